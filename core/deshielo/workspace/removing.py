"""Taking a river's records out of the workspace. The history keeps them, so that it can be undone."""

import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.forecast.seasonal.calendar import month_start
from deshielo.forecast.seasonal.gauge import no_dates
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.forecast_tables import download_file, write_tables
from deshielo.workspace.store.river_index import read_index
from deshielo.workspace.store.snapshot import chosen_months
from deshielo.workspace.store.transactions import Transaction


def remove_basin(workspace: Store, name: str) -> Transaction:
    """All that the workspace holds of it. A built-in river stays in the list, as it was published."""
    description = Message("Removed {basin}", basin=read_index(workspace).get(name).name)
    with workspace.transaction("remove", description) as change:
        basins = read_index(workspace)
        river = basins.get(name)
        tables = basins.tables
        for key in river.series_keys:
            tables = tables.without(key)
        if river.code and sum(other.code == river.code for other in basins) == 1:
            tables = tables.with_file(download_file(river.code), no_dates())
        write_tables(change, workspace, basins.tables, tables)
        if river.folder:
            change.remove(workspace.root / river.folder)
    if change.number is None:
        raise InputError("The workspace holds nothing of {basin} that can be removed", basin=river.name)
    return change


def remove_season(workspace: Store, name: str, season: int) -> Transaction:
    """What the user tabled for one season, and their plain series from its winter to its end."""
    description = Message(
        "Removed season {season} of {basin}", season=str(season), basin=read_index(workspace).get(name).name
    )
    with workspace.transaction("remove", description) as change:
        basins = read_index(workspace)
        river = basins.get(name)
        tables = basins.tables
        months = chosen_months(river, tables)
        end = pd.Timestamp(month_start(season, months.first, months.count))
        start = end - pd.DateOffset(years=1)
        for key in river.series_keys:
            if season in tables.rows(key).index:
                tables = tables.with_rows(key, tables.rows(key).drop(season))
            monthly, daily = (table[(table.index < start) | (table.index >= end)] for table in tables.series(key))
            tables = tables.with_series(key, monthly, daily)
        write_tables(change, workspace, basins.tables, tables)
    if change.number is None:
        raise InputError("You have added nothing to season {season} of {basin}", season=str(season), basin=river.name)
    return change
