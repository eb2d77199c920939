"""Find the river of a file's values: from the user, or from a column, a gauge code, a heading or the file's name."""

from dataclasses import dataclass, replace
from pathlib import PurePath

import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.basin.records import Records
from deshielo.forecast.seasonal.published import current_code
from deshielo.forecast.seasonal.station_records import VARIABLES as STATION_VARIABLES
from deshielo.io.files import slugify
from deshielo.io.readers import station_of_file
from deshielo.io.readers.series import without_repeats
from deshielo.workspace.importing.inputs import ParsedFile, ParsedInputs
from deshielo.workspace.store.naming import dga_code
from deshielo.workspace.store.open_data import CHECKSUMS
from deshielo.workspace.store.river_index import RiverIndex


@dataclass(frozen=True)
class RiverNaming:
    name: str = ""  # the river of all the dated values, whatever stations they come from
    fallback: str = ""  # the river of the values whose file names none
    after_files: bool = False  # with no fallback, the name of a file or of a station may start a new river
    only: tuple[str, ...] = ()  # if any rivers are listed, all others are left out


class RiverNotNamed(InputError):
    """This error reports files that do not identify their river."""


def gauge_code(records: Records) -> str:
    """Return the DGA code of the records' only gauge, or "" if there is none."""
    if code := dga_code(records.site.get("code")):
        return code
    gauges = records.values.loc[records.values["variable"].isin(("flow_m3s", "runoff_mm")), "station"].unique()
    return dga_code(gauges[0]) if len(gauges) == 1 else ""


def files_by_river(rivers: RiverIndex, inputs: ParsedInputs, naming: RiverNaming) -> dict[str, list[ParsedFile]]:
    """Return each river's dated values and site facts, under the first spelling of its name. The SOI is left out."""
    files = [file for file in map(_without_soi, inputs.files) if file.is_about_a_basin]
    if naming.name and (files or inputs.has_geography or not (inputs.files or inputs.reservoirs)):
        return {naming.name: files}
    common = naming.fallback or _common_river(rivers, inputs)
    by_river: dict[str, list[ParsedFile]] = {}
    spellings: dict[str, str] = {}
    for file in files:
        for name, piece in _by_river(rivers, file, naming, common):
            if not naming.only or _identity(rivers, name) in {_identity(rivers, kept) for kept in naming.only}:
                by_river.setdefault(spellings.setdefault(_identity(rivers, name), name), []).append(piece)
    if absent := [name for name in naming.only if files and _identity(rivers, name) not in spellings]:
        raise InputError("{file}: it has no basin {names}", file=files[0].source.name, names=", ".join(absent))
    if inputs.has_geography and not by_river:
        return {common or _refuse_unnamed(inputs.names[0]): []}
    return by_river


def station_files(rivers: RiverIndex, inputs: ParsedInputs, naming: RiverNaming) -> list[ParsedFile]:
    """Return the files of stations that belong to no river, unless the user named one. Lists of places come last."""
    if naming.name or naming.fallback or naming.after_files or inputs.has_geography:
        return []
    common = _common_river(rivers, inputs)
    found = []
    for file in inputs.files:
        values = file.records.values
        names_no_station = (values["station"] == station_of_file(file.source.name)).all()
        is_a_rivers = names_no_station and values["variable"].isin(("flow_m3s", "runoff_mm")).any()
        if values["variable"].isin(STATION_VARIABLES).any() and not is_a_rivers:
            try:
                _by_river(rivers, _without_soi(file), naming, common)
            except RiverNotNamed:
                found.append(file)
    lists = [file for file in inputs.files if file.is_list_of_stations]
    return found + lists if not common and (found or len(lists) == len(inputs.files)) else found


def files_are_stations(rivers: RiverIndex, inputs: ParsedInputs) -> bool:
    return len(station_files(rivers, inputs, RiverNaming())) == len(inputs.files) > 0


def files_identify_river(rivers: RiverIndex, inputs: ParsedInputs) -> bool:
    """Return whether the files name their rivers. Files of stations do not."""
    try:
        files_by_river(rivers, inputs, RiverNaming())
        for file in inputs.files:
            if file.records.seasons is not None:
                rows_with_river(rivers, file, RiverNaming(), [])
    except RiverNotNamed:
        return False
    return True


