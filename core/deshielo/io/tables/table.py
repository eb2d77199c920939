"""Read a table whose columns have Deshielo's own names, or their usual other spellings."""

import warnings
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.base.variables import Array
from deshielo.io.files import read_bytes, within_limit
from deshielo.io.tables.cells import Grid, find_header, split_rows, text_lines
from deshielo.io.tables.headings import column_name
from deshielo.io.tables.sheets import sheets


def table_text(content: bytes, source: str) -> str:
    """Return a text file's text, or a workbook's first sheet with tabs between its cells."""
    return next(iter(sheets(within_limit(content, source), source).values()))


class Table(Grid):
    """A table holds cells by column name. Its header is the line, near the top, with the most known names.

    Titles above the header, blank rows and `#` comments are skipped. Unknown columns are listed in `unknown`, and
    dropped unless `keep_all`.
    """

    def __init__(self, text: str, source: str, is_known: Callable[[str], object], keep_all: bool = False) -> None:
        def known(cells: list[str], _: object) -> int:
            return sum(bool(is_known(column_name(cell))) for cell in cells if cell.lstrip("-")[:1] not in "0123456789")

        lines = text_lines(text, source)
        if not (found := find_header(lines, known)):
            raise InputError("{file}: no line near the top names the expected columns", file=source)
        header, delimiter = found
        super().__init__(source, header, split_rows(lines, delimiter, header[0]), delimiter)

        names = [column_name(cell) for cell in self.header]
        self.unknown = [cell for cell, name in zip(self.header, names, strict=True) if cell and not is_known(name)]
        self.cells: dict[str, list[str]] = {}
        for name, cells in zip(names, self.columns, strict=True):
            if name in self.cells:
                raise self.error(-1, Message("the column {column} appears twice", column=name))
            if is_known(name) or (keep_all and name):
                self.cells[name] = cells
        self.numeric = [cells for name, cells in self.cells.items() if name not in ("date", "name", "basin")]

    @classmethod
    def read(cls, path: Path, is_known: Callable[[str], object]) -> "Table":
        return cls(table_text(read_bytes(path), str(path)), str(path), is_known)

    def text(self, column: str) -> list[str]:
        if column not in self.cells:
            raise self.error(-1, Message("the column {column} is missing", column=column))
        return self.cells[column]

    def dates(self, column: str = "date") -> pd.DatetimeIndex:
        return self.to_dates(self.text(column)).rename(column)

    def numbers(self, column: str) -> Array:
        return self.to_numbers(self.text(column), column)


def warn_unused(source: str, names: list[str]) -> None:
    """Warn of unknown columns or keys, so that a misspelt optional name is not lost in silence."""
    if names:
        message = Message("{file}: not used, as the name is unknown: {names}", file=source, names=", ".join(names))
        warnings.warn(UserWarning(message), stacklevel=3)
