"""The recommended method: all that the data allow, weighted by how each did on seasons it had not seen."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy.special import ndtri

from deshielo.forecast.distribution import MEDIAN, P5, P95, crps, widened
from deshielo.forecast.seasonal import ensemble, regression
from deshielo.forecast.seasonal.calendar import IssueDay
from deshielo.forecast.seasonal.fold import Fold, Prediction, Unavailable
from deshielo.forecast.seasonal.persistence import following_runs

MEMBERS: dict[str, Callable[[Fold], Prediction]] = {
    "ridge": regression.ridge,
    "pcr": regression.principal_components,
    "esp": ensemble.streamflow_prediction,
    "storage": ensemble.storage_regression,
}
PRIOR_WEIGHTS = {"ridge": 1, "pcr": 0.15, "esp": 1, "storage": 1}  # `pcr` has little that `ridge` lacks
SHARPNESS = 0.1  # for each season; at 0.5 the weights would be a likelihood's, which a short record cannot bear out
NEAR_YEARS = 15
MOST_SURPRISE = 2  # standard deviations; one wild season must not widen all the others
PRIOR_SEASONS = 8  # the spread is drawn towards "no change" as if by this many seasons


def member(name: str, fold: Fold) -> Prediction:
    """All but `pcr` have a level that drifts, which is quick enough for a drought once the winter is known."""
    prediction = MEMBERS[name](fold)
    if name == "pcr" or fold.issue < IssueDay():
        return following_runs(fold, prediction)
    return prediction


def combined(fold: Fold) -> Prediction:
    members = {}
    for name in MEMBERS:
        with suppress(Unavailable):
            members[name] = member(name, fold)
    held_out = np.array([prediction.held_out for prediction in members.values()])
    shared = ~np.isnan(held_out).any(axis=(0, 2))
    held_out = held_out[:, shared]
    observed = fold.target[shared]

    # Judged on square roots, or the one wettest season would decide; and most on the nearest seasons.
    nearness = np.exp(-np.abs(fold.table.index.to_numpy()[:-1][shared] - fold.season) / NEAR_YEARS)
    errors = crps(np.sqrt(held_out), np.sqrt(observed)) @ nearness + 1e-12
    priors = np.array([PRIOR_WEIGHTS[name] for name in members])
    weights = priors * (errors.min() / errors) ** (SHARPNESS * len(observed))
    weights /= weights.sum()
    quantiles = weights @ np.array([prediction.quantiles for prediction in members.values()])
    past = np.einsum("m,msq->sq", weights, held_out)

    roots = np.sqrt(past)
    sigma = np.maximum(roots[:, P95] - roots[:, P5], 1e-9) / (2 * ndtri(0.95))
    surprise = np.minimum(((np.sqrt(observed) - roots[:, MEDIAN]) / sigma) ** 2, MOST_SURPRISE**2)
    spread = np.sqrt((surprise @ nearness + PRIOR_SEASONS) / (nearness.sum() + PRIOR_SEASONS))
    return Prediction(widened(quantiles, spread), past, dict(zip(members, map(float, weights), strict=True)))
