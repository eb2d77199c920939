"""¿Alcanzará?: the chance of running short, with or without a reservoir."""

import numpy as np

from deshielo.base.messages import InputError, Message
from deshielo.forecast.seasonal import reservoir
from deshielo.forecast.seasonal.calendar import month_start
from deshielo_app.charts import forecast as charts
from deshielo_app.pages.forecast.season_page import SeasonPage
from deshielo_app.pages.section import Section
from deshielo_app.reports import forecast as reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Figure


class Enough(Section[SeasonPage]):
    """Its fields are named for the basin, as each has its own reservoir and demand."""

    tab = "questions"
    title = Message("Will it be enough?")

    def rows(self) -> Rows:
        t = self.t
        form = self.form
        choices = self.page.ready()
        forecast = choices.forecast
        key = choices.key
        past = reservoir.months_past(forecast)
        start = month_start(forecast.season, forecast.first_month, past)
        fields = markup.fields(
            form.number(f"{key}:capacity", t("Reservoir's capacity (hm³)"), 0),
            form.number(f"{key}:storage", t("Stored on {date} (hm³)", date=t.day(start)), 0),
            markup.tag("span", t("With no reservoir, leave both at 0."), "quiet"),
        )
        names = [f"{key}:demand{month}" for month in forecast.months[past:]]
        boxes = [
            form.number(name, f"{t('Demand (m³/s)')}, {t.month_name(month)}", float(f"{flow / 2:.2g}"), bare=True)
            for name, month, flow in zip(names, forecast.months[past:], forecast.normal_flow[past:], strict=True)
        ]
        headings = ["", *map(t.month, forecast.months[past:])]
        lines = [[t.html("Demand (m³/s)"), *boxes]]
        about = markup.paragraph(f"{reports.title(forecast, t)} · {forecast.name}", "quiet")
        try:
            stored = form.value(f"{key}:storage", 0)
            capacity = form.value(f"{key}:capacity", 0)
            demand = np.array([form.value(name, 0) for name in names])
            supply = reservoir.supply(forecast, demand, stored, capacity)
        except InputError as error:  # the fields stay, so that it can be mended
            return [[about + markup.note(t(error.message), "error")], [fields + markup.grid(headings, lines)]]

        lines.append(
            [t.html("Chance of falling short"), *(markup.tag("b", t.chance(chance)) for chance in supply.chance_short)]
        )
        lead = (
            about
            + markup.tag("h1", self._sentence(supply))
            + "".join(markup.note(t(warning)) for warning in forecast.warnings)
        )
        if not any(name in form.typed for name in names):
            lead += markup.paragraph(t("The demand shown is an example, half the normal flow. Type your own."), "lead")
        pictures = [Figure(charts.shortage(supply, t), key)]
        if capacity:
            pictures.append(Figure(charts.storage(supply, stored, capacity, t), key))
        limits = t(
            "The demand is met each month as far as the water goes, and what the reservoir cannot hold spills. "
            "Count evaporation and the ecological flow in the demand."
        )
        return [[lead], [fields + markup.grid(headings, lines)], pictures, [markup.paragraph(limits, "quiet")]]

    def _sentence(self, supply: reservoir.Supply) -> str:
        t = self.t
        text = t("The chance of running short in some month is {chance}.", chance=t.chance(supply.chance_ever_short))
        if supply.chance_short.max() < 0.01:
            return text
        worst = supply.months[int(supply.chance_short.argmax())]
        return f"{text} {t('It is highest in {month}.', month=t.month_name(worst))}"


class WholeVolume(Section[SeasonPage]):
    tab = "volume"
    title = Message("The chance of a whole season's volume")

    def rows(self) -> Rows:
        t = self.t
        form = self.form
        choices = self.page.ready()
        forecast = choices.forecast
        name = f"{choices.key}:volume"
        question = form.number(name, t("Volume needed (hm³)"), float(f"{forecast.normal_seasons.quantile(0.25):.2g}"))
        asked = form.value(name)
        answer = t(
            "The chance of getting less than {volume} hm³ is {chance}.",
            volume=t.stated(asked),
            chance=t.chance(forecast.chance_below(asked)),
        )
        return [[markup.fields(question, markup.tag("h2", answer))], [charts.chances(forecast, asked, t)]]