def rows_with_river(rivers: RiverIndex, file: ParsedFile, naming: RiverNaming, notes: list[Message]) -> pd.DataFrame:
    """Return the file's rows by season, each with its river in the column `basin`."""
    rows = file.records.seasons
    assert rows is not None
    stated = naming.name or naming.fallback
    in_file = {_identity(rivers, name) for name in rows["basin"].unique() if name}
    path = file.source.name
    if stated and in_file and _identity(rivers, stated) not in in_file:
        notes.append(Message("{file} says whose its rows are, so they do not go to {name}.", file=path, name=stated))
    if (rows["basin"] == "").any():
        defaults = rows["default"].where(rows["default"] != "", PurePath(path).stem)
        if not (stated or naming.after_files or all(map(rivers.find, defaults[rows["basin"] == ""].unique()))):
            _refuse_unnamed(path)
        rows = rows.assign(basin=rows["basin"].where(rows["basin"] != "", stated or defaults))
    if not naming.only:
        return rows
    kept = {_identity(rivers, name) for name in naming.only}
    return rows[[_identity(rivers, name) in kept for name in rows["basin"]]]


def _identity(rivers: RiverIndex, name: str) -> str:
    river = rivers.find(name, built_in_first=True)
    return river.key if river else dga_code(name.strip()) or slugify(name)


def _refuse_unnamed(file: str) -> str:
    raise RiverNotNamed("{file}: it does not say whose records it holds; name the basin (--name)", file=file)


def _without_soi(file: ParsedFile) -> ParsedFile:
    values = file.records.values
    is_soi = values["variable"] == "soi"
    return _with_values(file, values[~is_soi]) if is_soi.any() else file


def _with_values(file: ParsedFile, values: pd.DataFrame) -> ParsedFile:
    stations = file.records.stations
    stations = stations[stations.index.isin(values["station"].unique())]
    return replace(file, records=replace(file.records, values=values, stations=stations))


def _common_river(rivers: RiverIndex, inputs: ParsedInputs) -> str:
    """Return the river that the files describe, or whose gauge they hold. Their weather stations go to it too."""
    site = inputs.site
    codes = {code for file in inputs.files if (code := gauge_code(file.records))}
    if len(codes) == 1 and rivers.find(code := codes.pop()):
        return code
    return str(site.get("name") or site.get("code") or "")


def _by_river(rivers: RiverIndex, file: ParsedFile, naming: RiverNaming, common: str) -> list[tuple[str, ParsedFile]]:
    """Split a file by the river that each station belongs to, and return each river's name with its part."""
    values = file.records.values
    if values.empty:
        return [(common or _refuse_unnamed(file.source.name), file)]
    stations = list(values["station"].unique())
    is_of_gauges = file.checksum in CHECKSUMS or values["variable"].isin(("flow_m3s", "runoff_mm")).all()
    columns_are_basins = file.source.options.variable or (is_of_gauges and not naming.fallback)
    by_column = len(stations) > 1 and bool(columns_are_basins)
    names = {station: _river_of(rivers, file, station, naming, common, by_column) for station in stations}
    identities = {station: _identity(rivers, name) for station, name in names.items()}
    split = []
    for _, rows in values.groupby(values["station"].map(identities), sort=False):
        first = rows["station"].iloc[0]
        if first in file.records.basins and rows["station"].nunique() > 1:  # spellings of one name
            rows = without_repeats(rows.assign(station=first), file.source.name)
        elif rows["station"].nunique() > 1 and all(map(dga_code, rows["station"].unique())):
            rows = _join_gauge_codes(rows)
            first = rows["station"].iloc[0]
        split.append((names[first], _with_values(file, rows) if len(stations) > 1 else file))
    return split


def _join_gauge_codes(rows: pd.DataFrame) -> pd.DataFrame:
    """Join the rows of one gauge under its earlier and its present code. The present code's values win."""
    codes = {station: dga_code(station) for station in rows["station"].unique()}
    present = [station for station, code in codes.items() if current_code(code) == code]
    if len(present) != 1 or len(set(map(current_code, codes.values()))) != 1:
        return rows
    is_present = rows["station"] == present[0]
    joined = pd.concat([rows[is_present], rows[~is_present]]).drop_duplicates(["variable", "time"])
    return joined.assign(station=present[0]).sort_values("time", kind="stable")


def _river_of(
    rivers: RiverIndex, file: ParsedFile, station: str, naming: RiverNaming, common: str, by_column: bool
) -> str:
    may_be_new = naming.after_files or bool(dga_code(station) and by_column)
    if station in file.records.basins or (by_column and (may_be_new or rivers.find(station))):
        return station
    if naming.fallback:
        return naming.fallback
    is_named_by_file = station == station_of_file(file.source.name)
    stem = PurePath(file.source.name).stem
    if common and not (is_named_by_file and naming.after_files and not file.records.site):
        return common
    title = file.records.stations["name"].get(station)
    candidates = [stem, station] if is_named_by_file else [station, title if isinstance(title, str) else "", stem]
    if known := [name for name in candidates if name and rivers.find(name)]:
        return known[0]
    if not naming.after_files:
        return _refuse_unnamed(file.source.name)
    return station if dga_code(station) else stem
