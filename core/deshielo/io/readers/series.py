"""From a layout's raw series to records: which variable, unit and station each is, and at what step."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.base.periods import time_text
from deshielo.base.variables import Array
from deshielo.basin.records import COLUMNS, STATION_COLUMNS, Records
from deshielo.io.readers.options import IGNORE, Ambiguous, ReadOptions, some, warn
from deshielo.io.readers.parts import Series, Sheet
from deshielo.io.readers.units import converted, with_units
from deshielo.io.readers.vocabulary import UNITS, VARIABLES, Meaning, meaning, unit_named
from deshielo.io.tables.cells import line_error

BANDS_STATION = "bands"


def identify(headings: Sequence[str], sheet: Sheet, options: ReadOptions) -> dict[str, Meaning]:
    """The meaning of each heading that is to be read. `before` is then its station, if it names one."""
    chosen = {heading: choice for heading in headings if (choice := options.choice(heading))}
    said = {heading: meaning(heading) for heading in headings if heading not in chosen}
    numbers = {each: int(found[1]) for each in said if (found := re.fullmatch(r"(\d{1,3})([.,]0+)?", each))}
    first = min(numbers.values(), default=0)
    if len(said) > 1 and first <= 1 and sorted(numbers.values()) == list(range(first, first + len(said))):
        said = {heading: Meaning(band=number) for heading, number in numbers.items()}

    if options.variable:
        said = {heading: _as(options.variable, heading, each) for heading, each in said.items()}
    elif said and not any(each.variable for each in said.values()) and set(chosen.values()) <= {IGNORE}:
        anonymous = {heading: each for heading, each in said.items() if not each.foreign}
        whole = _variable_of_sheet(sheet, bool(anonymous))
        said |= {heading: _as(whole.variable, heading, each, whole.unit) for heading, each in anonymous.items()}
    for heading, choice in chosen.items():
        if choice != IGNORE:
            variable, _, unit = choice.partition(":")
            own = _as(variable, heading, meaning(heading))
            said[heading] = replace(own, unit=unit_named(unit) if unit else own.unit)
    if unknown := [heading for heading, each in said.items() if not each.variable]:
        message = Message(
            "{file}: not read, as the variable is unknown: {names}. Name it with --column",
            file=sheet.source,
            names=some(unknown),
        )
        warn(message)

    known = {heading: each for heading, each in said.items() if each.variable}
    shared = Counter((each.variable, each.band) for each in known.values())
    from_zero = any(each.band == 0 for each in known.values())
    for heading, each in known.items():
        station = f"{each.before} {each.after}".strip() if shared[each.variable, each.band] > 1 else each.before
        band = each.band + from_zero if each.band is not None else None
        known[heading] = replace(each, before=station, band=band, unit=each.unit or _unit_in_titles(each, sheet))
    return known


def _as(variable: str | None, heading: str, said: Meaning, unit: str | None = None) -> Meaning:
    """A heading that names no variable is a station's name, but for words such as "valor" and a unit."""
    if said.variable == variable or (said.variable and not said.before and not said.after):
        return replace(said, variable=variable)
    bracketed = re.fullmatch(r"(.*?)\s*[(\[](.*)[)\]]", heading)
    if bracketed and unit_named(bracketed[2]):
        heading = bracketed[1]
    elif said.after and said.unit not in ("mm", "mm/day", "m3/s", "l/s"):  # "Canal C" is not in °C
        said = replace(said, unit=None)
    return Meaning(variable, said.unit or unit, said.band, heading if said.before or said.after else "")


def _unit_in_titles(said: Meaning, sheet: Sheet) -> str | None:
    titles = map(meaning, sheet.titles)
    units = {each.unit for each in titles if each.variable == said.variable or not (each.variable or each.after)}
    units &= set(UNITS[str(said.variable)])
    return units.pop() if len(units) == 1 else None


def _variable_of_sheet(sheet: Sheet, open_to_titles: bool) -> Meaning:
    titles = [each for each in map(meaning, [*sheet.titles, sheet.name]) if each.variable]
    if open_to_titles and len({each.variable for each in titles}) == 1:
        return next((each for each in titles if each.unit), titles[0])
    named = meaning(PurePath(sheet.file).stem)
    if open_to_titles and named.variable and not titles:
        label = VARIABLES[named.variable]
        warn(Message("{file}: read as {variable}, going by the file's name", file=sheet.source, variable=label))
        return named if named.unit in UNITS[named.variable] and len(named.unit) > 1 else replace(named, unit=None)
    message = Message(
        "{file}: it does not say what it holds; choose with --variable ({options})",
        file=sheet.source,
        options=", ".join(VARIABLES),
    )
    raise Ambiguous(message, "variable", VARIABLES)


