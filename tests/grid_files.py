"""Generated weather grids over one small basin, with the same value in every cell."""

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from deshielo.io.geo import Outline
from deshielo.io.notices import collect_notices
from deshielo.prepare.weather_grids import records_from_grids

OUTLINE = Outline(shapely.box(-70.2, -33.2, -70.0, -33.0))
ERA5 = 0.25  # degrees between cells
ERA5_LAND = 0.1
CR2MET = 0.05


def grid(name, unit, values, times, spacing=CR2MET, **attrs):
    offsets = np.arange(-0.5, 0.501, spacing)
    axes = {"time": times, "latitude": -33 - offsets, "longitude": -70 + offsets}
    cube = np.asarray(values, float)[:, None, None] * np.ones((len(offsets), len(offsets)))
    return xr.Dataset({name: (tuple(axes), cube, {"units": unit, **attrs})}, axes)


def days(first, count):
    return pd.date_range(first, periods=count)


def hours(first, count, every=1):
    return pd.date_range(first, periods=count, freq=f"{every}h")


def read(folder, files, variable="precip_mm"):
    """Writes `files`, which are data sets by name, and gives the variable's series and the text of the notes."""
    for name, dataset in files.items():
        dataset.to_netcdf(folder / name)
    with collect_notices() as notes:
        records = records_from_grids([folder / name for name in files], OUTLINE, pd.DataFrame())
    return records.wide(variable)["grid"], " ".join(map(str, notes))


def totals(series):
    """By day, as {"06-01": mm}."""
    return series.groupby(series.index.strftime("%m-%d")).sum().to_dict()
