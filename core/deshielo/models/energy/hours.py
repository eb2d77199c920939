"""Split a basin's record into sub-daily weather, and estimate the variables that were not measured.

The estimates follow FAO-56 (Allen et al. 1998) and the daily cycle follows Vargas (2022). All values are for
the record's elevation, as (row, column) with one column or one for each band.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from deshielo.base import solar
from deshielo.base.air import saturation
from deshielo.base.caching import cached_while_used
from deshielo.base.variables import Array
from deshielo.basin.basin import Basin
from deshielo.models.energy.terrain import sunlight

MEASURABLE = ("wind_ms", "humidity_pct", "radiation_wm2")
DEFAULT_WIND_MS = 3.0
WET_DAY_MM = 1.0
DRY_DAY_RANGE, WET_DAY_RANGE = 10.0, 5.0  # °C, the daily range where the record gives none
MEAN_TEMP_SHARE = 0.44  # the mean of `temp_share` over a day
OVERCAST = 0.25  # the share of sunlight that passes when the sun never shines
WET_DAY_SUNSHINE = 0.3


def temp_share(hour: Array) -> Array:
    """Return where temperature lies at a solar hour, from the day's minimum (0) to its maximum (1)."""
    angle = np.pi * hour / 12
    return MEAN_TEMP_SHARE - 0.46 * np.sin(angle + 0.9) + 0.11 * np.sin(2 * angle + 0.9)


def even_storm(steps: int) -> Array:
    return np.full(steps, 1 / steps)


def grunsky_storm(steps: int) -> Array:
    """Return each step's share of a day's precipitation: the largest in the middle, then right and left in turn."""
    rank = np.arange(steps)
    shares = np.empty(steps)
    position = (steps - 1) // 2 + (rank + 1) // 2 * np.where(rank % 2, 1, -1)
    shares[position] = np.diff(np.sqrt(np.arange(steps + 1) / steps))
    return shares


@dataclass(frozen=True, eq=False)
class DailyWeather:
    """The weather of the whole day in which each row of the record falls."""

    low: Array  # °C
    high: Array  # °C
    is_wet: Array
    sunshine: Array  # the share of possible sunshine, 0-1
    radiation: Array  # W/m² on level ground, the day's mean
    estimated: tuple[str, ...]  # the variables that the record lacks
    keeps_daily_mean: bool  # the extremes were placed so that the day keeps its recorded mean


@cached_while_used(64)
def daily_weather(basin: Basin) -> DailyWeather:
    """Return each day's extremes and sunlight. Missing radiation is estimated from the range of temperature."""

    def daily(values: Array, how: str) -> Array:
        if basin.step_days == 1:
            return values
        return pd.DataFrame(values).groupby(basin.time.normalize()).transform(how).to_numpy()

    precip, radiation = map(basin.forcing, ("precip_mm", "radiation_wm2"))
    temp, low, high = map(basin.forcing, ("temp_c", "tmin_c", "tmax_c"))
    assert precip is not None
    assert temp is not None
    estimated = [name for name in MEASURABLE if basin.forcing(name) is None]
    is_wet = daily(precip, "sum") >= WET_DAY_MM
    has_extremes = low is not None and high is not None
    low = daily(temp if low is None else low, "min")
    high = daily(temp if high is None else high, "max")
    temp_range = np.maximum(high - low, 0)
    if not temp_range.any() or (basin.step_days == 1 and not has_extremes):
        temp_range = np.where(is_wet, WET_DAY_RANGE, DRY_DAY_RANGE)
        estimated.append("temp_range_c")
    has_daily_mean = basin.step_days == 1 and bool({"temp_c", "temp_c_1"} & set(basin.series))
    keeps_daily_mean = "temp_range_c" in estimated or has_daily_mean
    if keeps_daily_mean:
        low = daily(temp, "mean") - MEAN_TEMP_SHARE * temp_range

    clear = 0.75 + 2e-5 * basin.reference_elevation_m
    level = sunlight(basin.latitude, 24).mean(axis=1)[basin.day_of_year - 1]
    top = np.maximum(solar.beam(basin.day_of_year) * level, 1e-6)[:, None]
    if radiation is None:
        dry = ~is_wet.any(axis=1)
        clear_day_range = np.quantile(temp_range[dry] if dry.any() else temp_range, 0.9, axis=0)
        transmissivity = clear * np.sqrt(np.minimum(temp_range / np.maximum(clear_day_range, 1), 1))
        most_when_wet = OVERCAST + WET_DAY_SUNSHINE * (clear - OVERCAST)
        transmissivity = np.where(is_wet, np.minimum(transmissivity, most_when_wet), transmissivity)
    else:
        transmissivity = daily(radiation, "mean") / top
    sunshine = np.clip((transmissivity - OVERCAST) / (clear - OVERCAST), 0, 1)
    shortwave = transmissivity * top
    return DailyWeather(low, low + temp_range, is_wet, sunshine, shortwave, tuple(estimated), keeps_daily_mean)


