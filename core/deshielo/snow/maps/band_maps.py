"""Locate each band or cell of a basin on a grid of pixels, so that its values can be drawn as a map."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import scipy

from deshielo.base.extras import optional
from deshielo.base.variables import Array
from deshielo.io.geo import Outline
from deshielo.prepare.terrain import read_terrain
from deshielo.prepare.weather_grids.cells import band_of
from deshielo.snow.maps.land import Land

PIXELS = 200  # along each side
MOST_SEARCHED = 200_000  # of the DEM's pixels


@dataclass(frozen=True, eq=False)
class BandMap:
    land: Land
    band: Array  # of each pixel

    def pixel_values(self, by_band: Array) -> Array:
        return np.where(self.land.inside, np.asarray(by_band, float)[self.band], np.nan)


def band_map(dem: Path, outline: Outline, bands: pd.DataFrame) -> BandMap:
    terrain = read_terrain(dem, outline)
    band = band_of(terrain, bands)
    kept = np.flatnonzero(terrain.area_km2)
    kept = kept[:: len(kept) // MOST_SEARCHED + 1]
    west, south, east, north = outline.shape.bounds
    longitude, latitude = np.meshgrid(np.linspace(west, east, PIXELS), np.linspace(north, south, PIXELS))
    tree = scipy.spatial.KDTree(np.c_[terrain.longitude[kept], terrain.latitude[kept]])
    nearest = kept[tree.query(np.dstack([longitude, latitude]))[1]]
    inside = optional("shapely", "geo").contains_xy(outline.shape, longitude, latitude)
    return BandMap(Land(terrain.elevation_m[nearest], longitude, latitude, inside), band[nearest])
