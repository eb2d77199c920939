"""Derive elevation bands, slope and aspect from a digital elevation model (DEM) and a basin's outline."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from deshielo.base.extras import optional
from deshielo.base.messages import InputError
from deshielo.base.variables import BANDS, Array
from deshielo.io.geo import WGS84, Outline
from deshielo.prepare.dem_tiles import open_geotiff

MOST_PIXELS = 4_000_000  # a finer model is averaged down to this
LEAST_COVERED = 0.97  # of the outline's area
METRES_PER_DEGREE = 111_195
ASPECTS = ("north", "east", "south", "west")


@dataclass(frozen=True)
class Terrain:
    """A terrain has one entry for each pixel with an elevation in the outline's bounding box."""

    longitude: Array
    latitude: Array
    elevation_m: Array
    slope_deg: Array
    aspect_deg: Array  # downhill, clockwise from north; NaN on flat ground
    area_km2: Array  # zero outside the outline


def read_terrain(dem: Path, outline: Outline) -> Terrain:
    """Read a GeoTIFF elevation model around the outline, coarsened if it is large, and derive slope and aspect."""
    rasterio, features, windows = (optional(f"rasterio{part}", "geo") for part in ("", ".features", ".windows"))
    try:
        with open_geotiff(dem, dem.name) as raster:
            crs = raster.crs
            shape = outline.projected(raster.crs.to_wkt())
            window = features.geometry_window(raster, [shape], pad_x=1, pad_y=1)
            coarser = math.ceil(math.sqrt(window.width * window.height / MOST_PIXELS))
            size = math.ceil(window.height / coarser), math.ceil(window.width / coarser)
            read = raster.read(
                1, window=window, out_shape=size, masked=True, resampling=rasterio.enums.Resampling.average
            )
            elevation = read.astype(float).filled(np.nan) * raster.scales[0] + raster.offsets[0]
            grid = windows.transform(window, raster.transform)
            grid = grid * grid.scale(window.width / size[1], window.height / size[0])
    except (rasterio.errors.WindowError, OverflowError):
        raise InputError("{file}: it covers {share:.0f} % of the outline", file=dem.name, share=0) from None
    except rasterio.errors.RasterioError:
        raise InputError("{file}: this is not a GeoTIFF that can be read", file=dem.name) from None

    elevation[(elevation < BANDS["elevation_m"].lowest) | (elevation > BANDS["elevation_m"].highest)] = np.nan
    inside = features.geometry_mask([shape], size, grid, invert=True)
    x, y = np.meshgrid(grid.c + grid.a * (np.arange(size[1]) + 0.5), grid.f + grid.e * (np.arange(size[0]) + 0.5))
    to_degrees = optional("pyproj", "geo").Transformer.from_crs(crs.to_wkt(), WGS84, always_xy=True)
    longitude, latitude = to_degrees.transform(x, y)
    unit = METRES_PER_DEGREE if crs.is_geographic else crs.linear_units_factor[1]
    east = grid.a * unit * (np.cos(np.radians(latitude)) if crs.is_geographic else 1)
    north = grid.e * unit
    if min(size) < 3 or inside.sum() < 10:
        raise InputError("{file}: its pixels are too coarse for this basin", file=dem.name)
    known = ~np.isnan(elevation)
    frame = optional("shapely", "geo").box(*rasterio.transform.array_bounds(*size, grid))
    covered = (inside & known).sum() / inside.sum() * shape.intersection(frame).area / shape.area
    if covered < LEAST_COVERED:
        raise InputError("{file}: it covers {share:.0f} % of the outline", file=dem.name, share=100 * covered)

    rise_east = np.gradient(elevation, axis=1) / east
    rise_north = np.gradient(elevation, axis=0) / north
    slope = np.degrees(np.arctan(np.hypot(rise_east, rise_north)))
    aspect = np.where(slope > 0, np.degrees(np.arctan2(-rise_east, -rise_north)) % 360, np.nan)
    area = inside * known * np.abs(east * north)
    area_km2 = area / area.sum() * outline.area_km2
    return Terrain(*(layer[known] for layer in (longitude, latitude, elevation, slope, aspect, area_km2)))


def bands_from_dem(dem: Path, outline: Outline, count: int = 10) -> pd.DataFrame:
    """Build bands of equal area, lowest first, with their mean slope and the share that faces each way (±45°)."""
    terrain = read_terrain(dem, outline)
    order = np.flatnonzero(terrain.area_km2)
    order = order[np.argsort(terrain.elevation_m[order], kind="stable")]
    below = np.cumsum(terrain.area_km2[order]) - terrain.area_km2[order] / 2
    band = (count * below / outline.area_km2).astype(int)
    rows = []
    for pixels in (order[band == number] for number in np.unique(band)):
        area = terrain.area_km2[pixels]
        slope = terrain.slope_deg[pixels]
        aspect = terrain.aspect_deg[pixels]
        sloping = ~np.isnan(aspect)
        measured = ~np.isnan(slope)
        facing = np.bincount(((aspect[sloping] + 45) % 360 // 90).astype(int), area[sloping], 4)
        shares = (facing + area[~sloping].sum() / 4) / area.sum()
        rows.append(
            {
                "elevation_m": round(np.average(terrain.elevation_m[pixels], weights=area), 1),
                "area_km2": area.sum(),
                "slope_deg": round(np.average(slope[measured], weights=area[measured]), 1) if measured.any() else 0.0,
                **{f"{name}_share": round(share, 4) for name, share in zip(ASPECTS, shares, strict=True)},
            }
        )
    return pd.DataFrame(rows)
