"""The fitted snow.

This table shows what lies behind the scores of [simulation skill](#simulation-skill-on-the-real-basins), for the same
fits. Each cell spans three seeds. The last two rows fit years in which MODIS observed the snow cover.

- *Warm snow* is the most snow water, in the mean October, of any band that is then warmer than 10 °C.
- *Cover* is the mean absolute error against MODIS in the tested years, weighted by area. It is by band for the Mapocho.
  The Maipo has only the basin's mean.
- *Driest years* is the bias of the melt volume in the driest fifth of the tested years.

The rules for snow and the weights of the objective were chosen among some 35 variants, on splits inside the fitted
years. Five of them were also scored on the tested years. The limit on the glaciers' loss was added after seeing the
Maipo's 2019. The constants of snow cover were set on the Mapocho's MODIS cover of 2000-2006.
"""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import deshielo
from benchmarks.skill import PERIODS
from benchmarks.tools import real_basin

WITH_COVER = "2000-04-01:2010-03-31", "2010-04-01:2020-03-31"


def with_cover_by_band(mapocho):
    folder = Path(os.environ["DESHIELO_TEST_DATA"], "files/mapocho_by_band/Nieve")
    years = (
        pd.read_csv(folder / f"DailySnowCover{year}.csv", index_col=0, parse_dates=True) for year in range(2000, 2021)
    )
    cover = pd.concat(years).rename(columns=lambda band: f"snow_cover_{int(band) + 1}")
    return replace(mapocho, series=mapocho.series.join(cover))


def figures(basin, fit):
    run = deshielo.simulate(basin, fit.model)
    october = run.indexes["time"].month == 10
    swe_mm = run["band_swe_mm"].values
    is_warm = run["band_temp_c"].values[october].mean(axis=0) > 10
    tested = basin.steps(fit.settings["validation_period"])
    by_band = basin.series.filter(like="snow_cover_").to_numpy()
    if by_band.size:
        cover_error = np.nanmean(np.abs(run["band_snow_cover"].values - by_band)[tested], axis=0) @ basin.area_share
    else:
        cover_error = pd.Series(run["snow_cover"].values - basin.observed("snow_cover"))[tested].abs().mean()
    return {
        "warm": swe_mm[october].mean(axis=0)[is_warm].max(initial=0),
        "last": swe_mm[-1].max() / 1000,
        "cover": cover_error,
        "dry": fit.validation["dry_volume_error"],
        "kge": fit.validation["kge_prime"],
    }


def measure():
    yield ["basin", "fitted", "warm snow", "most snow at the end", "cover", "driest years", "tested KGE′"]
    for name, periods in [*PERIODS.items(), ("maipo", WITH_COVER), ("mapocho", WITH_COVER)]:
        basin = with_cover_by_band(real_basin(name)) if name == "mapocho" else real_basin(name)
        fits = [deshielo.calibrate(basin, "hbv96", *periods, seed=seed) for seed in range(3)]
        table = pd.DataFrame([figures(basin, fit) for fit in fits])
        low, high = table.min(), table.max()
        yield [
            name,
            f"{periods[0][:4]}-{periods[0][11:15]}",
            f"{high['warm']:.0f} mm",
            f"{high['last']:.1f} m",
            "" if np.isnan(low["cover"]) else f"{low['cover']:.3f}-{high['cover']:.3f}",
            f"{low['dry']:+.0f} to {high['dry']:+.0f} %",
            f"{low['kge']:.2f}-{high['kge']:.2f}",
        ]
