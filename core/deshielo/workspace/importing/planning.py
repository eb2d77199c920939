"""Work out what an import, or a new recipe, would make of a basin. Nothing is written here."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from deshielo.base.caching import cached_while_used
from deshielo.base.messages import InputError, Message, RowError
from deshielo.base.periods import time_text
from deshielo.basin.basin import Basin
from deshielo.basin.records import COLUMNS, Records
from deshielo.io.geo import Outline
from deshielo.io.notices import collect_notices
from deshielo.prepare.assemble import Assembled, assemble
from deshielo.prepare.cover import without_cover
from deshielo.prepare.recipe import Recipe
from deshielo.prepare.weather_grids import STATION as GRID_STATION
from deshielo.prepare.weather_grids import records_from_grids
from deshielo.workspace.importing import own_series, site_geometry, subbasins
from deshielo.workspace.importing.basin_folders import BasinFolder
from deshielo.workspace.importing.inputs import ParsedInputs
from deshielo.workspace.importing.merging import merge
from deshielo.workspace.importing.summary import differences
from deshielo.workspace.store.daily_folder import FolderUpdate, leftover_notes, stored_records
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.naming import dga_code
from deshielo.workspace.store.raw_folder import RawRecords, edited_by_hand

_ELEVATIONS = Message("elevations (minimum, median and maximum; a hypsometric table; or a DEM with an outline)")


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan(FolderUpdate):
    """A plan is an update of a basin's folder, with what the user is to be told of it."""

    is_new: bool
    changes: pd.DataFrame  # counts of the raw values that come in, by series
    notes: list[Message]
    lacking: list[Message]  # what the records still need to make a basin
    assembled: Assembled | None = None  # of a single basin
    effects: pd.DataFrame = field(default_factory=pd.DataFrame)  # changes to an existing basin's series
    inputs: ParsedInputs | None = None  # keeps an uploaded DEM on disk
    extends_shipped: bool = False  # it makes the user's own copy of a river's shipped records
    earlier_raw: RawRecords | None = None  # what the basin was made from, unless it is new
    earlier_basin: Basin | None = None  # None if there was none, or it could not be opened

    @property
    def effect(self) -> Message:
        """Return a sentence on what the plan does to the basin's series. It is true before and after saving."""
        if self.basin is None:
            return Message("These records are not yet enough for a basin.")
        if self.effects.columns.empty:
            start, end = str(self.basin.record.start), str(self.basin.record.end)
            return Message("A new basin, with a record from {start} to {end}.", start=start, end=end)
        if self.effects.empty:
            return Message("No value of the basin's series changes.")
        counts = {name: int(self.effects[name].sum()) for name in ("added", "changed", "removed")}
        return Message("Values of the basin's series: {added} added, {changed} changed, {removed} removed.", **counts)


@cached_while_used(4)
def assembled_from(raw: RawRecords) -> Assembled:
    latitude = site_geometry.latitude_of(raw)
    bands = raw.records.bands
    if latitude is None or bands is None:
        raise InputError("The latitude and the elevations are needed first")
    return assemble(raw.records, raw.recipe, bands, latitude)


def basin_from(raw: RawRecords) -> Basin:
    """Assemble the raw records into a basin by their recipe. An error in the series names its date."""
    assembled = assembled_from(raw)
    site = raw.records.site
    latitude = site_geometry.latitude_of(raw)
    assert latitude is not None
    try:
        return Basin(
            name=str(site["name"]),
            latitude=latitude,
            bands=raw.records.bands,
            series=assembled.series,
            code=str(site.get("code", "")),
            forcing_elevation_m=None if assembled.forcing_elevation_m is None else float(assembled.forcing_elevation_m),
            year_start_month=int(site.get("year_start_month", 0)) or None,
            synthetic=bool(site.get("synthetic")),
            approximate_bands=bool(site.get("approximate_bands")),
        )
    except RowError as error:
        if error.table != "series" or error.row < 0:
            raise InputError("{cause}", cause=error.cause) from None
        date = time_text(assembled.series.index[error.row])
        raise InputError("On {date}, {cause}", date=date, cause=error.cause) from None


@cached_while_used(2)
def network_from(raw: RawRecords) -> subbasins.Joined:
    assert raw.drainage is not None
    made = {}
    for key in raw.drainage.lands:
        subbasin = subbasins.subbasin_records(raw, key)
        try:
            made[key] = basin_from(subbasin), assembled_from(subbasin)
        except InputError as error:
            raise InputError("{file}: {cause}", file=raw.drainage.name(key), cause=error.message) from None
    return subbasins.join(raw, made)


