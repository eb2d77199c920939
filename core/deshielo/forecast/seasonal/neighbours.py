"""Build regional indices from donor rivers that correlate with the river. No data from the season itself is used."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from deshielo.base.caching import cached_while_used
from deshielo.base.variables import Array
from deshielo.forecast.seasonal.calendar import IssueDay
from deshielo.forecast.seasonal.gauge import FEWEST_SEASONS, DataSource, ForecastPoint
from deshielo.forecast.seasonal.predictors import predictors_on

LAST_VOLUME = "last_volume_hm3"
MOST_DONORS = 5
LEAST_DONOR_CORRELATION = 0.5
CORRELATION_SCALE = 0.15  # a donor whose correlation is lower by this much weighs e times less
OUTLIER_FACTOR = 3  # a reading this many times beyond a river's extremes stays out of an index


@dataclass(frozen=True, eq=False)
class RegionalIndex:
    """A regional index is the donors' weighted mean by season, in % of normal. The best correlated donor is first."""

    percent: pd.Series
    donors: tuple[ForecastPoint, ...]


@dataclass(frozen=True, eq=False)
class _DonorTable:
    """A donor table holds one variable's square roots, as season × source. A river may own several sources."""

    roots: pd.DataFrame
    owners: tuple[ForecastPoint, ...]


def own_values(gauge: ForecastPoint, variable: str, issue: IssueDay) -> list[pd.Series]:
    """Return the variable by season, once for each of the river's own sources. Group means are left out."""
    if variable == LAST_VOLUME:
        return [gauge.volume.set_axis(gauge.volume.index + 1)]
    sources = predictors_on(gauge, issue).get(variable, [])
    return [source.values for source in sources if source.origin is not DataSource.GROUP]


def regional_index(
    key: str, neighbours: tuple[ForecastPoint, ...], variable: str, reference: pd.Series, season: int, issue: IssueDay
) -> RegionalIndex | None:
    """Build a regional index of `variable`, in % of normal, from up to five donor rivers, or None if none qualifies.

    Donors are ranked by their correlation with `reference`, which is indexed by the training seasons.
    """
    candidates = _donor_table(neighbours, variable, IssueDay(min(issue.offset, 0)))
    if season not in candidates.roots.index:
        return None
    seasons = pd.Index([*reference.index, season])
    roots = candidates.roots.reindex(seasons).to_numpy(copy=True)
    if variable == LAST_VOLUME:
        roots[seasons == season + 1] = np.nan  # that is the volume being forecast
    correlation = shrunk_correlation(np.sqrt(reference.clip(lower=0).to_numpy()), roots[:-1])
    qualifies = (correlation >= LEAST_DONOR_CORRELATION) & is_plausible(roots)

    chosen: dict[ForecastPoint, int] = {}
    for column in np.flatnonzero(qualifies)[np.argsort(-correlation[qualifies], kind="stable")]:
        if candidates.owners[column].key != key and len(chosen) < MOST_DONORS:
            chosen.setdefault(candidates.owners[column], column)
    if not chosen:
        return None
    columns = list(chosen.values())
    relative = roots[:, columns] / np.nanmean(roots[:-1, columns], axis=0)
    weights = np.where(np.isnan(relative), 0, np.exp(correlation[columns] / CORRELATION_SCALE))
    is_known = weights.any(axis=1)
    mean = np.average(np.nan_to_num(relative[is_known]), weights=weights[is_known], axis=1)
    return RegionalIndex(pd.Series(100 * mean**2, seasons[is_known]), tuple(chosen))


@cached_while_used(256)
def _donor_table(neighbours: tuple[ForecastPoint, ...], variable: str, issue: IssueDay) -> _DonorTable:
    sources = [(gauge, values) for gauge in neighbours for values in own_values(gauge, variable, issue)]
    long = [(gauge, values) for gauge, values in sources if len(values) > FEWEST_SEASONS]
    table = pd.DataFrame({column: values for column, (_, values) in enumerate(long)}, dtype=float)
    return _DonorTable(np.sqrt(table.clip(lower=0)), tuple(gauge for gauge, _ in long))


def shrunk_correlation(own: Array, others: Array) -> Array:
    """Return each column's correlation with `own`, less one standard error of Fisher's z to penalise short records."""
    shared = ~np.isnan(others) & ~np.isnan(own)[:, None]
    count = shared.sum(axis=0)

    def anomalies(values: Array) -> Array:
        mean = np.where(shared, values, 0).sum(axis=0) / np.maximum(count, 1)
        return np.where(shared, values - mean, 0)

    mine = anomalies(own[:, None])
    theirs = anomalies(others)
    size = np.sqrt((mine**2).sum(axis=0) * (theirs**2).sum(axis=0))
    correlation = np.clip((mine * theirs).sum(axis=0) / np.maximum(size, 1e-12), -0.999, 0.999)
    shrunk = np.tanh(np.arctanh(correlation) - 1 / np.sqrt(np.maximum(count - 3, 1)))
    return np.where(count >= FEWEST_SEASONS, shrunk, 0)


def is_plausible(roots: Array) -> Array:
    """Return a mask of the sources whose last row has a value that is not far outside their other rows."""
    margin = np.sqrt(OUTLIER_FACTOR)
    return (roots[-1] >= np.fmin.reduce(roots[:-1]) / margin) & (roots[-1] <= np.fmax.reduce(roots[:-1]) * margin)
