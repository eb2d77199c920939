"""The tabs under the forecast."""

from collections.abc import Callable
from typing import Any

import numpy as np

from deshielo.base.messages import InputError, Message
from deshielo.forecast.seasonal import dga, dga_groups, verification
from deshielo.forecast.seasonal.calendar import MONTHLY_ISSUES
from deshielo.forecast.seasonal.methods import METHODS
from deshielo.forecast.seasonal.months import similar_seasons
from deshielo.forecast.seasonal.predictors import NEXT_GROUPS, label_of
from deshielo.io.notices import collected
from deshielo.workspace import issued
from deshielo_app.charts import forecast as charts
from deshielo_app.pages.base import Section
from deshielo_app.reports import forecast as reports
from deshielo_app.text import markup
from deshielo_app.text.language import season_name
from deshielo_app.text.tables import Sheet
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.plot import Figure

MOST_IN_TREE = 40
SUBSETS_SHOWN = 12


def _record(choices: Any, **different: Any) -> list[Any]:
    if past := choices.past(**different):
        return past
    raise InputError("This forecast has no track record yet.")


def _everywhere(choices: Any, forward: bool) -> tuple[Any, ...]:
    """The key of the skill of all listed basins."""
    return "verified", choices.gauges.basins, choices.region, choices.collection, choices.setup, forward


class PastSeasons(Section):
    title = Message("Past seasons")

    def rows(self) -> Rows:
        choices = self.page.choices
        past = _record(choices)
        return [[Figure(charts.past_seasons(past, self.t), choices.key)], [reports.past_seasons(past, self.t)]]


class Months(Section):
    title = Message("Month by month")

    def rows(self) -> Rows:
        forecast = self.page.choices.forecast
        return [[reports.monthly(forecast, self.t)], [markup.paragraph(reports.method_line(forecast, self.t), "quiet")]]


class Questions(Section):
    title = Message("Will it be enough?")

    def rows(self) -> Rows:
        t, form, choices = self.t, self.form, self.page.choices
        forecast, key = choices.forecast, choices.key
        question = form.number(
            f"{key}:volume", t("Volume needed (hm³)"), float(f"{forecast.normal_seasons.quantile(0.25):.2g}")
        )
        asked = form.value(f"{key}:volume")
        answer = t(
            "The chance of getting less than {volume} hm³ is {chance}.",
            volume=t.number(asked),
            chance=t.chance(forecast.chance_below(asked)),
        )

        usual = forecast.normal_flow
        names = [f"{key}:demand{month}" for month in forecast.months]
        boxes = [
            form.number(name, t("Demand (m³/s)"), float(f"{flow / 2:.2g}"), bare=True)
            for name, flow in zip(names, usual, strict=True)
        ]
        chances = forecast.chance_of_shortfall(np.array([form.value(name, 0) for name in names]))
        lines = [
            [t.html("Demand (m³/s)"), *boxes],
            [t.html("Chance of falling short"), *(markup.tag("b", t.chance(each)) for each in chances)],
        ]
        demand = markup.grid(["", *map(t.month, forecast.months)], lines)

        alike = similar_seasons(choices.fold(choices.key))
        columns = {
            t("Season"): [season_name(each, forecast.first_month) for each in alike.index],
            t("Volume (hm³)"): alike.pop("volume_hm3"),
        }
        columns |= {t(label_of(name)): alike[name] for name in alike if not name.startswith(NEXT_GROUPS)}
        return [
            [markup.fields(question, markup.tag("h2", answer))],
            [charts.chances(forecast, asked, t), Sheet.of(t("The most similar past seasons"), columns)],
            [demand],
        ]


class Verification(Section):
    title = Message("Verification")

    def rows(self) -> Rows:
        t, choices = self.t, self.page.choices
        modes = {"": t("All the other seasons"), "forward": t("Earlier seasons only")}
        controls = (
            self.form.select("mode", t("Each season is forecast from"), modes),
            markup.button("all", t("Verify all listed basins")),
        )
        forward = bool(self.form["mode"])
        past = _record(choices, forward=forward)
        reading = t(
            "CRPSS is the forecast's skill: 1 is perfect, and 0 is no better than looking at the other seasons. "
            "Honest bands hold 90 % and 60 % of the seasons."
        )
        about = markup.paragraph(reading, "quiet")
        about += markup.folded(t("How it is computed"), markup.paragraph(t(verification.ESTIMATOR)))
        rows: list[list[Any]] = [[markup.fields(*controls) + about]]
        key = "verified", choices.region, choices.key, choices.setup, forward
        if (found := self.visit.results.get(key)) is None:
            if self.visit.results.get("verifying") != key:
                self.visit.results["verifying"] = key
                self.host.start(
                    t("Verifying"),
                    lambda report: self._compare(choices, forward, report),
                    lambda done: self.visit.results.update({key: done}),
                )
            return [
                *rows,
                [reports.skill(t("Method"), {t(METHODS[choices.setup.method]): verification.skill(past)}, t)],
                [charts.reliability(past, t)],
            ]
        by_method, by_date = found
        rows += [[reports.skill(t("Method"), {t(METHODS[name]): each for name, each in by_method.items()}, t)]]
        rows += [[charts.reliability(past, t), *([charts.by_issue_date(by_date, t)] if by_date else [])]]
        if everywhere := self.visit.results.get(_everywhere(choices, forward)):
            rows.append(
                [reports.skill(t("Basin"), everywhere | {t("All"): verification.overall(list(everywhere.values()))}, t)]
            )
        return rows

    @staticmethod
    def _compare(choices: Any, forward: bool, report: Callable[..., None]) -> tuple[dict[str, Any], dict[int, Any]]:
        by_method, by_date, total = {}, {}, len(METHODS) + len(MONTHLY_ISSUES)
        for done, method in enumerate(METHODS):
            report(done / total)
            if past := choices.past(method=method, forward=forward):
                by_method[method] = verification.skill(past)
        for done, issue in enumerate(MONTHLY_ISSUES, len(METHODS)):
            report(done / total)
            if past := choices.past(issue=issue, forward=forward):
                by_date[past[0].issued.month] = verification.skill(past)
        return by_method, by_date

    def on_all(self, _: str) -> None:
        choices, forward = self.page.choices, bool(self.form["mode"])

        def work(report: Callable[..., None]) -> dict[str, Any]:
            skills = {}
            for done, key in enumerate(choices.listed):
                report(done / len(choices.listed))
                if (past := choices.past(key, forward=forward)) and not past[0].synthetic:
                    skills[past[0].name] = verification.skill(past)
            return skills

        key = _everywhere(choices, forward)
        self.host.start(self.t("Verifying"), work, lambda skills: self.visit.results.update({key: skills}))


