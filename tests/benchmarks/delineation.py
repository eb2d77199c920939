"""Delineating on a large DEM.

`deshielo delineate` finds three subbasins and their bands, in a new process and with compiled code on disk. The DEM is
a generated valley of 4000 × 4000 cells, with 2 m of noise. For comparison, pyflwdir finds only the flow directions.
Memory is each process's peak.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import valley

PEER = "import sys, pyflwdir, rasterio; pyflwdir.from_dem(rasterio.open(sys.argv[1]).read(1))"


def run(*arguments):
    """Run Python, and return its time (s), its peak memory (MB) and its output."""
    started = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.PIPE)
    printed = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return time.perf_counter() - started, usage.ru_maxrss / 1024, printed


def measure():
    yield ["", "time", "memory"]
    at = [part for point in valley.points() for part in ("--at", f"{point.latitude},{point.longitude}")]
    with tempfile.TemporaryDirectory() as folder:
        run("-m", "deshielo_app", "delineate", valley.write_dem(Path(folder, "small.tif")), *at)
        dem = Path(folder, "large.tif")
        write = "import sys, numpy, valley; valley.write_dem(sys.argv[1], valley.heights(4000) + {noise})"
        noise = "numpy.random.default_rng(0).normal(0, 2, (4000, 4000)).astype('float32')"
        subprocess.run(
            [sys.executable, "-c", write.format(noise=noise), dem], cwd=Path(valley.__file__).parent, check=True
        )
        seconds, memory, printed = run("-m", "deshielo_app", "delineate", dem, *at, "--json")
        assert np.sum([part["area_km2"] for part in json.loads(printed)["subbasins"]]) > 200
        yield ["Deshielo", f"{seconds:.1f} s", f"{memory:.0f} MB"]
        seconds, memory, _ = run("-c", PEER, dem)
        yield ["pyflwdir", f"{seconds:.1f} s", f"{memory:.0f} MB"]
