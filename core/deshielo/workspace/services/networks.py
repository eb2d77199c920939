"""Propose a new network of subbasins, or a change to one. Nothing here writes to the workspace."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from deshielo.base.caching import cached_while_used
from deshielo.base.messages import InputError, Message
from deshielo.io import network_file
from deshielo.io.drainage import Drainage, SubbasinLand
from deshielo.io.geo import Outline
from deshielo.prepare import cover
from deshielo.prepare.delineation import Delineation, Subbasin, separate_rivers_note
from deshielo.prepare.hypsometry import with_glacier
from deshielo.prepare.recipe import Correction, Exclusion, Recipe, SeriesSource, base_name
from deshielo.prepare.relief import Relief
from deshielo.prepare.same_nodes import with_earlier_keys
from deshielo.workspace.importing import dispatch, losses, node_losses, planning, subbasins, validation
from deshielo.workspace.importing.inputs import ParsedInputs
from deshielo.workspace.importing.proposals import Proposal, joined
from deshielo.workspace.importing.river_matching import RiverNaming
from deshielo.workspace.store.daily_folder import network_path, stored_records
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.raw_folder import RawRecords
from deshielo.workspace.store.raw_stations import gauges_of

Stations = Mapping[str, Mapping[str, str]]  # a station's key by node and variable; blank for none
Rule = TypeVar("Rule", Exclusion, Correction)


@cached_while_used(2)
def as_network(raw: RawRecords) -> RawRecords:
    """Return a single basin's records as a network of one subbasin with the same series. A network stays as it is."""
    if raw.drainage:
        return raw
    if raw.records.bands is None:
        raise InputError("The latitude and the elevations are needed first")
    site = raw.records.site
    name = str(site["name"])
    key = network_file.node_key(name[: network_file.LONGEST_KEY])
    sources = dict(raw.recipe.sources)
    values = raw.records.values
    is_of_its_land = values["variable"].str.contains(r"_\d+$|^snow_cover$|^runoff_mm$")
    if not planning.lacking_in(raw):
        assembled = planning.assembled_from(raw)
        site = site | {"forcing_elevation_m": planning.basin_from(raw).reference_elevation_m}
        is_of_its_land = values["variable"].str.contains(r"_\d+$")
        for variable, weights in assembled.weights.items():
            source = sources.get(variable, SeriesSource())
            if variable != base_name(variable):  # a band's series comes from one station, and the others stay apart
                is_of_its_land &= (values["variable"] != variable) | (values["station"] == weights.idxmax())
            elif not source.virtual:
                sources[variable] = replace(source, weights=weights.to_dict())
    moved = set(values.loc[is_of_its_land, ["station", "variable"]].drop_duplicates().itertuples(index=False))
    values = values.assign(station=values["station"].mask(is_of_its_land, key))
    stations = raw.records.stations.reindex(raw.records.stations.index.union(values["station"].unique(), sort=False))
    return replace(
        raw,
        records=replace(raw.records, values=values, stations=stations, site=site, bands=None),
        recipe=replace(_with_rules_moved(raw.recipe, moved, key), subbasins={key: sources}),
        drainage=Drainage({key: {"name": name}}, {key: subbasins.land_of(raw)}),
    )


def _with_rules_moved(recipe: Recipe, moved: set[tuple[str, str]], station: str) -> Recipe:
    """Return the recipe with its rules for the moved series, by station and variable, applied to their new station."""
    limited = {(old_station, base_name(variable)) for old_station, variable in moved}
    limits = [replace(rule, station=station) for rule in recipe.limits if (rule.station, rule.variable) in limited]

    def repoint(rule: Rule) -> Rule:
        return replace(rule, station=station) if (rule.station, rule.variable) in moved else rule

    return replace(
        recipe,
        limits=(*recipe.limits, *limits),
        exclusions=tuple(map(repoint, recipe.exclusions)),
        corrections=tuple(map(repoint, recipe.corrections)),
    )


