"""A network's subbasins and the water between them, behind the same methods as one basin's `Engine`."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from deshielo.base.variables import Array
from deshielo.basin.basin import Basin
from deshielo.basin.network import NetworkBasin
from deshielo.models import forcing
from deshielo.models.engine import sharing
from deshielo.models.engine.channels import Channels
from deshielo.models.engine.engine import Engine, History, State, processor_count, warm_up_runs
from deshielo.models.engine.pack import PackEngine
from deshielo.models.parameters import Model, ModelKey
from deshielo.models.routine import Values

_OF_THE_NODE = ("outflow", "lake_level")


class NetworkEngine:
    """An engine for each subbasin that the basin's node depends on, and the `channels` between them."""

    def __init__(self, basin: NetworkBasin, model: Model, values: Values, rough: bool = False) -> None:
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
                self.engines[key] = land_engine(land, model, own_values[key], rough)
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
        """From the start of the record, so that flows worked out once serve any period."""
        for first, steps in warm_up_runs(self.basin, until, math.inf):
            self.advance(first, steps)

    def advance(
        self, first: ArrayLike, steps: int, wanted: Sequence[str] = (), history: History | None = None
    ) -> Array:
        """As `Engine.advance`, for the local subbasin, except that "outflow" and "mean_swe" are of all the land.

        "lake_level" is that of the node's lake.
        """
        node = self.basin.node
        results = self.run_lands(first, steps, [name for name in wanted if name not in _OF_THE_NODE], history)
        self.channels.route(np.atleast_1d(first) + np.arange(steps)[:, None], results)
        series = results[self.basin.local] | {"outflow": self.channels.flows[node] / self.basin.m3s_per_mm}
        if "mean_swe" in wanted:
            series["mean_swe"] = self._area_mean({key: result["mean_swe"] for key, result in results.items()})
        if "lake_level" in wanted:
            series["lake_level"] = self.channels.level_m(node)
        return np.array([series[name] for name in wanted])

    def run_lands(
        self, first: ArrayLike, steps: int, wanted: Sequence[str], history: History | None = None
    ) -> dict[str, State]:
        """The subbasins alone: what is `wanted` of each, and what the channels need."""
        needed = ["runoff", "base_flow"] if "base_flow" in self.local.layout.basin.rows else ["runoff"]
        names = list(dict.fromkeys([*needed, *wanted]))

        def run(engine: Engine) -> State:
            series = engine.advance(first, steps, names, history if engine is self.local else None)
            return dict(zip(names, series.astype(float, copy=False), strict=True))

        with ThreadPoolExecutor(processor_count()) as pool:  # a batch has filled the processors already
            spread = pool.map if self.lanes == 1 else map
            return dict(zip(self.engines, spread(run, self.engines.values()), strict=True))

    def _area_mean(self, depths: dict[str, Array]) -> Array:
        return np.average(list(depths.values()), axis=0, weights=[self.engines[key].basin.area_km2 for key in depths])


def engine_for(basin: Basin, model: Model, values: Values | None = None, rough: bool = False) -> Engine | NetworkEngine:
    """With one lane, or one for each of `values`. A `rough` one is faster, and good to about four digits."""
    values = values or {name: np.array([value]) for name, value in model.values.items()}
    if isinstance(basin, NetworkBasin):
        return NetworkEngine(basin, model, values, rough)
    return land_engine(basin, model, values, rough)


def land_engine(basin: Basin, model: Model, values: Values, rough: bool = False) -> Engine:
    """Return the engine of one basin's own land, with nothing that drains into it."""
    if model.is_slow:  # its time goes to the pack
        return PackEngine(basin, type(model), values, forcing.weather(basin))
    return Engine(basin, type(model), values, forcing.rough_weather(basin) if rough else forcing.weather(basin))


def narrowed(basin: NetworkBasin, model: Model, node: str) -> NetworkBasin:
    """The basin at a node, with the flow of all that does not follow the model's own values worked out once."""
    return _narrowed(basin, node, ModelKey(type(model)().with_subbasins(model.subbasins).with_links(model.links)))


@lru_cache(maxsize=8)
def _narrowed(basin: NetworkBasin, node: str, settings: ModelKey) -> NetworkBasin:
    network = basin.network
    model = settings.model
    still = [key for key in network.upstream(node) if key != node]
    still = [
        key for key in still if not any(sharing.follows_model(network, model, above) for above in network.upstream(key))
    ]
    flows = {}
    for key in (key for key in network.upstream(node, still) if key in still):
        if key not in basin.given:
            engine = NetworkEngine(
                basin.at(key), model, {name: np.array([value]) for name, value in model.values.items()}
            )
            engine.warm_up(0)
            engine.advance(0, len(basin.time))
        flows[key] = basin.given[key] if key in basin.given else engine.channels.flows[key][:, 0]
    return basin.at(node, flows)
