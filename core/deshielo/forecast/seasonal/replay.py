"""Replay a past season: show its forecast as it could have been made on its issue date."""

from dataclasses import replace

import numpy as np

from deshielo.base.messages import Message
from deshielo.forecast.seasonal.gauge import ForecastPoint
from deshielo.forecast.seasonal.methods import MODEL_METHODS
from deshielo.forecast.seasonal.normal import mean_months, normal_seasons_before
from deshielo.forecast.seasonal.reservoir import months_past
from deshielo.forecast.seasonal.result import Forecast

CALIBRATED_LATER = Message("The daily model was calibrated with later years, which could not have been known.")


def as_replay(forecast: Forecast, gauge: ForecastPoint) -> Forecast:
    """Return a forecast that learnt from earlier seasons only, with its normal and its rank from those alone too."""
    normal = normal_seasons_before(gauge, forecast.season)
    daily = gauge.daily if {forecast.method, *forecast.weights}.intersection(MODEL_METHODS) else None
    fitted_on = daily.model.fitted_on if daily else None
    if fitted_on and fitted_on.end >= forecast.issued:
        forecast = forecast.with_warning(CALIBRATED_LATER)
    return replace(
        forecast,
        normal_seasons=normal,
        normal_monthly=mean_months(gauge, normal),
        other_seasons=gauge.volume[gauge.volume.index < forecast.season],
        replay=True,
    )


def without_outcome(forecast: Forecast) -> Forecast:
    """Return the forecast without what was observed from its issue date on."""
    has_ended = np.arange(len(forecast.days)) < months_past(forecast)
    return replace(forecast, observed=np.nan, observed_monthly=np.where(has_ended, forecast.observed_monthly, np.nan))
