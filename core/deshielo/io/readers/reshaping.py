"""Rewrite the headings or dates of some tables, so that the usual readers know their layout."""

import calendar
import re
from collections.abc import Iterable
from itertools import pairwise
from pathlib import PurePath

from deshielo.base.messages import Month
from deshielo.io.files import slugify
from deshielo.io.readers.options import warn
from deshielo.io.readers.parts import SheetText
from deshielo.io.readers.times import integer_text
from deshielo.io.tables.cells import Row, find_header, split_rows
from deshielo.io.tables.dates import MONTHS, is_water_year
from deshielo.io.tables.headings import role

_MONTH_NAMES = {number: name for name, number in MONTHS.items() if len(name) == 3}
_FEWEST_MONTHS = 3


def reshape(sheet: SheetText) -> None:
    """Rewrite the sheet's lines in place. Each keeps its number."""
    _name_numbered_months(sheet)
    _date_days_of_one_month(sheet)


def _name_numbered_months(sheet: SheetText) -> None:
    """Name the months of a year × month table whose headings are 4, 5, 6… They would be taken for bands."""
    if found := find_header(sheet.lines, lambda cells, below: len(_numbered_months(cells, below))):
        (line, cells), delimiter = found
        months = _numbered_months(cells, list(split_rows(sheet.lines[: line + 40], delimiter, line)))
        named = [_MONTH_NAMES[months[n]] if n in months else cell for n, cell in enumerate(cells)]
        sheet.lines[line - 1] = _joined(named, delimiter)


def _numbered_months(cells: list[str], below: list[Row]) -> dict[int, int]:
    """Return the month of each column, if the headings count months and the rows below are years. Else empty."""
    if not _FEWEST_MONTHS < len(cells) < 20:
        return {}
    months = {n: int(text) for n, cell in enumerate(cells) if (text := integer_text(cell)).isdecimal()}
    order = list(months.values())
    if len(order) < _FEWEST_MONTHS or 0 in months or not set(order) <= set(_MONTH_NAMES):
        return {}
    if any((later - earlier) % 12 != 1 for earlier, later in pairwise(order)):
        return {}
    if {"month", "day", "day_of_year"} & set(map(role, cells)):
        return {}
    labels = [row[: min(months)] for _, row in below if any(cell[:1].isdigit() for cell in row[: min(months)])]
    are_years = [
        any(re.fullmatch(r"\d{4}", integer_text(cell)) or is_water_year(cell) for cell in row) for row in labels
    ]
    return months if are_years and all(are_years) else {}


def _date_days_of_one_month(sheet: SheetText) -> None:
    """Give whole dates to a table that has only days, under titles that name its month and its year."""
    if not (found := find_header(sheet.lines, lambda cells, below: _day_column(cells, below) is not None)):
        return
    (line, headings), delimiter = found
    titles = [cell for _, cells in split_rows(sheet.lines[: line - 1], delimiter) for cell in cells]
    places = [titles, [sheet.name], [PurePath(sheet.file).stem]]
    month = next(filter(None, (_only(MONTHS.get(word) for word in _words(texts)) for texts in places)), None)
    year = next(filter(None, (_only(map(_as_year, _words(texts))) for texts in places)), None)
    rows = list(split_rows(sheet.lines, delimiter, line))
    column = _day_column(headings, rows)
    if not (month and year) or column is None:
        return
    warn("{file}: its days are read as those of {month} {year}", file=sheet.source, month=Month(month), year=str(year))
    for number, cells in rows:
        if day := _as_day(cells, column):
            is_placeholder = day > calendar.monthrange(year, month)[1] and not re.search(
                "[1-9]", "".join(cells[column + 1 :])
            )
            cells[column] = f"{year}-{month:02}-{day:02}"
            sheet.lines[number - 1] = "" if is_placeholder else _joined(cells, delimiter)


def _day_column(cells: list[str], below: list[Row]) -> int | None:
    """Return the column of days, if it is all that the table has of a date, and the days below count up once."""
    if not 1 < len(cells) < 80 or not any(cell[:1] in ("D", "d") for cell in cells[:4]):
        return None
    roles = list(map(role, cells))
    if "day" not in roles or {"date", "month", "year"} & set(roles) or any(cell.lower() in MONTHS for cell in cells):
        return None
    column = roles.index("day")
    days = [day for _, row in below if (day := _as_day(row, column))]
    return column if len(days) >= 3 and all(earlier < later for earlier, later in pairwise(days)) else None


def _as_day(cells: list[str], column: int) -> int | None:
    text = integer_text(cells[column]) if column < len(cells) else ""
    return int(text) if text.isdecimal() and 1 <= int(text) <= 31 else None


def _as_year(word: str) -> int | None:
    return int(word) if re.fullmatch(r"(19|20)\d\d", word) else None


def _words(texts: Iterable[str]) -> list[str]:
    return [word for text in texts for word in re.findall(r"[a-z]+|\d+", slugify(text))]


def _only(found: Iterable[int | None]) -> int | None:
    """Return the one number that was found, or None if there is none or there are several."""
    numbers = set(filter(None, found))
    return numbers.pop() if len(numbers) == 1 else None


def _joined(cells: list[str], delimiter: str) -> str:
    return delimiter.join('"' + cell.replace('"', '""') + '"' if delimiter in cell else cell for cell in cells)