def propose_drainage(workspace: Store, key: str, drainage: Drainage, stations: Stations | None = None) -> Proposal:
    """Propose other nodes, links, lakes or land for a basin, and these stations for its nodes."""
    raw = as_network(stored_records(workspace, key))
    node_sources = {node: dict(sources) for node, sources in raw.recipe.subbasins.items() if node in drainage.entries}
    for node, chosen in (stations or {}).items():
        for variable, station in chosen.items():
            node_sources.setdefault(node, {})[variable] = SeriesSource({station: 1.0} if station else {})
    assert raw.drainage is not None
    lands = {
        node: _less_lake(land, _lake_km2(drainage.entries[node]) - _lake_km2(raw.drainage.entries.get(node, {})))
        for node, land in drainage.lands.items()
    }
    drainage = Drainage(drainage.entries, lands)
    proposal = Proposal.on(workspace, "network")
    if not stations and _only_routing_changes(workspace, key, raw, drainage):
        network_file.network_of(drainage.entries, workspace.basin(key).subbasins, {})  # raises if it would not open
        proposal.files[network_path(workspace, key)] = network_file.text_of(drainage.entries)
        proposal.done.append(Message("Changed the links or lakes of {basin}.", basin=raw.records.site["name"]))
        sets = workspace.saved_sets(key).sets
        _ask_about_losses(proposal, node_losses.questions(raw, replace(raw, drainage=drainage), sets))
        return proposal
    start = replace(raw, drainage=drainage, recipe=replace(raw.recipe, subbasins=node_sources))
    return _with_plan(proposal, planning.plan(workspace, key, start=start), raw)


def _lake_km2(entry: network_file.Entry) -> float:
    return float(entry.get("lake", {}).get("area_km2", 0))


def _less_lake(land: SubbasinLand, more_lake_km2: float) -> SubbasinLand:
    """Return the land with the lake's added area taken out of its bands, if it has an outline, which holds both."""
    if land.outline is None or more_lake_km2 == 0:
        return land
    return replace(land, bands=cover.without_lake_area(land.bands, more_lake_km2))


def _only_routing_changes(workspace: Store, key: str, raw: RawRecords, drainage: Drainage) -> bool:
    """Return whether the lands and gauges stay the same. Then no series is rebuilt, and hand-written ones stay."""
    before = raw.drainage
    assert before is not None
    is_stored = network_path(workspace, key).exists() and key in workspace.folders()
    if not (is_stored and before.lands == drainage.lands and before.entries.keys() == drainage.entries.keys()):
        return False
    after = replace(raw, drainage=drainage)
    return all(gauges_of(raw, name) == gauges_of(after, name) for name in subbasins.GAUGED)


def propose_delineation(workspace: Store, name: str, relief: Relief, found: Delineation) -> Proposal:
    """Propose a delineation: a basin from one point, or a network from more. A basin of this name keeps its records."""
    key = workspace.key_for(name)
    raw = stored_records(workspace, key)
    if raw.drainage:
        found = with_earlier_keys(found, raw.drainage, relief)
    mouths = [subbasin for subbasin in found.subbasins if subbasin.to is None]
    if len(mouths) > 1:
        raise InputError("{cause}", cause=separate_rivers_note([mouth.outlet.name for mouth in mouths]))
    outline = Outline.around(subbasin.outline for subbasin in found.subbasins).as_geojson()
    if len(found.subbasins) == 1 and not raw.drainage:
        inputs = ParsedInputs([relief.source.name], outline=outline, dem=relief.source)
        return dispatch.plan_import(workspace, inputs, dispatch.ImportRequest(RiverNaming(name)))

    keys = {subbasin.key for subbasin in found.subbasins}
    entries = {subbasin.key: _entry(subbasin, raw.drainage, keys) for subbasin in found.subbasins}
    outlined = {part.key: SubbasinLand(part.bands(relief), part.outline.as_geojson()) for part in found.subbasins}
    lands = {node: _less_lake(land, _lake_km2(entries[node])) for node, land in outlined.items()}
    proposal = Proposal.on(workspace, "network")
    if raw.drainage:
        lands = {node: _kept_if_same(land, raw.drainage.lands.get(node)) for node, land in lands.items()}
    if not raw.drainage or lands != raw.drainage.lands:
        _check_no_weather_by_band(raw)
        lands = _with_ice(lands, _glacier_km2(raw), proposal.notes)
    node_sources = {node: sources for node, sources in raw.recipe.subbasins.items() if node in lands}
    if not raw.drainage and (key in workspace.folders() or workspace.is_shipped(key)):
        # The single basin's gauge goes to the network's outlet, and its weather keeps its elevation.
        single = as_network(raw)
        [sources] = single.recipe.subbasins.values()
        node_sources = {mouths[0].key: {name: source for name, source in sources.items() if name == "flow_m3s"}}
        raw = replace(raw, records=replace(raw.records, site=single.records.site))
    start = replace(
        raw,
        records=replace(raw.records, bands=None),
        recipe=replace(raw.recipe, subbasins=node_sources),
        drainage=Drainage(entries, lands),
        outline=outline,
        dem=relief.source,
    )
    if raw.drainage:
        start = _with_same_stations(start, raw)
    return _with_plan(proposal, planning.plan(workspace, name, start=start), raw)


