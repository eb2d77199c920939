"""Whose the values in a file are: as the user says, or as the file does by a column, a code, a heading or its name."""

from dataclasses import dataclass, replace
from pathlib import PurePath

import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.basin.records import Records
from deshielo.forecast.seasonal.published import current_code
from deshielo.io.files import slugify
from deshielo.io.readers import station_of_file
from deshielo.io.readers.series import without_repeats
from deshielo.workspace.importing.inputs import ParsedFile, ParsedInputs
from deshielo.workspace.store.naming import dga_code
from deshielo.workspace.store.open_data import CHECKSUMS
from deshielo.workspace.store.river_index import RiverIndex


@dataclass(frozen=True)
class RiverNaming:
    name: str = ""  # whose all the dated values are, whatever stations they come from
    fallback: str = ""  # whose they are where the file does not say
    after_files: bool = False  # failing that, a file's or a station's own name makes a basin
    only: tuple[str, ...] = ()  # leave out all other basins


class RiverNotNamed(InputError):
    """The files do not say whose they are."""


def gauge_code(records: Records) -> str:
    """The DGA code of the one gauge that these records are of, if there is one."""
    if code := dga_code(records.site.get("code")):
        return code
    gauges = records.values.loc[records.values["variable"].isin(("flow_m3s", "runoff_mm")), "station"].unique()
    return dga_code(gauges[0]) if len(gauges) == 1 else ""


def by_owner(basins: RiverIndex, batch: ParsedInputs, naming: RiverNaming) -> dict[str, list[ParsedFile]]:
    """The dated values and facts of each basin, under the first spelling of its name. The SOI is no basin's."""
    parts = [part for part in map(_without_soi, batch.parts) if part.is_about_a_basin]
    if naming.name and (parts or batch.has_geography or not batch.parts):
        return {naming.name: parts}
    common = naming.fallback or _said_by_all(basins, batch)
    owners: dict[str, list[ParsedFile]] = {}
    spellings: dict[str, str] = {}
    for part in parts:
        for name, share in _shares(basins, part, naming, common):
            if not naming.only or _identity(basins, name) in {_identity(basins, kept) for kept in naming.only}:
                owners.setdefault(spellings.setdefault(_identity(basins, name), name), []).append(share)
    if absent := [name for name in naming.only if parts and _identity(basins, name) not in spellings]:
        raise InputError("{file}: it has no basin {names}", file=parts[0].given.name, names=", ".join(absent))
    if batch.has_geography and not owners:
        return {common or _unnamed(batch.names[0]): []}
    return owners


def files_identify_river(basins: RiverIndex, batch: ParsedInputs) -> bool:
    """Whether the files can do without being told their basin."""
    try:
        by_owner(basins, batch, RiverNaming())
        for part in batch.parts:
            if part.records.seasons is not None:
                owner_of_rows(basins, part, RiverNaming(), [])
    except RiverNotNamed:
        return False
    return True


def owner_of_rows(basins: RiverIndex, part: ParsedFile, naming: RiverNaming, notes: list[Message]) -> pd.DataFrame:
    """The part's rows by season, each with its `basin`."""
    rows = part.records.seasons
    assert rows is not None
    stated = naming.name or naming.fallback
    said = {_identity(basins, name) for name in rows["basin"].unique() if name}
    if stated and said and _identity(basins, stated) not in said:
        notes.append(
            Message("{file} says whose its rows are, so they do not go to {name}.", file=part.given.name, name=stated)
        )
    if (rows["basin"] == "").any():
        unsaid = rows["default"].where(rows["default"] != "", PurePath(part.given.name).stem)
        for name in unsaid[rows["basin"] == ""].unique():
            if not (stated or naming.after_files or basins.find(name)):
                _unnamed(part.given.name)
        rows = rows.assign(basin=rows["basin"].where(rows["basin"] != "", stated or unsaid))
    if not naming.only:
        return rows
    kept = {_identity(basins, name) for name in naming.only}
    return rows[[_identity(basins, name) in kept for name in rows["basin"]]]


