"""Read tables with a row for each time: find the header, the titles above it, and the units and notes below it."""

import re
from dataclasses import replace
from itertools import islice, pairwise

import pandas as pd

from deshielo.basin.records import STATION_COLUMNS, Records
from deshielo.io.files import slugify
from deshielo.io.readers.columns import column_roles, extract_series
from deshielo.io.readers.options import AskingGrid, ReadOptions, warn
from deshielo.io.readers.parts import SheetText
from deshielo.io.readers.series import merge_records, to_records
from deshielo.io.readers.times import TimeColumn, time_column
from deshielo.io.readers.titles import read_titles, station_facts
from deshielo.io.readers.units import unit_in
from deshielo.io.readers.vocabulary import parse_meaning
from deshielo.io.tables.cells import Row, find_header, split_rows
from deshielo.io.tables.dates import is_date
from deshielo.io.tables.headings import SUMMARY, column_name, role

_FIELD_FORMAT = re.compile(r"(\d+[sdn])?")  # the row under the header of USGS's RDB: 5s, 20d, 14n


def dated_header(lines: list[str]) -> tuple[Row, str] | None:
    return find_header(lines, _header_score)


def _header_score(headings: list[str], below: list[Row]) -> float:
    """Score a row as the header. The best names the time, is as wide as the dated rows below, and is near them."""
    time = time_column(headings)
    if not any(headings[1:]) or time.has_time(headings):
        return 0
    is_named = time.kind != "unnamed"
    nearby = below if is_named else below[:1]
    first = next((n for n, (_, cells) in enumerate(nearby) if time.has_time(cells)), None)
    if first is None:
        return 0
    cells = below[first][1]
    if not is_named and headings[0] and re.fullmatch(r"[\d.,]{5,}", cells[0]) and cells[0].count(".") < 2:
        return 0  # a number, which could be anything
    sample = below[first : first + 10]
    if sum(time.has_time(cells) for _, cells in sample) < len(sample) / 3:  # prose with a date in it
        return 0
    if any(cell.endswith(":") or is_date(cell) for cell in headings[:3] if not cell.isdigit()):  # labels
        return 0
    width = max(n for n, cell in enumerate(headings) if cell) + 1
    fits = len(cells) >= width - 1 and not any(cells[width : width + 1 if is_named else None])
    return 1 + (4 if is_named else 0) + (2 if fits else 0) + 1 / (2 + first)


def read_dated(sheet: SheetText, options: ReadOptions) -> Records | None:
    if not (found := dated_header(sheet.lines)):
        return None
    header, delimiter = found
    line, headings = header
    above = split_rows(sheet.lines[: line - 1], "\t" if delimiter == " " else delimiter)
    read_titles([cells for _, cells in above], headings, sheet, options)
    tables = _split_tables([header, *split_rows(sheet.lines, delimiter, line)])
    if sheet.dialect.opens_with_snapshot and len(tables) > 1 and len(tables[0]) == 2:
        warn("{file}: the current conditions on line {line} are not read", file=sheet.source, line=line + 1)
        del tables[0]
    return merge_records([_read_table(rows[0], rows[1:], delimiter, sheet, options) for rows in tables], sheet.source)


def _split_tables(rows: list[Row]) -> list[list[Row]]:
    """Split the rows into tables. A new table starts at a different header with the same first cell."""
    starts = [0]
    opening = rows[0][1][0]
    for position, (_, cells) in enumerate(rows):
        if opening and cells[0] == opening and cells != rows[starts[-1]][1]:
            time = time_column(cells)
            if any(time.has_time(below) for _, below in rows[position + 1 : position + 5]):
                starts.append(position)
    return [rows[start:end] for start, end in pairwise([*starts, len(rows)])]


