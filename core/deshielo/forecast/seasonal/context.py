"""Compare a forecast with last season, with normal winters, and with the most similar seasons."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from deshielo.forecast import distribution
from deshielo.forecast.seasonal.ensemble import simulated_snow
from deshielo.forecast.seasonal.fold import Fold
from deshielo.forecast.seasonal.gauge import FEWEST_SEASONS
from deshielo.forecast.seasonal.regression import contributions
from deshielo.forecast.seasonal.result import Forecast

SIMILAR_COUNT = 5
# The predictors that can describe the winter, the most direct first.
PRECIPITATION = "precip_mm", "station_precip_pct", "neighbour_precip_pct"
SNOW = "swe_mm", "route_swe_mm", "station_swe_pct"


@dataclass(frozen=True)
class Context:
    """A context holds the figures that are shown beside a forecast. An unknown figure is NaN."""

    last_season_hm3: float
    shares: dict[str, float]  # each predictor, over its mean on the same date in the normal period
    simulated_snow_share: float  # the same, of the model's snow water, if none was measured
    similar: pd.DataFrame  # by season, the most similar first: readings and `volume_hm3`

    @property
    def precip_share(self) -> float:
        return next((self.shares[name] for name in PRECIPITATION if name in self.shares), np.nan)

    @property
    def snow_share(self) -> float:
        return next((self.shares[name] for name in SNOW if name in self.shares), self.simulated_snow_share)

    @property
    def is_snow_simulated(self) -> bool:
        return not np.isnan(self.simulated_snow_share)


def context_of(forecast: Forecast, fold: Fold) -> Context:
    shares = {}
    for name, predictor in (fold.used | fold.auxiliary).items():
        share = _against_normal(forecast.predictors[name], predictor.values, forecast)
        if not np.isnan(share):
            shares[name] = share
    simulated = np.nan
    if shares.keys().isdisjoint(SNOW) and forecast.season in (snow := simulated_snow(fold)).index:
        simulated = _against_normal(snow[forecast.season], snow, forecast)
    last_season = float(fold.gauge.volume.get(forecast.season - 1, np.nan))
    return Context(last_season, shares, simulated, similar_seasons(fold))


def similar_seasons(fold: Fold) -> pd.DataFrame:
    """Return the past seasons most like this one, with their readings and volumes.

    Each predictor counts by what it adds to the forecast. A season is near if those parts are, and their sum too.
    """
    nearest = fold.table.index[:0]
    if not fold.table.columns.empty:
        parts = contributions(fold)
        gaps = parts[:-1] - parts[-1]
        distance = gaps.sum(axis=1) ** 2 + (gaps**2).sum(axis=1)
        nearest = fold.table.index[np.argsort(distance, kind="stable")[:SIMILAR_COUNT]]
    return fold.table.loc[nearest, list(fold.used)].assign(volume_hm3=fold.history[nearest]).rename_axis("season")


def year_chances(forecast: Forecast) -> dict[str, float]:
    """Return the chance of each class of year, the driest first."""
    limits = [distribution.volume_exceeded(forecast.normal_seasons, limit) for limit in distribution.CLASS_LIMITS]
    chances = np.diff([0, *map(forecast.chance_below, limits), 1])
    return dict(zip(distribution.YEAR_CLASSES, map(float, chances), strict=True))


def _against_normal(value: float, by_season: pd.Series, forecast: Forecast) -> float:
    """Return an amount over its mean in the normal period. It is NaN for an index that can be negative."""
    first, last = forecast.normal_period
    usual = by_season[(by_season.index >= first) & (by_season.index <= last)].dropna()
    is_amount = len(usual) >= FEWEST_SEASONS and usual.min() >= 0 and usual.mean() > 0
    return float(value / usual.mean()) if is_amount else np.nan
