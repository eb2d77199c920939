"""Calibrate, hindcast and forecast many basins, in a run that can be stopped and resumed."""

import json
import math
import os
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.base.periods import check_season
from deshielo.fitting.limits import check_evaluations, check_seed
from deshielo.fitting.network import calibrate_network
from deshielo.fitting.parameter_sets import model_of, set_of
from deshielo.fitting.split import default_periods
from deshielo.forecast.seasonal import verification
from deshielo.forecast.seasonal.calendar import IssueDay
from deshielo.forecast.seasonal.fold import Unavailable
from deshielo.forecast.seasonal.methods import RECOMMENDED, Setup
from deshielo.io.export import escape_formulas, to_jsonable
from deshielo.io.files import read_document, slugify, write_file
from deshielo.io.parameter_file import ParameterSet
from deshielo.models import registry
from deshielo.workspace.services.forecasts import ForecastRequest, resolve
from deshielo.workspace.services.models import daily_key, save_sets
from deshielo.workspace.services.parallel import run_in_parallel
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.records import has_own_records
from deshielo.workspace.store.river_index import read_index

FORMAT = 1

BasinResult = tuple[dict[str, Any], ParameterSet | None, dict[str, str]]  # summary, new parameters, CSV by kind


@dataclass(frozen=True)
class BatchSettings:
    season: int | None = None  # the season to forecast, if any
    method: str = RECOMMENDED
    issued: str | None = None
    model: str | None = None  # by default each basin's chosen one, or else the recommended
    evaluations: int | None = None
    seed: int = 0
    recalibrate: bool = False  # calibrate even a basin that has saved parameters

    def check(self) -> None:
        """Raise `InputError` for a setting that would fail every basin alike."""
        Setup(self.method)
        registry.model(self.model or registry.RECOMMENDED)
        check_evaluations(self.evaluations)
        check_seed(self.seed)
        if self.season is not None:
            check_season(self.season)


def all_basins(workspace: Store) -> list[str]:
    """Return the key of every basin with the user's own records, damaged ones too, and none of the examples."""
    index = read_index(workspace)
    folders = workspace.folders()
    without_folder = [
        river for river in index if river.daily_key not in folders and has_own_records(index.tables, river)
    ]
    return [*folders, *(river.short_key for river in without_folder)]


def run_batch(
    workspace: Store,
    names: Sequence[str],
    settings: BatchSettings,
    folder: Path,
    scheduler: str | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> dict[str, dict[str, Any]]:
    """Return each basin's summary, with `error` if it failed. Reuse the results in `folder` for these settings."""
    settings.check()
    stems = {name: slugify(Path(name).name) for name in names}
    if len(set(stems.values())) < len(names):
        raise InputError("Two of the basins have the same name, and their results would share a file")
    results = {name: done for name in names if (done := _saved_result(folder / f"{stems[name]}.json", settings))}
    root = os.fspath(workspace.root.resolve())
    absolute = {name: os.fspath(Path(name).resolve()) if Path(name).exists() else name for name in names}
    calls = {name: partial(process_basin, root, absolute[name], settings) for name in names if name not in results}
    with closing(run_in_parallel(calls, scheduler)) as finished:
        for name, future in finished:
            try:
                results[name] = _save_result(workspace, name, settings, folder / stems[name], future.result())
            except Exception as error:  # whatever it is, the other basins go on
                cause = error.message if isinstance(error, InputError) else Message("{cause}", cause=repr(error))
                results[name] = {"error": cause}
            progress(len(results) / len(names))
    return {name: results[name] for name in names}


def process_basin(root: str, name: str, settings: BatchSettings) -> BasinResult:
    """Calibrate a basin if needed, then hindcast and forecast it. Nothing is written, so a worker can repeat it."""
    workspace = Store(root)
    summary = dict[str, Any]()
    fitted = None
    tables = {}
    request = ForecastRequest([name], issued=settings.issued or IssueDay(), method=settings.method)
    point = resolve(workspace, request)[0].gauge
    model = None
    if daily := (point.with_shipped if settings.recalibrate or settings.model else point).daily:
        chosen = workspace.saved_sets(daily_key(workspace, name)).chosen(settings.model)
        if settings.recalibrate or chosen is None:
            start = registry.model(settings.model or (chosen.model if chosen else registry.RECOMMENDED))
            fit = calibrate_network(
                daily.basin, start, *default_periods(daily.basin), evaluations=settings.evaluations, seed=settings.seed
            )
            summary |= {"calibration": fit.calibration, "validation": fit.validation}
            chosen = fitted = set_of(fit.model, f"{start.key} batch")
        summary |= {"model": chosen.model, "parameters": chosen.name}
        model = model_of(chosen)
    river = resolve(workspace, replace(request, model=model))[0]
    past = river.hindcast()
    summary |= {"name": point.name, "synthetic": point.synthetic, "skill": verification.skill(past)}
    tables["hindcast"] = _as_csv(pd.concat([forecast.to_frame() for forecast in past]))
    if settings.season is not None:
        try:
            forecast = replace(river, season=settings.season).forecast()
            summary |= {"volume_hm3": forecast.median, "percent_of_normal": forecast.percent_of_normal}
            summary["warnings"] = list(forecast.warnings)
            tables["forecast"] = _as_csv(forecast.to_frame())
        except Unavailable as error:
            summary["error"] = error.message
    return summary, fitted, tables


def _as_csv(table: pd.DataFrame) -> str:
    """Return the table as CSV. Its numbers are formatted here, which is twice as fast as in `to_csv`."""
    texts = {
        name: np.array(["" if math.isnan(value) else f"{value:.6g}" for value in column.tolist()], object)
        for name, column in table.select_dtypes(float).items()
    }
    return escape_formulas(table).assign(**texts).to_csv(index=False, lineterminator="\n")


def _save_result(workspace: Store, name: str, settings: BatchSettings, stem: Path, done: BasinResult) -> dict[str, Any]:
    """Save a basin's new parameters and its files, and return its summary."""
    summary, fitted, tables = done
    if fitted:
        save_sets(workspace, daily_key(workspace, name), [fitted])
    for kind, text in tables.items():
        write_file(stem.with_name(f"{stem.name}.{kind}.csv"), text)
    if "error" not in summary:  # the JSON file is written last, as it marks the basin as done
        document = {"format": FORMAT, "settings": asdict(settings), "result": summary}
        write_file(stem.with_suffix(".json"), json.dumps(to_jsonable(document), indent=1))
    return summary


def _saved_result(path: Path, settings: BatchSettings) -> dict[str, Any] | None:
    """Return the summary that an earlier run saved with the same settings, or None."""
    document = read_document(path, FORMAT) if path.exists() else {}
    done_with = document.get("settings", {})
    result = document.get("result")
    if result and "model" not in result and settings.model is None and done_with.get("model") == registry.RECOMMENDED:
        done_with = done_with | {"model": None}  # an earlier release wrote the default where none was asked for
    return result if done_with == asdict(settings) else None
