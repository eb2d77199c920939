"""Issue seasonal forecasts, reopen them, and set them beside what was observed."""

import dataclasses
import datetime as dt
from dataclasses import dataclass

import numpy as np

from deshielo.base.messages import InputError
from deshielo.base.variables import HM3_PER_M3S_DAY
from deshielo.forecast.seasonal.readiness import known_seasons
from deshielo.forecast.seasonal.result import Forecast
from deshielo.io.notices import collect_notices
from deshielo.workspace.store import statements
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.issued_files import (
    WITHDRAWN,
    Issued,
    all_issued,
    issue,
    read_issued,
    river_issued_for,
    river_of,
    statements_for,
    withdraw,
)
from deshielo.workspace.store.snapshot import WorkspaceSnapshot
from deshielo.workspace.store.statements import Statement


@dataclass(frozen=True)
class SeasonFigures:
    """Season figures are the volumes that were issued or stated for one river's season."""

    medians: dict[dt.date, float]  # hm³: the model's median, as last issued for each date
    statements: list[Statement]  # only the statements that give a volume


def season_figures(forecast: Forecast, snapshot: WorkspaceSnapshot) -> SeasonFigures:
    """Return the volumes issued or stated so far for the forecast's river and season, leaving out scenarios."""
    river = river_of(forecast, snapshot.index)
    if river is None:
        return SeasonFigures({}, [])
    season = forecast.season, forecast.span
    with collect_notices():  # a damaged file is reported where the issued forecasts are listed
        files = all_issued(snapshot.workspace)
    of_season = [
        frozen
        for file in files
        for frozen in file.forecasts
        if not frozen.scenario
        and (frozen.season, frozen.span) == season
        and river_issued_for(file, frozen, snapshot.index) == river
    ]
    with_figure = [
        statement
        for statement in statements.statements_of(snapshot.workspace, river)
        if (statement.season, statement.months) == season and statement.volume_hm3 is not None
    ]
    return SeasonFigures({frozen.issued: frozen.median for frozen in of_season}, with_figure)


def with_observed(issued: Issued, workspace: Store) -> list[Forecast]:
    """Return an issued file's forecasts, each with the volumes that are now on record for its season."""
    snapshot = WorkspaceSnapshot(workspace)
    return [_with_outcome(issued, forecast, snapshot) for forecast in issued.forecasts]


def _with_outcome(file: Issued, forecast: Forecast, snapshot: WorkspaceSnapshot) -> Forecast:
    river = river_issued_for(file, forecast, snapshot.index)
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
