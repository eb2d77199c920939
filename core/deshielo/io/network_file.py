"""Read and write `network.toml`, which joins the basin folders under `subbasins` into a network."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from deshielo.base.messages import InputError, Message
from deshielo.base.variables import Array
from deshielo.basin.basin import Basin
from deshielo.basin.lakes import Lake, Rating, fit_rating
from deshielo.basin.network import Branch, Link, Network, Node
from deshielo.io.files import is_reserved_name, read_document, slugify
from deshielo.io.tables.table import Table, column_name

FORMAT = 1
FILE = "network.toml"
GAUGES = "gauges.csv"
SUBBASINS = "subbasins"
LINK_KEYS = ("to", "lag_days", "damping_days", "loss_m3s", "inflow", "branch")
LONGEST_KEY = 40

Entry = Mapping[str, Any]  # a node's table


class _TableReader:
    """This reader of one TOML table refuses unknown keys, and values of the wrong type or range."""

    def __init__(self, data: Any, known: str) -> None:
        if not isinstance(data, dict):
            raise InputError("{value} is not a table of keys", value=repr(data))
        if unknown := [key for key in data if key not in known.split()]:
            raise InputError("the key {key} is unknown; use {known}", key=unknown[0], known=", ".join(known.split()))
        self.data = data

    def get(self, key: str, valid: Callable[[Any], bool], default: Any = None) -> Any:
        if key not in self.data and default is None:
            raise InputError("the key {key} is missing", key=key)
        if key in self.data and not valid(self.data[key]):
            raise InputError("{key} cannot be {value}", key=key, value=repr(self.data[key]))
        return self.data.get(key, default)

    def text(self, key: str, default: str | None = None) -> str:
        return str(self.get(key, lambda value: isinstance(value, str), default))

    def number(self, key: str, default: float | None = None, lowest: float = 0, highest: float = 1e6) -> float:
        return float(self.get(key, lambda value: _is_number(value) and lowest <= value <= highest, default))

    def column(self, key: str, length: int = 0, rising: bool = False, lowest: float = 0) -> tuple[float, ...]:
        def valid(values: Any) -> bool:
            if not (isinstance(values, list) and len(values) > 1 and all(map(_is_number, values))):
                return False
            is_ordered = not rising or min(np.diff(values)) > 0
            return length in (0, len(values)) and min(values) >= lowest and is_ordered

        return tuple(map(float, self.get(key, valid)))


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and math.isfinite(value)


def _is_pair(row: Any) -> bool:
    return isinstance(row, list) and len(row) == 2 and all(map(_is_number, row))


def node_key(name: str) -> str:
    """Return the key of a new node with this name. The key also names the node's folder."""
    key = slugify(name)
    if not 0 < len(key) <= LONGEST_KEY or is_reserved_name(key):
        raise InputError("'{name}' cannot name a subbasin: use up to 40 letters and digits", name=name)
    return key


def read_entries(folder: Path) -> dict[str, Entry]:
    entries = read_document(folder / FILE, FORMAT).get("nodes")
    if not isinstance(entries, dict):
        raise InputError("{file}: the key {key} is missing", file=str(folder / FILE), key="nodes")
    return entries


def text_of(entries: Mapping[str, Entry]) -> str:
    return tomli_w.dumps({"format": FORMAT, "nodes": entries})


def read_network(folder: Path, read_basin: Callable[[Path], Basin]) -> Network:
    path = folder / FILE
    entries = read_entries(folder)
    folders = {file.parent.name: file.parent for file in sorted(folder.glob(f"{SUBBASINS}/*/basin.toml"))}
    if stray := [key for key in folders if key not in entries]:
        raise InputError("{file}: the subbasin {node} is not in it", file=str(path), node=stray[0])
    basins = {key: read_basin(subfolder) for key, subfolder in folders.items()}
    junctions = [key for key in entries if key not in basins]
    gauged = _junction_flows(folder / GAUGES, junctions, next(iter(basins.values())).time) if basins else {}
    try:
        return network_of(entries, basins, gauged)
    except _NodeError as error:
        raise InputError("{file}: {cause}", file=f"{path}, {error.key}", cause=error.cause) from None
    except InputError as error:
        raise InputError("{file}: {cause}", file=str(path), cause=error.message) from None


def network_of(entries: Mapping[str, Entry], basins: Mapping[str, Basin], gauged: Mapping[str, Array]) -> Network:
    """Build a network from its node tables, its subbasins and `gauged`, the observed flow at junctions."""
    nodes = nodes_of(entries, {key: basin.bands for key, basin in basins.items()})
    for key, node in nodes.items():
        if key in basins:
            node = replace(node, name=entries[key].get("name", basins[key].name)).with_basin(basins[key])
        else:
            node = replace(node, observed=gauged.get(key))
        if node.lake and node.levels_m is not None:
            node.lake.check_scale(node.levels_m, node.name)
        nodes[key] = node
    return Network(nodes)


def nodes_of(entries: Mapping[str, Entry], bands: Mapping[str, pd.DataFrame]) -> dict[str, Node]:
    """Build the nodes from their tables and each subbasin's `bands`, without weather or flow."""
    nodes = {}
    for key, entry in entries.items():
        try:
            nodes[key] = _node(key, entry, bands.get(key))
        except InputError as error:
            raise _NodeError(key, error.message) from None
    return nodes


