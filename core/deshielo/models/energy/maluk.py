"""The forcing of Maluk (2009), which was fitted to the stations of Sewell and Lagunitas (33-34° S).

It has its own daily cycle, lapse rate on wet days and sunlight. Its precipitation curve is in `models.forcing`.
"""

import numpy as np

from deshielo.base import air
from deshielo.base.variables import Array
from deshielo.basin.basin import Basin
from deshielo.models import forcing
from deshielo.models.energy import hours
from deshielo.models.energy.terrain import sunlight

# Where temperature and humidity lie between the day's extremes: until an hour after sunrise, until 11 h, until 16 h,
# until an hour after sunset, and until midnight.
TEMPERATURE_SHARES = np.array([0.29, 0.51, 0.82, 0.60, 0.34])
HUMIDITY_SHARES = np.array([0.34, 0.25, 0.42, 0.58, 0.54])
QUARTER_HOURS = 96

SOLAR_CONSTANT = 1367.0  # W/m²
DRY_CLEAR_SKY = 0.798  # the transmissivity of a dry, cloudless sky
VAPOUR_EXTINCTION = 0.0173  # per hPa
CLOUD_EXTINCTION = 0.7
VAPOUR_TO_AIR = 0.622  # the ratio of their molar masses


def declination(day_of_year: Array) -> Array:
    """Return the sun's declination in radians: δ = 23.45°·sin(2π(J + 284)/365)."""
    return np.radians(23.45) * np.sin(2 * np.pi * (day_of_year + 284) / 365)


def eccentricity_factor(day_of_year: Array) -> Array:
    """Return E0, the sun's strength over its yearly mean."""
    return 1 + 0.033 * np.cos(2 * np.pi * day_of_year / 365)


def sunrise_and_sunset(day_of_year: Array, latitude: float) -> tuple[Array, Array]:
    """Return the times of sunrise and sunset, in solar hours."""
    cosine = -np.tan(np.radians(latitude)) * np.tan(declination(day_of_year))
    half_day = 12 / np.pi * np.arccos(np.clip(cosine, -1, 1))
    return 12 - half_day, 12 + half_day


def noon_cosine(day_of_year: Array, latitude: float) -> Array:
    """Return the cosine of the sun's zenith angle at noon."""
    return np.cos(declination(day_of_year) - np.radians(latitude))


def transmissivity(vapour_hpa: Array, sunshine: Array, cosine_at_noon: Array) -> Array:
    """Return the whole day's transmissivity: τ = 0.798·exp(−(0.0173·e + K·(1 − N))/cos Z0)."""
    extinction = VAPOUR_EXTINCTION * vapour_hpa + CLOUD_EXTINCTION * (1 - sunshine)
    return DRY_CLEAR_SKY * np.exp(-extinction / np.maximum(cosine_at_noon, 0.01))


def saturated_lapse_rate(temp_c: Array, pressure_hpa: float) -> Array:
    """Return Γs = (g/cp)·(1 + L·w/(R·T)) / (1 + 0.622·L²·w/(cp·R·T²)), in °C per 100 m."""
    vapour = air.saturation(temp_c)
    kelvin = temp_c + air.KELVIN
    mixing_ratio = VAPOUR_TO_AIR * vapour / (pressure_hpa - vapour)
    latent = air.VAPORISATION * mixing_ratio / (air.GAS_CONSTANT * kelvin)
    damping = 1 + latent * VAPOUR_TO_AIR * air.VAPORISATION / (air.HEAT_OF_AIR * kelvin)
    return 100 * air.GRAVITY / air.HEAT_OF_AIR * (1 + latent) / damping


def daily_cycle(shares: Array, day_of_year: Array, latitude: float, parts: int) -> Array:
    """Average `shares`, which are given for five spans of the day, over each part of each day, as (day, part, 1)."""
    hour = 24 * (np.arange(QUARTER_HOURS) + 0.5) / QUARTER_HOURS
    sunrise, sunset = sunrise_and_sunset(day_of_year[:, None], latitude)
    span = np.select([hour < sunrise + 1, hour < 11, hour < 16, hour < sunset + 1], [0, 1, 2, 3], 4)
    return shares[span].reshape(len(day_of_year), parts, -1).mean(axis=2, keepdims=True)


def disaggregate(basin: Basin, rows: slice, storm: Array, values: dict[str, float]) -> dict[str, Array]:
    """Split rows as `hours.disaggregate` does, by Maluk's scheme. Measurements and a sub-daily cycle are kept."""
    weather = hours.disaggregate(basin, rows, storm, values["dew_depression"])
    days = hours.daily_weather(basin)
    day_of_year = basin.day_of_year[rows]
    parts = len(storm)
    if basin.step_days == 1:
        weather |= _temp_and_humidity_cycles(basin, rows, parts, values["dew_depression"])

    rise = forcing.rise_in_100m(basin, "temp_c", basin.elevation_m)[:, 0]
    wet_rate = saturated_lapse_rate(
        (days.low[rows] + days.high[rows]) / 2 + values["temp_offset"],
        air.standard_pressure(basin.reference_elevation_m),
    )
    # The pack's loop cools every day by `lapse_rate`, so a wet one gets the difference here.
    weather["temp"] = weather["temp"] + (days.is_wet[rows] * (values["lapse_rate"] - wet_rate) * rise)[:, None]

    if basin.forcing("radiation_wm2") is None:
        in_band = weather["temp"] + values["temp_offset"] - values["lapse_rate"] * rise
        vapour = (weather["humidity"] / 100 * air.saturation(in_band)).mean(axis=1, keepdims=True)
        passing = transmissivity(vapour, weather["sunshine"], noon_cosine(day_of_year, basin.latitude)[:, None, None])
        level = sunlight(basin.latitude, parts * round(1 / basin.step_days)).ravel()
        top = SOLAR_CONSTANT * eccentricity_factor(day_of_year)[:, None] * level[hours.step_of_year(basin, rows, parts)]
        weather["shortwave"] = passing * top[..., None]
    return weather


def _temp_and_humidity_cycles(basin: Basin, rows: slice, parts: int, dew_depression: float) -> dict[str, Array]:
    """Return T = Tmin + FT·(Tmax − Tmin) and H = Hmin + FH·(Hmax − Hmin). A recorded mean of either is kept."""
    days = hours.daily_weather(basin)
    day_of_year = basin.day_of_year[rows]
    low, high = days.low[rows, None], days.high[rows, None]
    warmth = daily_cycle(TEMPERATURE_SHARES, day_of_year, basin.latitude, parts)
    if days.keeps_daily_mean:
        warmth = warmth + hours.MEAN_TEMP_SHARE - warmth.mean(axis=1, keepdims=True)

    vapour = air.saturation(low - dew_depression * ~days.is_wet[rows, None])
    most = 100 * vapour / air.saturation(low)
    least = 100 * vapour / air.saturation(high)
    humidity = least + daily_cycle(HUMIDITY_SHARES, day_of_year, basin.latitude, parts) * (most - least)
    if (measured := basin.forcing("humidity_pct")) is not None:
        humidity = measured[rows, None] * humidity / humidity.mean(axis=1, keepdims=True)
    return {"temp": low + warmth * (high - low), "humidity": np.minimum(humidity, 100)}
