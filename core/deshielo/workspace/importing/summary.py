"""Summarise a basin's series and raw records in small tables."""

import numpy as np
import pandas as pd

from deshielo.base.periods import months_from
from deshielo.basin.basin import Basin
from deshielo.basin.records import Records
from deshielo.prepare.flags import FILLED, SUSPECT
from deshielo.prepare.recipe import base_name

MONTH_DAYS = pd.Series([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31], range(1, 13))


def monthly_regime(basin: Basin) -> pd.DataFrame:
    """Return each calendar month's mean `precip_mm`, and its `runoff_mm` and `gauged_precip_mm` on steps with flow."""
    runoff = basin.observed() / basin.m3s_per_mm
    gauged_precip = np.where(np.isfinite(runoff), basin.mean_precip, np.nan)
    depths = {"precip_mm": basin.mean_precip, "runoff_mm": runoff, "gauged_precip_mm": gauged_precip}
    steps = pd.DataFrame(depths, basin.time)
    monthly = steps.groupby(steps.index.month).mean().mul(MONTH_DAYS / basin.step_days, axis=0)
    return monthly.reindex(months_from(basin.first_month))


def series_counts(records: Records) -> pd.DataFrame:
    """Return the `first` and `last` time and the `count` of values for each `station` and `variable`."""
    times = records.values.groupby(["station", "variable"], sort=False)["time"]
    return times.agg(first="min", last="max", count="size").reset_index()


def differences(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """Count the values `added`, `changed` and `removed`, for each `variable` of a basin's series that differs."""
    old, new = before.align(after)
    had = old.notna()
    has = new.notna()
    differ = had & has & ~np.isclose(old.to_numpy(float), new.to_numpy(float), rtol=1e-9, atol=1e-9)
    counts = pd.DataFrame({"added": (has & ~had).sum(), "changed": differ.sum(), "removed": (had & ~has).sum()})
    return counts[counts.any(axis=1)].rename_axis("variable").reset_index()


def flag_counts(flags: pd.DataFrame) -> pd.DataFrame:
    """Count each variable's `filled` and `suspect` steps. A step counts if any band is flagged."""
    kinds = {"filled": [flag.name.lower() for flag in FILLED], "suspect": [flag.name.lower() for flag in SUSPECT]}
    variables = flags.columns.map(base_name)
    return pd.DataFrame(
        {kind: flags.isin(names).T.groupby(variables, sort=False).any().sum(axis=1) for kind, names in kinds.items()}
    )


def completeness(basin: Basin, flags: pd.DataFrame) -> pd.DataFrame:
    """Count each variable's `missing`, `filled` and `suspect` steps."""
    gaps = basin.series.isna().T.groupby(basin.series.columns.map(base_name), sort=False).any()
    table = gaps.sum(axis=1).to_frame("missing")
    return table.join(flag_counts(flags)).fillna(0)
