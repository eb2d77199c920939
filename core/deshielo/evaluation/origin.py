"""How much of a run's flow fell as rain, fell as snow, or melted from glaciers."""

import math

import pandas as pd
import xarray as xr

from deshielo.base.periods import months_from

ORIGINS = ("rain", "snow", "ice")


def snowfall_share(run: xr.Dataset) -> float:
    """Of all the precipitation; NaN if there was none."""
    return float(run["snowfall_mm"].values.sum() / (run["precip_mm"].values.sum() or math.nan))


def has_origins(run: xr.Dataset) -> bool:
    return "rain_runoff_mm" in run


def by_origin(run: xr.Dataset) -> pd.DataFrame:
    """Runoff at each step in mm/d, with a column for each origin."""
    depths = {name: run[f"{name}_runoff_mm"].values / run.attrs["step_days"] for name in ORIGINS}
    return pd.DataFrame(depths, run.indexes["time"])


def monthly_origins(run: xr.Dataset) -> pd.DataFrame:
    """The mean of each calendar month that the run covers, in the order of the hydrological year."""
    table = by_origin(run)
    return table.groupby(table.index.month).mean().reindex(months_from(run.attrs["first_month"])).dropna()


def origin_shares(run: xr.Dataset) -> pd.Series:
    """Per cent of all the runoff; NaN if there was none."""
    totals = by_origin(run).sum()
    return 100 * totals / totals.sum()
