"""All that a method may know when it forecasts one season. It holds nothing from the issue date on."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from deshielo.base.messages import InputError, Listing, Message, choose
from deshielo.base.variables import Array
from deshielo.forecast.seasonal.calendar import IssueDay
from deshielo.forecast.seasonal.gauge import Gauge
from deshielo.forecast.seasonal.predictors import label_of, predictors_on

FEWEST_SEASONS = 8


class Unavailable(InputError):
    """The data do not allow this method or this season."""


@dataclass(frozen=True, eq=False)
class Fold:
    """Rows of `table` are the seasons to learn from, and last the one to forecast.

    Where the season has begun and earlier ones have monthly flow, `target` is the volume still to come
    after the first `closed` months. Otherwise `closed` is 0, and it is the whole volume.
    """

    gauge: Gauge
    season: int
    issue: IssueDay
    forward: bool
    table: pd.DataFrame  # predictors, with gaps in earlier seasons estimated
    target: Array
    history: pd.Series
    past_months: Array  # (training season, month) in hm³, NaN where not on record
    seen: Array  # the season's first months, as far as they were observed by the issue date
    closed: int
    changed: Mapping[str, float]  # predictors set by the user
    region: tuple[Gauge, ...]
    notes: list[Message] = field(default_factory=list)

    def allows(self, seasons: pd.Index | Array) -> Array:
        """Which of these seasons may be learnt from."""
        return np.asarray(seasons < self.season if self.forward else seasons != self.season)

    @property
    def predictors(self) -> dict[str, float]:
        return {name: float(value) for name, value in self.table.iloc[-1].items()}


@dataclass(frozen=True)
class Prediction:
    """Percentiles of the target, and of each training season as predicted without itself."""

    quantiles: Array
    held_out: Array
    weights: dict[str, float] = field(default_factory=dict)


def fold_of(
    gauge: Gauge,
    season: int,
    issue: IssueDay,
    *,
    forward: bool = False,
    changed: Mapping[str, float] | None = None,
    region: tuple[Gauge, ...] = (),
) -> Fold:
    volume = gauge.volume
    history = volume[volume.index < season if forward else volume.index != season]
    if len(history) < FEWEST_SEASONS or history.nunique() < 3:
        raise Unavailable(
            "{basin}: a forecast needs {fewest} other seasons of varying observed volume, and there are {count}",
            basin=gauge.name,
            fewest=FEWEST_SEASONS,
            count=len(history),
        )
    months = gauge.monthly_volume.reindex([*history.index, season]).to_numpy()
    seen = months[-1, : issue.closed_months]
    seen = seen[np.logical_and.accumulate(~np.isnan(seen))]
    whole = ~np.isnan(months[:-1]).any(axis=1)
    closed = len(seen) if whole.sum() >= FEWEST_SEASONS else 0
    learnt = whole if closed else np.ones(len(history), bool)
    target = months[:-1][learnt, closed:].sum(axis=1) if closed else history.to_numpy(float)

    known = predictors_on(gauge, issue).reindex([*history.index[learnt], season])
    for name, value in (changed or {}).items():
        choose(Message("predictor"), name, dict.fromkeys(known.columns))
        if not np.isfinite(value) or (value < 0 <= known[name].min() and name != "soi"):
            raise InputError("{name} cannot be {value:g}", name=name, value=value)
        known.loc[season, name] = value
    values = known.to_numpy()
    counted = ~np.isnan(values[:-1])
    usable = (counted.sum(axis=0) >= FEWEST_SEASONS) & (np.fmax.reduce(values[:-1]) > np.fmin.reduce(values[:-1]))
    present = ~np.isnan(values[-1])
    table = pd.DataFrame(_completed(values[:, usable & present]), known.index, known.columns[usable & present])
    notes = [*gauge.notes, *_cautions(table, known.columns[usable & ~present])]
    if changed:
        notes.insert(0, Message("A scenario: some predictors were changed by hand."))
    if len(seen) < issue.closed_months:
        notes.append(Message("Some months already past have no observed flow, so they are still forecast."))
    return Fold(
        gauge, season, issue, forward, table, target, history, months[:-1][learnt], seen, closed,
        changed or {}, region or (gauge,), notes,
    )  # fmt: skip


def _completed(values: Array) -> Array:
    """Each gap replaced by its expectation given that season's other predictors."""
    gaps = np.isnan(values)
    if not gaps.any():
        return values
    mean, spread = np.nanmean(values[:-1], axis=0), np.nanstd(values[:-1], axis=0)
    scaled = np.where(gaps, 0, (values - mean) / spread)
    seen = (~gaps[:-1]).astype(float)
    correlation = np.clip(scaled[:-1].T @ scaled[:-1] / np.maximum(seen.T @ seen, FEWEST_SEASONS), -1, 1)
    eigenvalues, vectors = np.linalg.eigh(correlation)  # pairs from different years may not agree
    correlation = vectors * np.maximum(eigenvalues, 0.1) @ vectors.T
    for row in np.flatnonzero(gaps.any(axis=1)):
        lost, kept = gaps[row], ~gaps[row]
        solved = np.linalg.solve(correlation[np.ix_(kept, kept)], scaled[row, kept])
        scaled[row, lost] = correlation[np.ix_(lost, kept)] @ solved
    estimate = np.clip(mean + spread * scaled, np.nanmin(values[:-1], axis=0), np.nanmax(values[:-1], axis=0))
    return np.where(gaps, estimate, values)


def _cautions(table: pd.DataFrame, absent: pd.Index) -> list[Message]:
    values = table.to_numpy()
    outside = table.columns[(values[-1] < values[:-1].min(axis=0)) | (values[-1] > values[:-1].max(axis=0))]
    notes = []
    if len(outside):
        names = Listing(map(label_of, outside))
        notes.append(Message("Outside the range of past seasons, so less certain: {names}.", names=names))
    if table.columns.empty:
        notes.append(Message("No predictor is known on this date: this is only the spread of past seasons."))
    elif len(absent):
        notes.append(Message("Not known for this season: {names}.", names=Listing(map(label_of, absent))))
    return notes
