"""Run many parameter sets or weather traces at once, on SIMD lanes and threads."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import ArrayLike, NDArray

from deshielo.base.messages import InputError
from deshielo.base.periods import Period
from deshielo.base.variables import Array
from deshielo.basin.basin import Basin
from deshielo.basin.network import NetworkBasin
from deshielo.models.engine.engine import Engine, State, in_lanes, processor_count
from deshielo.models.engine.network import NetworkEngine, basin_at_node, engine_for
from deshielo.models.parameters import Model

LANES = 64  # with fewer, the compiler unrolls a lane loop instead of vectorising it
FEWEST_FOR_WIDE_BLOCKS = 4096  # sets. A block of twice the lanes runs a seventh faster, but needs its own compiling
SLOW_RUNS_AT_ONCE = 8
_FIELDS = {"flow_m3s": "outflow", "swe_mm": "mean_swe", "snow_cover": "mean_cover", "lake_level_m": "lake_level"}
DEEPEST_SNOW = "deepest_snow_mm"  # an output with no time axis: the most snow in any band when the run ends
ICE_GAIN = "ice_gain_mm"  # another: the ice that formed less that which melted, over the basin and the whole run
BAND_COVER = "band_snow_cover"  # an output of (step, band, set), on the `cover_steps` alone
NO_STEPS = np.empty(0, np.int64)

Reducer = Callable[..., Array]  # one (time, set) array per output → an array whose last axis is the set


def progress_slices(model: Model, sets: Mapping[str, ArrayLike], most: int) -> list[slice]:
    """Split the sets into slices to report progress between: at most `most` sets, or a few snowpack runs."""
    count = len(np.atleast_1d(next(iter(sets.values()))))
    slow = [np.atleast_1d(sets[name]) for name in sets if model.quantity(name).name in model.slow]
    changes = np.flatnonzero(np.diff(slow, axis=1).any(axis=0)) + 1 if slow else np.empty(0, int)
    edges = sorted({*range(0, count, most), *changes[SLOW_RUNS_AT_ONCE - 1 :: SLOW_RUNS_AT_ONCE].tolist(), count})
    return [slice(*pair) for pair in itertools.pairwise(edges)]


def run_sets(
    basin: Basin,
    model: Model,
    sets: Mapping[str, ArrayLike],
    period: Period | str | None = None,
    *,
    reduce: Reducer = lambda *outputs: outputs[0],
    outputs: Sequence[str] = ("flow_m3s",),
    threads: int | None = None,
    warm_up: bool = True,
    start: State | None = None,
    float32: bool = False,
    cover_steps: NDArray[np.int64] = NO_STEPS,
) -> Array:
    """Run `model` once for each position in `sets`, which gives values for some of its parameters.

    By default the result is flow in m³/s as (time, set). `reduce` sees a few sets at a time and its
    results are joined, so that with it memory does not grow with sets × days. `start` is a state to begin
    from, in place of a warm-up. `float32` is faster, for a search whose result is run again in float64.
    """
    rows = basin.steps(period)
    varied = {model.quantity(name).name: np.atleast_1d(np.asarray(sets[name], dtype=float)) for name in sets}
    counts = {len(values) for values in varied.values()}
    if len(counts) != 1 or 0 in counts:
        raise InputError("Give the same number of values, at least one, for each parameter")
    for name, values in varied.items():
        for extreme in (values.min(), values.max()):
            model.quantity(name).check(extreme)
    count = counts.pop()
    lanes = 2 * LANES if float32 and count >= FEWEST_FOR_WIDE_BLOCKS and not model.is_slow else LANES
    fixed = in_lanes(model.values, lanes)
    if isinstance(basin, NetworkBasin) and warm_up and start is None and not basin.given:
        basin = basin_at_node(basin, model, basin.node)

    def run(members: Array) -> Array:
        values = {**fixed, **{name: varied[name][members] for name in varied}}
        engine = engine_for(basin, model, values, float32)
        if start is not None:
            engine.state = start
        elif warm_up:
            engine.warm_up(rows.start)
        return reduce(*_advance(engine, rows.start, rows.stop - rows.start, outputs, cover_steps))

    return _in_blocks(run, count, threads, lanes)


def run_one(
    basin: Basin,
    model: Model,
    period: Period | str | None,
    outputs: Sequence[str],
    start: State | None = None,
    cover_steps: NDArray[np.int64] = NO_STEPS,
) -> list[Array]:
    """Run the model's own values in float64, and return each output as (time, 1). `start` replaces the warm-up."""
    rows = basin.steps(period)
    engine = engine_for(basin, model)
    if start is None:
        engine.warm_up(rows.start)
    else:
        engine.state = start
    return _advance(engine, rows.start, rows.stop - rows.start, outputs, cover_steps)


def run_traces(basin: Basin, model: Model, state: State, first_rows: ArrayLike, steps: int) -> Array:
    """Return flow (m³/s) as (time, trace). All traces start from `state`, each with the weather from its own row."""
    values = in_lanes(model.values, LANES)
    starts = np.asarray(first_rows)

    def run(members: Array) -> Array:
        engine = engine_for(basin, model, values)
        engine.state = state
        if isinstance(engine, NetworkEngine):
            engine.channels.use_observed = False  # flows gauged in the trace's year do not fit this year's stores
        return _advance(engine, starts[members], steps, ["flow_m3s"])[0]

    return _in_blocks(run, len(starts))


def _advance(
    engine: Engine | NetworkEngine,
    first: ArrayLike,
    steps: int,
    outputs: Sequence[str],
    cover_steps: NDArray[np.int64] = NO_STEPS,
) -> list[Array]:
    land = engine.local if isinstance(engine, NetworkEngine) else engine
    fields = {name: _FIELDS[name] for name in outputs if name not in (DEEPEST_SNOW, ICE_GAIN, BAND_COVER)}
    if ICE_GAIN in outputs and "glacier_gain" in land.layout.basin.rows:
        fields[ICE_GAIN] = "glacier_gain"
    recording = land.new_cover_recording(steps, cover_steps)
    results = dict(zip(fields, engine.advance(first, steps, list(fields.values()), recording), strict=True))
    if "flow_m3s" in results:
        results["flow_m3s"] *= engine.basin.m3s_per_mm
    results[ICE_GAIN] = results[ICE_GAIN].sum(axis=0) if ICE_GAIN in results else np.zeros(land.lanes)
    results |= {DEEPEST_SNOW: land.deepest_snow, BAND_COVER: recording.covers}
    return [results[name] for name in outputs]


def _in_blocks(run: Callable[..., Array], count: int, threads: int | None = None, lanes: int = LANES) -> Array:
    """Call `run` with the members of each block of lanes. The last block is filled with repeats."""
    blocks = [np.minimum(np.arange(first, first + lanes), count - 1) for first in range(0, count, lanes)]
    threads = min(threads or processor_count(), len(blocks))
    with ThreadPoolExecutor(threads) as pool:
        results = list(pool.map(run, blocks) if threads > 1 else map(run, blocks))
    return np.concatenate(results, axis=-1)[..., :count]
