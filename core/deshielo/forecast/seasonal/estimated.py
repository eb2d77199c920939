"""Widen the bands by the error of a precipitation that ERA5 gave, and check a typed one against ERA5."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from deshielo.base.caching import cached_while_used
from deshielo.base.messages import Message
from deshielo.base.variables import Array
from deshielo.forecast.distribution import P5, P95, widened
from deshielo.forecast.seasonal.calendar import IssueDay
from deshielo.forecast.seasonal.fold import Fold
from deshielo.forecast.seasonal.gauge import DataSource, ForecastPoint
from deshielo.forecast.seasonal.predictors import effective_issue, predictors_on

FEWEST_SHARED = 3  # winters, to measure an error on
MOST_ERRORS = 3  # standard errors, between a typed basin mean and ERA5's
LEAST_GAP = 1.25  # a factor; a typed mean nearer than this to ERA5's is never questioned


@dataclass(frozen=True, eq=False)
class _Estimates:
    """These are ERA5's winters on CR2MET's scale, with their error over the winters that both products have."""

    by_season: pd.Series  # mm
    shared_winters: int
    root_error: float  # the standard error of the square root
    mean_mm: float


def _estimates_in(fold: Fold) -> _Estimates | None:
    return _estimates(fold.gauge, effective_issue(fold.gauge, fold.season, fold.issue))


@cached_while_used(256)
def _estimates(gauge: ForecastPoint, issue: IssueDay) -> _Estimates | None:
    """Return ERA5's estimates of the precipitation up to this day, or None if they cannot be compared with CR2MET."""
    sources = predictors_on(gauge, issue).get("precip_mm", [])
    estimated = next((source.reanalysis for source in sources if source.reanalysis is not None), None)
    cr2met = next((source for source in sources if source.origin is DataSource.DOWNLOAD), None)
    if estimated is None or cr2met is None:
        return None
    measured, shared = cr2met.values.drop(list(cr2met.given)).align(estimated, join="inner")
    if len(shared) < FEWEST_SHARED or not measured.any():
        return None
    squares = ((np.sqrt(shared) - np.sqrt(measured)) ** 2).sum()
    return _Estimates(estimated, len(shared), np.sqrt(squares / (len(shared) - 1)), measured.mean())


def with_estimate_error(fold: Fold, quantiles: Array) -> Array:
    """Return the target's percentiles, widened by the error of the winter's precipitation if ERA5 gave it.

    The error reaches the volume through the slope of one square root on the other. A note states it.
    """
    reading = fold.used.get("precip_mm")
    if reading is None or reading.reanalysis is None or not (estimates := _estimates_in(fold)):
        return quantiles
    slope = np.polyfit(np.sqrt(fold.table["precip_mm"].to_numpy()[:-1]), np.sqrt(fold.target), 1)[0]
    spread = (np.sqrt(quantiles[P95]) - np.sqrt(quantiles[P5])) / (2 * ndtri(0.95))
    text = Message(
        "This winter's precipitation is ERA5's. In {count} winters it followed CR2MET with a standard error of "
        "{percent:.0f} %, which the bands allow for.",
        count=estimates.shared_winters,
        percent=200 * estimates.root_error / np.sqrt(estimates.mean_mm),
    )
    fold.notes.append(text)
    return widened(quantiles, np.hypot(1, slope * estimates.root_error / max(spread, 1e-9)))


def typed_against_estimate(fold: Fold) -> list[Message]:
    """Return a warning if a typed precipitation is taken as CR2MET's basin mean, and lies far from ERA5's."""
    reading = fold.used.get("precip_mm")
    if reading is None or reading.origin is not DataSource.DOWNLOAD or fold.season not in reading.given:
        return []
    estimates = _estimates_in(fold)
    if estimates is None or fold.season not in estimates.by_season.index:
        return []
    typed = fold.recorded("precip_mm")
    estimate = float(estimates.by_season[fold.season])
    is_near = estimate / LEAST_GAP <= typed <= estimate * LEAST_GAP
    if is_near or abs(np.sqrt(typed) - np.sqrt(estimate)) <= MOST_ERRORS * estimates.root_error:
        return []
    text = Message(
        "Your {typed:.0f} mm of winter precipitation is taken as the mean over the basin, which ERA5 puts at "
        "{estimate:.0f} mm. A rain gauge usually catches much less than that mean. If it is a gauge's, clear it.",
        typed=typed,
        estimate=estimate,
    )
    return [text]
