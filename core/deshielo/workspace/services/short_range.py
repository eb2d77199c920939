"""The routine of short-range forecasting: new observations, the saved state, and the archive by issue time."""

import dataclasses
import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from deshielo import __version__
from deshielo.base.messages import InputError, Message
from deshielo.base.periods import time_text
from deshielo.base.variables import Array
from deshielo.basin.basin import Basin
from deshielo.basin.network import NetworkBasin
from deshielo.forecast.short_range import observations as stored_observations
from deshielo.forecast.short_range.outlook import HORIZON_DAYS, LEVELS, Outlook, forecast
from deshielo.forecast.short_range.state import Checkpoint, first_steps, up_to_date
from deshielo.io import weather_file
from deshielo.io.export import plain_json
from deshielo.io.files import plain, read_bytes, read_document
from deshielo.models.parameters import Model
from deshielo.prepare.flags import variable_label
from deshielo.workspace.importing import planning, station_weather
from deshielo.workspace.store.folder import IMPORT_FILE, Store, read_all

FORMAT = 1
DOWNLOADED_WEATHER = "short_range/weather.csv"  # in the basin's folder
UNHEARD_OF = 0.25  # of the record's range, beyond either end of it
MOST_NOTICES = 3
NamedContent = tuple[bytes, str]  # a file's content and name
_ARCHIVED_NAME = re.compile(r"\d{4}-\d\d-\d\dT\d{4}_\d+")


@dataclass(frozen=True, eq=False)
class Cycle:
    """A forecast, and the files that would record it."""

    basin: Basin  # with the added observations
    outlook: Outlook
    paths: Array
    notices: list[Message]
    archived_as: Path
    changes: dict[Path, str]
    number: int | None = None  # in the history, once it is run; None if it changed nothing


@dataclass(frozen=True)
class Archived:
    """A forecast in the archive. Its file is read only when it is reopened."""

    path: Path

    @property
    def name(self) -> str:
        """Return a text that tells it from the others of its gauge, and is safe in an address."""
        return self.path.stem

    @property
    def issued(self) -> pd.Timestamp:
        return pd.to_datetime(self.name.partition("_")[0], format="%Y-%m-%dT%H%M")

    @property
    def revision(self) -> int:
        """Return 1 for the first forecast of its issue time, 2 for the next, and so on."""
        return int(self.name.partition("_")[2])


@dataclass(frozen=True, eq=False)
class _ExtendedRecord:
    """The record with its observations, the state at its end, and the files that would hold both."""

    basin: Basin
    state: Checkpoint
    files: dict[Path, str]
    notices: list[Message]
    unused: list[Message]  # tell of stored observations that do not fit the basin


