"""Give the views of Datos the chosen basin's raw records, and save changes to them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from deshielo.base.messages import InputError
from deshielo.base.variables import SERIES
from deshielo.basin.basin import Basin
from deshielo.basin.network import lumped
from deshielo.io.drainage import Drainage
from deshielo.prepare.assemble import Assembled
from deshielo.prepare.flags import Readings
from deshielo.prepare.stations.screening import Stations, screen
from deshielo.workspace.services import networks
from deshielo.workspace.services.daily_records import RawRecords, assembled_from, stored_records, subbasin_records
from deshielo.workspace.services.editing import Proposal
from deshielo.workspace.services.inventory import no_model_error
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.saving import save_or_ask
from deshielo_app.pages.section import Section


@dataclass(frozen=True)
class StationSelection:
    """A selection holds the chosen variable of the basin's stations, and the chosen station among them."""

    screened: Stations  # every station's series, after the checks
    variables: list[str]  # that the user may choose from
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
        """Return whether the river has daily records that are not yet enough for a basin."""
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
    def drainage(self) -> Drainage:
        drainage = self.as_network().drainage
        assert drainage is not None
        return drainage

    @property
    def subbasin(self) -> str:
        """Return the chosen subbasin's key, by default the lowest one's. It is empty for a single basin."""
        drainage = self.whole_raw().drainage
        if drainage is None:
            return ""
        keys = [key for key in drainage.graph.upstream(drainage.graph.outlet) if key in drainage.lands]
        return self.visit.address.gauge if self.visit.address.gauge in drainage.lands else keys[-1]

    def raw(self) -> RawRecords:
        """Return the raw records of the basin or, in a network, of the chosen subbasin."""
        return subbasin_records(self.whole_raw(), self.subbasin) if self.subbasin else self.whole_raw()

    def assembled(self) -> Assembled | None:
        """Return the basin's series, or None while the records make no basin. They can still be checked then."""
        try:
            return assembled_from(self.raw())
        except InputError:
            return None

    def select(self, allowed: Sequence[str]) -> StationSelection:
        """Return the address's variable and station, or else the first in use. An empty `allowed` allows any."""
        address = self.visit.address
        raw = self.raw()
        assembled = self.assembled()
        screened = assembled.network if assembled else screen(raw.records, raw.recipe)
        known = sorted(screened.readings, key=lambda name: [*SERIES, name].index(name))
        variables = [name for name in known if not allowed or name in allowed]
        if not variables:
            raise InputError("There is no record of this kind at the basin's time step")
        variable = address.variable if address.variable in variables else variables[0]
        readings = screened.readings[variable]
        names = {station: screened.name(station) for station in readings.values}
        weights = (assembled.weights if assembled else {}).get(variable, pd.Series(dtype=float))
        station = next(station for station in (address.station, *weights.index, *names) if station in names)
        return StationSelection(screened, variables, variable, readings, names, weights, station)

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
