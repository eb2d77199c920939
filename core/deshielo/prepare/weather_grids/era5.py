"""Decode ERA5 and ERA5-Land values that cover a period, by ECMWF's "Conversion table for accumulated variables".

Both products date an amount by its end. ERA5's covers the hour before. ERA5-Land's is a running total since
00 UTC, so its value at 00 UTC is the whole of the day before.
"""

from dataclasses import replace

import pandas as pd

from deshielo.base.messages import InputError
from deshielo.io.readers.options import warn
from deshielo.prepare.flags import DAY
from deshielo.prepare.weather_grids.series import (
    HOUR,
    GridSeries,
    PartOfDay,
    in_whole_days,
    is_sub_daily,
    least_spacing,
    warn_of_incomplete_days,
)

HOURLY_EXTREMES = ("mn2t", "mx2t")
NOISE_MM = 0.1  # packing moves a running total by less than this
FAINTEST_MM = 0.03  # and a dry one by less than this
MOST_LOST = 0.1  # of a running total's peaks; hourly amounts fall back by most of theirs
LIKELY_RUNNING = 12 * HOUR  # of rain that never eases, which hourly amounts seldom show
SURELY_RUNNING = 5 * DAY  # and which they never show
FEWEST_RESETS = 5  # at one hour of the day and no other, to take that hour for 00 UTC


def holds_accumulations(series: GridSeries) -> bool:
    """Return whether the series is precipitation that follows ERA5's or ERA5-Land's convention."""
    layout = series.layout
    if layout.variable != "precip_mm" or series.step or layout.calendar != "standard":
        return False
    if layout.name == "tp" and is_sub_daily(series.times):
        return True
    return not layout.is_rate and (layout.is_ecmwf or _is_surely_running(series))


def amounts_per_step(series: GridSeries, parts: list[GridSeries]) -> GridSeries:
    """Return each step's precipitation (mm), dated by the step's start. `series` is `parts`, joined."""
    shift = series.layout.shift or _shift_by_resets(series)
    # An hour or less was taken off to date amounts by their start; more is a time zone, and is kept.
    zone = shift if HOUR < abs(shift) < DAY else pd.Timedelta(0)
    in_utc = _shifted(series, -shift)
    is_running = _is_running_total(in_utc)
    _check_same_convention([_shifted(part, -shift) for part in parts], is_running)
    if is_running:
        return _from_running_totals(in_utc, zone)
    _check_not_once_a_day(in_utc)
    hourly = _shifted(in_utc, zone - HOUR)
    if series.layout.is_rate:
        hourly = replace(hourly, values=hourly.values / 24)
    if least_spacing(hourly.times) != HOUR:
        raise PartOfDay("{file}: ERA5 precipitation needs every hour, or the totals come out short", file=series.source)
    return in_whole_days(hourly, HOUR)


def hourly_extremes(series: GridSeries) -> GridSeries:
    """Return each hour's lowest or highest temperature, dated by the hour's start."""
    if least_spacing(series.times) != HOUR:
        raise PartOfDay(
            "{file}: {name} needs every hour, or the day's extreme is missed",
            file=series.source,
            name=series.layout.name,
        )
    return replace(_shifted(series, -HOUR), step=HOUR)


def _shifted(series: GridSeries, shift: pd.Timedelta) -> GridSeries:
    return replace(series, values=series.values.shift(freq=shift))


