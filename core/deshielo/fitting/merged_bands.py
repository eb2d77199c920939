"""Merge a basin's elevation bands into fewer, so that a search runs faster."""

from dataclasses import replace

import numpy as np
import pandas as pd

from deshielo.basin.basin import Basin
from deshielo.basin.network import NetworkBasin

MERGED_BANDS = 7
ICE_WEIGHT = 4  # a glacier's area counts this many times more, as its melt depends on its elevation


def with_merged_bands(basin: Basin) -> Basin:
    """Return the basin with fewer bands, unless it has few already or they differ beyond height, area and ice."""
    has_weather_by_band = any(column.endswith("_1") for column in basin.series if not column.startswith("snow_cover"))
    has_covers = basin.bands.filter(["forest", "lake"]).to_numpy().any()
    if len(basin.bands) <= MERGED_BANDS or isinstance(basin, NetworkBasin) or has_weather_by_band or has_covers:
        return basin
    area = basin.area_share * basin.area_km2
    ice = basin.glacier_share * area
    groups = _group_by_elevation(basin.elevation_m, area + ICE_WEIGHT * ice)
    bands = pd.DataFrame(
        {
            "elevation_m": [np.average(basin.elevation_m[rows], weights=area[rows]) for rows in groups],
            "area_km2": [area[rows].sum() for rows in groups],
            "glacier_km2": [ice[rows].sum() for rows in groups],
        }
    )
    series = basin.series.loc[:, ~basin.series.columns.str.startswith("snow_cover_")]
    if basin.series.columns.str.startswith("snow_cover_").any():
        covers = {f"snow_cover_{number}": _mean_cover(basin, rows) for number, rows in enumerate(groups, 1)}
        series = series.assign(**covers)
    return replace(basin, bands=bands, series=series, forcing_elevation_m=basin.reference_elevation_m)


def _mean_cover(basin: Basin, bands: list[int]) -> np.ndarray:
    """Return the mean observed cover of some bands, by area. It is NaN if under half of their area was observed."""
    cover = np.column_stack([basin.observed(f"snow_cover_{band + 1}") for band in bands])
    shares = basin.area_share[bands]
    seen = np.isfinite(cover) @ shares
    return np.minimum(np.nan_to_num(cover) @ shares / np.where(seen >= shares.sum() / 2, seen, np.nan), 1)


def _group_by_elevation(elevation_m: np.ndarray, weight: np.ndarray) -> list[list[int]]:
    """Group the bands by Ward's method: keep joining the two neighbours that add least to the spread of elevation."""
    groups = [[int(row)] for row in np.argsort(elevation_m, kind="stable") if weight[row] > 0]
    while len(groups) > MERGED_BANDS:
        weights = np.array([weight[rows].sum() for rows in groups])
        heights = np.array([np.average(elevation_m[rows], weights=weight[rows]) for rows in groups])
        added_spread = weights[:-1] * weights[1:] / (weights[:-1] + weights[1:]) * np.diff(heights) ** 2
        lower = int(added_spread.argmin())
        groups[lower : lower + 2] = [groups[lower] + groups[lower + 1]]
    return groups
