"""Gather the snow and runoff of all the land above a network's gauge, from the runs of its subbasins."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from deshielo.base.caching import cached_while_used
from deshielo.base.periods import Period
from deshielo.base.variables import Array
from deshielo.basin.basin import Basin
from deshielo.basin.network import NetworkBasin
from deshielo.evaluation.origin import ORIGINS
from deshielo.models.engine import sharing
from deshielo.models.parameters import Model, ModelKey
from deshielo.models.simulate import simulate_subbasin
from deshielo.snow.storage import level_elevations, observed_cover

MEANS = (
    *("swe_mm", "snow_cover", "precip_mm", "snowfall_mm", "melt_mm", "sublimation_mm", "runoff_mm"),
    *(f"{origin}_runoff_mm" for origin in ORIGINS),
)
BY_BAND = "band_swe_mm", "band_snow_cover", "band_temp_c", "band_precip_mm", "band_snowfall_mm"

Sums = dict[str, Array]  # each variable times its area in km², as (time,) or as (time, level)
Part = tuple[Basin, ModelKey, tuple[int, ...]]  # a subbasin, its own parameters, and the level of each of its bands


def subbasins_above(basin: Basin) -> dict[str, Basin]:
    """Return the subbasins that drain to the basin's gauge, by key. A single basin is its own only one."""
    if not isinstance(basin, NetworkBasin):
        return basin.subbasins
    return {key: basin.subbasins[key] for key in basin.network.upstream(basin.node) if key in basin.subbasins}


def over_catchment(basin: Basin, model: Model, run: xr.Dataset) -> xr.Dataset:
    """Return the `MEANS` and `BY_BAND` variables of all the land above the gauge, weighted by area.

    `run` is the model's run of `basin`, whose stores and fluxes are those of one subbasin. In the result, bands are
    pooled by elevation and `area_km2` is that of the land, without outlet lakes.
    """
    lands = subbasins_above(basin)
    if not isinstance(basin, NetworkBasin) or len(lands) == 1:
        return run.assign_attrs(area_km2=basin.area_km2)
    heights, level_km2, levels = _levels(lands)
    time = run.indexes["time"]
    period = Period(time[0].date(), time[-1].date())
    fixed: list[Part] = []
    moving: list[Part] = []
    for key, land in lands.items():
        if key != basin.local:
            own = type(model)(**sharing.values_of(basin.network, model, key))
            part = land, ModelKey(own), levels[key]
            (moving if sharing.follows_model(basin.network, model, key) else fixed).append(part)
    sums = _added(
        [
            _area_weighted_sums(run, basin.area_km2, levels[basin.local], len(heights)),
            _cached_sums(tuple(fixed), period, len(heights)),
            _simulated_sums(moving, period, len(heights)),
        ]
    )
    area_km2 = float(level_km2.sum())
    means = {name: ("time", sums[name] / area_km2) for name in MEANS if name in sums}
    by_band = {name: (("time", "band"), sums[name] / level_km2.astype(np.float32)) for name in BY_BAND}
    coords = {"time": time, "elevation_m": ("band", heights), "area_share": ("band", level_km2 / area_km2)}
    return xr.Dataset(means | by_band, coords, run.attrs | {"area_km2": area_km2})


def catchment_cover(basin: Basin, run: xr.Dataset) -> Array:
    """Return the observed cover of all the land above the gauge. It is NaN on steps when a subbasin has none."""
    lands = subbasins_above(basin).values()
    covers = [observed_cover(land, run) for land in lands]
    return np.average(covers, axis=0, weights=[land.area_km2 for land in lands])


def _levels(lands: dict[str, Basin]) -> tuple[Array, Array, dict[str, tuple[int, ...]]]:
    """Return the levels' elevations, their areas in km², and the level of each band of each subbasin."""
    elevations = level_elevations(np.concatenate([land.elevation_m for land in lands.values()]))
    areas = np.concatenate([land.area_km2 * land.area_share for land in lands.values()])
    heights = np.unique(elevations[areas > 0])
    level = np.searchsorted(heights, elevations).clip(max=len(heights) - 1)  # a band with no area may go anywhere
    by_land = np.split(level, np.cumsum([len(land.bands) for land in lands.values()])[:-1])
    levels = {key: tuple(own.tolist()) for key, own in zip(lands, by_land, strict=True)}
    return heights, np.bincount(level, areas), levels


def _area_weighted_sums(run: xr.Dataset, area_km2: float, levels: tuple[int, ...], level_count: int) -> Sums:
    weights = np.zeros((len(levels), level_count), np.float32)
    weights[np.arange(len(levels)), levels] = area_km2 * run["area_share"].values
    means = {name: area_km2 * run[name].values for name in MEANS if name in run}
    return means | {name: np.ascontiguousarray(run[name].values) @ weights for name in BY_BAND}


def _added(parts: Iterable[Sums]) -> Sums:
    total: Sums = {}
    for part in parts:
        for name, values in part.items():
            total[name] = total[name] + values if name in total else values
    return total


def _simulated_sums(parts: Iterable[Part], period: Period, level_count: int) -> Sums:
    return _added(
        _area_weighted_sums(simulate_subbasin(land, own.model, period), land.area_km2, levels, level_count)
        for land, own, levels in parts
    )


# The subbasins that the sliders do not move are run once.
_cached_sums = cached_while_used(4)(_simulated_sums)
