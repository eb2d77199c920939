"""Define the months of a melt season, and the day on which a forecast is issued."""

import datetime as dt
import re
from dataclasses import dataclass

import numpy as np

from deshielo.base.messages import InputError, Message, Month
from deshielo.base.periods import SEASON_MONTHS, melt_months
from deshielo.base.variables import Array

EARLIEST, LATEST = -3, 5  # months from the season's start: 1 June to 1 February in the south
COMMON_YEAR = 2001  # neither this year nor the next is a leap year
SHORTEST_WINTER = 5  # months: April to August in the south
SHORTEST_SEASON, LONGEST_SEASON = 2, 8  # months; a longer one would hold the flow that the next is forecast from


def month_start(season: int, first_month: int, offset: int) -> dt.date:
    year, month = divmod(12 * season + first_month - 1 + offset, 12)
    return dt.date(year, month + 1, 1)


@dataclass(frozen=True)
class SeasonMonths:
    """A melt season spans `count` months from the calendar month `first`."""

    first: int = 9
    count: int = SEASON_MONTHS

    @classmethod
    def usual(cls, latitude: float | None) -> "SeasonMonths":
        return cls(melt_months(latitude or -1)[0])

    @staticmethod
    def can_be(first: int, last: int) -> bool:
        return 1 <= first <= 12 and 1 <= last <= 12 and SHORTEST_SEASON <= (last - first) % 12 + 1 <= LONGEST_SEASON

    @classmethod
    def of(cls, text: str) -> "SeasonMonths":
        """Parse the first and last month from text such as `10:4`."""
        match = re.fullmatch(r"([0-9]{1,2}):([0-9]{1,2})", text.strip())
        return cls.between(int(match[1]), int(match[2])) if match else cls.between(0, 0)

    @classmethod
    def between(cls, first: int, last: int) -> "SeasonMonths":
        if not cls.can_be(first, last):
            raise InputError(
                "A season has {shortest} to {longest} months. Give its first and last, as 10:4 for October to April",
                shortest=SHORTEST_SEASON,
                longest=LONGEST_SEASON,
            )
        return cls(first, (last - first) % 12 + 1)

    @property
    def last(self) -> int:
        return self.at(self.count - 1).number

    @property
    def winter(self) -> int:
        """Return how many months before the season count as its winter: the rest of the year, and at least five."""
        return max(12 - self.count, SHORTEST_WINTER)

    @property
    def label(self) -> Message:
        return Message("{first} to {last}", first=Month(self.first), last=Month(self.last))

    def at(self, offset: int) -> Month:
        return Month((self.first - 1 + offset) % 12 + 1)

    def winter_start(self, season: int) -> dt.date:
        return month_start(season, self.first, -self.winter)

    def days(self, season: int) -> Array:
        starts = [month_start(season, self.first, offset).toordinal() for offset in range(self.count + 1)]
        return np.diff(starts).astype(float)


@dataclass(frozen=True, order=True)
class IssueDay:
    """An issue day is a day relative to the season's start. A forecast uses data up to the day before."""

    offset: int = 0  # months from the season's first month
    day: int = 1

    @classmethod
    def of(cls, given: "IssueDay | dt.date | str | None", first_month: int, season: int | None = None) -> "IssueDay":
        """Parse a date, or text such as `2014-12-01` or `12-01`. None gives the season's first day."""
        if given is None or isinstance(given, IssueDay):
            return given or cls()
        match = re.fullmatch(r"(?:(\d{4})-)?(\d\d)-(\d\d)", str(given)[:10])
        try:
            date = dt.date.fromisoformat(f"2001-{match[2]}-{match[3]}" if match else "")
        except ValueError:
            raise InputError("'{text}' is not an issue date; write it as 2014-12-01 or 12-01", text=given) from None
        issue = cls((date.month - first_month - EARLIEST) % 12 + EARLIEST, date.day)
        year = int(match[1]) if match and match[1] and season else None
        if issue > cls(LATEST) or (season and year and issue.date(season, first_month).year != year):
            first, last = (str(cls(limit).date(season or 2001, first_month)) for limit in (EARLIEST, LATEST))
            raise InputError(
                "The issue date {text} must lie between {first} and {last}",
                text=str(given),
                first=first if season else first[5:],
                last=last if season else last[5:],
            )
        return issue

    def date(self, season: int, first_month: int) -> dt.date:
        return month_start(season, first_month, self.offset).replace(day=self.day)

    @property
    def closed_months(self) -> int:
        """Return how many of the season's months have ended by this day."""
        return max(self.offset, 0)


SEASON_START = IssueDay()
MONTHLY_ISSUES = [IssueDay(offset) for offset in range(EARLIEST, LATEST + 1)]
