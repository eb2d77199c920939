"""Open the GeoTIFF tiles of an elevation model (DEM), and merge them into one file."""

import itertools
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from deshielo.base.extras import optional
from deshielo.base.messages import InputError
from deshielo.io.geo import Outline

NO_ELEVATION = -32768
MOST_SHARED = 0.5  # of a tile; files that share more are rival models, and not tiles of one
MOST_PIXELS = 400_000_000
MARGIN_PIXELS = 4  # around the outline, for the slopes at its edge


def merge_tiles(tiles: Mapping[str, Path], target: Path, outline: Outline | None = None) -> None:
    """Merge `tiles`, given by name, into `target` at their finest resolution. Crop to `outline` if there is one."""
    rasterio = optional("rasterio", "geo")
    merging = optional("rasterio.merge", "geo")
    with ExitStack() as stack:
        rasters = {name: stack.enter_context(open_geotiff(path, name)) for name, path in tiles.items()}
        rasters = {name: _north_up(raster, stack) for name, raster in rasters.items()}
        _check_tiles_of_one_dem(rasters)
        first = next(iter(rasters.values()))
        pixel = tuple(min(raster.res[axis] for raster in rasters.values()) for axis in (0, 1))
        west, south, east, north = _extent(list(rasters.values()), pixel, outline)
        if (east - west) / pixel[0] * (north - south) / pixel[1] > MOST_PIXELS:
            raise InputError("The DEM's tiles span too large an area; give the basin's outline with them")
        with geotiff_errors(", ".join(tiles)):
            merging.merge(
                list(rasters.values()),
                bounds=(west, south, east, north),
                res=pixel,
                nodata=NO_ELEVATION,
                dtype="float32",
                indexes=[1],
                dst_path=target,
                dst_kwds={"driver": "GTiff", "compress": "deflate", "predictor": 3, "dtype": "float32"},
            )
        with rasterio.open(target, "r+") as merged:
            merged.scales = first.scales[:1]
            merged.offsets = first.offsets[:1]


def check_tile(path: Path) -> None:
    """Raise `InputError` unless the whole tile can be read."""
    with north_up_raster(path, path.name) as raster:
        raster.read(1)


@contextmanager
def north_up_raster(path: Path, name: str) -> Iterator[Any]:
    """Open a GeoTIFF with north up. A read that fails within the block raises `InputError`."""
    with geotiff_errors(name), ExitStack() as stack:
        yield _north_up(stack.enter_context(open_geotiff(path, name)), stack)


@contextmanager
def geotiff_errors(name: str) -> Iterator[None]:
    """Turn rasterio's errors within the block into an `InputError` that cites `name`."""
    rasterio = optional("rasterio", "geo")
    try:
        yield
    except rasterio.errors.RasterioError:
        raise InputError("{file}: this is not a GeoTIFF that can be read", file=name) from None


def open_geotiff(path: Path, name: str) -> Any:
    """Open a GeoTIFF with rasterio. Raise `InputError`, citing `name`, if it is unreadable or has no projection."""
    rasterio = optional("rasterio", "geo")
    not_georeferenced = rasterio.errors.NotGeoreferencedWarning
    with geotiff_errors(name), warnings.catch_warnings(action="ignore", category=not_georeferenced):
        raster = rasterio.open(path, driver="GTiff")
    if not raster.crs or not raster.transform.is_rectilinear:
        raster.close()
        raise InputError("{file}: it does not say its projection", file=name)
    return raster


def _north_up(raster: Any, stack: ExitStack) -> Any:
    """Flip a raster whose southernmost row comes first, as is common in tiles saved from NetCDF."""
    if raster.transform.e < 0:
        return raster
    flipped = raster.transform * optional("rasterio", "geo").Affine(1, 0, 0, 0, -1, raster.height)
    vrt = optional("rasterio.vrt", "geo")
    return stack.enter_context(vrt.WarpedVRT(raster, transform=flipped, width=raster.width, height=raster.height))


def _check_tiles_of_one_dem(rasters: Mapping[str, Any]) -> None:
    box = optional("shapely", "geo").box
    for (name, raster), (other_name, other) in itertools.combinations(rasters.items(), 2):
        names = f"{name}, {other_name}"
        if (raster.crs, raster.scales[0], raster.offsets[0]) != (other.crs, other.scales[0], other.offsets[0]):
            raise InputError("{names} differ in projection or units, so they are not tiles of one DEM", names=names)
        land = box(*raster.bounds)
        other_land = box(*other.bounds)
        if land.intersection(other_land).area > MOST_SHARED * min(land.area, other_land.area):
            raise InputError("There are several DEMs of the same land ({names}); give one", names=names)


def _extent(rasters: list[Any], pixel: tuple[float, ...], outline: Outline | None) -> tuple[float, ...]:
    """Return the west, south, east and north edges of the merged DEM, on the tiles' own grid."""
    west = min(raster.bounds.left for raster in rasters)
    south = min(raster.bounds.bottom for raster in rasters)
    east = max(raster.bounds.right for raster in rasters)
    north = max(raster.bounds.top for raster in rasters)
    if outline is None:
        return west, south, east, north

    def trimmed(distance: float, size: float) -> float:
        return max(distance // size - MARGIN_PIXELS, 0) * size

    left, bottom, right, top = outline.projected(rasters[0].crs.to_wkt()).bounds
    if right <= west or left >= east or top <= south or bottom >= north:
        raise InputError("{file}: it covers {share:.0f} % of the outline", file="DEM", share=0)
    return (
        west + trimmed(left - west, pixel[0]),
        south + trimmed(bottom - south, pixel[1]),
        east - trimmed(east - right, pixel[0]),
        north - trimmed(north - top, pixel[1]),
    )
