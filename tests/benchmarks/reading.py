"""Reading files.

Generated files in four layouts are read from memory, at a usual size and at ten times that size. The last column is the
time for the larger file, divided by ten times the time for the usual one. 1 means linear. The last row is a real file:
CR2's bundle of monthly precipitation, which is read from its zip and is 7 MB unzipped. Times are medians of three runs.
"""

import os
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.tools import medians
from deshielo.io.readers import read_content, read_path


def amounts(time, columns):
    return pd.DataFrame(np.random.default_rng(0).gamma(1, 9, (len(time), len(columns))).round(2), time, columns)


def daily(scale):
    table = amounts(pd.date_range("1750", periods=10957 * scale), ["precip_mm", "pet_mm", "flow_m3s"])
    return table.to_csv(index_label="date")


def hourly(scale):
    table = amounts(pd.date_range("2000", periods=8760 * scale, freq="h"), ["Lluvia (mm)", "Caudal (l/s)"])
    return table.to_csv(index_label="Fecha", sep=";", decimal=",", date_format="%d/%m/%Y %H:%M")


def wide(scale):
    table = amounts(pd.date_range("1960", periods=720, freq="MS"), range(1000001, 1000001 + 80 * scale))
    return "Precipitación (mm)\n" + table.to_csv(index_label="Fecha")


def blocks(scale):
    block = amounts(range(1, 29), pd.date_range("2000", periods=12, freq="MS").strftime("%b")).to_csv(index_label="DIA")
    return "Caudal (m3/s)\n" + "".join(f"AÑO {year}\n{block}" for year in range(1750, 1750 + 30 * scale))


def measure():
    yield ["file", "MB", "time", "10 × size"]
    layouts = {
        "30 years, daily": daily,
        "a year, hourly": hourly,
        "80 stations, monthly": wide,
        "30 DGA blocks": blocks,
    }
    for name, write in layouts.items():
        contents = [write(scale).encode() for scale in (1, 10)]
        usual, larger = medians(*(partial(read_content, content, "a.csv") for content in contents), rounds=3)
        yield [name, f"{len(contents[0]) / 1e6:.2f}", f"{usual:.2f} s", f"{larger / usual / 10:.2f}"]
    bundle = Path(os.environ.get("DESHIELO_TEST_DATA", "nowhere"), "files", "cr2", "cr2_prAmon_2019.zip")
    if bundle.exists():
        with warnings.catch_warnings(action="ignore"):
            (seconds,) = medians(partial(read_path, bundle), rounds=3)
        yield ["CR2's bundle", "7.2", f"{seconds:.2f} s", "–"]
