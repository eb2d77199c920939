"""A table whose columns have Deshielo's own names, or their usual other spellings."""

from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.base.variables import Array
from deshielo.io.files import plain, read_bytes, within_limit
from deshielo.io.tables.cells import Grid, find_header, split_rows, text_lines
from deshielo.io.tables.sheets import sheets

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


@lru_cache(maxsize=4096)
def column_name(cell: str) -> str:
    return _STANDARD_NAME.get(plain(cell), plain(cell))


def table_text(content: bytes, source: str) -> str:
    """A text file's text, or a workbook's first sheet with tabs between its cells."""
    return next(iter(sheets(within_limit(content, source), source).values()))


class Table(Grid):
    """The header is the line, near the top, with the most columns that `is_known` accepts.

    Titles above it, blank rows and `#` comments are passed over. Columns that are not known are listed
    in `unknown`, and dropped unless `keep_all`.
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
