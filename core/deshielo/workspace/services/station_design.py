"""Gather the snow maps and melt volumes that are needed to site new stations and to rank snow pillows."""

from dataclasses import dataclass

import pandas as pd
import xarray as xr

from deshielo.base.caching import cached_property
from deshielo.base.messages import InputError
from deshielo.forecast.seasonal.gauge import ForecastPoint
from deshielo.snow.siting import published
from deshielo.snow.siting.pillows import pillow_scores, ranked_stations, with_reconstruction
from deshielo.workspace.services.regions import published_region
from deshielo.workspace.store import map_files
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.snapshot import WorkspaceSnapshot


@dataclass(frozen=True, eq=False)
class PillowReview:
    pillows: pd.DataFrame  # `basin` is a name to show
    volumes: dict[str, pd.Series]  # melt volumes (hm³), by that name

    @cached_property
    def scores(self) -> pd.DataFrame:
        return pillow_scores(self.pillows)

    @cached_property
    def ranking(self) -> pd.DataFrame:
        return ranked_stations(self.pillows, self.volumes)


def maps_of(workspace: Store, key: str) -> xr.Dataset:
    if (maps := map_files.peak_maps(workspace, key)) is None:
        raise InputError("{basin} has no snow maps yet; reconstruct them first", basin=workspace.basin(key).label)
    return maps


def forecast_point_of(workspace: Store, key: str) -> ForecastPoint:
    """Return all the records of the river that has these daily records."""
    workspace.basin(key)  # raises if they are damaged
    snapshot = WorkspaceSnapshot(workspace)
    return snapshot.forecast_point(snapshot.index.with_daily_key(key))


def _point_named(snapshot: WorkspaceSnapshot, name: str) -> ForecastPoint:
    """Return the records of the river that a table's cell names. The cell is never taken as a path."""
    if river := snapshot.index.find(name):
        return snapshot.forecast_point(river)
    raise InputError("The table names the basin '{name}', which is neither yours nor one of the DGA's", name=name)


def review(workspace: Store, pillows: pd.DataFrame, key: str | None = None) -> PillowReview:
    """Review a table of pillows. The basin `key` gives the reconstruction, and takes the pillows that name no basin."""
    if key:
        pillows = pillows.replace({"basin": {"": key}})
        if (maps := map_files.peak_maps(workspace, key)) is not None:
            pillows = with_reconstruction(pillows, maps)
    snapshot = WorkspaceSnapshot(workspace)
    points = {name: _point_named(snapshot, name) for name in pillows["basin"].unique() if name}
    titles = [point.name for point in set(points.values())]
    shown = {
        name: f"{point.name} [{name}]" if titles.count(point.name) > 1 else point.name for name, point in points.items()
    }
    pillows = pillows.replace({"basin": shown})
    volumes = {shown[name]: point.volume for name, point in points.items()}
    return PillowReview(pillows, volumes)


def published_review() -> PillowReview:
    """Review the DGA's pillows against the published volumes, whatever the workspace holds."""
    region = published_region()
    pillows = published.pillows().replace({"basin": region.names})
    volumes = {name: region.gauge(key).volume for key, name in region.names.items() if name in set(pillows["basin"])}
    return PillowReview(pillows, volumes)
