"""Pronóstico: how much water this season, and how far can I trust that?"""

import dataclasses
from contextlib import suppress
from typing import Any

import numpy as np

from deshielo.base.messages import InputError, Message
from deshielo.forecast.seasonal import readiness, verification
from deshielo.forecast.seasonal.calendar import MONTHLY_ISSUES, IssueDay
from deshielo.forecast.seasonal.dga import UPDATES
from deshielo.forecast.seasonal.fold import Fold
from deshielo.forecast.seasonal.gauge import Origin
from deshielo.forecast.seasonal.methods import METHODS
from deshielo.forecast.seasonal.predictors import NEXT_GROUPS, label_of
from deshielo.forecast.seasonal.result import Forecast
from deshielo.io.guarding import check_writable
from deshielo.io.readers.options import some
from deshielo.models.engine.batch import LANES
from deshielo.workspace import issued
from deshielo.workspace.naming import dga_code
from deshielo_app import bulletin
from deshielo_app.charts import forecast as charts
from deshielo_app.pages.base import Host, Page, Section, offer, offer_basins
from deshielo_app.pages.downloading import Downloading
from deshielo_app.pages.forecast import details, readings
from deshielo_app.pages.forecast.choices import COLLECTIONS, Choices, is_in
from deshielo_app.pages.forecast.own_data import OwnData
from deshielo_app.pages.forecast.presentation import Presentation
from deshielo_app.pages.forecast.short_range import NextDays
from deshielo_app.reports import forecast as reports
from deshielo_app.text import markup
from deshielo_app.text.language import season_name
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.custom import Sliders
from deshielo_app.widgets.plot import Figure


class Answer(Downloading):
    def rows(self) -> Rows:
        t, choices = self.t, self.page.ready()
        forecast, overview = choices.forecast, choices.overview
        lead = markup.paragraph(f"{reports.title(forecast, t)} · {t(METHODS[forecast.method])}", "quiet")
        lead += markup.tag("h1", f"{forecast.name}: {reports.sentence(forecast, t)}")
        lead += markup.paragraph(
            f"{reports.range_sentence(forecast, t)} {t(verification.track_record(choices.past()))}", "lead"
        )
        lead += "".join(markup.note(t(warning)) for warning in forecast.warnings)
        keys = [listed.basin for listed in overview]
        sheet = dataclasses.replace(reports.overview(overview, t), keys=keys, chosen=choices.key, width=555)
        figure = Figure(charts.monthly(forecast, t, height=430), "monthly")
        return [[self._coming_season() + lead], [sheet, figure], [self._notes(keys)]]

    def _notes(self, forecast_keys: list[str]) -> str:
        t, choices = self.t, self.page.choices
        forecast = choices.forecast
        text = markup.paragraph(reports.basis(forecast, t), "quiet")
        text += "".join(markup.note(t(note), "info") for note in forecast.notes if note not in forecast.warnings)
        text += "".join(
            map(markup.note, reports.cautions([other for other in choices.overview if other is not forecast], t))
        )
        if absent := [key for key in choices.shown if key not in forecast_keys]:
            names = some((choices.listed[key].name for key in absent), 3)
            reasons = "".join(markup.paragraph(f"{t(choices.outcome(key)).rstrip('.')}.") for key in absent)
            text += markup.folded(t("Too few data to forecast this season: {names}.", names=names), reasons)
        if len(choices.shown) < len(choices.listed):
            counts = {"shown": len(choices.shown), "listed": len(choices.listed)}
            text += markup.note(
                t(
                    "The table has {shown} of {listed} basins. Issuing, the bulletin and the presentation take "
                    "them all.",
                    **counts,
                ),
                "info",
            )
        return text + markup.small_print(reports.credits(choices.overview, t))

    def _coming_season(self) -> str:
        """What stands between the record and the season ahead."""
        t, choices = self.t, self.page.choices
        gauge, coming = choices.gauge, readiness.current_season(choices.gauge)
        if gauge.synthetic or choices.seasons[-1] >= coming:
            return ""
        seasons = {
            "last": season_name(choices.seasons[-1], gauge.first_month),
            "coming": season_name(coming, gauge.first_month),
        }
        if self._can_update():
            text = t(
                "The records end with {last}. For {coming}, update them and type this winter's readings.", **seasons
            )
        elif gauge.published and not gauge.published.is_gauged:
            text = t(
                "Its flow is naturalised, so the records end with {last}. For {coming}, type its group's readings.",
                **seasons,
            )
        else:
            text = t("The records end with {last}. For {coming}, type this winter's readings.", **seasons)
        return markup.banner(text, self._next_steps())

    def _can_update(self) -> bool:
        choices = self.page.choices
        return bool(dga_code(choices.river.code)) and not choices.gauge.has(Origin.DOWNLOAD)

    def _next_steps(self) -> str:
        readings = markup.button("readings", self.t("Type the readings"), "" if self._can_update() else "primary")
        return (self.update_button("primary") if self._can_update() else "") + readings

    def ways_out(self) -> str:
        try:
            return markup.fields(self._next_steps())
        except InputError:  # the river's files cannot be read
            return ""

    def on_readings(self, _: str) -> None:
        self.page.open_readings()

    def on_row(self, key: str) -> None:
        self.page.keep_season()
        self.visit.choose_basin(key)


