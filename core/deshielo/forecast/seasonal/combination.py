"""Combine the methods that the data allow, weighted by their leave-one-out skill. This is the recommended method."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy.special import ndtri

from deshielo.forecast.distribution import MEDIAN, P5, P95, crps, widened
from deshielo.forecast.seasonal import ensemble, regression
from deshielo.forecast.seasonal.calendar import SEASON_START
from deshielo.forecast.seasonal.fold import Fold, Prediction, Unavailable
from deshielo.forecast.seasonal.persistence import correct_recent_bias

MEMBERS: dict[str, Callable[[Fold], Prediction]] = {
    "ridge": regression.ridge,
    "pcr": regression.principal_components,
    "esp": ensemble.streamflow_prediction,
    "storage": ensemble.storage_regression,
}
PRIOR_WEIGHTS = {"ridge": 1, "pcr": 0.15, "esp": 1, "storage": 1}  # `pcr` has little that `ridge` lacks
SHARPNESS = 0.1  # the weights' exponent, per season; 0.5 would be a likelihood's, too sharp for a short record
NEAR_YEARS = 15  # a season this far away counts e times less
MOST_Z_SCORE = 2  # standard deviations; one wild season must not widen all the others
PRIOR_SEASONS = 8  # the spread is drawn towards "no change" as if by this many seasons


def member(name: str, fold: Fold) -> Prediction:
    """Run one method, and correct its recent bias if it is `pcr` or the season has not begun.

    The other methods have a drifting intercept, which follows a drought quickly enough once the winter is known.
    """
    prediction = MEMBERS[name](fold)
    if name == "pcr" or fold.issue < SEASON_START:
        return correct_recent_bias(fold, prediction)
    return prediction


def combined(fold: Fold) -> Prediction:
    """Return the weighted mean of the members' percentiles, with its spread calibrated on past errors."""
    members = {}
    for name in (name for name in MEMBERS if fold.only is None or name in fold.only.methods):
        with suppress(Unavailable):
            members[name] = member(name, fold)
    held_out = np.array([prediction.held_out for prediction in members.values()])
    shared = ~np.isnan(held_out).any(axis=(0, 2))
    held_out = held_out[:, shared]
    observed = fold.target[shared]

    # Score on square roots, or the wettest season would decide alone. Nearer seasons count more.
    recency = np.exp(-np.abs(fold.table.index.to_numpy()[:-1][shared] - fold.season) / NEAR_YEARS)
    errors = crps(np.sqrt(held_out), np.sqrt(observed)) @ recency + 1e-12
    priors = np.array([PRIOR_WEIGHTS[name] for name in members])
    weights = priors * (errors.min() / errors) ** (SHARPNESS * len(observed))
    weights /= weights.sum()
    quantiles = weights @ np.array([prediction.quantiles for prediction in members.values()])
    past = np.einsum("m,msq->sq", weights, held_out)

    roots = np.sqrt(past)
    sigma = np.maximum(roots[:, P95] - roots[:, P5], 1e-9) / (2 * ndtri(0.95))
    squared_z = np.minimum(((np.sqrt(observed) - roots[:, MEDIAN]) / sigma) ** 2, MOST_Z_SCORE**2)
    spread = np.sqrt((squared_z @ recency + PRIOR_SEASONS) / (recency.sum() + PRIOR_SEASONS))
    return Prediction(widened(quantiles, spread), past, dict(zip(members, map(float, weights), strict=True)))
