"""Run the cycle of short-range forecasting: add observations, update the saved state, and archive the forecast."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from deshielo.base.messages import InputError, Message, Question
from deshielo.base.variables import Array
from deshielo.basin.basin import Basin
from deshielo.basin.network import NetworkBasin
from deshielo.forecast.short_range import observations as stored_observations
from deshielo.forecast.short_range.doubts import doubts_about
from deshielo.forecast.short_range.outlook import HORIZON_DAYS, Outlook, forecast
from deshielo.forecast.short_range.state import Checkpoint, first_steps, up_to_date
from deshielo.io import weather_file
from deshielo.io.files import read_bytes
from deshielo.models.parameters import Model
from deshielo.workspace.downloads.open_meteo import today
from deshielo.workspace.importing import station_weather
from deshielo.workspace.importing.proposals import MOST_QUESTIONS, in_brief
from deshielo.workspace.store.daily_folder import stored_records
from deshielo.workspace.store.folder import Store, read_all
from deshielo.workspace.store.short_range_files import (
    DamagedState,
    ShortRangeFiles,
    outlook_data,
    outlook_text,
    read_outlook,
    read_state,
    state_text,
)

NamedContent = tuple[bytes, str]  # a file's content and name


@dataclass(frozen=True, eq=False)
class Cycle:
    """A cycle is one short-range forecast, with the files that would record it."""

    basin: Basin  # with the added observations
    outlook: Outlook
    paths: Array  # the ensemble's flows
    notices: list[Message]
    archived_as: Path
    changes: dict[Path, str]
    number: int | None = None  # of the change in the history, once it is run; None if it changed nothing


@dataclass(frozen=True, eq=False)
class _ExtendedRecord:
    """This is a basin with its added observations, the model's state at its end, and the files that hold both."""

    basin: Basin
    state: Checkpoint
    files: dict[Path, str]
    notices: list[Message]
    unused: list[Message]  # notices of stored observations that do not fit the basin
    doubts: list[Message]  # about new observations that look like typing errors


