"""Compute potential evapotranspiration (PET, mm/day) from temperature series in °C, indexed by time."""

from contextlib import suppress

import numpy as np
import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.base.solar import declination_of, extraterrestrial_radiation
from deshielo.base.variables import Array
from deshielo.basin.basin import Basin
from deshielo.prepare.recipe import Pet, PetMethod

PET_LABELS = {
    "auto": Message("Measured if there is a record"),
    "model": Message("Oudin, by the model in each band"),
    "measured": Message("Measured"),
    "monthly": Message("Twelve monthly values"),
    "thornthwaite": Message("Thornthwaite"),
    "thornthwaite_simple": Message("Simplified Thornthwaite"),
    "blaney_criddle": Message("Blaney-Criddle"),
    "hargreaves": Message("Hargreaves"),
    "oudin": Message("Oudin"),
}
FORMULAS: tuple[PetMethod, ...] = ("oudin", "hargreaves", "blaney_criddle", "thornthwaite", "thornthwaite_simple")
MM_PER_MJ = 1 / 2.45  # of water evaporated from a square metre
MONTH_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
MID_MONTH = np.cumsum(MONTH_DAYS) - MONTH_DAYS / 2 + 0.5  # as a day of the year


def daylight_hours(day_of_year: Array, latitude: float) -> Array:
    declination = declination_of(day_of_year)
    return 24 / np.pi * np.arccos(np.clip(-np.tan(np.radians(latitude)) * np.tan(declination), -1, 1))


def heat_index(normals: Array) -> tuple[float, float]:
    """Return Thornthwaite's (1948) index I and exponent a, from twelve monthly mean temperatures."""
    index = float(((np.maximum(normals, 0) / 5) ** 1.514).sum())
    return index, 6.75e-7 * index**3 - 7.71e-5 * index**2 + 1.792e-2 * index + 0.49239


def thornthwaite(month_temp: Array, daylight_h: Array, normals: Array) -> Array:
    """Return Thornthwaite's PET in mm/day. `normals` are the twelve long-run monthly mean temperatures (°C)."""
    index, exponent = heat_index(normals)
    warmth = 10 * np.maximum(month_temp, 0) / index if index else 0 * month_temp
    return 16 * warmth**exponent * daylight_h / 12 / 30


def athorn(normals: Array, daylight_h: Array) -> float:
    """Return the factor (mm/°C/day) that gives the simplified Thornthwaite formula the full one's yearly total."""
    degree_days = np.maximum(normals, 0) @ MONTH_DAYS
    return float(thornthwaite(normals, daylight_h, normals) @ MONTH_DAYS / degree_days) if degree_days else 0.0


def from_monthly(time: pd.DatetimeIndex, values: tuple[float, ...], interpolate: bool) -> Array:
    if interpolate:
        return np.interp(time.day_of_year, MID_MONTH, values, period=365)
    return np.array(values)[time.month - 1]


def evapotranspiration(pet: Pet, temp: pd.Series, latitude: float, daily_range: pd.Series | None = None) -> Array:
    """Return PET in mm/day, by any method but `auto`, `model` and `measured`."""
    time = temp.index
    degrees = temp.to_numpy()
    day = time.day_of_year.to_numpy()
    radiation_mm = extraterrestrial_radiation(day, latitude) * MM_PER_MJ
    match pet.method:
        case "monthly":
            rate = from_monthly(time, pet.monthly, pet.interpolate)
        case "thornthwaite":
            month_temp = temp.groupby([time.year, time.month]).transform("mean").to_numpy()
            rate = thornthwaite(month_temp, daylight_hours(day, latitude), _normals(temp))
        case "thornthwaite_simple":
            slope = athorn(_normals(temp), daylight_hours(MID_MONTH, latitude)) if pet.athorn is None else pet.athorn
            rate = slope * from_monthly(time, pet.seasonal or (1.0,) * 12, interpolate=False) * degrees
        case "blaney_criddle":
            share = 100 * daylight_hours(day, latitude) / daylight_hours(np.arange(1, 366), latitude).sum()
            rate = share * (0.46 * degrees + 8)
        case "hargreaves":
            if daily_range is None:
                raise InputError("Hargreaves' formula needs minimum and maximum temperatures")
            rate = 0.0023 * radiation_mm * (degrees + 17.8) * np.sqrt(np.maximum(daily_range.to_numpy(), 0))
        case _:
            rate = radiation_mm * (degrees + 5) / 100
    return np.maximum(rate, 0)


def regimes(basin: Basin, lapse_rate: float) -> pd.DataFrame:
    """Return mean PET (mm) by calendar month: the basin's own, if any, and that of each formula its data allow."""

    def mean(name: str) -> pd.Series | None:
        if (forcing := basin.forcing(name)) is None:
            return None
        return pd.Series(forcing[:, 0] if forcing.shape[1] == 1 else forcing @ basin.area_share, basin.time)

    temp, low, high, own = map(mean, ("temp_c", "tmin_c", "tmax_c", "pet_mm"))
    assert temp is not None
    if not {"temp_c_1", "tmin_c_1"} & set(basin.series):
        temp -= lapse_rate * (basin.mean_elevation_m - basin.reference_elevation_m) / 100
    rates = {} if own is None else {"basin": own / basin.step_days}
    spread = None if low is None or high is None else high - low
    for method in FORMULAS:
        with suppress(InputError):
            rates[method] = evapotranspiration(Pet(method), temp, basin.latitude, spread)
    mm_per_day = pd.DataFrame(rates, basin.time).groupby(basin.time.month).mean().reindex(range(1, 13))
    return mm_per_day.mul(MONTH_DAYS, axis=0)


def _normals(temp: pd.Series) -> Array:
    normals = temp.groupby(temp.index.month).mean()
    if len(normals) < 12:
        raise InputError("Thornthwaite's formula needs temperatures for all twelve months")
    return normals.to_numpy()
