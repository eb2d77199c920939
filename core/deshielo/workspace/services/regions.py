"""Choose the other rivers that a river's forecast may draw on. The choice depends on the workspace alone."""

from functools import cache

from deshielo.base.caching import cached_while_used
from deshielo.forecast.seasonal import published
from deshielo.forecast.seasonal.calendar import SeasonMonths
from deshielo.forecast.seasonal.gauge import ForecastPoint
from deshielo.forecast.seasonal.methods import Region
from deshielo.workspace.store.river_index import River
from deshielo.workspace.store.snapshot import WorkspaceSnapshot

GROUPING_METHODS = ("dga2014", "dga2014-search")
MOST_DAILY_NEIGHBOURS = 16  # rivers with daily records that are read for another's sake, as each takes a while

_shared_region = cached_while_used(64)(Region)  # the same records give the same object, which results are cached by


def region_for(snapshot: WorkspaceSnapshot, river: River, method: str) -> Region:
    """Return the river with the rivers that `method` may group it with, and those that may supply an index.

    A built-in river is grouped with the built-in ones, and a user's river with the user's other real ones.
    A synthetic river stands alone.
    """
    point = snapshot.forecast_point(river)
    if point.synthetic:
        return _shared_region((point,))
    if point.published:
        peers = snapshot.built_in_points
    elif method in GROUPING_METHODS:
        own = tuple(other for other in _real_rivers(snapshot) if other == river or not other.is_built_in)
        peers = snapshot.readable_points(own, point.months)
    else:
        peers = (point,)
    return _shared_region(peers, _neighbours(snapshot, river, point.months))


def _real_rivers(snapshot: WorkspaceSnapshot) -> list[River]:
    return [river for river in snapshot.index if not river.site.synthetic]


def _neighbours(snapshot: WorkspaceSnapshot, river: River, months: SeasonMonths) -> tuple[ForecastPoint, ...]:
    """Return the records of all real rivers. Of those with the user's daily records, only the nearest are read."""
    real = _real_rivers(snapshot)
    with_daily = sorted((other for other in real if other.own_daily_key), key=lambda other: _latitude_gap(river, other))
    too_far = {other.key for other in with_daily[MOST_DAILY_NEIGHBOURS:]}
    points = snapshot.readable_points(tuple(other for other in real if other.key not in too_far), months)
    return tuple(point for point in points if not point.synthetic)


def _latitude_gap(river: River, other: River) -> float:
    """Return the difference in latitude, or 180 if either is unknown."""
    here = river.site.latitude
    there = other.site.latitude
    return 180 if here is None or there is None else abs(here - there)


@cache
def published_region() -> Region:
    """Return the basins of DGA (2014) as published, with nothing that a workspace adds."""
    return Region(tuple(published.gauges()))