class ShortRangeForecaster:
    """The short-range forecasts of one basin of a workspace, or of one node of a network."""

    def __init__(self, workspace: Store, key: str, gauge: str | None = None) -> None:
        self._workspace = workspace
        self._key = key
        self.basin = self._whole_basin = workspace.basin(key)
        self.folder = workspace.root / key / "short_range"
        self._node = ""
        suffix = ""
        if isinstance(self.basin, NetworkBasin):
            self.basin = self.basin.at(gauge) if gauge else self.basin
            self._node = self.basin.node
            suffix = f"-{plain(self._node)}"
        elif gauge:
            raise InputError("{basin} is not a network, so it has no gauge to choose", basin=self.basin.name)
        self.weather_file = workspace.root / key / DOWNLOADED_WEATHER
        self.observations_file = self.folder / "observations.csv"
        self.state_file = self.folder / f"state{suffix}.json"
        self.archive = self.folder / f"issued{suffix}"

    def record(self) -> Basin:
        """The basin, with the observations that cycles have added."""
        return self._extended(self._added())[0]

    def _extended(
        self, added: pd.DataFrame | None, new: pd.DataFrame | None = None, source: str = ""
    ) -> tuple[Basin, list[Message]]:
        """Return the basin with all the new observations and the stored ones that fit, and notices of the rest."""
        rows = new
        unused: list[Message] = []
        if added is not None:
            rows, unused = stored_observations.matching(added, self._whole_basin)
            rows = rows if new is None else stored_observations.overlaid(rows, new)
        if rows is None:
            return self.basin, []
        needed_until = None if new is None else new.index.get_level_values("date").max()
        rows, lacking = stored_observations.up_to_first_gap(rows, self._whole_basin, needed_until)
        return weather_file.extended(self.basin, rows, source or str(self.observations_file)), [*unused, *lacking]

    def prepare(
        self, model: Model, weather: NamedContent | None = None, observations: NamedContent | None = None
    ) -> Cycle:
        """Work a cycle out, and write nothing. With no `weather`, on the downloaded one if it is still ahead."""
        update = self._updated(model, observations)
        basin = update.basin
        state = update.state
        notices = list(update.notices)
        ahead = self.read_weather(weather, basin) if weather else self._downloaded(basin, notices)
        outlook, paths = forecast(basin, model, state, ahead)
        outlook = dataclasses.replace(outlook, notes=(*update.unused, *outlook.notes))

        text = _outlook_text(outlook, basin, state, ahead)
        stem = f"{outlook.issued:%Y-%m-%dT%H%M}"
        earlier = [path for path in self._archive_files() if path.name.startswith(f"{stem}_")]
        if earlier and read_bytes(earlier[-1]) == text.encode():
            path = earlier[-1]
        else:
            number = len(earlier) + 1
            last_name = earlier[-1].name if earlier else ""
            while (path := self.archive / f"{stem}_{number:03}.json").name <= last_name:
                number += 1
        files = update.files | {path: text}
        changes = {file: new for file, new in files.items() if not file.exists() or read_bytes(file) != new.encode()}
        return Cycle(basin, outlook, paths, notices, path, changes)

    def read_weather(self, weather: NamedContent, basin: Basin) -> weather_file.Weather:
        return weather_file.read_weather(*self._by_subbasin(weather), basin)

    def observe(self, model: Model, observations: NamedContent) -> tuple[pd.Timestamp, list[Message], int | None]:
        """Keep new observations and bring the state up to them. Gives its step, notices, and the change's number."""
        description = Message("Added the latest observations of {basin}", basin=self.basin.name)
        with self._workspace.transaction("cycle", description) as change:
            update = self._updated(model, observations)
            for path, text in update.files.items():
                change.write(path, text)
        return update.state.last_step, [*update.notices, *update.unused], change.number

    def _updated(self, model: Model, observations: NamedContent | None) -> _ExtendedRecord:
        files = {}
        notices = []
        added = self._added()
        if observations:
            new = weather_file.read_observations(*self._by_subbasin(observations), self.basin)
            added = new if added is None else stored_observations.overlaid(added, new)
            basin, unused = self._extended(added, new, observations[1])
            files[self.observations_file] = added.sort_index(axis=1).to_csv(lineterminator="\n")
            notices += [*self._overruled(new), *self._unheard_of(new)]
            if "precip_mm" in new:
                notices += weather_file.of_absent_weather(new, self.basin)
        else:
            basin, unused = self._extended(added)
        try:
            saved = read_state(self.state_file) if self.state_file.exists() else None
        except DamagedState:
            saved = None
            notices.append(Message("The saved state was damaged, so it was rebuilt from the start of the record."))
        state, notice = up_to_date(basin, model, saved)
        files[self.state_file] = state_text(state)
        return _ExtendedRecord(basin, state, files, [*notices, notice] if notice else notices, unused)

    def _by_subbasin(self, given: NamedContent) -> NamedContent:
        content, name = given
        has_stations = (self._workspace.folder(self._key) / IMPORT_FILE).is_file()
        if not (has_stations and weather_file.is_by_station(content, name)):
            return given
        return station_weather.by_subbasin(content, name, planning.stored_records(self._workspace, self._key)), name

    def run(
        self,
        model: Model,
        weather: NamedContent | None = None,
        observations: NamedContent | None = None,
        before: Callable[[Cycle], object] = lambda _: None,
    ) -> Cycle:
        """Write all of a cycle, or none of it if it or `before` fails. Repeating one changes nothing."""
        description = Message("Archived the next days' forecast of {basin}", basin=self.basin.name)
        with self._workspace.transaction("cycle", description) as change:
            cycle = self.prepare(model, weather, observations)
            before(cycle)
            for path, text in cycle.changes.items():
                change.write(path, text)
        return dataclasses.replace(cycle, number=change.number)

    def issued(self) -> list[Outlook]:
        """The last forecast of each issue time."""
        last = {path.stem.partition("_")[0]: path for path in self._archive_files()}
        return sorted(read_all(last.values(), read_outlook), key=lambda outlook: outlook.issued)

    def archived(self) -> list[Archived]:
        """Return every archived forecast of this gauge, the newest first."""
        return [Archived(path) for path in reversed(self._archive_files()) if _ARCHIVED_NAME.fullmatch(path.stem)]

    def reopen(self, name: str, days: int = HORIZON_DAYS) -> tuple[Outlook, Basin]:
        """Return the archived forecast with this name, and the record up to `days` after its issue time."""
        found = next((entry for entry in self.archived() if entry.name == name), None)
        if found is None:
            raise InputError("{basin} has no archived forecast '{name}'", basin=self.basin.name, name=name)
        outlook = read_outlook(found.path)
        record = self.record()
        steps = int(record.time.searchsorted(outlook.issued + pd.Timedelta(days=days)))
        return outlook, first_steps(record, max(steps, 2))  # a basin needs two steps

    def _archive_files(self) -> list[Path]:
        """Return the archive's files by name, with those from before the basin became a network."""
        folders = [self.archive]
        whole = self._whole_basin
        if isinstance(whole, NetworkBasin) and self._node == stored_observations.former_outlet(whole):
            folders.insert(0, self.folder / "issued")
        paths = {path.name: path for folder in folders for path in folder.glob("*.json")}
        return [paths[name] for name in sorted(paths)]

    def _downloaded(self, basin: Basin, notices: list[Message]) -> weather_file.Weather | None:
        if not self.weather_file.exists():
            return None
        try:
            weather = weather_file.read_weather(read_bytes(self.weather_file), str(self.weather_file), basin)
        except InputError as error:
            notices.append(Message("The downloaded weather forecast is not used. {cause}", cause=error.message))
            return None
        origin = Message(
            "The weather forecast is ECMWF's ensemble, from Open-Meteo.com (CC BY 4.0). It is scaled as ERA5 is, and "
            "any bias of its own remains."
        )
        return dataclasses.replace(weather, notes=(origin, *weather.notes))

    def _added(self) -> pd.DataFrame | None:
        path = self.observations_file
        if not path.exists():
            return None
        stored = weather_file.read_stored_observations(read_bytes(path), str(path))
        return stored_observations.under_current_keys(stored, self._whole_basin)

    def _unheard_of(self, new: pd.DataFrame) -> list[Message]:
        """A slip of the finger often lands well outside all that the record has seen."""
        notices = []
        for key, rows in new.groupby(level="subbasin"):
            record = self.basin.subbasins[key].series if key in self.basin.subbasins else pd.DataFrame()
            for name in rows.columns.intersection(record.columns):
                margin = UNHEARD_OF * (record[name].max() - record[name].min())
                strays = rows[name][
                    (rows[name] > record[name].max() + margin) | (rows[name] < record[name].min() - margin)
                ]
                if len(strays):
                    text = Message(
                        "Check this: {variable} of {value:g} on {date} is far outside all the record.",
                        variable=variable_label(name),
                        value=float(strays.iloc[0]),
                        date=time_text(strays.index[0][1]),
                    )
                    notices.append(text)
        return notices[:MOST_NOTICES]

    def _overruled(self, new: pd.DataFrame) -> list[Message]:
        own = pd.concat({key: subbasin.series for key, subbasin in self.basin.subbasins.items()}).reindex_like(new)
        if not (count := int(((own - new).abs() > 1e-6).sum().sum())):
            return []
        return [
            Message(
                "{count} values differ from the basin's own record, which was kept; import them to replace it.",
                count=count,
            )
        ]


