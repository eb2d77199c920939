"""Tell a rain gauge's running total from the precipitation of each step, and turn it into that."""

import numpy as np
import pandas as pd

from deshielo.base.messages import Message
from deshielo.base.variables import Array
from deshielo.io.readers.options import TOTALS, Ambiguous, ReadOptions, warn, warn_omitted
from deshielo.io.readers.parts import RawSeries, SheetText
from deshielo.io.readers.steps import align_to_step

_WET_MM = 1.0  # below this, a counter's noise and a drizzle look alike
_JITTER_MM = 0.5
_JITTER_SHARE = 0.05
_NOISE_MM = 3.0  # a weighing gauge's total wanders by less than this
_YEAR_STARTS = (1, 4, 5, 9, 10)  # the months in which calendar and water years begin
_DOUBTFUL_RISES = 3  # of monthly values with no fall: an autumn's months may rise so often
_SURE_RISES = 9  # and no months rise so often
_LEAST_STEPS = 12
_LEAST_HELD = 0.8  # rain keeps its level for about half of its steps
_IMPLAUSIBLE_DAILY_MM = 100.0  # no station's median wet day has this much


def is_running_total(values: Array, days: Array | float | None) -> bool:
    """Return whether the values hold their level, climb, and fall only on emptying, as a storage gauge's do."""
    values = values[~np.isnan(values)]
    is_wet = values[:-1] > _WET_MM
    level = values[:-1][is_wet]
    change = np.diff(values)[is_wet]
    if len(level) < 4:
        return False
    held = change >= -np.maximum(_JITTER_MM, _JITTER_SHARE * level)
    if held.mean() < _LEAST_HELD:
        return False
    if days is not None and np.max(days) <= 1 and np.median(level) > _IMPLAUSIBLE_DAILY_MM:
        return True
    emptied = change < -level / 2
    rises = int(np.count_nonzero(change > 0))
    falls = int(np.count_nonzero(~held & ~emptied))
    climb = float(change[~emptied].sum())
    span = float(level.max() - level.min())
    climbs = climb >= span / 2 and climb >= _WET_MM
    return bool(len(level) >= _LEAST_STEPS and climbs and rises >= max(3, 5 * falls))


def only_rises(time: Array, values: Array) -> int:
    """Return how often monthly values rise, if they fall only as a year begins in one same month, and otherwise 0."""
    is_known = ~np.isnan(values)
    months = time[is_known].astype("datetime64[M]").astype(int)
    change = np.diff(values[is_known])
    is_next = np.diff(months) == 1
    restarts = set(months[1:][is_next & (change < 0)] % 12 + 1)
    if len(restarts) > 1 or not restarts <= set(_YEAR_STARTS):
        return 0
    return int(np.count_nonzero(is_next & (change > 0)))


def amounts_of(time: Array, totals: Array, days: Array | float | None) -> Array:
    """Return each step's amount from a running total in time order. It is NaN after a gap or an emptying."""
    amounts = np.full(len(totals), np.nan)
    known = np.flatnonzero(~np.isnan(totals))
    level = totals[known]
    has_fallen = np.r_[False, np.diff(level) < -np.maximum(_NOISE_MM, _JITTER_SHARE * level[:-1])]
    from_zero = _regular_restarts(time[known], level, days)
    stretch = np.cumsum(has_fallen | from_zero)
    rises = pd.Series(level).groupby(stretch).cummax().groupby(stretch).diff().to_numpy(copy=True)  # noise is no rain
    if days is not None:
        rises[1:][np.diff(time[known]) / np.timedelta64(1, "D") > 1.5 * np.max(days)] = np.nan
    amounts[known] = np.where(from_zero, level, rises)
    return amounts.round(6)


def _regular_restarts(time: Array, level: Array, days: Array | float | None) -> Array:
    """Return which values start from zero, if the total does so each day, month or year at one same time."""
    stamps = pd.DatetimeIndex(time)
    is_emptied = np.r_[False, level[1:] < level[:-1] - np.maximum(_JITTER_MM, _JITTER_SHARE * level[:-1])]
    follows_wet = np.r_[False, level[:-1] > _WET_MM]
    if days is not None and np.min(days) >= 28:
        months = set(stamps.month[is_emptied])
        if not months:
            return np.asarray((stamps == stamps[0]) & stamps.month.isin(_YEAR_STARTS))
        return np.asarray(stamps.month.isin(months if len(months) == 1 and months <= set(_YEAR_STARTS) else ()))
    clock = stamps.hour * 60 + stamps.minute
    in_month = clock + 1440 * stamps.day
    in_year = in_month + 1440 * 32 * stamps.month
    for place in (in_year, in_month, clock):
        is_due = np.asarray(place.isin(place[is_emptied]))
        # A gauge that was merely emptied twice at one hour goes on rising through that hour on other days.
        keeps_to_it = is_emptied[is_due & follows_wet].sum() >= _LEAST_HELD * (is_due & follows_wet).sum()
        if place[is_emptied].nunique() == 1 and is_due.sum() >= 2 and keeps_to_it:
            return is_due
    return np.zeros(len(level), bool)


def as_amounts(
    series: RawSeries, time: Array, values: Array, days: Array | float | None, sheet: SheetText, options: ReadOptions
) -> Array | None:
    """Return precipitation (mm) for each step, differenced if it is a running total. None if it cannot be used."""
    order = np.argsort(time, kind="stable")
    is_monthly = days is not None and np.min(days) >= 28
    rises = only_rises(time[order], values[order]) if is_monthly else 0
    if options.totals:
        is_running = options.totals == "running"
    else:
        is_running = is_running_total(values[order], days) or rises >= _SURE_RISES
    name = series.station or series.heading
    if series.meaning.running_total and not (options.totals or is_running):
        changes = np.diff(values[order][~np.isnan(values[order])])
        if (changes < -_NOISE_MM).sum() > max(1, (1 - _LEAST_HELD) * len(changes)):
            warn_omitted(
                "{file}: not read, as it is headed as a running total and keeps falling: {name}",
                file=sheet.source,
                name=name,
            )
            return None
        is_running = True
    if not is_running or np.isnan(values).all():
        return values
    warn("{file}: read as a running total, and turned into each step's amount: {name}", file=sheet.source, name=name)
    amounts = np.empty(len(values))
    amounts[order] = amounts_of(time[order], values[order], days)
    return amounts


def ask_if_all_rise(found: list[RawSeries], sheet: SheetText, options: ReadOptions) -> None:
    """Raise `Ambiguous` if a sheet's few months of precipitation all rise, as months and running totals both can."""
    rises = []
    for series in found:
        if series.meaning.variable == "precip_mm" and np.isfinite(series.values).sum() > _DOUBTFUL_RISES:
            order = np.argsort(series.time, kind="stable")
            time, days = align_to_step(series.time[order])
            is_open = days is not None and np.min(days) >= 28 and not series.meaning.running_total
            rises.append(only_rises(time, series.values[order]) if is_open else 0)
    if rises and _DOUBTFUL_RISES <= min(rises) < _SURE_RISES and not options.totals:
        question = Message(
            "{file}: its precipitation rises every month, so it may be a running total; choose with --totals running "
            "or --totals steps",
            file=sheet.source,
        )
        raise Ambiguous(question, "totals", TOTALS)
