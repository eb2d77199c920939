"""Snow rebuilt from satellite cover.

Nothing is fitted: the coefficients are the defaults, and albedo, sunshine and NDVI take their fallbacks. Mapocho's
peak snow water, from MODIS cover in 19 bands, is set against the September-March volume of the seasons 2000-2019
that were gauged whole; DGA (2014) found correlations of 0.79-0.87 with pixels. The Quebrada Larga pixel, in 2022, has
the station's temperature and measured sunlight; its record starts on 1 September, so the first week is compared.
"""

import os
from dataclasses import replace
from pathlib import Path

import pandas as pd

from benchmarks.tools import real_basin
from deshielo.forecast.seasonal.gauge import Gauge
from deshielo.snow.maps import melt
from deshielo.snow.maps.bands import reconstruct_bands


def measure():
    yield ["case", "rebuilt", "observed", "agreement"]
    files, basin = Path(os.environ["DESHIELO_TEST_DATA"], "files"), real_basin("mapocho")

    def table(path):
        return pd.read_csv(path, index_col=0, parse_dates=True)

    cover = pd.concat(table(files / f"mapocho_by_band/Nieve/DailySnowCover{year}.csv") for year in range(2000, 2021))
    temp = table(files / "mapocho_by_band/temperatura_actual.csv").rename(columns=lambda n: f"temp_c_{int(n) + 1}")
    by_band = replace(basin, series=basin.series.loc["2000":, ["precip_mm"]].join(temp))
    volume = Gauge("mapocho", basin.name, series=basin.series[["flow_m3s"]]).volume
    for case, rebuilt in (
        ("Mapocho, cover and temperature by band", reconstruct_bands(by_band, cover=cover)),
        ("Mapocho, the basin's cover and temperature", reconstruct_bands(basin)),
    ):
        snow = rebuilt["basin_peak_mm"].to_series().loc[2000:2019] * basin.area_km2 / 1000
        both = pd.concat({"snow": snow, "river": volume}, axis=1).dropna()
        agreement = f"r = {both['snow'].corr(both['river']):.2f}, {len(both)} seasons"
        yield [case, *(f"{mean:.0f} hm³" for mean in both.mean()), agreement]

    def by_day(name):
        hours = pd.read_csv(files / f"snow/quebrada_larga_{name}.csv")
        return hours.groupby(pd.to_datetime(hours["Fecha"], format="%d-%m-%Y")).mean(numeric_only=True)

    station, pixel = by_day("hourly"), by_day("cover")["SCA_Pix_Est"]
    potential = melt.potential_melt(station["SW_W_m2"], station["Ta_C"], melt.USUAL.turbulent)
    observed, on_pillow = station["SWE_mm"][:7].mean(), station["SWE_mm"].cummin() > 20
    for case, lying in (("the pixel's cover", pixel), ("the pillow's own days of snow", on_pillow)):
        rebuilt = melt.backwards((potential * lying).to_numpy())[:7].mean()
        agreement = f"{rebuilt / observed - 1:+.0%}; snow until {lying[lying > 0.5].index[-1]:%d %B}"
        yield [f"Quebrada Larga, {case}", f"{rebuilt:.0f} mm", f"{observed:.0f} mm", agreement]
