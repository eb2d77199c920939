"""Observed against simulated: the arithmetic behind every score, for one run or many at once."""

import math
from functools import cached_property

import numba
import numpy as np
from numpy.typing import NDArray

from deshielo.messages import Message
from deshielo.periods import Calendar
from deshielo.variables import Array

TRANSFORMS = {
    "none": Message("flow"),
    "sqrt": Message("√ of flow"),
    "log": Message("log of flow"),
    "inverse": Message("1 / flow"),
}
ZERO_GUARD = 0.01  # of the observed mean, added to both series before a logarithm or an inverse


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _sums(observed: Array, simulated: Array, rows: NDArray[np.int64], root: bool) -> Array:
    """Σd, Σd², Σd·o and Σ(s - o)² for each set, with d = s less its first value and o centred."""
    sets = simulated.shape[1]
    first = np.sqrt(simulated[rows[0]]) if root else simulated[rows[0]].copy()
    total, square, product, error = np.zeros(sets), np.zeros(sets), np.zeros(sets), np.zeros(sets)
    mean = observed.mean()
    for position in range(len(rows)):
        values, o = simulated[rows[position]], observed[position]
        for i in range(sets):
            s = math.sqrt(values[i]) if root else values[i]
            total[i] += s - first[i]
            square[i] += (s - first[i]) ** 2
            product[i] += (s - first[i]) * (o - mean)
            error[i] += (s - o) ** 2
    return np.stack((first, total, square, product, error))


class Comparison:
    """`observed` is (time,) and may have gaps, which are left out; `simulated` is (time, set).

    Each property has one value per set, NaN where it is undefined. Scores by year or season need
    a `calendar`.
    """

    def __init__(
        self, observed: Array, simulated: Array, calendar: Calendar | None = None, root: bool = False
    ) -> None:
        calendar = calendar or Calendar(np.zeros(len(observed), int), np.zeros(len(observed), bool))
        self._rows = np.flatnonzero(~np.isnan(observed))
        self.n, self.sets = len(self._rows), simulated.shape[1]
        self._given = observed, np.ascontiguousarray(simulated), calendar
        self._root = root  # square roots are taken inside the sums, as calibration leans on them
        self.observed = np.sqrt(observed[self._rows]) if root else observed[self._rows]
        self.calendar = calendar[self._rows]

    @cached_property
    def simulated(self) -> Array:
        paired = self._given[1][self._rows]
        return np.sqrt(paired) if self._root else paired

    def transformed(self, transform: str) -> "Comparison":
        if transform == "none":
            return self
        if transform == "sqrt":
            return Comparison(*self._given, root=True)
        guard = ZERO_GUARD * self.observed.mean()
        function = {"log": np.log, "inverse": np.reciprocal}[transform]
        return Comparison(function(self.observed + guard), function(self.simulated + guard), self.calendar)

    @cached_property
    def _moments(self) -> tuple[Array, Array, Array, Array]:
        """The simulated mean and standard deviation, the covariance and the mean squared error."""
        sums = _sums(self.observed, self._given[1], self._rows, self._root)
        total, square, product, error = sums[1:] / self.n
        return sums[0] + total, np.sqrt(np.maximum(square - total**2, 0)), product, error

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
        return self._moments[0] / self.observed.mean()

    @property
    def gamma(self) -> Array:
        return self.alpha / self.beta

    @property
    def kge(self) -> Array:
        """Gupta et al. (2009)."""
        return 1 - np.sqrt((self.r - 1) ** 2 + (self.alpha - 1) ** 2 + (self.beta - 1) ** 2)

    @property
    def kge_prime(self) -> Array:
        """Kling et al. (2012)."""
        return 1 - np.sqrt((self.r - 1) ** 2 + (self.gamma - 1) ** 2 + (self.beta - 1) ** 2)

    @property
    def kge_low(self) -> Array:
        """Garcia et al. (2017)."""
        return (self.kge_prime + self.transformed("inverse").kge_prime) / 2

    @property
    def kge_yearly(self) -> Array:
        """The mean KGE′ of single years, so that a dry year counts as much as a wet one.

        Years with under half as many observations as the fullest are left out.
        """
        observed, simulated, calendar = self._given
        years, counts = np.unique(self.calendar.year, return_counts=True)
        kept = years[counts >= counts.max() / 2]
        spans = map(
            slice, np.searchsorted(calendar.year, kept), np.searchsorted(calendar.year, kept, "right")
        )
        return np.mean(
            [Comparison(observed[at], simulated[at], root=self._root).kge_prime for at in spans], axis=0
        )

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
        return np.sqrt(self._moments[3]) / abs(self.observed.mean())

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
        """Yilmaz et al. (2008): the highest 2 % of each series."""
        observed, simulated = (flow[-math.ceil(0.02 * self.n) :].sum(axis=0) for flow in self._ascending)
        return 100 * (simulated / observed - 1)

    @property
    def flv(self) -> Array:
        """Yilmaz et al. (2008): the shape of the lowest 30 % of each series."""
        guard = ZERO_GUARD * self.observed.mean()
        logs = (np.log(flow[: math.ceil(0.3 * self.n)] + guard) for flow in self._ascending)
        observed, simulated = ((low - low[0]).sum(axis=0) for low in logs)
        return -100 * (simulated / observed - 1)

    @property
    def melt_volume_error(self) -> Array:
        melting = self.calendar.melting
        return 100 * (self.simulated[melting].sum(axis=0) / self.observed[melting].sum() - 1)
