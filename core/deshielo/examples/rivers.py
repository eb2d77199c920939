"""Read the real rivers whose daily records and calibration ship with Deshielo."""

from functools import cache

import pandas as pd

from deshielo.basin.basin import Basin
from deshielo.io.basin_folder import read_bands, read_description
from deshielo.io.parameter_file import ParameterSet, read_parameter_set
from deshielo_assets import FOLDER

# By the key of the built-in river. The dashboard opens on the first.
SHIPPED = {key: FOLDER / "camels_cl" / key for key in ("aconcagua", "choapa", "mapocho")}
SERIES_FILE = "series.csv.gz"


@cache
def shipped_basin(key: str) -> Basin:
    folder = SHIPPED[key]
    series = pd.read_csv(folder / SERIES_FILE, index_col="date", parse_dates=True)
    return Basin(bands=read_bands(folder / "bands.csv"), series=series, **read_description(folder))


@cache
def shipped_calibration(key: str) -> ParameterSet:
    """Return the parameter set that `make calibrations` fitted to a shipped river."""
    [path] = SHIPPED[key].glob("parameters/*.toml")
    return read_parameter_set(path)
