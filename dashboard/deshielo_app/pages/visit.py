"""Hold one visitor's choices. Those in `UrlState` live in the URL, so that a link restores the view."""

import dataclasses
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from deshielo.base.messages import InputError, Message, choose
from deshielo.base.periods import Period
from deshielo.basin.basin import Basin
from deshielo.basin.network import NetworkBasin
from deshielo.examples.rivers import shipped_calibration
from deshielo.models import registry
from deshielo.models.engine.network import basin_at_node
from deshielo.models.engine.sharing import model_at_gauge
from deshielo.models.parameters import Model
from deshielo.workspace.services.inventory import no_model_error
from deshielo.workspace.services.models import open_basin, saved_sets
from deshielo.workspace.services.rivers import River, RiverIndex, Store, first_with_model, take_snapshot
from deshielo_app.pages.cache import Cache
from deshielo_app.pages.slider_values import DEFAULTS, SliderValues


@dataclass
class UrlState:
    """These are the parameters of the page's address. An empty one has its default."""

    page: str = ""
    lang: str = ""
    basin: str = ""
    opened: str = ""  # the basin that is shown while none is chosen
    gauge: str = ""  # a node of a network
    period: str = ""
    model: str = ""
    parameters: str = ""  # the saved set that the sliders started from, or "default"
    values: str = ""  # the sliders' changes to that set, as name:value,name:value
    variable: str = ""  # the variable whose records are being checked
    station: str = ""
    tab: str = ""
    basins: str = ""  # the basins listed beside the chosen one: "all", "dga" or "own"
    season: str = ""
    issued: str = ""
    method: str = ""
    update: str = ""
    forward: str = ""  # "1" for a replay
    predictors: str = ""  # as name:value,name:value
    slide: str = ""  # while presenting: "view", or "overview" or "basin" for the forecast's own slides
    slide_of: str = ""  # the basin of that slide, if it is not the chosen one
    slides: str = ""  # the issued file that the slides are of, or "draft"; by default the issue in force

    @classmethod
    def of(cls, query: Mapping[str, str]) -> "UrlState":
        return cls(**{field.name: query[field.name] for field in dataclasses.fields(cls) if field.name in query})

    def river_in(self, basins: RiverIndex) -> River | None:
        """Return the chosen river, or None if none is chosen or none has that name."""
        try:
            return basins.find(self.basin, built_in_first=self.basins == "dga") if self.basin else None
        except InputError:
            return None


