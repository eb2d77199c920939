"""The dates of a melt season, and the day on which a forecast is issued."""

import datetime as dt
import re
from dataclasses import dataclass

import pandas as pd

from deshielo.base.messages import InputError
from deshielo.base.periods import SEASON_MONTHS
from deshielo.base.variables import Array

EARLIEST, LATEST = -3, 5  # months from the season's start: 1 June to 1 February in the south
COMMON_YEAR = 2001  # neither it nor the next is a leap year
WINTER_MONTHS = 5  # April to August in the south


def month_start(season: int, first_month: int, offset: int) -> dt.date:
    year, month = divmod(12 * season + first_month - 1 + offset, 12)
    return dt.date(year, month + 1, 1)


def month_days(season: int, first_month: int) -> Array:
    starts = pd.date_range(month_start(season, first_month, 0), periods=SEASON_MONTHS, freq="MS")
    return starts.days_in_month.to_numpy(float)


@dataclass(frozen=True, order=True)
class IssueDay:
    """A day of every season. A forecast issued on it knows what happened up to the day before."""

    offset: int = 0  # months from the season's first
    day: int = 1

    @classmethod
    def of(cls, given: "IssueDay | dt.date | str | None", first_month: int, season: int | None = None) -> "IssueDay":
        """From a date, or text such as `2014-12-01` or `12-01`. By default, the season's first day."""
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
            first, last = (str(cls(each).date(season or 2001, first_month)) for each in (EARLIEST, LATEST))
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
        return max(self.offset, 0)


MONTHLY_ISSUES = [IssueDay(offset) for offset in range(EARLIEST, LATEST + 1)]