def _identity(basins: RiverIndex, name: str) -> str:
    river = basins.find(name, built_in_first=True)
    return river.key if river else dga_code(name.strip()) or slugify(name)


def _unnamed(file: str) -> str:
    raise RiverNotNamed("{file}: it does not say whose records it holds; name the basin (--name)", file=file)


def _without_soi(part: ParsedFile) -> ParsedFile:
    values = part.records.values
    is_soi = values["variable"] == "soi"
    return _only(part, values[~is_soi]) if is_soi.any() else part


def _only(part: ParsedFile, values: pd.DataFrame) -> ParsedFile:
    stations = part.records.stations
    return replace(
        part,
        records=replace(
            part.records, values=values, stations=stations[stations.index.isin(values["station"].unique())]
        ),
    )


def _said_by_all(basins: RiverIndex, batch: ParsedInputs) -> str:
    """The basin that the files describe, or whose gauge they hold. Weather stations beside it are then its own."""
    site = batch.site
    codes = {code for part in batch.parts if (code := gauge_code(part.records))}
    if len(codes) == 1 and basins.find(code := codes.pop()):
        return code
    return str(site.get("name") or site.get("code") or "")


def _shares(basins: RiverIndex, part: ParsedFile, naming: RiverNaming, common: str) -> list[tuple[str, ParsedFile]]:
    values = part.records.values
    if values.empty:
        return [(common or _unnamed(part.given.name), part)]
    stations = list(values["station"].unique())
    is_of_gauges = part.checksum in CHECKSUMS or values["variable"].isin(("flow_m3s", "runoff_mm")).all()
    has_column_per_basin = len(stations) > 1 and bool(
        part.given.options.variable or (is_of_gauges and not naming.fallback)
    )
    names = {station: _owner(basins, part, station, naming, common, has_column_per_basin) for station in stations}
    identities = {station: _identity(basins, name) for station, name in names.items()}
    shares = []
    for _, rows in values.groupby(values["station"].map(identities), sort=False):
        first = rows["station"].iloc[0]
        if first in part.records.basins and rows["station"].nunique() > 1:  # spellings of one name
            rows = without_repeats(rows.assign(station=first), part.given.name)
        elif rows["station"].nunique() > 1 and all(map(dga_code, rows["station"].unique())):
            rows = _of_moved_gauge(rows)
            first = rows["station"].iloc[0]
        shares.append((names[first], _only(part, rows) if len(stations) > 1 else part))
    return shares


def _of_moved_gauge(rows: pd.DataFrame) -> pd.DataFrame:
    """Where the rows are of one gauge under its earlier code and its present one, the present one's come first."""
    codes = {station: dga_code(station) for station in rows["station"].unique()}
    present = [station for station, code in codes.items() if current_code(code) == code]
    if len(present) != 1 or len(set(map(current_code, codes.values()))) != 1:
        return rows
    is_present = rows["station"] == present[0]
    joined = pd.concat([rows[is_present], rows[~is_present]]).drop_duplicates(["variable", "time"])
    return joined.assign(station=present[0]).sort_values("time", kind="stable")


def _owner(
    basins: RiverIndex, part: ParsedFile, station: str, naming: RiverNaming, common: str, has_column_per_basin: bool
) -> str:
    is_free = naming.after_files or bool(dga_code(station) and has_column_per_basin)
    if station in part.records.basins or (has_column_per_basin and (is_free or basins.find(station))):
        return station
    if naming.fallback:
        return naming.fallback
    is_named_by_file = station == station_of_file(part.given.name)
    stem = PurePath(part.given.name).stem
    if common and not (is_named_by_file and naming.after_files and not part.records.site):
        return common
    title = part.records.stations["name"].get(station)
    candidates = [stem, station] if is_named_by_file else [station, title if isinstance(title, str) else "", stem]
    if known := [name for name in candidates if name and basins.find(name)]:
        return known[0]
    if not naming.after_files:
        return _unnamed(part.given.name)
    return station if dga_code(station) else stem
