"""Write the winter's sheet as an Excel file, and read it back once it is filled in."""

import io
import math
import re
from collections.abc import Collection, Sequence

import pandas as pd
import xlsxwriter

from deshielo.base.messages import InputError, Message, RowError
from deshielo.io.files import within_limit
from deshielo.io.tables.cells import Grid, Row, find_header, split_rows, text_lines
from deshielo.io.tables.dates import is_date, parse_dates
from deshielo.io.tables.numbers import parse_number
from deshielo.io.tables.sheets import sheets
from deshielo_app.text.language import Language

Line = tuple[str, str, str, Sequence[float]]  # a row's name, variable and code, and its value for each month
_CODE_COLUMN = 2
_CODE = re.compile(r"(river|station|reservoir)/.+/\w+", re.IGNORECASE)
_NUMBER = re.compile(r"\d[\d.,]*")


def write(lines: Sequence[Line], months: Sequence[pd.Timestamp], t: Language) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "strings_to_formulas": False}) as book:
        sheet = book.add_worksheet()
        headings = [t("Name"), t("Variable"), t("Code"), *(f"{month:%Y-%m}" for month in months)]
        sheet.write_row(0, 0, headings, book.add_format({"bold": True}))
        for number, (name, variable, code, values) in enumerate(lines, 1):
            sheet.write_row(number, 0, [name, variable, code, *(None if math.isnan(one) else one for one in values)])
        sheet.set_column(0, _CODE_COLUMN, 30)
        sheet.freeze_panes(1, 1)
    return content.getvalue()


def read(
    content: bytes, file: str, codes: Collection[str], months: Sequence[pd.Timestamp]
) -> dict[tuple[str, pd.Timestamp], float | str]:
    """Return each filled cell by its row's code and its month. Raise for a value in an unknown row or month.

    A cell that is no number like the others is returned as text, for the user to see and mend in its box.
    """
    grid = _grid_in(content, file)
    code_cells = max(grid.columns, key=lambda column: sum(bool(_CODE.fullmatch(cell)) for cell in column))
    by_spelling = {code.lower(): code for code in codes}
    dated = [position for position, heading in enumerate(grid.header) if is_date(heading)]
    try:
        dates = parse_dates([grid.header[position] for position in dated])
    except RowError as error:
        raise grid.error(-1, error.cause) from None
    grid.numeric = [grid.columns[position] for position in dated]
    cells: dict[tuple[str, pd.Timestamp], float | str] = {}
    for position, month in zip(dated, dates.to_period("M").to_timestamp(), strict=True):
        for row, cell in enumerate(grid.columns[position]):
            number = parse_number(cell, grid.decimal_mark)
            if number is not None and math.isnan(number):
                continue
            if month not in months:
                heading = grid.header[position]
                raise InputError("{file}: {column} is not a month of the season shown", file=file, column=heading)
            code = by_spelling.get(code_cells[row].lower())
            if code is None or (code, month) in cells:
                raise grid.error(row, Message("it is repeated, or not a row of this sheet"))
            cells[code, month] = cell if number is None else number
    for heading, column in zip(grid.header, grid.columns, strict=True):
        if not is_date(heading) and any(map(_NUMBER.fullmatch, column)):  # its values must not be lost in silence
            raise InputError("{file}: {column} is not a month of the season shown", file=file, column=heading)
    if not cells:
        raise InputError("{file}: it holds no values", file=file)
    return cells


def _grid_in(content: bytes, file: str) -> Grid:
    """Return the table under the months' headings, from a workbook's first sheet that has one, or from a text file."""
    for text in sheets(within_limit(content, file), file).values():
        lines = text_lines(text, file)
        if found := find_header(lines, _header_score):
            header, delimiter = found
            return Grid(file, header, split_rows(lines, delimiter, header[0]), delimiter, needed=1)
    raise InputError("{file}: load the Excel file that “Download the sheet” gave", file=file)


def _header_score(headings: list[str], below: list[Row]) -> int:
    """Count a row's months, if rows with codes follow it and it has no code itself."""
    has_codes_below = any(_CODE.fullmatch(cell) for _, cells in below for cell in cells)
    return sum(map(is_date, headings)) if has_codes_below and not any(map(_CODE.fullmatch, headings)) else 0
