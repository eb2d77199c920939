"""The ¿Alcanzará? view shows the chance of running short of water, with or without a reservoir."""

import datetime as dt
import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from deshielo.base.messages import InputError, Listing, Message, Month
from deshielo.forecast.seasonal.calendar import month_start
from deshielo.forecast.seasonal.reservoir import Supply, months_past, steady_yields, supply
from deshielo.forecast.seasonal.reservoir_state import latest_date
from deshielo.workspace.services.reservoir_editing import Reservoir, ReservoirEdit, propose_reservoir, reservoirs_of
from deshielo_app.charts import forecast as charts
from deshielo_app.charts import reservoirs as reservoir_charts
from deshielo_app.pages.forecast.season_page import SeasonPage
from deshielo_app.pages.reservoir_fields import as_seen
from deshielo_app.pages.saving import Saving
from deshielo_app.pages.section import Section
from deshielo_app.reports import forecast as reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Cell, Rows
from deshielo_app.widgets.cells import Figure

RELIABILITY = 0.85  # the usual security of irrigation in Chile


@dataclass(frozen=True)
class SupplyCase:
    """A case is one reservoir under the forecast on show, with the names of its fields."""

    reservoir: Reservoir
    prefix: str
    day: dt.date  # on which the water in store is counted
    measured_on: dt.date | None  # the day of the latest saved volume that can stand for it
    months: list[int]  # those still to come

    @property
    def capacity(self) -> str:
        return f"{self.prefix}capacity"

    @property
    def storage(self) -> str:
        return f"{self.prefix}storage"

    @property
    def demands(self) -> dict[int, str]:
        return {month: f"{self.prefix}demand{month}" for month in self.months}


