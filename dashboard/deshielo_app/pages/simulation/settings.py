"""Calibrate with periods, an objective and a search that the user chooses."""

from functools import partial

import param

from deshielo.base.messages import Message
from deshielo.basin.network import NetworkBasin
from deshielo.evaluation.scores import SCORES
from deshielo.fitting import objective as objectives
from deshielo.fitting.calibration import INITIAL_STATES, has_cover_to_fit
from deshielo.fitting.objective import Objective, Term
from deshielo.fitting.optimisers import OPTIMISERS
from deshielo.fitting.space import Space, effective_parameters
from deshielo.fitting.split import SPLITS, Sample, default_periods
from deshielo.models import registry
from deshielo.models.parameters import STAGES, Model, Quantity
from deshielo_app.pages.calibrating import Calibrating, Options
from deshielo_app.pages.model_page import ModelDetail, ModelPage
from deshielo_app.reports import simulation as reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.fields import selector

OWN_TERMS = 4
OWN_MIX = "own"
OBJECTIVES = {name: label for name, (label, _) in objectives.PRESETS.items()} | {OWN_MIX: Message("My own mix")}


class CalibrationSettings(ModelDetail, Calibrating[ModelPage]):
    tab = "settings"
    title = Message("Calibrate with other settings")

    split = selector(SPLITS, label="Test")
    objective = selector(OBJECTIVES, label="Objective")
    optimiser = selector({name: optimiser.label for name, optimiser in OPTIMISERS.items()}, label="Optimiser")
    initial = selector(INITIAL_STATES, label="Initial state")
    links = param.Boolean(True, label="Fit lag and damping too")
    level_pct = param.Number(100 * objectives.LEVEL_SHARE, bounds=(0, 100), label="Weight of the lake's level (%)")
    seed = param.Integer(0, bounds=(0, None), label="Seed")

    def rows(self) -> Rows:
        t = self.t
        if self.visit.gauge:
            self.page.run()  # a slow model's upstream runs belong in the background
        goal = [self.field("objective")]
        if self.page.has_observed_cover or self._usual_cover_pct():
            goal.append(
                self.form.number(self._basin_field("cover"), t("Weight of snow cover (%)"), self._usual_cover_pct())
            )
        if self._has_levels():
            goal.append(self.field("level_pct"))
        if self.visit.gauge:
            goal.append(self.field("links"))
        start = self.button(t("Calibrate with these settings"), self._calibrate, "primary")
        search = [self.field("optimiser"), self.field("initial"), self.field("seed")]
        if not self.visit.gauge:
            search.append(self.button(t("Compare all models"), self._compare_models))
        folds = markup.folded(t("Free parameters and their ranges"), self._ranges())
        folds += markup.advanced(t, markup.fields(*search))
        return [
            [self._periods()],
            [markup.fields(*goal) + (self._own_terms() if self.objective == OWN_MIX else "")],
            [markup.fields(start) + folds],
        ]

    def _has_levels(self) -> bool:
        whole = self.visit.whole_basin
        nodes = whole.network.nodes.values() if isinstance(whole, NetworkBasin) else ()
        return any(node.levels_m is not None for node in nodes)

    def _usual_cover_pct(self) -> float:
        """Return the weight that a default calibration gives to snow cover."""
        basin = self.visit.basin
        return 100 * objectives.COVER_SHARE * has_cover_to_fit(basin, Sample(default_periods(basin)[0]))

    def _usual_spans(self) -> dict[str, tuple[float, float]]:
        """Return the range of each parameter that a default calibration changes."""
        return Space.to_calibrate(self.visit.model, self.visit.basin, fits_cover=self._usual_cover_pct() > 0).spans

    def _basin_field(self, name: str) -> str:
        return f"{self.visit.basin_key}:{name}"

    def _model_field(self, kind: str, name: str) -> str:
        return f"{kind}:{self.visit.model.key}:{name}"

    def _periods(self) -> str:
        t = self.t
        form = self.form
        fitted, tested = default_periods(self.visit.basin)
        return markup.fields(
            form.date(self._basin_field("start"), t("Calibrate from"), fitted.start),
            form.date(self._basin_field("end"), t("To"), fitted.end),
            form.date(self._basin_field("test_start"), t("Validate from"), tested and tested.start),
            form.date(self._basin_field("test_end"), t("To"), tested and tested.end),
            self.field("split"),
        )

    def _own_terms(self) -> str:
        t = self.t
        form = self.form
        scores = {name: t(score.label) for name, score in SCORES.items()}
        lines = [
            [
                form.number(f"weight{row}", t("Weight"), 1 if row == 0 else 0, bare=True),
                form.select(f"score{row}", t("Score"), scores, "kge_prime", bare=True),
                form.select(f"subject{row}", t("Taken on"), t.options(objectives.SUBJECTS), bare=True),
            ]
            for row in range(OWN_TERMS)
        ]
        return markup.grid([t("Weight"), t("Score"), t("Taken on")], lines)

    def _ranges(self) -> str:
        t = self.t
        stages = [self.button(t("Recommended"), partial(self._free_stage, ""))]
        for number, (stage, title) in enumerate(STAGES.items(), 1):
            stages.append(self.button(f"{number}. {t(title)}", partial(self._free_stage, stage)))
        quantities = effective_parameters(self.visit.model, self.visit.basin).values()
        spans = self._usual_spans()
        lines = [self._range_of(quantity, spans.get(quantity.name)) for quantity in quantities if not quantity.choices]
        return markup.fields(*stages) + markup.grid([t("Free"), t("From"), t("To"), t("Unit")], lines)

    def _range_of(self, quantity: Quantity, usual: tuple[float, float] | None) -> list[str]:
        t = self.t
        form = self.form
        low, high = usual or quantity.plausible
        return [
            form.check(self._model_field("free", quantity.name), reports.parameter_label(quantity, t), bool(usual)),
            form.number(self._model_field("low", quantity.name), t(quantity.label), low, bare=True),
            form.number(self._model_field("high", quantity.name), t(quantity.label), high, bare=True),
            t(quantity.unit),
        ]

    def _free_stage(self, stage: str) -> None:
        spans = self._usual_spans()
        for name, quantity in self.visit.model.quantities.items():
            is_free = name in spans and stage in ("", quantity.stage)
            self.form.typed[self._model_field("free", name)] = "1" if is_free else ""

    def options(self, model: Model, cover_share: float | None = None) -> Options:
        """Return the arguments of `calibrate`. Free parameters and ranges apply only to the sliders' model."""
        self.rows()  # gives the form its defaults, even if this was never unfolded
        dates = ("start", "end", "test_start", "test_end")
        start, end, test_start, test_end = (self.form[self._basin_field(name)] for name in dates)
        if cover_share is None:
            cover_share = self.form.value(self._basin_field("cover"), blank=0) / 100
        objective = self._flow_objective().with_cover(cover_share)
        options = {
            "objective": objective.with_level(self.level_pct / 100) if self._has_levels() else objective,
            "links": self.links,
            "period": f"{start}:{end}",
            "validate": f"{test_start}:{test_end}" if test_start or test_end else None,
            "split": self.split,
            "optimiser": self.optimiser,
            "initial": self.initial,
            "seed": self.seed,
        }
        return options | self._search_space() if model.key == self.visit.model.key else options

    def _flow_objective(self) -> Objective:
        if self.objective != OWN_MIX:
            return Objective.of(self.objective)
        form = self.form
        terms = (
            Term(form[f"score{row}"], form[f"subject{row}"], form.value(f"weight{row}", blank=0))
            for row in range(OWN_TERMS)
        )
        return Objective.of("+".join(map(str, terms)))

    def _search_space(self) -> Options:
        form = self.form
        names = effective_parameters(self.visit.model, self.visit.basin)
        free = [name for name in names if form[self._model_field("free", name)]]
        ranges = {name: tuple(form.value(self._model_field(end, name)) for end in ("low", "high")) for name in free}
        return {"free": free, "ranges": ranges}

    def _calibrate(self) -> None:
        self.calibrate_here(self.options(self.visit.model))
        self.visit.address.tab = "calibration"

    def _compare_models(self) -> None:
        chosen = self.visit.model
        others = [kind() for key, kind in registry.MODELS.items() if key != chosen.key]
        models = [*(model for model in others if not model.is_slow), chosen]
        self.compare_models([(model, self.options(model)) for model in models])
        self.visit.address.tab = "calibration"
