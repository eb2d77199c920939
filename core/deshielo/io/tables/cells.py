"""Rows of cells under a header, however they were saved, with the line of every row kept for messages."""

import csv
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice

import numpy as np
import pandas as pd

from deshielo.base.caching import cached_property
from deshielo.base.messages import InputError, Message, RowError
from deshielo.base.variables import Array
from deshielo.io.tables.dates import DateOrderError, parse_dates
from deshielo.io.tables.numbers import decimal_marks, parse_number

DELIMITERS = "\t;|, "  # the likelier to be inside a cell, the later
HEADER_WITHIN_LINES = 100
MOST_ROWS = 5_000_000
MOST_COLUMNS = 5000

_COMMENT = re.compile(r"#(?!N/[AD]$|[¡¿]?[A-Z/0]+[!?]$)", re.I)  # a spreadsheet's #DIV/0! is a cell
_ONE_CELL = re.compile(r'"((?:[^"]|"")*)"')

Row = tuple[int, list[str]]  # its line, counted from 1, and its cells


def text_lines(text: str, source: str) -> list[str]:
    """A heading broken over lines inside its quotes is joined, and blank lines keep the count."""
    if text.count("\n") > MOST_ROWS:
        raise InputError("{file}: it has more than the limit of {count} rows", file=source, count=MOST_ROWS)
    lines = list(map(_out_of_one_cell, text.split("\n")))
    for first, line in enumerate(lines[:HEADER_WITHIN_LINES]):
        if max(map(line.count, DELIMITERS[:-1])) >= MOST_COLUMNS:
            raise InputError("{file}: it has more than the limit of {count} columns", file=source, count=MOST_COLUMNS)
        if lines[first].count('"') % 2 and line.rpartition('"')[0][-1:] in DELIMITERS[:-1]:
            last = next((n for n in range(first + 1, min(first + 5, len(lines))) if lines[n].count('"') % 2), first)
            lines[first : last + 1] = [" ".join(lines[first : last + 1])] + [""] * (last - first)
    return lines


def _out_of_one_cell(line: str) -> str:
    """A spreadsheet that expected another delimiter keeps each line as one cell, and quotes it if it has quotes."""
    cell = '""' in line and _ONE_CELL.fullmatch(line)
    return cell[1].replace('""', '"') if cell else line


def split_rows(lines: Sequence[str], delimiter: str, after: int = 0) -> Iterator[Row]:
    """The rows after a line, but for blank ones and `#` comments below a header."""
    for number, line in enumerate(islice(lines, after, None), after + 1):
        cells = list(map(sys.intern, map(str.strip, _split(line, delimiter))))  # equal cells share their memory
        if any(cells) and not (after and _COMMENT.match(cells[0])):
            yield number, cells


def find_header(lines: Sequence[str], score: Callable[[list[str], list[Row]], float]) -> tuple[Row, str] | None:
    """The row near the top, and its delimiter, that `score` rates highest given the rows below; None if all get 0."""
    best = 0.0
    found = None
    for delimiter in DELIMITERS:
        rows = list(islice(split_rows(lines, delimiter), HEADER_WITHIN_LINES + 40))
        for position, row in enumerate(rows[:HEADER_WITHIN_LINES]):
            if (rating := score(row[1], rows[position + 1 : position + 41])) > best:
                best = rating
                found = (row, delimiter)
    return found


def line_error(source: str, line: int, cause: Message) -> InputError:
    return InputError("{file}, line {line}: {cause}", file=source, line=line, cause=cause)


class Grid:
    """Every row fills the header's columns, or at least the first `needed`. One file has one decimal mark."""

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
        self.columns: list[list[str]] = [list(column) for column in zip(*body, strict=True)] or [
            [] for _ in self.header
        ]
        self.numeric: list[list[str]] = self.columns  # those that have a say in the decimal mark
        self._values: dict[str, float] = {}

    def error(self, row: int, cause: Message) -> InputError:
        """An error at a data row; row -1 is the header."""
        return line_error(self.source, self.lines[row] if row >= 0 else self.header_line, cause)

    def settle(self, option: str, row: int, cell: str) -> str:
        """The `date_order` or `decimal` to use where the cells leave it open."""
        if option == "decimal":
            raise self.error(
                row, Message("'{cell}' may have decimals or thousands; leave out thousands marks", cell=cell)
            )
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
                return parse_dates(cells, self.settle("date_order", doubt.row, cells[doubt.row]))

    @cached_property
    def mark(self) -> str:
        if self.decimal:
            return self.decimal
        mark, doubtful = decimal_marks(dict.fromkeys(chain.from_iterable(self.numeric)))
        if mark is None and doubtful and not (self.delimiter == "," and "." in doubtful):
            row = min(cells.index(doubtful) for cells in self.numeric if doubtful in cells)
            return self.settle("decimal", row, doubtful)
        return mark or "."

    def to_numbers(self, cells: list[str], column: str) -> Array:
        for cell in dict.fromkeys(cells):
            if cell not in self._values:
                if (value := parse_number(cell, self.mark)) is None:
                    cause = Message("'{cell}' in {column} is not a number like the others", cell=cell, column=column)
                    raise self.error(cells.index(cell), cause)
                self._values[cell] = value
        return np.fromiter(map(self._values.__getitem__, cells), float, len(cells))


def _split(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split(None if delimiter == " " else delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]
