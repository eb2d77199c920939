"""Put the 365- and 360-day years of climate models on real dates."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from deshielo.base.messages import InputError, Message
from deshielo.base.variables import Array
from deshielo.io.readers.options import warn
from deshielo.prepare.flags import DAY
from deshielo.prepare.weather_grids.series import GridSeries

_MAPPINGS = {
    "noleap": Message("its years have 365 days, so 29 February is added to leap years"),
    "360_day": Message("its years have 360 days, so five or six evenly spaced days are added to each"),
}


def calendar_of(clock: xr.DataArray, source: str) -> str:
    """Return the calendar's CF name: `standard`, `noleap` or `360_day`."""
    if clock.dtype.kind == "M" and not clock.isnull().any():
        return "standard"
    calendar = getattr(clock.values[0], "calendar", None)
    if calendar is None:
        raise InputError("{file}: a grid needs dates, latitudes and longitudes", file=source)
    if calendar in ("standard", "proleptic_gregorian"):
        return "standard"
    if calendar not in _MAPPINGS:
        raise InputError(
            "{file}: its calendar is '{calendar}', and only the standard, 365-day and 360-day ones are read",
            file=source,
            calendar=calendar,
        )
    return calendar


def real_dates(times: Array) -> pd.DatetimeIndex:
    """Convert times to real dates. A day of a 360-day year keeps its place in the year, so no two share a date."""
    if times.dtype.kind != "M":
        distinct, positions = np.unique(times, return_inverse=True)
        axis = xr.Dataset(coords={"time": distinct}).convert_calendar("standard", align_on="year", use_cftime=False)
        times = axis["time"].values[positions]
    return pd.DatetimeIndex(times).round("s")


def with_added_days(series: GridSeries) -> GridSeries:
    """Add the days that the model's calendar lacks, with no water so that totals hold. Gaps in the files stay."""
    calendar = series.layout.calendar
    if calendar == "standard":
        return series
    first_year = series.times[0].year
    last_year = series.times[-1].year
    model_days = xr.date_range(f"{first_year}-01-01", f"{last_year + 1}-01-01", calendar=calendar, use_cftime=True)
    day_before = series.values.shift(freq=DAY)
    added = day_before[~day_before.index.floor("D").isin(real_dates(model_days.values))]
    if series.layout.is_temperature:
        day_after = series.values.reindex(added.index + DAY).set_axis(added.index)
        added = (added + day_after.fillna(added)) / 2
    else:
        added = added * 0
    warn(
        "{file}: {mapping}. Added days get no precipitation or evaporation, which keeps the totals, and the mean "
        "temperature of the days beside them.",
        file=series.source,
        mapping=_MAPPINGS[calendar],
    )
    return replace(series, values=pd.concat([series.values, added]).sort_index())
