"""The maps and melt volumes of a workspace's basins, for the design and for ranking stations."""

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
class Review:
    pillows: pd.DataFrame  # `basin` is a name to show
    volumes: dict[str, pd.Series]  # by that name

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


def gauge_with_daily(workspace: Store, key: str) -> ForecastPoint:
    """Return all the records of the river that has these daily records."""
    workspace.basin(key)  # raises if they are damaged
    snapshot = WorkspaceSnapshot(workspace)
    return snapshot.gauge(snapshot.basins.with_daily_key(key))


def _gauge(workspace: Store, name: str) -> ForecastPoint:
    """A table's cell is never taken as a path."""
    gauges = WorkspaceSnapshot(workspace)
    if river := gauges.basins.find(name):
        return gauges.gauge(river)
    raise InputError("The table names the basin '{name}', which is neither yours nor one of the DGA's", name=name)


def review(workspace: Store, pillows: pd.DataFrame, key: str | None = None) -> Review:
    """`key` is the basin whose maps fill in the reconstruction, and to which stations with no basin belong."""
    if key:
        pillows = pillows.replace({"basin": {"": key}})
        if (maps := map_files.peak_maps(workspace, key)) is not None:
            pillows = with_reconstruction(pillows, maps)
    gauges = {name: _gauge(workspace, name) for name in pillows["basin"].unique() if name}
    titles = [gauge.name for gauge in set(gauges.values())]
    shown = {
        name: f"{gauge.name} [{name}]" if titles.count(gauge.name) > 1 else gauge.name for name, gauge in gauges.items()
    }
    pillows = pillows.replace({"basin": shown})
    volumes = {shown[name]: gauge.volume for name, gauge in gauges.items()}
    return Review(pillows, volumes)


def published_review() -> Review:
    """On the study's own volumes, whatever the workspace holds."""
    region = published_region()
    pillows = published.pillows().replace({"basin": region.names})
    volumes = {name: region.gauge(key).volume for key, name in region.names.items() if name in set(pillows["basin"])}
    return Review(pillows, volumes)
