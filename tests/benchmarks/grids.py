"""Reading a large grid.

A generated NetCDF file is averaged over a basin of about 5000 km², in a new process. The file is laid out like CR2MET,
with 800 × 220 cells and 14 610 days. It is a sparse file, in which only the basin's rows were written. Memory is the
process's peak.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import netCDF4
import numpy as np

from benchmarks.tools import seconds

READ = """
import resource, sys, pathlib, pandas, shapely
from deshielo.io.geo import Outline
from deshielo.prepare.weather_grids import records_from_grids
outline = Outline(shapely.box(-70.6, -34, -69.9, -33.3))
records = records_from_grids([pathlib.Path(sys.argv[1])], outline, pandas.DataFrame())
assert len(records.values) == 14610 and abs(records.values["value"].mean() - 2) < 1e-6
pathlib.Path(sys.argv[2]).write_text(str(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024))
"""


def measure():
    yield ["file", "time", "memory"]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "pr.nc")
        result = Path(folder, "peak")
        with netCDF4.Dataset(path, "w") as grid:
            axes = {
                "time": np.arange(14610),
                "lat": -56.975 + 0.05 * np.arange(800),
                "lon": -76.975 + 0.05 * np.arange(220),
            }
            for name, values in axes.items():
                grid.createDimension(name, len(values))
                grid.createVariable(name, "f8", name)[:] = values
            grid["time"].units = "days since 1979-01-01"
            grid.createVariable("pr", "f4", tuple(axes), contiguous=True, fill_value=False).units = "mm/day"
            grid["pr"][:, 455:480] = 2
        spent = seconds(lambda: subprocess.run([sys.executable, "-c", READ, path, result], check=True))
        yield [
            f"{path.stat().st_size / 1e9:.1f} GB",
            f"{spent:.1f} s",
            f"{float(result.read_text(encoding='utf-8')):.0f} MB",
        ]
