"""Read the time of each row, from one column or from columns of year, month, day and hour."""

import re
from dataclasses import dataclass

from deshielo.base.variables import Array
from deshielo.io.files import slugify
from deshielo.io.readers.options import AskingGrid
from deshielo.io.tables.dates import MONTHS, full_year, is_date
from deshielo.io.tables.headings import role

_VAGUE = ("index", "time", "tiempo", "periodo")  # beside another date, these are a row's number or its hour
_ORDERS = {"dmy": r"dd_?mm_?(yy|aa)", "mdy": r"mm_?dd_?(yy|aa)"}
_LONGEST_CELL = 50


@dataclass(frozen=True)
class TimeColumn:
    position: int
    kind: str  # "date", "year", "unnamed", or digits that only the heading can explain: "yymmdd", "yyyymm"

    def cell(self, cells: list[str]) -> str:
        return cells[self.position] if self.position < len(cells) else ""

    def has_time(self, cells: list[str]) -> bool:
        cell = self.cell(cells)
        if self.kind == "year":
            return bool(re.fullmatch(r"\d{4}([.,]0+)?", cell))
        return len(cell) < _LONGEST_CELL and is_date(self.as_iso(cell))

    def as_iso(self, cell: str) -> str:
        if self.kind == "yymmdd" and re.fullmatch(r"\d{3,6}", cell, re.ASCII):
            digits = cell.zfill(6)  # a spreadsheet drops leading zeros
            return f"{full_year(digits[:2])}-{digits[2:4]}-{digits[4:]}"
        if self.kind == "yyyymm" and re.fullmatch(r"\d{6}", cell):
            return f"{cell[:4]}-{cell[4:]}"
        return cell


def time_column(headings: list[str]) -> TimeColumn:
    roles = [
        role(cell) if cell[:1] not in "-0123456789" and len(cell) < _LONGEST_CELL else None for cell in headings[:30]
    ]
    dates = [n for n, kind in enumerate(roles) if kind == "date"]
    dates.sort(key=lambda n: slugify(headings[n]) in _VAGUE)
    has_parts = "year" in roles and not {"month", "day", "day_of_year"}.isdisjoint(roles)
    if has_parts and (not dates or slugify(headings[dates[0]]) in ("index", "time")):
        return TimeColumn(roles.index("year"), "year")
    if dates:
        form = re.search(r"(?:^|_)(yymmdd|yyyymm)$", slugify(headings[dates[0]]).replace("aa", "yy"))
        return TimeColumn(dates[0], form[1] if form else "date")
    for kind in ("day", "month", "day_of_year"):
        if kind in roles:
            return TimeColumn(roles.index(kind), "date")
    return TimeColumn(0, "date" if roles[0] and slugify(headings[0]) == "codigo_estacion" else "unnamed")


def row_times(grid: AskingGrid, positions: dict[str | None, int], time: TimeColumn) -> Array:
    """Return the time of each row. `positions` gives the first column of each role."""
    column = {kind: grid.columns[n] for kind, n in positions.items()}
    if time.kind == "year":
        cells = _dates_from_parts(column)
    else:
        cells = list(map(time.as_iso, column["time"]))
        heading = slugify(grid.header[time.position])
        stated = next((order for order, pattern in _ORDERS.items() if re.search(pattern, heading)), None)
        grid.defaults = {**grid.defaults, "date_order": stated} if stated else grid.defaults
    clocks = _clocks(column, slugify(grid.header[positions["hour"]]) if "hour" in positions else "")
    if clocks:
        own_clocks = {cell.partition(":")[0][-2:] + cell.partition(":")[2] for cell in cells if ":" in cell}
        if len(own_clocks) <= 1:
            days = [re.sub(r"[ T]+\d\d?:.*", "", cell) for cell in cells] if own_clocks else cells
            cells = [f"{day} {clock}" for day, clock in zip(days, clocks, strict=True)]
    return grid.to_dates(cells).to_numpy()


def integer_text(cell: str) -> str:
    """Drop decimals that are all zeros, so that "2001.0" gives "2001"."""
    return cell if cell.isdigit() else re.sub(r"[.,]0+$", "", cell)


def clock_text(cell: str) -> str:
    """Write hours alone (9), or hours and minutes (0930), with a colon. Other text is unchanged."""
    cell = integer_text(cell)
    if not cell.isdigit():
        return cell
    return f"{cell}:00" if len(cell) <= 2 else f"{cell[:-2]}:{cell[-2:]}"


def _dates_from_parts(column: dict[str | None, list[str]]) -> list[str]:
    years = list(map(integer_text, column["year"]))
    if "day_of_year" in column and not ("month" in column and "day" in column):
        return _ordinals(years, column["day_of_year"])
    if "month" not in column:  # "day" is then a day of the year, or a whole date
        counts_year = any(day.isdecimal() and 31 < int(day) <= 366 for day in map(integer_text, set(column["day"])))
        return _ordinals(years, column["day"]) if counts_year else column["day"]
    days = column.get("day", ["1"] * len(column["year"]))
    return [
        f"{year}-{MONTHS.get(month.lower(), integer_text(month)):0>2}-{integer_text(day):0>2}"
        for year, month, day in zip(years, column["month"], days, strict=True)
    ]


def _ordinals(years: list[str], days: list[str]) -> list[str]:
    """Return dates as year and day of the year (2021-156). A day that starts with its year (2021156) is kept."""
    days = list(map(integer_text, days))
    return [day if len(day) > 3 else f"{year}-{day:0>3}" for year, day in zip(years, days, strict=True)]


def _clocks(column: dict[str | None, list[str]], hour_heading: str) -> list[str]:
    """Return each row's time of day, from columns other than the date's. Empty if there are none."""
    if "hour" not in column:
        second = column.get("date", [])  # "time" beside "date" is the hour
        return second if all(re.match(r"\d\d?:\d\d", cell) for cell in second) else []
    hours = list(map(integer_text, column["hour"]))
    if "minute" in column and all(map(str.isdigit, hours)):
        return [f"{hour}:{integer_text(minute):0>2}" for hour, minute in zip(hours, column["minute"], strict=True)]
    if "hhmm" in hour_heading or any(hour.isdigit() and len(hour) > 2 for hour in set(hours)):
        hours = [hour.zfill(4) if hour.isdigit() else hour for hour in hours]  # 30 is then half past midnight
    return list(map(clock_text, hours))
