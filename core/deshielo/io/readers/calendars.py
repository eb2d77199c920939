"""Read tables with a column for each month: a row per year, or a block of days per year, as in DGA's reports."""

import datetime as dt
import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from deshielo.base.messages import Message
from deshielo.basin.records import Records
from deshielo.io.files import slugify
from deshielo.io.readers.column_meanings import identify
from deshielo.io.readers.options import AskingGrid, ReadOptions, warn
from deshielo.io.readers.parts import RawSeries, SheetText
from deshielo.io.readers.series import to_records
from deshielo.io.readers.titles import read_titles
from deshielo.io.readers.vocabulary import parse_meaning
from deshielo.io.tables.cells import Row, find_header, line_error, split_rows
from deshielo.io.tables.dates import MONTHS
from deshielo.io.tables.headings import SUMMARY, role

_YEAR = re.compile(r"(\d{4})(?:[.,]0+|\s*[-/–]\s*(\d\d(?:\d\d)?))?")
_YEAR_TITLE = re.compile(r"(?:(?:a_?g?ni?o|year)_?)?(\d{4})(_\d\d(?:\d\d)?)?")
_DAY_HEADINGS = ("dia", "d_a")  # the second is "día" with a broken accent


def calendar_header(lines: list[str]) -> tuple[Row, str] | None:
    """Return the first row that names the months, and the delimiter that splits it. None if there is none."""
    return find_header(lines, lambda cells, _: len(_months(cells)))


def _months(cells: list[str]) -> dict[int, int]:
    """Return the month of each column, if the row names consecutive months after a first column. Else empty."""
    months = {n: MONTHS[key] for n, cell in enumerate(cells[:80]) if (key := cell.lower().rstrip(".")) in MONTHS}
    order = list(months.values())
    consecutive = len(order) >= 3 and all((b - a) % 12 == 1 for a, b in pairwise(order))
    return months if consecutive and min(months) > 0 else {}


def read_calendar(sheet: SheetText, options: ReadOptions) -> Records | None:
    """Read a sheet with a column for each month, or return None if it has none. Its titles are noted in `sheet`."""
    if not (found := calendar_header(sheet.lines)):
        return None
    delimiter = found[1]
    found_series = []
    start = 0
    rows = list(split_rows(sheet.lines, delimiter))
    # A report may go on to another station, under titles of its own.
    stations = [n for n, (_, cells) in enumerate(rows) if any(map(_is_station_label, cells[:4]))]
    subject: list[str] = []
    for end in [*stations[1:], len(rows)]:
        part = rows[start:end]
        start = end
        first = next((n for n, (_, cells) in enumerate(part) if _months(cells)), len(part))
        titles = [[" ".join(cells)] if delimiter == " " else cells for _, cells in part[:first]]
        read_titles(titles, [], sheet, options)
        sheet.titles = subject = subject or sheet.titles
        if first < len(part):
            found_series += _read_station(part, first, delimiter, sheet, options)
    return to_records(found_series, sheet, options)


def _is_station_label(cell: str) -> bool:
    return ":" in cell and slugify(cell.partition(":")[0]) == "estacion"


def _read_station(
    rows: list[Row], first: int, delimiter: str, sheet: SheetText, options: ReadOptions
) -> list[RawSeries]:
    """Read the rows under one set of titles, whose header is row `first`. A column of stations gives several series."""
    entries: list[Row] = []
    times = []
    year = None
    header = None
    for n, (line, cells) in enumerate(rows):
        if months := _months(cells):
            header = _Header(cells, months)
        elif titled := _YEAR_TITLE.fullmatch(slugify(" ".join(cells))):
            year = titled
        elif n > first and header and not header.read_extremes_row(cells) and (key := header.key(cells, line, sheet)):
            station, row_year, day = key
            year = row_year or year
            if header.spans_two_years and year and not year[2]:
                warn("{file}: each row's year is taken as that of its first month", file=sheet.source)
            start = int(year[1]) if year else 0
            variable = header.label(cells, "variable")
            for month, later, extreme, value, flag in header.values(cells, line, sheet):
                try:
                    times.append(dt.datetime(start + later, month, day))
                except ValueError:
                    if not re.search("[1-9]", value) or re.fullmatch(r"-99+([.,]\d*)?", value):
                        continue  # a placeholder for a day that the month lacks
                    date = f"{start or '?'}-{month:02}-{day:02}"
                    cause = Message("'{cell}' is not a date like the others", cell=date)
                    raise line_error(sheet.source, line, cause) from None
                entries.append((line, [value, flag, station, _heading(variable, extreme, sheet)]))
    return series_of_cells(entries, times, rows[first][0], delimiter, sheet, options)


