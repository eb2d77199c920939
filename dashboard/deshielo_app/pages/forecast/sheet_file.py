"""Write the winter's sheet as an Excel file, and read it back once it is filled in."""

import io
import math
from collections.abc import Collection, Sequence

import pandas as pd
import xlsxwriter
from python_calamine import CalamineError, CalamineWorkbook

from deshielo.base.messages import InputError
from deshielo_app.text.language import Language

Line = tuple[str, str, str, Sequence[float]]  # a row's name, variable and code, and its value for each month
_CODE_COLUMN = 2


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
    """Return each filled cell by its row's code and its month. Raise for a value in an unknown row or column."""
    try:
        rows = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0).to_python()
    except CalamineError:
        raise InputError("{file}: load the Excel file that “Download the sheet” gave", file=file) from None
    by_heading = {f"{month:%Y-%m}": month for month in months}
    cells: dict[tuple[str, pd.Timestamp], float | str] = {}
    for line, row in enumerate(rows[1:], 2):
        for heading, cell in list(zip(rows[0], row, strict=True))[_CODE_COLUMN + 1 :]:
            if not str(cell).strip():
                continue
            if str(heading)[:7] not in by_heading:
                raise InputError("{file}: {column} is not a month of the season shown", file=file, column=str(heading))
            if (place := (str(row[_CODE_COLUMN]), by_heading[str(heading)[:7]])) in cells or place[0] not in codes:
                raise InputError(
                    "{file}, line {line}: it is repeated, or not a row of this sheet", file=file, line=line
                )
            cells[place] = float(cell) if isinstance(cell, int | float) else str(cell)
    if not cells:
        raise InputError("{file}: it holds no values", file=file)
    return cells
