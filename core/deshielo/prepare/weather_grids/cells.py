"""Find each grid cell's share of a basin's bands, and average gridded values by those shares."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import scipy
import xarray as xr

from deshielo.base.extras import optional
from deshielo.base.messages import InputError
from deshielo.base.variables import Array
from deshielo.io.geo import Outline
from deshielo.prepare.terrain import Terrain, read_terrain

CELL_CENTRE = ("cell_latitude", "cell_longitude")
VALUES_AT_ONCE = 5_000_000
LAPSE_RATE = 0.0065  # °C/m, the standard atmosphere's
FEWEST_CELLS = 9  # under a basin, for each band to have a temperature of its own
LATTICE = 300  # points along each side of an outline, where there is no elevation model
LEAST_COVERED = 0.5  # of a band's area must have values


@dataclass(frozen=True, eq=False)
class Cells:
    """These are the grid cells under a basin, with each cell's weight in each band."""

    window: dict[str, slice]  # the rows and columns to read
    shares: Array  # band × cell of the window
    heights_m: Array  # for each band, the mean height of the cells that it draws on

    def means(self, field: xr.DataArray) -> Array:
        """Return the field's means as time × band. Cells with no value, as beyond a border, are left out."""
        field = field.isel(self.window)
        if "time" not in field.dims:
            field = field.expand_dims("time")
        count = self.shares.shape[1]
        steps = max(VALUES_AT_ONCE // count, 1)
        parts = []
        for first in range(0, field.sizes["time"], steps):
            block = field.isel(time=slice(first, first + steps)).load()
            values = block.transpose("time", "lat", "lon").values.reshape(-1, count)
            covered = ~np.isnan(values) @ self.shares.T
            parts.append(np.nan_to_num(values) @ self.shares.T / np.where(covered >= LEAST_COVERED, covered, np.nan))
        return np.vstack(parts)


class Ground:
    """The ground is a basin's points, each assigned to its band. Without a DEM, the whole basin is one band."""

    def __init__(self, outline: Outline, bands: pd.DataFrame, dem: Path | None) -> None:
        self._terrain = read_terrain(dem, outline) if dem else _flat_terrain(outline)
        self._band = band_of(self._terrain, bands) if dem else np.zeros(len(self._terrain.area_km2), int)
        self._bands = bands if dem else None
        self._known: dict[bytes, Cells] = {}

    def cells_of(self, grid: xr.Dataset, source: str) -> Cells:
        key = grid["lat"].values.tobytes() + grid["lon"].values.tobytes()
        if key not in self._known:
            self._known[key] = _overlay_grid(grid, self._terrain, self._band, source)
        return self._known[key]

    def at_band_heights(self, temp_c: Array, cells: Cells) -> Array:
        """Move temperatures from the cells' elevations to the bands'."""
        if self._bands is None:
            return temp_c
        at_sea_level = temp_c + LAPSE_RATE * cells.heights_m
        # A few large cells reach far beyond the basin, to unknown elevations, so their differences are not the bands'.
        if cells.shares.any(axis=0).sum() < FEWEST_CELLS:
            at_sea_level = np.average(at_sea_level, 1, self._bands["area_km2"].to_numpy(float), keepdims=True)
        return at_sea_level - LAPSE_RATE * self._bands["elevation_m"].to_numpy(float)


def spacing_of(grid: xr.Dataset) -> float | None:
    """Return the longer side of a cell in degrees, or None if the grid has only one cell."""
    sides = [np.abs(np.diff(grid[axis].values)).max() for axis in ("lat", "lon") if grid.sizes[axis] > 1]
    return float(max(sides)) if sides else None


def _flat_terrain(outline: Outline) -> Terrain:
    west, south, east, north = outline.shape.bounds
    steps = (np.arange(LATTICE) + 0.5) / LATTICE
    x, y = (axis.ravel() for axis in np.meshgrid(west + (east - west) * steps, south + (north - south) * steps))
    area = optional("shapely", "geo").contains_xy(outline.shape, x, y) * np.cos(np.radians(y))
    return Terrain(x, y, 0 * x, 0 * x, 0 * x, area)


def band_of(terrain: Terrain, bands: pd.DataFrame) -> Array:
    """Return each pixel's row of `bands`: the nearest if rows are grid cells, else by area from the lowest up."""
    if set(CELL_CENTRE) <= set(bands):
        centres = scipy.spatial.KDTree(bands[list(CELL_CENTRE)].to_numpy(float))
        return centres.query(np.c_[terrain.latitude, terrain.longitude])[1]
    rising = np.argsort(bands["elevation_m"].to_numpy(), kind="stable")
    tops = bands["area_km2"].to_numpy(float)[rising].cumsum() / bands["area_km2"].sum()
    order = np.argsort(terrain.elevation_m, kind="stable")
    band = np.empty(len(terrain.area_km2), int)
    below = (terrain.area_km2[order].cumsum() - terrain.area_km2[order] / 2) / terrain.area_km2.sum()
    band[order] = rising[np.minimum(np.searchsorted(tops, below), len(tops) - 1)]
    return band


def _overlay_grid(grid: xr.Dataset, terrain: Terrain, band: Array, source: str) -> Cells:
    """Put each terrain pixel in its nearest grid cell, and return each cell's share of each band's area."""
    inside = terrain.area_km2 > 0
    window = {}
    index = []
    longitudes = terrain.longitude % 360 if grid["lon"].max() > 180 else terrain.longitude
    reach = spacing_of(grid) or 0.25
    for axis, points in (("lat", terrain.latitude), ("lon", longitudes)):
        centres = grid[axis].values.astype(float)
        order = np.argsort(centres)
        nearest = order[np.searchsorted((centres[order][1:] + centres[order][:-1]) / 2, points)]
        if np.abs(centres[nearest] - points)[inside].max() > reach:
            raise InputError("{file}: the grid does not cover the basin", file=source)
        window[axis] = slice(nearest.min(), nearest.max() + 1)
        index.append(nearest - nearest.min())
    cell = index[0] * (index[1].max() + 1) + index[1]
    cells = (index[0].max() + 1) * (index[1].max() + 1)
    count = band.max() + 1
    shares = np.bincount(band * cells + cell, terrain.area_km2, count * cells).reshape(count, cells)
    if not shares.any(axis=1).all():
        raise InputError("{file}: its pixels are too coarse for this basin", file="DEM")
    shares = shares / shares.sum(axis=1, keepdims=True)
    heights = np.bincount(cell, terrain.elevation_m, cells) / np.maximum(np.bincount(cell, minlength=cells), 1)
    return Cells(window, shares, shares @ heights)
