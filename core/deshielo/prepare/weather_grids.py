"""Gridded weather, such as CR2MET or ERA5, averaged to a basin or to its bands."""

import re
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from deshielo.base.extras import optional
from deshielo.base.messages import InputError, Message
from deshielo.base.variables import Array
from deshielo.basin.records import COLUMNS, Records
from deshielo.io.geo import Outline
from deshielo.prepare.terrain import Terrain, read_terrain

STATION = "grid"
VALUES_AT_ONCE = 5_000_000
LAPSE_RATE = 0.0065  # °C/m, the standard atmosphere's
FEWEST_CELLS = 9  # under a basin, for each band to have a temperature of its own
LATTICE = 300  # points along each side of an outline, where there is no elevation model
LEAST_COVERED = 0.5  # of a band's area must have values

_VARIABLES = {
    "precip_mm": "pr tp precip precipitation",
    "temp_c": "t2m tas tmean temp",
    "tmin_c": "tmin tasmin mn2t",
    "tmax_c": "tmax tasmax mx2t",
    "pet_mm": "pet et0",
}
_AXES = {"time": "time valid_time", "lat": "lat latitude", "lon": "lon longitude"}


def records_from_grids(
    paths: Sequence[Path], outline: Outline, bands: pd.DataFrame, dem: Path | None = None
) -> Records:
    """Each cell counts by the area that it shares with the band, or without `dem`, with the basin.

    Only the cells around the basin are read, a few time steps at a time.
    """
    optional("netCDF4", "geo")
    terrain = read_terrain(dem, outline) if dem else _lattice(outline)
    band = band_of(terrain, bands) if dem else np.zeros(len(terrain.area_km2), int)
    weights: dict[bytes, tuple[dict[str, slice], Array, Array]] = {}
    frames = []
    for path in paths:
        with _opened(path) as grid:
            key = grid["lat"].values.tobytes() + grid["lon"].values.tobytes()
            if key not in weights:
                weights[key] = _weights(grid, terrain, band, path.name)
            window, shares, heights = weights[key]
            for variable, field in _fields(grid, path.name).items():
                means = _in_basin_units(_means(field.isel(window), shares), field, variable, path.name)
                if dem and variable.endswith("_c"):
                    means = _at_heights(means + LAPSE_RATE * heights, shares, bands)
                means.columns = [f"{variable}_{number + 1}" for number in means] if dem else [variable]
                frames.append(means.rename_axis("time").reset_index().melt("time", var_name="variable").dropna())
    values = pd.concat(frames).assign(station=STATION, flag="")
    if values.empty:
        raise InputError("{file}: it has no values over the basin", file=paths[0].name)
    if (repeated := values.duplicated(["variable", "time"])).any():
        raise InputError(
            "Two grids hold {variable} for {time}", **values[repeated].iloc[0][["variable", "time"]].astype(str)
        )
    stations = pd.DataFrame({"name": [STATION]}, [STATION])
    return Records(values[COLUMNS].sort_values(["variable", "time"], ignore_index=True), stations)


def _at_heights(at_sea_level: pd.DataFrame, shares: Array, bands: pd.DataFrame) -> pd.DataFrame:
    """Cells that reach far beyond the basin are of unknown height, so their differences are not the bands'."""
    if shares.any(axis=0).sum() < FEWEST_CELLS:
        mean = at_sea_level @ (bands["area_km2"] / bands["area_km2"].sum()).to_numpy()
        at_sea_level = pd.DataFrame(dict.fromkeys(at_sea_level, mean))
    return at_sea_level - LAPSE_RATE * bands["elevation_m"].to_numpy(float)


def _opened(path: Path) -> xr.Dataset:
    try:
        grid = xr.open_dataset(path, engine="netcdf4", cache=False)
    except (OSError, ValueError):
        raise InputError("{file}: this is not a NetCDF file that can be read", file=path.name) from None
    names = {name: axis for axis, names in _AXES.items() for name in grid.dims if str(name).lower() in names.split()}
    if len(names) < len(_AXES) or grid[next(iter(names))].dtype.kind != "M":
        grid.close()
        raise InputError("{file}: a grid needs dates, latitudes and longitudes", file=path.name)
    renamed = grid.rename({name: axis for name, axis in names.items() if name != axis})
    renamed.set_close(grid.close)
    return renamed


def _fields(grid: xr.Dataset, source: str) -> dict[str, xr.DataArray]:
    fields = {}
    for variable, names in _VARIABLES.items():
        for field in (grid[name] for name in grid if str(name).lower() in names.split()):
            field = field.squeeze([name for name in field.dims if name not in _AXES and field.sizes[name] == 1])
            if set(field.dims) != set(_AXES):
                raise InputError("{file}: a grid needs dates, latitudes and longitudes", file=source)
            fields[variable] = field
    if not fields:
        known = ", ".join(name for names in _VARIABLES.values() for name in names.split())
        raise InputError("{file}: it has none of the variables {names}", file=source, names=known)
    return fields


def _lattice(outline: Outline) -> Terrain:
    west, south, east, north = outline.shape.bounds
    steps = (np.arange(LATTICE) + 0.5) / LATTICE
    x, y = (each.ravel() for each in np.meshgrid(west + (east - west) * steps, south + (north - south) * steps))
    area = optional("shapely", "geo").contains_xy(outline.shape, x, y) * np.cos(np.radians(y))
    return Terrain(x, y, 0 * x, 0 * x, 0 * x, area)


