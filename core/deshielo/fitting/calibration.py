"""Fit a model to some years' observations, and test it on others."""

import dataclasses
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from deshielo.base.display import Displayable
from deshielo.base.messages import InputError, Message, choose
from deshielo.base.periods import Period
from deshielo.base.variables import LEVEL
from deshielo.basin.basin import Basin
from deshielo.basin.network import NetworkBasin
from deshielo.evaluation.checklist import FitCheck, checklist
from deshielo.evaluation.scores import score_series
from deshielo.fitting import objective as objectives
from deshielo.fitting import optimisers
from deshielo.fitting.cover import ObservedCover
from deshielo.fitting.least_squares import least_squares
from deshielo.fitting.limits import check_evaluations, check_seed
from deshielo.fitting.links import fit_links
from deshielo.fitting.objective import UNDEFINED_LOSS, Objective
from deshielo.fitting.search import FEWEST_OBSERVATIONS, CalibrationSearch, Problem
from deshielo.fitting.space import Ranges, Space
from deshielo.fitting.split import Sample, samples_of, split_sample
from deshielo.models import registry
from deshielo.models.engine.engine import State
from deshielo.models.engine.network import engine_for
from deshielo.models.parameters import Model
from deshielo.models.simulate import simulate

QUICK_EVALUATIONS = 4000
LOCAL_EVALUATIONS = 1280
PASSES = 3  # of a calibration with iterated initial states
INITIAL_STATES = {"warm-up": Message("Warm-up"), "iterated": Message("Iterated (Brown 2019)")}
SAMPLE_SETTINGS = ("period", "years", "validation_period")  # these say which days were fitted, and which tested
FEWEST_SEASONS = 5  # for the objective to count the driest fifth of them
FEWEST_COVER_OBSERVATIONS = 100  # for a score to be given: fewer span only one summer or winter

# Called with the share of the budget spent, the best model so far and its loss. It may raise, to cancel.
Progress = Callable[[float, Model, float], None]


@dataclass(frozen=True, repr=False)
class Calibration(Displayable):
    """A fitted model, and how well it does.

    Attributes:
        model: The model, with the fitted values.
        calibration: The scores, as from `score`, on the years that were fitted.
        validation: The scores on the other years; NaN if there are none.
        checks: The checks that the fit is plausible. Each has `passed` and a `message`.
        evaluations: The runs that were spent.
        seconds: The time that the calibration took.
        cover: The KGE′ of snow cover in "calibration" and "validation"; NaN without any.
        settings: How the model was fitted, as saved with the parameters.
    """

    model: Model
    calibration: dict[str, float]
    validation: dict[str, float]
    checks: list[FitCheck]
    evaluations: int
    seconds: float
    cover: dict[str, float]
    settings: dict[str, Any]

    def _caption(self) -> str:
        fitted = self.calibration["kge_prime"]
        tested = self.validation["kge_prime"]
        return f"Calibration of {self.model.title}: KGE′ {fitted:.2f}, and {tested:.2f} in validation"

    def _table(self) -> pd.DataFrame:
        return pd.DataFrame({"calibration": self.calibration, "validation": self.validation})

    @property
    def samples(self) -> tuple[Any, ...]:
        """Return the settings that say which days were fitted and tested. Comparable fits have the same ones."""
        return tuple(self.settings.get(name) for name in SAMPLE_SETTINGS)


