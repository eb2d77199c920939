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
    """The figures that were given for one river's season."""

    medians: dict[dt.date, float]  # of the model, as last issued for each date
    statements: list[Statement]  # those with a figure


def season_figures(forecast: Forecast, gauges: WorkspaceSnapshot) -> SeasonFigures:
    river = river_of(forecast, gauges.basins)
    if river is None:
        return SeasonFigures({}, [])
    season = forecast.season, forecast.span
    with collect_notices():  # a damaged file is told of where the issued ones are listed
        files = all_issued(gauges.workspace)
    same = [
        old
        for file in files
        for old in file.forecasts
        if not old.scenario and (old.season, old.span) == season and river_issued_for(file, old, gauges.basins) == river
    ]
    said = [
        statement
        for statement in statements.statements_of(gauges.workspace, river)
        if (statement.season, statement.months) == season and statement.volume_hm3 is not None
    ]
    return SeasonFigures({old.issued: old.median for old in same}, said)


def verified(issued: Issued, workspace: Store) -> list[Forecast]:
    """The frozen forecasts, beside what is on record for their season today."""
    gauges = WorkspaceSnapshot(workspace)
    return [_with_outcome(issued, forecast, gauges) for forecast in issued.forecasts]


def _with_outcome(file: Issued, forecast: Forecast, gauges: WorkspaceSnapshot) -> Forecast:
    river = river_issued_for(file, forecast, gauges.basins)
    try:
        gauge = gauges.gauge(river, forecast.span) if river else None
    except InputError:
        gauge = None
    if gauge is None:
        return forecast
    if forecast.season not in known_seasons(gauge):
        gauge = gauge.with_shipped
    flow = gauge.monthly_flow.reindex([forecast.season]).to_numpy()[0, 1:]
    observed = float(gauge.volume.get(forecast.season, np.nan))
    return dataclasses.replace(forecast, observed=observed, observed_monthly=flow * forecast.days * HM3_PER_M3S_DAY)
