"""The seasonal methods behind one interface, and the forecast and hindcast that serve them all."""

import datetime as dt
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from deshielo.base.messages import InputError, Message, choose
from deshielo.base.periods import SEASON_MONTHS, Period
from deshielo.forecast.seasonal import dga
from deshielo.forecast.seasonal.calendar import IssueDay, month_days, month_start
from deshielo.forecast.seasonal.combination import MEMBERS, combined
from deshielo.forecast.seasonal.fold import Fold, Prediction, Unavailable, fold_of
from deshielo.forecast.seasonal.gauge import Gauge
from deshielo.forecast.seasonal.months import normal_months, season_and_months
from deshielo.forecast.seasonal.predictors import predictors_on
from deshielo.forecast.seasonal.result import Forecast

METHODS = {
    "combined": Message("Combined (recommended)"),
    "ridge": Message("Regularised regression"),
    "pcr": Message("Principal-component regression"),
    "esp": Message("Ensemble of past weather (ESP)"),
    "storage": Message("Regression on simulated storage"),
    "dga2014": Message("DGA 2014, as published"),
    "dga2014-search": Message("DGA 2014, own groups and subsets"),
}
RECOMMENDED = "combined"
_PREDICTIONS: dict[str, Callable[[Fold], Prediction]] = {"combined": combined, **MEMBERS}


@dataclass(frozen=True)
class Setup:
    """How to forecast. `forward` learns from earlier seasons only; otherwise from all but the one forecast."""

    method: str = RECOMMENDED
    issue: IssueDay = IssueDay()  # noqa: RUF009
    forward: bool = False
    update: str = "ratio"  # of dga2014, once months are observed

    def __post_init__(self) -> None:
        choose(Message("method"), self.method, METHODS)
        choose(Message("update"), self.update, dga.UPDATES)


@dataclass(frozen=True, eq=False)
class Region:
    """Gauges from north to south. Only the DGA methods look beyond the one being forecast."""

    gauges: tuple[Gauge, ...]

    @property
    def names(self) -> dict[str, str]:
        return {gauge.key: gauge.name for gauge in self.gauges if gauge.is_forecast}

    def gauge(self, key: str) -> Gauge:
        return choose(Message("basin"), key, {gauge.key: gauge for gauge in self.gauges if gauge.is_forecast})

    def seasons(self, key: str, issue: IssueDay = IssueDay()) -> list[int]:  # noqa: B008
        """The seasons for which the basin has a predictor, on this day or by the season's start."""
        gauge = self.gauge(key)
        tables = (predictors_on(gauge, day).drop(columns="soi", errors="ignore") for day in (issue, IssueDay()))
        known = {int(season) for table in tables for season in table.dropna(how="all").index}
        return sorted(known | {int(season) for season in gauge.volume.index})

    def fold(self, key: str, season: int, setup: Setup, changed: Mapping[str, float] | None = None) -> Fold:
        gauge, seasons = self.gauge(key), self.seasons(key, setup.issue)
        if season not in seasons:
            raise Unavailable(
                "{basin}: nothing is known of season {season}; add its predictors (the record has {span})",
                basin=gauge.name,
                season=str(season),
                span=f"{seasons[0]}-{seasons[-1]}" if seasons else "-",
            )
        return fold_of(gauge, season, setup.issue, forward=setup.forward, changed=changed, region=self.gauges)

    def forecast(self, key: str, season: int, setup: Setup, changed: Mapping[str, float] | None = None) -> Forecast:
        """`changed` replaces some of the season's predictors."""
        return _forecast(self.fold(key, season, setup, changed), setup)

    def hindcast(self, key: str, setup: Setup, seasons: Iterable[int] | None = None) -> list[Forecast]:
        """Every season with an observed volume that the method can forecast, each without itself."""
        return list(_hindcast(self, key, setup, None if seasons is None else tuple(seasons)))


@lru_cache(maxsize=512)
def _hindcast(region: Region, key: str, setup: Setup, seasons: tuple[int, ...] | None) -> tuple[Forecast, ...]:
    gauge, forecasts = region.gauge(key), []
    reason: InputError = Unavailable("{basin}: none of these seasons has an observed volume", basin=gauge.name)
    for season in gauge.volume.index:
        if seasons is None or season in seasons:
            try:
                fold = fold_of(gauge, int(season), setup.issue, forward=setup.forward, region=region.gauges)
                forecasts.append(_forecast(fold, setup))
            except Unavailable as error:
                reason = error
    if not forecasts:
        raise reason
    return tuple(forecasts)


def _forecast(fold: Fold, setup: Setup) -> Forecast:
    gauge, season, weights = fold.gauge, fold.season, {}
    if setup.method in _PREDICTIONS:
        prediction = _PREDICTIONS[setup.method](fold)
        (volume, monthly), weights = season_and_months(fold, prediction.quantiles), prediction.weights
        days, observed = (month_days(season, gauge.first_month), gauge.monthly_volume.reindex([season]).to_numpy()[0])
    else:
        volume, monthly = dga.forecast(fold, setup.method == "dga2014-search", setup.update)
        days, observed = np.full(SEASON_MONTHS, dga.MONTH_DAYS), dga.observed_months(gauge, season)

    start, end = (month_start(season, gauge.first_month, month) for month in (0, SEASON_MONTHS))
    modelled = gauge.daily if {"esp", "storage"} & {setup.method, *weights} else None
    fitted_on = modelled and modelled.fitted_on
    in_calibration = bool(fitted_on and fitted_on.overlaps(Period(start, end - dt.timedelta(days=1))))
    if in_calibration:
        fold.notes.append(Message("The daily model was calibrated on this season, which flatters the forecast."))
    return Forecast(
        basin=gauge.key,
        name=gauge.name,
        season=season,
        issued=fold.issue.date(season, gauge.first_month),
        method=setup.method,
        volume=volume,
        monthly=monthly,
        first_month=gauge.first_month,
        days=days,
        history=fold.history,
        normal_monthly=normal_months(fold),
        predictors=fold.predictors,
        weights=weights,
        notes=tuple(fold.notes),
        observed=float(gauge.volume.get(season, np.nan)),
        observed_monthly=observed,
        in_calibration=in_calibration,
        synthetic=gauge.synthetic,
        built_in=gauge.published is not None,
    )
