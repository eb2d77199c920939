"""Define a river network: subbasins and junctions, the links between them, and lakes at their outlets."""

import graphlib
from collections.abc import Container, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from deshielo.base.caching import cached_property, cached_while_used
from deshielo.base.messages import InputError, Message, choose
from deshielo.base.variables import LEVEL, Array
from deshielo.basin.basin import Basin
from deshielo.basin.lakes import Lake


@dataclass(frozen=True)
class Link:
    """A link is the reach that carries a node's outflow to the next node, with a lag, a damping and a loss."""

    LONGEST_DAYS: ClassVar = 30.0  # the limit of a lag or a damping

    to: str
    lag_days: float = 0.0
    damping_days: float = 0.0  # HBV's `damp` times the step, so that a flood spreads alike at any step
    loss_m3s: float = 0.0
    observed: bool = False  # pass on the gauged flow in place of the simulated, wherever there is one


@dataclass(frozen=True)
class Branch:
    """A branch is one arm of a bifurcation, with its flow at each total flow. The main link takes the rest."""

    to: str
    total_m3s: tuple[float, ...]
    branch_m3s: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Node:
    """A node is a subbasin, or a junction if it has no `basin`."""

    name: str
    basin: Basin | None = None
    observed: Array | None = None  # the gauged flow, m³/s
    link: Link | None = None
    branch: Branch | None = None
    lake: Lake | None = None
    like: tuple[str, ...] = ()  # the subbasins whose mean parameters this one takes

    @property
    def targets(self) -> list[str]:
        return [way.to for way in (self.link, self.branch) if way]

    @property
    def levels_m(self) -> Array | None:
        """Return the observed levels of the node's lake, or None if there are none."""
        if not (self.lake and self.basin):
            return None
        levels = self.basin.observed(LEVEL)
        return levels if np.isfinite(levels).any() else None

    def with_basin(self, basin: Basin) -> "Node":
        """Return a copy with this basin and its gauged flow. An ungauged lake's flow comes from its levels."""
        node = replace(self, basin=basin, observed=basin.observed())
        if node.lake and node.levels_m is not None and not node.is_gauged:
            return replace(node, observed=node.lake.flow_at(node.levels_m))
        return node

    @property
    def is_gauged(self) -> bool:
        return self.observed is not None and bool(np.isfinite(self.observed).any())


class Graph:
    """A graph says which node drains where. `nodes` runs from the headwaters down; `land_km2` is by subbasin."""

    def __init__(self, nodes: Mapping[str, Node], land_km2: Mapping[str, float]) -> None:
        self.land_km2 = land_km2
        for key, node in nodes.items():
            for other in (*node.targets, *node.like):
                if other not in nodes:
                    raise InputError("{node} names {other}, which is not in the network", node=key, other=other)
            for other in node.like:
                if nodes[other].like or other not in land_km2:
                    raise InputError("{other} has no parameters of its own to give to {node}", node=key, other=other)
        self.sources = {key: [other for other in nodes if key in nodes[other].targets] for key in nodes}
        try:
            self.nodes = {key: nodes[key] for key in graphlib.TopologicalSorter(self.sources).static_order()}
        except graphlib.CycleError as error:
            loop = " → ".join(_node_label(key, nodes[key]) for key in error.args[1])
            raise InputError("The network has a cycle: {nodes}", nodes=loop) from None
        if not land_km2:
            raise InputError("The network has no subbasin")
        for key in self.nodes:
            if not (key in land_km2 or self.sources[key]):
                raise InputError("Nothing drains to the junction {node}", node=key)

    def upstream(self, key: str, stopping: Container[str] = ()) -> list[str]:
        """Return a node and all that drain to it, headwaters first, going no higher than the nodes in `stopping`."""
        found = {key}
        for other in reversed(self.nodes):
            if other in found and (other == key or other not in stopping):
                found.update(self.sources[other])
        return [other for other in self.nodes if other in found]

    def area_km2(self, key: str) -> float:
        """Return the area of the land and lakes that drain to a node."""
        above = self.upstream(key)
        lakes = [self.nodes[other].lake for other in above]
        return sum(self.land_km2.get(other, 0.0) for other in above) + sum(lake.area_km2 for lake in lakes if lake)

    @cached_property
    def outlet(self) -> str:
        """Return the key of the node with the largest drainage area, among those that drain nowhere."""
        return max((key for key, node in self.nodes.items() if not node.link), key=self.area_km2)


def _node_label(key: str, node: Node) -> str:
    """Return the node's name for a message, with its key in `network.toml` if the two differ."""
    return node.name if node.name.lower().replace(" ", "_") == key.lower() else f"{node.name} [{key}]"


