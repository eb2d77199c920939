"""Degree-day snow routines share these Andean options. Each has a neutral value that turns it off."""

from typing import Any, Protocol

import numpy as np
import param

from deshielo.base.numerics import inline
from deshielo.base.variables import Array
from deshielo.basin.basin import Basin
from deshielo.models.parameters import Quantity
from deshielo.models.routine import Field, Flux, Role, Shared, Values, Zone, constants

NO_LIMIT = 1e9  # mm
THIN_SNOW_MM = 30.0
COVER_PARAMETERS = ("most_cover", "thin_cover")  # flow says little about these, but observed cover does
STORM_MM_PER_DAY = 2.0  # with less precipitation, a step is only in part a storm
STORM_SHADE = 0.6  # the share of the sunshine that its clouds take
SUN_AT_BALANCE = 0.6  # of the mean, as in midwinter: snow then gains from the sun what it loses to the sky


class AndeanParameters(param.Parameterized):
    storm_cooling = Quantity(
        0, symbol="twet", unit="°C", stage="snow", bounds=(0, 15), softbounds=(0, 8), neutral=0,
        label="Cooling in storms",
        doc="How much colder it is while precipitation falls than the day's mean and the lapse rate say.",
    )  # fmt: skip
    radiation_melt = Quantity(
        0, symbol="crad", unit="°C", stage="snow", bounds=(0, 30), softbounds=(0, 12), neutral=0,
        label="Melt by radiation",
        doc="The degrees of warmth that a clear day's mean sunshine is worth. More sun melts snow in colder air.",
    )  # fmt: skip
    sun_weight = Quantity(
        0.8, symbol="csun", unit="-", stage="snow", bounds=(0, 3), softbounds=(0, 2), neutral=0,
        free=False, label="Melt follows the sun",
        doc="0 keeps the melt factor constant; 1 makes it proportional to the day's solar radiation.",
    )  # fmt: skip
    sublimation_factor = Quantity(
        0.2, symbol="csub", unit="× PET", stage="volume", bounds=(0, 3), softbounds=(0, 1), neutral=0,
        label="Sublimation",
        doc="Snow lost to the air, as a share of potential evapotranspiration.",
    )  # fmt: skip
    ice_melt_factor = Quantity(
        4, symbol="gmelt", unit="mm/°C/d", stage="snow", bounds=(0, 30), softbounds=(0, 12), neutral=0,
        needs_ice=True, at_least="melt_factor", label="Glacier melt factor",
        doc="Melt of snow-free glacier ice for each degree above the melt threshold.",
    )  # fmt: skip
    snow_descent = Quantity(
        0, symbol="sdown", unit="m/d", stage="snow", bounds=(0, 20), softbounds=(0, 4), plausible=(0.5, 3), neutral=0,
        calibrated=0, label="Descent of snow",
        doc="How fast all snow moves down, even into warm bands. It is kept for older parameter sets.",
    )  # fmt: skip
    snow_limit = Quantity(
        2500, symbol="smax", unit="mm", stage="snow", bounds=(0, 20000), softbounds=(0, 5000), neutral=0,
        calibrated=1800, label="Most snow in a band",
        doc="Snow above this slides to the band below, so none piles up for ever. 0 sets no limit.",
    )  # fmt: skip
    lasting_snow = Quantity(
        0, symbol="slast", unit="mm", stage="snow", bounds=(0, 20000), softbounds=(0, 2000), neutral=0,
        calibrated=500, label="Most snow to outlast the summer",
        doc="Snow above this turns to ice when the summer ends. 0 sets no limit.",
    )  # fmt: skip
    most_cover = Quantity(
        1, symbol="cmax", unit="-", stage="snow", bounds=(0.1, 1), softbounds=(0.5, 1), plausible=(0.7, 1), neutral=1,
        calibrated=0.85, label="Cover of deep snow",
        doc="The share of a band that deep snow covers. Cliffs and wind-swept ridges stay bare.",
    )  # fmt: skip
    thin_cover = Quantity(
        0, symbol="cthin", unit="-", stage="snow", bounds=(0, 1), softbounds=(0, 0.6), neutral=0,
        calibrated=0.35, label="Cover of thin snow",
        doc="The part of that cover which the first 30 mm of snow give, however patchy the pack is as it melts.",
    )  # fmt: skip


class AndeanShared(Shared, Protocol):
    sublimation_factor: float  # csub, × PET
    melt_factor: float  # cfmax, mm/°C/d
    storm_cooling: float  # twet, °C
    radiation_melt: float  # crad, °C
    sun_weight: float  # csun
    ice_melt_factor: float  # gmelt, mm/°C/d
    most_cover: float  # cmax
    thin_cover: float  # cthin
    most_lasting: float  # mm
    glacier_gain: float  # mm over the basin: the new ice, less the ice that melted
    per_storm_precip: float  # 1/mm
    sun_degrees: float  # °C that net radiation is worth
    sliding: float  # mm over the basin, from the zone above
    snow_melt_rate: float  # mm/°C in this step
    ice_melt_rate: float  # mm/°C in this step


class AndeanZone(Zone, Protocol):
    most_snow: float  # mm
    descending: float  # the share of the snow that slides in a step
    per_share: float  # 1 / share
    snow: float  # mm


class AndeanFlux(Flux, Protocol):
    new_ice: float  # mm
    sublimation: float  # mm