def _with_same_stations(raw: RawRecords, earlier: RawRecords) -> RawRecords:
    """Return the records with each renamed node keeping the gauges that it may have had only by its name."""
    assert raw.drainage is not None
    assert earlier.drainage is not None
    nodes = raw.drainage.entries
    node_sources = {node: dict(sources) for node, sources in raw.recipe.subbasins.items()}
    for variable in subbasins.GAUGED:
        gauges = gauges_of(raw, variable)
        for node, station in gauges_of(earlier, variable).items():
            is_renamed = node in nodes and raw.drainage.name(node) != earlier.drainage.name(node)
            if is_renamed and gauges.get(node) != station:
                node_sources.setdefault(node, {})[variable] = SeriesSource({station: 1.0})
    return replace(raw, recipe=replace(raw.recipe, subbasins=node_sources))


def _kept_if_same(land: SubbasinLand, earlier: SubbasinLand | None) -> SubbasinLand:
    """Return the earlier land, with its forest, lakes and ice, if the outline is unchanged. Else return the new one."""
    return earlier if earlier and earlier.outline == land.outline else land


def _entry(subbasin: Subbasin, earlier: Drainage | None, keys: set[str]) -> network_file.Entry:
    """Return a node's table. One that was there keeps its lake and, if it drains to the same node, its link."""
    before = earlier.entries.get(subbasin.key, {}) if earlier else {}
    kept = ["lake", "lag_days", "damping_days", "loss_m3s", "inflow"] if before.get("to") == subbasin.to else ["lake"]
    entry = {name: before[name] for name in kept if name in before}
    if like := [other for other in before.get("like", []) if other in keys]:
        entry["like"] = like
    if before.get("to") == subbasin.to and before.get("branch", {}).get("to") in keys:
        entry["branch"] = before["branch"]
    if subbasin.to:
        entry["to"] = subbasin.to
    return entry | {
        "name": subbasin.outlet.name,
        "outlet": [subbasin.outlet.latitude, subbasin.outlet.longitude],
        "elevations_m": list(subbasin.elevations_m),
        "perimeter_km": round(subbasin.perimeter_km, 2),
    }


def _check_no_weather_by_band(raw: RawRecords) -> None:
    if raw.records.values["variable"].str.endswith("_1").any():
        raise InputError("This basin has weather for each band, so its bands cannot change; import under a new name")


def _glacier_km2(raw: RawRecords) -> float:
    tables = [land.bands for land in raw.drainage.lands.values()] if raw.drainage else [raw.records.bands]
    return float(sum(np.sum(bands.get("glacier_km2", 0)) for bands in tables if bands is not None))


def _with_ice(lands: dict[str, SubbasinLand], glacier_km2: float, notes: list[Message]) -> dict[str, SubbasinLand]:
    """Return the lands with any glacier area that they lack put in the highest bands of those that have no ice."""
    without_ice = {key: land.bands for key, land in lands.items() if "glacier_km2" not in land.bands}
    lacking = glacier_km2 - sum(np.sum(land.bands.get("glacier_km2", 0)) for land in lands.values())
    if not without_ice or lacking < 1e-6:
        return lands
    notes.append(Message("The glacier area was put in the highest bands."))
    bands = pd.concat(without_ice)
    icy = with_glacier(bands, min(lacking, bands["area_km2"].sum()))
    return lands | {key: replace(lands[key], bands=icy.loc[key].dropna(axis=1)) for key in without_ice}


def _ask_about_losses(proposal: Proposal, lost: list[Message]) -> None:
    """Add what would be lost as one question, so that none of it is abridged."""
    if lost:
        proposal.questions.append(joined(lost))


def _with_plan(proposal: Proposal, plan: planning.Plan, earlier: RawRecords) -> Proposal:
    """Add a network's plan to the proposal, with questions on what it would lose, and validate the proposal."""
    assert plan.raw.drainage is not None
    sets = proposal.workspace.saved_sets(plan.key).sets
    lost = node_losses.questions(earlier, plan.raw, sets) if earlier.drainage else []
    _ask_about_losses(proposal, [*lost, *losses.questions(proposal.workspace, plan, by_node=False)])
    proposal.plans.append(plan)
    proposal.notes += plan.notes
    proposal.done += [Message("Subbasins: {count}.", count=len(plan.raw.drainage.lands)), plan.effect]
    return validation.validate(proposal, asks_of_values=False)
