"""HBV-96's soil and response with internal lakes, a contributing area, and flow split by origin.

It takes its lakes, interception and meltwater from `snow/hbv_full.py`, and pairs with no other snow routine.
Each store remembers the shares of its water that came from snow and from ice. The rest came from rain.
"""

from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from deshielo.base.numerics import TINY, clip, inline, power
from deshielo.basin.basin import Basin
from deshielo.models.forcing import zone_adjustments
from deshielo.models.parameters import Quantity
from deshielo.models.routine import Field, Role, Values, constants
from deshielo.models.runoff import hbv96
from deshielo.models.runoff.hbv96 import HBV96, Hbv96Flux, Hbv96Parameters, Hbv96Shared, Hbv96Zone
from deshielo.models.runoff.triangle import TRIANGLE
from deshielo.models.snow.hbv_full import land_cover_mask, mix

DRIEST = 1e-3  # with an exponent under 1, recharge is infinitely steep in a dry soil

ORIGINS = (
    Field("rain_runoff", Role.OUTPUT, "Runoff from rain"),
    Field("snow_runoff", Role.OUTPUT, "Runoff from snow"),
    Field("ice_runoff", Role.OUTPUT, "Runoff from glacier ice"),
)


class Hbv96FullParameters(Hbv96Parameters):
    evaporation_reduction = Quantity(
        0, symbol="ered", unit="-", stage="soil", bounds=(0, 1), softbounds=(0, 1), free=False,
        label="Evaporation reduction",
        doc="At 1, soil and wet plants together never evaporate more than the potential rate.",
    )  # fmt: skip
    contributing_area = Quantity(
        0, symbol="resparea", unit="-", stage="response", bounds=(0, 1), softbounds=(0, 1), free=False,
        label="Contributing area",
        doc="At 0 the upper store lies under all the land; at 1, only under the share whose soil is wet.",
    )  # fmt: skip
    lake_evaporation = Quantity(
        1.1, symbol="cevpl", unit="× PET", stage="volume", bounds=(0, 3), softbounds=(0.7, 1.2), free=False,
        label="Lake evaporation",
        doc="Evaporation from lake zones, as a multiple of potential evapotranspiration.",
    )  # fmt: skip
    lake_ice_threshold = Quantity(
        -5, symbol="ttice", unit="°C", stage="snow", bounds=(-20, 10), softbounds=(-5, 0), free=False,
        label="Lake ice threshold",
        doc="A lake zone colder than this is frozen, and does not evaporate.",
    )  # fmt: skip
    lake_lag = Quantity(
        30, symbol="lakedays", unit="d", stage="snow", bounds=(0.01, 365), softbounds=(5, 60), free=False,
        label="Lake temperature lag",
        doc="The days that a lake zone takes to follow the temperature of the air.",
    )  # fmt: skip


class Hbv96FullShared(Hbv96Shared, Protocol):
    lake_evaporation: float  # cevpl, × PET
    lake_ice_threshold: float  # ttice, °C
    evaporation_reduction: float  # ered
    contributing_area: float  # resparea
    per_land_share: float  # 1 / the share of the basin that is not lake
    lake_response: float  # the share of the gap to the air's temperature closed in a step
    upper_held: float  # mm, at the step's start
    upper_gain: float  # mm
    snow_gain: float  # mm of that, from snow
    ice_gain: float  # mm of that, from ice
    dry_area: float  # the share that gives no quick flow
    lake_gain: float  # mm
    lake_snow: float  # mm of that, from snow
    lake_loss: float  # mm
    upper_snow: float  # share of the store
    upper_ice: float  # share of the store
    lower_snow: float  # share of the store
    lower_ice: float  # share of the store
    rain_runoff: float  # mm
    snow_runoff: float  # mm
    ice_runoff: float  # mm


class Hbv96FullZone(Hbv96Zone, Protocol):
    lake: float  # 1 in a lake, else 0
    soil_weight: float  # the zone's share of the basin's soil
    soil_snow: float  # share of the store
    soil_ice: float  # share of the store
    lake_temp: float  # °C


