"""Methods that run the daily model to the issue date: ensemble streamflow prediction, and storage."""

import datetime as dt
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from deshielo.base.periods import SEASON_MONTHS
from deshielo.base.variables import HM3_PER_M3S_DAY, Array
from deshielo.forecast.distribution import MEDIAN, widened
from deshielo.forecast.seasonal.calendar import IssueDay, month_start
from deshielo.forecast.seasonal.fold import Fold, Prediction, Unavailable
from deshielo.forecast.seasonal.gauge import FEWEST_SEASONS, DailyModel
from deshielo.forecast.seasonal.predictors import winter_start
from deshielo.forecast.seasonal.regression import bayesian
from deshielo.models.engine.batch import run_traces
from deshielo.models.engine.engine import State
from deshielo.models.engine.network import engine_for


@dataclass(frozen=True)
class Outlook:
    """What the model says on one season's issue date."""

    snow_mm: float
    other_storage_mm: float
    traces: Array  # (weather season, month) in hm³


class Runs:
    """The model's state at the start of each winter, and its outlooks from one issue day."""

    def __init__(self, daily: DailyModel, first_month: int, issue: IssueDay) -> None:
        self._basin, self._model, self._first_month, self._issue = (daily.basin, daily.model, first_month, issue)
        years, length = (range(daily.basin.record.start.year, daily.basin.record.end.year + 1), len(daily.basin.time))
        seasons = [year for year in years if self._winter(year) >= 0 and self._issued(year) <= length]
        # One day to spare, for a trace that stands in for a leap year.
        spare = round(1 / daily.basin.step_days)
        whole = [year for year in seasons if self._edges(year)[-1] + spare * (year % 4 != 3) <= length]
        self.weather_seasons = np.array(whole, int)

        engine, row = engine_for(daily.basin, daily.model), 0
        engine.warm_up(0)
        self._winters: dict[int, State] = {}
        for season in seasons:
            engine.advance(row, self._winter(season) - row)
            self._winters[season], row = engine.state, self._winter(season)
        self.outlooks = {season: self.outlook(season) for season in seasons} if whole else {}

    def outlook(self, season: int, precip_scale: float = 1.0) -> Outlook:
        """`precip_scale` multiplies this season's winter precipitation."""
        basin, winter, issued, edges = (self._basin, self._winter(season), self._issued(season), self._edges(season))
        engine = engine_for(basin, self._model)
        engine.state = self._winters[season]
        engine.scale_precip(slice(winter, edges[0]), precip_scale)
        runoff, snow = engine.advance(winter, issued - winter, ["outflow", "mean_swe"])[..., 0]
        starts = [self._issued(int(year)) for year in self.weather_seasons]
        ahead = run_traces(basin, self._model, engine.state, starts, edges[-1] - issued)
        flow = np.vstack([np.tile(runoff[:, None] * basin.m3s_per_mm, len(starts)), ahead])
        volumes = np.add.reduceat(flow, np.array(edges[:-1]) - winter) * basin.step_days * HM3_PER_M3S_DAY
        return Outlook(snow[-1], max(float(engine.storage[0]) - snow[-1], 0), volumes.T)

    def _row(self, date: dt.date) -> int:
        days = (np.datetime64(date) - self._basin.time.values[0]) / np.timedelta64(1, "D")
        return int(np.ceil(days / self._basin.step_days - 1e-9))

    def _winter(self, season: int) -> int:
        return self._row(winter_start(season, self._first_month))

    def _issued(self, season: int) -> int:
        return self._row(self._issue.date(season, self._first_month))

    def _edges(self, season: int) -> list[int]:
        return [self._row(month_start(season, self._first_month, month)) for month in range(SEASON_MONTHS + 1)]


_runs = lru_cache(maxsize=64)(Runs)


def _outlooks(fold: Fold) -> tuple[Runs, list[Outlook | None]]:
    """One for each row of the fold; None for a training season from before the weather record."""
    gauge = fold.gauge
    if gauge.daily is None:
        raise Unavailable("{basin}: this method needs daily precipitation and temperature", basin=gauge.name)
    runs = _runs(gauge.daily, gauge.first_month, fold.issue)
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


def _fitted(fold: Fold, modelled: Array, rows: Array) -> Prediction:
    """Regress on what the model gives, alone and with the observed flow that tells how far off it is."""
    flows = fold.table.filter(["flow_m3s", "latest_flow_m3s"]).to_numpy()[rows, -1:]
    fit = bayesian([modelled, np.hstack([modelled, flows])], fold.target[rows[:-1]], fold.table.index.to_numpy()[rows])
    held_out = np.full((len(fold.target), len(fit.quantiles)), np.nan)
    held_out[rows[:-1]] = fit.held_out
    return Prediction(fit.quantiles, held_out)


def streamflow_prediction(fold: Fold) -> Prediction:
    """Continue from the issue date with each other season's weather (Day 1985), then calibrate.

    A regression on the ensemble's mean removes its bias and sets the mean spread. The part of that
    spread which the weather explains grows and shrinks with each season's own ensemble.
    """
    runs, outlooks = _outlooks(fold)
    allowed, rows = fold.allows(runs.weather_seasons), np.array([each is not None for each in outlooks])
    roots = [
        np.sqrt(outlook.traces[allowed & (runs.weather_seasons != season), fold.closed :].sum(axis=1))
        for season, outlook in zip(fold.table.index, outlooks, strict=True)
        if outlook
    ]
    fit = _fitted(fold, np.array([[each.mean() ** 2] for each in roots]), rows)
    weather = np.zeros(len(rows))
    weather[rows] = [each.var() for each in roots]
    usual = max(weather[:-1][rows[:-1]].mean(), 1e-12)
    error = np.nanmean((np.sqrt(fit.held_out[:, MEDIAN]) - np.sqrt(fold.target)) ** 2)
    factor = np.sqrt(1 + min(usual / max(error, 1e-12), 0.8) * (weather / usual - 1))
    return Prediction(widened(fit.quantiles, factor[-1]), widened(fit.held_out, factor[:-1]))


def storage_regression(fold: Fold) -> Prediction:
    """Regress on the simulated snow, and on the water in soil and ground."""
    _, outlooks = _outlooks(fold)
    stored = np.array([[each.snow_mm, each.other_storage_mm] for each in outlooks if each])
    return _fitted(fold, stored, np.array([each is not None for each in outlooks]))
