"""The kernel is the time loop that all models share. It is compiled for each model and lane count, and cached."""

import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np

from deshielo.base.numerics import COMPILER
from deshielo.base.single_precision import in_single_precision
from deshielo.models.energy.pack import PackRoutine
from deshielo.models.engine.digest import digest
from deshielo.models.engine.layout import layout_of
from deshielo.models.engine.pack_loop import loop_of
from deshielo.models.engine.simd import (
    FLUSH_SUBNORMALS,
    add_product,
    blank_record,
    lane,
    record_fluxes,
    set_float_control,
    sum_of_fields,
    widen_loops,
)
from deshielo.models.forcing import load_weather
from deshielo.models.parameters import Model
from deshielo.models.routine import Role

_building = threading.Lock()


def kernel_of(model: type[Model], lanes: int, float32: bool = False) -> Callable[..., None]:
    """Return the model's time loop, which numba compiles, or loads from disk, on its first call."""
    with _building:
        return _build(model, lanes, float32)


def is_compiled(model: type[Model], lanes: int, float32: bool = False) -> bool:
    """Return whether a run would start at once, from compiled code in memory or on disk."""
    kernels: list[Any] = [kernel_of(model, lanes, float32 and not model.is_slow)]
    if isinstance(snow := model.routines[1], PackRoutine):
        kernels.append(loop_of(snow.pack.name, snow.pack.step))
    return all(
        kernel.signatures or any(Path(kernel.stats.cache_path).glob(f"*{kernel.__name__}*.nbc")) for kernel in kernels
    )


