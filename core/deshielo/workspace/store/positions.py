"""Find a river's position for the map."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from deshielo.base.messages import InputError
from deshielo.forecast.seasonal import published
from deshielo.io.drainage import OUTLINE
from deshielo.io.files import read_text
from deshielo.io.geo import Outline
from deshielo.workspace.store.folder import IMPORT_FILE
from deshielo.workspace.store.gauge_catalogue import listed_gauges
from deshielo.workspace.store.raw_folder import read_raw
from deshielo.workspace.store.raw_stations import stations_of
from deshielo.workspace.store.reading import cached_until_changed
from deshielo.workspace.store.river_index import River
from deshielo.workspace.store.snapshot import WorkspaceSnapshot

Position = tuple[float, float]  # latitude and longitude, in degrees


def position_of(snapshot: WorkspaceSnapshot, river: River) -> Position | None:
    """Return the position that the user set, or else its gauge's, or else that of its outline or stations."""
    if given := snapshot.index.tables.described.get(river.table_keys[0], {}).get("position"):
        return given[0], given[1]
    if river.dga_key:
        return published.positions()[river.dga_key]
    if gauge := listed_gauges().get(river.code):
        return gauge.latitude, gauge.longitude
    if river.daily_key and not river.site.synthetic:
        return _position_in(snapshot.workspace.folder(river.daily_key))
    return None


@cached_until_changed(1024)
def _position_in(folder: Path) -> Position | None:
    """Return the centre of a basin's outline, or else the mean position of its stations."""
    with suppress(InputError):  # a damaged folder is reported when it is opened
        if (folder / OUTLINE).is_file():
            centre = Outline.from_geojson(read_text(folder / OUTLINE)).shape.centroid
            return centre.y, centre.x
        if not (folder / IMPORT_FILE).is_file():
            return None
        latitude, longitude = stations_of(read_raw(folder))[["latitude", "longitude"]].astype(float).dropna().mean()
        if not np.isnan(longitude):
            return float(latitude), float(longitude)
    return None
