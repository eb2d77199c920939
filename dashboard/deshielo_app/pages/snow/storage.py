"""Show how much snow a basin holds on a day, and at what elevations."""

import datetime as dt
import math
from functools import partial

import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.base.periods import hydrological_year
from deshielo.snow import storage
from deshielo.workspace.services.models import saved_sets
from deshielo_app.charts import snow as charts
from deshielo_app.charts.simulation import snow_by_band
from deshielo_app.pages.catchment import catchment_covers, catchment_run
from deshielo_app.pages.model_page import ModelDetail, ModelPage
from deshielo_app.pages.section import Section
from deshielo_app.text import markup
from deshielo_app.text.language import season_name
from deshielo_app.text.tables import Sheet
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Figure, Narrow

TRACE_MM = 5  # below this median, a percentage of it means nothing
LINE_STEP_M = 50  # the snow line is rounded to this


class Storage(Section[ModelPage]):
    """This section compares the simulated SWE of one day with the same day of other years."""

    tab = "storage"
    title = Message("Accumulation")

    @property
    def _date_field(self) -> str:
        return f"date:{self.visit.basin_key}"

    def _daily_swe(self) -> pd.Series:
        return storage.daily(catchment_run(self.page), "swe_mm")

    def date(self) -> dt.date:
        text = self.form.typed.get(self._date_field, "").strip()
        if not text:
            return storage.latest_snowy_date(self._daily_swe())
        try:
            return dt.date.fromisoformat(text)
        except ValueError:
            raise InputError("'{text}' is not a date; write it as in 2015-09-01", text=text) from None

    def year_name(self) -> str:
        first_month = self.visit.basin.first_month
        year = int(hydrological_year(self.date(), first_month))
        return season_name(year) if first_month > 1 else str(year)

    def rows(self) -> Rows:
        t = self.t
        basin = self.visit.basin
        date = self.date()
        day = storage.DayComparison.of(self._daily_swe(), date, basin.first_month)
        title = t("Snow stored in the basin")
        chart = charts.through_the_year(
            day, self.year_name(), basin.first_month, title, t("Snow water (mm)"), t, height=charts.LEAD_HEIGHT
        )
        choice = markup.fields(self.form.date(self._date_field, t("Date"), date))
        choice += self.button(t("Peak of that year"), self._choose_peak, "link")
        choice += self.button(t("Last day"), self._choose_last_day, "link")
        side = choice + self._other_years(day) + self._cautions()
        return [[self._headline(day, date)], [Figure(chart, self.page.view_key), Narrow(side, 260)]]

    def _headline(self, day: storage.DayComparison, date: dt.date) -> str:
        t = self.t
        basin = self.visit.basin
        volume = self._amount(self._volume_hm3(day.value))
        answer = t("{basin}: {volume} hm³ of water lie as snow", basin=basin.label, volume=volume)
        lead = t("On {date} the snow holds {depth} mm of water.", date=t.date(date), depth=self._amount(day.value))
        text = markup.tag("h1", answer) + markup.paragraph(f"{lead} {self._comparison(day)}", "lead")
        if day.perennial:
            caution = t(
                "In this run about {depth} mm outlast a usual summer, so not all the snow reaches the river.",
                depth=self._amount(day.perennial),
            )
            text += markup.note(caution)
        return text

    def _volume_hm3(self, depth_mm: float) -> float:
        return storage.volume_hm3(depth_mm, catchment_run(self.page).attrs["area_km2"])

    def _amount(self, value: float) -> str:
        return self.t.volume(value) if value >= 20 else self.t.amount(value)

    def _comparison(self, day: storage.DayComparison) -> str:
        t = self.t
        peers = day.peers
        if math.isnan(day.median):
            return t("The period has too few other years to compare with.")
        if day.median < TRACE_MM:
            return t("On that day there is usually almost none.")
        values = {"share": t.percent(day.value / day.median), "years": len(peers)}
        if day.value < peers.min():
            return t(
                "That is {share} of the median for the day, and less than in all the other {years} years.", **values
            )
        return t(
            "That is {share} of the median for the day, and more than in {count} of the other {years} years.",
            count=int((peers < day.value).sum()),
            **values,
        )

    def _other_years(self, day: storage.DayComparison) -> str:
        if math.isnan(day.median):
            return ""
        t = self.t
        depths = {t("Highest"): day.peers.max(), t("Median"): day.median, t("Lowest"): day.peers.min()}
        lines = [[label, self._amount(mm), self._amount(self._volume_hm3(mm))] for label, mm in depths.items()]
        return markup.grid([t("Other years"), "mm", "hm³"], lines)

    def _cautions(self) -> str:
        t = self.t
        visit = self.visit
        text = markup.paragraph(t("Simulated with {model}, not measured.", model=t(visit.model.title)), "quiet")
        if visit.gauge:
            area = t.amount(catchment_run(self.page).attrs["area_km2"])
            text += markup.paragraph(t("All the land above this gauge is counted: {area} km².", area=area), "quiet")
        if saved_sets(visit.workspace, visit.basin_key).chosen(visit.model.key) is None:
            text += markup.note(t("No calibration of this model is saved."))
            text += self.button(t("Go on to calibration"), partial(visit.go_to, "simulation", "calibration"), "link")
        return text

    def _choose_peak(self) -> None:
        peak = storage.peak_date(self._daily_swe(), self.date(), self.visit.basin.first_month)
        self.form.typed[self._date_field] = str(peak)

    def _choose_last_day(self) -> None:
        self.form.typed[self._date_field] = str(self._daily_swe().index[-1].date())


