"""The Andean options that degree-day snow routines share. Each is neutral when off."""

from typing import Any

import numpy as np
import param

from deshielo.base.numerics import inline
from deshielo.basin.basin import Basin
from deshielo.models.parameters import Quantity
from deshielo.models.routine import Field, Record, Role, Values, constants

NO_LIMIT = 1e9  # mm


class AndeanParameters(param.Parameterized):
    sun_weight = Quantity(
        0.8, symbol="csun", unit="-", stage="snow", bounds=(0, 3), softbounds=(0, 2), neutral=0,
        label="Melt follows the sun",
        doc="0 keeps the melt factor constant; 1 makes it proportional to the day's solar radiation.",
    )  # fmt: skip
    sublimation_factor = Quantity(
        0.2, symbol="csub", unit="× PET", stage="volume", bounds=(0, 3), softbounds=(0, 1), neutral=0,
        label="Sublimation",
        doc="Snow lost to the air, as a share of potential evapotranspiration.",
    )  # fmt: skip
    ice_melt_factor = Quantity(
        4, symbol="gmelt", unit="mm/°C/d", stage="snow", bounds=(0, 30), softbounds=(0, 12), neutral=0,
        needs_ice=True, label="Glacier melt factor",
        doc="Melt of snow-free glacier ice for each degree above the melt threshold.",
    )  # fmt: skip
    snow_limit = Quantity(
        2500, symbol="smax", unit="mm", stage="snow", bounds=(0, 20000), softbounds=(0, 5000), neutral=0,
        free=False, label="Most snow in a band",
        doc="Snow above this slides to the band below, so none piles up for ever. 0 sets no limit.",
    )  # fmt: skip


@inline
def begin(p: Record) -> None:
    """Melt for each degree in this step, which follows the sun."""
    days = p.dt * max(0.0, 1.0 + p.sun_weight * (p.sun - 1.0))
    p.snow_melt_rate, p.ice_melt_rate = p.melt_factor * days, p.ice_melt_factor * days


@inline
def slide(p: Record, zone: Record) -> None:
    """Take the snow that slid from the band above, and pass on what exceeds the limit."""
    zone.snow += p.sliding * zone.per_share
    excess = max(0.0, zone.snow - zone.most_snow)
    zone.snow -= excess
    p.sliding = excess * zone.share


@inline
def sublimate(p: Record, zone: Record, flux: Record) -> None:
    flux.sublimation = min(zone.snow, p.sublimation_factor * flux.pet * flux.snow_cover)
    zone.snow -= flux.sublimation


@inline
def melt_ice(p: Record, zone: Record, flux: Record, degrees: float) -> None:
    """The ice is unlimited, and melts where snow does not cover it."""
    flux.ice_melt = p.ice_melt_rate * degrees * zone.glacier * (1.0 - flux.snow_cover)


def prepare(basin: Basin, values: Values) -> dict[str, Any]:
    has_area = basin.area_share > 0
    limit = np.where(values["snow_limit"] > 0, values["snow_limit"], NO_LIMIT)
    most_snow = np.tile(limit, (len(has_area), 1))
    # Zones run from the top down, and the last one with any area has nowhere to send its snow.
    downhill = np.argsort(-basin.elevation_m, kind="stable")
    most_snow[downhill[np.flatnonzero(has_area[downhill])[-1] :]] = NO_LIMIT
    return {"most_snow": most_snow, "per_share": 1 / np.maximum(basin.area_share, 1e-24)[:, None]}


BASIN_FIELDS = tuple(Field(name, Role.WORK) for name in ("sliding", "snow_melt_rate", "ice_melt_rate"))
ZONE_FIELDS = (*constants("most_snow", "per_share"), Field("snow", Role.STORE, "Frozen snow"))
FLUX_FIELDS = (
    Field("snowfall", Role.OUTPUT, "Snowfall"),
    Field("melt", Role.OUTPUT, "Snowmelt"),
    Field("sublimation", Role.LOSS, "Sublimation"),
    Field("ice_melt", Role.GAIN, "Glacier melt"),
    Field("water", Role.OUTPUT, "Rain and melt reaching the ground"),
    Field("swe", Role.OUTPUT, "Snow water equivalent"),
    Field("snow_cover", Role.OUTPUT, "Snow cover", "-"),
)
