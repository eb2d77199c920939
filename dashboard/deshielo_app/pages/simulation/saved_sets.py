"""Save, load and compare named parameter sets."""

from functools import partial

import param

from deshielo.base.messages import Message, choose
from deshielo.evaluation.scores import score
from deshielo.fitting.parameter_sets import model_of
from deshielo.io.files import slugify
from deshielo.io.parameter_file import ParameterSet, parameter_text
from deshielo.models.parameters import Model
from deshielo.models.registry import MODELS
from deshielo.workspace.services.models import SavedSets, remove_set, saved_sets
from deshielo_app.charts import simulation as charts
from deshielo_app.pages.calibrating import Calibrating
from deshielo_app.pages.model_page import ModelDetail, ModelPage
from deshielo_app.reports import simulation as reports
from deshielo_app.text import markup
from deshielo_app.text.language import years_name
from deshielo_app.widgets.board import Rows

COMPARED_AT_FIRST = 3  # the newest sets


class SavedSetsSection(ModelDetail, Calibrating[ModelPage]):
    tab = "sets"
    title = Message("Saved sets")

    new_name = param.String(label="Name for the sliders' values")

    def _saved(self) -> SavedSets:
        return saved_sets(self.visit.workspace, self.visit.basin_key)

    def _set(self, name: str) -> ParameterSet:
        return choose(Message("parameter set"), name, self._saved().sets)

    def rows(self) -> Rows:
        t = self.t
        saved = self._saved()
        faults = markup.notes(map(t, saved.faults), "error")
        saving = faults + markup.fields(self.field("new_name"), self.button(t("Save"), self._save_named, "primary"))
        if not saved.sets:
            return [[saving + markup.paragraph(t("Nothing is saved for this basin yet."), "quiet")]]
        lines = [self._line(name, saved) for name in saved.sets]
        listing = markup.grid([t("Compare"), t("Model"), t("Calibrated on"), "", ""], lines)
        ticked = [name for name in saved.sets if self.form[f"compare:{name}"]]
        models = {name: self.visit.at_gauge(model_of(saved.sets[name])) for name in ticked}
        return [[saving + listing], *self._comparison(models)]

    def _line(self, name: str, saved: SavedSets) -> list[str]:
        t = self.t
        parameters = saved.sets[name]
        if parameters is saved.chosen():
            use = markup.tag("b", t("In forecasts"))
        else:
            use = self.button(t("Use in forecasts"), partial(self.use_in_forecasts, name), "link")
        actions = self.button(t("Load"), partial(self.load_set, name), "link")
        actions += self.button(t("Download"), partial(self._download, name), "link")
        if name in saved.files:
            actions += self.button(t("Remove"), partial(self._ask_to_remove, name), "link")
        return [
            self.form.check(f"compare:{name}", name, name in list(saved.sets)[-COMPARED_AT_FIRST:]),
            t(MODELS[parameters.model].title),
            years_name(parameters.calibration.get("period", "")) or t("set by hand"),
            use,
            actions,
        ]

    def _comparison(self, models: dict[str, Model]) -> Rows:
        t = self.t
        page = self.page
        for model in models.values():
            page.require_compiled(model, 1)
        sliders = f"({t('sliders')})"
        runs = {sliders: page.run(), **dict(zip(models, page.runs(*models.values()), strict=True))}
        flows = {name: run["flow_m3s"].values for name, run in runs.items()}
        scores = {name: score(run) for name, run in runs.items()}
        observed = page.observed()
        return [
            [reports.headline_scores(t("Scores in the chosen period"), t("Set"), scores, t)],
            [page.zoomable(self, partial(charts.compared, observed, flows, t), charts.last_years(observed))],
            [reports.parameters({sliders: self.visit.model} | models, t)],
        ]

    def _save_named(self) -> None:
        self.save_sliders(self.new_name)
        self.new_name = ""

    def _ask_to_remove(self, name: str) -> None:
        t = self.t
        saved = self._saved()
        question = [t("Remove the parameters “{name}” of {basin}?", name=name, basin=self.visit.river.name)]
        if self._set(name) is saved.chosen():
            if successor := next(reversed(saved.without(name).values())):
                question.append(t("The forecasts use them, and would use “{name}” instead.", name=successor))
            else:
                question.append(t("The forecasts use them, and would be left with no calibration."))
        self.host.ask(" ".join(question), t("Remove"), partial(self._remove, self.visit.basin_key, name))

    def _remove(self, key: str, name: str) -> None:
        change = remove_set(self.visit.workspace, key, name)
        self.visit.follow_workspace()
        self.host.tell_saved(change.number)

    def _download(self, name: str) -> None:
        stem = slugify(f"{self.visit.river.name} {name}")
        self.host.download(f"{stem}.toml", parameter_text(self._set(name)).encode())
