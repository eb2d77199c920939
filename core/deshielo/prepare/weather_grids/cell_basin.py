"""Build a basin from a grid's cells instead of elevation bands (Vargas 2022)."""

from pathlib import Path

import numpy as np
import pandas as pd

from deshielo.base.extras import optional
from deshielo.base.messages import InputError
from deshielo.io.geo import Outline
from deshielo.prepare.terrain import read_terrain
from deshielo.prepare.weather_grids.cells import CELL_CENTRE, band_of
from deshielo.prepare.weather_grids.files import axes_of

FEWEST_CELLS = 2
MOST_CELLS = 400


def cells_from_grid(grid: Path, dem: Path, outline: Outline) -> pd.DataFrame:
    """Return a table of bands with a row for each grid cell whose centre is in the basin, lowest first.

    Edge land joins the nearest cell. A cell has its land's mean elevation, and its mean surface's slope and aspect.
    """
    latitudes, longitudes = axes_of(grid)
    latitude, longitude = (axis.ravel() for axis in np.meshgrid(latitudes, (longitudes + 180) % 360 - 180))
    is_inside = optional("shapely", "geo").contains_xy(outline.shape, longitude, latitude)
    if not FEWEST_CELLS <= is_inside.sum() <= MOST_CELLS:
        raise InputError(
            "{file}: the basin holds {count} of its cells, and it can be made of {fewest} to {most}; use bands",
            file=grid.name,
            count=int(is_inside.sum()),
            fewest=FEWEST_CELLS,
            most=MOST_CELLS,
        )
    centres = pd.DataFrame(np.c_[latitude, longitude][is_inside].round(6), columns=list(CELL_CENTRE))
    terrain = read_terrain(dem, outline)
    rise = np.tan(np.radians(terrain.slope_deg))
    downhill = np.radians(terrain.aspect_deg)
    pixels = pd.DataFrame(
        {"elevation_m": terrain.elevation_m, "east": rise * np.sin(downhill), "north": rise * np.cos(downhill)}
    ).fillna(0)
    cell = band_of(terrain, centres)
    area = pd.Series(terrain.area_km2).groupby(cell).sum()
    means = pixels.mul(terrain.area_km2, axis=0).groupby(cell).sum().div(area, axis=0)
    cells = centres.assign(
        elevation_m=means["elevation_m"].round(1),
        area_km2=area,
        slope_deg=np.degrees(np.arctan(np.hypot(means["east"], means["north"]))).round(1),
        aspect_deg=(np.degrees(np.arctan2(means["east"], means["north"])) % 360).round(1),
    )
    cells = cells[["elevation_m", "area_km2", "slope_deg", "aspect_deg", *CELL_CENTRE]].dropna()
    return cells.sort_values("elevation_m", kind="stable", ignore_index=True)
