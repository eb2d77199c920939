"""Find a table of reservoirs in a sheet, and list its cells, whichever way its reservoirs and dates run."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import NamedTuple

from deshielo.base.messages import InputError, Message
from deshielo.io.readers.options import IGNORE, ReadOptions, abridge, warn_omitted
from deshielo.io.readers.parts import SheetText
from deshielo.io.readers.reservoirs import words
from deshielo.io.readers.reservoirs.names import RESERVOIR, tidy_name
from deshielo.io.readers.reservoirs.words import Column
from deshielo.io.readers.vocabulary import parse_meaning
from deshielo.io.tables.cells import HEADER_WITHIN_LINES, Grid, Row, find_header, line_error, split_rows
from deshielo.io.tables.dates import MONTHS
from deshielo.io.tables.headings import role
from deshielo.io.tables.numbers import is_text
from deshielo.io.tables.split_decimals import rejoined

MOST_UNCLEAR = 0.8  # share of a row with split decimals; beyond it, the rest of the row is not trusted either
_HINT = re.compile(r"emb\w?als|reservoir|presa|tranque", re.I)  # spares other files the search for a header
_SUMMARY = r"(sub ?)?total(es)?|suma|promedio|media|mean|average|normal|maximo|minimo"
_YEAR = re.compile(r"\b((?:19|20)\d\d)(\s?[-/–]\s?(?:\d\d){1,2})?\b")
_TIMES = {Column.DATE, Column.YEAR, Column.MONTH}
_ACROSS = (Column.ONE_DATE, Column.ONE_MONTH)


class TableCell(NamedTuple):
    """A cell is one thing that the table says of a reservoir, still as text."""

    line: int
    name: str
    column: Column  # VOLUME, CAPACITY or RIVER
    text: str
    unit: str = ""  # the heading or cell that may state it
    date: str = ""


@dataclass
class ReservoirTable:
    sheet: SheetText
    header: Row
    delimiter: str
    columns: list[Column]
    titles: list[Row]
    rows: list[Row]
    doubts: list[Message] = field(default_factory=list)  # about how it was read

    @property
    def headings(self) -> list[str]:
        return self.header[1]

    @property
    def labels(self) -> list[str]:
        """Return the texts that describe the whole table: its titles, and the names of its sheet and file."""
        return [*(" ".join(cells) for _, cells in self.titles), self.sheet.name, PurePath(self.sheet.file).stem]

    @property
    def title(self) -> str:
        return " · ".join(self.labels[:-1])

    def positions(self, *columns: Column) -> list[int]:
        return [position for position, column in enumerate(self.columns) if column in columns]

    def text(self, cells: list[str], column: Column) -> str:
        return next((cells[position] for position in self.positions(column)), "")

    @property
    def value_positions(self) -> list[int]:
        """Return the positions of the columns of volumes."""
        if Column.NAME in self.columns:
            return self.positions(*_ACROSS) or self.positions(Column.VOLUME)
        return self.positions(*_ACROSS) or self.positions(Column.UNKNOWN) or self.positions(Column.VOLUME)


def find_table(sheet: SheetText, options: ReadOptions) -> ReservoirTable | None:
    """Return the sheet's table of reservoirs, or None if it has none, or the user says that it holds something else."""
    head = sheet.lines[:HEADER_WITHIN_LINES]
    if options.variable or set(options.columns.values()) - {IGNORE}:
        return None
    if not _HINT.search(" ".join([*head, sheet.name, PurePath(sheet.file).name])):
        return None
    if not (found := find_header(sheet.lines, _header_score)):
        return None
    header, delimiter = found
    columns = [Column.ASIDE if options.choice(cell) else words.column_of(cell) for cell in header[1]]
    titles = list(split_rows(sheet.lines[: header[0] - 1], delimiter))
    rows = [row for row in split_rows(sheet.lines, delimiter, header[0]) if _is_data(row[1])]
    table = ReservoirTable(sheet, header, delimiter, columns, titles, rows)
    _settle_columns(table)
    if not _is_of_reservoirs(table):
        return None
    _rejoin_decimals(table)
    grid = Grid(sheet.source, header, table.rows, delimiter)  # refuses a row of another length
    table.rows = list(zip(grid.lines, map(list, zip(*grid.columns, strict=True)), strict=True))
    return table


def _header_score(cells: list[str], below: list[Row]) -> int:
    named = sum(map(bool, cells))
    if named < 2 or not any(len(row) >= named and not is_text(row) for _, row in below[:5]):
        return 0
    columns = [words.column_of(cell) for cell in cells if not re.fullmatch(r"[\d.,]*", cell)]
    dated = sum(column in _ACROSS for column in columns)
    if not (dated > 1 or {Column.NAME, *_TIMES} & set(columns)):
        return 0
    return sum(column not in (Column.UNKNOWN, Column.ASIDE) for column in columns)


def _is_data(cells: list[str]) -> bool:
    """Return whether a row is more than a footnote or a region's name, and is no total."""
    filled = [words.plain(cell) for cell in cells if cell]
    return len(filled) > 1 and not any(re.match(rf"({_SUMMARY})\b", text) for text in filled[:1])


