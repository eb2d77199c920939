"""Compute daily melt from radiation and temperature, and sum it backwards from the season's end (DGA 2014)."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from deshielo.base.air import black_body
from deshielo.base.messages import InputError, Message, choose
from deshielo.base.variables import Array
from deshielo.basin.basin import Basin
from deshielo.prepare.pet import daylight_hours
from deshielo.prepare.weather_grids.cells import LAPSE_RATE
from deshielo.snow.maps.radiation import ClearSky

MM_PER_WM2_DAY = 0.26
ALBEDO = 0.6  # of ripe snow, where none is observed
LEAST_ALBEDO = 0.25
BARE_NDVI = 0.05
DENSEST_NDVI = 0.87
SNOW_EMISSIVITY = 0.97
LEAF_EMISSIVITY = 0.98
SNOW_BELOW_AIR_C = 2.5
CLEAR_SKY_FACTOR = 0.575  # in an emissivity of Brutsaert's form, as DGA (2014) gives it
USUAL_VAPOUR_AT_ZERO_HPA = 1.53
VAPOUR_GROWTH_PER_C = 0.076
WET_DAY_MM = 1  # such a day is taken to have no sunshine
OVERCAST_CLEARNESS = 0.25
CLEARNESS_PER_SUN_HOUR = 0.5 / 12.5
PEAK_DAYS = slice(7, 24)  # of the season: 22 August to 7 September
LONGEST_GAP_DAYS = 16  # without any image, in a season that can be rebuilt
TURBULENT_RANGE = (-2, 20)


@dataclass(frozen=True)
class MeltCoefficients:
    """Weekly air temperature is `lst_slope` × surface temperature + `lst_offset`. The defaults are GROUPS' means."""

    lst_slope: float = 0.55
    lst_offset: float = 3.84  # °C
    turbulent: float = 0.57  # mm/°C/day

    def __post_init__(self) -> None:
        if not TURBULENT_RANGE[0] <= self.turbulent <= TURBULENT_RANGE[1]:
            raise InputError("{name} cannot be {value:g}", name="turbulent", value=self.turbulent)


USUAL = MeltCoefficients()
GROUPS = {
    "1": MeltCoefficients(0.50, 4.57, -0.07),
    "2": MeltCoefficients(0.48, 3.67, 0.49),
    "3": MeltCoefficients(0.64, 3.28, 0.40),
    "4": MeltCoefficients(0.58, 3.82, 1.45),
}


def coefficients_of(group: int | str | None, turbulent: float | None) -> MeltCoefficients:
    """Return the coefficients of one of `GROUPS`, or the defaults, with `turbulent` replaced if it is given."""
    coefficients = USUAL if group is None else choose(Message("group"), str(group), GROUPS)
    return coefficients if turbulent is None else replace(coefficients, turbulent=turbulent)


def season_days(season: int, latitude: float) -> pd.DatetimeIndex:
    """Return 15 August to 15 January south of the equator, and as many days from 15 February north of it."""
    return pd.date_range(pd.Timestamp(season, 8 if latitude < 0 else 2, 15), periods=154, name="time")


def whole_seasons(seen: pd.DatetimeIndex, weather: pd.DatetimeIndex, latitude: float) -> list[int]:
    """Return the seasons with weather on every day, and with cover seen often enough."""

    def is_whole(days: pd.DatetimeIndex) -> bool:
        gaps = np.diff(np.flatnonzero(np.r_[True, days.isin(seen), True])) - 1
        return bool(days.isin(weather).all() and gaps.max() <= LONGEST_GAP_DAYS and gaps.sum() < 0.75 * len(days))

    return [int(season) for season in seen.year.unique().sort_values() if is_whole(season_days(season, latitude))]