class Hbv96FullFlux(Hbv96Flux, Protocol):
    interception: float  # mm
    water_from_snow: float  # mm


@inline
def _remember_upper_store(p: Hbv96FullShared) -> None:
    p.upper_held = p.upper_store


@inline
def _soil(
    p: Hbv96FullShared, zone: Hbv96FullZone, flux: Hbv96FullFlux, water: float, land: float
) -> tuple[float, float]:
    """Wet and dry the `land` share of a zone. Return what the soil kept of `water`, and what rose into it.

    Every rate is taken halfway through the step. This stands in for the publication's loop over millimetres,
    which cannot be vectorised, and makes volumes all but independent of the step.
    """
    inflow = water * land
    demand = flux.pet * land * (1.0 - flux.snow_cover)
    room = p.field_capacity * land - zone.soil
    upper = p.upper_store * p.per_land_share
    per_capacity = p.per_field_capacity * zone.per_land
    per_limit = per_capacity * p.per_evaporation_limit
    wetness = max(zone.soil * per_capacity, DRIEST)

    passing_per_wetness = inflow * power(wetness, p.recharge_exponent - 1.0)
    keeping = inflow - passing_per_wetness * wetness
    slope = p.recharge_exponent * passing_per_wetness * per_capacity  # mm less kept for each mm more in the soil
    gain = keeping + min(room * p.rise_per_deficit, upper) - demand * min(1.0, zone.soil * per_limit)
    halfway = gain / (2.0 + slope)

    kept = clip(keeping - slope * halfway, 0.0, min(inflow, room))
    recharge = water - kept + flux.ice_melt
    rise = clip((room - halfway) * p.rise_per_deficit, 0.0, min(room - kept, upper + recharge))
    soil = zone.soil + kept + rise
    flux.evaporation = min(soil, demand * clip((zone.soil + halfway) * per_limit, 0.0, 1.0))
    zone.soil = max(soil - flux.evaporation, 0.0)
    p.net_recharge += zone.share * (recharge - rise)
    return kept, rise


@inline
def _ground(p: Hbv96FullShared, zone: Hbv96FullZone, flux: Hbv96FullFlux) -> None:
    """Update a zone's soil and lake, in mm, and track the origins of their water (Lindström et al. 1997).

    Soil evaporation is cut by `ered` times what it and interception together exceed PET. A lake loses cevpl·PET unless
    its lagged temperature means ice. The area that gives quick flow is the mean of (SM/fc)^beta.
    """
    dry_land = 1.0 - zone.lake
    held = zone.soil
    water = flux.water * dry_land
    land = dry_land - zone.glacier
    kept, rise = _soil(p, zone, flux, water, land)
    spared = p.evaporation_reduction * max(0.0, flux.evaporation + flux.interception - flux.pet)
    flux.evaporation -= spared
    zone.soil += spared
    wetness = zone.soil * p.per_field_capacity * zone.per_land
    p.dry_area += zone.soil_weight * (1.0 - power(wetness, p.recharge_exponent))

    snow = mix(zone.soil_snow, held, flux.water_from_snow * land, water * land)
    ice = mix(zone.soil_ice, held, 0.0, water * land)
    through = water * land - kept
    p.upper_gain = p.net_recharge
    p.snow_gain += zone.share * (through * snow + flux.water_from_snow * zone.glacier - rise * p.upper_snow)
    p.ice_gain += zone.share * (through * ice + flux.ice_melt - rise * p.upper_ice)
    zone.soil_snow = mix(snow, held + kept, rise * p.upper_snow, rise)
    zone.soil_ice = mix(ice, held + kept, rise * p.upper_ice, rise)

    zone.lake_temp += p.lake_response * (flux.temp - zone.lake_temp)
    dried = zone.lake * p.lake_evaporation * flux.pet if zone.lake_temp >= p.lake_ice_threshold else 0.0
    flux.evaporation += dried
    p.lake_loss += zone.share * dried
    p.lake_gain += zone.share * zone.lake * flux.water
    p.lake_snow += zone.share * zone.lake * flux.water_from_snow