def band_of(terrain: Terrain, bands: pd.DataFrame) -> Array:
    """Each pixel's row of `bands`, which share out the pixels by area from the lowest up."""
    rising = np.argsort(bands["elevation_m"].to_numpy(), kind="stable")
    tops = bands["area_km2"].to_numpy(float)[rising].cumsum() / bands["area_km2"].sum()
    order, band = np.argsort(terrain.elevation_m, kind="stable"), np.empty(len(terrain.area_km2), int)
    below = (terrain.area_km2[order].cumsum() - terrain.area_km2[order] / 2) / terrain.area_km2.sum()
    band[order] = rising[np.minimum(np.searchsorted(tops, below), len(tops) - 1)]
    return band


def _weights(grid: xr.Dataset, terrain: Terrain, band: Array, source: str) -> tuple[dict[str, slice], Array, Array]:
    """The window of cells to read, each band's share in each, and the mean height of the cells it draws on."""
    inside, window, index = terrain.area_km2 > 0, {}, []
    longitudes = terrain.longitude % 360 if grid["lon"].max() > 180 else terrain.longitude
    spacings = [np.abs(np.diff(grid[axis].values)).max() for axis in ("lat", "lon") if grid.sizes[axis] > 1]
    for axis, points in (("lat", terrain.latitude), ("lon", longitudes)):
        centres = grid[axis].values.astype(float)
        order = np.argsort(centres)
        nearest = order[np.searchsorted((centres[order][1:] + centres[order][:-1]) / 2, points)]
        if np.abs(centres[nearest] - points)[inside].max() > max(spacings, default=0.25):
            raise InputError("{file}: the grid does not cover the basin", file=source)
        window[axis] = slice(nearest.min(), nearest.max() + 1)
        index.append(nearest - nearest.min())
    cell = index[0] * (index[1].max() + 1) + index[1]
    cells, count = (index[0].max() + 1) * (index[1].max() + 1), band.max() + 1
    shares = np.bincount(band * cells + cell, terrain.area_km2, count * cells).reshape(count, cells)
    if not shares.any(axis=1).all():
        raise InputError("{file}: its pixels are too coarse for this basin", file="DEM")
    shares = shares / shares.sum(axis=1, keepdims=True)
    heights = np.bincount(cell, terrain.elevation_m, cells) / np.maximum(np.bincount(cell, minlength=cells), 1)
    return window, shares, shares @ heights


def _means(field: xr.DataArray, shares: Array) -> pd.DataFrame:
    """Time × band. Cells with no value, as beyond a border, are left out."""
    steps, parts = max(VALUES_AT_ONCE // shares.shape[1], 1), []
    for first in range(0, field.sizes["time"], steps):
        block = (
            field.isel(time=slice(first, first + steps)).load().transpose(*_AXES).values.reshape(-1, shares.shape[1])
        )
        covered = ~np.isnan(block) @ shares.T
        parts.append(np.nan_to_num(block) @ shares.T / np.where(covered >= LEAST_COVERED, covered, np.nan))
    return pd.DataFrame(np.vstack(parts), field.indexes["time"])


def _in_basin_units(means: pd.DataFrame, field: xr.DataArray, variable: str, source: str) -> pd.DataFrame:
    step = means.index.to_series().diff().median() if len(means) > 1 else pd.Timedelta(days=1)
    days, given = step / pd.Timedelta(days=1), str(field.attrs.get("units", ""))
    if days > 1:
        raise InputError("{file}: a grid's step must be a day or less", file=source)
    means.index = means.index.floor("D") if days == 1 else means.index
    unit = re.sub(r"[\s_*^°º]|degrees?|deg", "", given.lower())
    if variable.endswith("_c") and unit in ("k", "kelvin", "c", "celsius"):
        return means - 273.15 * unit.startswith("k")
    factors = {"mm": 1, "m": 1000, "kgm-2s-1": 86400 * days, "mm/h": 24 * days}
    factors |= dict.fromkeys(("mm/day", "mm/d", "mmday-1", "mmd-1", "mm/dia", "mm/día"), days)
    if variable.endswith("_c") or unit not in factors:
        raise InputError("{file}: the unit '{unit}' of {name} is not known", file=source, unit=given, name=field.name)
    means = (means * factors[unit]).clip(lower=0)  # packing leaves tiny negative amounts
    return _era5_amounts(means, step, source) if field.name == "tp" and days < 1 else means


def _era5_amounts(means: pd.DataFrame, step: pd.Timedelta, source: str) -> pd.DataFrame:
    """ERA5 dates an hour's amount by its end. ERA5-Land also adds the amounts up through each day."""
    if step != pd.Timedelta(hours=1):
        raise InputError("{file}: ERA5 precipitation needs every hour, or the totals come out short", file=source)
    means = means.set_axis(means.index - step)
    gains = means.diff()
    gains.loc[means.index.hour == 0] = np.nan
    if gains.max().max() > 0.1 and gains.min().min() > -0.01:
        message = Message(
            "{file}: precipitation adds up through each day, so its hourly differences are used", file=source
        )
        warnings.warn(UserWarning(message), stacklevel=2)
        gains.loc[means.index.hour == 0] = means
        return gains.clip(lower=0)
    return means
