"""Store the files of a basin's short-range forecasts: observations, downloaded weather, saved state and archive."""

import dataclasses
import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from deshielo import __version__
from deshielo.base.messages import InputError, Message
from deshielo.basin.basin import Basin
from deshielo.basin.network import NetworkBasin
from deshielo.forecast.short_range.observations import former_outlet
from deshielo.forecast.short_range.outlook import LEVELS, Outlook
from deshielo.forecast.short_range.state import Checkpoint
from deshielo.io import weather_file
from deshielo.io.export import to_jsonable
from deshielo.io.files import read_bytes, slugify
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.reading import Version, parsing, version_of

FORMAT = 1
FOLDER = "short_range"
_ARCHIVED_NAME = re.compile(r"\d{4}-\d\d-\d\dT\d{4}_\d+")


@dataclass(frozen=True)
class Archived:
    """This names a forecast in the archive. Its file is read only when it is reopened."""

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


def weather_path(workspace: Store, key: str) -> Path:
    return workspace.own_folder(key) / FOLDER / "weather.csv"


class ShortRangeFiles:
    """These are the paths for one basin, or for one node of a network. The nodes share weather and observations."""

    def __init__(self, workspace: Store, key: str, node: str | None) -> None:
        self.weather = weather_path(workspace, key)
        folder = self.weather.parent
        suffix = "" if node is None else f"-{slugify(node)}"
        self.observations = folder / "observations.csv"
        self.state = folder / f"state{suffix}.json"
        self._archives = [folder / f"issued{suffix}"]
        whole = workspace.basin(key)
        if isinstance(whole, NetworkBasin) and node == former_outlet(whole):
            self._archives.insert(0, folder / "issued")  # from before the basin became a network

    def inputs_version(self) -> Version:
        """Return a value that changes whenever the observations or the downloaded weather do."""
        return version_of(self.weather.parent, ["*.csv"])

    def archive_files(self) -> list[Path]:
        paths = {path.name: path for folder in self._archives for path in folder.glob("*.json")}
        return [paths[name] for name in sorted(paths)]

    def archived(self) -> list[Archived]:
        """Return every archived forecast, the newest first."""
        return [Archived(path) for path in reversed(self.archive_files()) if _ARCHIVED_NAME.fullmatch(path.stem)]

    def archive_path(self, issued: pd.Timestamp, text: str) -> Path:
        """Return the file for a forecast: the last of its issue time if that has this text, or else the next."""
        stem = f"{issued:%Y-%m-%dT%H%M}"
        earlier = [path for path in self.archive_files() if path.name.startswith(f"{stem}_")]
        if earlier and read_bytes(earlier[-1]) == text.encode():
            return earlier[-1]
        number = len(earlier) + 1
        last_name = earlier[-1].name if earlier else ""
        while (path := self._archives[-1] / f"{stem}_{number:03}.json").name <= last_name:
            number += 1
        return path


class DamagedState(InputError):
    """This error reports a saved state that cannot be read, and so may be replaced."""


def state_text(state: Checkpoint) -> str:
    """Return a state as JSON, whose decimals give each number back exactly."""
    stores = {name: {"shape": part.shape, "values": part.ravel().tolist()} for name, part in state.stores.items()}
    changed = {
        "last_step": state.last_step.isoformat(),
        "stores": stores,
        "simulated_m3s": state.simulated_m3s.tolist(),
    }
    return json.dumps({"format": FORMAT, "version": __version__, **vars(state), **changed})


def read_state(path: Path) -> Checkpoint:
    damaged = DamagedState("{file}: this is not a whole saved state", file=str(path))
    try:
        json.loads(read_bytes(path))["format"]
    except (KeyError, TypeError, ValueError):
        raise damaged from None
    with parsing(path, FORMAT, damaged) as document:  # a newer format is refused, not overwritten
        fields = {field.name: document[field.name] for field in dataclasses.fields(Checkpoint)}
        fields["last_step"] = pd.Timestamp(fields["last_step"])
        fields["simulated_m3s"] = np.array(fields["simulated_m3s"], float)
        fields["stores"] = {name: np.reshape(part["values"], part["shape"]) for name, part in fields["stores"].items()}
    return Checkpoint(**fields)


def outlook_data(outlook: Outlook) -> dict[str, Any]:
    notes = [note.as_data() for note in outlook.notes]
    return {"issued": outlook.issued, "levels": LEVELS, **vars(outlook), "time": list(outlook.time), "notes": notes}


def outlook_text(
    outlook: Outlook, basin: Basin, state: Checkpoint, weather: weather_file.WeatherEnsemble | None
) -> str:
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
    return json.dumps(to_jsonable(about | outlook_data(outlook) | {"inputs": inputs}))


def read_outlook(path: Path) -> Outlook:
    with parsing(path, FORMAT, InputError("{file}: this is not a whole issued forecast", file=str(path))) as document:
        fields = {field.name: document[field.name] for field in dataclasses.fields(Outlook)}
        fields |= {name: np.array(fields[name], float) for name in ("flow", "volume_hm3", "uncorrected", "climatology")}
        fields["time"] = pd.DatetimeIndex(fields["time"])
        fields["notes"] = tuple(map(Message.from_data, fields["notes"]))
        fields["persistence"] = np.nan if fields["persistence"] is None else fields["persistence"]
    return Outlook(**fields)
