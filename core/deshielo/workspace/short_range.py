"""The routine of short-range forecasting: new observations, the saved state, and the archive by issue time."""

import dataclasses
import json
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
from deshielo.forecast.short_range.outlook import LEVELS, Outlook, forecast
from deshielo.forecast.short_range.state import Checkpoint, up_to_date
from deshielo.io import weather_file
from deshielo.io.export import plain_json
from deshielo.io.files import plain, read_bytes, read_document
from deshielo.models.parameters import Model
from deshielo.prepare.flags import variable_label
from deshielo.workspace import station_weather
from deshielo.workspace.importing import planning
from deshielo.workspace.workspace import IMPORT_FILE, Workspace, read_all

FORMAT = 1
DOWNLOADED_WEATHER = "short_range/weather.csv"  # in the basin's folder
UNHEARD_OF = 0.25  # of the record's range, beyond either end of it
MOST_NOTICES = 3
NamedContent = tuple[bytes, str]  # a file's content and name


@dataclass(frozen=True, eq=False)
class Cycle:
    """A forecast, and the files that would record it."""

    basin: Basin  # with the added observations
    outlook: Outlook
    paths: Array
    notices: list[Message]
    archived_as: Path
    changes: dict[Path, str]


class Operation:
    """The short-range forecasts of one basin of a workspace, or of one node of a network."""

    def __init__(self, workspace: Workspace, key: str, gauge: str | None = None) -> None:
        self._workspace = workspace
        self._key = key
        self.basin = workspace.basin(key)
        self.folder = workspace.root / key / "short_range"
        suffix = ""
        if isinstance(self.basin, NetworkBasin):
            self.basin = self.basin.at(gauge) if gauge else self.basin
            suffix = f"-{plain(self.basin.node)}"
        elif gauge:
            raise InputError("{basin} is not a network, so it has no gauge to choose", basin=self.basin.name)
        self.weather_file = workspace.root / key / DOWNLOADED_WEATHER
        self.observations_file = self.folder / "observations.csv"
        self.state_file = self.folder / f"state{suffix}.json"
        self.archive = self.folder / f"issued{suffix}"

    def record(self) -> Basin:
        """The basin, with the observations that cycles have added."""
        added = self._added()
        return self.basin if added is None else weather_file.extended(self.basin, added, str(self.observations_file))

    def prepare(
        self, model: Model, weather: NamedContent | None = None, observations: NamedContent | None = None
    ) -> Cycle:
        """Work a cycle out, and write nothing. With no `weather`, on the downloaded one if it is still ahead."""
        basin, state, files, notices = self._updated(model, observations)
        ahead = self.read_weather(weather, basin) if weather else self._downloaded(basin, notices)
        outlook, paths = forecast(basin, model, state, ahead)

        text = _outlook_text(outlook, basin, state, ahead)
        stem = f"{outlook.issued:%Y-%m-%dT%H%M}"
        earlier = sorted(self.archive.glob(f"{stem}_*.json"))
        if earlier and read_bytes(earlier[-1]) == text.encode():
            path = earlier[-1]
        else:
            number = len(earlier) + 1
            while (path := self.archive / f"{stem}_{number:03}.json") <= max(earlier, default=self.archive):
                number += 1
        files[path] = text
        changes = {file: new for file, new in files.items() if not file.exists() or read_bytes(file) != new.encode()}
        return Cycle(basin, outlook, paths, notices, path, changes)

    def read_weather(self, weather: NamedContent, basin: Basin) -> weather_file.Weather:
        return weather_file.read_weather(*self._by_subbasin(weather), basin)

    def observe(self, model: Model, observations: NamedContent) -> tuple[pd.Timestamp, list[Message], int | None]:
        """Keep new observations and bring the state up to them. Gives its step, notices, and the change's number."""
        description = Message("Added the latest observations of {basin}", basin=self.basin.name)
        with self._workspace.changing("cycle", description) as change:
            _, state, files, notices = self._updated(model, observations)
            for path, text in files.items():
                change.write(path, text)
        return state.last_step, notices, change.number

    def _updated(
        self, model: Model, observations: NamedContent | None
    ) -> tuple[Basin, Checkpoint, dict[Path, str], list[Message]]:
        """The record with these observations, the state at its end, the files that hold both, and notices."""
        files = {}
        notices = []
        if observations:
            new = weather_file.read_observations(*self._by_subbasin(observations), self.basin)
            added = self._added()
            added = new if added is None else new.combine_first(added)
            basin = weather_file.extended(self.basin, added, observations[1])
            files[self.observations_file] = added.sort_index(axis=1).to_csv(lineterminator="\n")
            notices += [*self._overruled(new), *self._unheard_of(new)]
        else:
            basin = self.record()
        try:
            saved = read_state(self.state_file) if self.state_file.exists() else None
        except DamagedState:
            saved = None
            notices.append(Message("The saved state was damaged, so it was rebuilt from the start of the record."))
        state, notice = up_to_date(basin, model, saved)
        files[self.state_file] = state_text(state)
        return basin, state, files, [*notices, notice] if notice else notices

    def _by_subbasin(self, given: NamedContent) -> NamedContent:
        content, name = given
        has_stations = (self._workspace.folder(self._key) / IMPORT_FILE).is_file()
        if not (has_stations and weather_file.is_by_station(content, name)):
            return given
        return station_weather.by_subbasin(content, name, planning.held(self._workspace, self._key)), name

    def run(
        self,
        model: Model,
        weather: NamedContent | None = None,
        observations: NamedContent | None = None,
        before: Callable[[Cycle], object] = lambda _: None,
    ) -> Cycle:
        """Write all of a cycle, or none of it if it or `before` fails. Repeating one changes nothing."""
        description = Message("Archived the next days' forecast of {basin}", basin=self.basin.name)
        with self._workspace.changing("cycle", description) as change:
            cycle = self.prepare(model, weather, observations)
            before(cycle)
            for path, text in cycle.changes.items():
                change.write(path, text)
        return cycle

    def issued(self) -> list[Outlook]:
        """The last forecast of each issue time."""
        last = {path.stem.partition("_")[0]: path for path in sorted(self.archive.glob("*.json"))}
        return sorted(read_all(last.values(), read_outlook), key=lambda outlook: outlook.issued)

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
        return weather_file.read_observations(read_bytes(path), str(path), self.basin) if path.exists() else None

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
