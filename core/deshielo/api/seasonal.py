"""Make seasonal forecasts with no workspace, from a built-in river, a `Basin` or a table."""

import datetime as dt
from collections.abc import Mapping
from typing import TypeAlias

import pandas as pd

from deshielo.base.periods import Period
from deshielo.basin.basin import Basin
from deshielo.forecast.seasonal.calendar import IssueDay
from deshielo.forecast.seasonal.gauge import DailyModel, ForecastPoint
from deshielo.forecast.seasonal.methods import RECOMMENDED, Region, Setup
from deshielo.forecast.seasonal.result import Forecast
from deshielo.io.notices import collect_notices
from deshielo.io.readers import ReadOptions, read_content
from deshielo.models import registry
from deshielo.models.parameters import Model
from deshielo.workspace.services.imports import region_of
from deshielo.workspace.services.regions import published_region
from deshielo.workspace.services.rivers import built_in_key

Source: TypeAlias = str | Basin | pd.DataFrame


def forecast_season(
    basin: Source,
    season: int,
    method: str = RECOMMENDED,
    *,
    issued: dt.date | str | None = None,
    predictors: Mapping[str, float] | None = None,
    model: Model | str = registry.RECOMMENDED,
    update: str = "ratio",
) -> Forecast:
    """Forecast a melt season's volume, learning from all the other seasons.

    Args:
        basin: A built-in basin's key, name or code; a `Basin`; or a table, indexed by date with `flow_m3s` and
            `precip_mm`, or by season with `volume_hm3` and predictors. `forecast_basins` uses a workspace.
        season: The year in which the season starts.
        method: `combined`, or another that `deshielo forecast --help` lists.
        issued: The issue date, as `"2014-12-01"` or `"12-01"`. By default the season's first day.
        predictors: A scenario: readings such as `precip_mm`, `flow_m3s` or `swe_mm`, in the place of the basin's own.
        model: For a `Basin`: its daily model, or a model's name.
        update: How the method `dga2014` uses the months observed: `ratio` or `kalman`.

    Examples:
        >>> forecast = deshielo.forecast_season("maipo", 2014)
        >>> forecast.year_type, round(forecast.chance_below(forecast.median), 2)
        ('dry', 0.5)
    """
    region, key = _region(basin, model, None)
    issue = IssueDay.of(issued, region.gauge(key).first_month, season)
    return region.forecast(key, season, Setup(method, issue, update=update), predictors)


def hindcast(
    basin: Source,
    method: str = RECOMMENDED,
    *,
    issued: str | None = None,
    forward: bool = False,
    model: Model | str = registry.RECOMMENDED,
    calibrated_on: Period | str | None = None,
) -> list[Forecast]:
    """Forecast every observed season, each without that season.

    Args:
        basin: A built-in basin's key, name or code; a `Basin`; or a table, indexed by date with `flow_m3s` and
            `precip_mm`, or by season with `volume_hm3` and predictors. `hindcast_basins` uses a workspace.
        method: `combined`, or another that `deshielo forecast --help` lists.
        issued: The issue day, as `"12-01"`. By default the season's first day.
        forward: Whether to learn from earlier seasons only.
        model: For a `Basin`: its daily model, or a model's name.
        calibrated_on: The period on which that model was fitted, if it does not say, so that those seasons are marked.

    Examples:
        >>> [forecast.season for forecast in deshielo.hindcast("maipo", "ridge")][:3]
        [1990, 1991, 1992]
    """
    region, key = _region(basin, model, calibrated_on)
    return region.hindcast(key, Setup(method, IssueDay.of(issued, region.gauge(key).first_month), forward))


def _region(basin: Source, model: Model | str, fitted_on: Period | str | None) -> tuple[Region, str]:
    """Return the region to forecast from, and the basin's key in it."""
    if isinstance(basin, str):
        return published_region(), built_in_key(basin)
    if isinstance(basin, Basin):
        chosen = registry.model_from(model)
        if fitted_on:
            chosen = chosen.fitted_with({"period": str(Period.of(fitted_on))})
        return Region((ForecastPoint.of_basin(basin.name, DailyModel(basin.current(), chosen)),)), basin.name
    is_dated = isinstance(basin.index, pd.DatetimeIndex)
    text = basin.drop(columns="basin", errors="ignore").to_csv(index_label="date" if is_dated else "season")
    with collect_notices():  # drop the notices on columns, as the calling program chose them on purpose
        return region_of(read_content(text.encode(), "table", ReadOptions(decimal=".")), "table", "table"), "table"
