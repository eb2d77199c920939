"""Read dates as people write them. One file has one order of day and month."""

import datetime as dt
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from deshielo.base.messages import Message, RowError
from deshielo.io.files import slugify

_MONTH_NAMES = (
    "enero january", "febrero february", "marzo march", "abril april", "mayo may", "junio june", "julio july",
    "agosto august", "septiembre setiembre september", "octubre october", "noviembre november",
    "diciembre december",
)  # fmt: skip
MONTHS = {
    spelling: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for spelling in (name, name[:3], name[:4])
}
FIRST_YEAR = 1700
LAST_YEAR = 2500
_OTHER_WORDS = re.compile(
    r"del?|of|st|nd|rd|th|lunes|martes|miercoles|jueves|viernes|sabado|domingo|(mon|tue|wed|thu|fri|sat|sun)(\w*day)?"
)
_SERIAL = re.compile(r"(\d{5})(?:[.,](\d+))?", re.ASCII)  # Excel's days, from 1927 on
_ORDINAL = re.compile(r"A?((?:19|20)\d\d)[-/ ]?(\d{3})", re.ASCII)  # a year and its day, as 2021-156
_WATER_YEAR = re.compile(r"(\d{4})\s*[-/–]\s*(\d\d|\d{4})", re.ASCII)
_OFFSET = re.compile(r":\d\d(?:[.,]0+)?\s*([+-]\d\d):?\d\d$", re.ASCII)
_EXCEL_EPOCH = dt.datetime(1899, 12, 30)
_CLOCK = re.compile(
    r"[\sT,]+(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]0+)?)?\s*(?:([ap])\.?\s?m\.?)?\s*(?:z|utc|[+-]\d\d:?\d\d)?$", re.I
)


class DateOrderError(RowError):
    def __init__(self, row: int, cell: str) -> None:
        cause = Message("'{cell}' may be day/month or month/day; write dates as 2020-01-31", cell=cell)
        super().__init__("dates", row, cause)


def parse_dates(cells: Sequence[str], order: str | None = None) -> pd.DatetimeIndex:
    """Parse a column of dates. Raise `RowError` at a bad date, or if nothing tells the day from the month."""
    if all(len(cell) == 10 and cell[4] == "-" == cell[7] for cell in cells):
        quick = pd.to_datetime(list(cells), format="%Y-%m-%d", errors="coerce")
        if not quick.hasnans and not (quick.year < FIRST_YEAR).any() and not (quick.year > LAST_YEAR).any():
            return quick

    if len(set(cells)) > 1 and all(map(is_water_year, cells)):
        raise RowError("dates", 0, Message("'{cell}' is a water year; give a column for each month", cell=cells[0]))
    parts = [_split_time(cell) for cell in cells]
    texts = dict.fromkeys(day for day, _ in parts)
    parsed = []
    failures = []
    for day_first in (order == "dmy",) if order else (True, False):
        days = {text: _parse_day(text, day_first) for text in texts}
        if failed := [row for row, (day, clock) in enumerate(parts) if days[day] is None or clock is None]:
            failures.append(failed)
        else:
            parsed.append(pd.DatetimeIndex([days[day] + clock for day, clock in parts]))  # type: ignore[operator]
    if not parsed:
        row = min(failures, key=len)[0]
        raise RowError("dates", row, Message("'{cell}' is not a date like the others", cell=cells[row]))
    if len(parsed) == 2 and not parsed[0].equals(parsed[1]):
        # 01/02/2020, 01/03/2020 may be days or months. Only a series that is regular one way alone decides it.
        row = int(np.argmax(parsed[0] != parsed[1]))
        parsed = [time for time in parsed if _is_regular(time.unique())]
        if len(parsed) != 1:
            raise DateOrderError(row, cells[row])
    _refuse_half_converted(cells, parsed[0])
    return _with_repeated_hour_apart(cells, parsed[0])


def is_water_year(cell: str) -> bool:
    """Return whether the cell names two years in a row, as 2009-10 and 2009/2010 do."""
    found = _WATER_YEAR.fullmatch(cell)
    return found is not None and int(found[2]) == (int(found[1]) + 1) % 10 ** len(found[2])


