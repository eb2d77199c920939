"""Run an optimiser on a calibration problem, in float32 and at first on merged bands. `better_of` checks in float64."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from deshielo.base.caching import cached_property
from deshielo.base.messages import InputError
from deshielo.base.variables import Array
from deshielo.basin.basin import Basin
from deshielo.evaluation.checklist import MOST_SNOW_MM
from deshielo.evaluation.comparison import Comparison
from deshielo.fitting import alternatives
from deshielo.fitting.cover import ObservedCover
from deshielo.fitting.merged_bands import with_merged_bands
from deshielo.fitting.objective import Objective
from deshielo.fitting.optimisers import Search
from deshielo.fitting.space import Space
from deshielo.fitting.split import Sample
from deshielo.models.engine.batch import (
    BAND_COVER,
    DEEPEST_SNOW,
    ICE_GAIN,
    NO_STEPS,
    Reducer,
    progress_slices,
    run_one,
    run_sets,
)
from deshielo.models.engine.engine import State, in_lanes
from deshielo.models.parameters import Model

FEWEST_OBSERVATIONS = 30
SHARE_ON_MERGED_BANDS = 0.8  # of the budget
SNOW_TOWER_PENALTY = 0.2
ICE_PENALTY = 0.5  # for a gain of ice, or a loss beyond the most, as large as the runoff
MOST_ICE_LOSS_MM = 800  # a year, over the glaciers
UNUSUAL_PENALTY = 0.5  # a share of the loss. Of sets that fit equally well, the one nearest to the defaults wins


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
        counts = {name: np.isfinite(observed).sum() for name, observed in self._observed.items()}
        if self.objective.uses_cover_error:
            counts["snow_cover"] = len(self._cover.steps)
        for name, count in counts.items():
            if count < FEWEST_OBSERVATIONS:
                raise InputError(
                    "{file}: {column} has {count} values in {period}, and calibration needs {fewest}",
                    file=self.basin.source or self.basin.name,
                    column=name,
                    count=int(count),
                    period=str(self.sample.period),
                    fewest=FEWEST_OBSERVATIONS,
                )

    @property
    def outputs(self) -> list[str]:
        return self.objective.columns

    @cached_property
    def _observed(self) -> dict[str, Array]:
        return {name: self.sample.observed(self.basin, name) for name in self.outputs}

    @cached_property
    def _cover(self) -> ObservedCover:
        return ObservedCover.of(self.basin, self.sample)

    @property
    def _cover_steps(self) -> NDArray[np.int64]:
        return self._cover.steps if self.objective.uses_cover_error else NO_STEPS

    def sets_at(self, points: Array) -> dict[str, Array]:
        return self.space.floored(self.space.values(points), self.model)

    def loss(self, *simulated: Array, band_cover: Array | None = None) -> Array:
        """Return each set's loss, given its `outputs`. Without `band_cover`, the error of snow cover counts as zero."""
        calendar = self.basin.calendar[self.basin.steps(self.sample.period)]
        pairs = zip(self._observed.values(), simulated, strict=True)
        cover_error = self._cover.error(band_cover) if band_cover is not None and len(band_cover) else 0
        return self.objective.loss(*(Comparison(*pair, calendar) for pair in pairs), cover_error=cover_error)

    def float32_losses(self, sets: Mapping[str, Array]) -> Array:
        """Return each set's loss, with penalties on what is implausible.

        A search could hide surplus water in snow that piles up, or in ice that forms faster than it melts.
        It could take missing water from the glaciers, whose ice never runs out.
        """

        years = len(self._observed["flow_m3s"]) * self.basin.step_days / 365.25
        most_ice_loss_mm = MOST_ICE_LOSS_MM * years * (self.basin.glacier_share @ self.basin.area_share)
        if "ice_melt_factor" not in self.space.ranges:  # the melt of ice is then the user's own choice
            most_ice_loss_mm = np.inf

        def penalised(deepest_snow: Array, ice_gain: Array, band_cover: Array, *simulated: Array) -> Array:
            tower = np.log(np.maximum(deepest_snow / MOST_SNOW_MM, 1))
            runoff_mm = simulated[0].sum(axis=0) / self.basin.m3s_per_mm
            ice = np.abs(ice_gain - ice_gain.clip(-most_ice_loss_mm, 0)) / np.maximum(runoff_mm, 1)
            return self.loss(*simulated, band_cover=band_cover) + SNOW_TOWER_PENALTY * tower + ICE_PENALTY * ice

        losses = self.float32_runs(sets, [DEEPEST_SNOW, ICE_GAIN, BAND_COVER, *self.outputs], penalised)
        distances = ((self.space.points(sets) - self._usual_point) ** 2).mean(axis=-1)
        return losses * (1 + UNUSUAL_PENALTY * distances)

    @cached_property
    def _usual_point(self) -> Array:
        return self.space.usual_point

    def float32_runs(self, sets: Mapping[str, Array], outputs: list[str], reduce: Reducer) -> Array:
        return run_sets(
            self.basin, self.model, sets, self.sample.period,
            reduce=reduce, outputs=outputs, start=self.start, float32=True, cover_steps=self._cover_steps,
        )  # fmt: skip

    def float32_losses_at(self, points: Array) -> Array:
        return self.float32_losses(self.sets_at(points))

    def exact_loss(self, model: Model) -> float:
        outputs = [BAND_COVER, *self.outputs]
        cover, *simulated = run_one(self.basin, model, self.sample.period, outputs, self.start, self._cover_steps)
        return float(self.loss(*simulated, band_cover=cover)[0])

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
        kept = self._whole.sets_at(alternatives.good_and_different(walkers, centre, self._whole.float32_losses_at))
        return [dict(zip(kept, map(float, values), strict=True)) for values in zip(*kept.values(), strict=True)]

    def _loss_of_best(self) -> float:
        return float(self._problem.float32_losses(in_lanes(self._best_values))[0])

    def _evaluate(self, points: Array) -> Array:
        sets = self._whole.sets_at(points)
        losses = self._problem.float32_losses(sets)
        self.spent += len(losses)
        if self._problem is self._merged:
            self._tried.append((points, losses))
        if losses.min() < self.best_loss:
            self.best_loss = float(losses.min())
            self._best_values = {name: float(values[losses.argmin()]) for name, values in sets.items()}
            self._best = None
        return losses
