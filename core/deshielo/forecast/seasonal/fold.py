"""Build the training data for one season's forecast. Nothing from that season's issue date onwards gets in."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from deshielo.base.messages import InputError, Listing, Message, choose
from deshielo.base.variables import Array
from deshielo.forecast.seasonal.auxiliary import PRIORS, auxiliary_predictors, donor_notes, in_scenario, substitutes
from deshielo.forecast.seasonal.calendar import IssueDay
from deshielo.forecast.seasonal.gauge import FEWEST_SEASONS, DataSource, ForecastPoint
from deshielo.forecast.seasonal.plausibility import physical_limits
from deshielo.forecast.seasonal.predictors import (
    Inputs,
    Predictor,
    effective_issue,
    is_measured,
    label_of,
    predictors_on,
)
from deshielo.forecast.seasonal.selection import WEATHER, Selection, describe, select
from deshielo.forecast.seasonal.stations import INDICES, station_note, station_table

SCENARIO = Message("A scenario: some predictors were changed by hand.")


class Unavailable(InputError):
    """The data do not allow this method or this season."""


@dataclass(frozen=True, eq=False)
class Fold:
    """A fold holds all that a method may use to forecast one season.

    `target` is each training season's volume (hm³) after its first `closed` months. `closed` is 0 unless the season
    has begun and enough training seasons have monthly flow.
    """

    gauge: ForecastPoint
    season: int
    issue: IssueDay
    forward: bool  # train on earlier seasons only
    table: pd.DataFrame  # season × predictor, gaps imputed; the last row is the season to forecast
    target: Array
    history: pd.Series  # the training seasons' whole volumes, in hm³
    past_months: Array  # (training season, month) in hm³, NaN where not on record
    seen: Array  # the volumes (hm³) of the season's first months, as far as observed by the issue date
    closed: int
    changed: Mapping[str, float]  # the readings that a scenario sets
    region: tuple[ForecastPoint, ...]
    used: dict[str, Predictor]  # the columns of `table` that are readings
    auxiliary: dict[str, Predictor]  # the other columns
    absent: tuple[Predictor, ...] = ()  # the readings that would be used, if this season had them
    only: Inputs | None = None  # in a hindcast of one forecast, all that may be used
    notes: list[Message] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)

    def allows(self, seasons: pd.Index | Array) -> Array:
        """Return a mask of the seasons that may be used for training."""
        return np.asarray(seasons < self.season if self.forward else seasons != self.season)

    @property
    def predictors(self) -> dict[str, float]:
        return {name: float(value) for name, value in self.table.iloc[-1].items()}

    @property
    def sources(self) -> dict[str, Message]:
        issue = effective_issue(self.gauge, self.season, self.issue)
        return {
            name: describe(predictor, self.gauge, issue) for name, predictor in (self.used | self.auxiliary).items()
        }

    @property
    def priors(self) -> Array:
        """Return the expected size of each column's coefficient. A substitute for a reading gets a reading's, 1."""
        stand_ins = substitutes(self.auxiliary, self.used)
        return np.array(
            [PRIORS[name] if name in self.auxiliary and name not in stand_ins else 1 for name in self.table]
        )

    @property
    def latest_flow(self) -> Array:
        """Return the latest flow as one column, or no column if unknown. The regional index is the fallback."""
        return self.table.filter(["neighbour_flow_pct", "flow_m3s", "latest_flow_m3s"]).to_numpy()[:, -1:]

    def recorded(self, name: str) -> float:
        """Return this season's reading as it was before any scenario, or NaN if there is none."""
        return float(self.used[name].values.get(self.season, np.nan))


@dataclass(frozen=True)
class Prediction:
    """A prediction holds the target's percentiles, and each training season's leave-one-out percentiles."""

    quantiles: Array
    held_out: Array
    weights: dict[str, float] = field(default_factory=dict)


