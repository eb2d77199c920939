"""List the stations that the rivers use, and let a forecaster add one to a river or drop one."""

from collections.abc import Collection, Iterable
from dataclasses import replace

import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.forecast.seasonal.gauge import ForecastPoint
from deshielo.forecast.seasonal.station_records import StationRecords
from deshielo.forecast.seasonal.stations import stations_in_use
from deshielo.workspace.importing.proposals import Proposal, rebuildable
from deshielo.workspace.services.forecasts import RiverRequest
from deshielo.workspace.store import records
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.river_index import River
from deshielo.workspace.store.snapshot import WorkspaceSnapshot


def all_stations(snapshot: WorkspaceSnapshot) -> StationRecords:
    """Return the user's stations, with the published pillows and routes."""
    return records.with_shipped_stations(snapshot.index.tables.stations)


def point_with_stations(snapshot: WorkspaceSnapshot, river: River) -> ForecastPoint:
    """Return a river's records with its stations, even if the workspace has only the published ones."""
    point = snapshot.forecast_point(river)
    if point.stations or point.synthetic:
        return point
    return replace(point, stations=records.stations_for(snapshot.index.tables, river))


def used_by(snapshot: WorkspaceSnapshot, rivers: Iterable[River], season: int) -> list[tuple[str, str]]:
    """Return the key and variable of each station that any of these rivers would use. A damaged river has none."""
    used: dict[tuple[str, str], None] = {}
    for river in rivers:
        try:
            used |= dict.fromkeys(stations_in_use(point_with_stations(snapshot, river), season)["variable"].items())
        except InputError:
            continue
    return list(used)


def positions_of(snapshot: WorkspaceSnapshot, keys: Iterable[str]) -> pd.DataFrame:
    """Return the `name`, `latitude` and `longitude` of those of these stations that have a place."""
    return all_stations(snapshot).places.loc[list(dict.fromkeys(keys)), ["name", "latitude", "longitude"]].dropna()


def with_choice(request: RiverRequest, added: Collection[str], dropped: Collection[str]) -> RiverRequest:
    """Return the request as it would be with these stations added to its river and these dropped. Nothing is saved."""
    point = request.gauge
    if point.stations is None:
        return request
    chosen = replace(point, stations=replace(point.stations, added=frozenset(added), dropped=frozenset(dropped)))
    points = tuple(chosen if other is point else other for other in request.region.gauges)
    return replace(request, source=replace(request.region, gauges=points))


@rebuildable
def propose_choice(workspace: Store, key: str, added: Collection[str], dropped: Collection[str]) -> Proposal:
    """Propose the stations that a river always uses, and those that it never uses."""
    proposal = Proposal.on(workspace, "stations")
    river = proposal.before.get(key)
    proposal.describe(river, added_stations=sorted(added) or None, dropped_stations=sorted(dropped) or None)
    proposal.touch(river)
    text = Message("Stations added by hand: {added}; dropped: {dropped}.", added=len(added), dropped=len(dropped))
    proposal.done.append(text)
    return proposal
