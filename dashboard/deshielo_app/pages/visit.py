"""One visitor's choices. Those in `Address` live in the URL, so that a link restores the view."""

import dataclasses
from dataclasses import dataclass
from functools import cache
from typing import Any
from urllib.parse import urlencode

from deshielo.base.messages import InputError
from deshielo.base.periods import Period
from deshielo.basin.basin import Basin
from deshielo.basin.network import NetworkBasin
from deshielo.examples.rivers import SHIPPED, shipped_calibration
from deshielo.fitting.parameter_sets import model_of
from deshielo.models import registry
from deshielo.models.engine.network import narrowed
from deshielo.models.engine.sharing import focused
from deshielo.models.parameters import Model
from deshielo.workspace.basins import Basins, River
from deshielo.workspace.gauges import Gauges
from deshielo.workspace.holdings import without_model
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
    basins: str = ""  # which are listed beside the chosen one: "all", "dga" or "own"
    season: str = ""
    issued: str = ""
    method: str = ""
    update: str = ""
    predictors: str = ""  # as name:value,name:value
    slide: str = ""  # while presenting: "view", or "overview" or "basin" for the forecast's own slides

    @classmethod
    def of(cls, query: dict[str, str]) -> "Address":
        return cls(**{field.name: query[field.name] for field in dataclasses.fields(cls) if field.name in query})

    def river_in(self, basins: Basins) -> River | None:
        """None if no basin is chosen, or none answers to its name."""
        try:
            return basins.find(self.basin, built_in_first=self.basins == "dga") if self.basin else None
        except InputError:
            return None

    def __str__(self) -> str:
        query = urlencode({name: value for name, value in vars(self).items() if value}, safe=":,")
        return f"?{query}" if query else ""


class Visit:
    def __init__(self, workspace: Workspace, address: Address, last_basin: str = "") -> None:
        self.workspace = workspace
        self.address = address
        self.last_basin = last_basin  # the key that this browser had chosen before
        self.results: dict[Any, Any] = {}  # of long work, so that they outlast a change of page
        self.background = Background()
        self.preview: Model | None = None  # shown in place of the sliders' while a calibration runs
        self._focused: tuple[Any, ...] = ()
        self._models: dict[tuple[str, str], Model] = {}
        self.look_again()

    def look_again(self) -> None:
        """Between two calls, the workspace's basins are taken to stay as they are: a page asks for them many times."""
        self.workspace.settle()
        self._folders = cache(self.workspace.folders)
        self.gauges = Gauges(self.workspace)
        self._basin = cache(self.workspace.basin)

    def start_afresh(self) -> None:
        """After the workspace has gone back to an earlier state, drop what was worked out from the later one."""
        self.look_again()
        self._models = {}
        self._focused = ()
        self.results.clear()
        if self.address.river_in(self.gauges.basins) is None:
            self.address.basin = ""
        self.address.season = self.address.predictors = ""

    def go_to(self, page: str, tab: str = "") -> None:
        self.address.page = page
        self.address.tab = tab

    @property
    def first_with_model(self) -> River:
        """The user's first basin with daily records, or else the first river whose records ship with Deshielo."""
        by_folder = {river.folder: river for river in self.gauges.basins if river.has_model}
        return next(by_folder[key] for key in (*self._folders(), *SHIPPED, *by_folder) if key in by_folder)

    @property
    def river(self) -> River:
        """The chosen one, or else the first that has a daily model."""
        return self.address.river_in(self.gauges.basins) or self.first_with_model

    @property
    def basin_key(self) -> str:
        """Of the river's daily records, whether it has any yet or not."""
        river = self.river
        return river.folder or river.built_in or river.key

    @property
    def whole_basin(self) -> Basin:
        if not (river := self.river).has_model:
            raise without_model(self.workspace, river)
        return self._basin(river.folder)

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
        """The chosen one. By default the whole record, or for a shipped river the years that its fit never saw."""
        if self.address.period:
            return Period.of(self.address.period)
        if (river := self.river).is_shipped:
            return Period.of(shipped_calibration(river.folder).calibration["validation_period"])
        return self.whole_basin.record

    def choose_basin(self, key: str) -> None:
        """The period stays, as far as the new basin's record covers it."""
        self.look_again()
        self.address.basin = key
        self.address.predictors = ""
        self.address.gauge = ""
        if self.address.basins == "dga" and (river := self.gauges.basins.find(key)) and not river.built_in:
            self.address.basins = ""
        if self.address.period and self.river.has_model:
            wanted = self.address.period
            self.address.period = ""
            period = Period.of(wanted)
            record = self.whole_basin.record
            if period.overlaps(record):
                self.address.period = str(Period(max(period.start, record.start), min(period.end, record.end)))

    @property
    def model(self) -> Model:
        """Where the sliders stand: at first, on the basin's chosen parameters."""
        basin = self.basin_key
        key = self.address.model if self.address.model in registry.MODELS else ""
        if (basin, key) not in self._models:
            saved = self.workspace.saved_sets(basin).chosen(key or None)
            first = model_of(saved) if saved else registry.model(key or registry.RECOMMENDED)
            self._models[basin, key] = self._models.setdefault((basin, first.key), first)
        chosen = self._models[basin, key], self.gauge
        if self._focused[:2] != chosen:
            self._focused = *chosen, self.at_gauge(chosen[0])
        return self._focused[2]

    @model.setter
    def model(self, model: Model) -> None:
        self.set_model(self.basin_key, model)

    def forget_model(self, basin: str) -> None:
        """Have a basin's sliders start again from its chosen set."""
        self._models = {key: model for key, model in self._models.items() if key[0] != basin}
        self.address.model = ""

    def set_model(self, basin: str, model: Model) -> None:
        self._models[basin, model.key] = self._models[basin, ""] = model
        if basin == self.basin_key:
            self.address.model = model.key
