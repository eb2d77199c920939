"""The files that feed a seasonal forecast: tables by season, series by date, and NOAA's SOI."""

import re
import warnings

import numpy as np
import pandas as pd

from deshielo.base.messages import InputError, Message, choose
from deshielo.io.tables.numbers import is_text
from deshielo.io.tables.table import Table

LABELS = ("basin", "name", "group")
SERIES_VARIABLES = {
    "flow_m3s": Message("Flow (m³/s)"),
    "runoff_mm": Message("Runoff (mm)"),
    "precip_mm": Message("Precipitation (mm)"),
    "swe_mm": Message("Snow water (mm)"),
}
AMOUNTS = ("volume_hm3", *SERIES_VARIABLES)
FIRST_SEASON, LAST_SEASON = 1800, 2200


def read_soi(text: str, source: str) -> pd.Series | None:
    """The standardised table of NOAA CPC's file, or None if this is another kind of file."""
    if not re.search(r"TAHITI.*DARWIN", text[:2000]):
        return None
    if "STANDARDIZED" not in text:
        raise InputError("{file}: the table of standardised values is missing", file=source)
    start = text.index("STANDARDIZED")
    values: dict[pd.Timestamp, float] = {}
    for number, line in enumerate(text[start:].split("\n"), text.count("\n", 0, start) + 1):
        if year := re.match(r"\s*(\d{4})(.*)", line):
            months = re.findall(r"-?\d+\.\d+", year[2])
            if len(months) > 12 or re.sub(r"-?\d+\.\d+|\s", "", year[2]):
                cause = Message("this is not a year and its monthly values")
                raise InputError("{file}, line {line}: {cause}", file=source, line=number, cause=cause)
            values |= {pd.Timestamp(int(year[1]), month, 1): float(each) for month, each in enumerate(months, 1)}
    soi = pd.Series(values, name="soi", dtype=float)
    return soi[soi > -99].rename_axis("date")


def open_table(text: str, source: str) -> Table:
    return Table(text, source, ("date", "season", *LABELS, *AMOUNTS, "soi").__contains__, keep_all=True)


def season_rows(table: Table, basin: str) -> pd.DataFrame:
    """Indexed by basin and season. Any other column of numbers is a predictor."""
    seasons = [re.fullmatch(r"(\d{4})(?:[.,]0+|\s*[-/–]\s*\d\d(?:\d\d)?)?", cell) for cell in table.text("season")]
    for row, match in enumerate(seasons):
        if not match or not FIRST_SEASON <= int(match[1]) <= LAST_SEASON:
            raise table.error(row, Message("'{cell}' is not a season's first year", cell=table.text("season")[row]))
    index = pd.MultiIndex.from_arrays([_basins(table, basin), [int(each[1]) for each in seasons if each]])
    _refuse_repeats(table, index)
    columns = [name for name in table.cells if name not in ("season", *LABELS)]
    if remarks := [name for name in columns if name not in AMOUNTS and is_text(table.cells[name])]:
        message = Message("{file}: not read, as it has no numbers: {name}", file=table.source, name=", ".join(remarks))
        warnings.warn(UserWarning(message), stacklevel=2)
    numbers = {name: _amounts(table, name, name) for name in columns if name not in remarks}
    labels = {name: [cell or None for cell in table.cells[name]] for name in ("name", "group") if name in table.cells}
    return pd.DataFrame(labels | numbers, index.set_names(["basin", "season"]))


def series_by_basin(table: Table, basin: str, variable: str | None = None) -> dict[str, pd.DataFrame]:
    """From a column for each variable, or, with `variable`, a column for each basin."""
    dates = table.dates()
    named = [name for name in table.cells if name in SERIES_VARIABLES]
    others = [name for name in table.cells if name not in ("date", *LABELS)]
    basins = _basins(table, basin)
    _refuse_repeats(table, pd.MultiIndex.from_arrays([basins, dates]))
    if named:
        frame = pd.DataFrame({name: _amounts(table, name, name) for name in named}, dates)
        series = {str(key): rows for key, rows in frame.groupby(np.array(basins), sort=False)}
    elif variable:
        choose(Message("variable"), variable, SERIES_VARIABLES)
        series = {name: pd.DataFrame({variable: _amounts(table, name, variable)}, dates) for name in others}
    else:
        raise InputError(
            "{file}: the columns do not say what they hold; choose the variable ({options})",
            file=table.source,
            options=", ".join(SERIES_VARIABLES),
        )
    return {key: _regular(frame.sort_index(), table.source) for key, frame in series.items()}


def _regular(frame: pd.DataFrame, source: str) -> pd.DataFrame:
    """A monthly series is dated on the first, whichever day of the month the file used."""
    days = np.diff(frame.index.values) / np.timedelta64(1, "D")
    if len(days) and days.min() >= 28:
        return frame.set_axis(frame.index.to_period("M").to_timestamp()).dropna(how="all")
    if len(days) and (days.min() < 1 or np.median(days) > 1):
        raise InputError("{file}: the series must be daily or monthly", file=source)
    return frame.set_axis(frame.index.normalize()).dropna(how="all")


def _basins(table: Table, default: str) -> list[str]:
    if "basin" not in table.cells:
        return [default] * len(next(iter(table.cells.values())))
    if "" in table.cells["basin"]:
        raise table.error(table.cells["basin"].index(""), Message("{column} is blank", column="basin"))
    return table.cells["basin"]


def _amounts(table: Table, column: str, variable: str) -> np.ndarray:
    values = table.numbers(column)
    if variable in AMOUNTS and (values < 0).any():
        row = int(np.argmax(values < 0))
        raise table.error(row, Message("{column} is negative ({value:g})", column=column, value=values[row]))
    return values


def _refuse_repeats(table: Table, index: pd.MultiIndex) -> None:
    if index.has_duplicates:
        row = int(index.duplicated().argmax())
        raise table.error(row, Message("the date {date} is repeated", date=str(index[row][1])[:10]))
