"""Assign stations to the nodes of a river network, where the user has not chosen any."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from deshielo.base.variables import LEVEL
from deshielo.io.drainage import Drainage
from deshielo.io.files import slugify
from deshielo.prepare.recipe import Recipe
from deshielo.prepare.stations.areal import LEAST_COVER, Position
from deshielo.prepare.stations.distances import distances_km, inverse_distance

NEAREST_STATIONS = 4  # as in Vallejos and Ulloa (2017)
NEAR_AN_OUTLET_KM = 2.0
SAME_AREA = 0.1


def station_named_after(drainage: Drainage, key: str, stations: pd.DataFrame) -> str | None:
    """Return the station that has the node's key or name, or None."""
    if key in stations.index:
        return key
    ours = {slugify(key), slugify(drainage.name(key))}
    names = stations["name"].fillna("")
    return next((station for station, name in names.items() if ours & {slugify(station), slugify(name)}), None)


def weather_weights(stations: pd.DataFrame, counts: pd.Series, centre: Position) -> dict[str, float]:
    """Weigh the nearest stations with a full record by inverse squared distance. Empty if none has a position."""
    full = stations.loc[counts.index[counts >= LEAST_COVER * counts.max()]]
    if full["elevation_m"].notna().any():  # one without would leave the height of their mean unknown
        full = full.dropna(subset="elevation_m")
    nearest = distances_km(full, *centre).head(NEAREST_STATIONS)
    if nearest.empty:
        return {}
    weights = inverse_distance(nearest.to_numpy()).round(4)
    return {station: float(weight) for station, weight in zip(nearest.index, weights, strict=True) if weight}


def gauges(drainage: Drainage, recipe: Recipe, variable: str, stations: pd.DataFrame) -> dict[str, str]:
    """Return the station of each node that has one, for flow or lake level. `stations` are those with a record.

    A node takes the station that was chosen, or else one with its name, at its outlet, or with its drainage area.
    """
    graph = drainage.graph
    nodes = [key for key, node in graph.nodes.items() if variable != LEVEL or node.lake]
    chosen = {key: source for key in nodes if (source := recipe.subbasins.get(key, {}).get(variable))}
    allotted = {key: next(iter(source.weights)) for key, source in chosen.items() if source.weights}
    open_nodes = [key for key in nodes if key not in chosen]

    def allot(pairs: Iterable[tuple[str, str | None]]) -> None:
        for key, station in pairs:
            if station is not None and key not in allotted and station not in allotted.values():
                allotted[key] = station

    allot((key, station_named_after(drainage, key, stations)) for key in open_nodes)
    distances = {key: distances_km(stations, *spot) for key in open_nodes if (spot := drainage.outlet_of(key))}
    allot(_closest(distances, NEAR_AN_OUTLET_KM))
    if variable != LEVEL:
        misfits = {key: (stations["area_km2"] / graph.area_km2(key) - 1).abs() for key in open_nodes}
        allot(_closest(misfits, SAME_AREA))
    last = nodes if variable == LEVEL else [graph.outlet]
    is_unplaced = np.isnan(stations[["latitude", "area_km2"]].to_numpy(float)).all()
    if len(stations) == len(last) == 1 and last[0] in open_nodes and (is_unplaced or variable == LEVEL):
        allot([(last[0], stations.index[0])])
    return allotted


def _closest(gaps: dict[str, pd.Series], widest: float) -> list[tuple[str, str]]:
    """Return the pairs of node and station whose gap is at most `widest`, the closest first."""
    pairs = [(gap, key, station) for key, row in gaps.items() for station, gap in row.items() if gap <= widest]
    return [(key, station) for _, key, station in sorted(pairs)]
