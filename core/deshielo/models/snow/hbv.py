"""The snow routine of HBV-96 (Lindström et al. 1997): degree-day melt, retention and refreezing."""

from typing import Any, Protocol

import numpy as np

from deshielo.base.numerics import TINY, clip, inline
from deshielo.basin.basin import Basin
from deshielo.models.parameters import Quantity
from deshielo.models.routine import Field, Role, Routine, Values, constants
from deshielo.models.snow import andean
from deshielo.models.snow.andean import AndeanFlux, AndeanShared, AndeanZone


class HbvSnowParameters(andean.AndeanParameters):
    rain_factor = Quantity(
        1, symbol="rfcf", unit="×", stage="volume", bounds=(0, 5), softbounds=(0.5, 1.5), free=False,
        label="Rainfall factor",
        doc="Multiplies the precipitation that falls as rain.",
    )  # fmt: skip
    snow_factor = Quantity(
        1, symbol="sfcf", unit="×", stage="volume", bounds=(0, 5), softbounds=(0.7, 1.5), free=False,
        label="Snowfall factor",
        doc="Multiplies the precipitation that falls as snow.",
    )  # fmt: skip
    snow_threshold = Quantity(
        0.5, symbol="tt", unit="°C", stage="snow", bounds=(-10, 10), softbounds=(-2, 3), free=False,
        label="Rain-snow threshold",
        doc="The temperature at which half of the precipitation is snow.",
    )  # fmt: skip
    mixed_range = Quantity(
        2, symbol="tti", unit="°C", stage="snow", bounds=(0, 15), softbounds=(0, 8), free=False,
        label="Mixed rain and snow",
        doc="The width of the temperature range in which both fall.",
    )  # fmt: skip
    melt_offset = Quantity(
        0, symbol="dttm", unit="°C", stage="snow", bounds=(-10, 10), softbounds=(-8, 3), plausible=(-2, 2),
        label="Melt threshold offset",
        doc="Melt starts this much above the rain-snow threshold.",
    )  # fmt: skip
    melt_factor = Quantity(
        3, symbol="cfmax", unit="mm/°C/d", stage="snow", bounds=(0, 30), softbounds=(0.5, 10), log=True,
        label="Melt factor",
        doc="Snow melted in a day for each degree above the melt threshold.",
    )  # fmt: skip
    full_cover_swe = Quantity(
        200, symbol="scov", unit="mm", stage="snow", bounds=(0, 5000), softbounds=(0, 1200), neutral=0,
        label="Snow for full cover",
        doc="With less snow than this the band is patchy and melts more slowly.",
    )  # fmt: skip
    refreezing = Quantity(
        0.05, symbol="cfr", unit="-", stage="snow", bounds=(0, 1), softbounds=(0, 0.1), free=False,
        label="Refreezing",
        doc="How fast water in the pack freezes again, as a share of the melt factor.",
    )  # fmt: skip
    water_holding = Quantity(
        0.1, symbol="whc", unit="-", stage="snow", bounds=(0, 1), softbounds=(0, 0.2), free=False,
        label="Water held in snow",
        doc="The liquid water that the pack holds, as a share of its frozen mass.",
    )  # fmt: skip


class HbvSnowShared(AndeanShared, Protocol):
    rain_factor: float  # rfcf
    snow_factor: float  # sfcf
    refreezing: float  # cfr
    water_holding: float  # whc
    cover_per_mm: float  # 1/mm
    rain_per_degree: float  # 1/°C
    all_snow_below: float  # °C
    melt_threshold: float  # °C


class HbvSnowZone(AndeanZone, Protocol):
    snow_liquid: float  # mm


class HbvSnowFlux(AndeanFlux, Protocol):
    snowfall: float  # mm
    melt: float  # mm


@inline
def _cover(p: HbvSnowShared, zone: HbvSnowZone) -> float:
    """Return the share of the zone under snow: min(1, snow / full_cover_swe)."""
    return min(1.0, zone.snow * p.cover_per_mm)


