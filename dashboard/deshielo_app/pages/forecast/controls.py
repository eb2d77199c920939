"""These controls of Pronóstico's sidebar choose the rivers, season, issue date, method and scenario."""

from dataclasses import replace

from deshielo.forecast.seasonal import readiness
from deshielo.forecast.seasonal.calendar import MONTHLY_ISSUES, IssueDay
from deshielo.forecast.seasonal.dga import UPDATES
from deshielo.forecast.seasonal.methods import METHODS, RECOMMENDED
from deshielo.forecast.seasonal.predictors import NEXT_GROUPS, label_of
from deshielo_app.pages.forecast.choices import COLLECTIONS, is_in
from deshielo_app.pages.forecast.season_page import SeasonPage
from deshielo_app.pages.section import Controls
from deshielo_app.text import markup
from deshielo_app.text.language import season_name
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Choice, Slider, Sliders

SLIDER_REACH = 1.25  # times the largest value on record


class CollectionChoice(Controls[SeasonPage]):
    def rows(self) -> Rows:
        t = self.t
        return [[Choice(t("Listed with it"), t.options(COLLECTIONS), self.page.choices.collection, self._choose)]]

    def _choose(self, name: str) -> None:
        choices = self.page.choices
        self.page.choose(basins=name, basin=choices.key if is_in(name, choices.river) else "")


class SeasonChoice(Controls[SeasonPage]):
    def rows(self) -> Rows:
        choices = self.page.choices
        names = {str(season): season_name(season, choices.point.first_month) for season in reversed(choices.seasons)}
        return [[Choice(self.t("Season"), names, str(choices.season), self._choose)]]

    def _choose(self, season: str) -> None:
        self.page.choose(basin=self.page.choices.key, season=season)


class DateAndMethod(Controls[SeasonPage]):
    def rows(self) -> Rows:
        t = self.t
        form = self.form
        choices = self.page.choices
        point = choices.point
        setup = choices.setup
        issues = {issue for issue in MONTHLY_ISSUES if issue.offset < point.month_count} | {setup.issue}
        dates = [issue.date(choices.season, point.first_month) for issue in sorted(issues)]
        days = {f"{date:%m-%d}": t.day(date) for date in dates}
        fields = [
            form.select("method", t("Method"), t.options(METHODS), setup.method),
            form.date("issued", t("Any other issue date"), choices.date),
        ]
        if setup.method.startswith("dga") and setup.issue.closed_months:
            fields.append(form.select("update", t("Update with observed months"), t.options(UPDATES), setup.update))
        in_use = "" if setup.method == RECOMMENDED else t(METHODS[setup.method])
        more = markup.advanced(t, markup.fields(*fields), in_use)
        is_replay = choices.as_recorded.is_replay
        if is_replay or choices.season < readiness.current_season(point):
            more = form.check("forward", t("Replay: only what was known then"), is_replay) + more
        return [[Choice(t("Issue date"), days, f"{choices.date:%m-%d}", self._choose_day)], [markup.div("minor", more)]]

    def _choose_day(self, day: str) -> None:
        self.page.choose(basin=self.page.choices.key, issued=day)

    def edited(self, name: str) -> None:
        choices = self.page.choices
        if name in ("method", "update", "forward"):
            setattr(self.visit.address, name, self.form[name])
        else:
            issue = IssueDay.of(self.form[name], choices.point.first_month, choices.season)
            self._choose_day(f"{issue.date(choices.season, choices.point.first_month):%m-%d}")


class ScenarioSliders(Controls[SeasonPage]):
    def rows(self) -> Rows:
        t = self.t
        choices = self.page.choices
        fold = choices.as_recorded.fold()
        own: list[Slider] = []
        neighbours: list[Slider] = []
        for name, source in fold.sources.items():
            if name in fold.used:
                low = SLIDER_REACH * min(float(fold.table[name].min()), 0)
                high = SLIDER_REACH * abs(float(fold.table[name].max()))
                slider = Slider(name, t(label_of(name)), low, high, help=t(source))
                (neighbours if name.startswith(NEXT_GROUPS) else own).append(slider)
        groups = {t("Try a scenario"): own, t("Neighbouring groups"): neighbours}
        back = self.button(t("Back to the recorded predictors"), self.page.choose, "link") if choices.scenario else ""
        return [[Sliders(groups, fold.predictors | choices.scenario, self._move)], [back]]

    def _move(self, values: dict[str, float]) -> None:
        choices = self.page.choices
        moved = {name: float(f"{value:g}") for name, value in values.items()}
        wanted = choices.scenario | moved
        replace(choices.request, scenario=tuple(wanted.items())).forecast()  # refuses what is impossible
        self.visit.address.basin = choices.key
        self.visit.address.predictors = ",".join(f"{name}:{value:g}" for name, value in wanted.items())
