"""Snow rebuilt from satellite cover.

This table tests the [reconstruction of snow water equivalent](../methods/snow-maps.md) with nothing fitted. The
coefficients are the defaults, and so are albedo, sunshine and NDVI.

The Mapocho's peak snow is reconstructed from MODIS cover in 19 bands. It is compared with the September-March volume,
in those seasons of 2000-2019 that were fully gauged. For single pixels, DGA (2014) found correlations of 0.79-0.87.

The pixel of the Quebrada Larga pillow is reconstructed for 2022, with the station's temperature and measured sunlight.
The pillow's record starts on 1 September, so its first week is compared. Each further row replaces one more assumption
with a measurement. Albedo was not measured, and stays at 0.6.
"""

import os
from dataclasses import replace
from pathlib import Path

import pandas as pd

from benchmarks.tools import real_basin
from deshielo.base import air
from deshielo.forecast.seasonal.gauge import DataSource, ForecastPoint, SourceRecord
from deshielo.snow.maps import melt
from deshielo.snow.maps.bands import reconstruct_bands
from deshielo.snow.maps.turbulent import turbulent_heat

PILLOW_M = 3500


def measure():
    yield ["case", "rebuilt", "observed", "agreement"]
    files = Path(os.environ["DESHIELO_TEST_DATA"], "files")
    basin = real_basin("mapocho")

    def table(path):
        return pd.read_csv(path, index_col=0, parse_dates=True)

    cover = pd.concat(table(files / f"mapocho_by_band/Nieve/DailySnowCover{year}.csv") for year in range(2000, 2021))
    temp = table(files / "mapocho_by_band/temperatura_actual.csv").rename(columns=lambda n: f"temp_c_{int(n) + 1}")
    by_band = replace(basin, series=basin.series.loc["2000":, ["precip_mm"]].join(temp))
    flow = SourceRecord(DataSource.SERIES, series=basin.series[["flow_m3s"]])
    volume = ForecastPoint("mapocho", basin.name, (flow,)).volume
    for case, rebuilt in (
        ("Mapocho, cover and temperature by band", reconstruct_bands(by_band, cover=cover)),
        ("Mapocho, the basin's cover and temperature", reconstruct_bands(basin)),
    ):
        snow = rebuilt["basin_peak_mm"].to_series().loc[2000:2019] * basin.area_km2 / 1000
        both = pd.concat({"snow": snow, "river": volume}, axis=1).dropna()
        agreement = f"r = {both['snow'].corr(both['river']):.2f}, {len(both)} seasons"
        yield [case, *(f"{mean:.0f} hm³" for mean in both.mean()), agreement]
    yield from term_by_term(files / "snow")


def term_by_term(folder):
    def hourly(name):
        table = pd.read_csv(folder / f"quebrada_larga_{name}.csv")
        return table.set_index(pd.to_datetime(table["Fecha"] + " " + table["Hora"], format="%d-%m-%Y %H:%M"))

    hours = hourly("hourly").rename(columns={"Ta_C": "temp_c", "RH": "humidity_pct"})
    hours["wind_ms"] = hours["Viento_kmh"] / 3.6
    days = hours.resample("D").mean(numeric_only=True)
    observed = days["SWE_mm"][:7].mean()
    on_pillow = days["SWE_mm"].cummin() > 20

    def heat_wm2(weather):
        """With the measured humidity and wind. The turbulent terms are for melting snow, so only above freezing."""
        vapour = weather["humidity_pct"] / 100 * air.saturation(weather["temp_c"].to_numpy())
        sun = melt.net_shortwave(weather["SW_W_m2"], melt.ALBEDO, melt.BARE_NDVI)
        sky = melt.net_longwave(weather["temp_c"], vapour, melt.BARE_NDVI)
        return sun + sky, sum(turbulent_heat(weather, PILLOW_M)) * (weather["temp_c"] > 0)

    def melted(heat):
        return (melt.MM_PER_WM2_DAY * heat).clip(lower=0)

    usual = melt.potential_melt(days["SW_W_m2"], days["temp_c"], melt.USUAL.turbulent)
    radiation, turbulence = heat_wm2(days)
    by_degree = melt.USUAL.turbulent * days["temp_c"].clip(lower=0) / melt.MM_PER_WM2_DAY
    steps = {
        "as the maps do, with the pixel's cover": usual * hourly("cover")["SCA_Pix_Est"].resample("D").mean(),
        "with the pillow's own days of snow": usual * on_pillow,
        "and the sky from measured humidity": melted(radiation + by_degree) * on_pillow,
        "and turbulent heat from measured wind": melted(radiation + turbulence) * on_pillow,
        "and hour by hour, ignoring the night's cooling": melted(sum(heat_wm2(hours))).resample("D").mean() * on_pillow,
    }
    for case, melt_mm in steps.items():
        rebuilt = melt.swe_from_melt(melt_mm.fillna(0).to_numpy())[:7].mean()
        yield [f"Quebrada Larga, {case}", f"{rebuilt:.0f} mm", f"{observed:.0f} mm", f"{rebuilt / observed - 1:+.0%}"]
