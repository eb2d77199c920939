"""Rank the parameters by their effect on a score or on the melt volume."""

from collections.abc import Hashable
from functools import partial

import pandas as pd

from deshielo.base.messages import Message
from deshielo.fitting import sensitivity as studies
from deshielo.fitting.sweeps import MEASURES
from deshielo_app.charts import sensitivity as charts
from deshielo_app.pages.model_page import ModelDetail
from deshielo_app.pages.sensitivity.study import Study
from deshielo_app.reports import simulation as reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows

MOST_DRAWN = 14  # parameters, so that the chart fits a screen
TORNADO = "tornado"  # the method that is quick enough to need no button


class ParameterRanking(Study):
    tab = "ranking"
    title = Message("What matters most")
    _requested_key: Hashable = None  # the long study whose button was pressed

    def controls(self) -> str:
        t = self.t
        form = self.form
        fields = [form.select("method", t("Method"), t.options(studies.METHODS))]
        if (method := form["method"]) != TORNADO:
            samples = studies.default_samples(self.visit.model, method)
            fields.append(form.number(f"samples:{method}", t("Samples"), samples))
            if self.visit.model.is_slow:
                fields.append(self.button(t("Run the study"), self._run, "primary"))
        in_use = "" if method == TORNADO else t(studies.METHODS[method])
        return markup.fields(self.target_field()) + markup.advanced(t, markup.fields(*fields), in_use)

    def table(self) -> pd.DataFrame | None:
        """Return the ranking. It is None for a long study of a slow model, until its button is pressed."""
        basin, model, period = self.inputs()
        self.controls()
        method = self.form["method"]
        target = self.form["target"]
        study = partial(studies.sensitivity, basin, model, period, method=method, target=target)
        if method == TORNADO:
            return self.page.cached(TORNADO, target, lambda _: study(), model)
        if model.is_slow and self._requested_key != self._study_key():
            return None
        samples = int(self.form.value(f"samples:{method}"))
        return self.host.jobs.result("study", self._study_key(), lambda report: study(samples=samples, progress=report))

    def rows(self) -> Rows:
        t = self.t
        model = self.visit.model
        table = self.table()
        if table is None:
            about = markup.paragraph(t("This study explores the whole range of every free parameter."), "lead")
            return [[self.heading(t(studies.METHODS[self.form["method"]])) + about], [self.controls()]]
        target = self.form["target"]
        first, *others = (t(model.quantities[name].label) for name in table.index[:3])
        answer = self.heading(t("“{label}” moves {measure} the most", label=first, measure=MEASURES[target]))
        if others:
            answer += markup.paragraph(t("Next come: {names}.", names=", ".join(others).lower()), "lead")
        return [[answer], [self.controls()], [charts.ranking(table.head(MOST_DRAWN), model, target, t)]]

    def _study_key(self) -> Hashable:
        model = self.visit.model
        fixed = tuple(value for name, value in model.values.items() if not model.quantities[name].free)
        method = self.form["method"]
        settings = method, self.form["target"], self.form[f"samples:{method}"]
        return "study", self.visit.whole_basin, self.page.view_key, model.key, fixed, *settings

    def _run(self) -> None:
        self._requested_key = self._study_key()


class RankingTable(ModelDetail):
    tab = "indices"
    title = Message("Figures for each parameter")

    def rows(self) -> Rows:
        study = self.page.part(ParameterRanking)
        table = study.table()
        if table is None:
            return [[markup.paragraph(self.t("Nothing to list."), "quiet")]]
        return [
            [reports.sensitivity(table, self.visit.model, study.form["target"], self.t)],
            [markup.paragraph(text, "quiet") for text in reports.negative_effects(table, self.t)],
        ]
