"""Run a forecast or a hindcast with any of the seasonal methods."""

import datetime as dt
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from deshielo.base.caching import cached_property, cached_while_used
from deshielo.base.messages import InputError, Message, choose, rounded_amount
from deshielo.base.periods import Period
from deshielo.forecast.distribution import P80
from deshielo.forecast.seasonal import dga, review
from deshielo.forecast.seasonal.auxiliary import donors_of
from deshielo.forecast.seasonal.calendar import SEASON_START, IssueDay, month_start
from deshielo.forecast.seasonal.combination import MEMBERS, combined, member
from deshielo.forecast.seasonal.estimated import typed_against_estimate, with_estimate_error
from deshielo.forecast.seasonal.fold import Fold, Prediction, Unavailable, build_fold
from deshielo.forecast.seasonal.gauge import ForecastPoint
from deshielo.forecast.seasonal.months import season_and_months
from deshielo.forecast.seasonal.normal import has_enough_seasons, normal_months, normal_seasons
from deshielo.forecast.seasonal.plausibility import maximum_yield
from deshielo.forecast.seasonal.predictors import Inputs, effective_issue
from deshielo.forecast.seasonal.readiness import known_seasons, no_data_message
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
MODEL_METHODS = ("esp", "storage")  # they run the daily model
MOST_FLAGS = 3  # reported with one forecast
_PREDICTIONS: dict[str, Callable[[Fold], Prediction]] = {"combined": combined} | {
    name: partial(member, name) for name in MEMBERS
}


@dataclass(frozen=True)
class Setup:
    """A setup says how to forecast. With `forward`, only earlier seasons train; otherwise all other seasons do."""

    method: str = RECOMMENDED
    issue: IssueDay = SEASON_START
    forward: bool = False
    update: str = "ratio"  # how the DGA methods use the months already observed
    only: Inputs | None = None  # limits a hindcast to the inputs of one forecast

    def __post_init__(self) -> None:
        choose(Message("method"), self.method, METHODS)
        choose(Message("update"), self.update, dga.UPDATES)


@dataclass(frozen=True, eq=False)
class Region:
    """A region lists rivers north to south. DGA methods group `gauges`; the others take donors from `neighbours`."""

    gauges: tuple[ForecastPoint, ...]
    neighbours: tuple[ForecastPoint, ...] = ()

    @property
    def names(self) -> dict[str, str]:
        return {gauge.key: gauge.name for gauge in self.gauges if gauge.is_forecast}

    def gauge(self, key: str) -> ForecastPoint:
        return choose(Message("basin"), key, {gauge.key: gauge for gauge in self.gauges if gauge.is_forecast})

    def for_request(self, key: str, setup: Setup, seasons: Iterable[int] | None) -> "Region":
        """Return the region whose records answer this request.

        A river's shipped daily record is used only where nothing else would do: for a method that runs the daily
        model, and for seasons that no other record covers. So the sixteen built-in rivers stay comparable.
        """
        gauge = self.gauge(key)
        if gauge.shipped is None:
            return self
        is_covered = seasons is None or not set(known_seasons(gauge, setup.issue)).isdisjoint(seasons)
        return self if is_covered and setup.method not in MODEL_METHODS else _with_shipped(self, key)

    def fold(self, key: str, season: int, setup: Setup, changed: Mapping[str, float] | None = None) -> Fold:
        region = self.for_request(key, setup, [season])
        gauge = region.gauge(key)
        if season not in known_seasons(gauge, setup.issue):
            raise Unavailable("{cause}", cause=no_data_message(gauge, season))
        return region._fold(key, season, setup, changed)

    def _fold(self, key: str, season: int, setup: Setup, changed: Mapping[str, float] | None = None) -> Fold:
        published = self.gauge(key).published
        is_printed = published is not None and season in published.printed_seasons
        is_dga = setup.method not in _PREDICTIONS
        region = self._published_data_only if is_printed and is_dga else self
        gauge = region.gauge(key)
        neighbours = () if gauge.synthetic else self.neighbours
        return build_fold(
            gauge,
            season,
            setup.issue,
            forward=setup.forward,
            changed=changed,
            region=region.gauges,
            neighbours=None if is_dga else neighbours,
            only=setup.only,
        )

    @cached_property
    def _published_data_only(self) -> "Region":
        """Return the region for the DGA methods on the published seasons, which later records must not alter."""
        return Region(tuple(replace(gauge, published_data_only=True) for gauge in self.gauges))

    def forecast(self, key: str, season: int, setup: Setup, changed: Mapping[str, float] | None = None) -> Forecast:
        """Forecast one season, with `changed` replacing some predictors. Refuse impossible inputs; flag odd ones."""
        fold = self.fold(key, season, setup, changed)
        _review_inputs(fold)
        fold.warnings.extend(typed_against_estimate(fold))
        forecast = _forecast(fold, setup)
        _check_yield(forecast, fold)
        return forecast

    def hindcast(self, key: str, setup: Setup, seasons: Iterable[int] | None = None) -> list[Forecast]:
        """Forecast every season with an observed volume that the method can, leaving each out of its own training."""
        wanted = None if seasons is None else tuple(seasons)
        return list(_hindcast(self.for_request(key, setup, wanted), key, setup, wanted))


