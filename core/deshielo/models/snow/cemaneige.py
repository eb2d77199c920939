"""The CemaNeige snow routine (Valéry et al. 2014): degree-day melt held back by the pack's cold."""

from typing import Any, Protocol

import numpy as np

from deshielo.base.caching import cached_while_used
from deshielo.base.numerics import NEGLIGIBLE, TINY, clip, inline
from deshielo.base.variables import Array
from deshielo.basin.basin import Basin
from deshielo.models.forcing import zone_adjustments
from deshielo.models.parameters import Quantity
from deshielo.models.routine import Field, Role, Routine, Values, constants
from deshielo.models.snow import andean
from deshielo.models.snow.andean import AndeanFlux, AndeanShared, AndeanZone

ALL_SNOW, ALL_RAIN = -1.0, 3.0  # °C


class CemaNeigeParameters(andean.AndeanParameters):
    melt_factor = Quantity(
        3, symbol="kf", unit="mm/°C/d", stage="snow", bounds=(0, 30), softbounds=(0.5, 10), log=True,
        label="Melt factor",
        doc="Snow melted in a day for each degree above the melt threshold.",
    )  # fmt: skip
    thermal_inertia = Quantity(
        0.5, symbol="ctg", unit="-", stage="snow", bounds=(0, 1), softbounds=(0, 0.99),
        label="Thermal inertia",
        doc="The share of the pack's cold that is still there a day later.",
    )  # fmt: skip
    full_cover_share = Quantity(
        0.9, symbol="g0", unit="×", stage="snow", bounds=(0, 10), softbounds=(0.1, 2), neutral=0.9,
        label="Snow for full cover",
        doc="The snow that covers a band fully, as a multiple of the basin's mean annual snowfall.",
    )  # fmt: skip


class CemaNeigeShared(AndeanShared, Protocol):
    cover_per_mm: float  # 1/mm
    step_inertia: float  # thermal_inertia, for a step


class CemaNeigeZone(AndeanZone, Protocol):
    pack_temp: float  # °C


class CemaNeigeFlux(AndeanFlux, Protocol):
    snowfall: float  # mm
    melt: float  # mm


@inline
def _snow(p: CemaNeigeShared, zone: CemaNeigeZone, flux: CemaNeigeFlux) -> None:
    """Advance the pack G (mm), which melts only once its thermal state e (°C) is zero (Valéry et al. 2014).

    e = min(0, ctg·e + (1 − ctg)·T)
    melt = (0.9·min(G/G₀, 1) + 0.1)·min(G, kf·T·dt)
    """
    flux.snowfall = flux.precip * clip((ALL_RAIN - flux.temp) * (1.0 / (ALL_RAIN - ALL_SNOW)), 0.0, 1.0)
    zone.snow += flux.snowfall
    andean.slide(p, zone)

    degrees = flux.temp + p.sun_degrees
    zone.pack_temp = min(0.0, p.step_inertia * zone.pack_temp + (1.0 - p.step_inertia) * degrees)
    warmth = max(degrees, 0.0)
    potential = min(zone.snow, p.snow_melt_rate * warmth) if zone.pack_temp >= 0.0 else 0.0
    flux.melt = (0.9 * min(zone.snow * p.cover_per_mm, 1.0) + 0.1) * potential
    zone.snow = max(zone.snow - flux.melt, 0.0)
    zone.snow = zone.snow if zone.snow > NEGLIGIBLE else 0.0

    flux.snow_cover = min(zone.snow * p.cover_per_mm, 1.0)
    andean.sublimate(p, zone, flux)
    andean.melt_ice(p, zone, flux, warmth)
    andean.form_ice(p, zone, flux)
    flux.snow_cover = andean.seen_cover(p, zone, flux.snow_cover)
    flux.water = flux.precip - flux.snowfall + flux.melt
    flux.swe = zone.snow


@cached_while_used(16)
def _precipitation_by_temperature(basin: Basin) -> list[tuple[Array, Array, Array]]:
    """Return, for each forcing column, its sorted temperatures and the running sums of P and P·T in that order."""
    columns = []
    precips, temps = np.broadcast_arrays(basin.forcing("precip_mm"), basin.forcing("temp_c"))  # type: ignore[arg-type]
    for precip, temp in zip(precips.T, temps.T, strict=True):
        order = np.argsort(temp)
        precip = precip[order]
        temp = temp[order]
        columns.append((temp, np.r_[0, precip.cumsum()], np.r_[0, (precip * temp).cumsum()]))
    return columns


def mean_annual_snowfall(basin: Basin, values: Values) -> Array:
    """Return the record's mean snowfall (mm a year) for each set. For speed, all wet steps get full storm cooling."""
    scale, shift = zone_adjustments(basin, values)
    shift = shift - values["storm_cooling"]
    columns = _precipitation_by_temperature(basin)
    snowfall = np.empty_like(shift)
    for column, (temp, precip, weighted) in enumerate(columns):
        bands = slice(None) if len(columns) == 1 else column
        cold, warm = (np.searchsorted(temp, edge - shift[bands]) for edge in (ALL_SNOW, ALL_RAIN))
        mixed = (ALL_RAIN - shift[bands]) * (precip[warm] - precip[cold]) - (weighted[warm] - weighted[cold])
        snowfall[bands] = precip[cold] + mixed / (ALL_RAIN - ALL_SNOW)
    return basin.area_share @ (scale * snowfall) * 365.25 / (len(basin.series) * basin.step_days)


def _prepare(basin: Basin, values: Values) -> dict[str, Any]:
    full_cover = values["full_cover_share"] * mean_annual_snowfall(basin, values)
    return {
        **andean.prepare(basin, values),
        "cover_per_mm": 1 / np.maximum(full_cover, TINY),
        "step_inertia": values["thermal_inertia"] ** basin.step_days,
    }


CEMANEIGE = Routine(
    name="cemaneige",
    parameters=CemaNeigeParameters,
    read_weather=andean.read_storm,
    begin=andean.begin,
    zone_step=_snow,
    prepare=_prepare,
    basin_fields=(*andean.BASIN_FIELDS, *constants("cover_per_mm", "step_inertia")),
    zone_fields=(*andean.ZONE_FIELDS, Field("pack_temp", Role.MEMORY, unit="°C")),
    flux_fields=andean.FLUX_FIELDS,
)
