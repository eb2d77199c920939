"""Forecasts frozen as they were issued, with their inputs, to be reopened and verified later."""

import dataclasses
import datetime as dt
import json
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.base.variables import HM3_PER_M3S_DAY
from deshielo.forecast.seasonal.fold import Fold
from deshielo.forecast.seasonal.methods import Region
from deshielo.forecast.seasonal.result import Forecast
from deshielo.io.export import plain_json
from deshielo.io.files import read_document, write_file
from deshielo.workspace import regions
from deshielo.workspace.seasons import SeasonStore
from deshielo.workspace.workspace import Workspace, free_path, read_all, saving

FORMAT = 1
_ARRAYS = ("volume", "monthly", "days", "normal_monthly", "observed_monthly")


@dataclass(frozen=True)
class Issued:
    path: Path
    saved: dt.datetime
    version: str
    forecasts: list[Forecast]


def issue(workspace: Workspace, forecasts: list[tuple[Forecast, Fold]]) -> Path:
    """Write a new file; none is ever replaced."""
    first = forecasts[0][0]
    document = {
        "format": FORMAT,
        "version": version("deshielo"),
        "saved": dt.datetime.now().astimezone().isoformat(timespec="seconds"),
        "forecasts": [_frozen(forecast) | {"inputs": _inputs(fold)} for forecast, fold in forecasts],
    }
    with saving:
        path = free_path(_folder(workspace), f"{first.issued} {first.method}", ".json")
        write_file(path, json.dumps(plain_json(document), indent=1, ensure_ascii=False))
    return path


def all_issued(workspace: Workspace) -> list[Issued]:
    return list(read_all(_folder(workspace).glob("*.json"), read_issued))


def read_issued(path: Path) -> Issued:
    document = read_document(path, FORMAT)
    try:
        forecasts = [_thawed(each) for each in document["forecasts"]]
        return Issued(path, dt.datetime.fromisoformat(document["saved"]), document["version"], forecasts)
    except (KeyError, TypeError, ValueError):
        raise InputError("{file}: this is not a whole issued forecast", file=str(path)) from None


def verified(issued: Issued, workspace: Workspace) -> list[Forecast]:
    """The frozen forecasts, beside what is on record for their season today."""
    keys = [each.basin for each in issued.forecasts]
    found = {
        kind: regions.built_in(workspace) if kind else regions.own(workspace, *keys)
        for kind in {each.built_in for each in issued.forecasts}
    }
    return [_with_outcome(each, found[each.built_in]) for each in issued.forecasts]


def _with_outcome(forecast: Forecast, region: Region) -> Forecast:
    if forecast.basin not in region.names:
        return forecast
    gauge = region.gauge(forecast.basin)
    flow = gauge.monthly_flow.reindex([forecast.season]).to_numpy()[0, 1:]
    observed = float(gauge.volume.get(forecast.season, np.nan))
    return dataclasses.replace(forecast, observed=observed, observed_monthly=flow * forecast.days * HM3_PER_M3S_DAY)


def _folder(workspace: Workspace) -> Path:
    return SeasonStore(workspace.root).folder / "issued"


def _frozen(forecast: Forecast) -> dict[str, Any]:
    return vars(forecast) | {"notes": [note.as_data() for note in forecast.notes]}


def _inputs(fold: Fold) -> dict[str, Any]:
    daily = fold.gauge.daily
    inputs = {"predictors": fold.table.to_dict(), "changed": dict(fold.changed), "past_months_hm3": fold.past_months}
    return inputs | ({"model": daily.model.key, "parameters": daily.model.values} if daily else {})


def _thawed(data: dict[str, Any]) -> Forecast:
    fields = {field.name: data[field.name] for field in dataclasses.fields(Forecast)}
    fields |= {name: np.array(data[name], float) for name in _ARRAYS}
    fields |= {
        "issued": dt.date.fromisoformat(data["issued"]),
        "history": pd.Series(data["history"], dtype=float).rename(int),
        "notes": tuple(map(Message.from_data, data["notes"])),
        "observed": np.nan if data["observed"] is None else data["observed"],
    }
    return Forecast(**fields)