class Groups(Section):
    title = Message("DGA groups")

    def rows(self) -> Rows:
        t, choices = self.t, self.page.choices
        fit = dga.group_fit(choices.recorded, search=choices.setup.method != "dga2014")
        lead = t(
            "Grouped with: {names}. The first component explains {share} of their variance. Predictors: "
            "{subset} (R² {r2:.2f}).",
            names=", ".join(each.name for each in fit.members),
            share=t.percent(fit.component.explained),
            subset=", ".join(fit.regression.subset),
            r2=fit.regression.r2,
        )
        letters = t(
            "P is precipitation, Q August flow, S peak snow and O the Southern Oscillation. These figures are "
            "in sample. Lower GCV, σe (the residual error) and AICc are better."
        )
        best = fit.ranking().head(SUBSETS_SHOWN)
        statistics = {
            label: (best[name], 2) for name, label in {"gcv": "GCV", "r2": "R²", "sigma": "σe", "aicc": "AICc"}.items()
        }
        cells: list[Any] = [
            Sheet.of(t("Best subsets of predictors"), {t("Predictors"): best["subset"].map(", ".join), **statistics})
        ]
        gauges = choices.region.gauges if len(choices.region.gauges) <= MOST_IN_TREE else fit.members[:MOST_IN_TREE]
        volumes = dga.volume_table(gauges, choices.season, False)
        if volumes.shape[1] > 1:
            cells.insert(
                0,
                charts.dendrogram(
                    dga_groups.linkage(volumes), [each.name for each in gauges if each.key in volumes], t
                ),
            )
        return [[markup.paragraph(lead) + markup.paragraph(letters, "quiet")], cells]


class Issued(Section):
    title = Message("Issued")

    def rows(self) -> Rows:
        t, workspace = self.t, self.visit.workspace
        with collected() as faults:
            found = [*issued.all_issued(workspace, issued.WITHDRAWN), *issued.all_issued(workspace)]
        damaged = "".join(markup.note(t(fault), "error") for fault in faults)
        if not found:
            return [
                [
                    damaged
                    + markup.lacking(
                        t("No forecast has been issued yet. “Issue” freezes one, to be checked here later.")
                    )
                ]
            ]
        stored = {f"{frozen.path.parent.name}/{frozen.path.name}": frozen for frozen in reversed(found)}
        labels = {name: reports.issued_label(frozen, t) for name, frozen in stored.items()}
        choice = self.form.select("file", t("Issued forecast"), labels)
        chosen = stored[self.form["file"]]
        withdraw = "" if chosen.is_withdrawn else markup.button("withdraw", t("Withdraw"), value=chosen.path.name)
        forecasts = issued.verified(chosen, workspace)
        keys = [forecast.basin for forecast in forecasts]
        wanted = next((key for key in (self.form["row"], self.page.choices.key) if key in keys), keys[0])
        shown = forecasts[keys.index(wanted)]
        sheet = reports.verified(forecasts, t)
        sheet.keys, sheet.chosen = keys, shown.basin
        about = markup.paragraph(f"Deshielo {chosen.version}. {reports.basis(shown, t)}", "quiet")
        about += "".join(markup.note(t(note), "info") for note in shown.notes if note not in shown.warnings)
        cautions = "".join(map(markup.note, reports.cautions(forecasts, t)))
        return [[damaged + markup.fields(choice, withdraw) + cautions], [sheet], [charts.monthly(shown, t)], [about]]

    def on_row(self, key: str) -> None:
        self.form.typed["row"] = key

    def on_withdraw(self, name: str) -> None:
        self.host.tell(f"{self.t(issued.withdraw(self.visit.workspace, name))}.")