@cache
def _build(model: type[Model], lanes: int, float32: bool) -> Callable[..., None]:
    """Join a model's routines into one time loop for this many lanes, which numba compiles on its first call."""
    layout = layout_of(model)
    forcing, snow, runoff = model.routines
    process: Any = in_single_precision if float32 else lambda function: function
    adjust, snow_step, ground_step = map(process, (forcing.zone_step, snow.zone_step, runoff.zone_step))
    begin_snow, begin_ground, read_snow = map(process, (snow.begin, runoff.begin, snow.read_weather))
    substep, produce, release = map(process, (runoff.substep, runoff.produce, runoff.release))
    has_snow, bare_step = map(process, (snow.has_snow, snow.bare_step))
    read_weather = process(load_weather)
    cleared = layout.cleared
    reported = layout.reported
    flux_count = len(layout.flux.fields)
    gains = layout.flux.mask(Role.GAIN)
    losses = layout.flux.mask(Role.LOSS)
    is_single_run = lanes == 1
    cover_row = layout.zone.rows["last_cover"]
    snow_rows = layout.basin.rows["mean_swe"], layout.basin.rows["mean_cover"]

    def kernel(  # type: ignore[no-untyped-def]
        basin, cells, zones, zone_cells, downhill, substeps, delayed, ordinates, queues,
        weather, first, steps, wanted, series, flux_type, by_zone, zone_mean, transit, cover_slots, covers,
    ):  # fmt: skip
        """Advance every lane by `steps`, lane i reading `weather` from row `first[i]`.

        `basin` and `zones` are record views of `cells` and `zone_cells`. The basin rows in `wanted` go
        to `series`. A single run given a `Recording`'s arrays fills those too. Any run keeps each zone's
        snow cover at step t in `covers[cover_slots[t]]`, unless that slot is negative.
        """
        shared = basin[0]
        float_control = set_float_control(FLUSH_SUBNORMALS, True) if float32 else 0
        per_band = weather.shape[1] > 1
        is_recording = is_single_run and len(transit) > 0
        same_weather = True
        for i in range(lanes):
            same_weather &= first[i] == first[0]
        may_skip_precip = same_weather
        for row in wanted:
            may_skip_precip &= row not in snow_rows
        highest = downhill[0]
        is_dry = False
        for t in range(steps):
            today = np.uint64(first[0] + t)
            cover_slot = cover_slots[t] if len(cover_slots) else -1
            is_brief = float32 and may_skip_precip and cover_slot < 0
            for row in range(cleared):
                for i in range(lanes):
                    cells[row, i] = 0.0

            for k in downhill:
                if per_band or k == highest:
                    column = k if per_band else np.uint64(0)
                    is_dry = weather[today, column, 0] == 0
                    if same_weather:
                        now = weather[today, column]
                        for i in range(lanes):
                            read_weather(lane(shared, i), now)
                            read_snow(lane(shared, i), now)
                    else:
                        for i in range(lanes):
                            read_weather(lane(shared, i), weather[first[i] + t, column])
                            read_snow(lane(shared, i), weather[first[i] + t, column])
                if k == highest:
                    for i in range(lanes):
                        begin_snow(lane(shared, i))
                        begin_ground(lane(shared, i))
                zone_lanes = zones[k]
                if is_brief and is_dry:
                    snowy = np.int32(0)
                    for i in range(lanes):
                        snowy = np.int32(snowy | has_snow(lane(shared, i), lane(zone_lanes, i)))
                    if not snowy:
                        for i in range(lanes):
                            p = lane(shared, i)
                            zone = lane(zone_lanes, i)
                            flux = blank_record(flux_type)
                            adjust(p, zone, flux)
                            flux.precip = 0
                            bare_step(p, zone, flux)
                            ground_step(p, zone, flux)
                        continue
                    # Most steps are dry. With precipitation a constant zero, the compiler drops the code that uses it.
                    for i in range(lanes):
                        p = lane(shared, i)
                        zone = lane(zone_lanes, i)
                        flux = blank_record(flux_type)
                        adjust(p, zone, flux)
                        flux.precip = 0
                        snow_step(p, zone, flux)
                        ground_step(p, zone, flux)
                    continue
                for i in range(lanes):
                    p = lane(shared, i)
                    zone = lane(zone_lanes, i)
                    flux = blank_record(flux_type)
                    adjust(p, zone, flux)
                    # A single run takes the same two short cuts. Each branch has its own copy of the ground's code.
                    if not (is_single_run and is_dry):
                        snow_step(p, zone, flux)
                        ground_step(p, zone, flux)
                    elif has_snow(p, zone):
                        flux.precip = 0
                        snow_step(p, zone, flux)
                        ground_step(p, zone, flux)
                    else:
                        flux.precip = 0
                        bare_step(p, zone, flux)
                        ground_step(p, zone, flux)
                    p.mean_swe += zone.share * flux.swe
                    p.mean_cover += zone.share * flux.snow_cover
                    zone.last_cover = flux.snow_cover
                    if is_single_run:
                        p.zone_gain += zone.share * (sum_of_fields(flux, gains) - sum_of_fields(flux, losses))
                    if is_recording:
                        share = zone.share
                        record_fluxes(flux, share, by_zone[t, k], zone_mean[t])
                        for row in range(reported):
                            by_zone[t, k, flux_count + row] = zone_cells[k, row, 0]
                            zone_mean[t, flux_count + row] += share * zone_cells[k, row, 0]
                if cover_slot >= 0:
                    for i in range(lanes):
                        covers[cover_slot, k, i] = zone_cells[k, cover_row, i]

            for _ in range(substeps):
                for i in range(lanes):
                    substep(lane(shared, i))
            for i in range(lanes):
                produce(lane(shared, i))
            for delay in range(len(delayed)):
                # A unit hydrograph spreads the flow over a queue, whose row 0 is then what is due now.
                flow = cells[delayed[delay]]
                queue = queues[delay]
                for step in range(ordinates.shape[1]):
                    add_product(lanes, queue[step], queue[step + 1], ordinates[delay, step], flow)
                for i in range(lanes):
                    flow[i] = queue[0, i]
            for i in range(lanes):
                release(lane(shared, i))

            for output in range(len(wanted)):
                row = wanted[output]
                for i in range(lanes):
                    series[output, t, i] = cells[row, i]
            if is_recording:
                for delay in range(len(delayed)):
                    for step in range(1, queues.shape[1]):
                        transit[t] += queues[delay, step, 0]
        if float32:
            set_float_control(float_control, False)
        widen_loops()

    # numba names a cache file after the function and watches this file alone. A name that holds the
    # model and a digest of the process code keeps kernels apart and retires stale ones.
    code = digest(__name__, *(routine.zone_step.__module__ for routine in model.routines))
    kernel.__name__ = kernel.__qualname__ = f"{snow.name}_{runoff.name}_{lanes}{'f32' if float32 else ''}_{code}"
    return numba.njit(cache=True, nogil=True, _nrt=False, **COMPILER)(kernel)
