"""Work with forecast distributions. A distribution is its 99 percentiles, along the last axis of an array."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from deshielo.base.messages import Message
from deshielo.base.variables import Array

LEVELS = np.arange(1, 100) / 100
P5, P15, P20, MEDIAN, P80, P85, P95 = 4, 14, 19, 49, 79, 84, 94  # positions in LEVELS
BANDS = {"5-95": (P5, P95), "20-80": (P20, P80)}

WET_EXCEEDANCE, DRY_EXCEEDANCE = 0.33, 0.66  # the limits of a normal year (DGA 2014)
VERY_WET_EXCEEDANCE, VERY_DRY_EXCEEDANCE = 0.10, 0.90
CLASS_LIMITS = VERY_DRY_EXCEEDANCE, DRY_EXCEEDANCE, WET_EXCEEDANCE, VERY_WET_EXCEEDANCE
YEAR_CLASSES = {
    "very dry": Message("very dry"),
    "dry": Message("dry"),
    "normal": Message("normal"),
    "wet": Message("wet"),
    "very wet": Message("very wet"),
}


def exceedance_percent(position: int) -> int:
    """Return the chance, in per cent, of exceeding the percentile at this position of `LEVELS`."""
    return len(LEVELS) - position


@cache
def student_t_quantiles(degrees: int) -> Array:
    return stdtrit(degrees, LEVELS)


def widened(quantiles: Array, factor: Array | float) -> Array:
    """Scale the spread about the median by `factor`. On square roots, no percentile turns negative or crosses."""
    root = np.sqrt(quantiles)
    centre = root[..., MEDIAN, None]
    return np.maximum(centre + np.asarray(factor)[..., None] * (root - centre), 0) ** 2


def chance_below(quantiles: Array, value: float) -> float:
    """Return the probability of staying under `value`. 0 and 1 stand for "under 1 %" and "over 99 %"."""
    return float(np.interp(value, quantiles, LEVELS, left=0, right=1))


def crps(members: Array, observed: Array | float, fair: bool = False) -> Array:
    """Return the CRPS of equally likely members: E|X - y| - ½E|X - X′| (Gneiting and Raftery 2007).

    The `fair` form (Ferro 2014) corrects for the size of a small sample.
    """
    count = members.shape[-1]
    half_gap = np.sort(members) @ (2 * np.arange(count) - count + 1) / (count * (count - fair))
    return np.abs(members - np.asarray(observed)[..., None]).mean(axis=-1) - half_gap


def _duration_curve(history: pd.Series) -> tuple[Array, Array]:
    """Return the volumes in ascending order, and their Weibull exceedance probabilities."""
    return np.sort(history.to_numpy(float)), np.arange(len(history), 0, -1) / (len(history) + 1)


def exceedance(history: pd.Series, volume: float) -> float:
    return float(np.interp(volume, *_duration_curve(history)))


def volume_exceeded(history: pd.Series, probability: float) -> float:
    volumes, probabilities = _duration_curve(history)
    return float(np.interp(probability, probabilities[::-1], volumes[::-1]))


def year_type(probability: float) -> str:
    return "wet" if probability < WET_EXCEEDANCE else "dry" if probability > DRY_EXCEEDANCE else "normal"


def year_class(probability: float) -> str:
    """Return the key in `YEAR_CLASSES` of a volume with this probability of exceedance."""
    if probability >= VERY_DRY_EXCEEDANCE:
        return "very dry"
    return "very wet" if probability <= VERY_WET_EXCEEDANCE else year_type(probability)
