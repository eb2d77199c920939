"""Double-mass analysis cumulates a station against its neighbours. A bend in the line shows a change at the station."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from deshielo.base.messages import InputError
from deshielo.base.periods import Period, hydrological_year
from deshielo.prepare.flags import DAY
from deshielo.prepare.recipe import TEMPERATURES, Correction, base_name

LEAST_MONTHS = 24  # on each side of a break
SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Tests:
    """These are Student's t on two samples' means and Fisher's F on their variances, with two-sided p-values."""

    t: float
    t_p: float
    f: float
    f_p: float

    @classmethod
    def of(cls, first: pd.Series, second: pd.Series, tries: int = 1) -> "Tests":
        """Test two samples, with Bonferroni's correction for having picked the best of several `tries`."""
        samples = [(sample.mean(), max(sample.std(), 1e-9), len(sample)) for sample in (first, second)]
        t, t_p = scipy.stats.ttest_ind_from_stats(*samples[0], *samples[1])
        (_, small, small_count), (_, large, large_count) = sorted(samples, key=lambda candidate: candidate[1])
        f = (large / small) ** 2
        f_p = 2 * scipy.stats.f.sf(f, large_count - 1, small_count - 1)
        return cls(float(t), min(float(t_p) * tries, 1), float(f), min(float(f_p) * tries, 1))


@dataclass(frozen=True, eq=False)
class DoubleMass:
    """The result holds a station's double-mass curve, its break, and the tests of that break."""

    variable: str
    tested: pd.Series
    curve: pd.DataFrame  # cumulative `reference` and `tested` by month; for temperature, days and °C·days of difference
    break_date: pd.Timestamp
    slopes: tuple[float, float]  # before the break, and from it on
    tests: Tests

    @property
    def additive(self) -> bool:
        return base_name(self.variable) in TEMPERATURES

    @property
    def broken(self) -> bool:
        return min(self.tests.t_p, self.tests.f_p) < SIGNIFICANCE

    def correction(self, *, earlier: bool, moments: bool = False) -> Correction:
        """Return a correction that gives one side the other's slope or, with `moments`, its mean and variance."""
        before = self.tested.index < self.break_date
        suspect, reliable = (self.tested[before == side].dropna() for side in (earlier, not earlier))
        wrong, right = self.slopes if earlier else self.slopes[::-1]
        if moments:
            factor = reliable.std() / max(suspect.std(), 1e-9)
            shift = reliable.mean() - factor * suspect.mean()
        else:
            factor, shift = (1.0, right - wrong) if self.additive else (right / max(wrong, 1e-9), 0.0)
        period = Period(suspect.index[0].date(), suspect.index[-1].date())
        return Correction(str(self.tested.name), self.variable, str(period), float(factor), float(shift))


def double_mass(
    tested: pd.Series, references: pd.DataFrame, variable: str, break_date: pd.Timestamp | None = None
) -> DoubleMass:
    """Compare a station with references on their shared steps. The break defaults to the best-fitting month."""
    shared = tested.notna() & references.notna().all(axis=1)
    references = references[shared]
    additive = base_name(variable) in TEMPERATURES
    if additive:
        days = (tested.index[1] - tested.index[0]) / DAY
        steps = pd.DataFrame({"reference": days, "tested": (tested[shared] - references.mean(axis=1)) * days})
    else:  # each reference counts the same, whatever the size of its river
        scaled = references / references.mean() * references.mean().mean()
        steps = pd.DataFrame({"reference": scaled.mean(axis=1), "tested": tested[shared]})
    curve = steps.resample("MS").sum(min_count=1).dropna().cumsum()
    if len(curve) < 2 * LEAST_MONTHS:
        raise InputError("A double-mass curve needs four years of values that the stations share")
    tries = 1 if break_date else max(len(curve) // 12 - 3, 1)
    break_date = break_date or _best_break(curve)
    before = steps.index < break_date
    sides = [_yearly_slopes(steps[side], break_date.month) for side in (before, ~before)]
    if min(map(len, sides)) < 2:
        raise InputError("The break needs two years of shared values on each side")
    first, second = (float(steps["tested"][side].sum() / steps["reference"][side].sum()) for side in (before, ~before))
    return DoubleMass(variable, tested, curve, break_date, (first, second), Tests.of(*sides, tries=tries))  # type: ignore[misc]


def _best_break(curve: pd.DataFrame) -> pd.Timestamp:
    """Return the month where two chords, from the origin and to the end, stray least from the curve."""
    x, y = curve["reference"].to_numpy(), curve["tested"].to_numpy()

    def misfit(month: int) -> float:
        return float(((np.interp(x, [0, x[month - 1], x[-1]], [0, y[month - 1], y[-1]]) - y) ** 2).sum())

    return curve.index[min(range(LEAST_MONTHS, len(curve) - LEAST_MONTHS + 1), key=misfit)]


def _yearly_slopes(steps: pd.DataFrame, first_month: int) -> pd.Series:
    """Return the slope of each year with half the values of the fullest. Years, unlike days, are near independent."""
    years = steps.groupby(hydrological_year(steps.index, first_month))
    sums = years.sum()
    sums = sums[(years.size() >= years.size().max() / 2) & (sums["reference"] > 0)]
    return sums["tested"] / sums["reference"]
