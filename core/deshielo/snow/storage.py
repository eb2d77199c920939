"""Summarise the snow of any run: how much there is, how low it reaches, and how its cover matches the observed."""

import datetime as dt
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from deshielo.base.caching import cached_property
from deshielo.base.messages import InputError
from deshielo.base.periods import hydrological_year, months_from
from deshielo.base.variables import Array
from deshielo.basin.basin import Basin
from deshielo.fitting.what_if import holds_a_year

MOST_LEVELS = 24
LEVEL_STEP_M = 250  # more than MOST_LEVELS elevations, as of facets or cells, are pooled in steps of this size
FEWEST_YEARS = 3  # for a historical range
FEWEST_PAIRS = 5  # for a mean bias
NO_SNOW = 0.005  # of the area; with less cover there is no snow line
PERENNIAL_SHARE = 0.2  # of the usual peak; a yearly minimum above this is snow that outlasts the summer
SNOWY = 0.25  # of the usual peak; on days that usually have more, it is the snow season
RANGE = {"lowest": 0, "low": 0.1, "median": 0.5, "high": 0.9, "highest": 1}


def level_elevations(elevation_m: Array) -> Array:
    """Return the elevation under which each band is pooled: its own, or a round one if there are many."""
    elevation = elevation_m.round()
    if len(np.unique(elevation)) > MOST_LEVELS:
        return LEVEL_STEP_M * (elevation / LEVEL_STEP_M).round()
    return elevation


def levels(run: xr.Dataset) -> pd.DataFrame:
    """Return band × level shares of the basin's area. A level pools the bands at one elevation."""
    elevation = level_elevations(run["elevation_m"].values)
    share = run["area_share"].values
    heights = np.unique(elevation[share > 0])
    return pd.DataFrame(np.where(elevation[:, None] == heights, share[:, None], 0.0), columns=heights)


def by_level(run: xr.Dataset, values: Array) -> pd.DataFrame:
    """Average (time, band) values by area within each elevation level, skipping NaN."""
    weights = levels(run)
    known = np.isfinite(values)
    area = pd.DataFrame(known @ weights.to_numpy(), run.indexes["time"], weights.columns)
    return np.where(known, values, 0) @ weights.to_numpy() / area.where(area > 0)


def daily(run: xr.Dataset, name: str) -> pd.Series:
    series = pd.Series(run[name].values, run.indexes["time"])
    return series.resample("D").mean() if run.attrs["step_days"] < 1 else series


def day_in_year(time: pd.DatetimeIndex, first_month: int) -> Array:
    """Return each time's day of the hydrological year, from 0 to 364. 29 February counts as the 28th."""
    day = time.day_of_year - (time.is_leap_year & (time.day_of_year >= 60))
    return np.asarray((day - pd.Timestamp(2001, first_month, 1).day_of_year) % 365)


@dataclass(frozen=True)
class DayComparison:
    """This compares one day's value with those of the same day in the other years."""

    value: float
    day: int  # in the hydrological year
    year: pd.Series  # the whole of that year, by day
    others: pd.DataFrame  # by day and year

    @classmethod
    def of(cls, series: pd.Series, date: dt.date, first_month: int) -> "DayComparison":
        """Compare `date` with the other years of a daily series."""
        if not series.index[0].date() <= date <= series.index[-1].date():
            raise InputError(
                "Choose a date from {start} to {end}, or widen the period",
                start=str(series.index[0].date()),
                end=str(series.index[-1].date()),
            )
        days = day_in_year(series.index, first_month)
        years = hydrological_year(series.index, first_month)
        values = np.full((365, years[-1] - years[0] + 1), np.nan)
        kept = ~((series.index.month == 2) & (series.index.day == 29))
        values[days[kept], years[kept] - years[0]] = series.to_numpy()[kept]
        table = pd.DataFrame(values, columns=np.unique(years))
        row = (date - series.index[0].date()).days
        return cls(float(series.iloc[row]), int(days[row]), table[years[row]], table.drop(columns=years[row]))

    @property
    def peers(self) -> pd.Series:
        return self.others.loc[self.day].dropna()

    @property
    def median(self) -> float:
        return float(self.peers.median()) if len(self.peers) >= FEWEST_YEARS else math.nan

    @property
    def perennial(self) -> float:
        """Return the usual yearly minimum if it is over `PERENNIAL_SHARE` of the usual peak, and otherwise 0."""
        usual = self.range["median"]
        return float(usual.min()) if usual.min() > PERENNIAL_SHARE * usual.max() else 0.0

    @cached_property
    def range(self) -> pd.DataFrame:
        """Return the other years' quantiles, those of `RANGE`, by day. NaN where there are too few years."""
        # Sorting puts the gaps last. It is many times faster than `nanquantile`, and a slider is waiting.
        ordered = np.sort(self.others.to_numpy(), axis=1)
        count = self.others.count(axis=1).to_numpy()
        table = np.full((365, len(RANGE)), np.nan)
        for years in np.unique(count[count >= FEWEST_YEARS]):
            table[count == years] = np.quantile(ordered[count == years, :years], list(RANGE.values()), axis=1).T
        return pd.DataFrame(table, columns=list(RANGE))


