"""What the rivers that rise and fall with this one say of a season. None of it is from that season's own months."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from deshielo.base.variables import Array
from deshielo.forecast.seasonal.calendar import IssueDay
from deshielo.forecast.seasonal.gauge import FEWEST_SEASONS, Gauge, Origin
from deshielo.forecast.seasonal.predictors import predictors_on

LAST_VOLUME = "last_volume_hm3"
MOST_LENDERS = 5
LEAST_LIKENESS = 0.5
LIKENESS_SCALE = 0.15  # a correlation lower by this much weighs e times less
SLIP_FACTOR = 3  # a reading this many times beyond a river's extremes is not lent


@dataclass(frozen=True, eq=False)
class Loan:
    """The lenders' weighted mean by season, as a percentage of their usual. The likest lender is first."""

    percent: pd.Series
    lenders: tuple[Gauge, ...]


@dataclass(frozen=True, eq=False)
class _Offers:
    """Square roots of one variable, as season × source. A river may own several sources."""

    roots: pd.DataFrame
    owners: tuple[Gauge, ...]


def values_of(gauge: Gauge, variable: str, issue: IssueDay) -> list[pd.Series]:
    """By season, for each source that is the river's own."""
    if variable == LAST_VOLUME:
        return [gauge.volume.set_axis(gauge.volume.index + 1)]
    sources = predictors_on(gauge, issue).get(variable, [])
    return [source.values for source in sources if source.origin is not Origin.GROUP]


def borrow(
    key: str, neighbours: tuple[Gauge, ...], variable: str, like: pd.Series, season: int, issue: IssueDay
) -> Loan | None:
    """From the rivers whose `variable` follows `like` best, which is indexed by the seasons to learn from."""
    offers = _offers(neighbours, variable, IssueDay(min(issue.offset, 0)))
    if season not in offers.roots.index:
        return None
    seasons = pd.Index([*like.index, season])
    roots = offers.roots.reindex(seasons).to_numpy(copy=True)
    if variable == LAST_VOLUME:
        roots[seasons == season + 1] = np.nan  # that is the volume being forecast
    likeness = _likeness(np.sqrt(like.clip(lower=0).to_numpy()), roots[:-1])
    is_fit = (likeness >= LEAST_LIKENESS) & _is_believable(roots)

    chosen: dict[Gauge, int] = {}
    for column in np.flatnonzero(is_fit)[np.argsort(-likeness[is_fit], kind="stable")]:
        if offers.owners[column].key != key and len(chosen) < MOST_LENDERS:
            chosen.setdefault(offers.owners[column], column)
    if not chosen:
        return None
    columns = list(chosen.values())
    relative = roots[:, columns] / np.nanmean(roots[:-1, columns], axis=0)
    weights = np.where(np.isnan(relative), 0, np.exp(likeness[columns] / LIKENESS_SCALE))
    is_known = weights.any(axis=1)
    mean = np.average(np.nan_to_num(relative[is_known]), weights=weights[is_known], axis=1)
    return Loan(pd.Series(100 * mean**2, seasons[is_known]), tuple(chosen))


@lru_cache(maxsize=256)
def _offers(neighbours: tuple[Gauge, ...], variable: str, issue: IssueDay) -> _Offers:
    sources = [(gauge, values) for gauge in neighbours for values in values_of(gauge, variable, issue)]
    long = [(gauge, values) for gauge, values in sources if len(values) > FEWEST_SEASONS]
    table = pd.DataFrame({column: values for column, (_, values) in enumerate(long)}, dtype=float)
    return _Offers(np.sqrt(table.clip(lower=0)), tuple(gauge for gauge, _ in long))


def _likeness(own: Array, others: Array) -> Array:
    """Each column's correlation with `own`, less one standard error of Fisher's z, so that a short one must earn it."""
    shared = ~np.isnan(others) & ~np.isnan(own)[:, None]
    count = shared.sum(axis=0)

    def anomalies(values: Array) -> Array:
        mean = np.where(shared, values, 0).sum(axis=0) / np.maximum(count, 1)
        return np.where(shared, values - mean, 0)

    mine = anomalies(own[:, None])
    theirs = anomalies(others)
    size = np.sqrt((mine**2).sum(axis=0) * (theirs**2).sum(axis=0))
    correlation = np.clip((mine * theirs).sum(axis=0) / np.maximum(size, 1e-12), -0.999, 0.999)
    cautious = np.tanh(np.arctanh(correlation) - 1 / np.sqrt(np.maximum(count - 3, 1)))
    return np.where(count >= FEWEST_SEASONS, cautious, 0)


def _is_believable(roots: Array) -> Array:
    """Of each source: it has a value in the last row, and one that is not far beyond its others."""
    margin = np.sqrt(SLIP_FACTOR)
    return (roots[-1] >= np.fmin.reduce(roots[:-1]) / margin) & (roots[-1] <= np.fmax.reduce(roots[:-1]) * margin)
