"""Run an energy-balance pack over some rows of the record, and cache the recent runs."""

import hashlib
import math
import threading
from collections import OrderedDict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from deshielo.base.air import standard_pressure
from deshielo.base.caching import cached_property
from deshielo.base.variables import Array
from deshielo.basin.basin import Basin
from deshielo.models import forcing
from deshielo.models.energy import hours, maluk, terrain
from deshielo.models.energy.pack import AIR, DEPTHS, FLUXES, PACK_OUTPUTS, Pack, SlotKind
from deshielo.models.engine.engine import in_lanes
from deshielo.models.engine.pack_loop import TALLIES, WEATHER, loop_of
from deshielo.models.snow import andean

MOST_BYTES_KEPT = 128e6


@dataclass(frozen=True, eq=False)
class PackState:
    """A pack's state on every unit, as (unit, slot). It is never changed, so lanes and runs can share one."""

    states: Array

    @cached_property
    def fingerprint(self) -> bytes:
        return hashlib.sha256(self.states.tobytes()).digest()


@dataclass(frozen=True)
class PackRequest:
    """A request holds everything that a pack's run depends on, and is the run's key in the cache."""

    basin: Basin
    pack: Pack
    values: tuple[tuple[str, float], ...]
    first: int  # a row of the record
    steps: int
    start: bytes  # the fingerprint of the initial state
    precip_scale: bytes  # a float64 factor for each row
    all_outputs: bool  # if false, the run gives only what the runoff routine needs


@dataclass(frozen=True)
class PackRun:
    by_band: dict[str, Array]  # each (time, band)
    by_aspect: Array  # net sublimation, (time, aspect)
    end: PackState

    @property
    def size(self) -> int:
        return sum(array.nbytes for array in (*self.by_band.values(), self.by_aspect, self.end.states))


class _PackRunCache:
    def __init__(self) -> None:
        self._runs: OrderedDict[Hashable, PackRun] = OrderedDict()
        self._lock = threading.Lock()
        self._size = 0

    def run(self, request: PackRequest, start: PackState) -> PackRun:
        with self._lock:
            if request in self._runs:
                self._runs.move_to_end(request)
                return self._runs[request]
        run = _run(request, start)
        with self._lock:
            self._size += 0 if request in self._runs else run.size
            self._runs[request] = run
            while self._size > MOST_BYTES_KEPT:
                self._size -= self._runs.popitem(last=False)[1].size
        return run


run_pack = _PackRunCache().run


def slots_of(pack: Pack, *kinds: SlotKind) -> Array:
    return np.flatnonzero([slot in kinds for slot in pack.slots])


def _run(request: PackRequest, start: PackState) -> PackRun:
    """Split the weather into substeps, advance the snowpack from `start`, and return its outputs and final state."""
    basin = request.basin
    pack = request.pack
    values = dict(request.values)
    rows = slice(request.first, request.first + request.steps)
    count = len(basin.bands)
    parts = max(1, math.ceil(24 * basin.step_days / pack.step_hours(values) - 1e-9))
    if values.get("forcing_scheme") == forcing.MALUK:
        given = maluk.disaggregate(basin, rows, pack.storm(parts), values)
    else:
        given = hours.disaggregate(basin, rows, pack.storm(parts), values["dew_depression"])
    weather = np.ascontiguousarray(np.stack(np.broadcast_arrays(*(given[name] for name in WEATHER)), axis=-1))
    weather[..., 0] *= np.frombuffer(request.precip_scale)[:, None, None]

    units = terrain.units_of(basin)
    states = start.states.copy()
    flux_values = np.zeros(len(FLUXES))
    names = [*(field.name for field in FLUXES), *TALLIES]
    sums = np.zeros((request.steps, count, len(names)))
    by_aspect = np.zeros((request.steps, len(terrain.ASPECTS)))
    loop_of(pack.name, pack.step)(
        _records({**values, "dt": 86400 * basin.step_days / parts}), weather,
        hours.step_of_year(basin, rows, parts), terrain.exposure(units, basin.latitude, round(parts / basin.step_days)),
        _starts_hydrological_year(basin, rows) & bool(values["independent_years"]),
        _band_records(basin, units, values), np.argsort(-basin.elevation_m, kind="stable"), _unit_records(basin, units),
        states, slots_of(pack, SlotKind.WATER), slots_of(pack, SlotKind.WATER, SlotKind.AMOUNT),
        _records(dict.fromkeys(AIR, 0.0)), flux_values.view([(field.name, float) for field in FLUXES]), flux_values,
        np.zeros(len(pack.slots)), sums, by_aspect,
    )  # fmt: skip
    sums[..., len(DEPTHS) : len(FLUXES)] /= parts
    by_band = {name: sums[..., names.index(name)].copy() for name in (names if request.all_outputs else PACK_OUTPUTS)}
    np.minimum(by_band["snow_cover"], 1, out=by_band["snow_cover"])
    if request.all_outputs:
        for name, variable, factor in (("wind_ms", "wind", values["wind_factor"]), ("humidity_pct", "humidity", 1)):
            mean = factor * weather[..., WEATHER.index(variable)].mean(axis=1)
            by_band[name] = np.broadcast_to(mean, (request.steps, count))
    return PackRun(by_band, by_aspect, PackState(states))


def _records(columns: Mapping[str, Any]) -> Array:
    """Return a structured array with these columns, which compiled code can read by name."""
    arrays = np.broadcast_arrays(*(np.ravel(column) for column in columns.values()))
    fields = [(name, array.dtype) for name, array in zip(columns, arrays, strict=True)]
    return np.rec.fromarrays(arrays, fields).view(np.ndarray)


def _band_records(basin: Basin, units: terrain.Units, values: Mapping[str, float]) -> Array:
    one_set = in_lanes(values)
    precip_scale, temp_shift = forcing.zone_adjustments(basin, one_set)
    edges = np.searchsorted(units.band, np.arange(len(basin.bands) + 1))
    return _records(
        {
            "share": basin.area_share,
            "precip_scale": precip_scale,
            "temp_shift": temp_shift,
            "pressure": standard_pressure(basin.elevation_m),
            "most_snow": andean.most_snow(basin, one_set["snow_limit"]),
            "first_unit": edges[:-1],
            "end_unit": edges[1:],
        }
    )


def _unit_records(basin: Basin, units: terrain.Units) -> Array:
    area = units.share * basin.area_share[units.band]
    of_aspect = area / np.maximum(terrain.aspect_shares(basin)[units.aspect], 1e-300)
    return _records({"share": units.share, "aspect": units.aspect, "aspect_share": of_aspect})


def _starts_hydrological_year(basin: Basin, rows: slice) -> Array:
    time = basin.time.values[rows]
    months = time.astype("datetime64[M]")
    return (months.astype(int) % 12 + 1 == basin.first_month) & (time - months < basin.time[1] - basin.time[0])
