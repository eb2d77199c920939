"""An invented valley: its DEM, three points on its river, and stations with their weather."""

import numpy as np
import pandas as pd
import pyproj
import rasterio

from deshielo.prepare.delineation import Point

CRS = "EPSG:32719"
WEST_M = 370_000
NORTH_M = 6_350_000
SIDE_M = 24_000
HALF_WIDTH_KM, HEAD_KM = 8, 21  # the ridges: on either side of the river, and at its head in the east
OUTLETS_KM = {"Baja": 3, "Centro": 9, "Alta": 15}  # from the west, along the river


def heights(cells=240):
    """A river runs due west along the middle. Beyond the ridges the land falls away."""
    east, south = np.meshgrid(*[(np.arange(cells) + 0.5) * SIDE_M / 1000 / cells] * 2)
    aside = np.abs(south - SIDE_M / 2000 - 1e-3)
    along = 60 * np.minimum(east, HEAD_KM) - 200 * np.maximum(east - HEAD_KM, 0)
    across = 220 * np.minimum(aside, HALF_WIDTH_KM) - 200 * np.maximum(aside - HALF_WIDTH_KM, 0)
    gullies = 12 * np.minimum(aside, 3) * np.sin(2.1 * east + 0.4 * aside)
    return (1000 + along + across + gullies).astype(np.float32)


def write_dem(path, elevation=None, cell_m=None):
    elevation = heights() if elevation is None else elevation
    cell_m = cell_m or SIDE_M / len(elevation)
    rows, columns = elevation.shape
    corner = rasterio.Affine(cell_m, 0, WEST_M, 0, -cell_m, NORTH_M)
    with rasterio.open(path, "w", "GTiff", columns, rows, 1, CRS, corner, "float32", nodata=-9999) as raster:
        raster.write(np.nan_to_num(elevation, nan=-9999), 1)
    return path


def position(east_km, north_of_river_km=0.0):
    """Latitude and longitude."""
    to_degrees = pyproj.Transformer.from_crs(CRS, "EPSG:4326")
    return to_degrees.transform(WEST_M + 1000 * east_km, NORTH_M - SIDE_M / 2 + 1000 * north_of_river_km)


def points(*names):
    return [Point(*position(OUTLETS_KM[name]), name) for name in names or OUTLETS_KM]


def station_table(years=5):
    """Two weather stations, as a long table with their places."""
    random = np.random.default_rng(3)
    days = pd.date_range("2001-04-01", f"{2001 + years}-03-31")
    winter = 1 + np.cos(2 * np.pi * (days.day_of_year.to_numpy() - 190) / 365)
    rain = random.exponential(14, len(days)) * (random.random(len(days)) < 0.06 + 0.13 * winter)
    warmth = 19 - 5 * winter + random.normal(0, 2.5, len(days))
    tables = []
    for name, east_km, elevation in (("Pueblo", 2, 1100), ("Refugio", 18, 2300)):
        latitude, longitude = position(east_km, 1)
        place = {"estacion": name, "latitud": round(latitude, 4), "longitud": round(longitude, 4)}
        weather = {
            "precip_mm": (rain * elevation / 1500).round(1),
            "temp_c": (warmth - 0.006 * (elevation - 1100)).round(1),
        }
        tables.append(pd.DataFrame({"fecha": days, **place, "elevacion_m": elevation, **weather}))
    return pd.concat(tables, ignore_index=True)
