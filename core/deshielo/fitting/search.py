"""Run an optimiser on a calibration problem, in float32 and at first on merged bands. `better_of` checks in float64."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from deshielo.base.messages import InputError
from deshielo.base.variables import Array
from deshielo.basin.basin import Basin
from deshielo.evaluation.checklist import MOST_SNOW_MM
from deshielo.evaluation.comparison import Comparison
from deshielo.fitting import alternatives
from deshielo.fitting.merged_bands import with_merged_bands
from deshielo.fitting.objective import Objective
from deshielo.fitting.optimisers import Search
from deshielo.fitting.space import Space
from deshielo.fitting.split import Sample
from deshielo.models.engine.batch import DEEPEST_SNOW, Reducer, progress_slices, run_one, run_sets
from deshielo.models.engine.engine import State, in_lanes
from deshielo.models.parameters import Model

FEWEST_OBSERVATIONS = 30
SHARE_ON_MERGED_BANDS = 0.8  # of the budget
SNOW_TOWER_PENALTY = 0.2


@dataclass(frozen=True, eq=False)
class Problem:
    """A problem is the loss to minimise. `model` gives the values outside `space`, and `start` replaces the warm-up."""

    basin: Basin
    model: Model
    space: Space
    sample: Sample
    objective: Objective
    start: State | None

    def __post_init__(self) -> None:
        for name in self.outputs:
            if (count := int(np.isfinite(self.sample.observed(self.basin, name)).sum())) < FEWEST_OBSERVATIONS:
                raise InputError(
                    "{file}: {column} has {count} values in {period}, and calibration needs {fewest}",
                    file=self.basin.source or self.basin.name,
                    column=name,
                    count=count,
                    period=str(self.sample.period),
                    fewest=FEWEST_OBSERVATIONS,
                )

    @property
    def outputs(self) -> list[str]:
        return self.objective.columns

    def loss(self, *simulated: Array) -> Array:
        calendar = self.basin.calendar[self.basin.steps(self.sample.period)]
        observed = [self.sample.observed(self.basin, name) for name in self.outputs]
        return self.objective.loss(*(Comparison(*pair, calendar) for pair in zip(observed, simulated, strict=True)))

    def float32_losses(self, sets: Mapping[str, Array]) -> Array:
        """Return each set's loss, with a penalty on snow that piles up, where a search could hide surplus water."""

        def penalised(deepest_snow: Array, *simulated: Array) -> Array:
            return self.loss(*simulated) + SNOW_TOWER_PENALTY * np.log(np.maximum(deepest_snow / MOST_SNOW_MM, 1))

        return self.float32_runs(sets, [DEEPEST_SNOW, *self.outputs], penalised)

    def float32_runs(self, sets: Mapping[str, Array], outputs: list[str], reduce: Reducer) -> Array:
        period = self.sample.period
        return run_sets(
            self.basin, self.model, sets, period, reduce=reduce, outputs=outputs, start=self.start, float32=True
        )

    def float32_losses_at(self, points: Array) -> Array:
        return self.float32_losses(self.space.values(points))

    def exact_loss(self, model: Model) -> float:
        return float(self.loss(*run_one(self.basin, model, self.sample.period, self.outputs, self.start))[0])

    def better_of(self, found: Model, start: Model) -> tuple[Model, float]:
        """Return the model with the lower float64 loss, and that loss. A tie keeps `start`."""
        loss = self.exact_loss(found)
        start_loss = self.exact_loss(start)
        return (found, loss) if loss < start_loss else (start, start_loss)


class CalibrationSearch:
    """Iterating over a search runs one batch at a time, and updates `best`, `best_loss` and the runs `spent`."""

    def __init__(self, problem: Problem, search: Search, budget: int, may_merge_bands: bool) -> None:
        self._whole = problem
        self._search = search
        self._budget = budget
        self._merged = replace(problem, basin=with_merged_bands(problem.basin)) if may_merge_bands else problem
        self._tried: list[tuple[Array, Array]] = []  # points and their losses, on the merged bands
        self._problem = self._merged
        self._best_values = {name: getattr(problem.model, name) for name in problem.space.ranges}
        self._best: Model | None = problem.model
        self.best_loss = self._loss_of_best()
        self.spent = 1

    @property
    def best(self) -> Model:
        if self._best is None:  # built only when asked for: making a Model takes as long as many runs
            self._best = self._whole.model.with_values(self._best_values)
        return self._best

    def __iter__(self) -> Iterator[None]:
        yield
        with suppress(StopIteration):
            points = next(self._search)
            while self.spent < self._budget:
                if self.spent > SHARE_ON_MERGED_BANDS * self._budget and self._problem.basin is not self._whole.basin:
                    self._problem = self._whole
                    self.best_loss = self._loss_of_best()
                losses = []
                for piece in progress_slices(self._whole.model, self._whole.space.values(points), len(points)):
                    if self.spent >= self._budget:
                        return
                    losses.append(self._evaluate(points[piece]))
                    yield
                points = self._search.send(np.concatenate(losses))

    def alternatives(self, best: Model, random: np.random.Generator) -> list[dict[str, float]]:
        """Return other sets of the fitted parameters that fit about as well as `best`."""
        if not self._tried:
            return []
        space = self._whole.space
        points, losses = map(np.concatenate, zip(*self._tried, strict=True))
        walkers = alternatives.walk(points, losses, self._merged.float32_losses_at, random)
        centre = space.point(best)
        # The optimum on the real bands differs a little from that on the merged bands. Shift the walkers with it.
        walkers = np.clip(walkers + centre - points[losses.argmin()], 0, 1)
        kept = space.values(alternatives.good_and_different(walkers, centre, self._whole.float32_losses_at))
        return [dict(zip(kept, map(float, values), strict=True)) for values in zip(*kept.values(), strict=True)]

    def _loss_of_best(self) -> float:
        return float(self._problem.float32_losses(in_lanes(self._best_values))[0])

    def _evaluate(self, points: Array) -> Array:
        sets = self._whole.space.values(points)
        losses = self._problem.float32_losses(sets)
        self.spent += len(losses)
        if self._problem is self._merged:
            self._tried.append((points, losses))
        if losses.min() < self.best_loss:
            self.best_loss = float(losses.min())
            self._best_values = {name: float(values[losses.argmin()]) for name, values in sets.items()}
            self._best = None
        return losses
