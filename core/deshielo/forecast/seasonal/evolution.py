"""How a season's forecast moves from one issue date to the next."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import numpy as np

from deshielo.forecast.seasonal.calendar import MONTHLY_ISSUES, IssueDay
from deshielo.forecast.seasonal.fold import Unavailable
from deshielo.forecast.seasonal.gauge import Gauge
from deshielo.forecast.seasonal.methods import Region, Setup
from deshielo.forecast.seasonal.result import Forecast


@lru_cache(maxsize=64)
def evolution(region: Region, key: str, season: int, setup: Setup, until: IssueDay) -> Sequence[Forecast]:
    """On the first of each month up to `until`, and on the set-up's own day, each from what was known by then.

    A date on which nothing was known is left out.
    """
    days = sorted({setup.issue, *(day for day in MONTHLY_ISSUES if day <= until)})
    forecasts = []
    for day in days:
        with suppress(Unavailable):
            forecasts.append(region.forecast(key, season, replace(setup, issue=day)))
    return [forecast for forecast in forecasts if forecast.predictors.keys() - {"soi"}]


def last_informed_day(gauge: Gauge, season: int) -> IssueDay | None:
    """The first of the month after the season's flow stops on record; None if it has none."""
    months = gauge.monthly_volume.reindex([season]).to_numpy()[0]
    observed = int(np.logical_and.accumulate(~np.isnan(months)).sum())
    return IssueDay(observed) if observed else None
