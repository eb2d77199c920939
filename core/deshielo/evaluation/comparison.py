"""Compute every score of simulated against observed values, for one run or many at once."""

import math

import numba
import numpy as np
from numpy.typing import NDArray

from deshielo.base.caching import cached_property
from deshielo.base.messages import Message
from deshielo.base.periods import Calendar
from deshielo.base.variables import Array

TRANSFORMS = {
    "none": Message("flow"),
    "sqrt": Message("√ of flow"),
    "log": Message("log of flow"),
    "inverse": Message("1 / flow"),
}
DRY_SHARE = 0.2  # of the melt seasons
LEAST_SEASON = 2 / 3  # of the observations of the fullest season
ZERO_GUARD = 0.01  # of the observed mean, added to both series before a logarithm or an inverse


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _sums(observed: Array, simulated: Array, rows: NDArray[np.int64], starts: NDArray[np.int64], root: bool) -> Array:
    """Return each year's first simulated value, Σd, Σd², Σd·o and Σ(s - o)², as (sum, year, set).

    s is simulated, o is observed, and d is s less that first value. `starts` has each year's first position in `rows`.
    """
    sets = simulated.shape[1]
    sums = np.zeros((5, len(starts) - 1, sets), simulated.dtype)
    s = np.empty(sets, simulated.dtype)
    for year in range(len(starts) - 1):
        first = sums[0, year]
        total = sums[1, year]
        square = sums[2, year]
        product = sums[3, year]
        error = sums[4, year]
        for position in range(starts[year], starts[year + 1]):
            values = simulated[rows[position]]
            o = observed[position]
            for i in range(sets):
                s[i] = math.sqrt(values[i]) if root else values[i]
            for i in range(sets if position == starts[year] else 0):
                first[i] = s[i]
            for i in range(sets):
                d = s[i] - first[i]
                total[i] += d
                square[i] += d * d
                product[i] += d * o
                error[i] += (s[i] - o) * (s[i] - o)
    return sums


def _kge_prime(r: Array, beta: Array, gamma: Array) -> Array:
    return 1 - np.sqrt((r - 1) ** 2 + (gamma - 1) ** 2 + (beta - 1) ** 2)


