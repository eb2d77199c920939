"""The Aciertos view shows how past forecasts did: hindcasts, and agencies' figures."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import param

from deshielo.base.messages import InputError, Message
from deshielo.forecast.seasonal import verification
from deshielo.forecast.seasonal.calendar import MONTHLY_ISSUES
from deshielo.forecast.seasonal.methods import METHODS
from deshielo.forecast.seasonal.result import Forecast
from deshielo.workspace.services.office import statements_of
from deshielo_app.charts import forecast as charts
from deshielo_app.pages.forecast.choices import Choices
from deshielo_app.pages.forecast.season_page import SeasonPage
from deshielo_app.pages.jobs import Working
from deshielo_app.pages.section import Section
from deshielo_app.reports import forecast_tables as tables
from deshielo_app.reports import statements as statement_reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Cell, Rows
from deshielo_app.widgets.cells import Figure

Skills = dict[Any, dict[str, float]]


def _track_record(choices: Choices, forward: bool = False) -> list[Forecast]:
    if past := choices.request.with_setup(forward=forward or choices.setup.forward).track_record():
        return past
    raise InputError("This forecast has no track record yet.")


class HindcastChart(Section[SeasonPage]):
    tab = "past"
    title = Message("Track record")

    def rows(self) -> Rows:
        t = self.t
        choices = self.page.choices_when_compiled()
        past = _track_record(choices)
        record = verification.outcomes(past)
        method = t(METHODS[choices.setup.method])
        about = t("Forecasts as of {day} · {method}", day=t.day(past[0].issued), method=method)
        lead = markup.paragraph(f"{about} · {past[0].name}", "quiet")
        lead += markup.tag("h1", t(verification.track_record(record)))
        return [[lead], [Figure(charts.past_seasons(record, t, 340), choices.key)]]


class HindcastTable(Section[SeasonPage]):
    tab = "seasons"
    title = Message("Past seasons")

    def rows(self) -> Rows:
        past = _track_record(self.page.choices_when_compiled())
        return [[tables.past_seasons(verification.outcomes(past), past[0].first_month, self.t)]]


class Verification(Section[SeasonPage]):
    """This section shows the hindcast's reliability, and its skill by method, issue date and river."""

    tab = "verification"
    title = Message("Verification")
    is_forward = param.Selector(
        objects={"All the other seasons": False, "Earlier seasons only": True}, label="Each season is forecast from"
    )

    def rows(self) -> Rows:
        t = self.t
        choices = self.page.choices_when_compiled()
        past = _track_record(choices, self.is_forward)
        controls = markup.fields(self.field("is_forward"), self.button(t("Verify all listed basins"), self._verify_all))
        reading = t(
            "CRPSS is the forecast's skill: 1 is perfect, and 0 is no better than looking at the other seasons. "
            "Honest bands hold 90 % and 60 % of the seasons."
        )
        about = markup.paragraph(reading, "quiet")
        about += markup.folded(t("How it is computed"), markup.paragraph(t(verification.ESTIMATOR)))
        key = choices.request.region, choices.key, choices.setup, self.is_forward
        try:
            by_method, by_date = self.host.jobs.result("detail", key, partial(_skills, choices, self.is_forward))
        except Working as working:
            self.waiting = working.job
            by_method = {choices.setup.method: verification.skill(past)}
            by_date = {}
        pictures = [Figure(charts.reliability(past, t), "reliability")]
        if by_date:
            pictures.append(Figure(charts.by_issue_date(by_date, t), "by date"))
        skills = {t(METHODS[name]): skill for name, skill in by_method.items()}
        rows: list[Sequence[Cell]] = [[controls + about], [tables.skill(t("Method"), skills, t)], pictures]
        if by_basin := self.visit.cache.find("skill by basin", self._skill_key()):
            overall = {t("All"): verification.overall(list(by_basin.values()))}
            rows.insert(1, [tables.skill(t("Basin"), by_basin | overall, t)])
        return rows

    def _skill_key(self) -> tuple[object, ...]:
        choices = self.page.choices
        return choices.snapshot.index, choices.request.region, choices.collection, choices.setup, self.is_forward

    def _verify_all(self) -> None:
        choices = self.page.choices
        is_forward = self.is_forward

        def work(report: Callable[[float], None]) -> Skills:
            skills = {}
            for done, key in enumerate(choices.listed):
                report(done / len(choices.listed))
                if (past := choices.hindcast(key, forward=is_forward)) and not past[0].synthetic:
                    skills[past[0].name] = verification.skill(past)
            return skills

        keep = partial(self.visit.cache.put, "skill by basin", self._skill_key())
        self.host.jobs.start(self.t("Verifying"), work, keep)


def _skills(choices: Choices, forward: bool, report: Callable[[float], None]) -> tuple[Skills, Skills]:
    """Return the hindcast's skill by method, and by month of issue."""
    by_method = {}
    by_date = {}
    total = len(METHODS) + len(MONTHLY_ISSUES)
    for done, method in enumerate(METHODS):
        report(done / total)
        if past := choices.hindcast(method=method, forward=forward):
            by_method[method] = verification.skill(past)
    for done, issue in enumerate(MONTHLY_ISSUES, len(METHODS)):
        report(done / total)
        if past := choices.hindcast(issue=issue, forward=forward):
            by_date[past[0].issued.month] = verification.skill(past)
    return by_method, by_date


class StatedFigures(Section[SeasonPage]):
    """This section compares each official or other agency's figure with the observed volume."""

    tab = "stated"
    title = Message("Official figures and other agencies")

    def rows(self) -> Rows:
        t = self.t
        choices = self.page.choices
        everything = statements_of(self.visit.workspace, choices.river)
        figures = [statement for statement in reversed(everything) if statement.volume_hm3 is not None]
        if not figures:
            write = self.button(t("Enter one"), partial(self.visit.go_to, "forecast", "official"), "primary")
            return [[markup.lacking(t("This basin has no official figure or other agency's forecast yet."), write)]]
        observed = [
            float(choices.snapshot.forecast_point(choices.river, statement.months).volume.get(statement.season, np.nan))
            for statement in figures
        ]
        verdicts = statement_reports.verdicts(figures, observed, t)
        verdicts = verdicts or [t("None of their seasons has been observed yet.")]
        lead = markup.join(markup.paragraph(verdict, "lead") for verdict in verdicts)
        return [[lead], [statement_reports.verified(figures, observed, t)]]
