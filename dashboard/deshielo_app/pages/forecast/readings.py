"""This winter's readings for one river, typed beside last year's and the usual range."""

import math

import pandas as pd

from deshielo.base.messages import Message
from deshielo.forecast.seasonal import readiness
from deshielo.forecast.seasonal.calendar import month_start
from deshielo.forecast.seasonal.gauge import DataSource, by_month, merged_series
from deshielo.forecast.seasonal.readings import Reading, readings_of
from deshielo.workspace.services.editing import ValueAddress
from deshielo_app.pages.downloading import Downloading
from deshielo_app.pages.forecast.season_page import SeasonPage
from deshielo_app.pages.forecast.typed_values import TypedValues
from deshielo_app.reports import forecast as reports
from deshielo_app.text import markup
from deshielo_app.text.language import UNAVAILABLE, season_name
from deshielo_app.widgets.board import Rows

SEASONS_BACK = 3


class ReadingsSection(TypedValues, Downloading[SeasonPage]):
    tab = "readings"
    title = Message("This winter's readings")

    def rows(self) -> Rows:
        t = self.t
        choices = self.page.choices
        gauge = self.page.choices.gauge
        coming = readiness.current_season(gauge)
        seasons = {
            str(season): season_name(season, gauge.first_month)
            for season in range(coming + 1, coming - SEASONS_BACK, -1)
        }
        controls = markup.fields(self.form.select("season", t("Season"), seasons, str(coming)), self.whose_field())
        season = int(self.form["season"])
        readings = readings_of(gauge, self.of_group)
        self.forget_fields()

        text = markup.tag("h1", t("This winter's readings: {basin}", basin=gauge.name))
        if readings:
            advice = t("Give the same measure as in past years, in the same unit. Leave blank what you lack.")
            headings = [t("Reading"), seasons[str(season)], t("Last on record"), t("Usual (8 years in 10)")]
            table = markup.paragraph(advice, "quiet") + markup.grid(
                headings, [self._line(reading, season) for reading in readings]
            )
        else:
            table = markup.note(
                t("The river has no past readings of its own to learn from. Update the records, or import them."),
                "info",
            )
        if choices.river.code and not gauge.has(DataSource.DOWNLOAD):
            offer = t("With the open monthly records, it can be forecast from its own readings.")
            table += markup.fields(self.update_button(), markup.tag("span", offer, "quiet"))
        months = (
            ""
            if self.of_group
            else markup.folded(t("Or month by month, also once the season has begun"), self._months(season))
        )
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
        field = self.cell_field(
            ValueAddress(reading.name, season, self.of_group), label, reading.values.get(season, math.nan)
        )
        return [label, field, last, " – ".join(map(t.number, reading.usual))]

    def _months(self, season: int) -> str:
        t = self.t
        gauge = self.page.choices.gauge
        months = [
            pd.Timestamp(month_start(season, gauge.first_month, offset))
            for offset in range(-gauge.months.winter, gauge.month_count)
        ]
        lines = []
        for variable, label in (("precip_mm", t("Precipitation (mm)")), ("flow_m3s", t("Flow (m³/s)"))):
            recorded = by_month(merged_series(gauge.records, variable).rename(variable))
            usual = recorded.groupby(recorded.index.month).median()
            fields = [
                self.cell_field(
                    ValueAddress(variable, month),
                    f"{label}, {t.month_name(month.month)}",
                    recorded.get(month, math.nan),
                )
                for month in months
            ]
            lines.append([label, *fields])
            lines.append(
                [
                    markup.tag("span", text, "quiet")
                    for text in (t("Median"), *(t.number(usual.get(month.month, math.nan)) for month in months))
                ]
            )
        return markup.div("months", markup.grid(["", *(t.month(month.month) for month in months)], lines))

    def _save_readings(self) -> None:
        self.save_edits(self.edits(), int(self.form["season"]))

    def after_saving(self) -> None:
        self._close()

    def _close(self) -> None:
        self.visit.address.tab = ""
