"""Read, edit and write a network's layout, which needs no weather: its nodes, links and subbasins' land."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from deshielo.base.caching import cached_property
from deshielo.base.messages import InputError
from deshielo.basin.network import Graph
from deshielo.io import network_file
from deshielo.io.basin_folder import read_bands, read_description
from deshielo.io.files import read_text, write_file
from deshielo.io.network_file import SUBBASINS, Entry

OUTLINE = "outline.geojson"


@dataclass(frozen=True, eq=False)
class SubbasinLand:
    bands: pd.DataFrame
    outline: str | None = None  # GeoJSON
    latitude: float | None = None
    approximate_bands: bool = False

    @property
    def area_km2(self) -> float:
        return float(self.bands["area_km2"].sum())


@dataclass(frozen=True, eq=False)
class Drainage:
    """A drainage holds the node tables of `network.toml`, and each subbasin's land. Making one checks it."""

    entries: Mapping[str, Entry]
    lands: Mapping[str, SubbasinLand]

    def __post_init__(self) -> None:
        _ = self.graph

    @cached_property
    def graph(self) -> Graph:
        bands = {key: land.bands for key, land in self.lands.items()}
        areas = {key: land.area_km2 for key, land in self.lands.items()}
        return Graph(network_file.nodes_of(self.entries, bands), areas)

    @property
    def bands(self) -> pd.DataFrame:
        return pd.concat([land.bands[["elevation_m", "area_km2"]] for land in self.lands.values()], ignore_index=True)

    def name(self, key: str) -> str:
        return self.graph.nodes[key].name

    def outlet_of(self, key: str) -> tuple[float, float] | None:
        """Return the latitude and longitude of a node's outlet, or None if they are unknown."""
        position = self.entries[key].get("outlet")
        return (position[0], position[1]) if position else None

    def with_node(self, key: str, entry: Entry, land: SubbasinLand | None) -> "Drainage":
        return Drainage({**self.entries, key: entry}, {**self.lands, key: land} if land else self.lands)

    def without(self, key: str) -> "Drainage":
        """Return a copy without this node. What drained to the node now drains to the next one downstream."""
        below = self.entries[key].get("to")
        entries = {other: _relinked(entry, key, below) for other, entry in self.entries.items() if other != key}
        return Drainage(entries, {other: land for other, land in self.lands.items() if other != key})


def _relinked(entry: Entry, gone: str, below: str | None) -> Entry:
    kept: dict[str, Any] = dict(entry)
    if kept.get("to") == gone:
        kept["to"] = below
        if below is None:
            kept = {name: value for name, value in kept.items() if name not in network_file.LINK_KEYS}
    if kept.get("branch", {}).get("to") == gone:
        del kept["branch"]
    if "like" in kept:
        kept["like"] = [other for other in kept["like"] if other != gone]
    return kept


def read_drainage(folder: Path) -> Drainage | None:
    """Read a network's layout from its folder. Return None for a single basin."""
    if not (folder / network_file.FILE).exists():
        return None
    entries = dict(network_file.read_entries(folder))
    lands = {}
    for part in sorted(path.parent for path in folder.glob(f"{SUBBASINS}/*/bands.csv")):
        outline = read_text(part / OUTLINE) if (part / OUTLINE).is_file() else None
        land = SubbasinLand(read_bands(part / "bands.csv"), outline)
        if (part / "basin.toml").is_file():
            described = read_description(part)
            is_approximate = described.get("approximate_bands", False)
            land = replace(land, latitude=described["latitude"], approximate_bands=is_approximate)
            if isinstance(entries.get(part.name), dict):
                entries[part.name] = {"name": described["name"], **entries[part.name]}
        if part.name in entries:
            lands[part.name] = land
    try:
        return Drainage(entries, lands)
    except InputError as error:
        raise InputError("{file}: {cause}", file=str(folder / network_file.FILE), cause=error.message) from None


def write_drainage(drainage: Drainage, folder: Path) -> None:
    write_file(folder / network_file.FILE, network_file.text_of(drainage.entries))
    for key, land in drainage.lands.items():
        write_file(folder / SUBBASINS / key / "bands.csv", land.bands.to_csv(index=False, lineterminator="\n"))
        if land.outline:
            write_file(folder / SUBBASINS / key / OUTLINE, land.outline)
