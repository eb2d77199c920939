"""Split a run's flow by its origin: rain, snow or glacier ice."""

import math

import pandas as pd
import xarray as xr

from deshielo.base.periods import months_from

ORIGINS = ("rain", "snow", "ice")


def snowfall_share(run: xr.Dataset) -> float:
    """Return the share of the precipitation that fell as snow (0-1), or NaN if there was none."""
    return float(run["snowfall_mm"].values.sum() / (run["precip_mm"].values.sum() or math.nan))


def has_origins(run: xr.Dataset) -> bool:
    return "rain_runoff_mm" in run


def by_origin(run: xr.Dataset) -> pd.DataFrame:
    """Return each step's runoff (mm/d), with a column for each origin."""
    depths = {name: run[f"{name}_runoff_mm"].values / run.attrs["step_days"] for name in ORIGINS}
    return pd.DataFrame(depths, run.indexes["time"])


def monthly_origins(run: xr.Dataset) -> pd.DataFrame:
    """Return mean runoff (mm/d) by origin for each calendar month of the run, in the hydrological year's order."""
    table = by_origin(run)
    return table.groupby(table.index.month).mean().reindex(months_from(run.attrs["first_month"])).dropna()


def origin_shares(run: xr.Dataset) -> pd.Series:
    """Return each origin's share of the runoff (%), or NaN if there was none."""
    totals = by_origin(run).sum()
    return 100 * totals / totals.sum()
