"""Split text into rows of cells under a header, keeping each row's line number for messages."""

import csv
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice, pairwise

import numpy as np
import pandas as pd

from deshielo.base.caching import cached_property
from deshielo.base.messages import InputError, Message, RowError
from deshielo.base.variables import Array
from deshielo.io.tables.dates import DateOrderError, parse_dates
from deshielo.io.tables.numbers import decimal_marks, parse_number

DELIMITERS = "\t;|, "  # tried in this order: the later ones are likelier to be inside a cell
HEADER_WITHIN_LINES = 100
MOST_LINES_IN_CELL = 10
MOST_ROWS = 5_000_000
MOST_COLUMNS = 5000

_COMMENT = re.compile(r"#(?!N/[AD]$|[¡¿]?[A-Z/0]+[!?]$)", re.I)  # a spreadsheet's #DIV/0! is a cell
_DATED_ROW = re.compile(r"\d{1,4}([-/.;,\t])\d\d?\1\d{1,4}[^,;\t|]*[,;\t|]")
_ONE_CELL = re.compile(r'"((?:[^"]|"")*)"')

Row = tuple[int, list[str]]  # its line, counted from 1, and its cells


def text_lines(text: str, source: str) -> list[str]:
    """Split text into lines. A quoted cell that spans lines is joined, and blank lines keep the numbering."""
    if text.count("\n") > MOST_ROWS:
        raise InputError("{file}: it has more than the limit of {count} rows", file=source, count=MOST_ROWS)
    lines = list(map(_unquote_line, text.split("\n")))
    if any(max(map(line.count, DELIMITERS[:-1])) >= MOST_COLUMNS for line in lines[:HEADER_WITHIN_LINES]):
        raise InputError("{file}: it has more than the limit of {count} columns", file=source, count=MOST_COLUMNS)
    odd = [n for n, line in enumerate(lines) if line.count('"') % 2] if '"' in text else []
    for first, last in pairwise(odd):
        opens = lines[first].count('"') % 2 and lines[first].rpartition('"')[0][-1:] in DELIMITERS[:-1]
        # Two stray quotes must not swallow the rows between them.
        if opens and last - first < MOST_LINES_IN_CELL and not any(map(_DATED_ROW.match, lines[first + 1 : last + 1])):
            lines[first : last + 1] = [" ".join(lines[first : last + 1])] + [""] * (last - first)
    return lines


def _unquote_line(line: str) -> str:
    """Unquote a line that a spreadsheet saved as a single cell, because it expected another delimiter."""
    cell = '""' in line and _ONE_CELL.fullmatch(line)
    return cell[1].replace('""', '"') if cell else line


def split_rows(lines: Sequence[str], delimiter: str, after: int = 0) -> Iterator[Row]:
    """Yield the rows after line `after`. Skip blank rows, and `#` comments too if `after` is given."""
    for number, line in enumerate(islice(lines, after, None), after + 1):
        cells = list(map(sys.intern, map(str.strip, _split(line, delimiter))))  # equal cells share their memory
        if any(cells) and not (after and _COMMENT.match(cells[0])):
            yield number, cells


def find_header(lines: Sequence[str], score: Callable[[list[str], list[Row]], float]) -> tuple[Row, str] | None:
    """Return the row near the top that scores highest, and its delimiter. Return None if all score 0."""
    best = 0.0
    found = None
    for delimiter in DELIMITERS:
        rows = list(islice(split_rows(lines, delimiter), HEADER_WITHIN_LINES + 40))
        for position, row in enumerate(rows[:HEADER_WITHIN_LINES]):
            if (points := score(row[1], rows[position + 1 : position + 41])) > best:
                best = points
                found = (row, delimiter)
    return found


def line_error(source: str, line: int, cause: Message) -> InputError:
    return InputError("{file}, line {line}: {cause}", file=source, line=line, cause=cause)


class Grid:
    """A grid holds a table's cells by column. Each row must fill the header's columns, or the first `needed`."""

    date_order: str | None = None
    decimal: str | None = None

    def __init__(self, source: str, header: Row, rows: Iterable[Row], delimiter: str, needed: int = 0) -> None:
        self.source = source
        self.delimiter = delimiter
        self.header_line, headings = header
        named = max(position for position, cell in enumerate(headings) if cell) + 1
        self.header = headings[:named]
        self.lines: list[int] = []
        body = []
        for line, cells in rows:
            if cells == headings:  # files joined end to end
                continue
            if len(cells) < (needed or named) or any(cells[named:]):
                cause = Message("it has {count} values, and the header has {named}", count=len(cells), named=named)
                raise line_error(source, line, cause)
            self.lines.append(line)
            body.append(cells if len(cells) == named else (cells + [""] * named)[:named])
        columns = [list(column) for column in zip(*body, strict=True)]
        self.columns: list[list[str]] = columns or [[] for _ in self.header]
        self.numeric: list[list[str]] = self.columns  # the columns that decide the decimal mark
        self._values: dict[str, float] = {}

    def error(self, row: int, cause: Message) -> InputError:
        """Return an error that names the file and line of a data row. Row -1 is the header."""
        return line_error(self.source, self.lines[row] if row >= 0 else self.header_line, cause)

    def resolve_ambiguity(self, option: str, row: int, cell: str) -> str:
        """Raise, as a cell leaves `date_order` or `decimal` ambiguous. A subclass may return a value instead."""
        if option == "decimal":
            cause = Message("'{cell}' may have decimals or thousands; leave out thousands marks", cell=cell)
            raise self.error(row, cause)
        raise self.error(row, DateOrderError(row, cell).cause)

    @contextmanager
    def locating(self, table: str) -> Iterator[None]:
        """Give a `RowError` about this table its file and line."""
        try:
            yield
        except RowError as error:
            if error.table != table:
                raise
            raise self.error(error.row, error.cause) from None

    def to_dates(self, cells: Sequence[str]) -> pd.DatetimeIndex:
        with self.locating("dates"):
            try:
                return parse_dates(cells, self.date_order)
            except DateOrderError as doubt:
                return parse_dates(cells, self.resolve_ambiguity("date_order", doubt.row, cells[doubt.row]))

    @cached_property
    def decimal_mark(self) -> str:
        """Return the file's one decimal mark: the chosen one, or else the one that the `numeric` columns use."""
        if self.decimal:
            return self.decimal
        mark, doubtful = decimal_marks(dict.fromkeys(chain.from_iterable(self.numeric)))
        if mark is None and doubtful and not (self.delimiter == "," and "." in doubtful):
            row = min(cells.index(doubtful) for cells in self.numeric if doubtful in cells)
            return self.resolve_ambiguity("decimal", row, doubtful)
        return mark or "."

    def to_numbers(self, cells: list[str], column: str) -> Array:
        for cell in dict.fromkeys(cells):
            if cell not in self._values:
                if (value := parse_number(cell, self.decimal_mark)) is None:
                    raise self.number_error(cells.index(cell), cell, column)
                self._values[cell] = value
        return np.fromiter(map(self._values.__getitem__, cells), float, len(cells))

    def number_error(self, row: int, cell: str, column: str) -> InputError:
        cause = Message("'{cell}' in {column} is not a number like the others", cell=cell, column=column)
        return self.error(row, cause)


def _split(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split(None if delimiter == " " else delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]
