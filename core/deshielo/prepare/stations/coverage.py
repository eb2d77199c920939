"""Summarise each record's span, gaps and climate. Tables are time × station, with gaps unfilled."""

import numpy as np
import pandas as pd

from deshielo.base.periods import hydrological_year
from deshielo.prepare.flags import DAY, runs
from deshielo.prepare.recipe import base_name
from deshielo.prepare.stations.screening import TOTALS

SUMMARY_COLUMNS = ["first", "last", "missing", "missing_share", "longest_gap_days", "complete_years", "yearly"]


def gaps(values: pd.Series, step: pd.Timedelta) -> pd.DataFrame:
    """Return `first`, `last` and `days` of each gap between a station's first and last value."""
    first, stop = runs(values.isna() & values.ffill().notna() & values.bfill().notna())
    days = (stop - first) * (step / DAY)
    return pd.DataFrame({"first": values.index[first], "last": values.index[stop - 1], "days": days})


def monthly_totals(values: pd.DataFrame, step: pd.Timedelta) -> pd.DataFrame:
    """Return each month's total, or NaN for a month that lacks any value."""
    months = values.resample("MS")
    counts = months.count()
    return months.sum().where(counts.eq(counts.index.days_in_month * (DAY / step), axis=0))


def climatology(values: pd.DataFrame, variable: str, step: pd.Timedelta) -> pd.DataFrame:
    """Return by calendar month the mean total of complete months for a depth of water, and otherwise the mean."""
    table = monthly_totals(values, step) if base_name(variable) in TOTALS else values
    return table.groupby(table.index.month).mean().reindex(range(1, 13))


def summary(values: pd.DataFrame, variable: str, step: pd.Timedelta, first_month: int = 1) -> pd.DataFrame:
    """Summarise each station. `yearly` is a depth's mean total over complete years, or else the months' mean."""
    months = monthly_totals(values, step)
    years = months.groupby(hydrological_year(months.index, first_month)).sum(min_count=12)
    yearly = years.mean() if base_name(variable) in TOTALS else climatology(values, variable, step).mean(skipna=False)
    rows = {}
    for station, series in values.items():
        days = gaps(series, step)["days"].to_numpy()
        missing = round(days.sum() * (DAY / step))
        ends = series.first_valid_index(), series.last_valid_index()
        share = missing / (missing + series.count()) if series.count() else np.nan
        rows[station] = (*ends, missing, share, days.max(initial=0), years[station].count(), yearly[station])
    return pd.DataFrame(rows.values(), list(rows), SUMMARY_COLUMNS)


def correlation(values: pd.DataFrame) -> pd.DataFrame:
    """Return Pearson's r for each pair of stations, over the steps that they share."""
    return values.corr(min_periods=30)
