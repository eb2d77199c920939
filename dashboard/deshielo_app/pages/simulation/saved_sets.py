"""Saving, loading and comparing named parameter sets."""

from deshielo.base.messages import Message
from deshielo.evaluation.scores import score
from deshielo.fitting.parameter_sets import model_of
from deshielo.io.files import plain
from deshielo.io.parameter_file import ParameterSet, parameter_text
from deshielo.models.registry import MODELS
from deshielo_app.charts import simulation as charts
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.section import Section
from deshielo_app.pages.simulation.calibrating import Calibrating
from deshielo_app.reports import simulation as reports
from deshielo_app.text import markup
from deshielo_app.text.language import period_name
from deshielo_app.widgets.board import Rows


class SavedSets(Section[ModelPage]):
    tab = "sets"
    title = Message("Saved sets")

    def _saved(self) -> dict[str, ParameterSet]:
        return self.visit.workspace.saved_sets(self.visit.basin_key).sets

    def rows(self) -> Rows:
        t, visit, form = self.t, self.visit, self.form
        held = visit.workspace.saved_sets(visit.basin_key)
        saved = held.sets
        saving = "".join(markup.note(t(fault), "error") for fault in held.faults) + markup.fields(
            form.text("name", t("Name for the sliders' values")), markup.button("save", t("Save"), "primary")
        )
        if not saved:
            return [[saving + markup.paragraph(t("Nothing is saved for this basin yet."), "quiet")]]
        lines = [
            [
                form.check(f"compare:{name}", name, name in list(saved)[-3:]),
                markup.tag("span", t(MODELS[each.model].title) if each.model in MODELS else each.model),
                markup.tag("span", period_name(each.calibration.get("period", ""))),
                markup.tag("b", t("In forecasts"))
                if each is held.chosen()
                else markup.button("choose", t("Use in forecasts"), "link", name),
                markup.button("load", t("Load"), "link", name)
                + markup.button("file", t("Download"), "link", name)
                + (markup.button("remove", t("Remove"), "link", name) if name in held.files else ""),
            ]
            for name, each in saved.items()
        ]
        models = {name: self.visit.at_gauge(model_of(each)) for name, each in saved.items() if form[f"compare:{name}"]}
        for model in models.values():
            self.page.need(model, 1)
        runs = {f"({t('sliders')})": self.page.run()}
        runs |= zip(models, self.page.runs(*models.values()), strict=True)
        flows = {name: run["flow_m3s"].values for name, run in runs.items()}
        scores = reports.headline_scores(
            t("Scores in the chosen period"), t("Set"), {name: score(run) for name, run in runs.items()}, t
        )
        return [
            [saving + markup.grid([t("Compare"), t("Model"), t("Calibrated on"), "", ""], lines), scores],
            [self.page.zoomable(self, lambda window: charts.compared(self.page.observed(), flows, t, window))],
            [reports.parameters({f"({t('sliders')})": visit.model} | models, t)],
        ]

    def on_save(self, _: str) -> None:
        self.page.part(Calibrating).save(self.form["name"])
        self.form.forget("name")

    def on_choose(self, name: str) -> None:
        self.visit.workspace.choose_parameter_set(self.visit.basin_key, name)
        self.on_load(name)

    def on_remove(self, name: str) -> None:
        done = self.visit.workspace.remove_parameter_set(self.visit.basin_key, name)
        self.host.tell(f"{self.t(done)}. {self.t('It can be undone under “History”.')}")

    def on_load(self, name: str) -> None:
        self.visit.model = model_of(self._saved()[name])

    def on_file(self, name: str) -> None:
        self.host.download(f"{plain(name)}.toml", parameter_text(self._saved()[name]).encode())
