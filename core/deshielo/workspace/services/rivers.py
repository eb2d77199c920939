"""Open a workspace, list its rivers, and look up gauges."""

from deshielo.base.messages import Message
from deshielo.examples.rivers import SHIPPED
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.forecast_tables import ForecastTables
from deshielo.workspace.store.gauge_catalogue import ListedGauge, listed_gauges, search_gauges
from deshielo.workspace.store.naming import dga_code
from deshielo.workspace.store.positions import Position, position_of
from deshielo.workspace.store.river_index import River, RiverIndex, area_to_offer, build_index
from deshielo.workspace.store.snapshot import WorkspaceSnapshot


def take_snapshot(workspace: Store) -> WorkspaceSnapshot:
    """Return the workspace as it is now, once any change that is being committed has ended."""
    workspace.recover()
    return WorkspaceSnapshot(workspace)


def built_in_key(name: str) -> str:
    """Return the key of the built-in river with this key, name or code. Any other text is returned as it is."""
    river = build_index((), ForecastTables()).find(name)
    return river.key if river else name


def first_with_model(snapshot: WorkspaceSnapshot) -> River:
    """Return the user's first river with a daily model, or else the first whose daily records ship with Deshielo."""
    by_key = {river.daily_key: river for river in snapshot.index if river.has_model}
    return next(by_key[key] for key in (*snapshot.folder_keys, *SHIPPED, *by_key) if key in by_key)


def damaged_basins(workspace: Store) -> dict[str, Message]:
    """Return, by key, why each damaged folder of daily records cannot be opened."""
    return {key: fault for key in workspace.folders() if (fault := workspace.faults(key)[0])}
