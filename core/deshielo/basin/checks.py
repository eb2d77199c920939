"""Check a basin's site, bands and series. Each private check is named after the fault that it refuses."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from deshielo.base.messages import InputError, Message, RowError
from deshielo.base.periods import time_text
from deshielo.base.variables import BANDS, Variable, series_variable

HEADER = -1  # the row of a fault that lies in a table's column names


def check_site(latitude: float, forcing_elevation_m: float | None, year_start_month: int | None) -> None:
    elevation = BANDS["elevation_m"]
    check_range("latitude", latitude, -90, 90)
    check_range("forcing_elevation_m", forcing_elevation_m, elevation.lowest, elevation.highest)
    check_range("year_start_month", year_start_month, 1, 12)


def check_bands(bands: pd.DataFrame) -> None:
    for column in ("elevation_m", "area_km2"):
        if column not in bands:
            raise RowError("bands", HEADER, _missing_column(column))
    for column in bands.columns.intersection(list(BANDS)):
        _blank_value("bands", bands[column], Message("{column} is blank", column=column))
        _impossible_value("bands", bands[column], BANDS[column])
    if not bands["area_km2"].sum() > 0:
        raise RowError("bands", HEADER, Message("the bands have no area"))
    if "glacier_km2" in bands:
        too_large = bands["glacier_km2"] > bands["area_km2"]
        _refuse("bands", too_large, lambda _: Message("glacier_km2 is larger than area_km2"))
    _unclear_cover(bands)


def check_series(series: pd.DataFrame, band_count: int) -> None:
    if not isinstance(series.index, pd.DatetimeIndex) or series.index.tz or len(series) < 2:
        raise RowError("series", HEADER, Message("the series needs at least two dates, with no time zone"))
    _missing_forcing(series, band_count)
    _irregular_time(series.index)
    for column in series:
        if variable := series_variable(column):
            if variable.forcing:
                gap = Message("{column} is missing, and the weather may have no gaps", column=column)
                _blank_value("series", series[column], gap)
            _impossible_value("series", series[column], variable)


def forcing_columns(series: pd.DataFrame, name: str, band_count: int) -> list[str]:
    """Return the names of the columns that hold a forcing variable: one per band, a single one, or none."""
    if f"{name}_1" in series:
        return [f"{name}_{band + 1}" for band in range(band_count)]
    return [name] if name in series else []


def check_range(name: str | Message, value: float | None, lowest: float, highest: float) -> None:
    """Raise `InputError` unless the value is None or lies within the limits."""
    if value is not None and not lowest <= value <= highest:
        raise InputError("{cause}", cause=out_of_range(name, value, lowest, highest))


def out_of_range(name: str | Message, value: float, lowest: float, highest: float) -> Message:
    return Message(
        "{name} is {value:g}, outside its possible range of {lowest:g} to {highest:g}",
        name=name,
        value=value,
        lowest=lowest,
        highest=highest,
    )


def _missing_column(column: str | Message) -> Message:
    return Message("the column {column} is missing", column=column)


def _unclear_cover(bands: pd.DataFrame) -> None:
    forest, lake, glacier = bands.reindex(columns=["forest", "lake", "glacier_km2"], fill_value=0).to_numpy(float).T
    partial = ~np.isin([forest, lake], [0, 1]).all(axis=0)
    _refuse("bands", partial, lambda _: Message("forest and lake must be 0 or 1; give each cover a row of its own"))
    mixed = (lake > 0) & (forest + glacier > 0)
    _refuse("bands", mixed, lambda _: Message("a lake can hold neither forest nor glacier"))


def _missing_forcing(series: pd.DataFrame, band_count: int) -> None:
    def has(name: str) -> bool:
        return bool(forcing_columns(series, name, band_count))

    for column in series:
        name, _, band = column.rpartition("_")
        if band.isdigit() and (variable := series_variable(column)):
            if not 1 <= int(band) <= band_count:
                cause = Message("{column} names a band that the basin does not have", column=column)
                raise RowError("series", HEADER, cause)
            for sibling in (f"{name}_{number + 1}" for number in range(band_count)):
                if variable.forcing and sibling not in series:
                    raise RowError("series", HEADER, _missing_column(sibling))
    if not has("precip_mm"):
        raise RowError("series", HEADER, _missing_column("precip_mm"))
    if not (has("temp_c") or (has("tmin_c") and has("tmax_c"))):
        raise RowError("series", HEADER, _missing_column(Message("temp_c (or tmin_c with tmax_c)")))


def _irregular_time(time: pd.DatetimeIndex) -> None:
    """Raise `RowError` unless the dates rise by one constant step, which is a day or divides a day."""

    def date(row: int) -> str:
        return time_text(time[row])

    _refuse("series", time.duplicated(), lambda row: Message("the date {date} is repeated", date=date(row)))
    seconds = np.diff(time.values) / np.timedelta64(1, "s")
    _refuse(
        "series",
        np.r_[False, seconds < 0],
        lambda row: Message("the date {date} is earlier than the one before it", date=date(row)),
    )
    step = np.quantile(seconds, 0.5, method="lower")
    if 86400 % step:
        cause = Message("the time step is {hours:g} h; it must be a day or divide a day", hours=step / 3600)
        raise RowError("series", 1, cause)
    _refuse(
        "series",
        np.r_[False, seconds != step],
        lambda row: Message(
            "the dates jump from {before} to {date}, and the weather may have no gaps",
            before=date(row - 1),
            date=date(row),
        ),
    )


def _blank_value(table: str, values: pd.Series, cause: Message) -> None:
    _refuse(table, values.isna(), lambda _: cause)


def _impossible_value(table: str, values: pd.Series, variable: Variable) -> None:
    def cause(row: int) -> Message:
        value = float(values.iloc[row])
        if value < 0 == variable.lowest:
            return Message("{column} is negative ({value:g})", column=values.name, value=value)
        return out_of_range(str(values.name), value, variable.lowest, variable.highest)

    numbers = values.to_numpy()
    _refuse(table, (numbers < variable.lowest) | (numbers > variable.highest), cause)


def _refuse(table: str, faulty: ArrayLike, cause: Callable[[int], Message]) -> None:
    rows = np.flatnonzero(faulty)
    if len(rows):
        raise RowError(table, int(rows[0]), cause(int(rows[0])))
