"""Turn identified series into records, in Deshielo's units and dated at the start of their steps."""

import re
from pathlib import PurePath

import numpy as np
import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.base.periods import time_text
from deshielo.base.variables import Array
from deshielo.basin.records import COLUMNS, STATION_COLUMNS, Records
from deshielo.io.readers.options import ReadOptions, warn, warn_omitted
from deshielo.io.readers.parts import RawSeries, SheetText
from deshielo.io.readers.steps import SPOT, align_to_step, are_spot_readings, separate_by_step
from deshielo.io.readers.totals import as_amounts, ask_if_all_rise
from deshielo.io.readers.unit_choice import with_units
from deshielo.io.readers.units import convert
from deshielo.io.readers.vocabulary import mentions_gaugings
from deshielo.io.tables.cells import line_error

BANDS_STATION = "bands"
MOST_DISPUTED = 0.1  # of the values. With more, the file mixes two series


def to_records(found: list[RawSeries], sheet: SheetText, options: ReadOptions) -> Records:
    """Convert a sheet's series to Deshielo's units and time steps, and join them into one table of records."""
    ask_if_all_rise(found, sheet, options)
    parts = []
    negatives: list[int] = []
    steps = {id(series.time): series.time for series in found}  # the columns of a table share their times
    stepped = {key: align_to_step(time) for key, time in steps.items()}
    for series, unit in with_units(found, sheet, options):
        variable = str(series.meaning.variable)
        if variable == "flow_m3s" and unit.startswith("mm"):
            variable = "runoff_mm"
        time, days = stepped[id(series.time)]
        flag = series.meaning.flag
        if variable == "flow_m3s" and _are_gaugings(series, days, sheet):
            time = series.time.astype(time.dtype)
            flag = SPOT
        elif np.all(days == 1) and _is_stamped_at_day_end(series, sheet):
            time = time - np.timedelta64(1, "D")
        values = _convert_values(series, variable, unit, time, days, sheet, options)
        if values is None:
            continue
        if not variable.endswith(("_c", "soi")):
            negatives += series.lines[values < 0].tolist()
        band = series.meaning.band
        default_station = BANDS_STATION if band else sheet.station
        station = series.station or series.meaning.before or options.station or default_station
        present = ~np.isnan(values)
        count = int(present.sum())
        parts.append(
            (
                np.array([station], object).repeat(count),
                np.array([f"{variable}_{band}" if band else variable], object).repeat(count),
                time[present],
                values[present],
                np.array([flag], object).repeat(count) if flag or series.flags is None else series.flags[present],
                series.lines[present],
            )
        )
    if negatives:
        warn(
            "{file}: {count} amounts are negative, the first on line {line}; they are kept as written",
            file=sheet.source,
            count=len(negatives),
            line=min(negatives),
        )
    if not parts:
        return empty_records()
    table = pd.DataFrame(dict(zip([*COLUMNS, "line"], map(np.concatenate, zip(*parts, strict=True)), strict=True)))
    table = without_repeats(table, sheet.source)[COLUMNS]
    names = table["station"].unique()
    return Records(table, stations_table({name: sheet.places.get(name, {}) for name in names}))


def _are_gaugings(series: RawSeries, days: Array | float | None, sheet: SheetText) -> bool:
    """Return whether flows are spot gaugings: by their times, or by their name if they have no regular step."""
    if are_spot_readings(series.time):
        return True
    texts = [series.heading, sheet.name, PurePath(sheet.file).stem, *sheet.titles[:1]]
    return days is None and any(map(mentions_gaugings, texts))


def _is_stamped_at_day_end(series: RawSeries, sheet: SheetText) -> bool:
    """Return whether daily values are stamped at the midnight that ends their day. If so, warn."""
    closing = sheet.dialect.end_of_day
    if not (closing and re.fullmatch(closing, series.heading, re.I)):
        return False
    if (series.time != series.time.astype("datetime64[D]")).any():
        return False
    warn("{file}: daily values stamped at midnight are dated the day that ends then", file=sheet.source)
    return True


