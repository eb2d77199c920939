"""Split a run's flow by its origin: rain, snow or glacier ice."""

import math

import numpy as np
import pandas as pd
import scipy
import xarray as xr

from deshielo.base.periods import months_from
from deshielo.base.variables import Array

ORIGINS = ("rain", "snow", "ice")
RESPONSE_MONTHS = 12  # over which water that reaches the ground is followed to the river


def snowfall_share(run: xr.Dataset) -> float:
    """Return the share of the precipitation that fell as snow (0-1), or NaN if there was none."""
    return float(run["snowfall_mm"].values.sum() / (run["precip_mm"].values.sum() or math.nan))


def has_origins(run: xr.Dataset) -> bool:
    return "rain_runoff_mm" in run


def by_origin(run: xr.Dataset) -> pd.DataFrame:
    """Return each step's runoff (mm/d), with a column for each origin."""
    depths = {name: run[f"{name}_runoff_mm"].values / run.attrs["step_days"] for name in ORIGINS}
    return pd.DataFrame(depths, run.indexes["time"])


def estimated_by_origin(run: xr.Dataset, iceless: xr.Dataset) -> pd.DataFrame:
    """Return each month's runoff (mm/d) by origin, for a model that does not track it.

    `iceless` is the same run with no glacier melt. Ice is the difference between the two.
    """
    months = land_flow_by_origin(iceless)
    ice = pd.Series(run["runoff_mm"].values - iceless["runoff_mm"].values, run.indexes["time"]).resample("MS").mean()
    return months.assign(ice=ice.clip(lower=0))[list(ORIGINS)] / run.attrs["step_days"]


def land_flow_by_origin(iceless: xr.Dataset) -> pd.DataFrame:
    """Split the monthly runoff (mm a step) of a run with no glacier melt into `snow` and `rain`.

    It is shared by the snowmelt and the rain of the months before, weighted by the run's own monthly response.
    """
    depths = {
        "snow": iceless["melt_mm"].values,
        "rain": np.maximum(iceless["precip_mm"].values - iceless["snowfall_mm"].values, 0),
        "flow": iceless["runoff_mm"].values,
    }
    months = pd.DataFrame(depths, iceless.indexes["time"]).resample("MS").mean()
    from_snow, from_rain = (_lagged(months[name]) for name in ("snow", "rain"))
    response = scipy.optimize.nnls(from_snow + from_rain, months["flow"].to_numpy())[0]
    snow = months["flow"] * (from_snow @ response) / np.maximum((from_snow + from_rain) @ response, 1e-12)
    return pd.DataFrame({"snow": snow, "rain": months["flow"] - snow})


def _lagged(monthly: pd.Series) -> Array:
    """Return the series at each lag, as (month, lag). Months before the first are taken from the end."""
    return np.column_stack([np.roll(monthly.to_numpy(), lag) for lag in range(RESPONSE_MONTHS)])


def monthly_origins(table: pd.DataFrame, first_month: int) -> pd.DataFrame:
    """Return the mean of a table by origin for each of its calendar months, in the hydrological year's order."""
    return table.groupby(table.index.month).mean().reindex(months_from(first_month)).dropna()


def origin_shares(table: pd.DataFrame) -> pd.Series:
    """Return each origin's share (%) of a table by origin, or NaN if there was no runoff."""
    totals = table.sum()
    return 100 * totals / totals.sum()