class Actions(Section):
    def rows(self) -> Rows:
        t, choices, form = self.t, self.page.choices, self.form
        form.forget()
        date = choices.setup.issue.date(choices.season, choices.gauge.first_month)
        more = markup.fields(form.date("issued", t("Or any other day"), date))
        if choices.setup.method.startswith("dga") and choices.setup.issue.closed_months:
            more = (
                markup.fields(
                    form.select("update", t("Update with observed months"), t.options(UPDATES), choices.setup.update)
                )
                + more
            )
        files = (
            markup.button("bulletin", label, "link", kind)
            for kind, label in ((".pdf", "PDF"), (".html", "HTML"), (".xlsx", "Excel"))
        )
        buttons = markup.fields(
            markup.button("present", t("Present"), "primary"), markup.button("issue", t("Issue")), even=True
        )
        back = markup.button("recorded", t("Back to the recorded predictors"), "link") * bool(choices.changed)
        readings = markup.fields(markup.button("readings", t("This winter's readings")), even=True)
        bulletins = f"<p>{markup.tag('span', t('Bulletin:'))} {''.join(files)}</p>"
        return [["<p></p>".join([more, readings, buttons]) + bulletins + back]]

    def on_change(self, name: str) -> None:
        choices = self.page.choices
        if name == "update":
            self.visit.address.update = self.form[name]
        else:
            IssueDay.of(self.form[name], choices.gauge.first_month, choices.season)
            self.page.choose(issued=self.form[name][5:])

    def on_recorded(self, _: str) -> None:
        self.page.choose()

    def on_readings(self, _: str) -> None:
        self.page.open_readings()

    def on_present(self, _: str) -> None:
        choices = self.page.choices

        def present(_: object) -> None:
            self.page.keep_season()
            self.visit.address.slide = "overview"

        self.host.start(self.t("Forecasting"), choices.everyone, present)

    def on_issue(self, _: str) -> None:
        choices, t = self.page.choices, self.t
        check_writable(self.visit.workspace.root)

        def work(report: Any) -> list[tuple[Forecast, Fold]]:
            return [(forecast, choices.fold(forecast.basin)) for forecast in choices.everyone(report)[0]]

        def done(pairs: list[tuple[Forecast, Fold]]) -> None:
            issued.issue(self.visit.workspace, pairs)
            self.visit.forms[details.Issued.__name__].clear()
            self.visit.address.tab = "issued"
            counts = t("Basins: {count} of {listed}.", count=len(pairs), listed=len(choices.listed))
            self.host.tell(f"{t('Issued and frozen, with its inputs. It is under “Issued”.')} {counts}")

        self.host.start(t("Forecasting"), work, done)

    def on_bulletin(self, kind: str) -> None:
        choices, t = self.page.choices, self.t

        def write(report: Any) -> bytes:
            forecasts, left_out = choices.everyone(lambda share: report(share / 2))
            entries = []
            for forecast in forecasts:
                entries.append(bulletin.Entry(forecast, choices.past(forecast.basin)))
                report((1 + len(entries) / (len(forecasts) + 1)) / 2)
            return bulletin.KINDS[kind](bulletin.Bulletin(entries, left_out), t)

        name = f"{t('bulletin')}_{choices.forecast.issued}{kind}"
        self.host.start(t("Writing the bulletin"), write, lambda content: self.host.download(name, content))