def volume_hm3(depth_mm: Any, area_km2: Any) -> Any:
    return depth_mm * area_km2 / 1000


def peak_date(series: pd.Series, date: dt.date, first_month: int) -> dt.date:
    """Return the day with the highest value in the hydrological year of `date`."""
    years = hydrological_year(series.index, first_month)
    return series[years == hydrological_year(pd.Timestamp(date), first_month)].idxmax().date()


def latest_snowy_date(series: pd.Series) -> dt.date:
    """Return the last day if it is in the snow season, and else the peak of the last snow season.

    Snow that outlasts the summer makes no season, so only what is above the year's usual least counts.
    """
    usual = series.groupby(series.index.day_of_year).mean()
    seasonal = usual - usual.min()
    last_year = series.iloc[-365:]
    is_snowy = seasonal[last_year.index.day_of_year].to_numpy() >= SNOWY * seasonal.max()
    return (last_year.index[-1] if is_snowy[-1] or not is_snowy.any() else last_year[is_snowy].idxmax()).date()


def monthly_budget(run: xr.Dataset) -> pd.DataFrame:
    """Return the mean `snowfall_mm`, `melt_mm` and `sublimation_mm` of each calendar month."""
    names = "snowfall_mm", "melt_mm", "sublimation_mm"
    steps = pd.DataFrame({name: run[name].values for name in names}, run.indexes["time"])
    steps_in_month = steps.index.days_in_month.to_numpy() / run.attrs["step_days"]
    return by_month(steps.mul(steps_in_month, axis=0), run.attrs["first_month"])


def stored_by_level(run: xr.Dataset, date: dt.date, area_km2: float) -> pd.DataFrame:
    """Return one day's SWE ("mm"), its volume ("hm3") and the snow "cover", by elevation."""
    day = run[["band_swe_mm", "band_snow_cover"]].sel(time=slice(str(date), str(date)))
    depth, cover = (by_level(day, day[name].values).mean() for name in ("band_swe_mm", "band_snow_cover"))
    return pd.DataFrame({"mm": depth, "hm3": volume_hm3(depth, area_km2 * levels(run).sum()), "cover": cover})


def climate_by_level(run: xr.Dataset) -> pd.DataFrame:
    """Return by elevation the mean "temp_c", and the "precip_mm" and "snowfall_mm" of a mean year.

    A season that the run holds more often than another counts no more. Under a year, depths are the run's totals.
    """
    weights = levels(run)
    day = day_in_year(run.indexes["time"], 1)
    step_weights = 1 / np.bincount(day)[day]
    steps = 365.25 / run.attrs["step_days"] if holds_a_year(run) else len(day)
    scales = {"temp_c": 1, "precip_mm": steps, "snowfall_mm": steps}
    means = {name: scale * np.average(run[f"band_{name}"].values, 0, step_weights) for name, scale in scales.items()}
    return pd.DataFrame({name: by_band @ weights / weights.sum() for name, by_band in means.items()})


def snow_line(run: xr.Dataset, cover: Array) -> Array:
    """Return the elevation (m) above which the basin has as much land as is covered. NaN with no snow."""
    area = levels(run).sum()
    heights = area.index.to_numpy()
    padded = np.pad(heights, 1, "reflect", reflect_type="odd")
    line = np.interp(1 - cover, np.r_[0, area.cumsum()], (padded[:-1] + padded[1:]) / 2)
    return np.where(cover >= NO_SNOW, line, np.nan)


def observed_by_band(basin: Basin, run: xr.Dataset) -> Array:
    """Return the observed snow cover as (time, band), on the run's steps."""
    columns = [f"snow_cover_{band + 1}" for band in range(len(basin.bands))]
    return basin.series.reindex(index=run.indexes["time"], columns=columns).to_numpy(float)


def observed_cover(basin: Basin, run: xr.Dataset) -> Array:
    """Return the observed cover on the run's steps. Bands stand in for it on the steps that have them all."""
    whole = pd.Series(basin.observed("snow_cover"), basin.time).reindex(run.indexes["time"]).to_numpy()
    real = basin.area_share > 0
    from_bands = observed_by_band(basin, run)[:, real] @ basin.area_share[real]
    return np.where(np.isnan(whole), from_bands, whole)


def by_month(table: pd.DataFrame, first_month: int, fewest: int = 1) -> pd.DataFrame:
    """Return monthly means in the order of the hydrological year. NaN for a month with under `fewest` values."""
    months = table.groupby(table.index.month)
    return months.mean().where(months.count() >= fewest).reindex(months_from(first_month))


def cover_bias(basin: Basin, run: xr.Dataset) -> pd.DataFrame:
    """Return simulated less observed cover (% points) by month, for the "basin" and each observed elevation."""
    whole = pd.Series(run["snow_cover"].values - observed_cover(basin, run), run.indexes["time"], name="basin")
    bands = by_level(run, run["band_snow_cover"].values - observed_by_band(basin, run)).dropna(axis=1, how="all")
    errors = pd.concat([whole, bands], axis=1)
    return 100 * by_month(errors, run.attrs["first_month"], FEWEST_PAIRS)
