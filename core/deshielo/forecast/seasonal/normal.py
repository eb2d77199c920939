"""Compute a river's normal: the mean of its seasons over a stated period."""

import numpy as np
import pandas as pd

from deshielo.base.caching import cached_while_used
from deshielo.base.variables import Array
from deshielo.forecast.seasonal.calendar import COMMON_YEAR
from deshielo.forecast.seasonal.gauge import FEWEST_IN_STANDARD, FEWEST_SEASONS, STANDARD_PERIOD, ForecastPoint


@cached_while_used(1024)
def normal_seasons(gauge: ForecastPoint) -> pd.Series:
    """Return the volumes (hm³) of the user's normal period, else of the standard one, else of the whole record."""
    is_set = gauge.normal_period and has_enough_seasons(gauge, gauge.normal_period)
    period = gauge.normal_period if is_set else gauge.usual_normal_period
    return gauge.volume.loc[slice(*period)] if period else gauge.volume


def normal_seasons_before(gauge: ForecastPoint, season: int) -> pd.Series:
    """Return the volumes (hm³) that `normal_seasons` would have given when this season was still to come."""
    earlier = gauge.volume[gauge.volume.index < season]
    for period, fewest in ((gauge.normal_period, FEWEST_SEASONS), (STANDARD_PERIOD, FEWEST_IN_STANDARD)):
        if period and len(seasons := earlier.loc[slice(*period)]) >= fewest:
            return seasons
    return earlier


def has_enough_seasons(gauge: ForecastPoint, period: tuple[int, int]) -> bool:
    return len(gauge.volume.loc[slice(*period)]) >= FEWEST_SEASONS


@cached_while_used(1024)
def normal_months(gauge: ForecastPoint) -> Array:
    """Return each month's normal volume (hm³). The months add up to the season's normal."""
    return mean_months(gauge, normal_seasons(gauge))


def mean_months(gauge: ForecastPoint, seasons: pd.Series) -> Array:
    """Return each month's mean volume (hm³) over these seasons. The months add up to the seasons' mean."""
    months = gauge.monthly_volume.reindex(seasons.index).dropna().to_numpy()
    if gauge.published and len(months) < FEWEST_SEASONS:
        shares = gauge.published.shares.loc["normal"].to_numpy(float)
    elif months.sum() > 0:
        shares = np.sum(months, axis=0)
    else:
        shares = gauge.months.days(COMMON_YEAR)
    return seasons.mean() * shares / shares.sum()
