"""The answer: how much snow there is on a day, against the same day of other years."""

import datetime as dt
import math

from deshielo.base.messages import InputError, Message
from deshielo.base.periods import hydrological_year
from deshielo.snow import storage
from deshielo_app.charts import snow as charts
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.section import Section
from deshielo_app.text import markup
from deshielo_app.text.language import season_name
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Figure, Narrow

TRACE_MM = 5  # a share of less than this means nothing


class Storage(Section[ModelPage]):
    tab = "storage"
    title = Message("Accumulation")

    @property
    def _field(self) -> str:
        return f"date:{self.visit.basin_key}"

    def date(self) -> dt.date:
        """The chosen day, by default the period's last."""
        text = self.form.typed.get(self._field, "").strip()
        try:
            return dt.date.fromisoformat(text) if text else self.visit.period.end
        except ValueError:
            raise InputError("'{text}' is not a date; write it as in 2015-09-01", text=text) from None

    def year_name(self, first_month: int) -> str:
        year = int(hydrological_year(self.date(), first_month))
        return season_name(year) if first_month > 1 else str(year)

    def rows(self) -> Rows:
        t, run, date, basin = self.t, self.page.run(), self.date(), self.visit.basin
        standing = storage.Standing.of(storage.daily(run, "swe_mm"), date, basin.first_month)
        lead = t(
            "On {date} the snow holds {depth} mm of water, or {volume} hm³.",
            date=t.date(date),
            depth=self._amount(standing.value),
            volume=self._amount(storage.volume_hm3(standing.value, basin.area_km2)),
        )
        text = markup.tag("h1", basin.label) + markup.paragraph(f"{lead} {self._comparison(standing)}", "lead")
        if standing.lasting:
            caution = t(
                "In this run about {depth} mm outlast a usual summer, so not all the snow reaches the river.",
                depth=self._amount(standing.lasting),
            )
            text += markup.note(caution)
        buttons = markup.button("peak", t("Peak of that year"), "link") + markup.button(
            "start_over", t("Last day"), "link"
        )
        choice = markup.fields(self.form.date(self._field, t("Date"), date)) + buttons
        chart = charts.through_the_year(
            standing,
            self.year_name(basin.first_month),
            basin.first_month,
            t("Snow stored in the basin"),
            t("Snow water (mm)"),
            t,
        )
        side = choice + self._figures(standing) + self._cautions()
        return [[text], [Figure(chart, self.page.view_key), Narrow(side, 260)]]

    def _amount(self, value: float) -> str:
        return self.t.number(value, 0 if value >= 10 else 1)

    def _comparison(self, standing: storage.Standing) -> str:
        t, peers = self.t, standing.peers
        if math.isnan(standing.median):
            return t("The period has too few other years to compare with.")
        if standing.median < TRACE_MM:
            return t("On that day there is usually almost none.")
        values = {"share": t.percent(standing.value / standing.median), "years": len(peers)}
        if standing.value < peers.min():
            return t(
                "That is {share} of the median for the day, and less than in all the other {years} years.", **values
            )
        return t(
            "That is {share} of the median for the day, and more than in {count} of the other {years} years.",
            count=int((peers < standing.value).sum()),
            **values,
        )

    def _figures(self, standing: storage.Standing) -> str:
        if math.isnan(standing.median):
            return ""
        t, area = self.t, self.visit.basin.area_km2
        depths = {t("Highest"): standing.peers.max(), t("Median"): standing.median, t("Lowest"): standing.peers.min()}
        lines = [
            [markup.tag("span", each) for each in (label, self._amount(mm), self._amount(storage.volume_hm3(mm, area)))]
            for label, mm in depths.items()
        ]
        return markup.grid([t("Other years"), "mm", "hm³"], lines)

    def _cautions(self) -> str:
        t, visit = self.t, self.visit
        text = markup.paragraph(t("Simulated with {model}, not measured.", model=t(visit.model.title)), "quiet")
        if visit.gauge:
            text += markup.paragraph(t("Only this gauge's own subbasin is counted."), "quiet")
        if visit.model.key not in {each.model for each in visit.workspace.parameter_sets(visit.basin_key).values()}:
            text += markup.note(t("No calibration of this model is saved."))
        return text

    def on_peak(self, _: str) -> None:
        run, first_month = self.page.run(), self.visit.basin.first_month
        self.form.typed[self._field] = str(storage.peak_date(storage.daily(run, "swe_mm"), self.date(), first_month))
