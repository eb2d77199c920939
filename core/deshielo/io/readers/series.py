"""From a layout's raw series to records: which variable, unit and station each is, and at what step."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from deshielo.io.files import plain
from deshielo.io.grid import line_error
from deshielo.io.readers.options import IGNORE, Ambiguous, ReadOptions, some, warn
from deshielo.io.readers.vocabulary import FACTORS, UNITS, VARIABLES, ZEROS, Meaning, meaning, unit_named
from deshielo.messages import InputError, Message
from deshielo.records import COLUMNS, STATION_COLUMNS, Records
from deshielo.variables import Array

BANDS_STATION = "bands"
_NEVER_MODELLED = ("wind_ms", "radiation_wm2", "snow_depth_m", "pressure_hpa", "humidity_pct")


@dataclass
class Sheet:
    """One table's text, and what surrounds it."""

    lines: list[str]
    source: str  # for messages
    file: str
    name: str = ""  # in its workbook
    station: str = ""  # whose it is, if nothing inside says
    titles: list[str] = field(default_factory=list)
    flow_unit: str | None = None  # the one its agency always uses
    places: dict[str, dict[str, str | float]] = field(default_factory=dict)


@dataclass
class Series:
    heading: str
    time: Array
    values: Array
    lines: Array
    flags: Array | None = None
    station: str = ""
    said: Meaning = field(default_factory=Meaning)


def identify(headings: Sequence[str], sheet: Sheet, options: ReadOptions) -> dict[str, Meaning]:
    """The meaning of each heading that is to be read. `before` is then its station, if it names one."""
    chosen = {plain(heading): choice for heading, choice in options.columns.items()}
    said = {heading: meaning(heading) for heading in headings if plain(heading) not in chosen}
    numbers = sorted(int(heading) for heading in said if re.fullmatch(r"[0-9]{1,3}", heading))
    if len(said) == len(numbers) > 1 and numbers[0] <= 1 and numbers[-1] - numbers[0] == len(numbers) - 1:
        said = {heading: Meaning(band=int(heading)) for heading in said}

    anonymous = {heading: each for heading, each in said.items() if not each.variable and not each.foreign}
    if options.variable:
        said = {heading: _as(options.variable, heading, each) for heading, each in said.items()}
    elif len(anonymous) == len(headings) or (said and not any(each.variable for each in said.values()) and not chosen):
        whole = _variable_of_sheet(sheet, list(said), bool(anonymous))
        said |= {heading: _as(whole.variable, heading, each, whole.unit) for heading, each in anonymous.items()}
    for heading in headings:
        if (choice := chosen.get(plain(heading), IGNORE)) != IGNORE:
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
        known[heading] = replace(each, before=station, band=band)
    return known


def _as(variable: str | None, heading: str, said: Meaning, unit: str | None = None) -> Meaning:
    """A heading that names no variable is a station's name, but for words such as "valor" and a unit."""
    if said.variable:
        return replace(said, variable=variable)
    bracketed = re.fullmatch(r"(.*?)\s*[(\[](.*)[)\]]", heading)
    if bracketed and unit_named(bracketed[2]):
        heading = bracketed[1]
    elif said.after and said.unit not in ("mm", "mm/day", "m3/s", "l/s"):  # "Canal C" is not in °C
        said = replace(said, unit=None)
    return Meaning(variable, said.unit or unit, said.band, heading if said.after else "")


