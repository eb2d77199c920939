"""A delimited text table, however it was saved, with the line of every row kept for messages."""

import csv
import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook

from deshielo.io.dates import parse_dates
from deshielo.io.files import decode, plain, read_text, within_limit
from deshielo.io.numbers import decimal_marks, parse_number
from deshielo.messages import InputError, Message, RowError
from deshielo.variables import Array

DELIMITERS = ",;\t| "
HEADER_WITHIN_LINES = 50

# Other spellings of column names, as `plain` gives them. One that leaves the unit open is not accepted.
_SPELLINGS = {
    "date": "fecha time datetime fecha_hora index",
    "precip_mm": "precipitacion_mm precipitation_mm pp_mm",
    "temp_c": "temperatura_c temperature_c",
    "pet_mm": "etp_mm",
    "flow_m3s": "flow_m3_s caudal_m3s caudal_m3_s",
    "snow_cover": "cobertura_nival",
    "elevation_m": "elevacion_m cota_m altitud_m",
    "glacier_km2": "glaciar_km2",
    "basin": "cuenca",
    "season": "temporada",
    "name": "nombre",
    "group": "grupo",
    "volume_hm3": "volumen_hm3",
    "swe_mm": "ean_mm",
    "runoff_mm": "escorrentia_mm",
}
_STANDARD_NAME = {other: name for name, others in _SPELLINGS.items() for other in others.split()}


def column_name(cell: str) -> str:
    return _STANDARD_NAME.get(plain(cell), plain(cell))


def table_text(content: bytes, source: str) -> str:
    """A text file's text, or a workbook's first sheet with tabs between its cells."""
    if not within_limit(content, source).startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return decode(content, source)
    try:
        rows = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0).to_python(False)
    except CalamineError:
        raise InputError("{file}: this is not a workbook that can be read", file=source) from None
    return "\n".join("\t".join(map(_cell_text, row)) for row in rows)


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):  # with an exponent, 1.234 cannot be taken for thousands
        return f"{cell:.0f}" if cell.is_integer() else f"{cell:.16e}"
    return " ".join(str(cell).split())


class Table:
    """The header is the line, near the top, with the most columns that `is_known` accepts.

    Titles above it, blank rows and `#` comments are passed over. Columns that are not known are listed
    in `unknown`, and dropped unless `keep_all`.
    """

    def __init__(self, text: str, source: str, is_known: Callable[[str], object], keep_all: bool = False) -> None:
        self.source = source
        lines = text.split("\n")
        count, line, self._delimiter = max(
            (
                (sum(bool(is_known(column_name(cell))) for cell in _split(each, delimiter)), -number, delimiter)
                for number, each in enumerate(lines[:HEADER_WITHIN_LINES])
                for delimiter in DELIMITERS
            ),
            key=lambda candidate: candidate[:2],
        )
        if not count:
            raise InputError("{file}: no line near the top names the expected columns", file=source)
        self._header_line = 1 - line
        self.header = [cell.strip() for cell in _split(lines[-line], self._delimiter)]
        self._lines: list[int] = []
        rows = list(self._rows(lines[self._header_line :]))

        names = [column_name(cell) for cell in self.header]
        self.unknown = [cell for cell, name in zip(self.header, names, strict=True) if cell and not is_known(name)]
        self.cells: dict[str, list[str]] = {}
        for position, name in enumerate(names):
            if name in self.cells:
                raise self.error(-1, Message("the column {column} appears twice", column=name))
            if is_known(name) or (keep_all and name):
                self.cells[name] = [row[position] for row in rows]

    @classmethod
    def read(cls, path: Path, is_known: Callable[[str], object]) -> "Table":
        return cls(read_text(path), str(path), is_known)

    def _rows(self, lines: list[str]) -> Iterator[list[str]]:
        named = max(position for position, cell in enumerate(self.header) if cell) + 1
        for number, line in enumerate(lines, self._header_line + 1):
            row = [cell.strip() for cell in _split(line, self._delimiter)]
            if any(row) and not (row[0].startswith("#") and row[0].lower() not in ("#n/a", "#n/d")):
                self._lines.append(number)
                if len(row) < named or any(row[named:]):
                    cause = Message("it has {count} values, and the header has {named}", count=len(row), named=named)
                    raise self.error(len(self._lines) - 1, cause)
                yield row

    def error(self, row: int, cause: Message) -> InputError:
        """An error at a data row; row -1 is the header."""
        line = self._lines[row] if row >= 0 else self._header_line
        return InputError("{file}, line {line}: {cause}", file=self.source, line=line, cause=cause)

    @contextmanager
    def locating(self, table: str) -> Iterator[None]:
        """Give a `RowError` about this table its file and line."""
        try:
            yield
        except RowError as error:
            if error.table != table:
                raise
            raise self.error(error.row, error.cause) from None

    def text(self, column: str) -> list[str]:
        if column not in self.cells:
            raise self.error(-1, Message("the column {column} is missing", column=column))
        return self.cells[column]

    def dates(self, column: str = "date") -> pd.DatetimeIndex:
        with self.locating("dates"):
            return parse_dates(self.text(column)).rename(column)

    @cached_property
    def _decimal(self) -> str:
        columns = [cells for name, cells in self.cells.items() if name not in ("date", "name", "basin")]
        mark, doubtful = decimal_marks(dict.fromkeys(cell for cells in columns for cell in cells))
        if mark is None and doubtful and not (self._delimiter == "," and "." in doubtful):
            row = min(cells.index(doubtful) for cells in columns if doubtful in cells)
            cause = Message("'{cell}' may have decimals or thousands; leave out thousands marks", cell=doubtful)
            raise self.error(row, cause)
        return mark or "."

    def numbers(self, column: str) -> Array:
        cells = self.text(column)
        values = {cell: parse_number(cell, self._decimal) for cell in dict.fromkeys(cells)}
        for cell, value in values.items():
            if value is None:
                cause = Message("'{cell}' in {column} is not a number like the others", cell=cell, column=column)
                raise self.error(cells.index(cell), cause)
        return np.array([values[cell] for cell in cells], dtype=float)


def _split(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split(None if delimiter == " " else delimiter)
    try:
        return next(csv.reader(io.StringIO(line), delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]
