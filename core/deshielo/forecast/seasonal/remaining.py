"""Forecast what is still to come: the volume from the issue date to the season's end."""

from dataclasses import dataclass

import numpy as np

from deshielo.base.caching import cached_while_used
from deshielo.base.variables import HM3_PER_M3S_DAY, Array
from deshielo.forecast.distribution import LEVELS, MEDIAN, P5, P15, P85, P95, exceedance_percent
from deshielo.forecast.seasonal.reservoir import inflow_paths, months_past
from deshielo.forecast.seasonal.result import Forecast

REPORTED = P95, P85, MEDIAN, P15, P5  # the percentiles exceeded with a chance of 5, 15, 50, 85 and 95 %


@dataclass(frozen=True, eq=False)
class Remaining:
    """This is the rest of a season. Before the season begins, it is all of it."""

    volume: Array  # the percentiles 1 to 99, in hm³
    days: float

    def mean_flow(self, volume_hm3: float) -> float:
        """Return the flow (m³/s) that brings this volume in the days that remain."""
        return volume_hm3 / (self.days * HM3_PER_M3S_DAY)

    def by_exceedance(self) -> dict[int, float]:
        """Return the volumes (hm³) by their chance, in per cent, of being exceeded."""
        return {exceedance_percent(position): float(self.volume[position]) for position in REPORTED}


def has_begun(forecast: Forecast) -> bool:
    """Return whether a whole month of the season lies before the issue date."""
    return months_past(forecast) > 0


@cached_while_used(256)
def remaining_of(forecast: Forecast) -> Remaining:
    """Return the rest of the season: its volume less the months observed, and less any days past but not observed."""
    to_come = _shares_to_come(forecast)
    is_observed = (to_come == 0) & (np.ptp(forecast.monthly, axis=1) == 0)
    volume = np.maximum(forecast.volume - forecast.monthly[is_observed, MEDIAN].sum(), 0)
    if (to_come[~is_observed] < 1).any():
        # Percentiles of months do not add up, so whole seasons are drawn to find the share that is left.
        paths = inflow_paths(forecast)
        coming = np.quantile(to_come @ paths, LEVELS)
        unobserved = np.quantile(paths[~is_observed].sum(axis=0), LEVELS)
        volume = np.sort(volume * coming / np.maximum(unobserved, 1e-12))
    return Remaining(volume, float(to_come @ forecast.days))


def _shares_to_come(forecast: Forecast) -> Array:
    """Return the share of each month's days that falls on or after the issue date."""
    issued = forecast.issued
    month = 12 * (issued.year - forecast.season) + issued.month - forecast.first_month
    shares = (np.arange(len(forecast.days)) >= month).astype(float)
    if month >= 0:
        shares[month] -= (issued.day - 1) / forecast.span.days(forecast.season)[month]
    return shares