def _settle_columns(table: ReservoirTable) -> None:
    """Tell the columns of names and remarks from those of numbers, by what they hold and by the table's others."""

    def holds_text(position: int) -> bool:
        return is_text(cells[position] for _, cells in table.rows if position < len(cells))

    for position in table.positions(Column.NAME):
        if not holds_text(position):
            table.columns[position] = Column.UNKNOWN
    for position in filter(holds_text, table.positions(Column.UNKNOWN)):
        table.columns[position] = Column.ASIDE
    if Column.NAME not in table.columns and words.says(" ".join(table.labels), RESERVOIR):
        for position in filter(holds_text, table.positions(Column.ASIDE)):
            if role(table.headings[position]) == "name" or not (position or table.headings[position]):
                table.columns[position] = Column.NAME
                break
    if Column.NAME in table.columns:
        for position in table.positions(Column.UNKNOWN):
            if words.says(table.headings[position], words.VOLUME):
                table.columns[position] = Column.VOLUME


def _is_of_reservoirs(table: ReservoirTable) -> bool:
    headings = [table.headings[position] for position in table.value_positions]
    own_words = " · ".join(headings)
    description = " · ".join([*table.labels, own_words])
    states_volume = words.says(own_words, words.STORED) or Column.CAPACITY in table.columns
    if not states_volume and any(map(words.is_of_other_quantity, table.labels)):
        return False
    for position, heading in enumerate(table.headings):
        if words.plain(heading) in ("variable", "parametro", "parameter"):
            variables = {cell for _, cells in table.rows for cell in cells[position : position + 1] if cell}
            if any(words.says(text, "nieve|snow") or words.is_of_other_quantity(text) for text in variables):
                return False
    is_dated = bool(table.positions(*_ACROSS, *_TIMES))
    if Column.NAME in table.columns:
        return bool(is_dated and headings) or (Column.CAPACITY in table.columns and not is_dated)
    if not (is_dated and headings) or any(parse_meaning(heading).variable for heading in table.headings):
        return False
    is_volume = words.says(description, words.VOLUME) or words.hm3_per_unit(description) is not None
    is_stations = any(parse_meaning(label).variable for label in table.labels)
    return words.says(description, RESERVOIR) and is_volume and not is_stations


def _rejoin_decimals(table: ReservoirTable) -> None:
    """Mend the rows of a table with dates across, if its decimal commas were taken for delimiters."""
    across = table.positions(*_ACROSS)
    if table.delimiter != "," or not across or any(table.headings[across[-1] + 1 :]):
        return
    width = across[-1] + 1
    first = across[0] - (table.columns[across[0] - 1] is Column.CAPACITY)
    is_split = any(any(cells[width:]) for _, cells in table.rows)
    if not is_split or any(cell and not cell.isdecimal() for _, cells in table.rows for cell in cells[first:]):
        return
    left_out: Counter[str] = Counter()
    for _, cells in table.rows:
        texts = rejoined(cells[first:], width - first)
        if texts.count(None) > MOST_UNCLEAR * len(texts):
            texts = [None] * len(texts)
        if first < across[0]:  # a capacity can do without its decimals
            texts[0] = texts[0] or cells[first]
        left_out[tidy_name(table.text(cells, Column.NAME)) or cells[0]] += texts.count(None)
        cells[first:] = [text or "" for text in texts]
    doubt = Message(
        "{file}: its decimal commas split numbers in two, as 28,3 into 28 and 3. They are rejoined where the series "
        "leaves little doubt, and {count} values are left out. It is safer to save the table again with semicolons.",
        file=table.sheet.source,
        count=left_out.total(),
    )
    table.doubts.append(doubt)
    if names := [f"{name} ({count})" for name, count in left_out.most_common() if count]:
        warn_omitted("{file}: months left out, by reservoir: {names}", file=table.sheet.source, names=", ".join(names))


def cells_of(table: ReservoirTable, options: ReadOptions) -> Iterator[TableCell]:
    """Yield the volumes, capacities and rivers that the table gives."""
    positions = table.value_positions
    if positions and table.columns[positions[0]] is Column.UNKNOWN:
        return _by_column(table)
    if len(positions) > 1 and table.columns[positions[0]] is Column.VOLUME:
        raise InputError(
            "{file}: several columns may be the stored volume: {names}. Leave only one",
            file=table.sheet.source,
            names=abridge(table.headings[position] for position in positions),
        )
    return _by_row(table, "" if Column.NAME in table.columns else _only_name(table, options))


def _by_row(table: ReservoirTable, name: str) -> Iterator[TableCell]:
    """Yield the cells of a table in which each row is of one reservoir."""
    positions = table.value_positions
    dates = _dates_across(table)
    for line, cells in _with_merged_cells(table):
        if not (own_name := name or tidy_name(table.text(cells, Column.NAME))):
            raise line_error(table.sheet.source, line, Message("it names no reservoir"))
        unit = table.text(cells, Column.UNIT)
        for column in (Column.CAPACITY, Column.RIVER):
            for position in table.positions(column)[:1]:
                yield TableCell(line, own_name, column, cells[position], f"{table.headings[position]} · {unit}")
        for position in positions:
            heading = table.headings[position]
            if table.columns[position] is Column.ONE_MONTH and position not in dates:
                date = _month_of(table, line, table.text(cells, Column.YEAR), words.subject_of(heading))
            else:
                date = dates.get(position) or _date_of_row(table, line, cells)
            yield TableCell(line, own_name, Column.VOLUME, cells[position], f"{heading} · {unit}", date)


