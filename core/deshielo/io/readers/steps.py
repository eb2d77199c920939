"""Find the time step of a series, and keep series of different steps apart."""

from dataclasses import replace

import numpy as np
import pandas as pd

from deshielo.base.variables import Array
from deshielo.basin.records import Records

SPOT = "spot"  # the step of gaugings, and their flag
_DAY = np.timedelta64(1, "D")
_SERIES = ["station", "variable"]


def align_to_step(time: Array) -> tuple[Array, Array | float | None]:
    """Return the times, moved to the start of a daily or monthly step, and the step in days (None if unclear)."""
    time = time.astype("datetime64[us]")
    gaps = np.diff(np.unique(time)) / _DAY
    days = time.astype("datetime64[D]")
    months = time.astype("datetime64[M]")
    if not len(gaps):
        is_a_day = (time == days).all() and (days != months).all()
        return time, 1.0 if is_a_day else None
    if 27 <= gaps.min() <= 31 and (np.median(gaps) <= 31 or (time == months).all()):
        return months.astype(time.dtype), ((months + 1).astype(time.dtype) - months) / _DAY
    if len(np.unique(days)) > 0.95 * (len(gaps) + 1) and np.median(gaps) > 0.9:
        return days.astype(time.dtype), 1.0 if gaps.min() < 1.5 else None
    return time, float(np.median(gaps))


def are_spot_readings(time: Array) -> bool:
    """Return whether the readings are days apart and at varying hours, so that they cannot be daily means."""
    time = np.unique(time)
    days = time.astype("datetime64[D]")
    is_monthly = (days == days.astype("datetime64[M]")).all()
    if len(time) < 2 or is_monthly or np.median(np.diff(time) / _DAY) < 1.5:
        return False
    return len(np.unique(time - days)) > max(1, len(time) // 10)


def _step_name(rows: pd.DataFrame) -> str | None:
    """Return a series' step: "spot", "sub-daily", "daily" or "monthly". Return None if one value cannot tell."""
    time = np.unique(rows["time"].to_numpy())
    days = time.astype("datetime64[D]")
    if (rows["flag"] == SPOT).all():
        return SPOT
    if len(time) < 2:
        return None
    if (time != days).any():
        return "sub-daily"
    return "monthly" if (days == days.astype("datetime64[M]")).all() else "daily"


def separate_by_step(earlier: pd.DataFrame, later: Records) -> Records:
    """Give a later series a new station if its step differs, so that a month or a gauging never replaces a day."""
    shared = earlier[earlier["station"].isin(later.values["station"].unique())]
    shared = shared[shared["variable"].isin(later.values["variable"].unique())]
    if shared.empty:
        return later
    before = {series: _step_name(rows) for series, rows in shared.groupby(_SERIES, sort=False)}
    values = later.values.copy()
    stations = later.stations
    for (station, variable), rows in later.values.groupby(_SERIES, sort=False):
        known = before.get((station, variable))
        step = _step_name(rows)
        has_clock = (rows["time"] != rows["time"].dt.normalize()).any()
        if step is None and has_clock and known == "daily" and variable == "flow_m3s":
            step = SPOT  # one gauging
            values.loc[rows.index, "flag"] = SPOT
        if known and step and known != step:
            name = f"{station} ({step})"
            values.loc[rows.index, "station"] = name
            if station in stations.index and name not in stations.index:
                stations = pd.concat([stations, stations.loc[[station]].rename({station: name}).assign(name=name)])
    return replace(later, values=values, stations=stations)
