"""Taking a river's records out of the workspace. The history keeps them, so that it can be undone."""

from deshielo.base.messages import InputError, Message
from deshielo.workspace.store import records
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.forecast_tables import write_tables
from deshielo.workspace.store.river_index import read_index
from deshielo.workspace.store.transactions import Transaction


def remove_basin(workspace: Store, name: str) -> Transaction:
    """All that the workspace holds of it. A built-in river stays in the list, as it was published."""
    description = Message("Removed {basin}", basin=read_index(workspace).get(name).name)
    with workspace.transaction("remove", description) as change:
        basins = read_index(workspace)
        river = basins.get(name)
        write_tables(change, workspace, basins.tables, records.without_river(basins, river))
        if river.daily_key:
            change.remove(workspace.own_folder(river.daily_key))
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
        write_tables(change, workspace, basins.tables, records.without_season(basins.tables, river, season))
    if change.number is None:
        raise InputError("You have added nothing to season {season} of {basin}", season=str(season), basin=river.name)
    return change
