"""A grid series is one variable of a grid, averaged over a basin. Its parts may come from several files."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from deshielo.base.messages import InputError, Listing
from deshielo.base.variables import Array
from deshielo.io.readers.options import warn
from deshielo.prepare import assembly_notes
from deshielo.prepare.flags import DAY, variable_label
from deshielo.prepare.weather_grids.layouts import GridLayout

HOUR = pd.Timedelta(hours=1)
SAME_WITHIN = 0.05  # mm or °C; each file is packed with its own rounding


class PartOfDay(InputError):
    """A variable is given for too few hours to stand for its days."""


@dataclass(frozen=True, eq=False)
class GridSeries:
    source: str
    layout: GridLayout
    values: pd.DataFrame  # time × band, in order, with no empty row
    step: pd.Timedelta | None = None  # what each value covers, once that is known

    @property
    def times(self) -> pd.DatetimeIndex:
        return self.values.index


def least_spacing(times: pd.DatetimeIndex) -> pd.Timedelta | None:
    """Return the shortest interval between the times, or None for a single time."""
    spacings = np.diff(np.unique(times.values))
    return pd.Timedelta(spacings.min()) if len(spacings) else None


def is_sub_daily(times: pd.DatetimeIndex) -> bool:
    return (least_spacing(times) or DAY) < DAY


def joined(parts: Sequence[GridSeries]) -> GridSeries:
    """Join parts into one series. Raise `InputError` if they overlap with different values."""
    values = pd.concat([part.values for part in parts])
    if values.index.has_duplicates:
        by_time = values.groupby(level=0)
        differs = (by_time.max() - by_time.min() > SAME_WITHIN).any(axis=1)
        if differs.any():
            raise _overlap_error(parts, differs.idxmax())
        values = by_time.first()
    in_order = sorted(parts, key=lambda part: part.times[0])
    ends = dict.fromkeys([in_order[0].source, in_order[-1].source])
    return replace(parts[0], source=" … ".join(ends), values=values.sort_index())


def _overlap_error(parts: Sequence[GridSeries], time: pd.Timestamp) -> InputError:
    return InputError(
        "{files}: there are different values of {variable} for {time}, and nothing says which is better. Give only "
        "one for those dates; CR2MET's editions are ranked if their files keep their names",
        files=Listing(part.source for part in parts if time in part.times),
        variable=variable_label(parts[0].layout.variable),
        time=f"{time:%Y-%m-%d %H:%M}".removesuffix(" 00:00"),
    )


def periods_of(times: pd.DatetimeIndex) -> Listing:
    """List the longest runs of consecutive days among `times`."""
    days = pd.date_range(times.min().floor("D"), times.max())
    return assembly_notes.longest_periods(days, pd.Series(days.isin(times.floor("D"))))


def in_whole_days(amounts: GridSeries, step: pd.Timedelta) -> GridSeries:
    """Drop the days that lack a step, as their totals would come out short. Times must start their step.

    A day that lacks only its last hour is kept, and is flagged when the basin is assembled.
    """
    days = amounts.times.floor("D")
    steps_given = days.value_counts()
    is_whole = days.isin(steps_given.index[steps_given >= DAY / step])
    if not is_whole.any():
        raise PartOfDay(
            "{file}: no day has all its hours of {name}, so the totals would come out short. Download every hour",
            file=amounts.source,
            name=amounts.layout.name,
        )
    is_whole |= _lacks_only_its_close(amounts, step)
    warn_of_incomplete_days(amounts, days[~is_whole])
    return replace(amounts, values=amounts.values[is_whole], step=step)


def _lacks_only_its_close(amounts: GridSeries, step: pd.Timedelta) -> Array:
    """Return which hours are of a day that lacks only its last. ERA5 files that hour under the next day or month."""
    days = amounts.times.floor("D")
    hours = days.value_counts()
    is_closed = days.isin(days[amounts.times == days + DAY - step])
    return np.asarray(days.isin(hours.index[hours == 23]) & ~is_closed & (step == DAY / 24))


def warn_of_incomplete_days(amounts: GridSeries, days: pd.DatetimeIndex) -> None:
    if len(days):
        warn(
            "{file}: days that lack some hours of {name} are left out: {dates}. If those hours are in another file, "
            "import both together.",
            file=amounts.source,
            name=amounts.layout.name,
            dates=periods_of(days),
        )