def calibrate(
    basin: Basin,
    model: Model | str,
    period: Period | str,
    validate: Period | str | None = None,
    *,
    objective: Objective | str = objectives.RECOMMENDED,
    optimiser: str = optimisers.RECOMMENDED,
    free: Iterable[str] | None = None,
    ranges: Ranges | None = None,
    split: str = "periods",
    evaluations: int | None = None,
    initial: str = "warm-up",
    quick: bool = False,
    links: bool | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Calibration:
    """Fit a model on some years, and test it on others.

    The result is never worse on the objective than the start, unless the start's `snow_descent` is switched off.
    The default objective also counts any observed snow cover, band by band if the basin has that.

    Args:
        basin: A basin or a network, with observed flow.
        model: The values to start from, or a model's name.
        period: The years to fit, as `"2000-04-01:2007-03-31"`.
        validate: The years to test on. By default the rest of the record.
        objective: A preset's name, or a sum of scores such as `"nse + 0.5*nse:log"`.
        optimiser: `cma-es`, `sce-ua` or `hypercube`.
        free: The parameters, or stages such as `snow`, to move. By default the usual ones.
        ranges: `(low, high)` by parameter, in its own unit, in place of its plausible range.
        split: `periods`; or `wet-dry` or `dry-wet`, to fit on one half of the years and test on the other.
        evaluations: About the most runs to spend, up to a million. By default the optimiser's own budget.
        initial: `warm-up`, or `iterated` for three passes, each from the state in which the last ended.
        quick: Spend fewer runs, for many fits in a row. Where it can, the search starts from a least-squares fit.
        links: Whether to fit the lag and damping of a network's reaches. By default, unless `free` is given.
        seed: The same seed gives the same result.
        progress: Called with the share done (0-1), the best model so far and its loss. It may raise, to cancel.

    Examples:
        >>> fit = deshielo.calibrate(deshielo.example_basin(), "hbv96", "1996-04-01:2005-03-31", evaluations=1000)
        >>> fit.validation["kge_prime"] > 0.7
        True
    """
    started = time.perf_counter()
    basin = basin.current()
    model = registry.model_from(model)
    is_recommended = objective == objectives.RECOMMENDED
    objective = objective_for(basin, objective, period)
    choose(Message("optimiser"), optimiser, optimisers.OPTIMISERS)
    check_seed(seed)
    check_evaluations(evaluations)
    fitted, tested = split_sample(basin, period, validate, split)
    if is_recommended and not quick and has_cover_to_fit(basin, fitted):
        objective = objective.with_cover(objectives.COVER_SHARE)
    if _melt_seasons_in(basin, fitted) < FEWEST_SEASONS:
        objective = objective.without_score("dry_volume_error")
    space = Space.to_calibrate(model, basin, free, ranges, objective.uses_cover)
    random = np.random.default_rng(seed)
    passes = choose(Message("initial state"), initial, {"warm-up": 1, "iterated": PASSES})
    is_slow = np.isin(list(space.ranges), model.slow)
    is_local = quick and optimiser == optimisers.RECOMMENDED and not (is_slow.any() or objective.uses_cover)
    is_default_search = optimiser == optimisers.RECOMMENDED and not (quick or model.is_slow)
    moves_links = free is None if links is None else links
    best = space.holding(model)
    spent = 0
    state = None

    def with_fitted_links(land: Model) -> Model:
        warmed_up = Problem(basin, land, space, fitted, objective, None)
        rerouted = fit_links(warmed_up, land) if moves_links else land
        is_worse = rerouted.links != land.links and warmed_up.exact_loss(rerouted) > warmed_up.exact_loss(land)
        return land if is_worse else rerouted

    best = with_fitted_links(best)
    for done in range(passes):
        if initial == "iterated":
            state = _state_after(basin, best, fitted.period, state)
        problem = Problem(basin, best, space, fitted, objective, state)
        if is_local:
            point, runs = least_squares(problem)
            optimiser_run = optimisers.local_search(point, random)
            budget = evaluations or LOCAL_EVALUATIONS
            spent += runs
        else:
            most = evaluations or (QUICK_EVALUATIONS if quick else None)
            optimiser_run, budget = optimisers.search_for(optimiser, space.point(best), random, is_slow, most)
        search = CalibrationSearch(problem, optimiser_run, budget, may_merge_bands=is_default_search and state is None)
        for _ in search:
            if progress:
                progress((done + min(search.spent / budget, 1)) / passes, search.best, search.best_loss)
        best, best_loss = problem.better_of(search.best, best)
        spent += search.spent
    if not _drops_descent(model, space):
        best, best_loss = problem.better_of(best, model.with_links(best.links))
    best = with_fitted_links(best)
    if best_loss >= UNDEFINED_LOSS:
        raise InputError("The objective {objective} is undefined on this period", objective=str(objective))

    settings = {"period": str(fitted.period), "objective": str(objective), "optimiser": optimiser, "seed": seed}
    settings |= {"step_hours": 24 * basin.step_days, "initial": initial}
    settings |= {"years": list(fitted.years)} if fitted.years else {}
    settings |= {"validation_period": str(tested.period)} if tested else {}
    best = best.fitted_with(settings)
    if not (quick or model.is_slow or isinstance(basin, NetworkBasin)):
        best = best.with_alternatives(search.alternatives(best, random))
    fit = _assess(basin, best, fitted, tested, space.ranges)
    return dataclasses.replace(fit, evaluations=spent, seconds=time.perf_counter() - started)


def objective_for(basin: Basin, objective: Objective | str, period: Period | str) -> Objective:
    """Return the objective for this gauge. Lake level counts only where observed; the recommended objective adds it."""
    asked = Objective.of(objective)
    if not isinstance(basin, NetworkBasin) or all(node.levels_m is None for node in basin.network.nodes.values()):
        if LEVEL in asked.columns:
            raise InputError("{basin} has no lake with observed levels", basin=basin.name)
        return asked
    if np.isfinite(basin.observed(LEVEL)[basin.steps(period)]).sum() < FEWEST_OBSERVATIONS:
        return asked.without_level() or Objective.of(objectives.RECOMMENDED)
    return asked.with_level(objectives.LEVEL_SHARE) if objective == objectives.RECOMMENDED else asked


def _drops_descent(start: Model, space: Space) -> bool:
    """Return whether the start's snow descends and the fit's may not. Such a start may fit better, but implausibly."""
    return start.values.get("snow_descent", 0) > space.settled.get("snow_descent", np.inf)


def has_cover_to_fit(basin: Basin, sample: Sample) -> bool:
    """Return whether the sample has enough observed snow cover for the recommended objective to count it."""
    return len(ObservedCover.of(basin, sample).steps) >= FEWEST_COVER_OBSERVATIONS


def _melt_seasons_in(basin: Basin, sample: Sample) -> int:
    """Return the number of the sample's melt seasons that have any observed flow."""
    calendar = basin.calendar[basin.steps(sample.period)]
    return len(np.unique(calendar.year[calendar.melting & np.isfinite(sample.observed(basin))]))


def review(basin: Basin, model: Model) -> Calibration:
    """Score and check a model that was fitted earlier, on today's records and within the default ranges."""
    return _assess(basin, model, *samples_of(basin, model.fitted), Space.of(model, basin).ranges)


def _assess(basin: Basin, model: Model, fitted: Sample, tested: Sample | None, ranges: Ranges) -> Calibration:
    scores, cover = _scores(basin, model, fitted)
    test_scores, test_cover = _scores(basin, model, tested)
    checks = checklist(basin, simulate(basin, model), model, ranges, scores, test_scores)
    covers = {"calibration": cover, "validation": test_cover}
    return Calibration(model, scores, test_scores, checks, 0, 0.0, covers, dict(model.fitted))


def _state_after(basin: Basin, model: Model, period: Period, start: State | None) -> State:
    """Return the state after the period's whole years, from which the next pass begins (Brown 2019).

    The publication runs on through validation, which would let those years into the fit.
    """
    rows = basin.steps(period)
    year = 365.25 / basin.step_days
    engine = engine_for(basin, model)
    engine.state = start or engine.state
    steps = rows.stop - rows.start
    steps_in_whole_years = round((steps + 1 / basin.step_days) // year * year)
    engine.advance(rows.start, min(steps_in_whole_years, steps))
    return engine.state


def _scores(basin: Basin, model: Model, sample: Sample | None) -> tuple[dict[str, float], float]:
    """Return the sample's scores of flow, and its KGE′ of snow cover."""
    if sample is None:
        return score_series(np.empty(0), np.empty(0)), np.nan
    run = simulate(basin, model, sample.period)
    calendar = basin.calendar[basin.steps(sample.period)]
    flow, cover = (
        score_series(sample.observed(basin, name), run[name].values, calendar) for name in ("flow_m3s", "snow_cover")
    )
    return flow, cover["kge_prime"] if cover["n"] >= FEWEST_COVER_OBSERVATIONS else np.nan
