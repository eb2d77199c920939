"""Match the subbasins of a new delineation with the nodes that the network already has."""

import itertools
import math
from dataclasses import replace

import pandas as pd

from deshielo.io.drainage import Drainage
from deshielo.io.files import slugify
from deshielo.prepare.delineation import SNAP_CELLS, SNAP_M, Delineation
from deshielo.prepare.relief import Relief
from deshielo.prepare.stations.distances import distances_km


def with_earlier_keys(found: Delineation, earlier: Drainage, relief: Relief) -> Delineation:
    """Return the delineation with the earlier key on each subbasin that has a node's outlet or, failing that, its name.

    Lakes, gauges, calibrated parameters and observations are all stored by key, so they stay with the node.
    """
    by_name = [
        (subbasin.key, node)
        for subbasin in found.subbasins
        for node in earlier.entries
        if slugify(earlier.name(node)) == slugify(subbasin.outlet.name)
    ]
    by_key = [(subbasin.key, subbasin.key) for subbasin in found.subbasins if subbasin.key in earlier.entries]
    keys: dict[str, str] = {}
    for key, node in (*_at_same_outlet(found, earlier, relief), *by_name, *by_key):
        if key not in keys and node not in keys.values():
            keys[key] = node
    for key in (subbasin.key for subbasin in found.subbasins if subbasin.key not in keys):
        numbered = (f"{key}_{number}" for number in itertools.count(2))
        taken = {*earlier.entries, *keys.values()}
        keys[key] = next(free for free in itertools.chain([key], numbered) if free not in taken)
    subbasins = [
        replace(subbasin, key=keys[subbasin.key], to=keys[subbasin.to] if subbasin.to else None)
        for subbasin in found.subbasins
    ]
    return replace(found, subbasins=subbasins)


def _at_same_outlet(found: Delineation, earlier: Drainage, relief: Relief) -> list[tuple[str, str]]:
    """Return pairs of a subbasin's key and a node within a point's reach of its outlet, the closest first."""
    outlets = {node: outlet for node in earlier.entries if (outlet := earlier.outlet_of(node))}
    places = pd.DataFrame(list(outlets.values()), list(outlets), ["latitude", "longitude"], float)
    reach_km = max(SNAP_M / 1000, SNAP_CELLS * math.sqrt(relief.cell_km2))
    pairs = [
        (distance_km, subbasin.key, str(node))
        for subbasin in found.subbasins
        for node, distance_km in distances_km(places, subbasin.outlet.latitude, subbasin.outlet.longitude).items()
        if distance_km <= reach_km
    ]
    return [(key, node) for _, key, node in sorted(pairs)]
