"""Compute a daily model's raw ensemble bands for one melt season, from the weather of every other year."""

from dataclasses import dataclass

import numpy as np

from deshielo.base.variables import HM3_PER_M3S_DAY, Array
from deshielo.basin.basin import Basin
from deshielo.forecast.distribution import LEVELS
from deshielo.forecast.seasonal.calendar import COMMON_YEAR, SEASON_START, SeasonMonths, month_start
from deshielo.forecast.seasonal.ensemble import ModelRuns
from deshielo.forecast.seasonal.fold import Unavailable
from deshielo.forecast.seasonal.gauge import FEWEST_SEASONS, DailyModel, ForecastPoint
from deshielo.forecast.seasonal.normal import normal_months
from deshielo.models.parameters import Model


@dataclass(frozen=True, eq=False)
class ModelBands:
    """Model bands are monthly flows (m³/s). Unlike a forecast, they hold the weather's spread but no model error."""

    season: int
    months: list[int]  # calendar months
    flow: Array  # (month, percentile), at `LEVELS`
    observed: Array  # NaN where it is not on record
    normal: Array
    weather_years: int


def seasons_with_weather(basin: Basin, months: SeasonMonths) -> list[int]:
    """Return the seasons whose whole winter lies inside the basin's record."""
    record = basin.record
    return [
        season
        for season in range(record.start.year, record.end.year + 2)
        if months.winter_start(season) >= record.start and (month_start(season, months.first, 0) - record.end).days <= 1
    ]


def model_bands(basin: Basin, model: Model, gauge: ForecastPoint, season: int) -> ModelBands:
    """Run the model to the season's first day, and on with each other year's weather (Day 1985), uncorrected.

    `gauge` gives the season's months, what was observed and the normal.
    """
    months = gauge.months
    runs = ModelRuns(DailyModel(basin, model), months, SEASON_START)
    is_other = runs.weather_seasons != season
    if is_other.sum() < FEWEST_SEASONS:
        raise Unavailable("{basin}: too few other seasons have daily weather", basin=basin.label)
    flows = runs.outlook(season).traces[is_other] / (months.days(season) * HM3_PER_M3S_DAY)
    normal = normal_months(gauge) if len(gauge.volume) else np.full(months.count, np.nan)
    return ModelBands(
        season=season,
        months=[month_start(season, months.first, offset).month for offset in range(months.count)],
        flow=np.quantile(flows, LEVELS, axis=0).T,
        observed=gauge.monthly_flow.reindex([season]).to_numpy()[0, 1:],
        normal=normal / (months.days(COMMON_YEAR) * HM3_PER_M3S_DAY),
        weather_years=int(is_other.sum()),
    )
