"""Score short-range forecasts by lead time, from an archive or from a replay of the record."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from deshielo.base.messages import InputError
from deshielo.base.periods import Period
from deshielo.basin.basin import Basin
from deshielo.forecast.distribution import crps
from deshielo.forecast.short_range.outlook import HORIZON_DAYS, MEDIAN, P5, P20, P80, P95, Outlook, forecast
from deshielo.forecast.short_range.state import fewest_steps, first_steps, up_to_date
from deshielo.io.weather_file import LONGEST_DAYS, WeatherEnsemble
from deshielo.models.parameters import Model

SHOWN_LEADS = (1, 2, 3, 5, 7, 10, 15, 30, 60, 90)


def replay(
    basin: Basin,
    model: Model,
    period: Period | str | None = None,
    every_days: int = 10,
    observed_weather: bool = False,
    report: Callable[[float], object] = lambda _: None,
) -> list[Outlook]:
    """Issue a forecast every `every_days`, each from the record cut at that date.

    With `observed_weather`, the next 15 days of the record stand in for a perfect weather forecast.
    """
    rows = basin.steps(period)
    per_day = round(1 / basin.step_days)
    days = LONGEST_DAYS if observed_weather else HORIZON_DAYS
    stop = min(rows.stop, len(basin.time) - (days * per_day - 1) * observed_weather)
    issues = range(max(rows.start, fewest_steps(basin)), stop, every_days * per_day)
    if not issues:
        raise InputError("No date of this period has three years of record before it and weather after it")
    outlooks = []
    state = None
    for row in issues:
        known = first_steps(basin, row)
        state, _ = up_to_date(known, model, state)
        ahead = {key: subbasin.series.iloc[row : row + days * per_day] for key, subbasin in basin.subbasins.items()}
        outlooks.append(forecast(known, model, state, WeatherEnsemble([ahead]) if observed_weather else None, days)[0])
        report(len(outlooks) / len(issues))
    return outlooks


def by_lead(outlooks: Iterable[Outlook], basin: Basin) -> pd.DataFrame:
    """Return the mean errors (m³/s) by lead day, over the cases that have an observation and both references.

    A skill is 1 − the median's mean absolute error over the reference's.
    """
    gauged = pd.Series(basin.observed(), basin.time)
    cases = []
    for outlook in outlooks:
        flow = outlook.flow
        observed = gauged.reindex(outlook.time).to_numpy()
        columns = {
            "lead_days": outlook.lead_days,
            "issued": outlook.issued,
            "mae": abs(flow[:, MEDIAN] - observed),
            "mae_uncorrected": abs(outlook.uncorrected - observed),
            "mae_persistence": abs(outlook.persistence - observed),
            "mae_climatology": abs(outlook.climatology - observed),
            "crps": crps(flow, observed),
            "covered_5_95": (flow[:, P5] <= observed) & (observed <= flow[:, P95]),
            "covered_20_80": (flow[:, P20] <= observed) & (observed <= flow[:, P80]),
        }
        cases.append(pd.DataFrame(columns).dropna())
    if not any(map(len, cases)):
        return pd.DataFrame()
    groups = pd.concat(filter(len, cases)).groupby("lead_days")
    table = groups.mean(numeric_only=True)
    table.insert(0, "forecasts", groups["issued"].nunique())
    for name in ("persistence", "climatology"):
        table[f"skill_{name}"] = 1 - table["mae"] / table[f"mae_{name}"].replace(0, np.nan)
    return table
