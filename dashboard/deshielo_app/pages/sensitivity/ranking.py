"""Which parameters matter most?"""

from typing import Any

from deshielo.base.messages import Message
from deshielo.fitting import sensitivity as studies
from deshielo_app.charts import sensitivity as charts
from deshielo_app.pages.sensitivity.study import Study
from deshielo_app.reports import simulation as reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows


class Ranking(Study):
    tab = "ranking"
    title = Message("What matters most")

    def rows(self) -> Rows:
        t, form, (basin, model, period) = self.t, self.form, self.ready()
        controls = [form.select("method", t("Method"), t.options(studies.METHODS)), self.target()]
        self.controls, target = markup.fields(*controls), form["target"]
        if form["method"] == "tornado":
            table = self.page.computed(
                ("tornado", target),
                lambda _: studies.sensitivity(basin, model, period, method="tornado", target=target),
            )
        else:
            samples = studies.default_samples(model, form["method"])
            controls.append(form.number(f"samples:{form['method']}", t("Samples"), samples))
            controls.append(markup.button("run", t("Run the study"), "primary"))
            table = self.visit.results.get(self._key())
        if table is None:
            return [
                [
                    markup.fields(*controls)
                    + markup.paragraph(t("This study explores the whole range of every free parameter."), "lead")
                ]
            ]
        first = ", ".join(t(model.quantities[name].label).lower() for name in table.index[:3])
        lead = markup.paragraph(t("The most influential: {names}.", names=first), "lead")
        return [
            [markup.fields(*controls) + lead],
            [charts.ranking(table, model, form["target"], t)],
            [reports.sensitivity(table, model, t)],
        ]

    def _key(self) -> tuple[Any, ...]:
        model = self.visit.model
        held = tuple(value for name, value in model.values.items() if not model.quantities[name].free)
        return "study", self.page.view_key, model.key, held, self.form["method"], self.form["target"]

    def edited(self, name: str) -> None:
        if self.visit.model.is_slow:
            return  # minutes of work wait for the button
        self.rows()  # gives the form the method's defaults
        if self.form["method"] != "tornado" and self._key() not in self.visit.results:
            self.on_run("")

    def on_run(self, _: str) -> None:
        arguments, key, method = self.ready(), self._key(), self.form["method"]
        options: dict[str, Any] = {
            "method": method,
            "target": self.form["target"],
            "samples": int(self.form.value(f"samples:{method}")),
        }
        self.host.start(
            self.t(studies.METHODS[method]),
            lambda report: studies.sensitivity(*arguments, **options, progress=report),
            lambda table: self.visit.results.update({key: table}),
        )
