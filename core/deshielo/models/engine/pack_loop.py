"""Advance an energy-balance snowpack on every unit, which is one aspect of a band, in a compiled time loop."""

import threading
from collections.abc import Callable
from functools import cache
from typing import Any, Protocol

import numba

from deshielo.base.air import air_density, saturation, specific_humidity
from deshielo.base.numerics import COMPILER, inline
from deshielo.base.variables import Array
from deshielo.models.energy.pack import Air
from deshielo.models.engine.digest import digest

WEATHER = ("precip", "temp", "humidity", "wind", "shortwave", "sunshine")
TALLIES = ("swe", "bare_degree_days", "discarded_snow")  # the columns that follow the fluxes

_building = threading.Lock()


def loop_of(name: str, step: Callable[..., None]) -> Any:
    """Return the time loop around a pack's `step`. numba compiles it, or loads it from disk, on its first call."""
    with _building:
        return _build(name, step)


class _Band(Protocol):
    precip_scale: float  # ×
    temp_shift: float  # °C
    pressure: float  # hPa


@inline
def _load_air(air: Air, now: Array, band: _Band, wind_factor: float) -> None:
    """Fill `air` with a band's weather. Relative humidity, wind and sunshine are the same at every height."""
    air.precip = now[0] * band.precip_scale
    air.temp = max(now[1] + band.temp_shift, -100.0)
    air.humidity = now[2]
    air.wind = now[3] * wind_factor
    air.sunshine = now[5]
    air.pressure = band.pressure
    air.vapour = min(0.01 * air.humidity * saturation(air.temp), air.pressure)
    air.specific_humidity = specific_humidity(air.vapour, air.pressure)
    air.density = air_density(air.temp, air.pressure)


@inline
def _water_in(state: Array, water_slots: Array) -> float:
    """Return the pack's ice and liquid water (mm). A slot is a position in the pack's state."""
    total = 0.0
    for slot in water_slots:
        total += state[slot]
    return total


@inline
def _scale(state: Array, scaled_slots: Array, factor: float) -> None:
    """Multiply the pack's water and other amounts by `factor`. Its temperatures and densities stay."""
    for slot in scaled_slots:
        state[slot] *= factor


@inline
def _copy(source: Array, target: Array) -> None:
    for slot in range(len(source)):
        target[slot] = source[slot]


@cache
def _build(name: str, step: Callable[..., None]) -> Any:
    """Build the time loop, under a name that changes with its source code, so that no stale cache is loaded."""

    def loop(  # type: ignore[no-untyped-def]
        parameters, weather, year_step, exposure, discards, bands, downhill, units, states, water_slots, scaled_slots,
        airs, fluxes, flux_values, slid, by_band, by_aspect,
    ):  # fmt: skip
        """Advance `states` through `weather`, and add each band's fluxes and `TALLIES` to `by_band`.

        `weather` is (row, part, column, variable): a row is a step of the basin, a part is one of its substeps, and
        there is one column for each band, or one for all. All snow is removed at a row where `discards` is true.
        `fluxes` is a record view of `flux_values`. Sliding snow takes the properties of the pack that it lands on.
        If it outweighs that pack it keeps its own properties, which `slid` holds for one millimetre of water.
        """
        p = parameters[0]
        air = airs[0]
        flux = fluxes[0]
        count = len(flux_values)
        for row in range(len(weather)):
            sliding = 0.0
            for k in downhill:
                band = bands[k]
                sums = by_band[row, k]
                column = k if weather.shape[2] > 1 else 0
                landing = sliding / band.share if band.share > 0.0 else 0.0
                sliding = 0.0 if band.share > 0.0 else sliding
                is_idle = True
                for u in range(band.first_unit, band.end_unit):
                    held = _water_in(states[u], water_slots)
                    if discards[row]:
                        sums[count + 2] += units[u].share * held
                        held = states[u, :] = 0.0
                    if landing > held:
                        _copy(slid, states[u])
                        _scale(states[u], scaled_slots, held + landing)
                    elif landing > 0.0:
                        _scale(states[u], scaled_slots, 1.0 + landing / held)
                    is_idle &= held + landing == 0.0

                for part in range(weather.shape[1]):
                    now = weather[row, part, column]
                    bare = 1.0
                    is_idle &= now[0] == 0.0
                    if not is_idle:
                        _load_air(air, now, band, p.wind_factor)
                        for u in range(band.first_unit, band.end_unit):
                            unit = units[u]
                            air.shortwave = now[4] * exposure[year_step[row, part], u]
                            for position in range(count):
                                flux_values[position] = 0.0
                            step(p, air, states[u], flux)
                            for position in range(count):
                                sums[position] += unit.share * flux_values[position]
                            bare -= unit.share * flux.snow_cover
                            lost = flux.snow_evaporation + flux.dry_sublimation - flux.condensation - flux.frost
                            by_aspect[row, unit.aspect] += unit.aspect_share * lost
                    sums[count + 1] += max(bare, 0.0) * max(now[1] + band.temp_shift, 0.0) * (p.dt / 86400.0)

                for u in range(band.first_unit, band.end_unit):
                    held = _water_in(states[u], water_slots)
                    if held > band.most_snow:
                        if band.share > 0.0:
                            sliding += (held - band.most_snow) * units[u].share * band.share
                            _copy(states[u], slid)
                            _scale(slid, scaled_slots, 1.0 / held)
                        _scale(states[u], scaled_slots, band.most_snow / held)
                    sums[count] += units[u].share * min(held, band.most_snow)

    loop.__name__ = loop.__qualname__ = f"{name}_pack_{digest(__name__, step.__module__)}"
    return numba.njit(cache=True, nogil=True, _nrt=False, **COMPILER)(loop)
