"""Build elevation bands without a DEM: from a hypsometric curve, or roughly from three elevations."""

import numpy as np
import pandas as pd
import scipy

from deshielo.base.messages import InputError
from deshielo.base.variables import Array

BAND_COUNT = 10
_SLICES = 200  # of each band, over which its mean elevation is taken
_MOST_SKEW = 4.0


def bands_from_curve(elevation_m: Array, area_below: Array, area_km2: float, count: int = BAND_COUNT) -> pd.DataFrame:
    """Build bands of equal area from a hypsometric curve, interpolated linearly. `area_below` may be in any unit."""
    order = np.lexsort([area_below, elevation_m])
    elevation = np.asarray(elevation_m, float)[order]
    below = np.asarray(area_below, float)[order]
    if not (np.isfinite(elevation + below).all() and below[0] == 0 < below[-1] and (np.diff(below) >= 0).all()):
        raise InputError("the area below each elevation must start at 0 and grow with elevation, with no blanks")
    return _bands_from_slices(np.interp(_slice_area_shares(count), below / below[-1], elevation), area_km2, count)


def approximate_bands(
    lowest_m: float,
    median_m: float,
    highest_m: float,
    area_km2: float,
    mean_m: float | None = None,
    count: int = BAND_COUNT,
) -> pd.DataFrame:
    """Build bands of equal area, from a curve whose area thins out from the median to the outlet and the summit.

    Each half is a power of the area share. The powers are 1/2, a triangular spread, unless the mean elevation is
    known: then one is multiplied and the other divided by the factor that gives that mean.
    """
    if not lowest_m <= median_m <= highest_m:
        raise InputError(
            "The minimum, median and maximum elevation must be in that order, not {low:g}, {median:g} and {high:g}",
            low=lowest_m,
            median=median_m,
            high=highest_m,
        )
    share = _slice_area_shares(count)

    def curve(skew: float) -> Array:
        lower = lowest_m + (median_m - lowest_m) * (2 * share) ** (skew / 2)
        upper = highest_m - (highest_m - median_m) * (2 - 2 * share) ** (1 / skew / 2)
        return np.where(share < 0.5, lower, upper)

    skew = 1.0
    if mean_m is not None and lowest_m < highest_m:
        reachable = np.clip(mean_m, curve(_MOST_SKEW).mean(), curve(1 / _MOST_SKEW).mean())
        skew = scipy.optimize.brentq(lambda skew: curve(skew).mean() - reachable, 1 / _MOST_SKEW, _MOST_SKEW)
    return _bands_from_slices(curve(skew), area_km2, count)


def with_glacier(bands: pd.DataFrame, glacier_km2: float) -> pd.DataFrame:
    """Return the bands with the glacier's area assigned to them from the top down."""
    area = bands.sort_values("elevation_m", ascending=False)["area_km2"]
    if not 0 <= glacier_km2 <= area.sum():
        raise InputError("{name} cannot be {value:g}", name="glacier_km2", value=glacier_km2)
    return bands.assign(glacier_km2=(glacier_km2 - (area.cumsum() - area)).round(6).clip(0, area))


def _slice_area_shares(count: int) -> Array:
    return (np.arange(count * _SLICES) + 0.5) / (count * _SLICES)


def _bands_from_slices(elevations: Array, area_km2: float, count: int) -> pd.DataFrame:
    means = elevations.reshape(count, _SLICES).mean(axis=1)
    return pd.DataFrame({"elevation_m": means.round(1), "area_km2": float(f"{area_km2 / count:.9g}")})