class Comparison:
    """A comparison scores `simulated`, as (time, set), against `observed`, as (time,), leaving out the latter's gaps.

    Each score has one value per set, NaN where it is undefined. Scores by year or season need a `calendar`.
    """

    def __init__(self, observed: Array, simulated: Array, calendar: Calendar | None = None, root: bool = False) -> None:
        calendar = calendar or Calendar(np.zeros(len(observed), int), np.zeros(len(observed), bool))
        self._rows = np.flatnonzero(~np.isnan(observed))
        self.n = len(self._rows)
        self.sets = simulated.shape[1]
        self._given = observed, np.ascontiguousarray(simulated), calendar
        self._root = root  # square roots are taken inside the sums, for speed: calibration uses them often
        has_gaps = self.n < len(observed)
        paired = observed[self._rows] if has_gaps else observed
        self.observed = np.sqrt(paired) if root else paired
        self.calendar = calendar[self._rows] if has_gaps else calendar

    @cached_property
    def simulated(self) -> Array:
        paired = self._given[1].take(self._rows, axis=0)
        return np.sqrt(paired) if self._root else paired

    def transformed(self, transform: str) -> "Comparison":
        if transform == "none":
            return self
        if transform == "sqrt":
            return Comparison(*self._given, root=True)
        guard = ZERO_GUARD * self._observed_mean
        function = {"log": np.log, "inverse": np.reciprocal}[transform]
        return Comparison(function(self.observed + guard), function(self.simulated + guard), self.calendar)

    @cached_property
    def _years(self) -> tuple[Array, ...]:
        """Return each year's count, both means, both variances, covariance and mean squared error, as (year, set)."""
        starts = self.calendar.year_edges
        count = np.diff(starts)[:, None]
        observed = np.add.reduceat(self.observed, starts[:-1])[:, None] / count
        anomaly = self.observed - np.repeat(observed, count[:, 0])
        simulated = self._given[1]
        sums = _sums(self.observed.astype(simulated.dtype), simulated, self._rows, starts, self._root).astype(float)
        total, square, product, error = sums[1:] / count
        variances = np.add.reduceat(anomaly**2, starts[:-1])[:, None] / count, np.maximum(square - total**2, 0)
        return count, observed, sums[0] + total, *variances, product - total * observed, error

    @cached_property
    def _moments(self) -> tuple[Array, Array, Array, Array]:
        """Return the simulated mean and standard deviation, the covariance and the mean squared error."""
        count, observed, simulated, _, variance, covariance, error = self._years

        def mean(yearly: Array) -> Array:
            return (count * yearly).sum(axis=0) / self.n

        shift = simulated - simulated[0]  # so that a constant series has no spread at all
        shift -= mean(shift)
        between = shift * (observed - mean(observed))
        return mean(simulated), np.sqrt(mean(variance + shift**2)), mean(covariance + between), mean(error)

    @cached_property
    def _observed_mean(self) -> float:
        return self.observed.mean()

    @cached_property
    def _observed_spread(self) -> float:
        return float(self.observed.std()) if np.ptp(self.observed) else math.nan

    @property
    def r(self) -> Array:
        _, spread, covariance, _ = self._moments
        return np.where(spread > 0, covariance / (spread * self._observed_spread), np.nan)

    @property
    def alpha(self) -> Array:
        return self._moments[1] / self._observed_spread

    @property
    def beta(self) -> Array:
        return self._moments[0] / self._observed_mean

    @property
    def gamma(self) -> Array:
        return self.alpha / self.beta

    @property
    def kge(self) -> Array:
        """Return the Kling-Gupta efficiency (Gupta et al. 2009)."""
        return 1 - np.sqrt((self.r - 1) ** 2 + (self.alpha - 1) ** 2 + (self.beta - 1) ** 2)

    @property
    def kge_prime(self) -> Array:
        """Return the modified Kling-Gupta efficiency, KGE′ (Kling et al. 2012)."""
        return _kge_prime(self.r, self.beta, self.gamma)

    @property
    def kge_low(self) -> Array:
        """Return the mean of KGE′ on flow and on inverse flow (Garcia et al. 2017)."""
        return (self.kge_prime + self.transformed("inverse").kge_prime) / 2

    @property
    def kge_yearly(self) -> Array:
        """Return the mean KGE′ of single years, so that a dry year counts as much as a wet one.

        A year is left out if it has under half the observations of the fullest, or if its observed flow is constant.
        """
        count, observed, simulated, observed_variance, variance, covariance, _ = self._years
        beta = simulated / observed
        r = covariance / np.sqrt(variance * observed_variance)
        yearly = _kge_prime(r, beta, np.sqrt(variance / observed_variance) / beta)
        kept = ((count >= count.max() / 2) & (observed_variance > 1e-20 * observed**2))[:, 0]
        return yearly[kept].sum(axis=0) / kept.sum()

    @property
    def rsr(self) -> Array:
        return np.sqrt(self._moments[3]) / self._observed_spread

    @property
    def nse(self) -> Array:
        return 1 - self.rsr**2

    @property
    def log_nse(self) -> Array:
        return self.transformed("log").nse

    @property
    def pbias(self) -> Array:
        return 100 * (1 - self.beta)

    @property
    def rrmse(self) -> Array:
        return np.sqrt(self._moments[3]) / abs(self._observed_mean)

    @property
    def bias_score(self) -> Array:
        return 1 - (np.maximum(self.beta, 1 / self.beta) - 1) ** 2

    @property
    def peak_error(self) -> Array:
        return 100 * (self.simulated.max(axis=0) / self.observed.max() - 1)

    @cached_property
    def _ascending(self) -> tuple[Array, Array]:
        return np.sort(self.observed)[:, None], np.sort(self.simulated, axis=0)

    @property
    def fhv(self) -> Array:
        """Return the bias (%) in the volume of the highest 2 % of flows (Yilmaz et al. 2008)."""
        observed, simulated = (flow[-math.ceil(0.02 * self.n) :].sum(axis=0) for flow in self._ascending)
        return 100 * (simulated / observed - 1)

    @property
    def flv(self) -> Array:
        """Return the bias (%) in the shape of the lowest 30 % of log flows (Yilmaz et al. 2008)."""
        guard = ZERO_GUARD * self._observed_mean
        logs = (np.log(flow[: math.ceil(0.3 * self.n)] + guard) for flow in self._ascending)
        observed, simulated = ((low - low[0]).sum(axis=0) for low in logs)
        return -100 * (simulated / observed - 1)

    @property
    def melt_volume_error(self) -> Array:
        melting = self.calendar.melting
        return 100 * (self.simulated.compress(melting, axis=0).sum(axis=0) / self.observed[melting].sum() - 1)

    @property
    def dry_volume_error(self) -> Array:
        """Return the bias (%) of the melt volume in the driest fifth of the seasons, by their observed mean flow."""
        melting = np.flatnonzero(self.calendar.melting)
        season = self.calendar.year[melting] - self.calendar.year.min()
        counts = np.bincount(season)
        whole = np.flatnonzero(counts >= LEAST_SEASON * counts.max(initial=1))
        means = np.bincount(season, self.observed[melting])[whole] / counts[whole]
        is_driest = np.zeros(len(counts), bool)
        is_driest[whole[np.argsort(means)[: max(1, round(DRY_SHARE * len(whole)))]]] = True
        positions = melting[is_driest[season]]
        simulated = self._given[1][self._rows[positions]]
        total = (np.sqrt(simulated) if self._root else simulated).sum(axis=0)
        return 100 * (total / self.observed[positions].sum() - 1)
