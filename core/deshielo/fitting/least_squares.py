"""Make a quick least-squares fit, as the starting point of a search with a small budget."""

from functools import lru_cache

import numpy as np
import scipy

from deshielo.base.variables import Array
from deshielo.fitting.search import Problem

MOST_BATCHES = 20
DIFFERENCE_STEP = 0.005  # of an axis: wide enough to see over the kinks that thresholds leave


def least_squares(problem: Problem) -> tuple[Array, int]:
    """Return the local least-squares optimum in the unit cube, starting from the model's values, and the runs spent.

    The errors are those of √flow and of any lake's level, each in its own standard deviations. One batch holds a
    point and a small step along every axis, so it gives the errors and their slopes together.
    """
    start = problem.space.point(problem.model)
    observed = [problem.sample.observed(problem.basin, name) for name in problem.outputs]

    def errors_of(*simulated: Array) -> Array:
        return np.concatenate([_errors(*series) for series in zip(problem.outputs, observed, simulated, strict=True)])

    @lru_cache(maxsize=1)
    def errors_and_slopes(*point: float) -> tuple[Array, Array]:
        nudges = np.where(np.array(point) < 0.5, DIFFERENCE_STEP, -DIFFERENCE_STEP)
        sets = problem.sets_at(np.vstack([point, point + np.diag(nudges)]))
        errors = problem.float32_runs(sets, problem.outputs, errors_of)
        slopes = (errors[:, 1:] - errors[:, :1]) / nudges
        small = _square_equivalent(np.column_stack([errors[:, 0], slopes]))
        return small[:, 0], small[:, 1:]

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


def _errors(name: str, observed: Array, simulated: Array) -> Array:
    """Return the errors in standard deviations of the observations, as (observation, point). Flow is taken as √flow."""
    is_known = np.isfinite(observed)
    observed = observed[is_known]
    simulated = simulated[is_known].astype(float)
    if name == "flow_m3s":
        observed = np.sqrt(observed)
        simulated = np.sqrt(simulated.clip(0))
    return (simulated - observed[:, None]) / (observed.std() or 1)


def _square_equivalent(columns: Array) -> Array:
    """Return a square matrix whose columns have the same lengths and angles, which is all that the solver uses.

    On the tall matrix, linear algebra would start threads of its own, which spin and halve the speed of other fits.
    """
    spreads, axes = np.linalg.eigh(np.einsum("ti,tj->ij", columns, columns))
    return np.sqrt(spreads.clip(0))[:, None] * axes.T
