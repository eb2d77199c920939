"""Seasonal forecasts for programs."""

import datetime as dt
from collections.abc import Mapping
from typing import TypeAlias

import pandas as pd

from deshielo.base.periods import Period
from deshielo.basin.basin import Basin
from deshielo.forecast.seasonal.calendar import IssueDay
from deshielo.forecast.seasonal.gauge import DailyModel, Gauge
from deshielo.forecast.seasonal.methods import RECOMMENDED, Region, Setup
from deshielo.forecast.seasonal.result import Forecast
from deshielo.io.notices import collected
from deshielo.io.readers import ReadOptions, read_content
from deshielo.models import registry
from deshielo.models.parameters import Model
from deshielo.workspace.basins import listed
from deshielo.workspace.gauges import as_published
from deshielo.workspace.seasons import Tables
from deshielo.workspace.targets import region_of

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
    """The melt season that starts in the year `season`, learnt from all the others.

    `basin` is a built-in basin's key, name or code, a `Basin`, or a table: indexed by date with `flow_m3s` and
    `precip_mm`, or by season with `volume_hm3` and predictors. `predictors` replaces some of its own.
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
    """Every observed season, each forecast without itself or, if `forward`, from earlier ones alone."""
    region, key = _region(basin, model, calibrated_on)
    return region.hindcast(key, Setup(method, IssueDay.of(issued, region.gauge(key).first_month), forward))


def _region(basin: Source, model: Model | str, fitted_on: Period | str | None) -> tuple[Region, str]:
    if isinstance(basin, str):
        river = listed((), Tables()).find(basin)
        return as_published(), river.key if river else basin
    if isinstance(basin, Basin):
        chosen = registry.model_from(model)
        if fitted_on:
            chosen = chosen.fitted_with({"period": str(Period.of(fitted_on))})
        return Region((Gauge.of_basin(basin.name, DailyModel(basin.current(), chosen)),)), basin.name
    is_dated = isinstance(basin.index, pd.DatetimeIndex)
    text = basin.drop(columns="basin", errors="ignore").to_csv(index_label="date" if is_dated else "season")
    with collected():  # remarks on a file's columns, which a program has chosen on purpose
        return region_of(read_content(text.encode(), "table", ReadOptions(decimal=".")), "table", "table"), "table"
