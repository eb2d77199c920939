"""Which parameters matter most?"""

from collections.abc import Hashable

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


class Ranking(Study):
    tab = "ranking"
    title = Message("What matters most")

    def controls(self) -> str:
        t = self.t
        form = self.form
        fields = [form.select("method", t("Method"), t.options(studies.METHODS))]
        if (method := form["method"]) != TORNADO:
            samples = studies.default_samples(self.visit.model, method)
            fields.append(form.number(f"samples:{method}", t("Samples"), samples))
            fields.append(self.button(t("Run the study"), self._run, "primary"))
        in_use = "" if method == TORNADO else t(studies.METHODS[method])
        return markup.fields(self.target_field()) + markup.advanced(t, markup.fields(*fields), in_use)

    def table(self) -> pd.DataFrame | None:
        """None until a long study has been run."""
        basin, model, period = self.ready()
        self.controls()
        if self.form["method"] != TORNADO:
            return self.visit.results.get(self._study_key())
        target = self.form["target"]
        return self.page.remembered(
            TORNADO, target, lambda _: studies.sensitivity(basin, model, period, method=TORNADO, target=target), model
        )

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
        held = tuple(value for name, value in model.values.items() if not model.quantities[name].free)
        return "study", self.page.view_key, model.key, held, self.form["method"], self.form["target"]

    def edited(self, name: str) -> None:
        if self.visit.model.is_slow:
            return  # minutes of work wait for the button
        self.controls()
        if self.form["method"] != TORNADO and self._study_key() not in self.visit.results:
            self._run()

    def _run(self) -> None:
        basin, model, period = self.ready()
        key = self._study_key()
        method = self.form["method"]
        target = self.form["target"]
        samples = int(self.form.value(f"samples:{method}"))
        self.host.start(
            self.t(studies.METHODS[method]),
            lambda report: studies.sensitivity(
                basin, model, period, method=method, target=target, samples=samples, progress=report
            ),
            lambda table: self.visit.results.update({key: table}),
        )


class Indices(ModelDetail):
    tab = "indices"
    title = Message("Figures for each parameter")

    def rows(self) -> Rows:
        table = self.page.part(Ranking).table()
        if table is None:
            return [[markup.paragraph(self.t("Nothing to list."), "quiet")]]
        return [[reports.sensitivity(table, self.visit.model, self.t)]]
