"""HBV-96's snow routine over field, forest and lake zones, with interception and the origin of its water."""

from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from deshielo.base.numerics import NEGLIGIBLE, TINY, clip, inline
from deshielo.base.variables import Array
from deshielo.basin.basin import Basin
from deshielo.models.parameters import Quantity
from deshielo.models.routine import Field, Role, Values, always, constants
from deshielo.models.snow import andean, hbv
from deshielo.models.snow.hbv import HBV_SNOW, HbvSnowFlux, HbvSnowParameters, HbvSnowShared, HbvSnowZone


class HbvFullSnowParameters(HbvSnowParameters):
    forest_snow_factor = Quantity(
        0.9, symbol="fosfcf", unit="×", stage="volume", bounds=(0, 5), softbounds=(0.5, 1), free=False,
        label="Snowfall factor in forest",
        doc="Snowfall in forest zones, as a multiple of that in the open.",
    )  # fmt: skip
    forest_melt_factor = Quantity(
        0.9, symbol="focfmax", unit="×", stage="snow", bounds=(0, 5), softbounds=(0.5, 1), free=False,
        label="Melt factor in forest",
        doc="Melt in forest zones, as a multiple of that in the open.",
    )  # fmt: skip
    forest_interception = Quantity(
        0, symbol="icfo", unit="mm", stage="volume", bounds=(0, 20), softbounds=(0, 4), free=False,
        label="Interception in forest",
        doc="The most water that the trees hold, to evaporate without reaching the ground.",
    )  # fmt: skip
    field_interception = Quantity(
        0, symbol="icfi", unit="mm", stage="volume", bounds=(0, 20), softbounds=(0, 4), free=False,
        label="Interception in the open",
        doc="The most water that grass and shrubs hold, to evaporate without reaching the ground.",
    )  # fmt: skip


def land_cover_mask(basin: Basin, column: str) -> Array:
    """Return 1 for the bands that are marked in `column` (`forest` or `lake`) and 0 for the rest, as (band, 1)."""
    return np.broadcast_to(np.asarray(basin.bands.get(column, 0), dtype=float), len(basin.bands))[:, None]


class HbvFullSnowZone(HbvSnowZone, Protocol):
    lake: float  # 1 in a lake, else 0
    snow_scale: float  # ×
    melt_scale: float  # ×
    canopy_capacity: float  # mm
    canopy: float  # mm
    melted_share: float  # of the pack's liquid, that was snow


class HbvFullSnowFlux(HbvSnowFlux, Protocol):
    interception: float  # mm
    water_from_snow: float  # mm


@inline
def mix(share: float, held: float, part: float, inflow: float) -> float:
    """Return one origin's share of a well-mixed store after an `inflow`, of which `part` has that origin."""
    mixed = clip((share * held + part) / max(held + inflow, TINY), 0.0, 1.0)
    return mixed if mixed > NEGLIGIBLE else 0.0


@inline
def _snow(p: HbvSnowShared, zone: HbvFullSnowZone, flux: HbvFullSnowFlux) -> None:
    """Intercept precipitation, and run HBV's pack on the rest, with the forest's factors on snowfall and melt.

    Plants catch precipitation up to their capacity, and lose it at the potential rate (Lindström et al. 1997).
    """
    rain = hbv.split_phase(p, flux, zone.snow_scale)
    caught = clip(zone.canopy_capacity - zone.canopy, 0.0, flux.precip)
    flux.interception = min(zone.canopy + caught, flux.pet * (1.0 - zone.glacier))
    zone.canopy = zone.canopy + caught - flux.interception
    landing = (1.0 - zone.lake) * (1.0 - caught / max(flux.precip, TINY**2))

    held = zone.snow_liquid
    melt_rate = p.snow_melt_rate * zone.melt_scale
    flux.snow_cover = hbv.run_pack(p, zone, flux, rain * landing, flux.snowfall * landing, melt_rate)
    zone.melted_share = mix(zone.melted_share, held, flux.melt, rain * landing + flux.melt)
    # A lake has no pack: what falls on it joins its water at once.
    flux.water_from_snow = flux.water * zone.melted_share + zone.lake * flux.snowfall
    flux.water += zone.lake * flux.precip


def _prepare(basin: Basin, values: Values) -> dict[str, Any]:
    forest = land_cover_mask(basin, "forest") > 0
    lake = land_cover_mask(basin, "lake")
    open_field = HBV_SNOW.prepare(basin, values)
    capacity = np.where(forest, values["forest_interception"], values["field_interception"])
    # Sliding snow passes lakes by, and comes to rest on the lowest land.
    downhill = np.argsort(-basin.elevation_m, kind="stable")
    land = downhill[(basin.area_share * (1 - lake[:, 0]))[downhill] > 0]
    most_snow = open_field["most_snow"] * (1 - lake)
    most_snow[land[-1:]] = andean.NO_LIMIT
    open_field["descending"][land[-1:]] = 0
    return {
        **open_field,
        "most_snow": most_snow,
        "lake": lake,
        "snow_scale": values["snow_factor"] * np.where(forest, values["forest_snow_factor"], 1),
        "melt_scale": np.where(forest, values["forest_melt_factor"], 1),
        "canopy_capacity": capacity * (1 - lake - basin.glacier_share[:, None]),
    }


HBV_FULL_SNOW = replace(
    HBV_SNOW,
    name="hbv_full",
    parameters=HbvFullSnowParameters,
    zone_step=_snow,
    has_snow=always,  # plants hold water too
    prepare=_prepare,
    zone_fields=(
        *HBV_SNOW.zone_fields,
        *constants("lake", "snow_scale", "melt_scale", "canopy_capacity"),
        Field("canopy", Role.STORE, "Water held by plants"),
        Field("melted_share", Role.MEMORY, unit="-"),
    ),
    flux_fields=(
        *HBV_SNOW.flux_fields,
        Field("interception", Role.LOSS, "Evaporation from plants"),
        Field("water_from_snow", Role.OUTPUT, "Snowmelt reaching the ground"),
    ),
)