def _day_of(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Return the day that each amount belongs to. An amount at 00 UTC closes the day before."""
    return times.ceil("D") - DAY


def _shift_by_resets(series: GridSeries) -> pd.Timedelta:
    """Return the times' offset from UTC, judged by the hour at which a running total restarts each day."""
    depth = series.values.mean(axis=1)
    falls = depth.diff(-1) > NOISE_MM
    closings = series.times[falls.to_numpy()]
    hours = (closings - closings.floor("D")).unique()
    if not is_sub_daily(series.times) or len(closings) < FEWEST_RESETS or len(hours) > 1:
        return pd.Timedelta(0)
    shift = hours[0] - DAY if hours[0] > DAY / 2 else hours[0]
    return shift if _is_running_total(_shifted(series, -shift)) else pd.Timedelta(0)


def _falls_within_days(series: GridSeries) -> bool:
    """Return whether the values decrease within days by more than noise, which a running total cannot do."""
    depth = series.values.mean(axis=1)
    days = _day_of(series.times)
    lost = (depth.groupby(days).cummax() - depth).groupby(days).max()
    peaks = depth.groupby(days).max()
    is_drizzle_ending = (lost > FAINTEST_MM) & (lost > peaks / 2)
    return bool(lost[(lost > NOISE_MM) | is_drizzle_ending].sum() > MOST_LOST * peaks.sum())


def _time_rising(series: GridSeries) -> pd.Timedelta:
    """Return how long the values stay above zero, summed over the days on which they rise."""
    depth = series.values.mean(axis=1)
    by_day = depth.groupby(_day_of(series.times))
    rises = by_day.transform("last") - by_day.transform("first") > NOISE_MM
    return int((rises & (depth > NOISE_MM)).sum()) * (least_spacing(series.times) or DAY)


def _is_surely_running(series: GridSeries) -> bool:
    return _time_rising(series) >= SURELY_RUNNING and not _falls_within_days(series)


def _is_running_total(series: GridSeries) -> bool:
    """Return whether these are running totals. The values decide if they can, as grid and name may mislead."""
    if series.layout.is_rate or _falls_within_days(series):
        return False
    if _time_rising(series) >= LIKELY_RUNNING:
        return True
    depth = series.values.mean(axis=1)
    is_steady_rain = is_sub_daily(series.times) and depth.min() > 0 and depth.nunique() == 1
    return series.layout.is_land and not is_steady_rain


def _check_same_convention(parts: list[GridSeries], is_running: bool) -> None:
    if len(parts) == 1:
        return
    for part in parts:
        is_odd = _falls_within_days(part) if is_running else _is_surely_running(part)
        if is_odd:
            raise InputError(
                "{file}: its precipitation is not like that of the other files, as some hold hourly amounts and some "
                "running totals. Import each kind by itself",
                file=part.source,
            )


def _check_not_once_a_day(series: GridSeries) -> None:
    if is_sub_daily(series.times):
        return
    if (series.times == series.times.floor("D")).all():
        raise PartOfDay(
            "{file}: {name} is given only at 00 UTC, which in ERA5 is one hour's precipitation. Download every hour, "
            "or daily statistics. If it is ERA5-Land's, put era5-land in the file's name; if you summed each day "
            "yourself, put daysum",
            file=series.source,
            name=series.layout.name,
        )
    raise _missing_midnight_error(series)


def _missing_midnight_error(series: GridSeries) -> PartOfDay:
    return PartOfDay(
        "{file}: {name} covers only part of each day. ERA5 needs every hour, and ERA5-Land needs 00 UTC, which holds "
        "the total of the day before. If you summed each day yourself, put daysum in the file's name",
        file=series.source,
        name=series.layout.name,
    )


def _gains(totals: pd.DataFrame) -> pd.DataFrame:
    """Return each step's increase in a running total. Dips are levelled, so a day's gains add up to its last total."""
    days = totals.index.floor("D")
    rising = totals[::-1].groupby(days[::-1]).cummin()[::-1]
    return rising - rising.groupby(days).shift(fill_value=0)


def _from_running_totals(series: GridSeries, zone: pd.Timedelta) -> GridSeries:
    """Return the totals' differences if the days have all their steps, or else each day's total, from 00 UTC."""
    days = _day_of(series.times)
    closes_day = series.times == series.times.floor("D")
    if not closes_day.any():
        raise _missing_midnight_error(series)
    step = least_spacing(series.times) or DAY
    steps_given = days.value_counts()
    closed = steps_given[days[closes_day]]
    # A download begins at 00 UTC, with the total of a day that was not asked for.
    is_lead_in = (closed == 1) & ~(closed.index - DAY).isin(days)
    asked_for = closed[~is_lead_in]
    if step < DAY and (asked_for == DAY / step).all():
        warn("{file}: precipitation adds up through each day, so its differences are used.", file=series.source)
        whole = in_whole_days(_shifted(series, -step), step)
        gains = _shifted(replace(whole, values=_gains(whole.values)), zone)
        return in_whole_days(gains, step)  # local days are cut elsewhere
    if step < DAY:
        warn(
            "{file}: precipitation adds up through each day and some hours are missing, so only the daily totals at "
            "00 UTC are used.",
            file=series.source,
        )
    else:
        warn(
            "{file}: {name} is read as ERA5-Land's, whose value at 00 UTC is the total of the day before. If it "
            "already holds each date's own total, put daysum in the file's name.",
            file=series.source,
            name=series.layout.name,
        )
    warn_of_incomplete_days(series, days[~days.isin(closed.index)])
    return replace(series, values=series.values[closes_day].shift(freq=-DAY), step=DAY)