class ForecastPage(Page):
    title = Message("Forecast")
    shows_credits = False  # the answer has those of all its basins

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        t = self.t
        self.choices = Choices(self.visit.gauges, self.visit.address)
        self._collection = self.select(t("Listed with it"), self._choose_collection)
        self._basin = self.select(t("Basin"), self.visit.choose_basin)
        self._season = self.select(t("Season"), lambda season: self.choose(season=season))
        self._issue = self.select(t("Issue date"), lambda day: self.choose(issued=day))
        self._method = self.select(t("Method"), lambda name: setattr(self.visit.address, "method", name))
        self._actions, self._presentation = Actions(self), Presentation(self)
        self._sliders = Sliders(self._slide, decimal=t.decimal)
        selects = [self._basin, self._collection, self._season, self._method, self._issue]
        self.sidebar.objects = [*selects, self._actions.board.view, self._sliders]
        tabs = {
            "past": details.PastSeasons(self),
            "months": details.Months(self),
            "questions": details.Questions(self),
            "verification": details.Verification(self),
            "groups": details.Groups(self),
            "days": NextDays(self),
            "data": OwnData(self),
            "issued": details.Issued(self),
        }
        self._forecast, self._readings = Answer(self), readings.Readings(self)
        self.compose(self._forecast, tabs, lasting=["data", "days", "issued"])
        self.main.insert(0, self._readings.board.view)
        self.main.append(self._presentation.stage)

    def choose(self, **fields: str) -> None:
        """Changed predictors belong to one basin, season and date, so they go."""
        vars(self.visit.address).update(fields, predictors="")

    def keep_season(self) -> None:
        """So that the next basin is shown for this season and date, and not for its own latest."""
        choices = self.choices
        day = choices.setup.issue.date(choices.season, choices.gauge.first_month)
        issued = "" if choices.setup.issue == IssueDay() else f"{day:%m-%d}"
        vars(self.visit.address).update(
            basins=self.visit.address.basins and choices.collection, season=str(choices.season), issued=issued
        )

    def open_readings(self) -> None:
        self.choose(basin=self.choices.key, tab=readings.TAB)
        self.host.tell("")

    def _choose_collection(self, name: str) -> None:
        self.choose(basins=name, basin=self.choices.key if is_in(name, self.choices.river) else "")

    def ready(self) -> Choices:
        choices = self.choices
        for river in choices.listed.values():
            with suppress(InputError):  # the overview tells of a damaged one
                if river.has_model and (daily := choices.gauges.daily(river).model):
                    self.need(daily.model, 1, LANES)
        return choices

    def draw(self, quick: bool = False) -> None:
        self.choices = Choices(self.visit.gauges, dataclasses.replace(self.visit.address))
        is_typing = self.visit.address.tab == readings.TAB
        self.answer_with(self._readings if is_typing else self._forecast, self._readings, self._forecast)
        if not self._presentation.show():
            super().draw(quick)
        for control in self.sidebar:
            control.visible = control is self._basin or not is_typing
        if is_typing:
            self.hide_tabs()

    def draw_controls(self) -> None:
        t, choices = self.t, self.choices
        offer_basins(self._basin, self.visit, choices.key)
        offer(self._collection, t.options(COLLECTIONS), choices.collection)
        offer(self._method, t.options(METHODS), choices.setup.method)
        first = choices.gauge.first_month
        issues = [issue for issue in MONTHLY_ISSUES if issue.offset < choices.gauge.month_count]
        days = {issue: issue.date(2001, first) for issue in sorted({*issues, choices.setup.issue})}
        offer(self._issue, {f"{day:%m-%d}": t.day(day) for day in days.values()}, f"{days[choices.setup.issue]:%m-%d}")
        self._actions.draw()
        offer(
            self._season,
            {str(each): season_name(each, first) for each in reversed(choices.seasons)},
            str(choices.season),
        )

        try:
            table, sources = choices.recorded.table, choices.recorded.sources
        except InputError:
            self._sliders.groups = []
            raise
        own, neighbours = [], []
        for name in choices.recorded.used:
            low, high = table[name].min(), table[name].max()
            span = (0.0, 1.25 * high) if low >= 0 else (1.25 * low, 1.25 * abs(high))
            item = Sliders.item(name, t(label_of(name)), *map(float, span), help=t(sources[name]))
            if name.startswith(NEXT_GROUPS):
                neighbours.append(item)
            else:
                own.append(item)
        groups = {t("Try a scenario"): own, t("Neighbouring groups"): neighbours}
        self._sliders.param.update(
            groups=[
                {"title": title, "open": not position, "items": items}
                for position, (title, items) in enumerate(groups.items())
                if items
            ],
            values=choices.recorded.predictors | choices.changed,
        )

    def _slide(self, values: dict[str, Any]) -> None:
        def change() -> None:
            choices = self.choices
            wanted = choices.changed | {
                name: np.nan if isinstance(value, str) else value for name, value in values.items()
            }
            choices.region.forecast(choices.key, choices.season, choices.setup, wanted)  # refuses what is impossible
            self.visit.address.basin = choices.key
            self.visit.address.predictors = ",".join(f"{name}:{value:g}" for name, value in wanted.items())
            self._sliders.values = choices.recorded.predictors | wanted

        self.host.act(change, quick=True)