def _variable_of_sheet(sheet: Sheet, headings: list[str], open_to_titles: bool) -> Meaning:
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
    parts, units = [], _units(found, sheet, options)
    for series in found:
        if not (unit := units.get(series.said.variable) if series.said.unit is None else series.said.unit):
            continue
        variable, band = str(series.said.variable), series.said.band
        if variable == "flow_m3s" and unit.startswith("mm"):
            variable = "runoff_mm"
        time, days = _steps(series.time)
        if unit in ("mm/day", "mm/h", "hm3") and days is None:
            raise InputError("{file}: {unit} cannot be converted without a regular step", file=sheet.source, unit=unit)
        values = (series.values - ZEROS.get(unit, 0)) * FACTORS[variable][unit]
        values = values * days if unit in ("mm/day", "mm/h") else values / days if unit == "hm3" else values
        station = series.station or series.said.before or options.station or (BANDS_STATION if band else sheet.station)
        present = ~np.isnan(values)
        count = int(present.sum())
        parts.append(
            (
                np.array([station], object).repeat(count),
                np.array([f"{variable}_{band}" if band else variable], object).repeat(count),
                time[present],
                (values if unit == UNITS[variable][0] else values.round(10))[present],
                np.array([""], object).repeat(count) if series.flags is None else series.flags[present],
                series.lines[present],
            )
        )
    if not parts:
        return no_values()
    table = pd.DataFrame(dict(zip([*COLUMNS, "line"], map(np.concatenate, zip(*parts, strict=True)), strict=True)))
    table = without_repeats(table, sheet.source)[COLUMNS]
    names = table["station"].unique()
    return Records(table, stations_table({name: sheet.places.get(name, {}) for name in names}))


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
            time=str(row["time"]).removesuffix(" 00:00:00"),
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
    if gaps.min() >= 27 and np.median(gaps) <= 31:
        months = time.astype("datetime64[M]")
        return months.astype(time.dtype), ((months + 1).astype(time.dtype) - months) / np.timedelta64(1, "D")
    days = time.astype("datetime64[D]")
    if len(np.unique(days)) > 0.95 * (len(gaps) + 1) and np.median(gaps) > 0.9:
        return days.astype(time.dtype), 1.0 if np.median(gaps) < 1.1 else None
    return time, float(np.median(gaps))


def _units(found: list[Series], sheet: Sheet, options: ReadOptions) -> dict[str | None, str | None]:
    """For each variable, the unit of the series that state none; None leaves them out."""
    asked, unstated = unit_named(options.unit or ""), {}  # type: tuple[str | None, dict[str, list[Series]]]
    for series in found:
        variable, unit = str(series.said.variable), series.said.unit
        bracket = re.search(r"[(\[]([^()\[\]]*[/°][^()\[\]]*|cfs|ft)[)\]]", series.heading)
        mapped = any(plain(key) == plain(series.heading) and ":" in each for key, each in options.columns.items())
        if not mapped and ((unit and unit not in UNITS[variable]) or (bracket and not unit_named(bracket[1]))):
            raise _ask_unit(series, sheet)
        if unit is None:
            unstated.setdefault(variable, []).append(series)
        elif asked != unit and asked in UNITS[variable] and not mapped:
            warn(Message("{file}: it gives its unit as {unit}, which is used", file=sheet.source, unit=unit))

    units: dict[str | None, str | None] = {}
    for variable, group in unstated.items():
        values = np.concatenate([series.values for series in group])
        values, label = values[~np.isnan(values)], VARIABLES[variable]
        if asked in UNITS[variable] or variable == "soi" or (variable.startswith("flow") and sheet.flow_unit):
            units[variable] = asked if asked in UNITS[variable] else "index" if variable == "soi" else sheet.flow_unit
        elif len(values) and (unit := _evident_unit(variable, values)):
            units[variable] = unit
            warn(
                Message(
                    "{file}: {variable} has no unit, and is read in {unit}",
                    file=sheet.source,
                    variable=label,
                    unit=unit,
                )
            )
        elif len(values):
            question = _ask_unit(group[0], sheet)
            if variable not in _NEVER_MODELLED or len(group) == len(found):
                raise question
            warn(Message("{cause}. It is not read", cause=question.message))
    return units


def _evident_unit(variable: str, values: Array) -> str | None:
    """The only unit in which these values are likely."""
    low, middle, high = np.percentile(values, [1, 50, 99])
    if variable in ("temp_c", "tmin_c", "tmax_c"):
        return "K" if low > 180 else "°C" if high < 46 else None
    if variable in ("snow_cover", "humidity_pct"):
        return "fraction" if values.max() <= 1.001 else "%" if high > 1.5 else None
    if variable == "pressure_hpa":
        return "hPa" if 300 < middle < 1100 else None
    return "mm" if variable in ("precip_mm", "pet_mm", "swe_mm") else None


def _ask_unit(series: Series, sheet: Sheet) -> Ambiguous:
    variable = str(series.said.variable)
    column = series.heading if meaning(series.heading).variable or meaning(series.heading).unit else None
    message = Message(
        "{file}: the unit of {name} is not known; choose with {option} ({options})",
        file=sheet.source,
        name=column or VARIABLES[variable],
        option=f'--column "{column}={variable}:UNIT"' if column else "--unit",
        options=", ".join(UNITS[variable]),
    )
    return Ambiguous(
        message, "unit", {unit: Message("{unit}", unit=unit) for unit in UNITS[variable]}, column, variable
    )
