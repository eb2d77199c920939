"""Run a network of subbasins through the same methods as one basin's `Engine`."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import ArrayLike

from deshielo.base.caching import cached_while_used
from deshielo.base.variables import Array
from deshielo.basin.basin import Basin
from deshielo.basin.network import NetworkBasin
from deshielo.models import forcing
from deshielo.models.engine import sharing
from deshielo.models.engine.channels import Channels
from deshielo.models.engine.engine import Engine, Recording, State, in_lanes, processor_count, warm_up_runs
from deshielo.models.engine.pack import PackEngine
from deshielo.models.parameters import Model, ModelKey
from deshielo.models.routine import Values

_NODE_OUTPUTS = ("outflow", "lake_level")


class NetworkEngine:
    """A network's engine holds an `Engine` for each subbasin that the node depends on, and the `channels` between."""

    def __init__(self, basin: NetworkBasin, model: Model, values: Values, float32: bool = False) -> None:
        self.basin = basin
        self.lanes = len(next(iter(values.values())))
        self.engines: dict[str, Engine] = {}
        own_values = {}
        network = basin.network
        for key in network.upstream(basin.node, basin.given):
            land = network.nodes[key].basin
            if land and (key not in basin.given or key == basin.local):
                own = sharing.values_of(network, model, key, values)
                own_values[key] = {name: np.broadcast_to(value, self.lanes) for name, value in own.items()}
                self.engines[key] = land_engine(land, model, own_values[key], float32)
        self.local = self.engines[basin.local]
        self.channels = Channels(basin, self.engines, own_values, sharing.links_of(network, model))

    @property
    def state(self) -> State:
        inner = {f"{key}.{name}": part for key, engine in self.engines.items() for name, part in engine.state.items()}
        return inner | {name: store.copy() for name, store in self.channels.stores.items()}

    @state.setter
    def state(self, state: State) -> None:
        for key, engine in self.engines.items():
            engine.state = {name: state[f"{key}.{name}"] for name in engine.state}
        for name, store in self.channels.stores.items():
            store[...] = state[name]

    @property
    def storage(self) -> Array:
        return self._area_mean({key: engine.storage for key, engine in self.engines.items()})

    def scale_precip(self, rows: slice, factor: float) -> None:
        for engine in self.engines.values():
            engine.scale_precip(rows, factor)

    def warm_up(self, until: int) -> None:
        """Run from the start of the record to row `until`, so that flows computed once serve any period."""
        for first, steps in warm_up_runs(self.basin, until, math.inf):
            self.advance(first, steps)

    def advance(
        self, first: ArrayLike, steps: int, wanted: Sequence[str] = (), recording: Recording | None = None
    ) -> Array:
        """Run on, and return the `wanted` fields of the local subbasin, as `Engine.advance` does.

        "outflow" and "mean_swe" cover all the subbasins, and "lake_level" is that of the node's lake.
        """
        node = self.basin.node
        results = self.run_lands(first, steps, [name for name in wanted if name not in _NODE_OUTPUTS], recording)
        self.channels.route(np.atleast_1d(first) + np.arange(steps)[:, None], results)
        series = results[self.basin.local] | {"outflow": self.channels.flows[node] / self.basin.m3s_per_mm}
        if "mean_swe" in wanted:
            series["mean_swe"] = self._area_mean({key: result["mean_swe"] for key, result in results.items()})
        if "lake_level" in wanted:
            series["lake_level"] = self.channels.level_m(node)
        return np.array([series[name] for name in wanted])

    def run_lands(
        self, first: ArrayLike, steps: int, wanted: Sequence[str], recording: Recording | None = None
    ) -> dict[str, State]:
        """Run the subbasins without routing. Return each one's `wanted` fields, and those that the channels need."""
        needed = ["runoff", "base_flow"] if "base_flow" in self.local.layout.basin.rows else ["runoff"]
        names = list(dict.fromkeys([*needed, *wanted]))

        def run(engine: Engine) -> State:
            series = engine.advance(first, steps, names, recording if engine is self.local else None)
            return dict(zip(names, series.astype(float, copy=False), strict=True))

        with ThreadPoolExecutor(processor_count()) as pool:  # a batch has filled the processors already
            spread = pool.map if self.lanes == 1 else map
            return dict(zip(self.engines, spread(run, self.engines.values()), strict=True))

    def _area_mean(self, depths: dict[str, Array]) -> Array:
        return np.average(list(depths.values()), axis=0, weights=[self.engines[key].basin.area_km2 for key in depths])


def engine_for(
    basin: Basin, model: Model, values: Values | None = None, float32: bool = False
) -> Engine | NetworkEngine:
    """Build an engine with one lane, or one for each set in `values`. `float32` is faster, and good to four digits."""
    values = values or in_lanes(model.values)
    if isinstance(basin, NetworkBasin):
        return NetworkEngine(basin, model, values, float32)
    return land_engine(basin, model, values, float32)


def land_engine(basin: Basin, model: Model, values: Values, float32: bool = False) -> Engine:
    """Return the engine of one basin's own land, with nothing that drains into it."""
    if model.is_slow:  # the pack takes nearly all the time, so float32 would gain nothing
        return PackEngine(basin, type(model), values, forcing.weather(basin))
    return Engine(basin, type(model), values, forcing.float32_weather(basin) if float32 else forcing.weather(basin))


def basin_at_node(basin: NetworkBasin, model: Model, node: str) -> NetworkBasin:
    """Return the basin at `node`, with cached flows for the upstream parts that do not follow the model's values."""
    return _basin_at_node(basin, node, ModelKey(type(model)().with_subbasins(model.subbasins).with_links(model.links)))


@cached_while_used(8)
def _basin_at_node(basin: NetworkBasin, node: str, settings: ModelKey) -> NetworkBasin:
    network = basin.network
    model = settings.model
    upstream = network.upstream(node)
    following = {key for key in upstream if sharing.follows_model(network, model, key)}
    fixed = [key for key in upstream if key != node and following.isdisjoint(network.upstream(key))]
    flows = {}
    for key in (key for key in network.upstream(node, fixed) if key in fixed):
        if key not in basin.given:
            engine = NetworkEngine(basin.at(key), model, in_lanes(model.values))
            engine.warm_up(0)
            engine.advance(0, len(basin.time))
        flows[key] = basin.given[key] if key in basin.given else engine.channels.flows[key][:, 0]
    return basin.at(node, flows)