class DamagedState(InputError):
    pass


def state_text(state: Checkpoint) -> str:
    """JSON holds the shortest decimals that give each number back to the bit."""
    stores = {name: {"shape": part.shape, "values": part.ravel().tolist()} for name, part in state.stores.items()}
    changed = {
        "last_step": state.last_step.isoformat(),
        "stores": stores,
        "simulated_m3s": state.simulated_m3s.tolist(),
    }
    return json.dumps({"format": FORMAT, "version": __version__, **vars(state), **changed})


def read_state(path: Path) -> Checkpoint:
    try:
        json.loads(read_bytes(path))["format"]
    except (KeyError, TypeError, ValueError):
        raise DamagedState("{file}: this is not a whole saved state", file=str(path)) from None
    document = read_document(path, FORMAT)  # a newer format is refused, not overwritten
    try:
        fields = {field.name: document[field.name] for field in dataclasses.fields(Checkpoint)}
        fields["last_step"] = pd.Timestamp(fields["last_step"])
        fields["simulated_m3s"] = np.array(fields["simulated_m3s"], float)
        fields["stores"] = {name: np.reshape(part["values"], part["shape"]) for name, part in fields["stores"].items()}
    except (AttributeError, KeyError, TypeError, ValueError):
        raise DamagedState("{file}: this is not a whole saved state", file=str(path)) from None
    return Checkpoint(**fields)


def outlook_data(outlook: Outlook) -> dict[str, Any]:
    notes = [note.as_data() for note in outlook.notes]
    return {"issued": outlook.issued, "levels": LEVELS, **vars(outlook), "time": list(outlook.time), "notes": notes}


def _outlook_text(outlook: Outlook, basin: Basin, state: Checkpoint, weather: weather_file.Weather | None) -> str:
    members = (
        [{key: frame.to_dict("list") for key, frame in member.items()} for member in weather.members] if weather else []
    )
    inputs = {
        "model": state.model,
        "parameters": state.parameters,
        "data_sha256": state.data_sha256,
        "weather": members,
    }
    about = {"format": FORMAT, "version": __version__, "basin": basin.name, "synthetic": basin.synthetic}
    return json.dumps(plain_json(about | outlook_data(outlook) | {"inputs": inputs}))


def read_outlook(path: Path) -> Outlook:
    document = read_document(path, FORMAT)
    try:
        fields = {field.name: document[field.name] for field in dataclasses.fields(Outlook)}
        fields |= {name: np.array(fields[name], float) for name in ("flow", "volume_hm3", "uncorrected", "climatology")}
        fields["time"] = pd.DatetimeIndex(fields["time"])
        fields["notes"] = tuple(map(Message.from_data, fields["notes"]))
        fields["persistence"] = np.nan if fields["persistence"] is None else fields["persistence"]
    except (KeyError, TypeError, ValueError):
        raise InputError("{file}: this is not a whole issued forecast", file=str(path)) from None
    return Outlook(**fields)
