"""Calibration, sweeps and hindcasts.

These are the times for `hbv96` with default settings, on all cores, with compiled code already on disk. Calibrations
use the periods of [simulation skill](skill.md#simulation-skill-on-the-real-basins). Sweeps, Sobol analyses and
hindcasts use each basin's whole record.
"""

from functools import partial

import numpy as np

import deshielo
from benchmarks.skill import PERIODS
from benchmarks.tools import real_basin, seconds
from deshielo.workspace.services.regions import published_region


def measure():
    yield ["basin", "years × bands", "calibration", "50-value sweep", "Sobol, base 1024", "hindcast"]
    deshielo.calibrate(deshielo.example_basin(), "hbv96", "2000-04-01:2002-03-31", evaluations=100)
    for name, periods in PERIODS.items():
        if basin := real_basin(name):
            works = [
                partial(deshielo.calibrate, basin, "hbv96", *periods),
                partial(deshielo.sweep, basin, "hbv96", {"cfmax": np.linspace(1, 8, 50)}),
                partial(deshielo.sensitivity, basin, method="sobol"),
                partial(deshielo.hindcast, basin),
            ]
            yield [
                name,
                f"{len(basin.time) / 365.25:.0f} × {len(basin.bands)}",
                *(f"{seconds(work):.2f} s" for work in works),
            ]
    built_in = seconds(lambda: [deshielo.hindcast(key) for key in published_region().names])
    yield ["the 16 DGA basins", "", "", "", "", f"{built_in:.2f} s"]
