"""Find and reopen issued seasonal forecasts, and set them beside what was observed."""

import dataclasses
import datetime as dt
from contextlib import suppress
from pathlib import Path

import numpy as np

from deshielo.base.caching import cached_while_used
from deshielo.base.messages import InputError, Message
from deshielo.base.variables import HM3_PER_M3S_DAY
from deshielo.forecast.seasonal.calendar import SeasonMonths
from deshielo.forecast.seasonal.readiness import known_seasons
from deshielo.forecast.seasonal.result import Forecast
from deshielo.workspace.services.forecasts import RiverRequest
from deshielo.workspace.store import statements
from deshielo.workspace.store.bulletin import BulletinEntry, SeasonFigures
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.issued_files import (
    Issued,
    all_issued,
    read_bulletin,
    read_issued,
    river_issued_for,
    river_of,
    statements_for,
    withdraw,
)
from deshielo.workspace.store.issued_index import (
    ISSUED,
    WITHDRAWN,
    IssuedIndex,
    ListedFile,
    ListedForecast,
    issued_index,
    listed_file,
)
from deshielo.workspace.store.river_index import River, RiverIndex
from deshielo.workspace.store.snapshot import WorkspaceSnapshot

Issues = dict[dt.date, tuple[Path, ListedForecast]]  # by issue date: the latest file of that date, and its line


def files_by_name(workspace: Store) -> dict[str, ListedFile]:
    """Return every issued file by its folder and name: those in force and then the withdrawn, the latest first."""
    files = [file for folder in (ISSUED, WITHDRAWN) for file in reversed(issued_index(workspace, folder).files)]
    return {f"{file.stamp.path.parent.name}/{file.stamp.path.name}": file for file in files}


def damaged_files(workspace: Store) -> list[Message]:
    """Return why each file that is missing from `files_by_name` cannot be read."""
    return [fault for folder in (ISSUED, WITHDRAWN) for fault in issued_index(workspace, folder).faults]


def _issues_of(snapshot: WorkspaceSnapshot, river: River, season: int, span: SeasonMonths, replay: bool) -> Issues:
    """Return what is in force for each date of a river's season. Scenarios are left out, and replays kept apart."""
    return _issues_by_river(issued_index(snapshot.workspace), snapshot.index, season, span, replay).get(river.key, {})


@cached_while_used(16)
def _issues_by_river(
    index: IssuedIndex, rivers: RiverIndex, season: int, span: SeasonMonths, replay: bool
) -> dict[str, Issues]:
    latest: dict[object, tuple[Path, ListedForecast]] = {}
    for file in index.files:
        for listed in file.forecasts:
            if (listed.season, listed.span, listed.replay, listed.scenario) == (season, span, replay, False):
                key = listed.basin, listed.built_in, listed.generation, listed.issued
                latest.pop(key, None)  # keeps the keys in the order of their files
                latest[key] = file.stamp.path, listed
    found: dict[str, Issues] = {}
    for path, listed in latest.values():
        with suppress(InputError):  # several basins answer to its name
            if river := river_issued_for(listed, listed.generation, rivers):
                found.setdefault(river.key, {})[listed.issued] = path, listed
    return found


def listed_in_force(request: RiverRequest) -> tuple[Path, ListedForecast] | None:
    """Return the file and the line of the river's latest issue of this season, up to the request's date."""
    if request.river is None or not request.season:
        return None
    issues = _issues_of(request.snapshot, request.river, request.season, request.gauge.months, request.is_replay)
    dates = [date for date in issues if date <= request.date]
    return issues[max(dates)] if dates else None


def in_force(request: RiverRequest) -> BulletinEntry | None:
    """Return what `listed_in_force` finds, read from its file. Raise if that is damaged."""
    if found := listed_in_force(request):
        path, listed = found
        return next(entry for entry in read_bulletin(path).entries if entry.forecast.basin == listed.basin)
    return None


def season_figures(forecast: Forecast, snapshot: WorkspaceSnapshot) -> SeasonFigures:
    """Return the volumes issued or stated so far for the forecast's river and season, leaving out scenarios."""
    river = river_of(forecast, snapshot.index)
    if river is None:
        return SeasonFigures()
    issues = _issues_of(snapshot, river, forecast.season, forecast.span, forecast.replay)
    with_figure = [
        statement
        for statement in statements.statements_of(snapshot.workspace, river)
        if (statement.season, statement.months) == (forecast.season, forecast.span) and statement.volume_hm3 is not None
    ]
    return SeasonFigures({date: listed.median for date, (_, listed) in sorted(issues.items())}, with_figure)


def with_observed(issued: Issued, workspace: Store) -> list[Forecast]:
    """Return an issued file's forecasts, each with the volumes that are now on record for its season."""
    snapshot = WorkspaceSnapshot(workspace)
    return [_with_outcome(issued, forecast, snapshot) for forecast in issued.forecasts]


def _with_outcome(file: Issued, forecast: Forecast, snapshot: WorkspaceSnapshot) -> Forecast:
    river = river_issued_for(forecast, file.generations.get(forecast.basin, 1), snapshot.index)
    if river is None:
        return forecast
    try:
        point = snapshot.forecast_point(river, forecast.span)
    except InputError:
        return forecast
    if forecast.season not in known_seasons(point):
        point = point.with_shipped
    flow = point.monthly_flow.reindex([forecast.season]).to_numpy()[0, 1:]
    observed = float(point.volume.get(forecast.season, np.nan))
    return dataclasses.replace(forecast, observed=observed, observed_monthly=flow * forecast.days * HM3_PER_M3S_DAY)