def series_of_cells(
    entries: list[Row],
    times: list[dt.datetime],
    header_line: int,
    delimiter: str,
    sheet: SheetText,
    options: ReadOptions,
) -> list[RawSeries]:
    """Group a table's cells into series. Each entry has a cell's value, flag, station and heading."""
    header_row = header_line, ["value", "flag", "station", "heading"]
    grid = AskingGrid(sheet.source, header_row, entries, delimiter, options)
    grid.numeric = grid.columns[:1]
    values = grid.to_numbers(grid.columns[0], sheet.station)
    flags, stations, headings = (np.array(cells, object) for cells in grid.columns[1:])
    time = np.array(times, "datetime64[us]")
    lines = np.array(grid.lines)
    known = identify(list(dict.fromkeys(headings)), sheet, options)
    found = []
    for station, heading in dict.fromkeys(zip(stations, headings, strict=True)):
        if heading in known:
            chosen = (stations == station) & (headings == heading)
            whose = station or options.station or sheet.station
            meaning = replace(known[heading], before="")
            found.append(RawSeries(heading, time[chosen], values[chosen], lines[chosen], flags[chosen], whose, meaning))
    return found


def _heading(variable: str, extreme: str, sheet: SheetText) -> str:
    """Build a cell's heading from its row's variable, or else the titles', and its column's "min" or "max"."""
    if not extreme:
        return variable or "value"
    subject = variable or next((title for title in sheet.titles if parse_meaning(title).variable), "")
    return f"{subject} {extreme}"


class _Header:
    """A header of months reads the rows below it. Merged cells leave a value anywhere before the next heading."""

    def __init__(self, cells: list[str], months: dict[int, int]) -> None:
        self.months = months
        self.first_month_column = min(months)
        self.spans_two_years = list(months.values()) != sorted(months.values())
        self.cells = cells
        self.roles = {
            role(cell) or ("day" if slugify(cell).startswith(_DAY_HEADINGS) else None): n
            for n, cell in enumerate(cells[: self.first_month_column])
            if cell
        }
        self.extremes: dict[int, str] = {}

    def read_extremes_row(self, cells: list[str]) -> bool:
        """Return whether this row splits each month into a minimum and a maximum. If so, keep their columns."""
        found = {
            n: key[:3]
            for n, cell in enumerate(cells)
            if n >= self.first_month_column and (key := slugify(cell))[:3] in ("min", "max")
        }
        if len(found) >= len(self.months):
            self.extremes = found
        return len(found) >= len(self.months)

    def label(self, cells: list[str], kind: str) -> str:
        """Return a row's station or variable, or "" if no column gives it."""
        return (cells + [""] * self.first_month_column)[self.roles[kind]] if kind in self.roles else ""

    def key(self, cells: list[str], line: int, sheet: SheetText) -> tuple[str, re.Match[str] | None, int] | None:
        """Return a row's station, year and day, or None for a note or a summary."""
        left = (cells + [""] * self.first_month_column)[: self.first_month_column]
        station = self.label(cells, "station")
        labels = [cell for n, cell in enumerate(left) if cell and n not in map(self.roles.get, ("station", "variable"))]
        year = next(filter(None, map(_YEAR.fullmatch, labels)), None)
        day = next(filter(None, (re.fullmatch(r"(\d\d?)([.,]0+)?", cell) for cell in labels)), None)
        if day and "day" in self.roles:
            return station, year, int(day[1])
        if year and "day" not in self.roles:
            return station, year, 1
        numbers = sum(bool(re.fullmatch(r"-?[\d.,]+", cell)) for cell in cells[self.first_month_column :])
        is_note = any(cell.endswith(":") for cell in cells) or (labels and SUMMARY.match(slugify(labels[0])))
        if numbers and not is_note:
            cause = Message("'{cell}' is not a date like the others", cell=" ".join(labels))
            raise line_error(sheet.source, line, cause)
        return None

    def values(self, cells: list[str], line: int, sheet: SheetText) -> list[tuple[int, int, str, str, str]]:
        """Return the row's values, each as (month, years after the row's year, extreme, value, flag)."""
        # A row is shifted if its blank cells were dropped.
        shifted = "" not in self.cells and "" not in cells and len(cells) <= max(self.months)
        if shifted or any(cells[len(self.cells) :]):
            cause = Message(
                "it has {count} values, and the header has {named}", count=len(cells), named=len(self.cells)
            )
            raise line_error(sheet.source, line, cause)
        found: list[tuple[int, int, str, str, str]] = []
        month = 0
        later = 0
        extreme = ""
        kind = None
        taken = False
        for n, cell in enumerate(cells[self.first_month_column : len(self.cells)], self.first_month_column):
            if n in self.months:
                later += self.months[n] < month
                month = self.months[n]
                kind = "value"
                taken = False
            elif self.cells[n]:
                kind = role(self.cells[n])
            if n in self.extremes:
                extreme = self.extremes[n]
                kind = "value"
                taken = False
            if cell and kind == "value" and not taken:
                value, flag = (cell[:-1].strip(), cell[-1]) if len(cell) > 1 and cell[-1] in "*@%<>" else (cell, "")
                found.append((month, later, extreme, value, flag))
                taken = True
            elif cell and kind == "value" and re.search(r"\d", cell):
                raise line_error(sheet.source, line, Message("a month has two values"))
            elif cell and kind in ("flag", "value") and taken:
                found[-1] = (*found[-1][:4], cell)
        return found
