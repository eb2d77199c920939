"""One basin from a whole CAMELS-CL archive.

`deshielo import` makes a basin from the last gauge of a generated zip, in a new process. The zip is laid out like the
2022 release of CAMELS-CL. It has 516 gauges, with their outlines and their daily flow, precipitation, minimum and
maximum temperature and evaporation for 1979-2020. For comparison, pandas only reads the same five tables whole.
Memory is each process's peak.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from services import Catchment, files_of_2022, invented_catchment, zipped

GAUGES = 516
WHOLE_TABLES = """
import sys, zipfile, pandas
archive = zipfile.ZipFile(sys.argv[1])
tables = [pandas.read_csv(archive.open(name)) for name in archive.namelist() if name.endswith("_day.csv")]
"""


def write_archive(path):
    random = np.random.default_rng(0)
    days = pd.date_range("1979-01-01", "2020-12-31")
    pattern = invented_catchment("", "")
    years = pattern.series.loc["2009":"2016"]
    series = years.iloc[(np.arange(len(days)) + 730) % len(years)].set_axis(days)
    outline = shapely.segmentize(pattern.shape, 0.0002)
    catchments = [
        Catchment(
            pattern.attributes | {"gauge_id": str(9_000_001 + number), "gauge_name": f"Gauge {number}"},
            (series * random.uniform(0.98, 1.02, series.shape)).round(7),
            outline,
        )
        for number in range(GAUGES)
    ]
    Path(path).write_bytes(zipped(files_of_2022(catchments)))


def time_and_memory(*arguments):
    started = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return [f"{time.perf_counter() - started:.1f} s", f"{usage.ru_maxrss / 1024:.0f} MB"]


def measure():
    yield ["", "zip", "time", "memory"]
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder, "CAMELS_CL_v202201.zip")
        home = Path(folder, "workspace")
        # In a process of its own, as a child's peak starts from its parent's size.
        writer = "import sys; from benchmarks.camels_archive import write_archive; write_archive(sys.argv[1])"
        subprocess.run([sys.executable, "-c", writer, archive], cwd=Path(__file__).parents[1], check=True)
        size = f"{archive.stat().st_size / 1e6:.0f} MB"
        code = 9_000_000 + GAUGES
        importing = ("-m", "deshielo_app", "import", archive, "--name", code, "--workspace", home)
        yield ["Deshielo", size, *time_and_memory(*importing)]
        assert (home / str(code) / "outline.geojson").is_file()
        yield ["pandas", size, *time_and_memory("-c", WHOLE_TABLES, archive)]
