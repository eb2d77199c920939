"""Enter this winter's readings for one river, beside the last on record and the usual range."""

import math

from deshielo.base.messages import Message
from deshielo.forecast.seasonal import readiness
from deshielo.forecast.seasonal.gauge import DataSource
from deshielo.forecast.seasonal.readings import Reading, readings_of
from deshielo.workspace.services.editing import ValueAddress
from deshielo_app.pages.downloading import Downloading
from deshielo_app.pages.forecast.season_page import SeasonPage
from deshielo_app.pages.forecast.value_editor import ValueEditor
from deshielo_app.reports import forecast as reports
from deshielo_app.text import markup
from deshielo_app.text.language import UNAVAILABLE, season_name
from deshielo_app.widgets.board import Rows

SEASONS_BACK = 3


class ReadingsSection(ValueEditor, Downloading[SeasonPage]):
    tab = "readings"
    title = Message("By season: one river's or its DGA group's winter totals")

    def rows(self) -> Rows:
        t = self.t
        choices = self.page.choices
        point = choices.point
        coming = readiness.current_season(point)
        years = range(coming + 1, coming - SEASONS_BACK, -1)
        seasons = {str(year): season_name(year, point.first_month) for year in years}
        controls = markup.fields(self.form.select("season", t("Season"), seasons, str(coming)), self.source_field())
        season = int(self.form["season"])
        readings = readings_of(point, self.of_group)
        self.forget_fields()

        text = markup.tag("h2", point.name)
        if readings:
            advice = t("Give the same measure as in past years, in the same unit. Leave blank what you lack.")
            headings = [t("Reading"), seasons[str(season)], t("Last on record"), t("Usual (8 years in 10)")]
            lines = [self._line(reading, season) for reading in readings]
            table = markup.paragraph(advice, "quiet") + markup.grid(headings, lines)
        else:
            lack = t("The river has no past readings of its own to learn from. Update the records, or import them.")
            table = markup.note(lack, "info")
        if choices.river.code and not point.has(DataSource.DOWNLOAD):
            offer = t("With the open monthly records, it can be forecast from its own readings.")
            table += markup.fields(self.update_button(), markup.tag("span", offer, "quiet"))
        buttons = markup.fields(self.button(t("Save these totals"), self._save_readings, "primary"))
        return [[text + controls], [markup.div("readings", table)], [self.question() or buttons]]

    def _line(self, reading: Reading, season: int) -> list[str]:
        t = self.t
        unit = reports.unit_of(reading.name)
        label = t(reading.label) + (f" ({unit})" if unit else "")
        earlier = reading.values.loc[: season - 1]
        last = f"{t.number(earlier.iloc[-1])} ({earlier.index[-1]})" if len(earlier) else UNAVAILABLE
        cell = ValueAddress(reading.name, season, self.of_group)
        field = self.cell_field(cell, label, reading.values.get(season, math.nan))
        return [label, field, last, " – ".join(map(t.number, reading.usual))]

    def _save_readings(self) -> None:
        self.save_edits(self.edits(), season=self.form["season"], tab="")