def to_records(found: list[Series], sheet: Sheet, options: ReadOptions) -> Records:
    parts, shared = [], None
    negatives: list[int] = []
    for series, unit in with_units(found, sheet, options):
        variable, band = str(series.said.variable), series.said.band
        if variable == "flow_m3s" and unit.startswith("mm"):
            variable = "runoff_mm"
        if series.time is not shared:
            shared, (time, days) = series.time, _steps(series.time)
        values = converted(series.values, variable, unit, days, sheet.source)
        if variable == "precip_mm" and _is_running_total(values) and not options.choice(series.heading):
            message = Message(
                "{file}: not read, as it looks like a running total: {name}. If it is not, name it with --column",
                file=sheet.source,
                name=series.heading,
            )
            warn(message)
            continue
        if not variable.endswith(("_c", "soi")) and (negative := values < 0).any():
            negatives += series.lines[negative].tolist()
        station = series.station or series.said.before or options.station or (BANDS_STATION if band else sheet.station)
        present = ~np.isnan(values)
        count = int(present.sum())
        parts.append(
            (
                np.array([station], object).repeat(count),
                np.array([f"{variable}_{band}" if band else variable], object).repeat(count),
                time[present],
                values[present],
                np.array([""], object).repeat(count) if series.flags is None else series.flags[present],
                series.lines[present],
            )
        )
    if negatives:
        message = Message(
            "{file}: {count} amounts are negative, the first on line {line}; they are kept as written",
            file=sheet.source,
            count=len(negatives),
            line=min(negatives),
        )
        warn(message)
    if not parts:
        return no_values()
    table = pd.DataFrame(dict(zip([*COLUMNS, "line"], map(np.concatenate, zip(*parts, strict=True)), strict=True)))
    table = without_repeats(table, sheet.source)[COLUMNS]
    names = table["station"].unique()
    return Records(table, stations_table({name: sheet.places.get(name, {}) for name in names}))


def _is_running_total(values: Array) -> bool:
    """Rain stops; a gauge's counter stays up, and falls only when it is emptied."""
    values = values[~np.isnan(values)]
    changes = np.diff(values)
    return bool(len(values) >= 48 and np.mean(values > 0) > 0.5 and (changes > 0).sum() > 5 * (changes < 0).sum() + 2)


def no_values() -> Records:
    types = ["str", "str", "datetime64[us]", "float", "str"]
    return Records(pd.DataFrame(columns=COLUMNS).astype(dict(zip(COLUMNS, types, strict=True))))


def stations_table(places: dict[str, dict[str, str | float]]) -> pd.DataFrame:
    table = pd.DataFrame(list(places.values()), pd.Index(list(places), name="station"), STATION_COLUMNS)
    return table.astype(dict.fromkeys(STATION_COLUMNS, float) | {"name": object})


def without_repeats(table: pd.DataFrame, source: str) -> pd.DataFrame:
    """A value given twice counts once; two values for one time are refused."""
    key = ["station", "variable", "time"]
    if not (repeated := table.duplicated(key)).any():
        return table
    if (clashing := repeated & ~table.duplicated([*key, "value"])).any():
        row = table[clashing].iloc[0]
        cause = Message(
            "{station} has two different values of {variable} for {time}",
            station=row["station"],
            variable=row["variable"],
            time=time_text(row["time"]),
        )
        raise (
            line_error(source, row["line"], cause)
            if "line" in row
            else InputError("{file}: {cause}", file=source, cause=cause)
        )
    warn(Message("{file}: {count} values are given twice, and count once", file=source, count=int(repeated.sum())))
    return table[~repeated].reset_index(drop=True)


def _steps(time: Array) -> tuple[Array, Array | float | None]:
    """Times at the start of their day or month, if that is the step, and the step in days."""
    time = time.astype("datetime64[us]")
    gaps = np.diff(np.unique(time)) / np.timedelta64(1, "D")
    if not len(gaps):
        return time, None
    if 27 <= gaps.min() <= 31 and (np.median(gaps) <= 31 or (time == time.astype("datetime64[M]")).all()):
        months = time.astype("datetime64[M]")
        return months.astype(time.dtype), ((months + 1).astype(time.dtype) - months) / np.timedelta64(1, "D")
    days = time.astype("datetime64[D]")
    if len(np.unique(days)) > 0.95 * (len(gaps) + 1) and np.median(gaps) > 0.9:
        return days.astype(time.dtype), 1.0 if gaps.min() < 1.5 else None
    return time, float(np.median(gaps))