def _read_table(header: Row, rows: list[Row], delimiter: str, sheet: SheetText, options: ReadOptions) -> Records:
    line, headings = header
    time = time_column(headings)
    if rows and len(rows[0][1]) == len(headings) + 1 and time.kind == "unnamed" and rows[0][1][-1]:  # R's row names
        headings = ["", *headings]
    rows = [row for row in rows if not (row[1][0].endswith("s") and all(map(_FIELD_FORMAT.fullmatch, row[1])))]
    rows = _without_side_table(headings, rows, sheet)
    headings, rows = _strip_undated_rows(headings, rows, time, sheet)
    roles = column_roles(headings, time, sheet)
    needed = max(n for n, kind in enumerate(roles) if kind not in ("flag", "blank")) + 1
    grid = AskingGrid(sheet.source, (line, headings), rows, delimiter, options, needed)
    grid.defaults = sheet.dialect.defaults
    records = to_records(extract_series(grid, roles[: len(grid.header)], time, sheet, options), sheet, options)
    if any(column_name(cell) == "basin" and kind == "station" for cell, kind in zip(headings, roles, strict=True)):
        return replace(records, basins=frozenset(records.stations.index))
    return records


def _without_side_table(headings: list[str], rows: list[Row], sheet: SheetText) -> list[Row]:
    """Cut off, with a warning, the cells that stand beyond the last heading and an empty column."""
    width = max(n for n, cell in enumerate(headings) if cell) + 1
    beyond = [cells[width:] for _, cells in rows if len(cells) > width]
    if not any(map(any, beyond)) or any(cells[0] for cells in beyond):
        return rows
    warn("{file}: the cells to the right of the table have no heading, and are not read", file=sheet.source)
    return [(line, cells[:width]) for line, cells in rows if any(cells[:width])]


def _strip_undated_rows(
    headings: list[str], rows: list[Row], time: TimeColumn, sheet: SheetText
) -> tuple[list[str], list[Row]]:
    """Return the headings and the dated rows. Take units and stations' facts from above, and drop notes below."""

    def is_note(cells: list[str]) -> bool:
        cell = time.cell(cells)
        is_alone = sum(map(bool, cells)) == 1
        if (cell[:1].isdigit() and not is_alone) or time.has_time(cells):
            return False
        return bool(cell or SUMMARY.match(slugify(cells[0]))) or not _has_number(cells)

    first = 0
    last = len(rows)
    facts = []
    while first < last and is_note(cells := rows[first][1]):
        if role(cells[0]) in STATION_COLUMNS or slugify(headings[0]) == "codigo_estacion":
            facts.append(cells)
        elif _has_number(cells):
            break
        else:
            extras = cells + [""] * len(headings)
            headings = [
                heading if n == time.position else _extend_heading(heading, extras[n].strip("()[]"))
                for n, heading in enumerate(headings)
            ]
        first += 1
    for n, heading in enumerate(headings if facts else ()):
        sheet.places[heading] = station_facts((cells[0], cells[n]) for cells in facts if n < len(cells))
    while last > first and is_note(rows[last - 1][1]):
        last -= 1
    if last < len(rows):
        line = rows[last][0]
        warn("{file}: the lines from {line} on have no date, and are not read", file=sheet.source, line=line)
    return headings, rows[first:last]


def _has_number(cells: list[str]) -> bool:
    return any(re.match(r"-?\d", cell) and not unit_in(cell) for cell in cells)


def _extend_heading(heading: str, extra: str) -> str:
    """Return the heading with the unit or variable that a row under the header adds."""
    meaning = parse_meaning(extra)
    is_telling = unit_in(extra) or meaning.variable or (meaning.foreign and not parse_meaning(heading).foreign)
    if meaning.variable == "flow_m3s" and meaning.unit in ("m3/s", "l/s") and not meaning.name:
        extra = meaning.unit  # the Q of "Q [l/s]" is no part of the station's name
    return f"{heading} ({extra})" if is_telling and not role(heading) else heading


def first_rows(lines: list[str], found: tuple[Row, str], count: int) -> pd.DataFrame:
    (line, headings), delimiter = found
    rows = [
        (cells + [""] * len(headings))[: len(headings)]
        for _, cells in islice(split_rows(lines, delimiter, line), count)
    ]
    table = pd.DataFrame(rows, columns=headings, dtype=str)
    return table.loc[:, ~table.columns.duplicated()]