def step_of_year(basin: Basin, rows: slice, parts: int) -> Array:
    """Return the row of `terrain.exposure` for each part of each row of the record, as (row, part)."""
    time = basin.time.values[rows]
    per_day = round(1 / basin.step_days)
    in_day = ((time - time.astype("datetime64[D]")) / np.timedelta64(1, "D") * per_day + 1e-6).astype(np.int64)
    first = (basin.day_of_year[rows] - 1) * per_day + (in_day if per_day > 1 else 0)
    return first[:, None] * parts + np.arange(parts)


def disaggregate(basin: Basin, rows: slice, storm: Array, dew_depression: float) -> dict[str, Array]:
    """Split each row into as many parts as `storm` has shares. Arrays broadcast to (row, part, column).

    A record with steps shorter than a day has a daily cycle of its own, and is held through each step.
    """
    days = daily_weather(basin)
    parts = len(storm)
    is_daily = basin.step_days == 1

    def given(name: str) -> Array | None:
        values = basin.forcing(name)
        return None if values is None else values[rows, None]

    precip, temp, wind, humidity, radiation = map(given, ("precip_mm", "temp_c", *MEASURABLE))
    assert precip is not None
    assert temp is not None
    if is_daily:
        temp = _temp_cycle(days, rows, parts)
    if humidity is None:
        dew_point = days.low[rows] - dew_depression * ~days.is_wet[rows]
        humidity = 100 * saturation(dew_point)[:, None] / saturation(temp)
    elif is_daily:  # the same vapour all day
        dryness = 1 / saturation(temp)
        humidity = humidity * dryness / dryness.mean(axis=1, keepdims=True)
    if radiation is None or is_daily:
        level = sunlight(basin.latitude, parts * round(1 / basin.step_days))
        shape = level / np.maximum(level.mean(axis=1, keepdims=True), 1e-9)
        radiation = days.radiation[rows, None] * shape.ravel()[step_of_year(basin, rows, parts), None]
    return {
        "precip": precip * (storm if is_daily else even_storm(parts))[:, None],
        "temp": temp,
        "humidity": np.minimum(humidity, 100),
        "wind": np.array(DEFAULT_WIND_MS) if wind is None else wind,
        "shortwave": radiation,
        "sunshine": days.sunshine[rows, None],
    }


def _temp_cycle(days: DailyWeather, rows: slice, parts: int) -> Array:
    """Return each part's temperature. Dawn cools from yesterday's maximum, and evening towards tomorrow's minimum."""
    hour = 24 * (np.arange(parts) + 0.5) / parts
    today = np.arange(rows.start, rows.stop)[:, None]
    high = days.high[np.maximum(today - (hour <= 5), 0)]
    low = days.low[np.minimum(today + (hour > 14), len(days.low) - 1)]
    share = temp_share(hour) if parts > 2 else np.full(parts, MEAN_TEMP_SHARE)
    return low + (high - low) * share[:, None]
