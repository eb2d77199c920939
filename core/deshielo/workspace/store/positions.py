"""Find a river's position for the map."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from deshielo.base.messages import InputError
from deshielo.io.drainage import OUTLINE
from deshielo.io.files import read_text
from deshielo.io.geo import Outline
from deshielo.workspace.store.folder import IMPORT_FILE
from deshielo.workspace.store.raw_folder import read_raw
from deshielo.workspace.store.raw_stations import stations_of
from deshielo.workspace.store.reading import cached_until_changed
from deshielo.workspace.store.records import stated_position
from deshielo.workspace.store.river_index import River
from deshielo.workspace.store.snapshot import WorkspaceSnapshot

Position = tuple[float, float]  # latitude and longitude, in degrees


def position_of(snapshot: WorkspaceSnapshot, river: River) -> Position | None:
    """Return the position that the user set, or else its gauge's, or else that of its outline or stations."""
    if position := stated_position(snapshot.index.tables, river):
        return position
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
