"""Simulación: how well does this model, with these parameters, follow the river?"""

import time
from typing import Any

from deshielo.base.messages import Message
from deshielo.evaluation.ratings import diagnosis, ratings
from deshielo.evaluation.scores import score
from deshielo_app.charts import simulation as charts
from deshielo_app.pages.model_controls import MODEL_CONTROLS as MODEL_CONTROLS
from deshielo_app.pages.model_controls import GaugeChoice, ModelChoice, Parameters, PeriodFields
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.page import BasinChoice, View
from deshielo_app.pages.section import Controls, Section
from deshielo_app.pages.simulation import details
from deshielo_app.pages.simulation.calibrating import Calibrating
from deshielo_app.pages.simulation.network import NetworkTab
from deshielo_app.pages.simulation.origin import Origin
from deshielo_app.pages.simulation.saved_sets import SavedSets
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Figure

SAME_DRAG_SECONDS = 0.6  # runs closer together than this are one move, and keep one ghost


class Answer(Section[ModelPage]):
    tab = "flow"
    title = Message("Flow")

    def __init__(self, page: ModelPage) -> None:
        super().__init__(page)
        self._latest: Any = None
        self._ghost: Any = None
        self._key: Any = None
        self._moved = 0.0
        self._was_preview = False  # a whole calibration is one move

    def rows(self) -> Rows:
        page, t, run = self.page, self.t, self.page.run(only_flow=True)
        if page.view_key != self._key:
            self._key, self._latest, self._ghost = page.view_key, None, None
        if self._latest is None or self._latest[0] is not run:
            is_new_move = time.monotonic() - self._moved > SAME_DRAG_SECONDS and not self._was_preview
            if is_new_move or self._ghost is None:
                self._ghost = self._latest
            self._was_preview = self.visit.preview is not None
            self._latest, self._moved = (run, score(run)), time.monotonic()
        scores = self._latest[1]
        ghost, earlier = (self._ghost[0]["flow_m3s"].values, self._ghost[1]) if self._ghost else (None, None)
        return [
            [self._headline(scores), Figure(charts.kge_parts(scores, earlier, t), page.view_key, width=380)],
            [page.zoomable(self, lambda window: charts.hydrograph(run, page.recorded_precip(), ghost, t, window))],
        ]

    def _headline(self, scores: dict[str, float]) -> str:
        t, visit, rated = self.t, self.visit, ratings(scores).get("kge_prime")
        figures = {
            "KGE′ (2012)": t.number(scores["kge_prime"], 2) + (f" · {t(rated)}" if rated else ""),
            "KGE (2009)": t.number(scores["kge"], 2),
            "NSE": t.number(scores["nse"], 2),
            t("Days observed") if visit.basin.step_days == 1 else t("Steps"): t.number(scores["n"], 0),
        }
        text = (
            markup.tag("h1", visit.basin.label) + markup.paragraph(t(diagnosis(scores)), "lead") + markup.tiles(figures)
        )
        if self.visit.preview:
            return text + markup.note(t("Calibrating: this is the best fit so far."), "info")
        if visit.basin.synthetic:
            advice = t("These data are invented, and their scores are no measure of skill.")
            how = t("To add a real basin, drop its files on the Data page.")
            text += markup.note(f"{advice} {how}")
        if scores["n"] and not (visit.workspace.parameter_sets(visit.basin_key) or self.page.part(Calibrating).fits()):
            text += markup.note(
                t("This basin has no saved parameters. Press “Calibrate”: with this model it takes minutes.")
                if visit.model.is_slow
                else t("This basin has no saved parameters. Press “Calibrate”: it takes a few seconds."),
                "info",
            )
        return text


class Actions(Controls[ModelPage]):
    def rows(self) -> Rows:
        buttons = (
            markup.button("calibrate", self.t("Calibrate"), "primary"),
            markup.button("defaults", self.t("Defaults")),
        )
        return [
            [
                markup.fields(*buttons, even=True)
                + markup.button("classic", self.t("Switch the Andean options off"), "link")
            ]
        ]

    def on_calibrate(self, _: str) -> None:
        self.page.part(Calibrating).on_calibrate("")

    def on_defaults(self, _: str) -> None:
        self.visit.model = type(self.visit.model)().with_subbasins(self.visit.model.subbasins)

    def on_classic(self, _: str) -> None:
        self.visit.model = self.visit.model.classic()


CONTROLS = (BasinChoice, GaugeChoice, PeriodFields, ModelChoice, Actions, Parameters)


class SimulationPage(ModelPage):
    title = Message("Simulation")

    views = (
        View(Answer, controls=CONTROLS),
        View(details.Regime, (details.Years, details.Scores), CONTROLS),
        View(details.Snow, (Origin,), CONTROLS),
        View(Calibrating, (SavedSets,), CONTROLS),
        View(NetworkTab, controls=CONTROLS),
    )
