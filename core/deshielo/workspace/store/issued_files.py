"""Store issued forecasts with their inputs, so that they can be reopened and verified later."""

import dataclasses
import datetime as dt
import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from deshielo import __version__
from deshielo.base.display import Displayable
from deshielo.base.messages import InputError, Message
from deshielo.forecast.seasonal.fold import SCENARIO, Fold
from deshielo.forecast.seasonal.result import Forecast, overview
from deshielo.io.export import to_jsonable
from deshielo.io.write_guard import current_user
from deshielo.workspace.store import forecast_tables, statements
from deshielo.workspace.store.bulletin import Bulletin, BulletinEntry, IssueStamp
from deshielo.workspace.store.folder import Store, free_path, read_all
from deshielo.workspace.store.issued_index import (
    FORMAT,
    ISSUED,
    WITHDRAWN,
    ListedForecast,
    contents_line,
    not_whole,
    order_of,
    stamp_of,
)
from deshielo.workspace.store.reading import cached_until_changed, parsing
from deshielo.workspace.store.river_index import River, RiverIndex, read_index
from deshielo.workspace.store.statements import Statement
from deshielo.workspace.store.transactions import Transaction

_ARRAYS = ("volume", "monthly", "days", "normal_monthly", "observed_monthly")
_SERIES = ("history", "normal_seasons", "other_seasons")
# New forecasts no longer have these notes. They are listed so that issued forecasts are still translated.
FORMER_NOTES = (Message("With no monthly history, the monthly bands show volume risk, not timing."),)


@dataclass(frozen=True, repr=False)
class Issued(Displayable):
    """An `Issued` holds the seasonal forecasts that were frozen together.

    Attributes:
        path: Their file.
        saved: When they were issued.
        version: The version of Deshielo that made them.
        forecasts: The forecasts as issued. From `Workspace.issued`, each has the `observed` volume on record today.
        who: The user who issued them.
        is_scenario: Whether any reading was set by hand.
    """

    path: Path
    saved: dt.datetime
    version: str
    forecasts: list[Forecast]
    who: str = ""
    said: Mapping[str, list[Statement]] = field(default_factory=dict)  # by basin, as they stood at issue
    generations: Mapping[str, int] = field(default_factory=dict)  # by basin; see `ForecastTables.generation`

    @property
    def is_scenario(self) -> bool:
        return any(forecast.scenario for forecast in self.forecasts)

    @property
    def is_withdrawn(self) -> bool:
        return self.path.parent.name == Path(WITHDRAWN).name

    def _caption(self) -> str:
        return f"Issued {self.path.name}, on {self.saved:%Y-%m-%d %H:%M}"

    def _table(self) -> pd.DataFrame:
        return overview(self.forecasts)


def issue(workspace: Store, bulletin: Bulletin, folds: Sequence[Fold]) -> tuple[Path, int | None]:
    """Freeze a bulletin, with each forecast's inputs, in a new file. Return its path and the change's number."""
    first = bulletin.forecasts[0]
    index = read_index(workspace)
    frozen = [_entry_as_data(entry, fold, index) for entry, fold in zip(bulletin.entries, folds, strict=True)]
    contents = list(map(contents_line, frozen))
    front = to_jsonable(bulletin.as_data())
    document = {
        "format": FORMAT,
        "version": __version__,
        "saved": dt.datetime.now().astimezone().isoformat(timespec="seconds"),
        "who": current_user(),
        "sha256": _checksum(frozen),
        "bulletin_sha256": _checksum([contents, front]),
        "contents": contents,
        "forecasts": frozen,
        "bulletin": front,
    }
    facts = {"season": str(first.season), "count": len(frozen)}
    if is_scenario := any(forecast.scenario for forecast in bulletin.forecasts):
        description = Message("Issued a scenario of season {season} (basins: {count})", **facts)
    else:
        description = Message("Issued the forecast of season {season} (basins: {count})", **facts)
    with workspace.transaction("issue", description) as change:
        title = f"{first.issued} {first.method}" + " scenario" * is_scenario + " replay" * first.replay
        path = free_path(workspace.root / ISSUED, title, ".json")
        change.write_json(path, document)
    return path, change.number


def _entry_as_data(entry: BulletinEntry, fold: Fold, index: RiverIndex) -> Any:
    river = river_of(entry.forecast, index)
    generation = max(map(index.tables.generation, river.table_keys)) if river else 1
    beside = {
        "inputs": _inputs(fold),
        "statements": [statement.as_data() for statement in entry.statements],
        "bulletin": entry.as_data(),
        **forecast_tables.generation_as_data(generation),
    }
    return to_jsonable(_forecast_as_data(entry.forecast) | beside)


def statements_for(forecast: Forecast, workspace: Store, index: RiverIndex) -> list[Statement]:
    """Return the statements that are shown beside this forecast today."""
    river = river_of(forecast, index)
    return statements.statements_beside(forecast, statements.statements_of(workspace, river)) if river else []


