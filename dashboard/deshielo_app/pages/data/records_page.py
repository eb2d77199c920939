"""What the views of Datos share: the chosen basin's records, and storing a change to them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from deshielo.base.messages import InputError
from deshielo.base.variables import SERIES
from deshielo.basin.basin import Basin
from deshielo.basin.network import lumped
from deshielo.basin.records import Records
from deshielo.prepare.assemble import Assembled
from deshielo.prepare.flags import Readings
from deshielo.prepare.recipe import Recipe
from deshielo.prepare.stations.screening import Stations, screen
from deshielo.workspace.services import editing, networks
from deshielo.workspace.services.daily_records import (
    RawRecords,
    assembled_from,
    stored_records,
    subbasin_records,
    with_recipe_of,
)
from deshielo.workspace.services.editing import Proposal
from deshielo.workspace.services.inventory import no_model_error
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.saving import save_or_ask
from deshielo_app.pages.section import Section


@dataclass(frozen=True)
class Picked:
    """One variable of the basin's stations, and one station of those that have it."""

    network: Stations
    variables: list[str]  # to choose from
    variable: str
    readings: Readings
    names: dict[str, str]  # by station
    weights: pd.Series  # of the stations in use
    station: str


class RecordsPage(ModelPage):
    def subject(self) -> str:
        return self.visit.river.name

    @property
    def unfinished(self) -> bool:
        """Whether the chosen records are not yet enough for a basin."""
        return bool(self.visit.river.daily_key) and not self.visit.river.has_model

    @property
    def key(self) -> str:
        return self.visit.basin_key

    @property
    def basin(self) -> Basin:
        return lumped(self.visit.whole_basin)

    @property
    def watermark(self) -> str:
        try:
            return self.basin.label if self.whole_raw().records.site.get("synthetic") else ""
        except InputError:
            return ""

    def whole_raw(self) -> RawRecords:
        if not self.visit.river.daily_key:
            raise no_model_error(self.visit.workspace, self.visit.river)
        return stored_records(self.visit.workspace, self.key)

    def as_network(self) -> RawRecords:
        return networks.as_network(self.whole_raw())

    @property
    def subbasin(self) -> str:
        """The chosen one, or else the last; empty for a single basin."""
        drainage = self.whole_raw().drainage
        if drainage is None:
            return ""
        keys = [key for key in drainage.graph.upstream(drainage.graph.outlet) if key in drainage.lands]
        return self.visit.address.gauge if self.visit.address.gauge in drainage.lands else keys[-1]

    def raw(self) -> RawRecords:
        """In a network, that of the chosen subbasin."""
        return subbasin_records(self.whole_raw(), self.subbasin) if self.subbasin else self.whole_raw()

    def records(self) -> Records:
        return self.raw().records

    def recipe(self) -> Recipe:
        return self.raw().recipe

    def assembled(self) -> Assembled:
        return assembled_from(self.raw())

    def assembled_if_possible(self) -> Assembled | None:
        """None while the records make no basin, which is when they most need checking."""
        try:
            return self.assembled()
        except InputError:
            return None

    def pick(self, among: Sequence[str]) -> Picked:
        """The wanted variable and station, or else the first in use. With no `among`, any variable will do."""
        return self.visit.cache.get("picked", among, lambda: self._pick_anew(among), keep=4)

    def _pick_anew(self, among: Sequence[str]) -> Picked:
        wanted = self.visit.address
        assembled = self.assembled_if_possible()
        network = assembled.network if assembled else screen(self.records(), self.recipe())
        known = sorted(network.readings, key=lambda name: [*SERIES, name].index(name))
        variables = [name for name in known if not among or name in among]
        if not variables:
            raise InputError("There is no record of this kind at the basin's time step")
        variable = wanted.variable if wanted.variable in variables else variables[0]
        readings = network.readings[variable]
        names = {station: network.name(station) for station in readings.values}
        weights = (assembled.weights if assembled else {}).get(variable, pd.Series(dtype=float))
        station = next(station for station in (wanted.station, *weights.index, *names) if station in names)
        return Picked(network, variables, variable, readings, names, weights, station)

    def apply(self, recipe: Recipe, then: Callable[[], object] = lambda: None) -> None:
        """Make the basin again with this recipe, and store it. `then` is called once it is stored."""
        if self.subbasin:
            recipe = with_recipe_of(self.whole_raw(), self.subbasin, recipe)
        self.store(editing.propose_rebuild(self.visit.workspace, self.key, recipe=recipe), then)

    def store(self, proposal: Proposal, then: Callable[[], object]) -> None:
        """Store a change that brings no new values. If it would lose some, or is in doubt, ask first."""
        gauge = self.visit.address.gauge

        def finish(saved: Proposal) -> None:
            self.visit.choose_basin(saved.plans[0].key)
            self.visit.address.gauge = gauge
            then()
            self.host.tell_saved(saved.number)

        save_or_ask(self.host, proposal, finish)


class RecordsDetail(Section[RecordsPage]):
    """A fold about the daily records is listed only for a river that has some."""

    def is_offered(self) -> bool:
        return bool(self.visit.river.daily_key)
