"""Read DGA's reports of instantaneous flow: for each month, panels of day, hour, stage and flow, side by side."""

import re
from itertools import pairwise

import numpy as np

from deshielo.base.messages import Message
from deshielo.basin.records import Records
from deshielo.io.files import slugify
from deshielo.io.readers.column_meanings import identify
from deshielo.io.readers.options import AskingGrid, ReadOptions
from deshielo.io.readers.parts import RawSeries, SheetText
from deshielo.io.readers.series import to_records
from deshielo.io.readers.times import clock_text, integer_text
from deshielo.io.readers.titles import read_titles
from deshielo.io.tables.cells import Row, find_header, line_error, split_rows
from deshielo.io.tables.dates import is_date, parse_dates
from deshielo.io.tables.headings import role


def read_panels(sheet: SheetText, options: ReadOptions) -> Records | None:
    """Read a DGA report of instantaneous flow. Return None if the sheet is not one."""
    if not (found := find_header(sheet.lines, lambda cells, _: _is_header(cells))):
        return None
    (first_line, headings), delimiter = found
    rows = list(split_rows(sheet.lines, delimiter))
    titles = [cells for line, cells in rows if line < first_line]
    if not any(map(_month_text, titles)):
        return None
    read_titles(titles, headings, sheet, options)
    named = [cell for cell in headings if cell]
    width = named.index(named[0], 1) if named[0] in named[1:] else len(named)
    panel = named[:width]
    entries = _entries(rows, first_line, width, sheet)
    grid = AskingGrid(sheet.source, (first_line, panel), entries, delimiter, options)
    time = grid.to_dates(grid.columns[0]).to_numpy()
    known = identify([heading for heading in panel if not role(heading) or options.choice(heading)], sheet, options)
    cells = dict(zip(panel, grid.columns, strict=True))
    grid.numeric = [cells[heading] for heading in known]
    flags = np.array(grid.columns[-1], object) if role(panel[-1]) == "flag" else None
    series = [
        RawSeries(heading, time, grid.to_numbers(cells[heading], heading), np.array(grid.lines), flags, "", meaning)
        for heading, meaning in known.items()
    ]
    return to_records(series, sheet, options)


def _is_header(cells: list[str]) -> bool:
    named = [cell for cell in cells[:10] if cell]
    return len(named) > 2 and role(named[0]) == "day" and role(named[1]) == "hour"


def _month_text(cells: list[str]) -> str:
    """Return the text after "MES:", in the same cell or the next. Blank for any other row."""
    label, colon, rest = " ".join(filter(None, cells)).partition(":")
    return rest.strip() if colon and slugify(label) == "mes" else ""


def _entries(rows: list[Row], first_line: int, width: int, sheet: SheetText) -> list[Row]:
    """Return a row for each reading, with its full date and time in place of its day."""
    entries = []
    month = ""
    spans: list[tuple[int, int]] = []
    for line, cells in rows:
        if text := _month_text(cells):
            if not is_date(text):
                raise line_error(sheet.source, line, Message("'{cell}' is not a date like the others", cell=text))
            month = _month(text)
        elif _is_header(cells):
            spans = list(pairwise([*(n for n, cell in enumerate(cells) if cell), len(cells) + 1]))
        elif line > first_line and slugify(next(filter(None, cells)).partition(":")[0]) == "estacion":
            if sheet.station not in " ".join(cells):
                raise line_error(sheet.source, line, Message("another station starts here; give it its own sheet"))
        elif spans:
            # Merged cells leave a value anywhere between its heading and the next.
            fields = [next(filter(None, cells[start:end]), "") for start, end in spans]
            for start in range(0, len(fields), width):
                day, *rest = (fields[start : start + width] + [""] * width)[:width]
                if re.fullmatch(r"\d\d?", integer_text(day)) or re.match(r"\d\d?:\d\d", rest[0]):
                    entries.append((line, [f"{month}-{integer_text(day):0>2} {clock_text(rest[0])}", *rest]))
    return entries


def _month(text: str) -> str:
    """Return the month as 2021-06. A spreadsheet may have made it the month's first day, in either date order."""
    order = "mdy" if re.match(r"\d\d?/0?1/", text) else "dmy"
    return f"{parse_dates([text], order)[0]:%Y-%m}"