def entry_of(node: Node) -> Entry:
    """Return the node's table for `network.toml`."""
    entry: dict[str, Any] = {"name": node.name}
    if not node.basin:
        entry["junction"] = True
    if link := node.link:
        entry |= {"to": link.to, "lag_days": link.lag_days, "damping_days": link.damping_days}
        entry |= {"loss_m3s": link.loss_m3s, "inflow": "observed" if link.observed else "simulated"}
    if node.branch:
        entry["branch"] = asdict(node.branch)
    if node.like:
        entry["like"] = node.like
    if lake := node.lake:
        curve = {"gaugings": lake.gaugings} if lake.gaugings else asdict(lake.rating) if lake.rating else {}
        facts = {name: value for name, value in asdict(lake).items() if name not in ("rating", "gaugings")}
        entry["lake"] = {name: value for name, value in facts.items() if np.size(value)} | curve
    return json.loads(json.dumps(entry))  # with lists and plain numbers, as a file gives them


class _NodeError(InputError):
    def __init__(self, key: str, cause: Message) -> None:
        super().__init__("{file}: {cause}", file=key, cause=cause)
        self.key = key
        self.cause = cause


def _junction_flows(path: Path, keys: list[str], time: pd.DatetimeIndex) -> dict[str, Array]:
    if not path.exists():
        return {}
    names = {column_name(key): key for key in keys}
    table = Table.read(path, lambda name: name in ("date", *names))
    if table.unknown:
        raise table.error(-1, Message("{node} is not a junction", node=table.unknown[0]))
    columns = {key: table.numbers(name) for name, key in names.items() if name in table.cells}
    flows = pd.DataFrame(columns, table.dates())
    between_steps = ~flows.index.isin(time) & (flows.index > time[0]) & (flows.index < time[-1])
    faulty = flows.index.duplicated() | (flows < 0).any(axis=1) | between_steps
    if faulty.any():
        cause = Message("the flow is negative, or its date is repeated or between two steps")
        raise table.error(int(np.argmax(faulty)), cause)
    return {key: flows[key].reindex(time).to_numpy() for key in flows}


def _node(key: str, data: Any, bands: pd.DataFrame | None) -> Node:
    """Check a node's entry in the network file, and return the node without its basin. A junction has no `bands`."""
    entry = _TableReader(data, f"name junction {' '.join(LINK_KEYS)} lake like outlet elevations_m perimeter_km")
    for name, length in {"outlet": 2, "elevations_m": 3}.items():  # descriptive only, like the perimeter
        if name in data:
            entry.column(name, length, lowest=-500)
    entry.number("perimeter_km", 0)
    if entry.get("junction", lambda value: isinstance(value, bool), False) != (bands is None):
        raise InputError("it needs either a basin folder in subbasins/{node}, or junction = true", node=key)
    link = branch = None
    if set(LINK_KEYS) & set(data):
        inflow = entry.get("inflow", ("simulated", "observed").__contains__, "simulated")
        lag, damping = (entry.number(name, 0, highest=Link.LONGEST_DAYS) for name in ("lag_days", "damping_days"))
        link = Link(entry.text("to"), lag, damping, entry.number("loss_m3s", 0), inflow == "observed")
    if "branch" in data:
        arm = _TableReader(data["branch"], "to total_m3s branch_m3s")
        totals = arm.column("total_m3s", rising=True)
        branch = Branch(arm.text("to"), totals, arm.column("branch_m3s", len(totals)))
    like = entry.get("like", lambda value: isinstance(value, list) and all(isinstance(item, str) for item in value), [])
    if bands is None and (like or "lake" in data):
        raise InputError("a junction has no weather or parameters, so it takes no lake and no 'like'")
    lake = _lake(data["lake"], bands) if "lake" in data else None
    return Node(entry.text("name", key), link=link, branch=branch, lake=lake, like=tuple(like))


def _lake(data: Any, bands: pd.DataFrame) -> Lake:
    """Check a lake's entry, and return the lake. Its rating is a formula, a fit to gaugings, or a table."""
    entry = _TableReader(
        data, "area_km2 elevation_m c w0_m e gaugings levels_m flows_m3s areas_km2 evaporation_factor ice_c lag_days"
    )
    if sum(name in data for name in ("c", "gaugings", "flows_m3s")) != 1:
        raise InputError("a lake needs one rating: c, w0_m and e; or gaugings; or levels_m and flows_m3s")
    shape: dict[str, Any] = {}
    if {"flows_m3s", "areas_km2"} & set(data):
        shape["levels_m"] = levels = entry.column("levels_m", rising=True, lowest=-math.inf)
        shape |= {"areas_km2": entry.column("areas_km2", len(levels), lowest=1e-6)} if "areas_km2" in data else {}
        shape |= {"flows_m3s": entry.column("flows_m3s", len(levels), rising=True)} if "flows_m3s" in data else {}
    if "c" in data:
        shape["rating"] = Rating(
            entry.number("c", lowest=1e-6), entry.number("w0_m", lowest=-500), entry.number("e", lowest=0.1, highest=10)
        )
    if "gaugings" in data:
        pairs = entry.get("gaugings", lambda rows: isinstance(rows, list) and all(map(_is_pair, rows)))
        shape["gaugings"] = tuple(map(tuple, pairs))
        shape["rating"] = fit_rating(*np.reshape(pairs, (-1, 2)).T.astype(float))
    return Lake(
        entry.number("area_km2", lowest=1e-6),
        entry.number("elevation_m", bands["elevation_m"].min(), -500, 9000),
        evaporation_factor=entry.number("evaporation_factor", Lake.evaporation_factor, highest=3),
        ice_c=entry.number("ice_c", Lake.ice_c, -50, 10),
        lag_days=entry.number("lag_days", Lake.lag_days, lowest=0.01),
        **shape,
    )
