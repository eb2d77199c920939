"""Enter this winter's readings for one river, beside the last on record and the usual range."""

import math
from collections.abc import Sequence

import pandas as pd

from deshielo.base.messages import Message
from deshielo.forecast.seasonal import readiness
from deshielo.forecast.seasonal.calendar import month_start
from deshielo.forecast.seasonal.gauge import DataSource, by_month, merged_series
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
    title = Message("This winter's readings")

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

        text = markup.tag("h1", t("This winter's readings: {basin}", basin=point.name))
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
        months = ""
        if not self.of_group:
            months = markup.folded(t("Or month by month, also once the season has begun"), self._months(season))
        buttons = markup.fields(
            self.button(t("Save and forecast"), self._save_readings, "primary"),
            self.button(t("Back to the forecast"), self._close),
        )
        return [[text + controls], [markup.div("readings", table) + months], [self.question() or buttons]]

    def _line(self, reading: Reading, season: int) -> list[str]:
        t = self.t
        unit = reports.unit_of(reading.name)
        label = t(reading.label) + (f" ({unit})" if unit else "")
        earlier = reading.values.loc[: season - 1]
        last = f"{t.number(earlier.iloc[-1])} ({earlier.index[-1]})" if len(earlier) else UNAVAILABLE
        cell = ValueAddress(reading.name, season, self.of_group)
        field = self.cell_field(cell, label, reading.values.get(season, math.nan))
        return [label, field, last, " – ".join(map(t.number, reading.usual))]

    def _months(self, season: int) -> str:
        t = self.t
        point = self.page.choices.point
        offsets = range(-point.months.winter, point.month_count)
        months = [pd.Timestamp(month_start(season, point.first_month, offset)) for offset in offsets]
        lines: list[Sequence[str]] = []
        for variable, label in (("precip_mm", t("Precipitation (mm)")), ("flow_m3s", t("Flow (m³/s)"))):
            recorded = by_month(merged_series(point.records, variable).rename(variable))
            usual = recorded.groupby(recorded.index.month).median()
            fields = [label]
            medians = [t("Median")]
            for month in months:
                title = f"{label}, {t.month_name(month.month)}"
                fields.append(self.cell_field(ValueAddress(variable, month), title, recorded.get(month, math.nan)))
                medians.append(t.number(usual.get(month.month, math.nan)))
            lines += [fields, [markup.tag("span", text, "quiet") for text in medians]]
        return markup.div("months", markup.grid(["", *(t.month(month.month) for month in months)], lines))

    def _save_readings(self) -> None:
        self.save_edits(self.edits(), season=self.form["season"], tab="")

    def _close(self) -> None:
        self.visit.address.tab = ""
