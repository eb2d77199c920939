"""Summarise a run: its monthly regime, duration curve, accumulated difference and water balance."""

import numpy as np
import pandas as pd
import xarray as xr

from deshielo.base.periods import months_from
from deshielo.base.variables import MM_KM2_PER_M3S_DAY
from deshielo.evaluation.scores import flows


def _comparable(run: xr.Dataset) -> pd.DataFrame:
    """Return observed and simulated flow at the observed steps only, or at all steps if none was observed."""
    pairs = flows(run)
    return pairs.dropna() if pairs["observed"].notna().any() else pairs


def monthly_regime(run: xr.Dataset) -> pd.DataFrame:
    """Return the mean flow of each calendar month (m³/s), in the order of the hydrological year."""
    pairs = _comparable(run)
    return pairs.groupby(pairs.index.month).mean().reindex(months_from(run.attrs["first_month"])).rename_axis("month")


def monthly_errors(regime: pd.DataFrame) -> pd.Series:
    """Return simulated / observed − 1 for each observed month of a regime, with the largest gap in m³/s first."""
    seen = regime[regime["observed"] > 0]
    gaps = seen["simulated"] - seen["observed"]
    return (gaps / seen["observed"]).loc[gaps.abs().sort_values(ascending=False).index]


def duration_curve(run: xr.Dataset) -> pd.DataFrame:
    """Return the flow (m³/s) that is exceeded for each per cent of the time."""
    exceedance = np.r_[0.1, 0.2, 0.5, np.arange(1.0, 100), 99.5, 99.9]
    curve = _comparable(run).quantile(1 - exceedance / 100)
    return curve.set_axis(pd.Index(exceedance, name="exceedance_pct"))


def accumulated_difference(run: xr.Dataset) -> pd.Series:
    """Return the running sum of simulated less observed flow (mm). It stays constant across gaps."""
    pairs = flows(run)
    to_mm = MM_KM2_PER_M3S_DAY * run.attrs["step_days"] / run.attrs["area_km2"]
    return ((pairs["simulated"] - pairs["observed"]).fillna(0) * to_mm).cumsum()


def years_in(run: xr.Dataset) -> float:
    return run.sizes["time"] * run.attrs["step_days"] / 365.25


def water_balance(run: xr.Dataset) -> pd.DataFrame:
    """Return the gains, the losses and the change in each store, in mm a year. The gains equal the sum of the rest."""
    rows = {}
    for role in ("gain", "loss", "store"):
        for name, series in run.filter_by_attrs(role=role).items():
            total = series.values[-1] - series.attrs["initial"] if role == "store" else series.values.sum()
            rows[name] = {"label": series.attrs["long_name"], "role": role, "mm_per_year": total / years_in(run)}
    return pd.DataFrame.from_dict(rows, orient="index")
