"""Store issued forecasts with their inputs, so that they can be reopened and verified later."""

import dataclasses
import datetime as dt
import hashlib
import json
from collections.abc import Mapping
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
from deshielo.workspace.store.folder import Store, free_path, read_all
from deshielo.workspace.store.reading import cached_until_changed, parsing
from deshielo.workspace.store.river_index import River, RiverIndex, read_index
from deshielo.workspace.store.statements import Statement
from deshielo.workspace.store.transactions import Transaction

FORMAT = 1
ISSUED = f"{forecast_tables.FOLDER}/issued"
WITHDRAWN = f"{forecast_tables.FOLDER}/withdrawn"
_ARRAYS = ("volume", "monthly", "days", "normal_monthly", "observed_monthly")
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


def issue(workspace: Store, forecasts: list[tuple[Forecast, Fold]]) -> tuple[Path, int | None]:
    """Freeze forecasts and their inputs in a new file. Return its path and the change's number."""
    first = forecasts[0][0]
    index = read_index(workspace)
    frozen = []
    for forecast, fold in forecasts:
        stated = [statement.as_data() for statement in statements_for(forecast, workspace, index)]
        river = river_of(forecast, index)
        generation = max(map(index.tables.generation, river.table_keys)) if river else 1
        extra = {"inputs": _inputs(fold), "statements": stated, **forecast_tables.generation_as_data(generation)}
        frozen.append(to_jsonable(_forecast_as_data(forecast) | extra))
    document = {
        "format": FORMAT,
        "version": __version__,
        "saved": dt.datetime.now().astimezone().isoformat(timespec="seconds"),
        "who": current_user(),
        "sha256": _checksum(json.loads(json.dumps(frozen))),
        "forecasts": frozen,
    }
    facts = {"season": str(first.season), "count": len(forecasts)}
    if is_scenario := any(forecast.scenario for forecast, _ in forecasts):
        description = Message("Issued a scenario of season {season} (basins: {count})", **facts)
    else:
        description = Message("Issued the forecast of season {season} (basins: {count})", **facts)
    with workspace.transaction("issue", description) as change:
        title = f"{first.issued} {first.method}" + (" scenario" if is_scenario else "")
        path = free_path(workspace.root / ISSUED, title, ".json")
        change.write_json(path, document)
    return path, change.number


def statements_for(forecast: Forecast, workspace: Store, index: RiverIndex) -> list[Statement]:
    """Return the statements that are shown beside this forecast today."""
    river = river_of(forecast, index)
    return statements.statements_beside(forecast, statements.statements_of(workspace, river)) if river else []


def river_of(forecast: Forecast, index: RiverIndex) -> River | None:
    """Return the river that has the forecast's key. A built-in river's forecast prefers the built-in river."""
    namesake = index.find(forecast.basin)
    is_right_kind = namesake is not None and (namesake.is_built_in or not forecast.built_in)
    return namesake if is_right_kind else index.find(forecast.basin, built_in_first=True)


def river_issued_for(file: Issued, forecast: Forecast, index: RiverIndex) -> River | None:
    """Return the river of a frozen forecast, or None if it is gone, even if another has its key now."""
    river = river_of(forecast, index)
    if river and file.generations.get(forecast.basin, 1) in map(index.tables.generation, river.table_keys):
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


def all_issued(workspace: Store, folder: str = ISSUED) -> list[Issued]:
    """Read every issued file of a folder, the oldest first."""
    found = read_all(sorted((workspace.root / folder).glob("*.json")), read_issued)
    return sorted(found, key=lambda issued: (issued.saved.timestamp(), len(issued.path.name)))


@cached_until_changed(256)
def read_issued(path: Path) -> Issued:
    damaged = InputError("{file}: this is not a whole issued forecast", file=str(path))
    with parsing(path, FORMAT, damaged) as document:
        forecasts = [_forecast_from_data(data) for data in document["forecasts"]]
        saved = dt.datetime.fromisoformat(document["saved"])
        if not forecasts:
            raise ValueError
        stated = {
            data["basin"]: list(map(Statement.from_data, data.get("statements", ()))) for data in document["forecasts"]
        }
        generations = {data["basin"]: int(data.get("generation", 1)) for data in document["forecasts"]}
        issued = Issued(path, saved, document["version"], forecasts, document.get("who", ""), stated, generations)
    if "sha256" in document and document["sha256"] != _checksum(document["forecasts"]):
        raise InputError("{file}: it was altered after it was issued; restore it from a backup", file=str(path))
    return issued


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
    }
    data = defaults | data
    fields = {declared.name: data[declared.name] for declared in dataclasses.fields(Forecast)}
    fields |= {name: np.array(data[name], float) for name in _ARRAYS}
    fields |= {name: pd.Series(data[name], dtype=float).rename(int) for name in ("history", "normal_seasons")}
    fields |= {name: tuple(map(Message.from_data, data[name])) for name in ("notes", "warnings", "credits")}
    fields |= {
        "issued": dt.date.fromisoformat(data["issued"]),
        "sources": {name: Message.from_data(source) for name, source in data["sources"].items()},
        "observed": np.nan if data["observed"] is None else data["observed"],
    }
    return Forecast(**fields)