def assemblies(raw: RawRecords) -> dict[str, Assembled]:
    """Return how each subbasin's series are assembled. A single basin's key is empty."""
    return network_from(raw).assemblies if raw.drainage else {"": assembled_from(raw)}


def lacking_in(raw: RawRecords) -> list[Message]:
    """Return what the records still need to make a basin, or the error that stops their assembly."""
    missing = own_series.missing_weather(raw.records.values["variable"].unique())
    no_bands = raw.records.bands is None and raw.drainage is None
    if site_geometry.latitude_of(raw) is None:
        missing.append(Message("the latitude"))
    if no_bands and site_geometry.area_of(raw) is None:
        missing.append(Message("the area"))
    if no_bands and not all(name in raw.records.site for name in site_geometry.ELEVATIONS):
        missing.append(_ELEVATIONS)
    if missing:
        return missing
    try:
        assemblies(raw)
    except InputError as error:
        return [error.message]
    return []


def plan(
    workspace: Store,
    name: str,
    inputs: ParsedInputs | None = None,
    *,
    site: Mapping[str, Any] | None = None,
    stations: Mapping[str, Mapping[str, float | None]] | None = None,
    recipe: Recipe | None = None,
    start: RawRecords | None = None,
    with_shipped: bool = True,
) -> Plan:
    """Plan a basin's folder with the inputs added. Too few records give a plan too, unless they break a working basin.

    `site` and `stations` hold what the user states, which overrides the files. `start` replaces the stored records.
    A river's shipped records are extended, unless `with_shipped` is false.
    """
    key = workspace.key_for(name)
    inputs = inputs or ParsedInputs()
    stated = dict(site or {})
    folder = workspace.folder(key)
    notes = [*inputs.notes, *inputs.merged.notes]
    version = workspace.version(key)  # before reading, so that a save meanwhile makes the plan stale
    is_shipped = workspace.is_shipped(key)
    extends_shipped = is_shipped and with_shipped
    was_basin = extends_shipped or key in workspace.keys()  # noqa: SIM118
    is_new = not was_basin and key not in workspace.unfinished()
    clears_leftovers = is_new and not is_shipped
    if clears_leftovers:
        notes += leftover_notes(workspace, key)
    before = start or stored_records(workspace, key, with_shipped)
    _check_same_basin(before, inputs)
    inputs = own_series.filed_under_own_series(inputs, before)
    copied_from = None if is_new or folder == workspace.own_folder(key) else folder
    if inputs.basin_folder and is_new:
        before = inputs.basin_folder.without_values
        copied_from = inputs.basin_folder.path
    elif inputs.basin_folder:
        inputs = _with_land_of(inputs, inputs.basin_folder, before, notes)

    with collect_notices() as notices:
        before = replace(before, recipe=recipe or before.recipe)
        raw, changes = _with_inputs(before, inputs, {"name": name.strip()} | stated if is_new else stated, notes)
    raw = site_geometry.with_station_locations(raw, stations or {})

    notes += notices
    if edited_by_hand(folder):
        notes.append(Message("series.csv was edited by hand. It is made anew, and your version is kept in raw/."))
    if extends_shipped:
        notes.append(Message("The workspace gets its own copy of the records and calibration that come with Deshielo."))
    elif copied_from == folder:
        notes.append(Message("The folder {folder} is left as it is; the workspace gets a copy.", folder=str(folder)))
    draft = Plan(
        key=key,
        folder=workspace.own_folder(key),
        version=version,
        raw=raw,
        copied_from=copied_from,
        clears_leftovers=clears_leftovers,
        is_new=is_new,
        changes=changes,
        notes=list(dict.fromkeys(notes)),
        lacking=lacking_in(raw),
        inputs=inputs,
        extends_shipped=extends_shipped,
        earlier_raw=None if is_new else stored_records(workspace, key, with_shipped),
    )
    if draft.lacking and was_basin:
        raise InputError("The basin would no longer work, so nothing was changed: {cause}", cause=draft.lacking[0])
    finished = draft if draft.lacking else _with_basin(draft)
    if finished.basin and was_basin and workspace.faults(key)[0] is None:
        earlier = workspace.basin(key)
        effects = differences(_all_series(earlier), _all_series(finished.basin))
        return replace(finished, effects=effects, earlier_basin=earlier)
    return finished


