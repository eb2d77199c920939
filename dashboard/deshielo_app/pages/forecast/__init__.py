"""Pronóstico: how much water this season, and how far can I trust that?"""

import dataclasses
from typing import Any

import numpy as np

from deshielo.base.messages import Message
from deshielo.examples.catalogue import EXAMPLES
from deshielo.forecast.seasonal import verification
from deshielo.forecast.seasonal.calendar import MONTHLY_ISSUES, IssueDay
from deshielo.forecast.seasonal.dga import UPDATES
from deshielo.forecast.seasonal.methods import METHODS
from deshielo.forecast.seasonal.predictors import NEIGHBOURS, label_of
from deshielo.models.engine.batch import LANES
from deshielo.workspace import issued
from deshielo_app import bulletin
from deshielo_app.charts import forecast as charts
from deshielo_app.pages.base import Host, Page, Section, offer
from deshielo_app.pages.forecast import details
from deshielo_app.pages.forecast.choices import Choices
from deshielo_app.pages.forecast.own_data import OwnData
from deshielo_app.pages.forecast.presentation import Presentation
from deshielo_app.pages.forecast.short_range import NextDays
from deshielo_app.reports import forecast as reports
from deshielo_app.text import markup
from deshielo_app.text.language import season_name
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.custom import Sliders
from deshielo_app.widgets.plot import Figure


class Answer(Section):
    def rows(self) -> Rows:
        t, choices = self.t, self.page.ready()
        forecast, overview = choices.forecast, choices.overview
        lead = markup.paragraph(f"{reports.title(forecast, t)} · {t(METHODS[forecast.method])}", "quiet")
        lead += markup.tag("h1", f"{forecast.name}: {reports.sentence(forecast, t)}")
        lead += markup.paragraph(
            f"{reports.range_sentence(forecast, t)} {t(verification.track_record(choices.past()))}", "lead"
        )
        keys = [each.basin for each in overview]
        notes = "".join(markup.note(t(note)) for note in forecast.notes)
        if absent := [choices.region.names[key] for key in choices.listed if key not in keys]:
            notes += markup.note(t("Too few data to forecast this season: {names}.", names=", ".join(absent)), "info")
        sheet = dataclasses.replace(reports.overview(overview, t), keys=keys, chosen=choices.key, width=555)
        return [[lead], [sheet, Figure(charts.monthly(forecast, t, height=430), "monthly")], [notes]]

    def on_row(self, key: str) -> None:
        self.page.choose_basin(key)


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
        return [[f"{more}<p></p>{buttons}<p>{markup.tag('span', t('Bulletin:'))} {''.join(files)}</p>{back}"]]

    def on_change(self, name: str) -> None:
        choices = self.page.choices
        if name == "update":
            self.visit.address.update = self.form[name]
        else:
            IssueDay.of(self.form[name], choices.gauge.first_month, choices.season)
            self.page.choose(issued=self.form[name][5:])

    def on_recorded(self, _: str) -> None:
        self.page.choose()

    def on_present(self, _: str) -> None:
        self.host.tell("")
        self.visit.address.slide = "overview"

    def on_issue(self, _: str) -> None:
        choices = self.page.choices
        issued.issue(self.visit.workspace, [(each, choices.fold(each.basin)) for each in choices.overview])
        self.visit.address.tab = "issued"
        self.host.tell(self.t("Issued and frozen, with its inputs. It is under “Issued”."))

    def on_bulletin(self, kind: str) -> None:
        choices, t = self.page.choices, self.t

        def gather(report: Any) -> list[bulletin.Entry]:
            entries = []
            for forecast in choices.overview:
                entries.append(bulletin.Entry(forecast, choices.past(forecast.basin)))
                report(len(entries) / (len(choices.overview) + 1))
            return entries

        name = f"{t('bulletin')}_{choices.forecast.issued}{kind}"
        self.host.start(
            t("Writing the bulletin"),
            lambda report: bulletin.KINDS[kind](gather(report), t),
            lambda content: self.host.download(name, content),
        )


class ForecastPage(Page):
    title = Message("Forecast")

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        t = self.t
        self.choices = Choices(self.visit.workspace, self.visit.address)
        self._collection = self.select(t("Basins"), lambda name: self.choose(basins=name, method=""))
        self._basin = self.select(t("Basin"), self.choose_basin)
        self._season = self.select(t("Season"), lambda season: self.choose(season=season))
        self._issue = self.select(t("Issue date"), lambda day: self.choose(issued=day))
        self._method = self.select(t("Method"), lambda name: setattr(self.visit.address, "method", name))
        self._actions, self._presentation = Actions(self), Presentation(self)
        self._sliders = Sliders(self._slide, decimal=t.decimal)
        selects = [self._collection, self._basin, self._season, self._method, self._issue]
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
        self.compose(Answer(self), tabs, lasting=["data", "days", "issued"])
        self.main.append(self._presentation.stage)

    def choose(self, **fields: str) -> None:
        """Changed predictors belong to one basin, season and date, so they go."""
        vars(self.visit.address).update(fields, predictors="")

    def choose_basin(self, key: str) -> None:
        self.visit.address.basins = self.choices.collection
        self.visit.choose_basin(key)

    def ready(self) -> Choices:
        for gauge in self.choices.region.gauges:
            if gauge.daily:
                self.need(gauge.daily.model, 1, LANES)
        return self.choices

    def draw(self, quick: bool = False) -> None:
        self.choices = Choices(self.visit.workspace, dataclasses.replace(self.visit.address))
        if not self._presentation.show():
            super().draw(quick)

    def draw_controls(self) -> None:
        t, choices = self.t, self.choices
        offer(self._collection, {"dga": t("The 16 DGA basins"), "own": t("My basins")}, choices.collection)
        examples = {key: each.name for key, each in EXAMPLES.items() if key not in choices.region.names}
        offer(self._basin, choices.region.names | (examples if choices.collection == "own" else {}), choices.key)
        offer(self._method, t.options(METHODS), choices.setup.method)
        first = choices.gauge.first_month
        days = {issue: issue.date(2001, first) for issue in sorted({*MONTHLY_ISSUES, choices.setup.issue})}
        offer(self._issue, {f"{day:%m-%d}": t.day(day) for day in days.values()}, f"{days[choices.setup.issue]:%m-%d}")
        self._actions.draw()
        offer(
            self._season,
            {str(each): season_name(each, first) for each in reversed(choices.seasons)},
            str(choices.season),
        )

        table, groups = choices.recorded.table, {t("Predictors"): [], t("Neighbouring groups"): []}  # type: ignore[var-annotated]
        for name in table:
            low, high = table[name].min(), table[name].max()
            span = (0.0, 1.25 * high) if low >= 0 else (1.25 * low, 1.25 * abs(high))
            list(groups.values())[name.startswith(NEIGHBOURS)].append(
                Sliders.item(name, t(label_of(name)), *map(float, span))
            )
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
            choices.region.fold(choices.key, choices.season, choices.setup, wanted)  # refuses what is impossible
            self.visit.address.predictors = ",".join(f"{name}:{value:g}" for name, value in wanted.items())
            self._sliders.values = choices.recorded.predictors | wanted

        self.host.act(change, quick=True)