def _with_repeated_hour_apart(cells: Sequence[str], time: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Put the hour that is repeated as the clocks go back a second after its twin. Their offsets tell them apart."""
    if not (len(cells) and _OFFSET.search(cells[0]) and time.has_duplicates):
        return time
    offsets = pd.Series([float(found[1]) if (found := _OFFSET.search(cell)) else 0 for cell in cells])
    is_second = offsets < offsets.groupby(time).transform("max")
    return time + pd.to_timedelta(is_second.to_numpy(int), "s").as_unit(time.unit)


def is_date(cell: str) -> bool:
    day, clock = _split_time(cell)
    return clock is not None and bool(_parse_day(day, True) or _parse_day(day, False))


def _is_regular(time: pd.DatetimeIndex) -> bool:
    return len(set(np.diff(time.values))) == 1 or set(np.diff(time.year * 12 + time.month)) in ({1}, {-1})


def _refuse_half_converted(cells: Sequence[str], time: pd.DatetimeIndex) -> None:
    """Raise if a spreadsheet swapped day and month up to the 12th, and left the other dates as text."""
    converted = np.array([cell[:4].isdigit() for cell in cells], dtype=bool)
    in_order = time.is_monotonic_increasing or time.is_monotonic_decreasing
    if converted.any() and not converted.all() and not in_order and (time.day[converted] <= 12).all():
        row = int(np.argmax(converted))
        cause = Message(
            "'{cell}' is not written like the other dates; its day and month may be swapped", cell=cells[row]
        )
        raise RowError("dates", row, cause)


def _split_time(cell: str) -> tuple[str, dt.timedelta | None]:
    """Split a cell into its date's text and its time of day. The time is None if it is impossible."""
    if serial := _SERIAL.fullmatch(cell):
        return serial[1], dt.timedelta(minutes=round(float("0." + (serial[2] or "0")) * 1440))
    if not (clock := ":" in cell and _CLOCK.search(cell)):
        return cell, dt.timedelta()
    hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
    if hour > (12 if clock[4] else 24) or max(minute, second) > 59:
        return cell, None
    if clock[4]:
        is_afternoon = clock[4].lower() == "p"
        hour = hour % 12 + (12 if is_afternoon else 0)
    return cell[: clock.start()], dt.timedelta(seconds=3600 * hour + 60 * minute + second)


def _parse_day(text: str, day_first: bool) -> dt.datetime | None:
    if _SERIAL.fullmatch(text):
        return _EXCEL_EPOCH + dt.timedelta(days=int(text))
    if ordinal := _ORDINAL.fullmatch(text):
        year = int(ordinal[1])
        day = dt.datetime(year, 1, 1) + dt.timedelta(days=int(ordinal[2]) - 1)
        return day if day.year == year else None
    try:
        day = dt.datetime(*_year_month_day(text, day_first))
    except (ValueError, OverflowError):
        return None
    return day if FIRST_YEAR <= day.year <= LAST_YEAR else None


def _year_month_day(cell: str, day_first: bool) -> tuple[int, int, int]:
    """Split a date's text into numbers, or raise `ValueError`. A month with no day gives its first day."""
    parts = [part for part in re.findall(r"\d+|[a-z]+", slugify(cell)) if not _OTHER_WORDS.fullmatch(part)]
    if len(parts) == 1 and len(parts[0]) == 8:
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
    if len(parts) == 2 and not re.fullmatch(r"[+-]?\d+[.,]\d+", cell):  # a month: 2020-09, 09/2020, sep-20
        if len(parts[0]) == 4 and parts[0].isdigit():
            parts.append("1")
        elif len(parts[1]) == 4 or parts[0] in MONTHS:
            parts = ["1", *parts]
            day_first = True
    first, second, _ = parts
    if len(first) == 4 and first.isdigit():
        year, month, day = parts
    elif second in MONTHS or (day_first and first not in MONTHS):
        day, month, year = parts
    else:
        month, day, year = parts
    if len(year) not in (2, 4):
        raise ValueError(cell)
    return full_year(year), MONTHS.get(month) or int(month), int(day)


def full_year(digits: str) -> int:
    """Expand a two-digit year to the latest year that is at most one year ahead of today."""
    latest = dt.date.today().year + 1
    return int(digits) if len(digits) == 4 else latest - (latest - int(digits)) % 100
