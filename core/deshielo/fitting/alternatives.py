"""Find parameter sets that fit about as well as the best, and differ from it as much as they can.

A search ends at one point of a long, flat valley of the loss, and a climate scenario's result depends on which point.
So walkers are spread along the valley by differential evolution (ter Braak 2006), taking any step that stays in it.
"""

from collections.abc import Callable

import numpy as np

from deshielo.base.variables import Array
from deshielo.models.engine.batch import LANES

KEPT = 15
TOLERANCE = 0.01  # of the objective, whose perfect value is 0
WALKERS = 2 * LANES
STEPS = 10
STRIDES = (0.1, 0.7)  # of the distance between two other walkers

Losses = Callable[[Array], Array]  # points of the unit cube → their losses


def walk(tried: Array, losses: Array, losses_at: Losses, random: np.random.Generator) -> Array:
    """Return walkers spread out from the best points `tried`. One whose loss is above the valley may only improve."""
    acceptable = losses.min() + TOLERANCE
    good = np.argsort(losses)[: max(WALKERS, int((losses <= acceptable).sum()))]
    chosen = np.resize([good[0], *good[farthest_apart(tried[good], tried[good[0]], WALKERS - 1)]], WALKERS)
    walkers = tried[chosen]
    walker_losses = losses[chosen]
    for _ in range(STEPS):
        gaps = walkers[random.permutation(WALKERS)] - walkers[random.permutation(WALKERS)]
        stepped = np.clip(walkers + random.uniform(*STRIDES, (WALKERS, 1)) * gaps, 0, 1)
        new_losses = losses_at(stepped)
        moved = new_losses <= np.maximum(walker_losses, acceptable)
        walkers[moved] = stepped[moved]
        walker_losses[moved] = new_losses[moved]
    return walkers


def good_and_different(candidates: Array, best: Array, losses_at: Losses) -> Array:
    """Return up to `KEPT` far-apart points that fit nearly as well as `best`: candidates, or points halfway to them."""
    farthest = candidates[farthest_apart(candidates, best, LANES - 1)]
    points = np.vstack([best, farthest, (farthest + best) / 2])
    losses = losses_at(points)
    good = points[losses <= losses[0] + TOLERANCE]
    return good[farthest_apart(good, best, KEPT)]


def farthest_apart(points: Array, origin: Array, count: int) -> Array:
    """Return the rows of up to `count` distinct points, each the farthest from `origin` and from those before it."""
    distances = np.linalg.norm(points - origin, axis=1)
    chosen: list[np.intp] = []
    while len(chosen) < count and distances.any():
        chosen.append(distances.argmax())
        distances = np.minimum(distances, np.linalg.norm(points - points[chosen[-1]], axis=1))
    return np.array(chosen, int)
