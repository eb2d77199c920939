"""Vary parameters over a grid, or each by a little, and measure the scores and the melt volume."""

import calendar
import itertools
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from deshielo.base.messages import InputError, Message
from deshielo.base.periods import Period, melt_months
from deshielo.base.variables import HM3_PER_M3S_DAY, Array
from deshielo.basin.basin import Basin
from deshielo.evaluation.comparison import Comparison
from deshielo.evaluation.scores import SCORES, score_values
from deshielo.fitting.limits import MOST_SETS
from deshielo.fitting.space import Space, effective_parameters
from deshielo.models import registry
from deshielo.models.engine.batch import progress_slices, run_sets
from deshielo.models.parameters import Model

CHUNK = 4096  # sets between reports of progress

Progress = Callable[[float], None] | None  # called with the share done. It may raise, to cancel

MEASURES = {
    **{name: SCORES[name].label for name in ("kge_prime", "r", "beta", "gamma", "kge", "alpha", "nse")},
    "melt_volume_hm3": Message("Melt-season volume (hm³ a year)"),
}


def measure(
    basin: Basin,
    model: Model,
    sets: Mapping[str, ArrayLike],
    period: Period | str | None,
    progress: Progress = None,
    float32: bool = False,
) -> pd.DataFrame:
    """Return one row of `MEASURES` for each parameter set. With `float32` they are good to about four digits."""
    rows = basin.steps(period)
    observed = basin.observed()[rows]
    melting = basin.calendar.melting[rows]
    season_days = sum(calendar.monthrange(2001, month)[1] for month in melt_months(basin.latitude))
    weights = melting * (season_days * HM3_PER_M3S_DAY / melting.sum()) if melting.any() else melting * np.nan

    def reduce(flow: Array) -> Array:
        comparison = Comparison(observed, flow)
        scores = [score_values(comparison, name) for name in MEASURES if name in SCORES]
        melt_volume_hm3 = np.einsum("t,ts->s", weights.astype(flow.dtype), flow)
        return np.array([*scores, melt_volume_hm3])

    if progress is None:
        measures = run_sets(basin, model, sets, period, reduce=reduce, float32=float32)
        return pd.DataFrame(measures.T, columns=list(MEASURES))
    tables = []
    parts = progress_slices(model, sets, CHUNK)
    for piece in parts:
        some_sets = {name: np.atleast_1d(sets[name])[piece] for name in sets}
        tables.append(measure(basin, model, some_sets, period, float32=float32))
        progress(piece.stop / parts[-1].stop)
    return pd.concat(tables, ignore_index=True)


def sweep_values(basin: Basin, model: Model, name: str, count: int, span: tuple[float, float] | None = None) -> Array:
    """Return `count` values across a parameter's range, evenly or by ratios. For a choice, return every scheme."""
    if not 2 <= count <= MOST_SETS:
        raise InputError("A sweep takes from 2 to {most} sets", most=MOST_SETS)
    space = Space.of(model, basin, [name], {name: span or model.quantity(name).softbounds})
    if choices := model.quantity(name).choices:
        count = len(choices)
    return np.unique(next(iter(space.values(np.linspace(0, 1, count)[:, None]).values())))


def sweep(
    basin: Basin,
    model: Model | str,
    values: Mapping[str, ArrayLike],
    period: Period | str | None = None,
    progress: Progress = None,
) -> pd.DataFrame:
    """Return scores and melt volume for every combination of some parameters' values, up to 250 000 of them.

    Args:
        basin: A basin or a network.
        model: From `model` or `load_parameters`, or a model's name.
        values: For each parameter, by name or symbol, the values to try, in its own unit.
        period: As `"2000-04-01:2007-03-31"`, both ends included. By default the whole record.
        progress: Called with the share done (0-1). It may raise, to cancel.

    Returns:
        A row for each set: its values, its scores, and `melt_volume_hm3`, the mean of a season.

    Examples:
        >>> table = deshielo.sweep(deshielo.example_basin(), "hbv96", {"cfmax": [2, 3, 4], "tcorr": [0, 1]})
        >>> len(table)
        6
    """
    basin = basin.current()
    model = registry.model_from(model)
    axes = {model.quantity(name).name: np.atleast_1d(np.asarray(values[name], float)) for name in values}
    if len(axes) < len(values):
        raise InputError("A parameter is named twice")
    if np.prod([float(len(axis)) for axis in axes.values()]) > MOST_SETS:
        raise InputError("A sweep takes from 2 to {most} sets", most=MOST_SETS)
    sets = pd.DataFrame(itertools.product(*axes.values()), columns=list(axes))
    ordered = sets.sort_values([name for name in axes if name in model.slow])  # so that each slow run is made once
    return sets.join(measure(basin, model, dict(ordered), period, progress).set_axis(ordered.index))


def tornado(
    basin: Basin, model: Model, target: str, period: Period | str | None = None, progress: Progress = None
) -> pd.DataFrame:
    """Return the change in `target` with each parameter 10 % lower and higher, largest first.

    A tenth of zero is nothing, so a parameter that is zero or may be negative moves by a tenth of
    half its range instead, if that is more. A choice moves to the scheme before and the one after.
    """
    quantities = effective_parameters(model, basin)
    sets = {name: np.full(2 * len(quantities) + 1, getattr(model, name)) for name in quantities}
    for position, (name, quantity) in enumerate(quantities.items()):
        value = getattr(model, name)
        low, high = quantity.softbounds
        step = 0.1 * (max(abs(value), (high - low) / 2) if low < 0 or value == 0 else abs(value))
        step = 1 if quantity.choices else step
        sets[name][2 * position : 2 * position + 2] = np.clip([value - step, value + step], *quantity.bounds)
    results = measure(basin, model, sets, period, progress)[target].to_numpy()
    table = pd.DataFrame((results[:-1] - results[-1]).reshape(-1, 2), list(quantities), ["lower", "higher"])
    return table.loc[table.abs().max(axis=1).sort_values(ascending=False).index].rename_axis("parameter")
