"""One visitor's choices. Those in `Address` live in the URL, so that a link restores the view."""

import dataclasses
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from typing import Any
from urllib.parse import urlencode

from deshielo.base.periods import Period
from deshielo.basin.basin import Basin
from deshielo.basin.network import NetworkBasin
from deshielo.fitting.parameter_sets import model_of
from deshielo.models import registry
from deshielo.models.engine.network import narrowed
from deshielo.models.engine.sharing import focused
from deshielo.models.parameters import Model
from deshielo.workspace.workspace import Workspace
from deshielo_app.pages.background import Background


@dataclass
class Address:
    """Empty text means "the default"."""

    page: str = ""
    lang: str = ""
    basin: str = ""
    gauge: str = ""  # in a network
    period: str = ""
    model: str = ""
    tab: str = ""
    basins: str = ""  # "dga" or "own"
    season: str = ""
    issued: str = ""
    method: str = ""
    update: str = ""
    predictors: str = ""  # as name:value,name:value
    slide: str = ""  # "overview" or "basin" while presenting

    @classmethod
    def of(cls, query: dict[str, str]) -> "Address":
        return cls(**{field.name: query[field.name] for field in dataclasses.fields(cls) if field.name in query})

    def __str__(self) -> str:
        query = urlencode({name: value for name, value in vars(self).items() if value}, safe=":,")
        return f"?{query}" if query else ""


class Visit:
    def __init__(self, workspace: Workspace, address: Address) -> None:
        self.workspace, self.address = workspace, address
        self.forms: dict[str, dict[str, str]] = defaultdict(dict)  # what was typed, by section
        self.results: dict[Any, Any] = {}  # of long work, so that they outlast a change of page or language
        self.background = Background()
        self._focused: tuple[Any, ...] = ()
        self._models: dict[tuple[str, str], Model] = {}
        self.look_again()

    def look_again(self) -> None:
        """Between two calls, the workspace's basins are taken to stay as they are: a page asks for them many times."""
        self._keys, self._basin = cache(self.workspace.keys), cache(self.workspace.basin)

    @property
    def basin_key(self) -> str:
        """The chosen basin if it has daily data, or else the first that has."""
        keys = self._keys()
        return self.address.basin if self.address.basin in keys else keys[0]

    @property
    def whole_basin(self) -> Basin:
        return self._basin(self.basin_key)

    @property
    def gauge(self) -> str:
        """The chosen node of a network; empty for a single basin."""
        whole = self.whole_basin
        if not isinstance(whole, NetworkBasin):
            return ""
        return self.address.gauge if self.address.gauge in whole.network.nodes else whole.node

    @property
    def basin(self) -> Basin:
        """In a network, what drains to the chosen gauge, with all that the sliders do not move run once."""
        return self.basin_for(self.model) if self.gauge else self.whole_basin

    def basin_for(self, model: Model) -> Basin:
        whole = self.whole_basin
        return narrowed(whole, model, self.gauge) if isinstance(whole, NetworkBasin) else whole

    def at_gauge(self, model: Model) -> Model:
        """The same model, with its own values those of the chosen gauge's subbasin."""
        whole = self.whole_basin
        return focused(whole.network, model, self.gauge) if isinstance(whole, NetworkBasin) else model

    @property
    def period(self) -> Period:
        return Period.of(self.address.period) if self.address.period else self.whole_basin.record

    def choose_basin(self, key: str) -> None:
        """The period stays, as far as the new basin's record covers it."""
        self.look_again()
        self.address.basin, self.address.predictors, self.address.gauge = key, "", ""
        if self.address.period and key in self._keys():
            wanted, self.address.period = self.address.period, ""
            period, record = Period.of(wanted), self.whole_basin.record
            if period.overlaps(record):
                self.address.period = str(Period(max(period.start, record.start), min(period.end, record.end)))

    @property
    def model(self) -> Model:
        """Where the sliders stand: at first, on the basin's latest saved parameters."""
        basin, key = self.basin_key, self.address.model if self.address.model in registry.MODELS else ""
        if (basin, key) not in self._models:
            saved = [each for each in self.workspace.parameter_sets(basin).values() if key in ("", each.model)]
            first = model_of(saved[-1]) if saved else registry.model(key or registry.RECOMMENDED)
            self._models[basin, key] = self._models.setdefault((basin, first.key), first)
        chosen = self._models[basin, key], self.gauge
        if self._focused[:2] != chosen:
            self._focused = *chosen, self.at_gauge(chosen[0])
        return self._focused[2]

    @model.setter
    def model(self, model: Model) -> None:
        self.set_model(self.basin_key, model)

    def set_model(self, basin: str, model: Model) -> None:
        self._models[basin, model.key] = self._models[basin, ""] = model
        if basin == self.basin_key:
            self.address.model = model.key
