"""Dates as people write them. One file has one order of day and month."""

import datetime as dt
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from deshielo.io.files import plain
from deshielo.messages import Message, RowError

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
_EXCEL_EPOCH = dt.datetime(1899, 12, 30)
_CLOCK = re.compile(
    r"[\sT,]+(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]0+)?)?\s*(?:([ap])\.?\s?m\.?)?\s*(?:z|utc|[+-]\d\d:?\d\d)?$", re.I
)


def parse_dates(cells: Sequence[str]) -> pd.DatetimeIndex:
    """Raises `RowError` at a cell that is no date, or if nothing tells the day from the month."""
    if all(len(cell) == 10 and cell[4] == "-" == cell[7] for cell in cells):
        quick = pd.to_datetime(list(cells), format="%Y-%m-%d", errors="coerce")
        if not quick.hasnans:
            return quick

    readings = [[_parse(cell, day_first) for cell in cells] for day_first in (True, False)]
    whole = [pd.DatetimeIndex(reading) for reading in readings if None not in reading]
    if not whole:
        row = min(readings, key=lambda reading: reading.count(None)).index(None)
        raise RowError("dates", row, Message("'{cell}' is not a date like the others", cell=cells[row]))
    if len(whole) == 1 or whole[0].equals(whole[1]):
        return whole[0]
    # 01/02/2020, 01/03/2020 may be days or months. Only a series that is regular one way alone settles it.
    regular = [time for time in whole if _is_regular(time)]
    if len(regular) != 1:
        row = int(np.argmax(whole[0] != whole[1]))
        cause = Message("'{cell}' may be day/month or month/day; write dates as 2020-01-31", cell=cells[row])
        raise RowError("dates", row, cause)
    return regular[0]


def _is_regular(time: pd.DatetimeIndex) -> bool:
    return len(set(np.diff(time.values))) == 1 or set(np.diff(time.year * 12 + time.month)) == {1}


def _parse(cell: str, day_first: bool) -> dt.datetime | None:
    if re.fullmatch(r"\d{5}([.,]\d+)?", cell, re.ASCII):
        return _EXCEL_EPOCH + dt.timedelta(minutes=round(float(cell.replace(",", ".")) * 1440))
    since_midnight = dt.timedelta()
    if clock := _CLOCK.search(cell):
        cell, (hour, minute, second) = cell[: clock.start()], (int(part or 0) for part in clock.groups()[:3])
        if hour > (12 if clock[4] else 24) or max(minute, second) > 59:
            return None
        hour = hour % 12 + 12 * (clock[4].lower() == "p") if clock[4] else hour
        since_midnight = dt.timedelta(hours=hour, minutes=minute, seconds=second)
    try:
        return dt.datetime(*_year_month_day(cell, day_first)) + since_midnight
    except (ValueError, OverflowError):
        return None


def _year_month_day(cell: str, day_first: bool) -> tuple[int, int, int]:
    parts = [part for part in re.findall(r"\d+|[a-z]+", plain(cell)) if part not in ("de", "del")]
    if len(parts) == 1 and len(parts[0]) == 8:
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
    if len(parts) == 2 and len(parts[0]) == 4 and parts[0].isdigit():  # a month, as in 2020-09
        parts.append("1")
    first, second, third = parts
    if len(first) == 4 and first.isdigit():
        year, month, day = first, second, third
    elif second in MONTHS or (day_first and first not in MONTHS):
        year, month, day = third, second, first
    else:
        year, month, day = third, first, second
    if len(year) not in (2, 4):
        raise ValueError(cell)
    # A two-digit year is the latest one that is at most a year ahead.
    latest = dt.date.today().year + 1
    return (
        int(year) if len(year) == 4 else latest - (latest - int(year)) % 100,
        MONTHS.get(month) or int(month),
        int(day),
    )
