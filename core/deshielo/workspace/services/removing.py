"""Remove a river's records from the workspace. The history keeps them, so a removal can be undone."""

from deshielo.base.messages import InputError, Message
from deshielo.workspace.store import records
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.forecast_tables import write_tables
from deshielo.workspace.store.river_index import read_index
from deshielo.workspace.store.transactions import Transaction


def remove_basin(workspace: Store, name: str) -> Transaction:
    """Remove all that the workspace holds of a river. A built-in river stays in the list, as it was published."""
    description = Message("Removed {basin}", basin=read_index(workspace).get(name).name)
    with workspace.transaction("remove", description) as change:
        index = read_index(workspace)
        river = index.get(name)
        write_tables(change, workspace, index.tables, records.without_river(index, river))
        if river.daily_key:
            change.remove(workspace.own_folder(river.daily_key))
    if change.number is None:
        raise InputError("The workspace holds nothing of {basin} that can be removed", basin=river.name)
    return change


def remove_season(workspace: Store, name: str, season: int) -> Transaction:
    """Remove the user's rows for one season, and their series in `_forecast/` from that winter to the season's end."""
    description = Message(
        "Removed season {season} of {basin}", season=str(season), basin=read_index(workspace).get(name).name
    )
    with workspace.transaction("remove", description) as change:
        index = read_index(workspace)
        river = index.get(name)
        write_tables(change, workspace, index.tables, records.without_season(index.tables, river, season))
    if change.number is None:
        raise InputError("You have added nothing to season {season} of {basin}", season=str(season), basin=river.name)
    return change