def river_of(forecast: Forecast | ListedForecast, index: RiverIndex) -> River | None:
    """Return the river that has the forecast's key. A built-in river's forecast prefers the built-in river."""
    namesake = index.find(forecast.basin)
    is_right_kind = namesake is not None and (namesake.is_built_in or not forecast.built_in)
    return namesake if is_right_kind else index.find(forecast.basin, built_in_first=True)


def river_issued_for(forecast: Forecast | ListedForecast, generation: int, index: RiverIndex) -> River | None:
    """Return the river of a frozen forecast, or None if it is gone, even if another has its key now."""
    river = river_of(forecast, index)
    if river and generation in map(index.tables.generation, river.table_keys):
        return river
    return None


def withdraw(workspace: Store, name: str) -> Transaction:
    """Withdraw the issued file with this name. It is kept whole, but no longer listed or verified with the others."""
    path = workspace.root / ISSUED / f"{Path(name).name.removesuffix('.json')}.json"
    description = Message("Withdrew the issued forecast {file}", file=path.name)
    with workspace.transaction("withdraw", description) as change:
        if not path.is_file():
            raise InputError("No issued forecast is named {name}; `deshielo verify` lists them", name=name)
        change.copy(path, free_path(workspace.root / WITHDRAWN, path.stem, ".json"))
        change.remove(path)
    return change


def all_issued(workspace: Store) -> list[Issued]:
    """Read every issued file that is not withdrawn, the oldest first."""
    found = read_all(sorted((workspace.root / ISSUED).glob("*.json")), read_issued)
    return sorted(found, key=lambda issued: order_of(IssueStamp(issued.path, issued.saved, issued.who)))


def read_issued(path: Path) -> Issued:
    return _read(path)[0]


def read_bulletin(path: Path) -> Bulletin:
    """Return the bulletin that an issued file holds. One from an early version has only forecasts and statements."""
    return _read(path)[1]


@cached_until_changed(32)
def _read(path: Path) -> tuple[Issued, Bulletin]:
    with parsing(path, FORMAT, not_whole(path)) as document:
        stamp = stamp_of(path, document)
        entries = [_entry_from_data(data, stamp) for data in document["forecasts"]]
        if not entries:
            raise ValueError
        bulletin = Bulletin(entries).with_data(document["bulletin"]) if "bulletin" in document else Bulletin(entries)
        stated = {entry.forecast.basin: list(entry.statements) for entry in entries}
        generations = {data["basin"]: int(data.get("generation", 1)) for data in document["forecasts"]}
    sealed = {"sha256": document["forecasts"], "bulletin_sha256": [document.get("contents"), document.get("bulletin")]}
    if any(key in document and document[key] != _checksum(part) for key, part in sealed.items()):
        raise InputError("{file}: it was altered after it was issued; restore it from a backup", file=str(path))
    return Issued(path, stamp.saved, stamp.version, bulletin.forecasts, stamp.who, stated, generations), bulletin


def _entry_from_data(data: dict[str, Any], stamp: IssueStamp) -> BulletinEntry:
    entry = BulletinEntry(_forecast_from_data(data), list(map(Statement.from_data, data.get("statements", ()))), stamp)
    return entry.with_data(data["bulletin"]) if "bulletin" in data else entry


def _checksum(forecasts: Any) -> str:
    """Return a SHA-256 that reveals a change by hand or by accident. It is not a signature."""
    return hashlib.sha256(json.dumps(forecasts, sort_keys=True).encode()).hexdigest()


def _forecast_as_data(forecast: Forecast) -> dict[str, Any]:
    return vars(forecast) | {
        "notes": [note.as_data() for note in forecast.notes],
        "warnings": [warning.as_data() for warning in forecast.warnings],
        "credits": [credit.as_data() for credit in forecast.credits],
        "sources": {name: source.as_data() for name, source in forecast.sources.items()},
    }


def _inputs(fold: Fold) -> dict[str, Any]:
    daily = fold.gauge.daily
    inputs = {"predictors": fold.table.to_dict(), "changed": dict(fold.changed), "past_months_hm3": fold.past_months}
    return inputs | ({"model": daily.model.key, "parameters": daily.model.values} if daily else {})


def _forecast_from_data(data: dict[str, Any]) -> Forecast:
    """Rebuild a forecast. Files from 9164a6a have no sources or warnings, and their normal is the history's mean."""
    is_scenario = bool(data["inputs"]["changed"])
    defaults = {
        "normal_seasons": data["history"],
        "sources": {},
        "warnings": [SCENARIO.as_data()] if is_scenario else [],
        "scenario": is_scenario,
        "credits": [],
        "other_seasons": data["history"],
        "replay": False,
    }
    data = defaults | data
    fields = {declared.name: data[declared.name] for declared in dataclasses.fields(Forecast)}
    fields |= {name: np.array(data[name], float) for name in _ARRAYS}
    fields |= {name: pd.Series(data[name], dtype=float).rename(int) for name in _SERIES}
    fields |= {name: tuple(map(Message.from_data, data[name])) for name in ("notes", "warnings", "credits")}
    fields |= {
        "issued": dt.date.fromisoformat(data["issued"]),
        "sources": {name: Message.from_data(source) for name, source in data["sources"].items()},
        "observed": np.nan if data["observed"] is None else data["observed"],
    }
    return Forecast(**fields)
