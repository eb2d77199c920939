"""Read a whole elevation model (DEM), and compute its flow directions."""

import math
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from deshielo.base.caching import cached_property
from deshielo.base.extras import optional
from deshielo.base.messages import InputError
from deshielo.base.variables import BANDS, Array
from deshielo.io.geo import WGS84
from deshielo.prepare.dem_tiles import north_up_raster
from deshielo.prepare.terrain import METRES_PER_DEGREE

MOST_CELLS = 4100**2  # a larger model is averaged down to this, which takes about 1.5 GB to work on
STRAIGHT_EDGE = 0.2  # of the model's shorter side: no divide runs straight for so long
NO_LAND = -9999.0

Cell = tuple[int, int]  # row and column


@dataclass(frozen=True, eq=False)
class Relief:
    """A relief is a north-up DEM with D8 flow directions. Its depressions are filled (Wang and Liu 2006)."""

    source: Path
    elevation_m: Array  # NaN beyond the land
    transform: Any  # from column and row to the model's own coordinates
    crs: Any
    flow: Any  # pyflwdir's raster of directions
    coarsened: int  # how many of the file's pixels make a cell's side

    @cached_property
    def upstream_cells(self) -> Array:
        """Return the flow accumulation: how many cells drain through each cell, itself included."""
        return np.maximum(self.flow.upstream_area("cell"), 0)

    @cached_property
    def cell_m(self) -> tuple[float, float]:
        """Return a cell's height and width, at the middle of the DEM."""
        if not self.crs.is_geographic:
            metres = self.crs.linear_units_factor[1]
            return -self.transform.e * metres, self.transform.a * metres
        latitude = self.transform.f + self.transform.e * len(self.elevation_m) / 2
        shrink = math.cos(math.radians(latitude))
        return -self.transform.e * METRES_PER_DEGREE, self.transform.a * METRES_PER_DEGREE * shrink

    @property
    def cell_km2(self) -> float:
        return math.prod(self.cell_m) / 1e6

    def row_column_of(self, latitude: Array | float, longitude: Array | float) -> tuple[Any, Any]:
        """Return a position's fractional row and column. A cell's centre is at a half."""
        x, y = _transformer(WGS84, self.crs.to_wkt()).transform(longitude, latitude)
        return (y - self.transform.f) / self.transform.e, (x - self.transform.c) / self.transform.a

    def position_of(self, row: Array | float, column: Array | float) -> tuple[Any, Any]:
        """Return the latitude and longitude of a fractional row and column."""
        x = self.transform.c + self.transform.a * column
        y = self.transform.f + self.transform.e * row
        longitude, latitude = _transformer(self.crs.to_wkt(), WGS84).transform(x, y)
        return latitude, longitude

    @cached_property
    def rim(self) -> Array:
        """Return a mask of the outermost land cells."""
        land = ~np.isnan(self.elevation_m)
        return land & ~scipy.ndimage.binary_erosion(land, np.ones((3, 3)))

    @cached_property
    def cut_rim(self) -> Array:
        """Return a mask of the rim's straight parts, where the DEM cuts through land and follows no divide."""
        features = optional("rasterio.features", "geo")
        shapely = optional("shapely", "geo")
        land = ~np.isnan(self.elevation_m)
        shortest = STRAIGHT_EDGE * min(land.shape)
        cuts = []
        for piece, _ in features.shapes(land.view(np.uint8), land):
            corners = np.array(shapely.LineString(piece["coordinates"][0]).simplify(1.01).coords)
            sides = shapely.linestrings(np.stack([corners[:-1], corners[1:]], axis=1))
            cuts += list(shapely.buffer(sides[shapely.length(sides) >= shortest], 2, cap_style="flat"))
        if not cuts:
            return np.zeros_like(land)
        return self.rim & features.rasterize(cuts, land.shape, dtype="uint8").view(bool)


def read_relief(dem: Path) -> Relief:
    """Read a DEM, fill its voids and compute its flow directions."""
    pyflwdir = optional("pyflwdir", "geo")
    with north_up_raster(dem, dem.name) as raster:
        coarsened = math.ceil(math.sqrt(raster.width * raster.height / MOST_CELLS))
        rows = math.ceil(raster.height / coarsened)
        columns = math.ceil(raster.width / coarsened)
        average = optional("rasterio.enums", "geo").Resampling.average
        read = raster.read(1, out_shape=(rows, columns), out_dtype="float32", masked=True, resampling=average)
        elevation = read.filled(np.nan) * np.float32(raster.scales[0]) + np.float32(raster.offsets[0])
        transform = raster.transform * raster.transform.scale(raster.width / columns, raster.height / rows)
        crs = raster.crs
    elevation[(elevation < BANDS["elevation_m"].lowest) | (elevation > BANDS["elevation_m"].highest)] = np.nan
    if min(rows, columns) < 3 or np.isnan(elevation).all():
        raise InputError("{file}: it holds no land", file=dem.name)
    elevation = _without_voids(elevation)
    flow = pyflwdir.from_dem(np.nan_to_num(elevation, nan=NO_LAND), nodata=NO_LAND)
    return Relief(dem, elevation, transform, crs, flow, coarsened)


def _without_voids(elevation: Array) -> Array:
    """Fill holes in the DEM from the elevations around them, or they would swallow the rivers that cross them."""
    land = ~np.isnan(elevation)
    if land.all():
        return elevation
    voids = scipy.ndimage.binary_fill_holes(land) & ~land
    if not voids.any():
        return elevation
    filled = optional("rasterio.fill", "geo").fillnodata(elevation.copy(), land, max_search_distance=max(land.shape))
    return np.where(voids, filled, elevation)


@lru_cache(maxsize=8)
def _transformer(source: str, target: str) -> Any:
    return optional("pyproj", "geo").Transformer.from_crs(source, target, always_xy=True)
