"""The recommended method: all that the data allow, weighted by how each did on seasons it had not seen."""

from contextlib import suppress

import numpy as np
from scipy.special import ndtri

from deshielo.forecast.distribution import MEDIAN, P5, P95, crps, widened
from deshielo.forecast.seasonal import ensemble, regression
from deshielo.forecast.seasonal.fold import Fold, Prediction, Unavailable

MEMBERS = {
    "ridge": regression.ridge,
    "pcr": regression.principal_components,
    "esp": ensemble.streamflow_prediction,
    "storage": ensemble.storage_regression,
}
NEAR_YEARS = 15
PRIOR_SEASONS = 20  # the spread is drawn towards "no change" as if by this many seasons


def combined(fold: Fold) -> Prediction:
    members = {}
    for name, method in MEMBERS.items():
        with suppress(Unavailable):
            members[name] = method(fold)
    held_out = np.array([member.held_out for member in members.values()])
    shared = ~np.isnan(held_out).any(axis=(0, 2))
    held_out, observed = held_out[:, shared], fold.target[shared]

    # Judged on square roots, or the one wettest season would decide; and most on the nearest seasons.
    nearness = np.exp(-np.abs(fold.table.index.to_numpy()[:-1][shared] - fold.season) / NEAR_YEARS)
    errors = crps(np.sqrt(held_out), np.sqrt(observed)) @ nearness + 1e-12
    weights = (errors.min() / errors) ** (len(observed) / 2)
    weights /= weights.sum()
    quantiles = weights @ np.array([member.quantiles for member in members.values()])
    past = np.einsum("m,msq->sq", weights, held_out)

    roots = np.sqrt(past)
    sigma = np.maximum(roots[:, P95] - roots[:, P5], 1e-9) / (2 * ndtri(0.95))
    surprise = np.minimum(((np.sqrt(observed) - roots[:, MEDIAN]) / sigma) ** 2, 16)
    spread = np.sqrt((surprise.sum() + PRIOR_SEASONS) / (len(observed) + PRIOR_SEASONS))
    return Prediction(widened(quantiles, spread), past, dict(zip(members, map(float, weights), strict=True)))
