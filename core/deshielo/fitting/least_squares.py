"""A quick local fit, from which a search that can afford few runs sets out."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import scipy

from deshielo.base.variables import Array

MOST_BATCHES = 20
NUDGE = 0.005  # of an axis: wide enough to see over the kinks that thresholds leave


def fit_flows(flows_at: Callable[[Array], Array], observed: Array, start: Array) -> tuple[Array, int]:
    """The point of the unit cube, downhill of `start`, with the least squared error in √flow, and the runs spent.

    `flows_at` turns (point, parameter) into (time, point). One batch holds a point and its nudges along every axis,
    so it gives the errors and their slopes together.
    """
    known = np.isfinite(observed)

    @lru_cache(maxsize=1)
    def errors_and_slopes(*point: float) -> tuple[Array, Array]:
        nudges = np.where(np.array(point) < 0.5, NUDGE, -NUDGE)
        roots = np.sqrt(flows_at(np.vstack([point, point + np.diag(nudges)]))[known].clip(0))
        return roots[:, 0] - np.sqrt(observed[known]), (roots[:, 1:] - roots[:, :1]) / nudges

    found = scipy.optimize.least_squares(
        lambda point: errors_and_slopes(*point)[0],
        start.clip(0.02, 0.98),
        lambda point: errors_and_slopes(*point)[1],
        bounds=(0, 1),
        x_scale=0.1,
        ftol=1e-3,
        max_nfev=MOST_BATCHES,
    )
    return found.x, found.nfev * (len(start) + 1)