class SnowByBand(ModelDetail):
    tab = "bands"
    title = Message("By band")

    def rows(self) -> Rows:
        t = self.t
        run = catchment_run(self.page)
        date = self.page.part(Storage).date()
        table = storage.stored_by_level(run, date, run.attrs["area_km2"]).iloc[::-1]
        columns = {
            t("Elevation (m)"): (table.index, 0),
            "mm": (table["mm"], t.amount),
            "hm³": (table["hm3"], t.amount),
            t("Cover (%)"): (100 * table["cover"], 0),
        }
        if table["hm3"].sum() > 0:
            lead = t(
                "On {date} the band at {height} m holds the most water as snow: {share} of it.",
                date=t.date(date),
                height=t.number(table["hm3"].idxmax(), 0),
                share=t.percent(table["hm3"].max() / table["hm3"].sum()),
            )
        else:
            lead = t("On {date} the basin has almost no snow.", date=t.date(date))
        history = self.page.zoomable(self, lambda window: snow_by_band(run, t, window))
        return [[markup.paragraph(lead, "lead")], [history, Sheet.of(t.date(date), columns, width=330)]]


class SnowLine(ModelDetail):
    tab = "line"
    title = Message("Snow line")

    def rows(self) -> Rows:
        t = self.t
        run = catchment_run(self.page)
        basin = self.visit.basin
        view = self.page.part(Storage)
        cover = storage.daily(run, "snow_cover")
        line = pd.Series(storage.snow_line(run, cover.to_numpy()), cover.index)
        day = storage.DayComparison.of(line, view.date(), basin.first_month)
        metres = t("Elevation (m)")
        year = charts.through_the_year(
            day, view.year_name(), basin.first_month, t("Snow line"), metres, t, from_zero=False
        )
        lines = catchment_covers(self.page).apply(lambda column: storage.snow_line(run, column.to_numpy()))
        history = self.page.zoomable(
            self, lambda window: charts.against_observed(lines, t("Snow line, day by day"), metres, t, window)
        )
        return [[self._answer(day.value, view.date())], [Figure(year, self.page.view_key)], [history]]

    def _answer(self, height_m: float, date: dt.date) -> str:
        t = self.t
        if math.isnan(height_m):
            lead = t("On {date} the basin has almost no snow.", date=t.date(date))
        else:
            height = t.number(LINE_STEP_M * round(height_m / LINE_STEP_M), 0)
            lead = t("On {date} the snow line is near {height} m.", date=t.date(date), height=height)
        how = t("It is the elevation above which the basin has as much land as is covered.")
        return markup.paragraph(f"{lead} {how}", "lead")