class ShortRangeForecaster:
    """A forecaster makes and archives the short-range forecasts of one basin, or of one node of a network."""

    def __init__(self, workspace: Store, key: str, gauge: str | None = None) -> None:
        self._workspace = workspace
        self._key = key
        self.basin = self._whole_basin = workspace.basin(key)
        if isinstance(self.basin, NetworkBasin):
            self.basin = self.basin.at(gauge) if gauge else self.basin
        elif gauge:
            raise InputError("{basin} is not a network, so it has no gauge to choose", basin=self.basin.name)
        self.files = ShortRangeFiles(workspace, key, self.basin.node if isinstance(self.basin, NetworkBasin) else None)

    def record(self) -> Basin:
        """Return the basin, extended with the observations that cycles have added."""
        return self._extended(self._stored_observations())[0]

    def unused_observations(self) -> list[Message]:
        """Return a sentence on each part of the stored observations that does not fit the basin."""
        return self._extended(self._stored_observations())[1]

    def _extended(
        self, stored: pd.DataFrame | None, new: pd.DataFrame | None = None, source: str = ""
    ) -> tuple[Basin, list[Message]]:
        """Return the basin with all the new observations and the stored ones that fit, and notices of the rest."""
        rows = new
        unused: list[Message] = []
        if stored is not None:
            rows, unused = stored_observations.usable_values(stored, self._whole_basin)
            rows = rows if new is None else stored_observations.overlaid(rows, new)
        if rows is None:
            return self.basin, []
        needed_until = None if new is None else new.index.get_level_values("date").max()
        rows, lacking = stored_observations.up_to_first_gap(rows, self._whole_basin, needed_until)
        return weather_file.extend_record(self.basin, rows, source or str(self.files.observations)), [*unused, *lacking]

    def prepare(
        self, model: Model, weather: NamedContent | None = None, observations: NamedContent | None = None
    ) -> Cycle:
        """Compute a cycle, and write nothing. With no `weather`, use the downloaded forecast if it is still ahead."""
        update = self._updated_record(model, observations)
        basin = update.basin
        notices = [*update.doubts[:MOST_QUESTIONS], *update.notices]
        ensemble = self.read_weather(weather, basin) if weather else self._downloaded_weather(basin, notices)
        outlook, paths = forecast(basin, model, update.state, ensemble)
        outlook = dataclasses.replace(outlook, notes=(*update.unused, *outlook.notes))

        text = outlook_text(outlook, basin, update.state, ensemble)
        path = self.files.archive_path(outlook.issued, text)
        files = update.files | {path: text}
        changes = {file: new for file, new in files.items() if not file.exists() or read_bytes(file) != new.encode()}
        return Cycle(basin, outlook, paths, notices, path, changes)

    def read_weather(self, weather: NamedContent, basin: Basin) -> weather_file.WeatherEnsemble:
        return weather_file.read_weather(*self._by_subbasin(weather), basin)

    def observe(
        self, model: Model, observations: NamedContent, confirmed: bool = False
    ) -> tuple[pd.Timestamp, list[Message], int | None]:
        """Save new observations and the updated state. Return its last step, notices, and the change's number.

        Raise `Question` if a value is in doubt and not `confirmed`. A cycle only gives notice, as scripts run it.
        """
        description = Message("Added the latest observations of {basin}", basin=self.basin.name)
        with self._workspace.transaction("cycle", description) as change:
            update = self._updated_record(model, observations)
            if update.doubts and not confirmed:
                raise Question("{cause}", cause=in_brief(update.doubts))
            change.write_all(update.files)
        return update.state.last_step, [*update.notices, *update.unused], change.number

    def _updated_record(self, model: Model, observations: NamedContent | None) -> _ExtendedRecord:
        """Extend the basin with stored and new observations, and bring the model's state up to date. Save nothing."""
        files = {}
        notices = []
        doubts = []
        stored = self._stored_observations()
        if observations:
            new = weather_file.read_observations(*self._by_subbasin(observations), self.basin)
            stored = new if stored is None else stored_observations.overlaid(stored, new)
            basin, unused = self._extended(stored, new, observations[1])
            files[self.files.observations] = stored.sort_index(axis=1).to_csv(lineterminator="\n")
            notices += self._conflict_notices(new)
            doubts = doubts_about(new, self.record(), today())
            if "precip_mm" in new:
                notices += weather_file.absent_weather_notes(new, self.basin)
        else:
            basin, unused = self._extended(stored)
        try:
            saved = read_state(self.files.state) if self.files.state.exists() else None
        except DamagedState:
            saved = None
            notices.append(Message("The saved state was damaged, so it was rebuilt from the start of the record."))
        state, notice = up_to_date(basin, model, saved)
        files[self.files.state] = state_text(state)
        return _ExtendedRecord(basin, state, files, [*notices, notice] if notice else notices, unused, doubts)

    def _by_subbasin(self, given: NamedContent) -> NamedContent:
        """Return a file of stations' weather converted to weather by subbasin, and any other file as it is."""
        content, name = given
        if not (self._workspace.has_stations(self._key) and weather_file.is_by_station(content, name)):
            return given
        return station_weather.by_subbasin(content, name, stored_records(self._workspace, self._key)), name

    def run(
        self,
        model: Model,
        weather: NamedContent | None = None,
        observations: NamedContent | None = None,
        before: Callable[[Cycle], object] = lambda _: None,
    ) -> Cycle:
        """Compute and save a cycle. Nothing is saved if it or `before` raises. Repeating a cycle changes nothing."""
        description = Message("Archived the next days' forecast of {basin}", basin=self.basin.name)
        with self._workspace.transaction("cycle", description) as change:
            cycle = self.prepare(model, weather, observations)
            before(cycle)
            change.write_all(cycle.changes)
        return dataclasses.replace(cycle, number=change.number)

    def issued(self) -> list[Outlook]:
        """Return the last archived forecast of each issue time, the oldest first."""
        last = {path.stem.partition("_")[0]: path for path in self.files.archive_files()}
        return sorted(read_all(last.values(), read_outlook), key=lambda outlook: outlook.issued)

    def reopen(self, name: str, days: int = HORIZON_DAYS) -> tuple[Outlook, Basin]:
        """Return the archived forecast with this name, and the record up to `days` after its issue time."""
        found = next((entry for entry in self.files.archived() if entry.name == name), None)
        if found is None:
            raise InputError("{basin} has no archived forecast '{name}'", basin=self.basin.name, name=name)
        outlook = read_outlook(found.path)
        record = self.record()
        steps = int(record.time.searchsorted(outlook.issued + pd.Timedelta(days=days)))
        return outlook, first_steps(record, max(steps, 2))  # a basin needs two steps

    def _downloaded_weather(self, basin: Basin, notices: list[Message]) -> weather_file.WeatherEnsemble | None:
        if not self.files.weather.exists():
            return None
        try:
            weather = weather_file.read_weather(read_bytes(self.files.weather), str(self.files.weather), basin)
        except InputError as error:
            notices.append(Message("The downloaded weather forecast is not used. {cause}", cause=error.message))
            return None
        origin = Message(
            "The weather forecast is ECMWF's ensemble, from Open-Meteo.com (CC BY 4.0). It is scaled as ERA5 is, and "
            "any bias of its own remains."
        )
        return dataclasses.replace(weather, notes=(origin, *weather.notes))

    def _stored_observations(self) -> pd.DataFrame | None:
        path = self.files.observations
        if not path.exists():
            return None
        observations = weather_file.read_stored_observations(read_bytes(path), str(path))
        return stored_observations.under_current_keys(observations, self._whole_basin)

    def _conflict_notices(self, new: pd.DataFrame) -> list[Message]:
        own = pd.concat({key: subbasin.series for key, subbasin in self.basin.subbasins.items()}).reindex_like(new)
        count = int(((own - new).abs() > 1e-6).sum().sum())
        notice = Message(
            "{count} values differ from the basin's own record, which was kept; import them to replace it.", count=count
        )
        return [notice] if count else []
