"""Read a table with a row for each year and a column for each week, as power stations keep their inflows."""

import datetime as dt
import re
from itertools import groupby, pairwise

from deshielo.base.messages import Message
from deshielo.basin.records import Records
from deshielo.io.files import slugify
from deshielo.io.readers.calendars import series_of_cells
from deshielo.io.readers.options import ReadOptions, warn
from deshielo.io.readers.parts import SheetText
from deshielo.io.readers.series import to_records
from deshielo.io.readers.titles import read_titles
from deshielo.io.tables.cells import Row, find_header, line_error, split_rows
from deshielo.io.tables.dates import MONTHS, full_year
from deshielo.io.tables.headings import SUMMARY, role

FEWEST_WEEKS = 8
WEEK_STARTS = (1, 8, 16, 24)  # the days on which a month's four numbered weeks begin
_MONTH_FIRST = re.compile(r"(?P<month>[a-z]+)_?(?:s|sem|semana|w|week)?_?(?P<number>\d\d?)")
_DAY_FIRST = re.compile(r"(?P<number>\d\d?)_?(?P<month>[a-z]+)")
_YEAR = re.compile(r"(\d{4}|\d\d?)(?:[.,]0+|\s*[-/–]\s*\d\d(?:\d\d)?)?")


def read_weeks(sheet: SheetText, options: ReadOptions) -> Records | None:
    if not (found := find_header(sheet.lines, lambda cells, _: len(_weeks(cells)))):
        return None
    (header_line, headings), delimiter = found
    weeks = _weeks(headings)
    read_titles([cells for _, cells in split_rows(sheet.lines[: header_line - 1], delimiter)], [], sheet, options)
    roles = list(map(role, headings[: min(weeks)]))
    year_column = roles.index("year") if "year" in roles else len(roles) - 1
    entries: list[Row] = []
    times = []
    for line, cells in split_rows(sheet.lines, delimiter, header_line):
        if cells == headings or len(cells) <= min(weeks) or SUMMARY.match(slugify(cells[0] or cells[year_column])):
            continue
        year = _year_of(cells[year_column], line, sheet)
        station = " ".join(cell for n, cell in enumerate(cells[: min(weeks)]) if n != year_column)
        for n, (later, month, day) in weeks.items():
            if n < len(cells) and cells[n]:
                try:
                    times.append(dt.datetime(year + later, month, day))
                except ValueError:
                    cause = Message("'{cell}' is not a date like the others", cell=f"{headings[n]} {year + later}")
                    raise line_error(sheet.source, line, cause) from None
                entries.append((line, [cells[n], "", station, "value"]))
    if any(later for later, _, _ in weeks.values()):
        warn("{file}: each row's year is taken as that of its first month", file=sheet.source)
    return to_records(series_of_cells(entries, times, header_line, delimiter, sheet, options), sheet, options)


def _weeks(cells: list[str]) -> dict[int, tuple[int, int, int]]:
    """Return each column's years after the row's, month and first day, if the row names weeks in order. Else empty."""
    if len(cells) <= FEWEST_WEEKS or not cells[FEWEST_WEEKS][:1].isalnum() or cells[FEWEST_WEEKS][:3].isdigit():
        return {}
    matches = {n: _MONTH_FIRST.fullmatch(key) or _DAY_FIRST.fullmatch(key) for n, key in enumerate(map(slugify, cells))}
    named = [(n, MONTHS[m["month"]], int(m["number"])) for n, m in matches.items() if m and m["month"] in MONTHS]
    by_month = [list(columns) for _, columns in groupby(named, key=lambda column: column[1])]
    if len(named) < FEWEST_WEEKS or named[0][0] == 0 or len(by_month) > min(12, len(named) / 2):
        return {}
    are_counted = all([number for *_, number in columns] == [1, 2, 3, 4] for columns in by_month)
    first_month = named[0][1]
    weeks = {
        n: (int(month < first_month), month, WEEK_STARTS[number - 1] if are_counted else number)
        for n, month, number in named
    }
    is_spread = are_counted or max(number for *_, number in named) > 5
    return weeks if is_spread and all(earlier < later for earlier, later in pairwise(weeks.values())) else {}


def _year_of(cell: str, line: int, sheet: SheetText) -> int:
    if not (found := _YEAR.fullmatch(cell)):
        raise line_error(sheet.source, line, Message("'{cell}' is not a date like the others", cell=cell))
    if len(found[1]) < 4:
        warn("{file}: its years have two digits or fewer, and 1 is read as 2001", file=sheet.source)
    return full_year(found[1].zfill(2))
