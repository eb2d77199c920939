import os
import time
from pathlib import Path

import numpy as np
import pandas as pd

import deshielo


def seconds(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def medians(*works, rounds=9):
    """Return each function's median time (s). They run in turn after a warm-up, so that load affects all alike."""
    for work in works:
        work()
    return np.median([[seconds(work) for work in works] for _ in range(rounds)], axis=0)


def generated_basin(years, bands):
    """Build a basin of equal bands that repeats the synthetic example's weather."""
    example = deshielo.example_basin()
    days = round(365.25 * years)
    series = example.series.iloc[np.arange(days) % len(example.series)].assign(pet_mm=2.0)
    series.index = pd.date_range("1900-04-01", periods=days)
    table = pd.DataFrame({"elevation_m": np.linspace(1500, 4500, bands), "area_km2": 1150 / bands})
    return deshielo.Basin("benchmark", -33, table, series, synthetic=True)


def monthly_tables(real):
    """Read runoff and precipitation in mm, as month × gauge code."""
    paths = [next((real / "files/monthly").glob(pattern)) for pattern in ("q_mm*", "cr2met*")]
    return [pd.read_csv(path, index_col=0, parse_dates=True) for path in paths]


def real_basin(name):
    folder = Path(os.environ.get("DESHIELO_TEST_DATA", "nowhere"), "basins", name)
    return deshielo.read_basin(folder) if folder.is_dir() else None
