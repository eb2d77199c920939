"""Forecast by running the daily model to the issue date: ensemble streamflow prediction, and storage regression."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from deshielo.base.caching import cached_property, cached_while_used
from deshielo.base.variables import HM3_PER_M3S_DAY, Array
from deshielo.forecast.distribution import MEDIAN, widened
from deshielo.forecast.seasonal.calendar import IssueDay, SeasonMonths, month_start
from deshielo.forecast.seasonal.fold import Fold, Prediction, Unavailable
from deshielo.forecast.seasonal.gauge import FEWEST_SEASONS, DailyModel
from deshielo.forecast.seasonal.regression import bayesian
from deshielo.models.engine.batch import run_traces
from deshielo.models.engine.engine import State
from deshielo.models.engine.network import engine_for

MODEL_PRIOR = 1.25  # the expected size of a model output's coefficient, where a reading's is 1


@dataclass(frozen=True)
class SeasonOutlook:
    """An outlook holds the model's storage on one season's issue date, and the flow traces from that date."""

    snow_mm: float
    other_storage_mm: float
    traces: Array  # (weather season, month) in hm³


class ModelRuns:
    """This class keeps the model's state at the start of each winter, and runs outlooks from one issue day."""

    def __init__(self, daily: DailyModel, months: SeasonMonths, issue: IssueDay) -> None:
        self._basin = daily.basin
        self._model = daily.model
        self._months = months
        self._issue = issue
        years = range(daily.basin.record.start.year, daily.basin.record.end.year + 1)
        length = len(daily.basin.time)
        seasons = [year for year in years if self._winter(year) >= 0 and self._issued(year) <= length]
        # A trace must also last through the longest season, which has a leap day.
        longest = max((self._edges(year)[-1] - self._issued(year) for year in seasons), default=0)
        whole = [year for year in seasons if self._issued(year) + longest <= length]
        self.weather_seasons = np.array(whole, int)

        engine = engine_for(daily.basin, daily.model)
        row = 0
        engine.warm_up(0)
        self._winters: dict[int, State] = {}
        for season in seasons:
            engine.advance(row, self._winter(season) - row)
            self._winters[season] = engine.state
            row = self._winter(season)

    @cached_property
    def outlooks(self) -> dict[int, SeasonOutlook]:
        """Return the outlook of every season whose winter is on record."""
        return {season: self.outlook(season) for season in self._winters} if len(self.weather_seasons) else {}

    def outlook(self, season: int, precip_scale: float = 1.0) -> SeasonOutlook:
        """Run the season's winter, with precipitation times `precip_scale`, and then every year's weather."""
        basin = self._basin
        winter = self._winter(season)
        issued = self._issued(season)
        edges = self._edges(season)
        engine = engine_for(basin, self._model)
        engine.state = self._winters[season]
        engine.scale_precip(slice(winter, edges[0]), precip_scale)
        runoff, snow = engine.advance(winter, issued - winter, ["outflow", "mean_swe"])[..., 0]
        starts = [self._issued(int(year)) for year in self.weather_seasons]
        ahead = run_traces(basin, self._model, engine.state, starts, edges[-1] - issued)
        flow = np.vstack([np.tile(runoff[:, None] * basin.m3s_per_mm, len(starts)), ahead])
        volumes = np.add.reduceat(flow, np.array(edges[:-1]) - winter) * basin.step_days * HM3_PER_M3S_DAY
        return SeasonOutlook(snow[-1], max(float(engine.storage[0]) - snow[-1], 0), volumes.T)

    def _row(self, date: dt.date) -> int:
        days = (np.datetime64(date) - self._basin.time.values[0]) / np.timedelta64(1, "D")
        return int(np.ceil(days / self._basin.step_days - 1e-9))

    def _winter(self, season: int) -> int:
        return self._row(self._months.winter_start(season))

    def _issued(self, season: int) -> int:
        return self._row(self._issue.date(season, self._months.first))

    def _edges(self, season: int) -> list[int]:
        months = self._months
        return [self._row(month_start(season, months.first, month)) for month in range(months.count + 1)]


_runs = cached_while_used(64)(ModelRuns)