class Network(Graph):
    """A network is a graph with the weather of each subbasin, and the flow at each gauge."""

    def __init__(self, nodes: Mapping[str, Node]) -> None:
        super().__init__(nodes, {key: node.basin.area_km2 for key, node in nodes.items() if node.basin})
        self.subbasins = {key: node.basin for key, node in self.nodes.items() if node.basin}
        (first, reference), *others = self.subbasins.items()
        for key, basin in others:
            if not basin.time.equals(reference.time):
                raise InputError("The series of {node} and {other} must have the same dates", node=key, other=first)

    @cached_property
    def gauges(self) -> list[str]:
        return [key for key, node in self.nodes.items() if node.is_gauged]

    def local_subbasins(self, gauge: str) -> list[str]:
        """Return the subbasins that drain to this gauge without passing another gauge."""
        reached = self.upstream(gauge, self.gauges)
        return [key for key in reached if key in self.subbasins and (key == gauge or key not in self.gauges)]

    def links_above(self, gauge: str) -> list[str]:
        """Return the nodes whose outgoing link leads to this gauge without passing another gauge."""
        reached = self.upstream(gauge, self.gauges)
        measured = [key for key in reached if key == gauge or key not in self.gauges]
        return [key for key in reached if (link := self.nodes[key].link) and link.to in measured]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class NetworkBasin(Basin):
    """This basin is all that drains to one node. Its bands and weather are those of the subbasin `local`."""

    network: Network
    node: str
    given: dict[str, Array] = field(default_factory=dict)  # the flow of upstream nodes that need not be run again

    @classmethod
    def of(cls, network: Network, node: str | None = None, **described: Any) -> "NetworkBasin":
        """Build the basin of a node, by default the outlet. `described` overrides its fields."""
        node = node or network.outlet
        observed = choose(Message("gauge"), node, network.nodes).observed
        local = network.subbasins[local_key(network, node)]
        series = local.series.assign(flow_m3s=np.nan if observed is None else observed)
        if network.nodes[node].levels_m is None:
            series = series.drop(columns=LEVEL, errors="ignore")
        given = {declared.name: getattr(local, declared.name) for declared in fields(Basin)} | described
        return cls(**given | {"series": series}, network=network, node=node)

    def at(self, node: str, given: dict[str, Array] | None = None) -> "NetworkBasin":
        """Return the basin of another node of the same network."""
        name = self.name if node == self.node else choose(Message("gauge"), node, self.network.nodes).name
        return self.of(self.network, node, name=name, synthetic=self.synthetic, given=given or {})

    @cached_property
    def local(self) -> str:
        return local_key(self.network, self.node)

    @property
    def drainage_km2(self) -> float:
        return self.network.area_km2(self.node)

    @property
    def subbasins(self) -> dict[str, Basin]:
        return self.network.subbasins

    def current(self) -> Basin:
        if self.is_edited:
            raise InputError("{basin} is a network: edit the series of its subbasins", basin=self.name)
        if not any(basin.is_edited for basin in self.subbasins.values()):
            return self
        nodes = dict(self.network.nodes)
        for key, basin in self.subbasins.items():
            nodes[key] = nodes[key].with_basin(basin.current())
        return self.of(Network(nodes), self.node, name=self.name, synthetic=self.synthetic)

    def with_series(self, series: dict[str, Any]) -> "NetworkBasin":
        nodes = {}
        steps = next(iter(series.values())).index
        for key, node in self.network.nodes.items():
            if node.basin:
                nodes[key] = node.with_basin(node.basin.with_series({"": series[key]}))
            elif node.observed is None:
                nodes[key] = node
            else:
                nodes[key] = replace(node, observed=pd.Series(node.observed, self.time).reindex(steps).to_numpy())
        return self.of(Network(nodes), self.node, name=self.name, synthetic=self.synthetic)


def lumped(basin: Basin) -> Basin:
    """Merge a network into one basin with all its land, lakes and mean weather. Use it to describe, not to run."""
    return _lumped(basin) if isinstance(basin, NetworkBasin) else basin


@cached_while_used(8)
def _lumped(basin: NetworkBasin) -> Basin:
    """Return the subbasins that drain to the node as one basin, with all their bands and their area-mean weather."""
    bands = []
    weather = []
    heights = []
    for node in (basin.network.nodes[key] for key in basin.network.upstream(basin.node)):
        if land := node.basin:
            zones = land.bands[["elevation_m", "area_km2"]].to_numpy(float)
            lake = [[node.lake.elevation_m or zones[:, 0].min(), node.lake.area_km2]] if node.lake else []
            bands.append(np.vstack([zones, *lake]))
            temp = land.forcing("temp_c")
            assert temp is not None
            is_single = temp.shape[1] == 1
            weather.append([land.mean_precip, temp[:, 0] if is_single else temp @ land.area_share])
            heights.append(land.reference_elevation_m if is_single else land.elevation_m @ land.area_share)
    areas = [table[:, 1].sum() for table in bands]
    precip, mean_temp = np.average(weather, axis=0, weights=areas)
    return Basin(
        basin.name,
        basin.latitude,
        pd.DataFrame(np.vstack(bands), columns=["elevation_m", "area_km2"]),
        pd.DataFrame({"precip_mm": precip, "temp_c": mean_temp, "flow_m3s": basin.observed()}, basin.time),
        forcing_elevation_m=float(np.average(np.array(heights), weights=areas)),
        code=basin.code,
        year_start_month=basin.year_start_month,
        synthetic=basin.synthetic,
    )


def local_key(network: Network, node: str) -> str:
    """Return the key of the subbasin at the node, or of the next one above a junction."""
    return [key for key in network.upstream(node) if key in network.subbasins][-1]
