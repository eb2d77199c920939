"""Split a network's raw records among its subbasins, and join the assembled subbasins into the network."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from deshielo.base.caching import cached_while_used
from deshielo.base.messages import InputError, Listing, Message
from deshielo.base.variables import LEVEL, SERIES
from deshielo.basin.basin import Basin
from deshielo.basin.network import NetworkBasin
from deshielo.basin.records import Records
from deshielo.io.drainage import SubbasinLand
from deshielo.io.geo import Outline
from deshielo.io.network_file import network_of
from deshielo.prepare import assembly_notes, cover
from deshielo.prepare.assemble import Assembled
from deshielo.prepare.flags import variable_label
from deshielo.prepare.recipe import Recipe, SeriesSource, base_name
from deshielo.prepare.stations import assignment
from deshielo.prepare.stations.screening import screen
from deshielo.workspace.importing import site_geometry
from deshielo.workspace.store.raw_folder import RawRecords
from deshielo.workspace.store.raw_stations import drainage_of, gauges_of, stations_of, stations_with, value_counts

GAUGED = ("flow_m3s", LEVEL)
_WEIGHTED = ("precip_mm", "temp_c")
# These variables hold only for the subbasin where they are measured. Each maps to the series that chooses its station.
_LOCAL_VARIABLES = {"snow_cover": "snow_cover", "runoff_mm": "flow_m3s"}


@dataclass(frozen=True, eq=False)
class Joined:
    basin: NetworkBasin
    assemblies: dict[str, Assembled]  # by subbasin, each over its own dates
    flags: dict[str, pd.DataFrame]  # by subbasin, over the network's dates
    notes: list[Message]


def _default_sources(raw: RawRecords, key: str) -> dict[str, SeriesSource]:
    """Return the sources that a subbasin uses until the user chooses its own."""
    sources = {name: source for name, source in raw.recipe.sources.items() if name not in GAUGED}
    own = _own_station(raw, key)
    own_counts = value_counts(raw).loc[own] if own in value_counts(raw).index else pd.Series(dtype=int)
    for name in (name for name, variable in SERIES.items() if variable.forcing):
        shared = sources.get(name, SeriesSource())
        if own_counts.get(f"{name}_1") or (name == "temp_c" and own_counts.get("tmin_c_1")):
            sources.pop(name, None)
        elif own and own_counts.get(name):
            sources[name] = replace(shared, weights={own: 1.0}, virtual=False)
        elif name in _WEIGHTED and not (shared.weights or shared.virtual):
            stations = stations_with(raw, name)
            counts = value_counts(raw).reindex(index=stations.index, columns=[name])[name]
            sources[name] = replace(shared, weights=assignment.weather_weights(stations, counts, _centre(raw, key)))
    return sources


def _own_station(raw: RawRecords, key: str) -> str | None:
    return assignment.station_named_after(drainage_of(raw), key, raw.records.stations)


def _centre(raw: RawRecords, key: str) -> tuple[float, float]:
    land = drainage_of(raw).lands[key]
    if land.outline:
        outline = Outline.from_geojson(land.outline)
        return round(outline.latitude, 4), round(outline.longitude, 4)
    return drainage_of(raw).outlet_of(key) or (site_geometry.latitude_of(raw) or np.nan, np.nan)


@cached_while_used(32)
def subbasin_records(raw: RawRecords, key: str) -> RawRecords:
    """Return the records and recipe of one subbasin, as if it were a basin. Its bands carry no land cover."""
    drainage = drainage_of(raw)
    own = _own_station(raw, key)
    land = drainage.lands[key]
    values = raw.records.values
    sources = _default_sources(raw, key) | raw.recipe.subbasins.get(key, {})
    names = values["variable"].unique()
    local = [name for name in names if name != base_name(name) or name in _LOCAL_VARIABLES]
    is_kept = ~values["variable"].isin(local) | (values["station"] == own)
    for variable, chosen_as in _LOCAL_VARIABLES.items():
        chosen = raw.recipe.subbasins.get(key, {}).get(chosen_as, SeriesSource()).weights
        is_kept |= (values["variable"] == variable) & values["station"].isin(list(chosen))
    for variable in GAUGED:
        if station := gauges_of(raw, variable).get(key):
            sources[variable] = SeriesSource({station: 1.0})
        else:
            is_kept &= values["variable"] != variable

    latitude, longitude = _centre(raw, key)
    site = {name: fact for name, fact in raw.records.site.items() if name in ("year_start_month", "synthetic")}
    site |= {"name": drainage.name(key), "approximate_bands": land.approximate_bands}
    site |= {"latitude": land.latitude or latitude, "longitude": longitude}
    site["drainage_km2"] = drainage.graph.area_km2(key)
    if (elevation := _elevation_of_weather(raw, own)) is not None:
        site["forcing_elevation_m"] = elevation
    records = Records(values[is_kept], raw.records.stations, site, cover.without_cover(land.bands))
    return RawRecords(records, replace(raw.recipe, sources=sources, subbasins={}), outline=land.outline, dem=raw.dem)


def _elevation_of_weather(raw: RawRecords, own: str | None) -> float | None:
    """Return the elevation (m) of precipitation of unknown height: the subbasin's own station's, or the network's."""
    if own in value_counts(raw).index and value_counts(raw).loc[own].filter(like="precip_mm").any():
        elevation = stations_of(raw).loc[own, "elevation_m"]
        return None if np.isnan(elevation) else float(elevation)
    bands = drainage_of(raw).bands
    mean_elevation = np.average(bands["elevation_m"], weights=bands["area_km2"])
    return float(raw.records.site.get("forcing_elevation_m", mean_elevation))