def _convert_values(
    series: RawSeries,
    variable: str,
    unit: str,
    time: Array,
    days: Array | float | None,
    sheet: SheetText,
    options: ReadOptions,
) -> Array | None:
    """Return the values in Deshielo's unit. Warn and return None if the unit is unfit for the step."""
    values = convert(series.values, variable, unit, days)
    if values is None:
        warn_omitted(
            "{file}: not read, as {unit} cannot be converted at this series' step: {name}",
            file=sheet.source,
            unit=unit,
            name=series.heading,
        )
        return None
    return as_amounts(series, time, values, days, sheet, options) if variable == "precip_mm" else values


def merge_records(parts: list[Records], source: str) -> Records:
    """Join the records of several files or sheets into one. Raise `InputError` if their bands differ."""
    if len(parts) <= 1:
        return parts[0] if parts else empty_records()
    bands = [part.bands for part in parts if part.bands is not None]
    if any(not table.equals(bands[0]) for table in bands):
        raise InputError("{file}: it holds more than one table of bands", file=source)
    parts = _separate_steps(parts)
    values = pd.concat([part.values for part in parts if len(part.values)] or [parts[0].values], ignore_index=True)
    stations = pd.concat([part.stations for part in parts if len(part.stations)] or [parts[0].stations])
    stations = stations.groupby(level=0, sort=False).first()
    if len(values):
        stations = stations[stations.index.isin(values["station"].unique())]
    site = {key: value for part in parts for key, value in part.site.items()}
    tables = [part.seasons for part in parts if part.seasons is not None]
    return Records(
        without_repeats(values, source),
        stations,
        site,
        bands[0] if bands else None,
        pd.concat(tables, ignore_index=True) if tables else None,
        frozenset().union(*(part.basins for part in parts)),
        tuple(reservoir for part in parts for reservoir in part.reservoirs),
    )


def _separate_steps(parts: list[Records]) -> list[Records]:
    """Move a series to another station if an earlier part holds it at another time step."""
    first_holder: dict[tuple[str, str], int] = {}
    kept: list[Records] = []
    for part in parts:
        series = list(part.values[["station", "variable"]].drop_duplicates().itertuples(index=False, name=None))
        for holder in sorted({first_holder[key] for key in series if key in first_holder}):
            part = separate_by_step(kept[holder].values, part)
        first_holder = dict.fromkeys(series, len(kept)) | first_holder
        kept.append(part)
    return kept


def empty_records() -> Records:
    types = ["str", "str", "datetime64[us]", "float", "str"]
    return Records(pd.DataFrame(columns=COLUMNS).astype(dict(zip(COLUMNS, types, strict=True))))


def stations_table(places: dict[str, dict[str, str | float]]) -> pd.DataFrame:
    table = pd.DataFrame(list(places.values()), pd.Index(list(places), name="station"), STATION_COLUMNS)
    return table.astype(dict.fromkeys(STATION_COLUMNS, float) | {"name": object})


def without_repeats(table: pd.DataFrame, source: str) -> pd.DataFrame:
    """Count a value that is given twice once, and leave out a time with two different values. Raise if many have."""
    key = ["station", "variable", "time"]
    if not (repeated := table.duplicated(key)).any():
        return table
    clashing = repeated & ~table.duplicated([*key, "value"])
    disputed = table[key].merge(table.loc[clashing, key].drop_duplicates(), how="left", indicator=True)
    is_disputed = (disputed["_merge"] == "both").to_numpy()
    if count := int((is_disputed & ~repeated).sum()):
        row = table[clashing].iloc[0]
        cause = Message(
            "{station} has two different values of {variable} for {time}",
            station=row["station"],
            variable=row["variable"],
            time=time_text(row["time"]),
        )
        in_file = InputError("{file}: {cause}", file=source, cause=cause)
        error = line_error(source, row["line"], cause) if "line" in row else in_file
        if count > MOST_DISPUTED * (~repeated).sum():
            raise error
        warn("{cause}. Times that are left out for that: {count}", cause=error.message, count=count)
    if twice := int((repeated & ~is_disputed).sum()):
        warn("{file}: {count} values are given twice, and count once", file=source, count=twice)
    return table[~repeated & ~is_disputed].reset_index(drop=True)
