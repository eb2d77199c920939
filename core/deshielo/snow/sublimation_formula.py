"""Estimate a month's sublimation (mm) by the formula of Maluk (2009): λ·(u·(1 − H/100))^A·(B + C·ln z).

λ is the share of days with snow, u the wind (m/s), H the relative humidity (%) and z the elevation (m).
The formula was fitted to a model's output, not to measurements, and so is any refit.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy
import xarray as xr

from deshielo.base.messages import InputError, Message, rounded_amount
from deshielo.base.variables import Array
from deshielo.basin.checks import check_range

SEASONS = {"cold": Message("Autumn and winter"), "warm": Message("Spring and summer")}
FEWEST_MONTHS = 12  # for three coefficients
LIMITS = {
    "wind_ms": (Message("Wind speed"), 0, 60),
    "humidity_pct": (Message("Relative humidity"), 0, 100),
    "elevation_m": (Message("Elevation"), 1, 9000),
    "latitude": (Message("Latitude"), -90, 90),
}


@dataclass(frozen=True)
class SublimationCoefficients:
    """These are the formula's A, B and C for one season, with the size and R² of their fit."""

    a: float
    b: float
    c: float
    months: int  # of unbroken snow, counted once in each band
    r2: float

    def loss(self, drying: Array | float, elevation_m: Array | float) -> Array:
        return np.power(drying, self.a) * (self.b + self.c * np.log(elevation_m))


@dataclass(frozen=True)
class Estimate:
    loss_mm: float
    cautions: list[Message]


@dataclass(frozen=True)
class Formula:
    """A formula has coefficients by season. `domain` is the range of each input over which it was fitted."""

    seasons: Mapping[str, SublimationCoefficients]
    domain: Mapping[str, tuple[float, float]]

    def estimate(
        self,
        month: int,
        wind_ms: float,
        humidity_pct: float,
        elevation_m: float,
        latitude: float,
        snow_share: float = 1,
        swe_mm: float = math.inf,
    ) -> Estimate:
        """Estimate a month's net loss from its mean wind at 1.5 m and humidity. `snow_share` of its days have snow."""
        given = {"wind_ms": wind_ms, "humidity_pct": humidity_pct, "elevation_m": elevation_m, "latitude": latitude}
        for name, (label, lowest, highest) in LIMITS.items():
            check_range(label, given[name], lowest, highest)
        check_range(Message("Month"), month, 1, 12)
        check_range(Message("Days with snow (%)"), 100 * snow_share, 0, 100)
        check_range(Message("Snow water equivalent"), swe_mm, 0, math.inf)
        season = str(season_of(np.array(month), latitude))
        if season not in self.seasons:
            raise InputError("The run has too few months of unbroken snow at this time of year to fit the formula")
        cautions = [
            Message(
                "{name} lies outside the range for which the formula was fitted, {low:.4g} to {high:.4g}.",
                name=LIMITS[name][0],
                low=low,
                high=high,
            )
            for name, (low, high) in self.domain.items()
            if not low <= given[name] <= high
        ]
        loss = snow_share * float(self.seasons[season].loss(drying_power(wind_ms, humidity_pct), elevation_m))
        if loss > swe_mm:
            text = Message("The formula gives {loss:.10g} mm, more than the snow there is.", loss=rounded_amount(loss))
            cautions.append(text)
        return Estimate(min(loss, swe_mm), cautions)


PUBLISHED = Formula(
    {
        "cold": SublimationCoefficients(0.951, 85.32, -7.972, 291, 0.856),
        "warm": SublimationCoefficients(1.112, 8.348, 1.058, 63, 0.897),
    },
    {"elevation_m": (2300, 4800), "latitude": (-34.5, -32.5)},
)


def drying_power(wind_ms: Array | float, humidity_pct: Array | float) -> Array:
    return np.asarray(wind_ms * (1 - humidity_pct / 100))


def season_of(month: Array, latitude: float) -> Array:
    """Return "cold" or "warm" for each month. April to September is cold south of the equator."""
    return np.where(((month >= 4) & (month <= 9)) == (latitude < 0), "cold", "warm")


def snow_months(run: xr.Dataset) -> pd.DataFrame:
    """Return a row for each whole month and band that had snow throughout."""
    columns = {"band_wind_ms": "wind_ms", "band_humidity_pct": "humidity_pct", "band_sublimation_mm": "loss_mm"}
    if not set(columns) <= set(run):
        raise InputError("Only a run of an energy-balance model has the wind and humidity that the formula needs")
    table = run[[*columns, "band_swe_mm"]].to_dataframe().rename(columns=columns).reset_index()
    monthly = table.groupby([table["time"].dt.to_period("M"), "band"]).agg(
        wind_ms=("wind_ms", "mean"),
        humidity_pct=("humidity_pct", "mean"),
        elevation_m=("elevation_m", "first"),
        loss_mm=("loss_mm", "sum"),
        least_snow=("band_swe_mm", "min"),
        steps=("loss_mm", "size"),
    )
    months = pd.PeriodIndex(monthly.index.get_level_values("time"))
    whole = np.isclose(monthly["steps"] * run.attrs["step_days"], months.days_in_month)
    return monthly.assign(month=months.month)[whole & (monthly["least_snow"] > 0) & (monthly["elevation_m"] >= 1)]


def refit(months: pd.DataFrame, latitude: float) -> Formula:
    """Fit the formula to `snow_months` by least squares. A season with too few months is left out."""
    parts = months.groupby(season_of(months["month"].to_numpy(), latitude))
    seasons = {str(season): _fit(part) for season, part in parts if len(part) >= FEWEST_MONTHS}
    if not seasons:
        raise InputError("The run has too few months of unbroken snow at this time of year to fit the formula")
    domain = {name: (months[name].min(), months[name].max()) for name in ("wind_ms", "humidity_pct", "elevation_m")}
    return Formula(seasons, {**domain, "latitude": (latitude - 1, latitude + 1)})


def _fit(months: pd.DataFrame) -> SublimationCoefficients:
    """Fit one season: search for A, and solve linearly for B and C. With one elevation, C is zero."""
    wind, humidity, elevation, loss = months[["wind_ms", "humidity_pct", "elevation_m", "loss_mm"]].to_numpy(float).T
    drying = drying_power(wind, humidity)
    height = np.log(elevation)

    def linear(a: float) -> tuple[float, Array]:
        terms = np.stack([drying**a, drying**a * (height - height[0])], axis=1)
        weights = np.linalg.lstsq(terms, loss)[0]
        return float(((terms @ weights - loss) ** 2).sum()), weights

    a = float(scipy.optimize.minimize_scalar(lambda a: linear(a)[0], bounds=(0.1, 4), options={"xatol": 1e-8}).x)
    error, (level, c) = linear(a)
    spread = loss.var() * len(loss)
    return SublimationCoefficients(
        a, float(level - c * height[0]), float(c), len(loss), 1 - error / spread if spread else np.nan
    )
