"""Compare an energy-balance snow routine with the snow pillow of an uploaded station."""

from dataclasses import dataclass, field

import param

from deshielo.base.messages import InputError, Message
from deshielo.basin.records import Records
from deshielo.io.notices import collect_notices
from deshielo.io.readers import Ambiguous, ReadOptions, read_content
from deshielo.models import registry
from deshielo.snow.pillow.comparison import PillowComparison, compare, station_models
from deshielo.snow.pillow.season import pillows, season_of
from deshielo_app.charts.station import pack_and_pillow
from deshielo_app.pages.data import mapping
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.section import Section, StateStorage
from deshielo_app.reports import pillow as station_reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Cell, Rows
from deshielo_app.widgets.cells import Upload


@dataclass
class StationFile:
    name: str
    content: bytes
    options: ReadOptions = field(default_factory=ReadOptions)
    read: Records | Ambiguous | None = None
    notices: list[Message] = field(default_factory=list)
    compared: PillowComparison | None = None


class StationTestSection(Section[ModelPage]):
    tab = "station"
    kept = StateStorage.NOWHERE
    title = Message("Test the model at a station")
    is_of_basin = False
    pack: "param.Selector[str]" = param.Selector(
        objects={model.title: key for key, model in station_models().items()}, default="snowpack", label="Model"
    )
    season = param.Integer(None, allow_None=True, label="Year (blank for the latest)")
    tune = param.Boolean(False, label="Tune to the pillow")
    _file: StationFile | None = None

    def rows(self) -> Rows:
        t = self.t
        file = self._file
        about = t(
            "Test the snow model where snow is weighed. Give a station's daily or hourly file with snow water "
            "equivalent and temperature, and any of precipitation, wind, humidity and solar radiation."
        )
        upload = Upload(t("Choose or drop a file"), lambda name, content: self._read(StationFile(name, content)))
        chooser: list[Cell] = [markup.paragraph(about, "quiet"), upload]
        if file is None or file.read is None:
            return [chooser]
        if isinstance(file.read, Ambiguous):
            return [chooser, [mapping.question(self.form, file.read, t)]]
        rows: list[list[Cell]] = [chooser, [markup.tag("h3", file.name) + self._fields(file.read)]]
        notes = markup.notes(map(t, file.notices), "info")
        if compared := file.compared:
            rows.append([pack_and_pillow(compared, t), station_reports.scores(compared, t)])
            notes = markup.notes(station_reports.remarks(compared, t)) + notes
        return [*rows, [notes]]

    def _fields(self, records: Records) -> str:
        t = self.t
        form = self.form
        names = pillows(records)
        station = form.select("station", t("Station"), {name: name for name in names})
        site = records.stations.reindex(index=[form["station"]], columns=["elevation_m", "latitude"]).iloc[0]
        return markup.fields(
            station if len(names) > 1 else "",
            form.number("elevation", t("Elevation (m)"), float(site["elevation_m"])),
            form.number("latitude", t("Latitude (negative in the south)"), float(site["latitude"])),
            self.field("pack"),
            self.field("season"),
            self.field("tune"),
            self.button(t("Compare"), self._compare, "primary"),
        )

    def _read(self, file: StationFile) -> None:
        def work(_: object) -> None:
            try:
                with collect_notices() as file.notices:
                    file.read = read_content(file.content, file.name, file.options)
                pillows(file.read)
            except Ambiguous as question:
                file.read = question

        def done(_: None) -> None:
            self.form.forget()
            self.season = None
            self._file = file

        self.host.jobs.start(self.t("Reading the station's file"), work, done)

    def edited(self, name: str) -> None:
        if (file := self._file) is None:
            return
        file.compared = None  # the comparison was made with the fields' earlier values
        if name == "answer" and self.form[name] and isinstance(file.read, Ambiguous):
            file.options = mapping.answered(file.options, file.read, self.form[name])
            self._read(file)

    def _compare(self) -> None:
        form = self.form
        file = self._file
        if file is None or not isinstance(file.read, Records):  # another file has come since the button was drawn
            return
        if not (form["elevation"] and form["latitude"]):
            raise InputError("Give the station's elevation and latitude")
        season = season_of(file.read, form.value("elevation"), form.value("latitude"), self.season, form["station"])
        model = registry.model(self.pack)
        tune = self.tune
        self.host.jobs.start(
            self.t("Comparing with the pillow"),
            lambda report: compare(season, model, tune, report),
            lambda compared: setattr(file, "compared", compared),
        )
