"""Follow a season's forecast from one issue date to the next."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from deshielo.base.caching import cached_while_used
from deshielo.forecast.seasonal.calendar import MONTHLY_ISSUES, IssueDay
from deshielo.forecast.seasonal.fold import Unavailable
from deshielo.forecast.seasonal.gauge import ForecastPoint
from deshielo.forecast.seasonal.methods import Region, Setup
from deshielo.forecast.seasonal.result import Forecast
from deshielo.forecast.seasonal.verification import edges_of


@cached_while_used(64)
def evolution(region: Region, key: str, season: int, setup: Setup, until: IssueDay) -> Sequence[Forecast]:
    """Forecast on the first of each month up to `until`, and on `setup.issue`. Skip days with no data but the SOI."""
    days = sorted({setup.issue, *(day for day in MONTHLY_ISSUES if day <= until)})
    forecasts = []
    for day in days:
        with suppress(Unavailable):
            forecasts.append(region.forecast(key, season, replace(setup, issue=day)))
    return [forecast for forecast in forecasts if forecast.predictors.keys() - {"soi"}]


def evolution_table(forecasts: Sequence[Forecast]) -> pd.DataFrame:
    """Return a row for each forecast, with its date as `issued`, and its median and bands (hm³)."""
    return pd.DataFrame([{"issued": forecast.issued, **edges_of(forecast)} for forecast in forecasts])


def last_informed_day(gauge: ForecastPoint, season: int) -> IssueDay | None:
    """Return the first of the month after the season's unbroken observed flow ends, or None if it has no flow."""
    months = gauge.monthly_volume.reindex([season]).to_numpy()[0]
    observed = int(np.logical_and.accumulate(~np.isnan(months)).sum())
    return IssueDay(observed) if observed else None
