"""Estimate the chance that a reservoir, or the river alone, fails to meet a demand in each month of a forecast."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from deshielo.base.messages import InputError
from deshielo.base.variables import HM3_PER_M3S_DAY, Array
from deshielo.forecast.distribution import LEVELS, P5, P95
from deshielo.forecast.seasonal.result import Forecast

PATHS = 4000
PERSISTENCES = np.linspace(0, 1, 21)  # tried for the correlation between one month's flow and the next's


@dataclass(frozen=True)
class Supply:
    """A supply holds the chance of a shortage, and the storage, for each month to come."""

    months: list[int]
    chance_short: Array
    chance_ever_short: float
    storage_hm3: Array  # (month, percentile), at the month's end
    mean_deficit_hm3: Array


def months_past(forecast: Forecast) -> int:
    """Return how many of the season's months had ended by the issue date."""
    issued = forecast.issued
    return max(12 * (issued.year - forecast.season) + issued.month - forecast.first_month, 0)


def supply(forecast: Forecast, demand_m3s: Array, storage_hm3: float = 0, capacity_hm3: float = 0) -> Supply:
    """Simulate the reservoir over the months to come, from `storage_hm3` on their first day, with a demand for each.

    Each month the demand is met as far as the storage and the inflow go, and what then exceeds the capacity spills.
    """
    if min(storage_hm3, capacity_hm3, *demand_m3s) < 0:
        raise InputError("The storage, the capacity and the demand cannot be negative")
    if storage_hm3 > capacity_hm3:
        raise InputError(
            "The reservoir cannot hold {storage:g} hm³ if its capacity is {capacity:g} hm³",
            storage=storage_hm3,
            capacity=capacity_hm3,
        )
    past = months_past(forecast)
    demands = np.asarray(demand_m3s) * forecast.days[past:] * HM3_PER_M3S_DAY
    stored = np.full(PATHS, float(storage_hm3))
    storages = []
    deficits = []
    for inflow, demand in zip(inflow_paths(forecast)[past:], demands, strict=True):
        balance = stored + inflow - demand
        stored = np.clip(balance, 0, capacity_hm3)
        storages.append(stored)
        deficits.append(np.maximum(-balance, 0))
    is_short = np.array(deficits) > 0
    return Supply(
        months=forecast.months[past:],
        chance_short=is_short.mean(axis=1),
        chance_ever_short=float(is_short.any(axis=0).mean()),
        storage_hm3=np.quantile(storages, LEVELS, axis=1).T,
        mean_deficit_hm3=np.mean(deficits, axis=1),
    )


def steady_yields(forecast: Forecast, storage_hm3: float = 0, capacity_hm3: float = 0) -> Array:
    """Return, for each of `inflow_paths`, the largest demand (m³/s) that is met in all the months to come.

    A run of months can draw on its inflow and on the first storage or, if it begins later, at most on a full reservoir.
    """
    past = months_past(forecast)
    inflows = inflow_paths(forecast)[past:]
    hm3_per_m3s = forecast.days[past:] * HM3_PER_M3S_DAY
    limits = []
    for first in range(len(inflows)):
        water = (capacity_hm3 if first else storage_hm3) + inflows[first:].cumsum(axis=0)
        limits.append((water / hm3_per_m3s[first:].cumsum()[:, None]).min(axis=0))
    return np.min(limits, axis=0)


def inflow_paths(forecast: Forecast) -> Array:
    """Draw equally likely seasons of inflow, as (month, path) in hm³.

    Each month keeps its own percentiles. The months are tied by a Gaussian copula, with the persistence under which
    their sum spreads as the season's volume does. Independent months would make up for a dry month too often.
    """
    width = forecast.volume[P95] - forecast.volume[P5]

    def paths_with(persistence: float) -> Array:
        levels = _levels(len(forecast.days), persistence)
        return np.array(
            [np.interp(month, LEVELS, edges) for month, edges in zip(levels, forecast.monthly, strict=True)]
        )

    def misfit(paths: Array) -> float:
        low, high = np.quantile(paths.sum(axis=0), LEVELS[[P5, P95]])
        return abs(high - low - width)

    return min(map(paths_with, PERSISTENCES), key=misfit)


@cache
def _levels(month_count: int, persistence: float) -> Array:
    """Return the probability level of each (month, path). The seed is fixed, so results repeat."""
    scores = np.random.default_rng(0).standard_normal((month_count, PATHS))
    for month in range(1, month_count):
        scores[month] = persistence * scores[month - 1] + np.sqrt(1 - persistence**2) * scores[month]
    ranks = scores.argsort(axis=1).argsort(axis=1)
    return (ranks + 0.5) / PATHS