def potential_melt(sunlight: Any, temp_c: Any, turbulent: float, albedo: Any = ALBEDO, ndvi: Any = BARE_NDVI) -> Array:
    """Return the melt where snow lies, in mm/day: Mp = max(0.26·(Qsw + Qlw) + turbulent·max(T, 0), 0).

    `sunlight` is the day's mean on the slope, above any plants, in W/m².
    """
    canopy = np.clip(ndvi, BARE_NDVI, DENSEST_NDVI)
    radiation = net_shortwave(sunlight, albedo, canopy) + net_longwave(temp_c, usual_vapour(temp_c), canopy)
    return np.maximum(MM_PER_WM2_DAY * radiation + turbulent * np.maximum(temp_c, 0), 0)


def net_shortwave(sunlight: Any, albedo: Any, canopy: Any) -> Any:
    """Return Qsw = (1 − albedo)·K·exp(−0.52·LAI) in W/m², with LAI = −1.323·ln((0.88 − NDVI)/0.72)."""
    leaf_area = np.maximum(-1.323 * np.log((0.88 - canopy) / 0.72), 0)
    return (1 - np.maximum(albedo, LEAST_ALBEDO)) * sunlight * np.exp(-0.52 * leaf_area)


def usual_vapour(temp_c: Any) -> Any:
    """Return the vapour pressure (hPa) at a relative humidity of 25 %."""
    return USUAL_VAPOUR_AT_ZERO_HPA * np.exp(VAPOUR_GROWTH_PER_C * temp_c)


def net_longwave(temp_c: Any, vapour_hpa: Any, canopy: Any) -> Any:
    """Return Qlw (W/m²): from a clear sky of emissivity 0.575·e^(1/7) and the canopy, less what the snow emits."""
    from_air = black_body(temp_c)
    from_sky = CLEAR_SKY_FACTOR * vapour_hpa ** (1 / 7) * from_air
    from_snow = black_body(np.minimum(temp_c - SNOW_BELOW_AIR_C, 0))
    return SNOW_EMISSIVITY * (from_sky * (1 - canopy) - from_snow) + LEAF_EMISSIVITY * from_air * canopy


def swe_from_melt(melt: Array) -> Array:
    """Return the SWE at the start of each day, as the sum of all the melt from then on."""
    return melt[::-1].cumsum(axis=0)[::-1]


def daily_means(basin: Basin, values: Array) -> pd.DataFrame:
    return pd.DataFrame(values, basin.time).resample("D").mean()


def band_temperature(basin: Basin) -> pd.DataFrame:
    """Return the daily mean temperature (°C) as day × band."""
    if list(basin.subbasins) != [""]:
        raise InputError("Snow is rebuilt for single basins, and {basin} is a network", basin=basin.name)
    temp = basin.forcing("temp_c")
    assert temp is not None
    above = basin.elevation_m - basin.reference_elevation_m
    return daily_means(basin, temp - LAPSE_RATE * above if temp.shape[1] == 1 else temp)


def base_weather(basin: Basin) -> pd.DataFrame:
    """Return daily `temp_c` at the basin's mean elevation, and `clearness`, the share of clear-sky sunlight."""
    temp = band_temperature(basin) @ basin.area_share
    day = temp.index.day_of_year.to_numpy()
    measured = basin.forcing("radiation_wm2")
    if measured is None:
        is_dry = daily_means(basin, basin.mean_precip)[0] / basin.step_days < WET_DAY_MM
        sun_hours = daylight_hours(day, basin.latitude) * is_dry.astype(float)
        clearness = OVERCAST_CLEARNESS + CLEARNESS_PER_SUN_HOUR * sun_hours
    else:
        sky = ClearSky(basin.latitude, np.array([basin.reference_elevation_m]))
        clear = np.array([sky(day_of_year)[0] for day_of_year in range(367)], float)
        clearness = (daily_means(basin, measured).mean(axis=1) / np.maximum(clear[day], 1)).clip(upper=1)
    return pd.DataFrame({"temp_c": temp, "clearness": clearness})


def lapse_offset_c(basin: Basin, elevation_m: Any) -> Any:
    """Return how much warmer (°C) an elevation is than the basin's mean elevation."""
    return LAPSE_RATE * (basin.mean_elevation_m - elevation_m)
