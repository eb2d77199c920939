"""Generated rasters, laid out as MODIS's are when they are downloaded."""

import numpy as np
import pandas as pd
import pyproj
import rasterio
import xarray as xr

UTM = "EPSG:32719"
CORNER = 380_000, 6_360_000  # near the example basin
CLOUD = 250


def geotiff(path, images, dates=(), pixel=500, corner=CORNER, crs=UTM, **more):
    images = np.reshape(images, (-1, *images.shape[-2:]))
    transform = rasterio.Affine(pixel, 0, corner[0], 0, -pixel, corner[1])
    count, height, width = images.shape
    with rasterio.open(path, "w", "GTiff", width, height, count, crs, transform, images.dtype, **more) as raster:
        raster.write(images)
        for band, date in enumerate(dates):
            raster.set_band_description(band + 1, f"{date:%Y_%m_%d}")
    return path


def netcdf(path, dates, pixel=500, corner=CORNER, crs=UTM, attrs=None, **fields):
    _, height, width = next(iter(fields.values())).shape
    x = corner[0] + pixel * (np.arange(width) + 0.5)
    y = corner[1] - pixel * (np.arange(height) + 0.5)
    attrs = (attrs or {}) | ({"grid_mapping": "crs"} if crs else {})
    variables = {name: (("time", "ydim", "xdim"), values, attrs) for name, values in fields.items()}
    variables |= {"crs": ((), 0, pyproj.CRS(crs).to_cf())} if crs else {}
    xr.Dataset(variables, {"time": dates, "ydim": y, "xdim": x}).to_netcdf(path, engine="netcdf4")
    return path


def mountain(size):
    north, east = np.mgrid[1 : -1 : size * 1j, -1 : 1 : size * 1j]
    return (3000 + 900 * east + 300 * np.sin(5 * north) * np.cos(3 * east)).astype(np.float32)


def retreating(elevation, season, seed=0, cloud=0.4):
    """A season's dates, and NDSI counts in which the snow line climbs 14 m a day."""
    days = pd.date_range(f"{season}-08-15", periods=154)
    random = np.random.default_rng(seed)
    counts = np.empty((len(days), *elevation.shape), np.uint8)
    for day, image in enumerate(counts):
        image[:] = np.clip((elevation - 2100 - 14 * day) / 3, 0, 80)
        image[random.random(image.shape, np.float32) < cloud] = CLOUD
    return days, counts


def download(folder, size=24, season=2015, pixel=1400):
    """Terra as NetCDF, Aqua as GeoTIFF, and a DEM; by default of the example basin's area."""
    folder.mkdir(exist_ok=True)
    days, terra = retreating(mountain(size), season)
    return [
        netcdf(folder / "MOD10A1.061.nc", days, pixel, NDSI_Snow_Cover=terra),
        geotiff(folder / "MYD10A1_NDSI_Snow_Cover.tif", retreating(mountain(size), season, 1)[1], days, pixel),
        geotiff(folder / "dem.tif", mountain(2 * size), pixel=pixel / 2),
    ]
