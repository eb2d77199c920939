"""Read NOAA CPC's file of the Southern Oscillation Index."""

import re

import numpy as np
import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.basin.records import Records
from deshielo.io.readers.options import ReadOptions
from deshielo.io.readers.parts import RawSeries, SheetText
from deshielo.io.readers.series import to_records
from deshielo.io.readers.vocabulary import Meaning
from deshielo.io.tables.cells import line_error

_VALUE = r"-?\d+\.\d+"
_MISSING_BELOW = -99


def read_soi(sheet: SheetText, options: ReadOptions) -> Records | None:
    """Read the index, which is the second, standardised, of the file's two tables. Return None for other files."""
    if not re.search(r"TAHITI.*DARWIN", "\n".join(sheet.lines[:30])):
        return None
    start = next((number for number, line in enumerate(sheet.lines) if "STANDARDIZED" in line), None)
    if start is None:
        raise InputError("{file}: the table of standardised values is missing", file=sheet.source)
    values: dict[pd.Timestamp, float] = {}
    for number, line in enumerate(sheet.lines[start:], start + 1):
        if row := re.match(r"\s*(\d{4})(.*)", line):
            year = int(row[1])
            months = re.findall(_VALUE, row[2])
            if len(months) > 12 or re.sub(rf"{_VALUE}|\s", "", row[2]):
                raise line_error(sheet.source, number, Message("this is not a year and its monthly values"))
            values |= {pd.Timestamp(year, month, 1): float(text) for month, text in enumerate(months, 1)}
    soi = pd.Series(values, dtype=float)
    soi = soi[soi > _MISSING_BELOW]
    lines = np.zeros(len(soi), int)
    series = RawSeries("soi", soi.index.to_numpy(), soi.to_numpy(), lines, None, "NOAA CPC", Meaning("soi"))
    return to_records([series], sheet, options)
