"""Fit the turbulent coefficient of the rebuilt snow to a user's snow pillow."""

from pathlib import PureWindowsPath

import param

from deshielo.base.messages import InputError, Message
from deshielo.basin.records import Records
from deshielo.io.notices import collect_notices
from deshielo.io.readers import read_content
from deshielo.snow.maps import turbulent
from deshielo.workspace.services.snow_maps import PillowFit, save_pillow_fit
from deshielo_app.charts.snow import against_observed
from deshielo_app.pages.snow.maps import Maps, WithPillowFit
from deshielo_app.reports import snow_maps as reports
from deshielo_app.text import markup
from deshielo_app.widgets import fields
from deshielo_app.widgets.board import Cell, Rows
from deshielo_app.widgets.cells import Upload


class PillowFitSection(WithPillowFit):
    tab = "pillow_fit"
    title = Message("Fit the melt to a snow pillow")
    elevation_m = param.Number(None, bounds=(0, 9000), allow_None=True, label="Elevation of the pillow (m)")
    method = fields.selector(turbulent.METHODS, label="Coefficient")
    _file: tuple[Records, str] | None = None

    def rows(self) -> Rows:
        t = self.t
        about = t(
            "Give a station's snow water equivalent, with its temperature, humidity and wind if it has them. The melt "
            "of the rebuilt snow is then adjusted to it."
        )
        chooser: list[Cell] = [
            markup.paragraph(about, "quiet") + self.about_fit(),
            Upload(t("Choose or drop a pillow's file"), self._take_file),
        ]
        if self._file is None:
            return [chooser]
        choices = markup.fields(self.field("elevation_m"), self.field("method"))
        try:
            pillow, fit = self._fit()
        except InputError as error:  # the fields must stay in view, to be mended
            return [chooser, [choices + markup.note(t(error.message))]]
        use = self.button(t("Use it for this basin"), self._use, "primary")
        text = markup.tiles(reports.coefficients(pillow, t)) + markup.fields(use)
        text += markup.notes(reports.coefficient_cautions(fit.turbulent, t))
        chart = against_observed(pillow.reconstructed(fit.turbulent), t("From each peak to the melt-out"), "mm", t)
        return [chooser, [choices], [chart, text]]

    def _fit(self) -> tuple[turbulent.Pillow, PillowFit]:
        if self._file is None or self.elevation_m is None:
            raise InputError("Give the pillow's elevation")
        records, name = self._file
        pillow = turbulent.pillow_of(self.visit.whole_basin, records, self.elevation_m, name)
        coefficient = pillow.coefficient(self.method)
        return pillow, PillowFit(coefficient, self.method, PureWindowsPath(name).name, float(self.elevation_m))

    def _take_file(self, name: str, content: bytes) -> None:
        with collect_notices() as notices:
            records = read_content(content, name)
        heights = records.stations["elevation_m"].dropna()
        self.elevation_m = float(heights.iloc[0]) if len(heights) == 1 else None
        self._file = records, name
        self.host.tell(" ".join(map(self.t, notices)), "info")

    def _use(self) -> None:
        _, fit = self._fit()
        change = save_pillow_fit(self.visit.workspace, self.visit.basin_key, fit)
        self.visit.address.tab = Maps.tab
        notice = self.t(
            "Saved for {basin}. Snow by band now uses it, and so will the maps that you make.",
            basin=self.visit.whole_basin.label,
        )
        self.host.tell(notice, undo=change)