class VisitorState:
    def __init__(self, workspace: Store, address: UrlState, last_basin: str = "") -> None:
        self.workspace = workspace
        self.address = address
        self.last_basin = last_basin  # the key that this browser had chosen before
        self.cache = Cache()
        self.importing_for = ""  # the basin whose button for importing was pressed
        self.preview: Model | None = None  # shown in place of the sliders' while a calibration runs
        self._sliders: dict[tuple[str, str], SliderValues] = {}  # by basin and model; "" is the basin's latest
        self.reload_workspace()

    def reload_workspace(self) -> None:
        """Take a new snapshot of the workspace. A page reads the rivers many times, always from the last snapshot."""
        self.snapshot = take_snapshot(self.workspace)
        self.cache.forget("basin", "stations")

    def follow_workspace(self) -> None:
        """Reload after an undo or a restore. Sliders moved by hand stay, unless their basin is gone."""
        self.reload_workspace()
        folders = {river.daily_key for river in self.snapshot.index if river.has_model}
        self._sliders = {
            key: sliders
            for key, sliders in self._sliders.items()
            if key[0] in folders and sliders.model is not sliders.start
        }
        if not any(basin == self.basin_key for basin, _ in self._sliders):
            self.address.model = ""
        if self.address.river_in(self.snapshot.index) is None:
            self.address.basin = ""

    def go_to(self, page: str, tab: str = "") -> None:
        self.address.page = page
        self.address.tab = tab

    @property
    def river(self) -> River:
        """Return the chosen river, or else the one that the page opened on, or else the first with a daily model."""
        opened = self.snapshot.index.rivers.get(self.address.opened)
        return self.address.river_in(self.snapshot.index) or (
            opened if opened and opened.has_model else first_with_model(self.snapshot)
        )

    @property
    def basin_key(self) -> str:
        """Return the key of the river's daily records, whether or not it has any yet."""
        river = self.river
        return river.daily_key or river.short_key

    @property
    def whole_basin(self) -> Basin:
        if not (river := self.river).has_model:
            raise no_model_error(self.workspace, river)
        return self.cache.get("basin", river.daily_key, partial(open_basin, self.workspace, river.daily_key))

    @property
    def gauge(self) -> str:
        """Return the chosen node of a network. It is empty for a single basin."""
        whole = self.whole_basin
        if not isinstance(whole, NetworkBasin):
            return ""
        return self.address.gauge if self.address.gauge in whole.network.nodes else whole.node

    @property
    def basin(self) -> Basin:
        """Return the basin to run. In a network that is the chosen node, with the fixed part upstream already run."""
        whole = self.whole_basin
        return basin_at_node(whole, self.model, self.gauge) if isinstance(whole, NetworkBasin) else whole

    def at_gauge(self, model: Model) -> Model:
        """Return the model with the values of the chosen gauge's subbasin."""
        whole = self.whole_basin
        return model_at_gauge(whole.network, model, self.gauge) if isinstance(whole, NetworkBasin) else model

    @property
    def period(self) -> Period:
        """Return the chosen period: by default the whole record, or a shipped river's validation period."""
        if self.address.period:
            return Period.of(self.address.period)
        if (river := self.river).is_shipped:
            return Period.of(shipped_calibration(river.daily_key).calibration["validation_period"])
        return self.whole_basin.record

    def choose_basin(self, key: str) -> None:
        """Choose a basin. The period is kept, as far as the new basin's record covers it."""
        self.reload_workspace()
        self.address.basin = key
        self.address.opened = self.address.predictors = self.address.gauge = ""
        if self.address.basins == "dga" and (river := self.snapshot.index.find(key)) and not river.is_built_in:
            self.address.basins = ""
        if self.address.period and self.river.has_model:
            wanted = self.address.period
            self.address.period = ""
            period = Period.of(wanted)
            record = self.whole_basin.record
            if period.overlaps(record):
                self.address.period = str(Period(max(period.start, record.start), min(period.end, record.end)))

    @property
    def sliders(self) -> SliderValues:
        """Return the sliders' values, which start as the basin's chosen set."""
        basin = self.basin_key
        key = self._model_asked
        if (basin, key) not in self._sliders:
            first = SliderValues.of(saved_sets(self.workspace, basin).chosen(key or None), key)
            self._sliders[basin, key] = self._sliders.setdefault((basin, first.model.key), first)
        return self._sliders[basin, key]

    @property
    def _model_asked(self) -> str:
        return self.address.model if self.address.model in registry.MODELS else ""

    @property
    def model(self) -> Model:
        """Return the sliders' model. In a network, it has the values of the chosen gauge's subbasin."""
        model = self.sliders.model
        return self.cache.get("model", (model, self.gauge), partial(self.at_gauge, model))

    @model.setter
    def model(self, model: Model) -> None:
        self.set_sliders(self.basin_key, self.sliders.moved_to(model, self.whole_basin))

    def set_sliders(self, basin: str, sliders: SliderValues) -> None:
        self._sliders[basin, sliders.model.key] = self._sliders[basin, ""] = sliders
        if basin == self.basin_key:
            self.address.model = sliders.model.key

    def forget_model(self, basin: str) -> None:
        """Have a basin's sliders start again from its chosen set."""
        self._sliders = {key: sliders for key, sliders in self._sliders.items() if key[0] != basin}
        self.preview = None
        if basin == self.basin_key:
            self.address.model = ""

    def write_sliders(self) -> None:
        """Put the sliders in the address, unless they stand on the basin's chosen set."""
        address = self.address
        address.parameters = address.values = ""
        sliders = self._sliders.get((self.basin_key, self._model_asked))
        if sliders is None or not self.river.has_model:
            return
        with suppress(InputError):  # the view reports a damaged basin
            address.values = sliders.changes_text(self.whole_basin)
        chosen = saved_sets(self.workspace, self.basin_key).chosen(self._model_asked or None)
        if address.values or sliders.saved != chosen:
            address.model = sliders.model.key
            address.parameters = sliders.saved.name if sliders.saved else DEFAULTS

    def read_sliders(self) -> None:
        """Set the sliders from the address."""
        address = self.address
        basin = self.basin_key
        model_key = address.model
        self.forget_model(basin)
        address.model = model_key
        if not (address.parameters or address.values):
            return
        saved = saved_sets(self.workspace, basin)
        if address.parameters in ("", DEFAULTS) and address.parameters not in saved.sets:
            start = None if address.parameters else saved.chosen(self._model_asked or None)
        else:
            start = choose(Message("parameter set"), address.parameters, saved.sets)
        sliders = SliderValues.of(start, self._model_asked)
        self.set_sliders(basin, sliders.with_changes_text(address.values, self.whole_basin))