def _outlooks(fold: Fold) -> tuple[ModelRuns, list[SeasonOutlook | None]]:
    """Return the runs, and an outlook for each row of the fold: None for a season outside the weather record."""
    gauge = fold.gauge
    if gauge.daily is None:
        raise Unavailable("{basin}: this method needs daily precipitation and temperature", basin=gauge.name)
    runs = _runs(gauge.daily, gauge.months, fold.issue)
    outlooks = [runs.outlooks.get(season) for season in fold.table.index]
    if outlooks[-1] is None:
        date = str(fold.issue.date(fold.season, gauge.first_month))
        raise Unavailable(
            "{basin}: the daily weather does not cover the winter up to {date}", basin=gauge.name, date=date
        )
    if min(fold.allows(runs.weather_seasons).sum(), len(outlooks) - outlooks.count(None) - 1) < FEWEST_SEASONS:
        raise Unavailable("{basin}: too few other seasons have daily weather", basin=gauge.name)
    if "precip_mm" in fold.changed:
        recorded = fold.recorded("precip_mm")
        outlooks[-1] = runs.outlook(fold.season, fold.changed["precip_mm"] / recorded if recorded > 0 else 1)
    return runs, outlooks


def simulated_snow(fold: Fold) -> pd.Series:
    """Return the simulated SWE (mm) on the issue day, by season. Empty if the model cannot be run."""
    try:
        runs, outlooks = _outlooks(fold)
    except Unavailable:
        return pd.Series(dtype=float)
    by_season = runs.outlooks | {fold.season: outlooks[-1]}  # the last is the scenario's, if there is one
    return pd.Series({season: outlook.snow_mm for season, outlook in by_season.items() if outlook})


def _regress_on_model(fold: Fold, modelled: Array, rows: Array) -> Prediction:
    """Regress on model output in place of winter precipitation. Measured snow and flow correct the model's error."""
    is_beside = fold.table.columns != "precip_mm"
    design = np.hstack([modelled, fold.table.to_numpy()[rows][:, is_beside]])
    prior = np.r_[np.full(modelled.shape[1], MODEL_PRIOR), fold.priors[is_beside]]
    fit = bayesian([design], fold.target[rows[:-1]], fold.table.index.to_numpy()[rows], [prior])
    held_out = np.full((len(fold.target), len(fit.quantiles)), np.nan)
    held_out[rows[:-1]] = fit.held_out
    return Prediction(fit.quantiles, held_out)


def streamflow_prediction(fold: Fold) -> Prediction:
    """Continue from the issue date with each other season's weather (Day 1985), then calibrate.

    A regression on the ensemble's mean removes its bias and sets the mean spread. The part of that
    spread which the weather explains grows and shrinks with each season's own ensemble.
    """
    runs, outlooks = _outlooks(fold)
    allowed = fold.allows(runs.weather_seasons)
    rows = np.array([outlook is not None for outlook in outlooks])
    roots = [
        np.sqrt(outlook.traces[allowed & (runs.weather_seasons != season), fold.closed :].sum(axis=1))
        for season, outlook in zip(fold.table.index, outlooks, strict=True)
        if outlook
    ]
    fit = _regress_on_model(fold, np.array([[rooted.mean() ** 2] for rooted in roots]), rows)
    weather = np.zeros(len(rows))
    weather[rows] = [rooted.var() for rooted in roots]
    usual = max(weather[:-1][rows[:-1]].mean(), 1e-12)
    error = np.nanmean((np.sqrt(fit.held_out[:, MEDIAN]) - np.sqrt(fold.target)) ** 2)
    factor = np.sqrt(1 + min(usual / max(error, 1e-12), 0.8) * (weather / usual - 1))
    return Prediction(widened(fit.quantiles, factor[-1]), widened(fit.held_out, factor[:-1]))


def storage_regression(fold: Fold) -> Prediction:
    """Regress on the simulated snow, and on the water in soil and ground."""
    _, outlooks = _outlooks(fold)
    stored = np.array([[outlook.snow_mm, outlook.other_storage_mm] for outlook in outlooks if outlook])
    return _regress_on_model(fold, stored, np.array([outlook is not None for outlook in outlooks]))
