"""Generate terrain and cloudy images for the synthetic example basin, and reconstruct snow maps from them.

In one planted zone the snow follows the basin's melt volume closely; elsewhere random drift hides that link.
"""

import threading
from functools import cache

import numpy as np
import pandas as pd
import scipy
import xarray as xr

from deshielo.base.periods import melt_months
from deshielo.base.variables import Array
from deshielo.examples.basin import shared_example
from deshielo.prepare.terrain import METRES_PER_DEGREE
from deshielo.snow.maps import melt
from deshielo.snow.maps.land import Land
from deshielo.snow.maps.pixels import GRID, reconstruct
from deshielo.snow.maps.radiation import ClearSky
from deshielo.snow.maps.stacks import Layer, Stacks

SIZE = 60
SEASONS = range(2009, 2025)
CLOUD = 0.3
_SEED = 2014
_making = threading.Lock()


def example_maps() -> dict[int, xr.Dataset]:
    """Return the maps by season, as from `reconstruct`, plus a `planted` mask. They are shared: do not change them."""
    with _making:
        return _example_maps()


@cache
def _example_maps() -> dict[int, xr.Dataset]:
    """Invent cloudy images of the synthetic basin's snow cover, and return the SWE rebuilt from them, by season."""
    basin = shared_example()
    random = np.random.RandomState(_SEED)
    land, planted = _land(random)
    weather = melt.base_weather(basin)
    sky = ClearSky(basin.latitude, land.surface_m, land.normal, land.horizons)
    flow = basin.series["flow_m3s"].interpolate()
    flow = flow[flow.index.month.isin(melt_months(basin.latitude))]
    volume = flow.groupby((flow.index - pd.DateOffset(months=8)).year).sum()[list(SEASONS)]
    usual = np.interp(land.surface_m, [1900, 2700, 3600, 4800], [0, 260, 520, 380])
    usual *= np.exp(0.015 * np.nan_to_num(land.wind_shelter(300, 1500)))
    lapse = melt.lapse_offset_c(basin, land.surface_m)
    layers = []
    for season in SEASONS:
        days = melt.season_days(season, basin.latitude)
        drift = np.where(planted, 0.05, 0.42) * (0.8 * _smooth_noise(random, 4) + 0.6 * random.normal())
        peak = usual * volume[season] / volume.mean() * np.exp(drift)
        temp, clearness = weather.loc[days].to_numpy(np.float32).T[:, :, None, None]
        sunlight = clearness * np.stack([sky(day) for day in days.day_of_year])
        melted = melt.potential_melt(sunlight, temp + lapse, melt.USUAL.turbulent).cumsum(axis=0)
        cover = np.where(peak > 0, scipy.special.expit((peak - melted) / (0.15 * peak + 1)), 0).astype(np.float32)
        cloud = random.rand(len(days), SIZE // 6, SIZE // 6) < CLOUD
        cover[cloud.repeat(6, axis=1).repeat(6, axis=2)] = np.nan
        layers.append(Layer("cover", days, cover.__getitem__))
    seasons = reconstruct(Stacks(layers, land), basin)
    return {season_maps.attrs["season"]: season_maps.assign(planted=(GRID, planted)) for season_maps in seasons}


def _smooth_noise(random: np.random.RandomState, width: float) -> Array:
    field = scipy.ndimage.gaussian_filter(random.normal(size=(SIZE, SIZE)), width, mode="wrap")
    return (field - field.mean()) / field.std()


def _land(random: np.random.RandomState) -> tuple[Land, Array]:
    """Return a valley that opens to the west, with the basin's area and elevations, and the planted zone's mask."""
    basin = shared_example()
    north, east = np.mgrid[1 : -1 : SIZE * 1j, -1 : 1 : SIZE * 1j]
    inside = np.hypot(east, north / (0.78 + 0.2 * east)) + 0.04 * _smooth_noise(random, 4) < 0.92
    river = np.abs(north - 0.12 * np.sin(4 * east))
    relief = 0.7 * east + 1.3 * river**0.7 + 0.5 * river**0.5 * np.abs(np.sin(7 * east - 4 * river))
    relief += 0.06 * _smooth_noise(random, 1.3)
    below = np.searchsorted(np.sort(relief[inside]), relief) / inside.sum()
    middles = basin.area_share.cumsum() - basin.area_share / 2
    elevation = np.interp(below, [0, *middles, 1], [1250, *basin.elevation_m, 4900])
    half = 1000 * np.sqrt(basin.area_km2 / inside.sum()) * (SIZE - 1) / 2 / METRES_PER_DEGREE
    longitude = -70.2 + half * east / np.cos(np.radians(basin.latitude))
    planted = inside & (np.hypot(east - 0.3, north + 0.3) < 0.22)
    return Land(elevation, longitude, basin.latitude + half * north, inside), planted
