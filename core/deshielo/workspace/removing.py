"""Taking a river's records out of the workspace. The history keeps them, so that it can be undone."""

import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.base.periods import SEASON_MONTHS, melt_months
from deshielo.forecast.seasonal.calendar import month_start
from deshielo.forecast.seasonal.gauge import no_dates
from deshielo.forecast.seasonal.predictors import winter_start
from deshielo.workspace.basins import basins_of
from deshielo.workspace.seasons import download_file, write_tables
from deshielo.workspace.workspace import Workspace


def remove_basin(workspace: Workspace, name: str) -> Message:
    """All that the workspace holds of it. A built-in river stays in the list, as it was published."""
    description = Message("Removed {basin}", basin=basins_of(workspace).get(name).name)
    with workspace.changing("remove", description) as change:
        basins = basins_of(workspace)
        river, tables = basins.get(name), basins.tables
        for key in river.series_keys:
            tables = tables.without(key)
        if river.code and sum(other.code == river.code for other in basins) == 1:
            tables = tables.with_file(download_file(river.code), no_dates())
        write_tables(change, workspace, basins.tables, tables)
        if river.folder:
            change.remove(workspace.root / river.folder)
    if change.number is None:
        raise InputError("The workspace holds nothing of {basin} that can be removed", basin=river.name)
    return description


def remove_season(workspace: Workspace, name: str, season: int) -> Message:
    """What the user tabled for one season, and their plain series from its winter to its end."""
    description = Message(
        "Removed season {season} of {basin}", season=str(season), basin=basins_of(workspace).get(name).name
    )
    with workspace.changing("remove", description) as change:
        basins = basins_of(workspace)
        river, tables = basins.get(name), basins.tables
        first_month = melt_months(river.site.latitude or -1)[0]
        start, end = (
            pd.Timestamp(winter_start(season, first_month)),
            pd.Timestamp(month_start(season, first_month, SEASON_MONTHS)),
        )
        for key in river.series_keys:
            if season in tables.rows(key).index:
                tables = tables.with_rows(key, tables.rows(key).drop(season))
            monthly, daily = (table[(table.index < start) | (table.index >= end)] for table in tables.series(key))
            tables = tables.with_series(key, monthly, daily)
        write_tables(change, workspace, basins.tables, tables)
    if change.number is None:
        raise InputError("You have added nothing to season {season} of {basin}", season=str(season), basin=river.name)
    return description