class ShortageRisk(Saving[SeasonPage]):
    """This section shows the chance of missing each month's demand or, with no demand, the one that can be met."""

    tab = "questions"
    title = Message("Will it be enough?")

    def rows(self) -> Rows:
        t = self.t
        forecast = self.page.choices_when_compiled().forecast
        choice, case = self._choice()
        fields = self._reservoir_fields(choice, case)
        headings = ["", *map(t.month, case.months)]
        lines = [[t("Demand (m³/s)"), *(self._demand_field(case, month) for month in case.months)]]
        about = markup.paragraph(f"{reports.title(forecast, t)} · {forecast.name}", "quiet")
        answer: str
        pictures: list[Cell] = []
        try:
            if lack := self._lack(case):
                answer = markup.tag("h1", lack)
            elif untyped := [month for month, name in case.demands.items() if not self.form[name]]:
                answer, pictures = self._steady_answer(case, untyped)
            else:
                result = self._supply(case)
                answer, pictures = self._risk_answer(case, result)
                chances = [markup.tag("b", t.chance(chance)) for chance in result.chance_short]
                lines.append([t("Chance of falling short"), *chances])
        except InputError as error:  # the fields stay, so that it can be mended
            return [[about + markup.note(t(error.message), "error")], [fields + markup.grid(headings, lines)]]
        lead = about + answer + markup.notes(map(t, forecast.warnings))
        return [[lead], [fields + markup.grid(headings, lines) + self.question()], pictures, [self._foot(case)]]

    def _choice(self) -> tuple[str, SupplyCase]:
        """Return the field that chooses among the river's reservoirs, if it has any, and the chosen one's case."""
        t = self.t
        choices = self.page.choices
        cases = {one.key: self._case(one) for one in reservoirs_of(self.visit.snapshot, choices.river)}
        if len(cases) == 1:
            return "", next(iter(cases.values()))
        names = {key: case.reservoir.name or t("The river alone, or another reservoir") for key, case in cases.items()}
        typed_in = (key for key, case in cases.items() if self._typed(case))
        name = f"{choices.key}/reservoir"
        return self.form.select(name, t("Reservoir"), names, next(typed_in, "")), cases[self.form[name]]

    def _case(self, reservoir: Reservoir) -> SupplyCase:
        choices = self.page.choices
        forecast = choices.forecast
        past = months_past(forecast)
        day = month_start(forecast.season, forecast.first_month, past)
        measured_on = latest_date(reservoir.stored_hm3, forecast.issued)
        if not reservoir.name and day in reservoir.stored_hm3:  # it may have been typed before the season
            measured_on = day
        elif reservoir.name:
            day = min(day, forecast.issued.replace(day=1))
        prefix = f"{choices.key}/{reservoir.key}:" if reservoir.name else f"{choices.key}:"
        return SupplyCase(reservoir, prefix, day, measured_on, forecast.months[past:])

    def _reservoir_fields(self, choice: str, case: SupplyCase) -> str:
        t = self.t
        reservoir = case.reservoir
        unknown = math.nan if reservoir.name or reservoir.capacity_hm3 else 0
        stored = reservoir.stored_hm3[case.measured_on] if case.measured_on else unknown
        return markup.fields(
            choice,
            self.form.number(case.capacity, t("Reservoir's capacity (hm³)"), reservoir.capacity_hm3 or unknown),
            self.form.number(case.storage, t("Stored on {date} (hm³)", date=t.day(case.day)), stored),
            "" if reservoir.name else markup.tag("span", t("With no reservoir, leave both at 0."), "quiet"),
        )

    def _demand_field(self, case: SupplyCase, month: int) -> str:
        label = f"{self.t('Demand (m³/s)')}, {self.t.month_name(month)}"
        return self.form.number(case.demands[month], label, case.reservoir.demand_m3s.get(month, math.nan), bare=True)

    def _typed(self, case: SupplyCase) -> list[str]:
        return [name for name in self.form.typed if name.startswith(case.prefix)]

    def _lack(self, case: SupplyCase) -> str:
        """Return a sentence that asks for the reservoir's missing capacity or volume, or nothing."""
        t = self.t
        if case.reservoir.name and not self.form[case.capacity]:
            return t("Type the capacity of {name}.", name=case.reservoir.name)
        if not self.form[case.storage] and self.form.value(case.capacity, 0):
            return t("No volume is saved for {date}. Type it.", date=t.date(case.day))
        return ""

    def _storage(self, case: SupplyCase) -> tuple[float, float]:
        """Return the volume stored and the capacity (hm³). What a saved volume has over the capacity spills."""
        stored = self.form.value(case.storage, 0)
        capacity = self.form.value(case.capacity, 0)
        is_saved = not any(map(self.form.is_changed, (case.storage, case.capacity)))
        return min(stored, capacity) if is_saved else stored, capacity

    def _supply(self, case: SupplyCase) -> Supply:
        demand = np.array([self.form.value(name, 0) for name in case.demands.values()])
        return supply(self.page.choices.forecast, demand, *self._storage(case))

    def _steady_answer(self, case: SupplyCase, untyped: list[int]) -> tuple[str, list[Cell]]:
        t = self.t
        self._supply(case)  # refuses what is impossible
        yields = steady_yields(self.page.choices.forecast, *self._storage(case))
        headline = t(
            "A steady demand of {flow} m³/s is met through {month} with a chance of {chance}.",
            flow=t.volume(float(np.quantile(yields, 1 - RELIABILITY))),
            month=Month(case.months[-1]),
            chance=t.percent(RELIABILITY),
        )
        if len(untyped) == len(case.months):
            request = t("Type each month's demand to see its chance of running short.")
        else:
            request = t("The demand of {months} is still to be typed.", months=Listing(map(Month, untyped)))
        answer = markup.tag("h1", headline) + markup.lead(f"{self._start(case)} {request}")
        return answer, [Figure(reservoir_charts.steady_demand(yields, 1 - RELIABILITY, t), case.prefix)]

    def _risk_answer(self, case: SupplyCase, result: Supply) -> tuple[str, list[Cell]]:
        t = self.t
        headline = t(
            "The chance of running short in some month is {chance}.", chance=t.chance(result.chance_ever_short)
        )
        if result.chance_short.max() >= 0.01:
            worst = result.months[int(result.chance_short.argmax())]
            headline += f" {t('It is highest in {month}.', month=t.month_name(worst))}"
        is_changed = any(map(self.form.is_changed, self._typed(case)))
        state = t("These figures are not saved.") if is_changed else t("These are the figures saved for this basin.")
        pictures: list[Cell] = [Figure(charts.shortage(result, t), case.prefix)]
        stored, capacity = self._storage(case)
        if capacity:
            pictures.append(Figure(charts.storage(result, stored, capacity, t), case.prefix))
        return markup.tag("h1", headline) + markup.lead(f"{self._start(case)} {state}"), pictures

    def _start(self, case: SupplyCase) -> str:
        """Return a sentence on the water that the months to come start with."""
        t = self.t
        stored = self.form.value(case.storage, 0)
        if not (capacity := self.form.value(case.capacity, 0)):
            return t("This is the river alone, with no reservoir.")
        text = t(
            "{name} starts with {volume} hm³, {share} of its capacity.",
            name=case.reservoir.name or t("The reservoir"),
            volume=t.amount(stored),
            share=t.percent(stored / capacity),
        )
        if case.measured_on in (None, case.day) or case.storage in self.form.typed:
            return text
        return f"{text} {t('That is its latest volume, of {date}.', date=t.day(case.measured_on or case.day))}"

    def _foot(self, case: SupplyCase) -> str:
        t = self.t
        limits = t(
            "The demand is met each month as far as the water goes, and what the reservoir cannot hold spills. "
            "Count evaporation and the ecological flow in the demand."
        )
        inflow = t("The whole flow of {basin} is taken as the inflow.", basin=self.page.choices.river.name)
        buttons = markup.fields(
            self.button(t("Save for this basin"), partial(self._save, case.reservoir.key), "primary"),
            self.button(t("All reservoirs"), partial(self.visit.go_to, "data", "reservoirs")),
        )
        return buttons + markup.paragraph(f"{inflow} {limits}", "quiet")

    def _save(self, key: str) -> None:
        """Save only the typed fields, so that nobody else's later figure is lost."""
        form = self.form
        choices = self.page.choices_when_compiled()
        reservoir = next((one for one in reservoirs_of(self.visit.snapshot, choices.river) if one.key == key), None)
        if reservoir is None:
            raise InputError("That reservoir was removed or renamed meanwhile")
        case = self._case(reservoir)
        self._supply(case)  # refuses what is impossible
        typed = {name: form.value(name, math.nan) for name in self._typed(case)}
        if not typed:
            raise InputError("Nothing was typed, so there is nothing to save")
        edit = ReservoirEdit(
            as_seen(reservoir, {case.day: case.storage}, form),
            capacity_hm3=form.value(case.capacity, 0) if case.capacity in typed else None,
            stored_hm3={case.day: typed[case.storage]} if case.storage in typed else {},
            demand_m3s={month: typed[name] for month, name in case.demands.items() if name in typed},
        )

        def keep_in_view() -> None:
            form.forget(case.prefix)
            form.enter(f"{choices.key}/reservoir", key)

        self.save(propose_reservoir(self.visit.workspace, edit), keep_in_view)


class SeasonVolumeChance(Section[SeasonPage]):
    tab = "volume"
    title = Message("The chance of a whole season's volume")

    def rows(self) -> Rows:
        t = self.t
        form = self.form
        choices = self.page.choices_when_compiled()
        forecast = choices.forecast
        name = f"{choices.key}:volume"
        field = form.number(name, t("Volume needed (hm³)"), float(f"{forecast.normal_seasons.quantile(0.25):.2g}"))
        asked = form.value(name)
        answer = t(
            "The chance of getting less than {volume} hm³ is {chance}.",
            volume=t.stated(asked),
            chance=t.chance(forecast.chance_below(asked)),
        )
        return [[markup.fields(field, markup.tag("h2", answer))], [charts.chances(forecast, asked, t)]]
