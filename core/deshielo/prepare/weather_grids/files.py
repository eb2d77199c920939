"""Read the weather in one NetCDF file, whatever its axes are named."""

import mmap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from deshielo.base.messages import InputError
from deshielo.base.variables import Array
from deshielo.io.dated_names import date_in
from deshielo.io.readers.options import warn
from deshielo.prepare.flags import DAY
from deshielo.prepare.weather_grids.calendars import calendar_of, real_dates
from deshielo.prepare.weather_grids.cells import Cells, Ground
from deshielo.prepare.weather_grids.layouts import VARIABLES, in_basin_units, layout_of
from deshielo.prepare.weather_grids.series import GridSeries, is_sub_daily

_SPACE_AXES = {"lat": "lat", "latitude": "lat", "lon": "lon", "longitude": "lon"}
_TIME_NAMES = ("valid_time", "time")  # where a file has both, `time` is when the forecast began
_MONTHLY_STEP_TYPES = ("avgad", "avgas", "avgid", "avgua")  # GRIB's, for means over many days


def read_grid(path: Path, ground: Ground) -> list[GridSeries]:
    """Return a series for each variable. Times are the file's own, or each step's start if the file gives bounds."""
    source = path.name
    found = []
    with _opened(path) as grid:
        fields = _fields(grid, source)
        clock = _times(grid, source)
        calendar = calendar_of(clock, source)
        stamps = real_dates(clock.values)
        cells = ground.cells_of(grid, source)
        for field in fields:
            layout = layout_of(field, grid, source, calendar, is_sub_daily(stamps))
            values = in_basin_units(_means(_on_axes(field, clock, source), cells), field, layout, source)
            if layout.is_temperature:
                values = ground.at_band_heights(values, cells)
            times, step = _steps_from_bounds(grid, clock, layout.is_ecmwf) or (stamps, None)
            if (step and step > DAY) or field.attrs.get("GRIB_stepType") in _MONTHLY_STEP_TYPES:
                raise InputError("{file}: a grid's step must be a day or less", file=source)
            table = pd.DataFrame(values, times).dropna(how="all").sort_index()
            found.append(GridSeries(source, layout, table, step))
    return found


def axes_of(path: Path) -> tuple[Array, Array]:
    """Return the latitudes and longitudes of the grid's cell centres."""
    with _opened(path) as grid:
        return grid["lat"].values.astype(float), grid["lon"].values.astype(float)


def _open_dataset(path: Path, **options: Any) -> xr.Dataset:
    """Open a file by its name. On Windows netCDF4 fails under a folder such as Ñuble, so then hand it the bytes."""
    try:
        return xr.open_dataset(path, engine="netcdf4", **options)
    except OSError:
        if str(path.absolute()).isascii():
            raise
    import netCDF4

    with path.open("rb") as file:
        content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)  # read only as needed, as it may be huge
    return xr.open_dataset(xr.backends.NetCDF4DataStore(netCDF4.Dataset("grid", memory=content)), **options)


@contextmanager
def open_netcdf(path: Path, **options: Any) -> Iterator[xr.Dataset]:
    """Open a NetCDF file lazily. Raise `InputError` if that fails, or if a read fails within the block."""
    unreadable = InputError("{file}: this is not a NetCDF file that can be read", file=path.name)
    try:
        file = _open_dataset(path, cache=False, decode_timedelta=False, **options)
    except (OSError, ValueError):
        raise unreadable from None
    with file:
        try:
            yield file
        except (OSError, RuntimeError):
            raise unreadable from None


@contextmanager
def _opened(path: Path) -> Iterator[xr.Dataset]:
    with open_netcdf(path) as file:
        axes = {name: _SPACE_AXES[str(name).lower()] for name in file.indexes if str(name).lower() in _SPACE_AXES}
        if sorted(axes.values()) != ["lat", "lon"]:
            raise InputError("{file}: a grid needs dates, latitudes and longitudes", file=path.name)
        yield file.rename({name: axis for name, axis in axes.items() if name != axis})


def _fields(grid: xr.Dataset, source: str) -> list[xr.DataArray]:
    """Return the grid's weather variables. Of two names for the same variable, the last is read."""
    fields = {VARIABLES[str(name).lower()]: grid[name] for name in grid if str(name).lower() in VARIABLES}
    if not fields:
        raise InputError("{file}: it has none of the variables {names}", file=source, names=", ".join(VARIABLES))
    return list(fields.values())


def _times(grid: xr.Dataset, source: str) -> xr.DataArray:
    """Return the times, along one dimension. A one-day file may give its date outside any axis, or in its name."""
    names = {str(name).lower(): name for name in grid.variables}
    for name in _TIME_NAMES:
        if name in names and grid[names[name]].ndim <= 1 and grid[names[name]].size:
            clock = grid[names[name]]
            return clock if clock.ndim else xr.DataArray(clock.values[None], dims="time", attrs=clock.attrs)
    date = date_in(str(grid.attrs.get("time_coverage_start", ""))) or date_in(source)
    if date is None:
        raise InputError(
            "{file}: it has no dates. If it holds one day, put that in its name as 2020-09-01", file=source
        )
    warn("A grid with no time axis is read as one day, dated by its attributes or its name.")
    return xr.DataArray(pd.DatetimeIndex([date]).values, dims="time")


def _on_axes(field: xr.DataArray, clock: xr.DataArray, source: str) -> xr.DataArray:
    """Reduce the field to the dimensions lat and lon, time unless there is one step, and expver if it has that."""
    time_axis = clock.dims[0]
    field = field.reset_coords(drop=True)
    for name, size in field.sizes.items():
        if name in ("lat", "lon", "expver") or (name == time_axis and size == clock.size):
            continue
        if size > 1:
            raise InputError(
                "{file}: {name} has {count} values along '{axis}' for each time and place; keep only one",
                file=source,
                name=field.name,
                count=size,
                axis=name,
            )
        field = field.squeeze(name, drop=True)
    if not {"lat", "lon"} <= set(field.dims) or field.sizes.get(time_axis, 1) != clock.size:
        raise InputError("{file}: a grid needs dates, latitudes and longitudes", file=source)
    return field.rename({time_axis: "time"}) if time_axis in field.dims and time_axis != "time" else field


def _means(field: xr.DataArray, cells: Cells) -> Array:
    """Return time × band means. ERA5's preliminary values (expver 5) fill the gaps in its final ones (expver 1)."""
    if "expver" not in field.dims:
        return cells.means(field)
    order = np.argsort(field["expver"].values)
    means = cells.means(field.isel(expver=order[0]))
    for position in order[1:]:
        means = np.where(np.isnan(means), cells.means(field.isel(expver=position)), means)
    return means


def _steps_from_bounds(
    grid: xr.Dataset, clock: xr.DataArray, is_ecmwf: bool
) -> tuple[pd.DatetimeIndex, pd.Timedelta] | None:
    """Return the steps' starts and length from CF's bounds, or None. ECMWF's hours follow their own convention."""
    name = clock.attrs.get("bounds")
    if name not in grid.variables or grid[name].dtype != clock.dtype or grid[name].size != 2 * clock.size:
        return None
    starts, ends = grid[name].values.reshape(-1, 2).T
    lengths = pd.to_timedelta(ends - starts).round("min")
    if lengths.min() > DAY / 2:
        # A day's bounds may be its first and last hour, or lie across midnight: it takes the date of most of it.
        days = real_dates(starts + 0.49 * (ends - starts)).floor("D")
        return days, max(lengths.max(), DAY)
    if is_ecmwf or lengths.nunique() > 1 or not lengths[0]:
        return None
    return real_dates(starts), lengths[0]