@inline
def _substep(p: Hbv96FullShared) -> None:
    hbv96.drain_upper_store(p, max(1.0 - p.contributing_area * p.dry_area, 1e-6))


@inline
def _produce(p: Hbv96FullShared) -> None:
    """Drain the lower store, which includes the lakes, and split runoff by the origins of each store's water."""
    held = max(p.lower_store, 0.0)  # lakes can evaporate it below zero
    p.lower_store += p.lake_gain - p.lake_loss
    hbv96.drain_lower_store(p)

    p.upper_snow = mix(p.upper_snow, p.upper_held, p.snow_gain, p.upper_gain)
    p.upper_ice = mix(p.upper_ice, p.upper_held, p.ice_gain, p.upper_gain)
    p.lower_snow = mix(p.lower_snow, held, p.percolated * p.upper_snow + p.lake_snow, p.percolated + p.lake_gain)
    p.lower_ice = mix(p.lower_ice, held, p.percolated * p.upper_ice, p.percolated + p.lake_gain)
    p.ice_runoff = p.quick_flow * p.upper_ice + p.base_flow * p.lower_ice
    p.snow_runoff = min(p.quick_flow * p.upper_snow + p.base_flow * p.lower_snow, max(p.runoff - p.ice_runoff, 0.0))
    p.rain_runoff = max(p.runoff - p.ice_runoff - p.snow_runoff, 0.0)


@inline
def _sum_origins(p: Hbv96FullShared) -> None:
    p.runoff = p.rain_runoff + p.snow_runoff + p.ice_runoff


def _prepare(basin: Basin, values: Values) -> dict[str, Any]:
    standard = hbv96.prepare(basin, values, hbv96.hourly_substeps)
    dry_land = 1 - land_cover_mask(basin, "lake")
    land_share = max(1 - basin.area_share @ (1 - dry_land[:, 0]), TINY)
    soil_area = basin.area_share[:, None] * (dry_land - basin.glacier_share[:, None])
    temp = basin.forcing("temp_c")
    assert temp is not None
    return {
        **standard,
        # The upper store lies under the land alone, but is counted in mm over the whole basin.
        "per_land_share": 1 / land_share,
        "substep_percolation": standard["substep_percolation"] * land_share,
        "substep_coefficient": standard["substep_coefficient"] * land_share ** -values["nonlinearity"],
        "soil": standard["soil"] * dry_land,
        "soil_weight": soil_area / max(soil_area.sum(), TINY),
        "lake_response": np.minimum(basin.step_days / values["lake_lag"], 1),
        "lake_temp": temp[0, :, None] + zone_adjustments(basin, values)[1],
    }


HBV96_FULL = replace(
    HBV96,
    name="hbv96_full",
    parameters=Hbv96FullParameters,
    prepare=_prepare,
    begin=_remember_upper_store,
    zone_step=_ground,
    substep=_substep,
    substeps=hbv96.hourly_substeps,
    produce=_produce,
    delays=tuple(replace(TRIANGLE, field=origin.name) for origin in ORIGINS),
    release=_sum_origins,
    basin_fields=(
        *HBV96.basin_fields,
        *ORIGINS,
        *constants("per_land_share", "lake_response"),
        *(Field(name, Role.WORK) for name in ("upper_held", "upper_gain", "snow_gain", "ice_gain", "dry_area")),
        *(Field(name, Role.WORK) for name in ("lake_gain", "lake_snow", "lake_loss")),
        *(Field(name, Role.MEMORY, unit="-") for name in ("upper_snow", "upper_ice", "lower_snow", "lower_ice")),
    ),
    zone_fields=(
        *HBV96.zone_fields,
        *constants("soil_weight"),
        *(Field(name, Role.MEMORY, unit="-") for name in ("soil_snow", "soil_ice")),
        Field("lake_temp", Role.MEMORY, unit="°C"),
    ),
)