@inline
def split_phase(p: HbvSnowShared, flux: HbvSnowFlux, snow_factor: float) -> float:
    """Correct the precipitation, set the snowfall and return the rain, in mm.

    The share of rain rises linearly from 0 at tt − tti/2 to 1 at tt + tti/2 (Lindström et al. 1997).
    """
    rain_share = clip((flux.temp - p.all_snow_below) * p.rain_per_degree, 0.0, 1.0)
    rain = flux.precip * rain_share * p.rain_factor
    flux.snowfall = (flux.precip - flux.precip * rain_share) * snow_factor
    flux.precip = rain + flux.snowfall
    return rain


@inline
def run_pack(
    p: HbvSnowShared, zone: HbvSnowZone, flux: HbvSnowFlux, rain: float, snowfall: float, melt_rate: float
) -> float:
    """Degree-day melt, refreezing and retention, in mm (Lindström et al. 1997). With D = T − tt − dttm:

        melt = min(snow, rate·max(D, 0)·(0.1 + 0.9·cover))
        refrozen = min(liquid, cfr·rate·max(−D, 0))
        water = max(0, liquid − whc·snow)

    Returns the step's snow cover, which counts snow that ran out for the time that it lasted.
    """
    zone.snow += snowfall
    andean.slide(p, zone)

    degrees = flux.temp + p.sun_degrees - p.melt_threshold
    warmth = max(degrees, 0.0)
    frost = max(-degrees, 0.0)
    liquid = zone.snow_liquid + rain
    # As in CemaNeige, a tenth of the melt goes on however patchy the snow is, so that it does end.
    cover = _cover(p, zone)
    most_melt = melt_rate * warmth * (0.1 + 0.9 * cover)
    flux.melt = min(zone.snow, most_melt)
    refrozen = min(liquid, p.refreezing * melt_rate * frost)
    thawed = flux.melt - refrozen
    zone.snow -= thawed
    zone.snow_liquid = liquid + thawed

    flux.snow_cover = _cover(p, zone)
    andean.sublimate(p, zone, flux)
    andean.melt_ice(p, zone, flux, warmth)
    flux.water = max(0.0, zone.snow_liquid - p.water_holding * zone.snow)
    zone.snow_liquid -= flux.water
    andean.form_ice(p, zone, flux)
    flux.swe = zone.snow + zone.snow_liquid
    flux.snow_cover = andean.seen_cover(p, zone, flux.snow_cover)
    return flux.snow_cover if zone.snow > 0.0 else p.most_cover * cover * flux.melt / max(most_melt, TINY)


@inline
def _snow(p: HbvSnowShared, zone: HbvSnowZone, flux: HbvSnowFlux) -> None:
    rain = split_phase(p, flux, p.snow_factor)
    run_pack(p, zone, flux, rain, flux.snowfall, p.snow_melt_rate)


@inline
def _has_snow(p: HbvSnowShared, zone: HbvSnowZone) -> bool:
    return zone.snow + zone.snow_liquid + p.sliding > 0.0


@inline
def _bare(p: HbvSnowShared, zone: HbvSnowZone, flux: HbvSnowFlux) -> None:
    """Melt a zone's ice, which is all that happens to one with no snow and no precipitation."""
    andean.melt_ice(p, zone, flux, max(flux.temp + p.sun_degrees - p.melt_threshold, 0.0))
    p.glacier_gain -= zone.share * flux.ice_melt


def _prepare(basin: Basin, values: Values) -> dict[str, Any]:
    return {
        **andean.prepare(basin, values),
        "cover_per_mm": 1 / np.maximum(values["full_cover_swe"], TINY),
        "all_snow_below": values["snow_threshold"] - values["mixed_range"] / 2 - TINY,
        "melt_threshold": values["snow_threshold"] + values["melt_offset"],
        "rain_per_degree": 1 / np.maximum(values["mixed_range"], TINY),
    }


HBV_SNOW = Routine(
    name="hbv",
    parameters=HbvSnowParameters,
    read_weather=andean.read_storm,
    begin=andean.begin,
    zone_step=_snow,
    has_snow=_has_snow,
    bare_step=_bare,
    prepare=_prepare,
    basin_fields=(
        *andean.BASIN_FIELDS,
        *constants("cover_per_mm", "rain_per_degree", "all_snow_below", "melt_threshold"),
    ),
    zone_fields=(*andean.ZONE_FIELDS, Field("snow_liquid", Role.STORE, "Liquid water in snow")),
    flux_fields=andean.FLUX_FIELDS,
)
