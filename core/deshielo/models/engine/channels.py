"""Route flow between a network's subbasins, through reaches, river beds, bifurcations and lakes."""

from collections.abc import Mapping

import numpy as np

from deshielo.base.variables import HM3_PER_M3S_DAY, MM_KM2_PER_M3S_DAY, Array
from deshielo.basin.lakes import Lake
from deshielo.basin.network import Link, NetworkBasin
from deshielo.models import forcing
from deshielo.models.engine import routing
from deshielo.models.engine.engine import Engine, State
from deshielo.models.routine import Values


class Channels:
    """A network's channels. After `route`, `flows` has each node's outflow (m³/s) and `error` the balance error.

    `lands` and `values` hold each subbasin's engine and parameters, and `links` each node's link downstream.
    """

    def __init__(
        self, basin: NetworkBasin, lands: Mapping[str, Engine], values: Mapping[str, Values], links: Mapping[str, Link]
    ) -> None:
        self.basin = basin
        self.use_observed = True  # a link marked `observed` carries the gauged flow, not the simulated one
        self.follows_levels = False  # if true, each lake is reset to every observed level
        self._lands = lands
        self._values = values
        self._links = links
        self.nodes = {key: basin.network.nodes[key] for key in basin.network.upstream(basin.node, basin.given)}
        self._lanes = lanes = len(next(iter(values[basin.local].values())))
        self.stores: State = {}
        for key, node in self.nodes.items():
            if key in links:
                self.stores[f"{key}.reach"] = np.zeros((round(links[key].lag_days / basin.step_days) + 1, lanes))
                self.stores[f"{key}.bed"] = np.zeros(lanes)
            if node.lake:
                self.stores[f"{key}.lake"] = np.zeros((2, lanes))  # the lake's storage and temperature
        self.flows: dict[str, Array] = {}
        self.error = np.zeros(lanes)
        self._volumes_hm3: dict[str, Array] = {}

    def with_links(self, links: Mapping[str, Link], stores: State) -> "Channels":
        """Return a copy with other links, starting from `stores`. Each reach starts steady, at its last inflow."""
        other = Channels(self.basin, self._lands, self._values, links)
        for name, store in other.stores.items():
            store[...] = stores[name][0] if name.endswith(".reach") else stores[name]
        return other

    def level_m(self, key: str) -> Array:
        """Return a lake's level over the steps that were last routed, as (time, lane)."""
        return self._lake(key).level_at(self._volumes_hm3[key])

    def set_levels(self, row: int) -> None:
        """Put each lake at the level observed in this step, if there is one."""
        for key, node in self.nodes.items():
            if node.levels_m is not None and np.isfinite(node.levels_m[row]):
                self.stores[f"{key}.lake"][0] = self._lake(key).volume_at(node.levels_m[row]) / self._hm3_per_store

    def route(self, rows: Array, results: Mapping[str, State]) -> None:
        """Route each subbasin's "runoff" in `results` to the outlet. `rows` of the record are (time, lane)."""
        self.error = self._stored_water()
        inflows = {key: np.zeros((len(rows), self._lanes)) for key in self.nodes}
        for key, node in self.nodes.items():
            flow = inflows.pop(key)
            if key in self.basin.given:
                self.error -= flow.sum(axis=0)
                flow = self._count_gain(np.broadcast_to(self.basin.given[key][rows], flow.shape))
            elif key in results:
                flow += self._count_gain(results[key]["runoff"] * self._lands[key].basin.m3s_per_mm)
                if node.lake:
                    flow = self._through_lake(key, flow, rows)
            self.flows[key] = flow
            self._send_downstream(key, flow, rows, inflows, results)
        self.error -= self._stored_water()

    @property
    def _hm3_per_store(self) -> float:
        """Return the hm³ in one unit of `stores`, which is 1 m³/s flowing for one step."""
        return HM3_PER_M3S_DAY * self.basin.step_days

    def _lake(self, key: str) -> Lake:
        lake = self.nodes[key].lake
        assert lake is not None
        return lake

    def _count_gain(self, flow: Array) -> Array:
        """Add `flow` to the water balance, as a gain or, if negative, a loss. Return it unchanged."""
        self.error += flow.sum(axis=0)
        return flow

    def _send_downstream(
        self, key: str, flow: Array, rows: Array, inflows: dict[str, Array], results: Mapping[str, State]
    ) -> None:
        """Add a node's outflow to the `inflows` of its branch and, after the reach and the bed, of the next node."""
        node = self.nodes[key]
        link = self._links.get(key)
        if link and link.observed and node.observed is not None and self.use_observed:
            flow = flow + self._count_gain(np.nan_to_num(node.observed[rows] - flow))
        arms = []
        if node.branch:
            taken = np.minimum(np.interp(flow, node.branch.total_m3s, node.branch.branch_m3s), flow)
            arms.append((node.branch.to, taken))
            flow = flow - taken
        if link and link.to in inflows:
            flow = routing.through_reach(np.ascontiguousarray(flow), self._damp(link), self.stores[f"{key}.reach"])
            if link.loss_m3s:
                flow = self._through_bed(key, link, flow, results)
        for target, part in [*arms, (link.to if link else "", flow)]:
            if target in inflows:
                inflows[target] += part
            else:
                self._count_gain(-part)

    def _through_bed(self, key: str, link: Link, flow: Array, results: Mapping[str, State]) -> Array:
        """Return the flow after a link's transmission loss."""
        values = self._values.get(link.to, {})
        if not {"percolation", "slow_recession"} <= set(values):  # no HBV-type lower store receives the loss
            return flow + self._count_gain(-np.minimum(flow, link.loss_m3s))
        drain = values["slow_recession"] * self.basin.step_days
        full = np.maximum(values["percolation"], 1e-9) * self.basin.step_days
        per_store = drain / full / self._lands[link.to].basin.m3s_per_mm
        wetness = results[link.to]["base_flow"] / full
        return routing.through_bed(flow, link.loss_m3s, wetness, per_store, drain, self.stores[f"{key}.bed"])

    def _through_lake(self, key: str, inflow: Array, rows: Array) -> Array:
        """Return a lake's outflow, after precipitation on the lake, evaporation and level-pool routing."""
        lake = self._lake(key)
        land = self._lands[key]
        step_days = self.basin.step_days
        precip, temp, pet = forcing.at_elevation(land.basin, land.weather, self._values[key], lake.elevation_m, rows)
        store, lake_temp = self.stores[f"{key}.lake"]
        pace = min(1, step_days / lake.lag_days)
        evaporation = routing.lake_evaporation(lake.evaporation_factor * pet, temp, pace, lake.ice_c, lake_temp)
        inflow += self._count_gain((precip - evaporation) * (lake.area_km2 / MM_KM2_PER_M3S_DAY / step_days))

        levels = self.nodes[key].levels_m if self.follows_levels else None
        seen_hm3 = np.full(len(rows), np.nan) if levels is None else lake.volume_at(levels[rows[:, 0]])
        _, volumes_hm3, flows = lake.table
        before = store.copy()
        outflow, held = routing.through_lake(
            inflow, volumes_hm3 / self._hm3_per_store, flows, seen_hm3 / self._hm3_per_store, store
        )
        if levels is not None:  # the water that the observed levels put in or took out
            self.error += store - before + (outflow - inflow).sum(axis=0)
        self._volumes_hm3[key] = held * self._hm3_per_store
        return outflow

    def _damp(self, link: Link) -> float:
        """Return HBV's `damp` for a link at this time step: 0 only delays a flood, and 1 flattens it most."""
        return min(link.damping_days / self.basin.step_days, 1.0)

    def _stored_water(self) -> Array:
        total = np.zeros(self._lanes)
        for key, node in self.nodes.items():
            if link := self._links.get(key):
                total += (
                    routing.water_in_reach(self._damp(link), self.stores[f"{key}.reach"]) + self.stores[f"{key}.bed"]
                )
            if node.lake:
                total += self.stores[f"{key}.lake"][0]
        return total
