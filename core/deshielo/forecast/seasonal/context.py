"""Compare a forecast with last season, with normal winters, and with the most similar seasons."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from deshielo.forecast import distribution
from deshielo.forecast.seasonal.ensemble import simulated_snow
from deshielo.forecast.seasonal.fold import Fold
from deshielo.forecast.seasonal.gauge import FEWEST_SEASONS
from deshielo.forecast.seasonal.months import similar_seasons
from deshielo.forecast.seasonal.result import Forecast


@dataclass(frozen=True)
class Context:
    """A context holds the figures that are shown beside a forecast. An unknown figure is NaN."""

    last_season_hm3: float
    precip_share: float  # this winter's, over the mean of the normal period's winters on the same date
    snow_share: float  # the same, of snow water
    is_snow_simulated: bool  # True if no snow was measured, so that `snow_share` is the model's
    year_chances: dict[str, float]  # of a "dry", a "normal" and a "wet" year
    similar: pd.DataFrame  # by season, the most similar first: predictors and `volume_hm3`


def context_of(forecast: Forecast, fold: Fold) -> Context:
    measured = {name: predictor.values for name, predictor in (fold.used | fold.auxiliary).items()}

    def share_of(name: str) -> float:
        return _against_normal(forecast.predictors[name], measured[name], forecast) if name in measured else np.nan

    snow_share = share_of("swe_mm" if "swe_mm" in measured else "route_swe_mm")
    is_simulated = bool(np.isnan(snow_share))
    if is_simulated and forecast.season in (snow := simulated_snow(fold)).index:
        snow_share = _against_normal(snow[forecast.season], snow, forecast)
    return Context(
        last_season_hm3=float(fold.gauge.volume.get(forecast.season - 1, np.nan)),
        precip_share=share_of("precip_mm"),
        snow_share=snow_share,
        is_snow_simulated=is_simulated and not np.isnan(snow_share),
        year_chances=year_chances(forecast),
        similar=similar_seasons(fold),
    )


def year_chances(forecast: Forecast) -> dict[str, float]:
    dry_below = distribution.volume_exceeded(forecast.normal_seasons, distribution.DRY_EXCEEDANCE)
    wet_above = distribution.volume_exceeded(forecast.normal_seasons, distribution.WET_EXCEEDANCE)
    dry = forecast.chance_below(dry_below)
    wet = 1 - forecast.chance_below(wet_above)
    return {"dry": dry, "normal": 1 - dry - wet, "wet": wet}


def _against_normal(value: float, by_season: pd.Series, forecast: Forecast) -> float:
    first, last = forecast.normal_period
    usual = by_season[(by_season.index >= first) & (by_season.index <= last)].dropna()
    return float(value / usual.mean()) if len(usual) >= FEWEST_SEASONS and usual.mean() > 0 else np.nan