def build_fold(
    gauge: ForecastPoint,
    season: int,
    issue: IssueDay,
    *,
    forward: bool = False,
    changed: Mapping[str, float] | None = None,
    region: tuple[ForecastPoint, ...] = (),
    neighbours: tuple[ForecastPoint, ...] | None = None,
    only: Inputs | None = None,
) -> Fold:
    """Build the season's fold. With `neighbours` of None it has no auxiliary predictors, as in DGA (2014)."""
    changed = changed or {}
    if issue.offset >= gauge.month_count:
        date = str(issue.date(season, gauge.first_month))
        raise Unavailable("{basin}: its season is over by {date}", basin=gauge.name, date=date)
    observed = _training_volumes(gauge, season, forward)
    _check_changes(gauge, season, issue, changed)
    has_rain_gauges = (
        neighbours is not None and season in station_table(gauge, "station_precip_pct", IssueDay(issue.offset)).index
    )
    selection = select(gauge, season, issue, observed.index.to_numpy(), changed, only, has_rain_gauges)
    lacking = Unavailable("{basin}: season {season} lacks some of these readings", basin=gauge.name, season=str(season))
    if only and not {name for name, _ in only.readings if is_measured(name)} <= selection.used.keys():
        raise lacking
    _check_selection(gauge, season, selection, changed)
    history = observed[selection.seasons]

    months = gauge.monthly_volume.reindex([*history.index, season]).to_numpy()
    seen = months[-1, : only.observed_months if only else issue.closed_months]
    seen = seen[np.logical_and.accumulate(~np.isnan(seen))]
    whole = ~np.isnan(months[:-1]).any(axis=1)
    closed = len(seen) if whole.sum() >= FEWEST_SEASONS else 0
    is_training = whole if closed else np.ones(len(history), bool)
    target = months[:-1][is_training, closed:].sum(axis=1) if closed else history.to_numpy(float)

    auxiliary = {}
    if neighbours is not None:
        auxiliary = auxiliary_predictors(gauge, season, issue, selection.used, history[is_training], neighbours)
    if only:
        auxiliary = {name: predictor for name, predictor in auxiliary.items() if name in only.auxiliary}
        if not only.auxiliary.intersection(INDICES) <= auxiliary.keys():
            raise lacking
    for name, predictor in auxiliary.items():
        if (reading := predictor.scales_with) in changed:
            auxiliary[name] = in_scenario(predictor, season, selection.used[reading], changed[reading])
    columns = {name: predictor.values for name, predictor in (selection.used | auxiliary).items()}
    table = _table(columns, pd.Index([*history.index[is_training], season]), changed)
    fold = Fold(
        gauge, season, issue, forward, table, target, history, months[:-1][is_training], seen, closed,
        changed, region or (gauge,), {name: selection.used[name] for name in table if name in selection.used},
        {name: auxiliary[name] for name in table if name in auxiliary}, tuple(selection.absent), only,
    )  # fmt: skip
    _annotate(fold, selection)
    return fold


def _training_volumes(gauge: ForecastPoint, season: int, forward: bool) -> pd.Series:
    volume = gauge.volume_to_learn
    others = volume[volume.index < season if forward else volume.index != season]
    if len(others) < FEWEST_SEASONS:
        raise Unavailable(
            "{basin}: a forecast needs {fewest} other seasons with an observed volume, and there are {count}",
            basin=gauge.name,
            fewest=FEWEST_SEASONS,
            count=len(others),
        )
    if others.nunique() < 3:
        raise Unavailable(
            "{basin}: the volumes of its {count} seasons do not vary, so nothing can be learnt from them",
            basin=gauge.name,
            count=len(others),
        )
    return others


def _check_changes(gauge: ForecastPoint, season: int, issue: IssueDay, changed: Mapping[str, float]) -> None:
    for name, value in changed.items():
        sources = choose(Message("predictor"), name, predictors_on(gauge, effective_issue(gauge, season, issue)))
        least, most = physical_limits(name)
        is_amount = name != "soi" and sources[0].values.min() >= 0
        if not least <= value <= most or (is_amount and value < 0):
            raise InputError("{name} cannot be {value:g}", name=name, value=value)


def _check_selection(gauge: ForecastPoint, season: int, selection: Selection, changed: Mapping[str, float]) -> None:
    """Raise if the user's values cannot be used, so that climatology is not mistaken for an answer to them."""
    if unusable := [name for name in changed if name not in selection.used]:
        raise Unavailable(
            "{basin}: too few other seasons have {name} to learn what it means", basin=gauge.name, name=unusable[0]
        )
    if selection.too_short and not any(map(is_measured, selection.used)):
        raise Unavailable(
            "{basin}: season {season} has “{name}”, but fewer than {fewest} other seasons have it too. Add its past "
            "values, or update the records",
            basin=gauge.name,
            season=str(season),
            name=describe(selection.too_short[0], gauge),
            fewest=FEWEST_SEASONS,
        )


