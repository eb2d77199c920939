"""The ¿Alcanzará? view shows the chance of running short of water, with or without a reservoir."""

import datetime as dt

import numpy as np

from deshielo.base.messages import InputError, Message
from deshielo.forecast.seasonal import reservoir
from deshielo.forecast.seasonal.calendar import month_start
from deshielo.workspace.services.office import Reservoir, reservoir_of, save_reservoir
from deshielo_app.charts import forecast as charts
from deshielo_app.pages.forecast.season_page import SeasonPage
from deshielo_app.pages.section import Section
from deshielo_app.reports import forecast as reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Figure


class ShortageRisk(Section[SeasonPage]):
    """This section shows the chance of missing each month's demand. Each river has its own fields and saved values."""

    tab = "questions"
    title = Message("Will it be enough?")

    def rows(self) -> Rows:
        t = self.t
        form = self.form
        choices = self.page.choices_when_compiled()
        forecast = choices.forecast
        key = choices.key
        saved = reservoir_of(self.visit.workspace, choices.river)
        start, demands = self._start_and_demands()
        storage_label = t("Stored on {date} (hm³)", date=t.day(start))
        fields = markup.fields(
            form.number(f"{key}:capacity", t("Reservoir's capacity (hm³)"), saved.capacity_hm3),
            form.number(f"{key}:storage", storage_label, saved.stored_hm3.get(start, 0)),
            markup.tag("span", t("With no reservoir, leave both at 0."), "quiet"),
        )
        examples = [float(f"{flow / 2:.2g}") for flow in forecast.normal_flow]
        defaults = {**dict(zip(forecast.months, examples, strict=True)), **saved.demand_m3s}
        boxes = [
            form.number(name, f"{t('Demand (m³/s)')}, {t.month_name(month)}", defaults[month], bare=True)
            for month, name in demands.items()
        ]
        headings = ["", *map(t.month, demands)]
        lines = [[t("Demand (m³/s)"), *boxes]]
        about = markup.paragraph(f"{reports.title(forecast, t)} · {forecast.name}", "quiet")
        try:
            stored = form.value(f"{key}:storage", 0)
            capacity = form.value(f"{key}:capacity", 0)
            supply = self._supply(demands)
        except InputError as error:  # the fields stay, so that it can be mended
            return [[about + markup.note(t(error.message), "error")], [fields + markup.grid(headings, lines)]]
        chances = [markup.tag("b", t.chance(chance)) for chance in supply.chance_short]
        lines.append([t("Chance of falling short"), *chances])
        lead = about + markup.tag("h1", self._sentence(supply)) + markup.notes(map(t, forecast.warnings))
        lead += markup.paragraph(self._state_of_figures(saved, start, demands), "lead")
        pictures = [Figure(charts.shortage(supply, t), key)]
        if capacity:
            pictures.append(Figure(charts.storage(supply, stored, capacity, t), key))
        limits = t(
            "The demand is met each month as far as the water goes, and what the reservoir cannot hold spills. "
            "Count evaporation and the ecological flow in the demand."
        )
        saving = markup.fields(self.button(t("Save for this basin"), self._save, "primary"))
        return [[lead], [fields + markup.grid(headings, lines)], pictures, [saving + markup.paragraph(limits, "quiet")]]

    def _start_and_demands(self) -> tuple[dt.date, dict[int, str]]:
        """Return the first day of the months still to come, and the name of each one's field, by calendar month."""
        choices = self.page.choices
        forecast = choices.forecast
        past = reservoir.months_past(forecast)
        start = month_start(forecast.season, forecast.first_month, past)
        return start, {month: f"{choices.key}:demand{month}" for month in forecast.months[past:]}

    def _supply(self, demands: dict[int, str]) -> reservoir.Supply:
        form = self.form
        choices = self.page.choices
        demand = np.array([form.value(name, 0) for name in demands.values()])
        stored = form.value(f"{choices.key}:storage", 0)
        return reservoir.supply(choices.forecast, demand, stored, form.value(f"{choices.key}:capacity", 0))

    def _state_of_figures(self, saved: Reservoir, start: dt.date, demands: dict[int, str]) -> str:
        """Return a sentence on which figures are an example, missing or not saved."""
        t = self.t
        form = self.form
        key = self.page.choices.key
        unsaved = [month for month in demands if month not in saved.demand_m3s]
        examples = [month for month in unsaved if demands[month] not in form.typed]
        if len(examples) == len(demands):
            return t("The demand shown is an example, half the normal flow. Type your own.")
        if examples:
            return t("The demand of {months} is still an example.", months=", ".join(map(t.month, examples)))
        if saved.capacity_hm3 and start not in saved.stored_hm3 and f"{key}:storage" not in form.typed:
            return t("No volume is saved for {date}, so the reservoir starts empty. Type it.", date=t.date(start))
        if any(name.startswith(f"{key}:") and form.is_changed(name) for name in form.typed):
            return t("These figures are not saved.")
        return t("These are the figures saved for this basin.")

    def _save(self) -> None:
        """Save only the typed fields, so that no example is saved, and nobody else's later figure is lost."""
        form = self.form
        choices = self.page.choices_when_compiled()
        key = choices.key
        start, demands = self._start_and_demands()
        self._supply(demands)  # refuses what is impossible
        typed = {name: form.value(name, 0) for name in form.typed if name.startswith(f"{key}:")}
        if not typed:
            raise InputError("Nothing was typed, so there is nothing to save")
        stored = {start: typed[f"{key}:storage"]} if f"{key}:storage" in typed else {}
        demand = {month: typed[name] for month, name in demands.items() if name in typed}
        change = save_reservoir(self.visit.workspace, choices.river, typed.get(f"{key}:capacity"), stored, demand)
        form.forget(f"{key}:")
        self.host.tell_saved(change)

    def _sentence(self, supply: reservoir.Supply) -> str:
        t = self.t
        text = t("The chance of running short in some month is {chance}.", chance=t.chance(supply.chance_ever_short))
        if supply.chance_short.max() < 0.01:
            return text
        worst = supply.months[int(supply.chance_short.argmax())]
        return f"{text} {t('It is highest in {month}.', month=t.month_name(worst))}"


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