@inline
def read_storm(p: AndeanShared, now: Array) -> None:
    """Cool the air during a storm, and set the degrees of melt that the sun is worth under the storm's clouds.

    Net radiation enters melt as in the restricted degree-day method (Kustas et al. 1994), but counted in degrees:
    radiation_melt × (sun × (1 - shade) - SUN_AT_BALANCE), where `sun` is 1 on the year's average.
    """
    storminess = min(1.0, p.given_precip * p.per_storm_precip)
    p.given_temp -= p.storm_cooling * storminess
    p.sun_degrees = p.radiation_melt * (p.sun * (1.0 - STORM_SHADE * storminess) - SUN_AT_BALANCE)


@inline
def begin(p: AndeanShared) -> None:
    """Set this step's melt rates of snow and ice: factor·dt·max(0, 1 + sun_weight·(sun − 1)), in mm/°C."""
    days = p.dt * max(0.0, 1.0 + p.sun_weight * (p.sun - 1.0))
    p.snow_melt_rate = p.melt_factor * days
    p.ice_melt_rate = p.ice_melt_factor * days


@inline
def slide(p: AndeanShared, zone: AndeanZone) -> None:
    """Take the snow that slid from the band above, and pass on max(descending·snow, snow − limit), in mm."""
    zone.snow += p.sliding * zone.per_share
    excess = max(zone.snow * zone.descending, zone.snow - zone.most_snow)
    zone.snow -= excess
    p.sliding = excess * zone.share


@inline
def sublimate(p: AndeanShared, zone: AndeanZone, flux: AndeanFlux) -> None:
    """Take sublimation from the snow: min(snow, sublimation_factor·PET·cover), in mm."""
    flux.sublimation = min(zone.snow, p.sublimation_factor * flux.pet * flux.snow_cover)
    zone.snow -= flux.sublimation


@inline
def melt_ice(p: AndeanShared, zone: AndeanZone, flux: AndeanFlux, degrees: float) -> None:
    """Melt the glacier ice that snow does not cover: rate·degrees·glacier·(1 − cover), in mm. Ice never runs out."""
    flux.ice_melt = p.ice_melt_rate * degrees * zone.glacier * (1.0 - flux.snow_cover)


@inline
def form_ice(p: AndeanShared, zone: AndeanZone, flux: AndeanFlux) -> None:
    """Turn the snow above `lasting_snow` to ice, if the summer ends in this step. It leaves the model's stores."""
    flux.new_ice = p.summer_ends * max(zone.snow - p.most_lasting, 0.0)
    zone.snow -= flux.new_ice
    p.glacier_gain += zone.share * (flux.new_ice - flux.ice_melt)


@inline
def seen_cover(p: AndeanShared, zone: AndeanZone, patch_cover: float) -> float:
    """Return the share of a zone that looks white: most_cover·(thin_cover·min(1, snow/30) + (1 − thin_cover)·patch).

    `patch_cover` is the share that holds a melting pack.
    """
    thin = min(1.0, zone.snow * (1.0 / THIN_SNOW_MM))
    return p.most_cover * (patch_cover + p.thin_cover * (thin - patch_cover))


def _drop_m(elevation_m: Array) -> Array:
    """Return the drop from each zone to the next elevation below. It is infinite from the lowest."""
    heights = np.unique(elevation_m)
    return np.diff(heights, prepend=-np.inf)[np.searchsorted(heights, elevation_m)]


def _bottom_zones(basin: Basin) -> Array:
    """Return the zones whose snow has nowhere to slide: the lowest with any area, and empty ones below it."""
    downhill = np.argsort(-basin.elevation_m, kind="stable")
    return downhill[np.flatnonzero(basin.area_share[downhill] > 0)[-1] :]


def most_snow(basin: Basin, snow_limit: Array) -> Array:
    """Return the snow that each band holds before the rest slides (mm), as (band, set)."""
    limits = np.tile(np.where(snow_limit > 0, snow_limit, NO_LIMIT), (len(basin.bands), 1))
    limits[_bottom_zones(basin)] = NO_LIMIT
    return limits


def prepare(basin: Basin, values: Values) -> dict[str, Any]:
    descending = np.minimum(values["snow_descent"] * basin.step_days / _drop_m(basin.elevation_m)[:, None], 1)
    descending[_bottom_zones(basin)] = 0
    return {
        "most_snow": most_snow(basin, values["snow_limit"]),
        "most_lasting": np.where(values["lasting_snow"] > 0, values["lasting_snow"], NO_LIMIT),
        "descending": descending,
        "per_share": 1 / np.maximum(basin.area_share, 1e-24)[:, None],
        "per_storm_precip": 1 / (STORM_MM_PER_DAY * basin.step_days),
    }


BASIN_FIELDS = (
    *constants("most_lasting", "per_storm_precip", "sun_degrees"),
    *(Field(name, Role.WORK) for name in ("sliding", "glacier_gain", "snow_melt_rate", "ice_melt_rate")),
)
ZONE_FIELDS = (*constants("most_snow", "descending", "per_share"), Field("snow", Role.STORE, "Frozen snow"))
FLUX_FIELDS = (
    Field("snowfall", Role.OUTPUT, "Snowfall"),
    Field("melt", Role.OUTPUT, "Snowmelt"),
    Field("sublimation", Role.LOSS, "Sublimation"),
    Field("ice_melt", Role.GAIN, "Glacier melt"),
    Field("new_ice", Role.LOSS, "Snow turned to ice"),
    Field("water", Role.OUTPUT, "Rain and melt reaching the ground"),
    Field("swe", Role.OUTPUT, "Snow water equivalent"),
    Field("snow_cover", Role.OUTPUT, "Snow cover", "-"),
)