def _table(columns: Mapping[str, pd.Series], seasons: pd.Index, changed: Mapping[str, float]) -> pd.DataFrame:
    """Return season × predictor with gaps imputed. Drop those that are too short, constant or unknown this season."""
    values = np.full((len(seasons), len(columns)), np.nan)
    for column, (name, series) in enumerate(columns.items()):
        values[:, column] = series.reindex(seasons)
        values[-1, column] = changed.get(name, values[-1, column])
    past = values[:-1]
    usable = ((~np.isnan(past)).sum(axis=0) >= FEWEST_SEASONS) & (np.fmax.reduce(past) > np.fmin.reduce(past))
    usable &= ~np.isnan(values[-1])
    return pd.DataFrame(_impute(values[:, usable]), seasons, pd.Index(list(columns), dtype="str")[usable])


def _impute(values: Array) -> Array:
    """Replace each gap by its conditional expectation, given that season's other predictors."""
    gaps = np.isnan(values)
    if not gaps.any():
        return values
    mean = np.nanmean(values[:-1], axis=0)
    spread = np.nanstd(values[:-1], axis=0)
    scaled = np.where(gaps, 0, (values - mean) / spread)
    seen = (~gaps[:-1]).astype(float)
    correlation = np.clip(scaled[:-1].T @ scaled[:-1] / np.maximum(seen.T @ seen, FEWEST_SEASONS), -1, 1)
    eigenvalues, vectors = np.linalg.eigh(correlation)  # pairs from different years may not agree
    correlation = vectors * np.maximum(eigenvalues, 0.1) @ vectors.T
    for row in np.flatnonzero(gaps.any(axis=1)):
        missing = gaps[row]
        known = ~gaps[row]
        solved = np.linalg.solve(correlation[np.ix_(known, known)], scaled[row, known])
        scaled[row, missing] = correlation[np.ix_(missing, known)] @ solved
    estimate = np.clip(mean + spread * scaled, np.nanmin(values[:-1], axis=0), np.nanmax(values[:-1], axis=0))
    return np.where(gaps, estimate, values)


def _annotate(fold: Fold, selection: Selection) -> None:
    """Add the notes and warnings that tell the user which data were used, and which were not."""
    gauge = fold.gauge
    table = fold.table[list(fold.used)]
    if fold.changed:
        fold.warnings.append(SCENARIO)
    fold.warnings.extend(gauge.warnings)
    fold.notes.extend(gauge.notes)

    values = table.to_numpy()
    outside = table.columns[(values[-1] < values[:-1].min(axis=0)) | (values[-1] > values[:-1].max(axis=0))]
    if len(outside):
        is_users = any(name in fold.changed or fold.season in fold.used[name].given for name in outside)
        names = Listing(map(label_of, outside))
        text = Message("Outside the range of past seasons, so less certain: {names}.", names=names)
        (fold.warnings if is_users else fold.notes).append(text)
    if fold.table.columns.empty:
        fold.warnings.append(Message("No predictor is known on this date: this is only the spread of past seasons."))
    elif selection.absent:
        absent = Listing(label_of(predictor.name) for predictor in selection.absent)
        fold.notes.append(Message("Not known for this season: {names}.", names=absent))
    fold.notes.extend(donor_notes(fold.auxiliary, fold.used))
    fold.notes.extend(station_note(gauge, list(fold.auxiliary.values())))

    def listed(predictors: list[Predictor]) -> Listing:
        return Listing(Message("“{name}”", name=describe(predictor, gauge, fold.issue)) for predictor in predictors)

    too_short = [*selection.too_short, *(predictor for name, predictor in selection.used.items() if name not in table)]
    if too_short := [predictor for predictor in too_short if fold.season in predictor.given]:
        fold.notes.append(Message("Not used, as too few past seasons have it: {names}.", names=listed(too_short)))
    downloads = [used for used in fold.used.values() if used.name in WEATHER and used.origin is DataSource.DOWNLOAD]
    if continued := [predictor for predictor in downloads if fold.season in predictor.extended_seasons]:
        fold.notes.append(Message("Your reading is taken to be the same measure as {names}.", names=listed(continued)))
    if selection.passed_over:
        fold.notes.append(Message("Not used, as another source is: {names}.", names=listed(selection.passed_over)))
    joined_from = gauge.daily.joined_from if gauge.daily else None
    if joined_from is not None and joined_from.date() < fold.issue.date(fold.season, gauge.first_month):
        text = Message(
            "From {date} the daily weather is Open-Meteo's, fitted to the earlier record. The bands hold little of "
            "that fit's own error.",
            date=str(joined_from.date()),
        )
        fold.notes.append(text)
    if len(fold.seen) < fold.issue.closed_months:
        fold.notes.append(Message("Some months already past have no observed flow, so they are still forecast."))