def _by_column(table: ReservoirTable) -> Iterator[TableCell]:
    """Yield the cells of a table with a column for each reservoir. Rows may give their units, capacities and rivers."""
    units = {position: table.headings[position] for position in table.value_positions}
    names = {position: words.name_in_heading(heading) for position, heading in units.items()}
    for line, cells in _with_merged_cells(table):
        label = cells[0]
        column = words.column_of(label)
        for position, name in names.items():
            if words.hm3_per_unit(cells[position]):
                units[position] = cells[position]
            elif column in (Column.CAPACITY, Column.RIVER):
                unit = label if words.hm3_per_unit(label) else units[position]
                yield TableCell(line, name, column, cells[position], unit)
            else:
                unit = f"{units[position]} · {table.text(cells, Column.UNIT)}"
                yield TableCell(line, name, Column.VOLUME, cells[position], unit, _date_of_row(table, line, cells))


def _with_merged_cells(table: ReservoirTable) -> Iterator[Row]:
    """Yield the rows, with a name or year that is written once for several rows repeated in each."""
    repeated = []
    if table.positions(*_TIMES):
        repeated += table.positions(Column.NAME)
    if Column.MONTH in table.columns:
        repeated += table.positions(Column.YEAR)
    above = [""] * len(table.headings)
    for line, cells in table.rows:
        above = [cell or (above[position] if position in repeated else "") for position, cell in enumerate(cells)]
        yield line, above


def _only_name(table: ReservoirTable, options: ReadOptions) -> str:
    """Return the name of the one reservoir of a table that has no column of names."""
    named = [options.station, *map(words.name_in_title, table.labels)]
    if not (name := next(filter(None, named), "")):
        raise InputError("{file}: it names no reservoir; add a column “Embalse”", file=table.sheet.source)
    if not words.says(" ".join([*table.labels, *table.headings]), f"{words.STORED}|capacidad|capacity"):
        text = Message(
            "{file}: it is read as the volume stored in the reservoir {name}, and not as a river's flow.",
            file=table.sheet.source,
            name=tidy_name(name),
        )
        table.doubts.append(text)
    return tidy_name(name)


def _dates_across(table: ReservoirTable) -> dict[int, str]:
    """Return the dates of the columns whose heading gives one, or that lie under a year, by position."""
    dates = {position: words.date_in_heading(table.headings[position]) for position in table.positions(Column.ONE_DATE)}
    above = table.titles[-1][1] if table.titles else []
    years = {position: cell for position, cell in enumerate(above) if re.fullmatch(r"(19|20)\d\d", cell)}
    months = table.positions(Column.ONE_MONTH)
    if len(years) > 1 and set(years) <= set(months) and months[0] in years:
        for position in months:
            year = years[max(start for start in years if start <= position)]
            dates[position] = f"{year}-{MONTHS[words.subject_of(table.headings[position])]:02}"
    return dates


def _date_of_row(table: ReservoirTable, line: int, cells: list[str]) -> str:
    date = table.text(cells, Column.DATE)
    month = table.text(cells, Column.MONTH)
    if date or not month:
        return date or table.text(cells, Column.YEAR)
    if not (month.isdecimal() and len(month) <= 2) and words.plain(month) not in MONTHS:
        return month  # such as ago-2026
    date = _month_of(table, line, table.text(cells, Column.YEAR), words.plain(month))
    days = [cell for cell, heading in zip(cells, table.headings, strict=False) if role(heading) == "day"]
    return "-".join([date, *days])


def _month_of(table: ReservoirTable, line: int, year_cell: str, month_text: str) -> str:
    """Return a month as 2026-08. Its year is the row's or the title's, which may be a water year such as 2026-27."""
    found = _YEAR.findall(year_cell or table.title)
    if len(set(found)) != 1:
        raise line_error(table.sheet.source, line, Message("its year is not clear; add a column “Año”"))
    year, second_year = found[0]
    month = _month_number(month_text)
    across = [words.subject_of(table.headings[position]) for position in table.positions(Column.ONE_MONTH)]
    down = (words.plain(table.text(cells, Column.MONTH)) for _, cells in table.rows)
    first_month = _month_number(across[0] if across else next(filter(None, down)))
    is_next_year = month < first_month and bool(second_year or across or not year_cell)
    if is_next_year and not second_year:
        doubt = Message("{file}: a year is taken to be that of its first month.", file=table.sheet.source)
        table.doubts += [doubt] if doubt not in table.doubts else []
    return f"{int(year) + is_next_year}-{month:02}"


def _month_number(text: str) -> int:
    return int(text) if text.isdecimal() else MONTHS.get(text, 0)