def with_recipe_of(raw: RawRecords, key: str, recipe: Recipe) -> Recipe:
    """Return the network's recipe with a subbasin's changed to `recipe`. Only the sources are the subbasin's own."""
    defaults = _default_sources(raw, key)
    before = subbasin_records(raw, key).recipe.sources
    own = {name: source for name, source in raw.recipe.subbasins.get(key, {}).items() if name not in before}
    own |= {name: source for name, source in recipe.sources.items() if source != defaults.get(name)}
    return replace(recipe, sources=raw.recipe.sources, subbasins=raw.recipe.subbasins | {key: own})


def join(raw: RawRecords, subbasins: dict[str, tuple[Basin, Assembled]]) -> Joined:
    """Join the subbasins into a network, over the dates that they all have."""
    drainage = drainage_of(raw)
    first_end = min(subbasins, key=lambda key: subbasins[key][0].time[-1])
    last_start = max(subbasins, key=lambda key: subbasins[key][0].time[0])
    dates = slice(subbasins[last_start][0].time[0], subbasins[first_end][0].time[-1])
    if dates.start >= dates.stop:
        names = drainage.name(first_end), drainage.name(last_start)
        raise InputError("The weather of {name} ends before that of {other} begins", name=names[0], other=names[1])
    basins = {}
    flags = {}
    for key, (basin, assembled) in subbasins.items():
        bands = drainage.lands[key].bands
        basins[key] = replace(basin, bands=bands, series=cover.for_each_row(basin.series.loc[dates], bands))
        flags[key] = cover.for_each_row(assembled.flags.loc[dates], bands)
    network = network_of(drainage.entries, basins, _junction_flows(raw, basins[first_end].time))
    site = raw.records.site
    whole = NetworkBasin.of(
        network, name=site["name"], code=site.get("code", ""), synthetic=bool(site.get("synthetic"))
    )

    assemblies = {key: assembled for key, (_, assembled) in subbasins.items()}
    notes = _gauge_notes(raw, whole) + _merged_notes({drainage.name(key): assemblies[key].notes for key in subbasins})
    if any(len(basin.time) > len(whole.time) for basin, _ in subbasins.values()):
        text = Message(
            "The network keeps the dates that all its subbasins have: it begins with {first} and ends with {last}.",
            first=drainage.name(last_start),
            last=drainage.name(first_end),
        )
        notes.insert(0, text)
    return Joined(whole, assemblies, flags, notes)


def _junction_flows(raw: RawRecords, time: pd.DatetimeIndex) -> dict[str, np.ndarray]:
    gauges = {key: station for key, station in gauges_of(raw).items() if key not in drainage_of(raw).lands}
    if not gauges:
        return {}
    values = raw.records.values
    records = replace(raw.records, values=values[values["variable"] == "flow_m3s"])
    readings = screen(records, raw.recipe).readings.get("flow_m3s")
    flows = readings.over(time).values if readings else pd.DataFrame()
    return {key: flows[station].to_numpy() for key, station in gauges.items() if station in flows}


def _gauge_notes(raw: RawRecords, whole: NetworkBasin) -> list[Message]:
    """Return notes on which gauge belongs to each node, and on the gauges that belong to none."""
    notes = []
    for variable in GAUGED:
        gauges = gauges_of(raw, variable)
        stations = stations_with(raw, variable)
        names = {station: name or station for station, name in stations["name"].fillna("").items()}
        pairs = [f"{whole.network.nodes[key].name} ← {names.get(station, station)}" for key, station in gauges.items()]
        if pairs:
            notes.append(Message("{variable}: {pairs}.", variable=variable_label(variable), pairs=Listing(pairs)))
        if unused := [name for station, name in names.items() if station not in gauges.values()]:
            text = Message(
                "{variable} of {names} is not used: give each its node, or its lake, in the network's editor.",
                variable=variable_label(variable),
                names=Listing(unused),
            )
            notes.append(text)
    for node in whole.network.nodes.values():
        if node.basin and node.is_gauged and np.isnan(node.basin.observed()).all():
            notes.append(Message("The flow out of {name} comes from its levels, by the rating curve.", name=node.name))
    return notes if whole.network.gauges else [assembly_notes.NO_FLOW, *notes]


def _merged_notes(notes: dict[str, list[Message]]) -> list[Message]:
    """Return each note once, headed by the names of its subbasins unless it is about them all."""
    about: dict[str, tuple[Message, list[str]]] = {}
    for name, messages in notes.items():
        for message in messages:
            if message is not assembly_notes.NO_FLOW:
                about.setdefault(str(message), (message, []))[1].append(name)
    return [
        message if len(names) == len(notes) else Message("{file}: {cause}", file=", ".join(names), cause=message)
        for message, names in about.values()
    ]


def land_of(raw: RawRecords) -> SubbasinLand:
    """Return a single basin's bands, outline and latitude as the land of a subbasin."""
    return SubbasinLand(
        raw.records.bands, raw.outline, site_geometry.latitude_of(raw), bool(raw.records.site.get("approximate_bands"))
    )