def _with_land_of(inputs: ParsedInputs, folder: BasinFolder, before: RawRecords, notes: list[Message]) -> ParsedInputs:
    """Return the inputs with an imported basin folder's bands, outline and DEM, to update an existing basin."""
    raw = folder.raw
    if raw.drainage or before.drainage:
        raise InputError("A network's folder cannot be merged with another basin; import it under a new name")
    if any(folder.path.glob("parameters/*.toml")):
        notes.append(Message("The folder's parameter sets are left out. To keep them, import it under a new name."))
    bands = raw.records.bands if inputs.bands is None else inputs.bands
    return replace(inputs, bands=bands, outline=inputs.outline or raw.outline, dem=inputs.dem or raw.dem)


def _with_basin(draft: Plan) -> Plan:
    if draft.raw.drainage:
        joined = network_from(draft.raw)
        return replace(draft, basin=joined.basin, flags=joined.flags, notes=[*draft.notes, *joined.notes])
    assembled = assembled_from(draft.raw)
    notes = [*draft.notes, *assembled.notes]
    return replace(draft, basin=basin_from(draft.raw), assembled=assembled, flags={"": assembled.flags}, notes=notes)


def _all_series(basin: Basin) -> pd.DataFrame:
    """Return the series of all the subbasins, one after another. A network of one counts as a single basin."""
    series = {key: subbasin.series for key, subbasin in basin.subbasins.items()}
    return pd.concat(series if len(series) > 1 else {"": next(iter(series.values()))})


def _with_inputs(
    before: RawRecords, inputs: ParsedInputs, stated: Mapping[str, Any], notes: list[Message]
) -> tuple[RawRecords, pd.DataFrame]:
    raw = replace(before, outline=inputs.outline or before.outline, dem=inputs.dem or before.dem)
    incoming = inputs.records
    if raw.drainage:  # the files may be of any of its gauges
        incoming = replace(incoming, site={name: fact for name, fact in incoming.site.items() if name == "synthetic"})
    merges = [merge(before.records, incoming)]
    notes += merges[0].notes
    raw = site_geometry.with_geometry(replace(raw, records=merges[0].records), inputs, stated, notes)
    if inputs.grids:
        merges.append(merge(raw.records, _records_of_grids(raw, inputs.grids)))
        raw = replace(raw, records=merges[-1].records)
    replaced = [merged.replaced for merged in (inputs.merged, *merges) if len(merged.replaced)]
    if dated := [rows.assign(replaced_on=str(dt.date.today())) for rows in replaced]:
        kept = pd.concat(dated if before.replaced.empty else [before.replaced, *dated], ignore_index=True)
        raw = replace(raw, replaced=kept.drop_duplicates(COLUMNS))
    changes = [merged.changes for merged in merges]
    return raw, pd.concat([change for change in changes if len(change)] or changes, ignore_index=True)


def _records_of_grids(raw: RawRecords, grids: list[Path]) -> Records:
    """Return the grids' weather as records. In a network, each subbasin's weather is a station with its key."""
    lands = raw.drainage.lands if raw.drainage else {GRID_STATION: subbasins.land_of(raw)}
    tables = []
    for key, land in lands.items():
        if land.outline is None or land.bands is None:
            raise InputError("To read a grid, give the basin's outline too, and a DEM or its elevations")
        bands = without_cover(land.bands) if raw.drainage else land.bands
        records = records_from_grids(grids, Outline.from_geojson(land.outline), bands, raw.dem)
        tables.append(records.values.assign(station=key))
    names = [raw.drainage.name(key) if raw.drainage else key for key in lands]
    return Records(pd.concat(tables, ignore_index=True), pd.DataFrame({"name": names}, list(lands)))


def _check_same_basin(raw: RawRecords, inputs: ParsedInputs) -> None:
    records = raw.records
    if records.site.get("synthetic") and (len(inputs.records.values) or inputs.grids):
        raise InputError("This basin's data are invented, so no records can be added to it; choose another name")
    ours, theirs = (dga_code(source.site.get("code")) for source in (records, inputs.records))
    if ours and theirs and ours != theirs and not raw.drainage:
        raise InputError(
            "These files are of basin {theirs}, and this is basin {ours}; choose another name", theirs=theirs, ours=ours
        )