@cached_while_used(64)
def _with_shipped(region: Region, key: str) -> Region:
    return replace(region, gauges=tuple(gauge.with_shipped if gauge.key == key else gauge for gauge in region.gauges))


@cached_while_used(512)
def _hindcast(region: Region, key: str, setup: Setup, seasons: tuple[int, ...] | None) -> tuple[Forecast, ...]:
    gauge = region.gauge(key)
    forecasts = []
    _refuse_impossible(review.check_record(gauge))
    reason: InputError = Unavailable("{basin}: none of these seasons has an observed volume", basin=gauge.name)
    for season in gauge.volume.index:
        if seasons is None or season in seasons:
            try:
                fold = region._fold(key, int(season), setup)
                if estimates := _estimates_for(fold):
                    fold = region._fold(key, int(season), setup, estimates)
                forecasts.append(_forecast(fold, setup))
            except Unavailable as error:
                reason = error
    if not forecasts:
        raise reason
    return tuple(forecasts)


def _estimates_for(fold: Fold) -> dict[str, float]:
    """Return ERA5's value of each reading that is to come from ERA5, for a past season that has one."""
    estimates = {name: reading.reanalysis for name, reading in fold.used.items() if reading.reanalysis is not None}
    known = {name: float(values[fold.season]) for name, values in estimates.items() if fold.season in values.index}
    return {name: value for name, value in known.items() if fold.only and value != fold.recorded(name)}


def _review_inputs(fold: Fold) -> None:
    """Check this season's inputs and the training seasons. Raise on an impossible value, and report the others."""
    issue = effective_issue(fold.gauge, fold.season, fold.issue)
    of_training = [
        finding
        for finding in review.check_record(fold.gauge)
        if finding.flag.when in fold.history.index and finding.flag.name in ("volume_hm3", *fold.used)
    ]
    findings = [*review.check_season(fold.gauge, fold.season, issue, fold.used, fold.changed), *of_training]
    _refuse_impossible(findings)
    for finding in sorted(findings, key=lambda finding: finding.flag.mild)[:MOST_FLAGS]:
        messages = fold.notes if finding.flag.mild else fold.warnings
        messages.append(Message("Check this. {doubt}", doubt=finding.message))


def _refuse_impossible(findings: list[review.FlaggedValue]) -> None:
    for finding in findings:
        if finding.flag.impossible:
            raise Unavailable("No forecast can rest on this. {doubt}", doubt=finding.message)


def _check_yield(forecast: Forecast, fold: Fold) -> None:
    """Raise if the median exceeds the basin's maximum yield. With warnings, test the 80th percentile instead.

    A wide band is right for a short record, but not if a suspect input causes it.
    """
    gauge = fold.gauge
    most = maximum_yield(gauge.volume.drop(fold.season, errors="ignore"), gauge.area_km2)
    highest = forecast.volume[P80] if forecast.warnings else forecast.median
    if not highest <= most:
        raise Unavailable(
            "{basin}: the forecast would reach {volume:.10g} hm³, beyond what the basin could yield (its record is "
            "{record:.10g}). Check this season's readings and their units",
            basin=gauge.name,
            volume=rounded_amount(highest),
            record=rounded_amount(gauge.volume.drop(fold.season, errors="ignore").max()),
        )


def _forecast(fold: Fold, setup: Setup) -> Forecast:
    gauge = fold.gauge
    season = fold.season
    weights = {}
    if setup.method in _PREDICTIONS:
        prediction = _PREDICTIONS[setup.method](fold)
        volume, monthly = season_and_months(fold, with_estimate_error(fold, prediction.quantiles))
        weights = prediction.weights
        days = gauge.months.days(season)
        observed = gauge.monthly_volume.reindex([season]).to_numpy()[0]
    else:
        volume, monthly = dga.forecast(fold, setup.method == "dga2014-search", setup.update)
        days = np.full(gauge.month_count, dga.MONTH_DAYS)
        observed = dga.observed_months(gauge, season)

    start, end = (month_start(season, gauge.first_month, month) for month in (0, gauge.month_count))
    modelled = gauge.daily if {setup.method, *weights}.intersection(MODEL_METHODS) else None
    fitted_on = modelled and modelled.model.fitted_on
    in_calibration = bool(fitted_on and fitted_on.overlaps(Period(start, end - dt.timedelta(days=1))))
    if in_calibration:
        fold.notes.append(Message("The daily model was calibrated on this season, which flatters the forecast."))
    if gauge.normal_period and not has_enough_seasons(gauge, gauge.normal_period):
        fold.notes.append(
            Message("The normal's period that was set has too few of this river's seasons, so it is not used.")
        )
    credits = [credit for river in (gauge, *donors_of(fold.auxiliary)) for credit in river.credits]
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
        normal_seasons=normal_seasons(gauge),
        normal_monthly=normal_months(gauge),
        other_seasons=gauge.volume[gauge.volume.index != season],
        predictors=fold.predictors,
        sources=fold.sources,
        weights=weights,
        notes=(*fold.warnings, *fold.notes),
        warnings=tuple(fold.warnings),
        scenario=bool(fold.changed),
        observed=float(gauge.volume.get(season, np.nan)),
        observed_monthly=observed,
        in_calibration=in_calibration,
        synthetic=gauge.synthetic,
        built_in=gauge.published is not None,
        credits=tuple(dict.fromkeys(credits)),
    )
