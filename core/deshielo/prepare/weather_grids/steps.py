"""Find a gridded series' time step, and date each value by the start of its step."""

from dataclasses import replace

import numpy as np
import pandas as pd

from deshielo.base.messages import InputError
from deshielo.io.readers.options import warn
from deshielo.prepare.flags import DAY, variable_label
from deshielo.prepare.stations.screening import LEAST_SHARE
from deshielo.prepare.weather_grids.calendars import with_added_days
from deshielo.prepare.weather_grids.era5 import HOURLY_EXTREMES, amounts_per_step, holds_accumulations, hourly_extremes
from deshielo.prepare.weather_grids.series import (
    HOUR,
    GridSeries,
    PartOfDay,
    in_whole_days,
    is_sub_daily,
    joined,
    least_spacing,
)

LONGEST_SKIP = 4 * DAY  # between the closest days of one daily file among others; pentads are not days
LONGEST_HOUR_GAP = 6 * HOUR  # between the hours of the day at which temperature is given


def dated_by_start(parts: list[GridSeries]) -> list[GridSeries]:
    """Join parts of one layout into a series for each time step, dated by the step's start, in mm per step or °C.

    They are joined before anything is worked out, as a day may begin in one file and end in another.
    """
    layout = parts[0].layout
    for part in parts:
        _check_step(part, LONGEST_SKIP)
    daily = [part for part in parts if _holds_days(part)]
    others = [part for part in parts if not _holds_days(part)]
    found = []
    if others:
        series = joined(others)
        if holds_accumulations(series):
            _check_step(series)
            found.append(amounts_per_step(series, others))
        elif series.step or is_sub_daily(series.times) or layout.is_ecmwf or layout.is_instant:
            found.append(_sub_daily_series(series))
        else:
            daily += others  # files of one day each
    if daily:
        found.append(_daily_series(daily))
    return [with_added_days(series) for series in found]


def at_one_step(candidates: list[GridSeries]) -> list[GridSeries]:
    """Make all the series daily if their steps differ, since a record has only one step."""
    if len({series.step for series in candidates}) == 1:
        return candidates
    label = variable_label(candidates[0].layout.variable)
    warn("{variable}: the grids have different steps, so all are made daily.", variable=label)
    daily = []
    for series in candidates:
        by_day = series.values.groupby(series.times.floor("D"))
        least_share = LEAST_SHARE if series.layout.is_temperature else 1
        has_enough = by_day.count() >= least_share * (DAY / series.step)
        values = by_day.agg(series.layout.daily_statistic).where(has_enough).dropna(how="all")
        daily.append(replace(series, values=values, step=DAY))
    return daily


def _check_step(series: GridSeries, longest: pd.Timedelta = DAY) -> None:
    """Refuse times that are further apart than `longest`. A step stated by the file was checked on reading."""
    if not series.step and (least_spacing(series.times) or DAY) > longest:
        raise InputError("{file}: a grid's step must be a day or less", file=series.source)


def _holds_days(part: GridSeries) -> bool:
    """Return whether each value stands for a whole day, and not for one of ECMWF's hours or for one moment."""
    layout = part.layout
    if part.step:
        return part.step == DAY
    spacing = least_spacing(part.times)
    if layout.is_ecmwf:
        is_daily_rate = layout.is_rate and spacing == DAY
        return bool(layout.statistic) or is_daily_rate
    return not layout.is_instant and spacing is not None and spacing >= DAY


def _daily_series(parts: list[GridSeries]) -> GridSeries:
    """Join files of daily values. Raise `PartOfDay` if they hold the wrong statistic, as a maximum for a mean."""
    series = joined([replace(part, values=part.values.set_axis(part.times.floor("D"))) for part in parts])
    _check_step(series)
    layout = series.layout
    is_mean_of_hours = layout.is_ecmwf and layout.statistic == "mean" and not layout.is_rate
    if layout.variable == "precip_mm" and is_mean_of_hours and not layout.is_land:
        warn(
            "{file}: {name} is each day's mean of hourly amounts, so it is multiplied by 24.",
            file=series.source,
            name=layout.name,
        )
        return replace(series, values=series.values * 24, step=DAY)
    # CF files often call a day's amount, or the day's extreme, a mean.
    is_loose_mean = layout.statistic == "mean" and (layout.is_rate or not layout.is_ecmwf)
    if layout.statistic not in ("", layout.daily_statistic) and not is_loose_mean:
        raise PartOfDay(
            "{file}: it holds each day's '{statistic}' of {name}, where the '{needed}' is needed. Download every hour",
            file=series.source,
            name=layout.name,
            statistic=layout.statistic,
            needed=layout.daily_statistic,
        )
    if layout.variable == "precip_mm" and layout.is_ecmwf and layout.is_land and not layout.is_rate:
        warn(
            "{file}: {name} is read as each date's total. A plain sum of ERA5-Land's hours is many times too large; "
            "if it was made so, import the hourly files instead.",
            file=series.source,
            name=layout.name,
        )
    return replace(series, step=DAY)


def _sub_daily_series(series: GridSeries) -> GridSeries:
    layout = series.layout
    step = series.step or least_spacing(series.times) or DAY
    if layout.is_temperature or layout.is_instant or layout.is_ecmwf:
        _check_hours_cover_day(series)
    if layout.name in HOURLY_EXTREMES:
        return hourly_extremes(series)
    if layout.is_temperature:
        return replace(series, step=step)
    values = series.values * (step / DAY) if layout.is_rate else series.values
    return in_whole_days(replace(series, values=values), step)


def _check_hours_cover_day(series: GridSeries) -> None:
    hours = np.unique((series.times - series.times.floor("D")) / HOUR)
    if len(hours) == 1:
        raise PartOfDay(
            "{file}: {name} is given only at {time} each day, which is not the day's value. Download every hour, or "
            "daily statistics; if you made these daily values yourself, put {mark} in the file's name",
            file=series.source,
            name=series.layout.name,
            time=f"{series.times[0]:%H:%M}",
            mark=f"day{series.layout.daily_statistic}",
        )
    if np.diff(hours, append=hours[0] + 24).max() > LONGEST_HOUR_GAP / HOUR:
        raise PartOfDay(
            "{file}: {name} is given for only part of each day. Download it at least every 6 hours",
            file=series.source,
            name=series.layout.name,
        )
