"""Estimate the melt's turbulent coefficient at a snow pillow, from the pillow's melt or from its weather."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from deshielo.base import air
from deshielo.base.messages import InputError, Message
from deshielo.base.variables import Array
from deshielo.basin.basin import Basin
from deshielo.basin.records import Records
from deshielo.snow.maps import melt
from deshielo.snow.maps.radiation import ClearSky

LEAST_PEAK_MM = 50
FEWEST_DAYS = 5  # of melt
MELTED_OUT = 0.05  # of the peak
KARMAN = 0.4
SENSOR_M = 2.0
ROUGHNESS_M = 0.001
METHODS = {
    "fitted": Message("Fitted to the pillow's melt"),
    "brubaker": Message("From humidity and wind (Brubaker et al. 1996)"),
    "smaller": Message("The smaller of the two (DGA 2014)"),
}
HIGHEST_PLAUSIBLE = 4.1  # mm/°C/day: the largest that DGA (2014) found by either method


@dataclass(frozen=True, eq=False)
class Pillow:
    """This holds a pillow's two coefficients (mm/°C/day), and in `melts` each season's days from peak to melt-out."""

    melts: list[pd.DataFrame]
    fitted: float
    brubaker: float | None  # None without temperature, humidity and wind

    def coefficient(self, method: str) -> float:
        if method == "fitted":
            return self.fitted
        if self.brubaker is None:
            raise InputError("Brubaker's coefficient needs the station's temperature, humidity and wind, on warm days")
        found = self.brubaker if method == "brubaker" else min(self.brubaker, self.fitted)
        return float(np.clip(found, *melt.TURBULENT_RANGE))

    def reconstructed(self, turbulent: float) -> pd.DataFrame:
        """Return the "observed" and the "simulated" SWE (mm), with gaps between the seasons."""
        seasons = [
            pd.DataFrame({"observed": days["swe_mm"], "simulated": _reconstructed_swe(days, turbulent)})
            for days in self.melts
        ]
        return pd.concat(seasons).asfreq("D")


def pillow_of(basin: Basin, records: Records, elevation_m: float, source: str) -> Pillow:
    """Estimate both coefficients. The fit uses the basin's weather, as the maps do; Brubaker's uses the station's."""
    swe = records.wide("swe_mm")
    if swe.shape[1] != 1:
        raise InputError("{file}: it must hold the snow water of one station", file=source)
    melts = melts_of(pillow_weather(basin, swe.iloc[:, 0], elevation_m))
    own = records.values[records.values["station"] == swe.columns[0]]
    weather = own.pivot(index="time", columns="variable", values="value").resample("D").mean()
    weather = weather.reindex(index=pd.concat(melts).index, columns=["temp_c", "humidity_pct", "wind_ms"]).dropna()
    return Pillow(melts, fit_turbulent(melts), brubaker(weather, elevation_m))


def turbulent_heat(weather: pd.DataFrame, elevation_m: float) -> tuple[pd.Series, pd.Series]:
    """Return the sensible and latent heat, in W/m² towards melting snow under neutral air.

    H = ρ·C·u·cp·T and LE = ρ·C·u·(0.622·L/p)·(e − es(0)), with C = k²/ln²(z/z0).
    """
    temp = weather["temp_c"]
    pressure = air.standard_pressure(elevation_m)
    transfer_coefficient = (KARMAN / np.log(SENSOR_M / ROUGHNESS_M)) ** 2
    exchange = air.air_density(temp.to_numpy(), pressure) * transfer_coefficient * weather["wind_ms"]
    vapour = weather["humidity_pct"] / 100 * air.saturation(temp.to_numpy())
    moisture = air.specific_humidity(vapour.to_numpy(), pressure) - air.specific_humidity(air.saturation(0.0), pressure)
    return exchange * air.HEAT_OF_AIR * temp, exchange * air.VAPORISATION * moisture


def brubaker(weather: pd.DataFrame, elevation_m: float) -> float | None:
    """Return the turbulent heat of the days above freezing, as mm of melt per degree-day (Brubaker et al. 1996).

    It is negative where dry air takes more heat by evaporation than warm air gives.
    """
    warm = weather[weather["temp_c"] > 0]
    if len(warm) < FEWEST_DAYS:
        return None
    sensible, latent = turbulent_heat(warm, elevation_m)
    return float(melt.MM_PER_WM2_DAY * (sensible + latent).sum() / warm["temp_c"].sum())


def melts_of(pillow: pd.DataFrame) -> list[pd.DataFrame]:
    """Cut the table of `pillow_weather`, which may also have `albedo`, to each season's days from peak to melt-out."""
    melts = []
    for _, days in pillow.groupby("season"):
        if days["swe_mm"].max() >= LEAST_PEAK_MM:
            days = days.loc[days["swe_mm"].idxmax() :]
            days = days[days["swe_mm"].ffill().cummin() > MELTED_OUT * days["swe_mm"].max()]
            melts.append(days.loc[: days["swe_mm"].last_valid_index()])
    melts = [days for days in melts if days["swe_mm"].count() >= FEWEST_DAYS and (days["temp_c"] > 0).any()]
    if not melts:
        raise InputError("The pillow's record needs a peak of 50 mm or more, and five days of melt after it")
    return melts


def fit_turbulent(melts: list[pd.DataFrame]) -> float:
    """Return the coefficient (mm/°C/day) that best reproduces the pillow from each peak to its melt-out."""

    def misfit(turbulent: float) -> float:
        return sum(float(((_reconstructed_swe(days, turbulent) - days["swe_mm"]) ** 2).sum()) for days in melts)

    return float(scipy.optimize.minimize_scalar(misfit, bounds=melt.TURBULENT_RANGE, method="bounded").x)


def _reconstructed_swe(days: pd.DataFrame, turbulent: float) -> Array:
    potential = melt.potential_melt(days["sunlight"], days["temp_c"], turbulent, days.get("albedo", melt.ALBEDO))
    return np.r_[melt.swe_from_melt(np.asarray(potential)[:-1]), 0] + days["swe_mm"].iloc[-1]


def pillow_weather(basin: Basin, swe_mm: pd.Series, elevation_m: float) -> pd.DataFrame:
    """Return daily `swe_mm`, `temp_c`, `sunlight` and `season` for a pillow on flat ground, from a basin's weather."""
    weather = melt.base_weather(basin)
    sky = ClearSky(basin.latitude, np.array([elevation_m]))
    seasons = {year: melt.season_days(year, basin.latitude) for year in swe_mm.index.year.unique()}
    table = pd.concat(weather.reindex(days).assign(season=year) for year, days in seasons.items()).dropna()
    if table.empty:
        raise InputError("The pillow's record has no melt season within the weather of {basin}", basin=basin.name)
    return table.assign(
        swe_mm=swe_mm.resample("D").mean().reindex(table.index),
        temp_c=table["temp_c"] + melt.lapse_offset_c(basin, elevation_m),
        sunlight=table["clearness"] * [float(sky(day)[0]) for day in table.index.day_of_year],
    )
