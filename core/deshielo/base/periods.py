"""Define periods, hydrological years and melt seasons."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from deshielo.base.caching import cached_property
from deshielo.base.messages import InputError

FIRST_SEASON = 1800
LAST_SEASON = 2200
SEASON_MONTHS = 7


def check_season(season: int) -> None:
    if not FIRST_SEASON <= season <= LAST_SEASON:
        limits = {"first": str(FIRST_SEASON), "last": str(LAST_SEASON)}
        raise InputError(
            "{name} cannot be {value:g}; it runs from {first} to {last}", name="--season", value=season, **limits
        )


@dataclass(frozen=True)
class Period:
    """A period is the whole days from `start` to `end`, both included."""

    start: dt.date
    end: dt.date

    def __post_init__(self) -> None:
        if self.end < self.start:
            raise InputError("The period {period} ends before it starts", period=str(self))

    @classmethod
    def of(cls, period: "Period | str") -> "Period":
        """Parse text such as `2000-04-01:2007-03-31`. A `Period` is returned unchanged."""
        if isinstance(period, Period):
            return period
        try:
            start, end = (dt.date.fromisoformat(part.strip()) for part in period.split(":"))
        except ValueError:
            raise InputError(
                "'{text}' is not a period; write two real dates, as in 2000-04-01:2007-03-31", text=period
            ) from None
        return cls(start, end)

    @classmethod
    def of_years(cls, first: int, last: int, start_month: int) -> "Period":
        """Return the hydrological years `first` to `last`, each named by the year in which it starts."""
        return cls(dt.date(first, start_month, 1), dt.date(last + 1, start_month, 1) - dt.timedelta(days=1))

    def overlaps(self, other: "Period") -> bool:
        return self.start <= other.end and other.start <= self.end

    def __str__(self) -> str:
        return f"{self.start}:{self.end}"


def time_text(time: pd.Timestamp) -> str:
    """Format a time as its date, with the hour unless it is midnight. A missing time gives ""."""
    return "" if pd.isna(time) else str(time).removesuffix(":00").removesuffix(" 00:00")


def hydrological_year(time: pd.DatetimeIndex, start_month: int) -> NDArray[np.int64]:
    return np.asarray(time.year - (time.month < start_month), dtype=np.int64)


def usual_first_month(latitude: float) -> int:
    """Return the month that starts the hydrological year: April south of the equator, October north of it."""
    return 4 if latitude < 0 else 10


def months_from(first: int, count: int = 12) -> list[int]:
    """Return `count` consecutive calendar months from `first`, wrapping at December."""
    return [(first - 1 + offset) % 12 + 1 for offset in range(count)]


def melt_months(latitude: float) -> list[int]:
    """Return the melt season: September to March south of the equator, March to September north of it."""
    return months_from(9 if latitude < 0 else 3, SEASON_MONTHS)


@dataclass(frozen=True)
class Calendar:
    """A calendar holds each time step's hydrological year, and whether the step lies in the melt season."""

    year: NDArray[np.int64]
    melting: NDArray[np.bool_]

    @classmethod
    def of(cls, time: pd.DatetimeIndex, latitude: float, first_month: int) -> "Calendar":
        """Return the calendar of `time`. Sorted times are dated once a month, as dating every step is slow."""
        time = time.tz_localize(None) if time.tz else time
        months = time.values
        steps: int | NDArray[np.int64] = 1
        if len(time) and time.is_monotonic_increasing:
            first, last = time.values[[0, -1]].astype("datetime64[M]")
            months = np.arange(first, last + 1)
            starts = np.searchsorted(time.asi8, months.astype(time.values.dtype).view(np.int64))
            steps = np.diff(starts, append=len(time))
        years_since_1970, months_since_january = np.divmod(months.astype("datetime64[M]").view(np.int64), 12)
        month = months_since_january + 1
        year = 1970 + years_since_1970 - (month < first_month)
        is_melting = (month - melt_months(latitude)[0]) % 12 < SEASON_MONTHS
        return cls(np.repeat(year, steps), np.repeat(is_melting, steps))

    @cached_property
    def year_edges(self) -> NDArray[np.int64]:
        """Return the first step of each year, and then the number of steps."""
        starts = np.flatnonzero(self.year[1:] != self.year[:-1]) + 1
        return np.concatenate(([0], starts, [len(self.year)]))

    def __getitem__(self, rows: slice | NDArray[np.generic]) -> "Calendar":
        return Calendar(self.year[rows], self.melting[rows])  # type: ignore[index]
