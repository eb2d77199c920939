"""Export tables as CSV and Excel files, and results as JSON."""

import io
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd


def to_csv(table: pd.DataFrame, decimal: str = ".") -> bytes:
    """Return CSV for a spreadsheet: with a byte-order mark, and `;` between cells if `decimal` is a comma."""
    text = escape_formulas(table).to_csv(index=False, sep=";" if decimal == "," else ",", decimal=decimal)
    return text.encode("utf-8-sig")


def to_excel(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    buffer = io.BytesIO()
    options = {"options": {"strings_to_formulas": False, "strings_to_urls": False}}
    with pd.ExcelWriter(buffer, engine="xlsxwriter", engine_kwargs=options) as writer:
        for title, table in sheets.items():
            name = sheet_name(title)
            table.to_excel(writer, sheet_name=name, index=False, freeze_panes=(1, 0))
            for position, column in enumerate(table.columns):
                longest = max((len(cell) for cell in table[column] if isinstance(cell, str)), default=18)
                writer.sheets[name].set_column(position, position, min(60, max(len(str(column)), longest) + 2))
    return buffer.getvalue()


def sheet_name(title: str) -> str:
    """Return a title as Excel allows it for a sheet."""
    return re.sub(r"[\[\]:*?/\\']", " ", title)[:31]


def to_jsonable(value: Any) -> Any:
    """Convert nested values to strict JSON's types: arrays become lists, and NaN becomes None."""
    if isinstance(value, dict | pd.Series):
        return {str(key): to_jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [to_jsonable(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if np.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)


def escape_formulas(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table with an apostrophe before any text that a spreadsheet would run as a formula."""
    safe = table.rename(columns=_escape)
    for position, dtype in enumerate(safe.dtypes):
        if dtype.kind == "O":
            column = safe.iloc[:, position]
            if changed := {cell: _escape(cell) for cell in column.unique() if _escape(cell) is not cell}:
                safe.isetitem(position, column.replace(changed))
    return safe


def unescaped(column: pd.Series) -> pd.Series:
    """Return a column of texts as it was before `escape_formulas`."""
    changed = {cell: cell[1:] for cell in column.unique() if _escape(cell[1:]) == cell}
    return column.replace(changed) if changed else column


def _escape(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell
