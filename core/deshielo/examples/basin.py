"""Generate a synthetic Andean basin, so that there is something to simulate on a new machine.

Its "observed" flow comes from a small model of its own, driven by weather that the recorded series only
approximates. No preset can reproduce it exactly, and no score on it says anything about skill.
"""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from deshielo.base.variables import MM_KM2_PER_M3S_DAY, Array
from deshielo.basin.basin import Basin

EXAMPLE_KEY = "ejemplo"
EXAMPLE_NAME = "Río Nevazón (cuenca sintética)"
_SEED = 1894
_BANDS = pd.DataFrame(
    {
        "elevation_m": [1500.0, 2000, 2500, 2900, 3300, 3700, 4100, 4600],
        "area_km2": [70.0, 120, 170, 210, 230, 190, 110, 50],
        "glacier_km2": [0.0, 0, 0, 0, 0, 3, 9, 14],
    }
)
_FORCING_ELEVATION = 3000.0


def example_basin() -> Basin:
    """Return a new copy of the synthetic example basin: thirty years of daily data, the same on every machine.

    Examples:
        >>> deshielo.example_basin().synthetic
        True
    """
    shared = shared_example()
    return replace(shared, bands=shared.bands.copy(), series=shared.series.copy())


@cache
def shared_example() -> Basin:
    """Generate the synthetic basin's 30 years of weather, flow and snow cover. All callers share the one object."""
    random = np.random.RandomState(_SEED)  # its stream, unlike a Generator's, is frozen across numpy versions
    time = pd.date_range("1995-04-01", "2025-03-31", name="date")
    days = len(time)
    summer = np.cos(2 * np.pi * (time.day_of_year.to_numpy() - 20) / 365.25)
    year = time.year.to_numpy() - (time.month < 4) - 1995

    wetness = random.lognormal(0, 0.35, year.max() + 1)[year]
    storms = persistent_noise(random, days, 0.5) - (1.45 + 0.55 * summer)
    precip = np.maximum(storms, 0) * random.gamma(4, 7, days) * wetness
    temp = 4 + 6 * summer + 2.4 * persistent_noise(random, days, 0.75) - np.where(precip > 0, 3.5, 0)
    flow, cover = _true_river(precip, temp, summer)

    flow *= np.exp(0.06 * persistent_noise(random, days, 0.8))
    for start in random.randint(0, days, 14):
        flow[start : start + random.randint(3, 70)] = np.nan
    cover = np.clip(cover + random.normal(0, 0.03, days), 0, 1)
    cover[(time.year < 2000) | (precip > 0)] = np.nan
    gauge_catch = 0.8 * random.lognormal(0, 0.25, days)
    series = {
        "precip_mm": (precip * gauge_catch).round(1),
        "temp_c": (temp + 0.5 + random.normal(0, 0.7, days)).round(1),
        "flow_m3s": flow.round(2),
        "snow_cover": cover.round(2),
    }
    return Basin(
        EXAMPLE_NAME, -33.0, _BANDS, pd.DataFrame(series, time), forcing_elevation_m=_FORCING_ELEVATION, synthetic=True
    )


def persistent_noise(random: np.random.RandomState, days: int, memory: float) -> Array:
    """Return standard normal noise whose correlation from one step to the next is `memory`."""
    weights = memory ** np.arange(60)
    return np.convolve(random.normal(size=days + 59), weights / np.linalg.norm(weights), mode="valid")


def _true_river(precip: Array, temp: Array, summer: Array) -> tuple[Array, Array]:
    """Return flow (m³/s) and snow cover, from a model of patchy snow that feeds three linear stores."""
    above = (_BANDS["elevation_m"].to_numpy() - _FORCING_ELEVATION) / 1000
    area = _BANDS["area_km2"].to_numpy()
    ice = _BANDS["glacier_km2"].to_numpy()
    band_temp = temp[:, None] - 6.3 * above
    band_precip = precip[:, None] * (1 + 0.25 * above)
    snowfall = band_precip / (1 + np.exp(band_temp - 1))
    energy = np.maximum(2.2 * band_temp + 3 + 4 * summer[:, None], 0)

    pack = np.zeros(len(area))
    melt = np.empty_like(energy)
    cover = np.empty_like(energy)
    for day in range(len(precip)):
        pack = 0.9995 * pack + snowfall[day]
        cover[day] = pack / (pack + 90)
        melt[day] = np.minimum(pack, energy[day] * cover[day])
        pack -= melt[day]

    volume = (0.6 * (band_precip - snowfall) + 0.85 * melt) @ area + (1.5 * energy * (1 - cover)) @ ice
    lag = np.arange(1500)
    stores = [(0.15, 3), (0.45, 20), (0.35, 240)]  # share of the water, and residence time in days
    response = np.sum([share / days * np.exp(-lag / days) for share, days in stores], axis=0)
    primed = np.r_[np.full(len(lag) - 1, volume.mean()), volume]
    return np.convolve(primed, response, mode="valid") / MM_KM2_PER_M3S_DAY, cover @ area / area.sum()
