"""A network's subbasins and the water between them, behind the same methods as one basin's `Engine`."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from deshielo.base.variables import HM3_PER_M3S_DAY, MM_KM2_PER_M3S_DAY, Array
from deshielo.basin.basin import Basin
from deshielo.basin.network import Link, NetworkBasin
from deshielo.models import forcing
from deshielo.models.engine import routing, sharing
from deshielo.models.engine.engine import Engine, History, State, processor_count, warm_up_runs
from deshielo.models.engine.pack import PackEngine
from deshielo.models.parameters import Model, Settings
from deshielo.models.routine import Values


class NetworkEngine:
    """After `advance`, `flows` has each node's outflow, `levels` each lake's, and `error` the water unaccounted for."""

    def __init__(self, basin: NetworkBasin, model: Model, values: Values, rough: bool = False) -> None:
        self.basin, self.network, self.use_observed = basin, basin.network, True
        self.lanes = len(next(iter(values.values())))
        self._keys = self.network.upstream(basin.node, basin.given)
        self._values, self.engines = {}, {}
        self._stores: State = {}
        for key in self._keys:
            node = self.network.nodes[key]
            if node.basin and (key not in basin.given or key == basin.local):
                own = sharing.values_of(self.network, model, key, values)
                self._values[key] = {name: np.broadcast_to(value, self.lanes) for name, value in own.items()}
                self.engines[key] = _land_engine(node.basin, model, self._values[key], rough)
            if node.link:
                self._stores[f"{key}.reach"] = np.zeros((round(node.link.lag_days / basin.step_days) + 1, self.lanes))
                self._stores[f"{key}.bed"] = np.zeros(self.lanes)
            if node.lake:
                self._stores[f"{key}.lake"] = np.zeros((2, self.lanes))  # its store and its temperature
        self.local = self.engines[basin.local]
        self.flows: dict[str, Array] = {}
        self.levels: dict[str, Array] = {}
        self.error = np.zeros(self.lanes)

    @property
    def state(self) -> State:
        inner = {f"{key}.{name}": part for key, engine in self.engines.items() for name, part in engine.state.items()}
        return inner | {name: store.copy() for name, store in self._stores.items()}

    @state.setter
    def state(self, state: State) -> None:
        for key, engine in self.engines.items():
            engine.state = {name: state[f"{key}.{name}"] for name in engine.state}
        for name, store in self._stores.items():
            store[...] = state[name]

    @property
    def storage(self) -> Array:
        return self._area_mean({key: engine.storage for key, engine in self.engines.items()})

    def scale_precip(self, rows: slice, factor: float) -> None:
        for engine in self.engines.values():
            engine.scale_precip(rows, factor)

    def warm_up(self, until: int) -> None:
        """From the start of the record, so that flows worked out once serve any period."""
        for first, steps in warm_up_runs(self.basin, until, math.inf):
            self.advance(first, steps)

    def advance(
        self, first: ArrayLike, steps: int, wanted: Sequence[str] = (), history: History | None = None
    ) -> Array:
        """As `Engine.advance`, for the local subbasin, except that "outflow" and "mean_swe" are of all the land."""
        rows = np.atleast_1d(first) + np.arange(steps)[:, None]
        own = [name for name in wanted if name != "outflow"]
        names = list(dict.fromkeys(["runoff", *own, *["base_flow"] * ("base_flow" in self.local.layout.basin.rows)]))

        def run(engine: Engine) -> State:
            series = engine.advance(first, steps, names, history if engine is self.local else None)
            return dict(zip(names, series.astype(float, copy=False), strict=True))

        with ThreadPoolExecutor(processor_count()) as pool:  # a batch has filled the processors already
            spread = pool.map if self.lanes == 1 else map
            results = dict(zip(self.engines, spread(run, self.engines.values()), strict=True))
        self.error = self._held()
        inflows = {key: np.zeros((steps, self.lanes)) for key in self._keys}
        for key in self._keys:
            flow = inflows.pop(key)
            if key in self.basin.given:
                self.error -= flow.sum(axis=0)
                flow = self._gain(np.broadcast_to(self.basin.given[key][rows], flow.shape))
            elif key in results:
                flow += self._gain(results[key]["runoff"] * self.engines[key].basin.m3s_per_mm)
                flow = self._through_lake(key, flow, rows) if self.network.nodes[key].lake else flow
            self.flows[key] = flow
            self._hand_on(key, flow, rows, inflows, results)
        self.error -= self._held()

        series = results[self.basin.local] | {"outflow": self.flows[self.basin.node] / self.basin.m3s_per_mm}
        if "mean_swe" in wanted:
            series["mean_swe"] = self._area_mean({key: each["mean_swe"] for key, each in results.items()})
        return np.array([series[name] for name in wanted])

    def _gain(self, flow: Array) -> Array:
        """Count water that enters the network, or if negative, leaves it."""
        self.error += flow.sum(axis=0)
        return flow

    def _hand_on(
        self, key: str, flow: Array, rows: Array, inflows: dict[str, Array], results: dict[str, State]
    ) -> None:
        node = self.network.nodes[key]
        if node.link and node.link.observed and node.observed is not None and self.use_observed:
            flow = flow + self._gain(np.nan_to_num(node.observed[rows] - flow))
        arms = []
        if node.branch:
            taken = np.minimum(np.interp(flow, node.branch.total_m3s, node.branch.branch_m3s), flow)
            arms, flow = [(node.branch.to, taken)], flow - taken
        if node.link and node.link.to in inflows:
            flow = routing.through_reach(
                np.ascontiguousarray(flow), self._damp(node.link), self._stores[f"{key}.reach"]
            )
            flow = self._through_bed(key, node.link, flow, results) if node.link.loss_m3s else flow
        for target, part in [*arms, (node.link.to if node.link else "", flow)]:
            if target in inflows:
                inflows[target] += part
            else:
                self._gain(-part)

    def _through_bed(self, key: str, link: Link, flow: Array, results: dict[str, State]) -> Array:
        values = self._values.get(link.to, {})
        if not {"percolation", "slow_recession"} <= set(values):  # no lower store of HBV's kind receives it
            return flow + self._gain(-np.minimum(flow, link.loss_m3s))
        drain, full = (
            values["slow_recession"] * self.basin.step_days,
            np.maximum(values["percolation"], 1e-9) * self.basin.step_days,
        )
        per_store = drain / full / self.engines[link.to].basin.m3s_per_mm
        return routing.through_bed(
            flow, link.loss_m3s, results[link.to]["base_flow"] / full, per_store, drain, self._stores[f"{key}.bed"]
        )

    def _through_lake(self, key: str, inflow: Array, rows: Array) -> Array:
        lake, engine, dt = self.network.nodes[key].lake, self.engines[key], self.basin.step_days
        assert lake is not None
        precip, temp, pet = forcing.at_elevation(
            engine.basin, engine.weather, self._values[key], lake.elevation_m, rows
        )
        store, lake_temp = self._stores[f"{key}.lake"]
        dried = routing.lake_evaporation(
            lake.evaporation_factor * pet, temp, min(1, dt / lake.lag_days), lake.ice_c, lake_temp
        )
        inflow += self._gain((precip - dried) * (lake.area_km2 / MM_KM2_PER_M3S_DAY / dt))
        levels, volumes, flows = lake.table
        outflow, held = routing.through_lake(inflow, volumes / (HM3_PER_M3S_DAY * dt), flows, store)
        if self.lanes == 1:
            held = held * HM3_PER_M3S_DAY * dt
            self.levels[key] = np.interp(held, volumes, levels) + np.minimum(held, 0) / lake.area_km2
        return outflow

    def _damp(self, link: Link) -> float:
        return min(link.damping_days / self.basin.step_days, 1.0)

    def _held(self) -> Array:
        total = np.zeros(self.lanes)
        for key in self._keys:
            node = self.network.nodes[key]
            if node.link:
                total += (
                    routing.in_reach(self._damp(node.link), self._stores[f"{key}.reach"]) + self._stores[f"{key}.bed"]
                )
            total += self._stores[f"{key}.lake"][0] if node.lake else 0
        return total

    def _area_mean(self, depths: dict[str, Array]) -> Array:
        return np.average(list(depths.values()), axis=0, weights=[self.engines[key].basin.area_km2 for key in depths])


def engine_for(basin: Basin, model: Model, values: Values | None = None, rough: bool = False) -> Engine | NetworkEngine:
    """With one lane, or one for each of `values`. A `rough` one is faster, and good to about four digits."""
    values = values or {name: np.array([value]) for name, value in model.values.items()}
    if isinstance(basin, NetworkBasin):
        return NetworkEngine(basin, model, values, rough)
    return _land_engine(basin, model, values, rough)


def _land_engine(basin: Basin, model: Model, values: Values, rough: bool) -> Engine:
    if model.is_slow:  # its time goes to the pack
        return PackEngine(basin, type(model), values, forcing.weather(basin))
    return Engine(basin, type(model), values, forcing.rough_weather(basin) if rough else forcing.weather(basin))


def narrowed(basin: NetworkBasin, model: Model, node: str) -> NetworkBasin:
    """The basin at a node, with the flow of all that does not follow the model's own values worked out once."""
    return _narrowed(basin, node, Settings(type(model)().with_subbasins(model.subbasins)))


@lru_cache(maxsize=8)
def _narrowed(basin: NetworkBasin, node: str, settings: Settings) -> NetworkBasin:
    network, model = basin.network, settings.model
    still = [key for key in network.upstream(node) if key != node]
    still = [
        key for key in still if not any(sharing.follows_model(network, model, each) for each in network.upstream(key))
    ]
    flows = {}
    for key in (key for key in network.upstream(node, still) if key in still):
        if key not in basin.given:
            engine = NetworkEngine(
                basin.at(key), model, {name: np.array([value]) for name, value in model.values.items()}
            )
            engine.warm_up(0)
            engine.advance(0, len(basin.time))
        flows[key] = basin.given[key] if key in basin.given else engine.flows[key][:, 0]
    return basin.at(node, flows)
