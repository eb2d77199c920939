"""Optimisers search the unit cube. Each is a generator that yields a batch of points and is sent their losses."""

from collections.abc import Callable, Generator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from deshielo.base.messages import Message, choose
from deshielo.base.variables import Array

Search = Generator[Array, Array, None]

POPULATION = 128  # two blocks of lanes. Fixed, so that a seed gives one result on any number of cores
SLOW_SETS, FAST_SETS = (8, 64)  # in a generation: the snowpack runs, and the runoff sets tried on each
SLOW_GENERATIONS = 24
LAST_GENERATIONS = 20


def _cma_es(
    start: Array, random: np.random.Generator, size: int = POPULATION, spread: float = 0.25, stride: float = 1
) -> Search:
    """Search by covariance matrix adaptation (Hansen 2016), on the cube mirrored at its faces.

    The mean moves `stride` times as far as to the mean of a generation's best points.
    """
    from cmaes import CMA  # slow to import

    # `CMA` needs at least two dimensions; an unused one is harmless.
    mean = np.resize(start, max(len(start), 2))
    search = CMA(mean, sigma=spread * stride, population_size=size, seed=int(random.integers(2**31)))
    while not search.should_stop():
        drawn = np.array([search.ask() for _ in range(size)])
        tried = search.mean + (drawn - search.mean) / stride
        points = np.abs((tried + 1) % 2 - 1)
        losses = yield points[:, : len(start)]
        if np.ptp(losses) < 1e-5:
            return
        # A slight pull inwards keeps the search from drifting among the mirror images.
        search.tell(list(zip(drawn, losses + 0.1 * ((tried - points) ** 2).sum(axis=1), strict=True)))


def _striding_cma_es(start: Array, random: np.random.Generator) -> Search:
    """Search by CMA-ES with long strides. A large generation gives a sure direction, so a quarter fewer are needed."""
    return _cma_es(start, random, POPULATION, 0.18, stride=2)


def local_search(start: Array, random: np.random.Generator) -> Search:
    """Search by CMA-ES around a point that is already good. On a small budget, smaller generations get further."""
    return _cma_es(start, random, POPULATION // 2, 0.03)


def _sce_ua(start: Array, random: np.random.Generator, complexes: int = 3) -> Search:
    """Search by shuffled complex evolution (Duan et al. 1992), with the settings of Brown (2019).

    The complexes evolve side by side, and each step's three candidates are run in one batch.
    """
    n = len(start)
    size = 2 * len(start) + 1
    chance = 2 * (size - np.arange(size)) / (size * (size + 1))
    points = np.vstack([start, random.random((complexes * size - 1, n))])
    losses = yield points
    bests: list[float] = []
    while np.exp(np.log(np.ptp(points, axis=0) + 1e-300).mean()) >= 0.001:
        bests.append(losses.min())
        if len(bests) > 10 and bests[-11] - bests[-1] < 0.001 * abs(1 - bests[-1]):
            return
        complex_members = np.argsort(losses).reshape(size, complexes).T
        for _ in range(size):
            worsts = []
            candidates = []
            for members in complex_members:
                members[:] = members[np.argsort(losses[members])]
                *others, worst = members[np.sort(random.choice(size, n + 1, replace=False, p=chance))]
                centre = points[others].mean(axis=0)
                box = points[members]
                fallbacks = random.uniform(box.min(axis=0), box.max(axis=0), (2, n))
                mirrored = 2 * centre - points[worst]
                inside = ((mirrored >= 0) & (mirrored <= 1)).all()
                worsts.append(worst)
                candidates.append([mirrored if inside else fallbacks[0], (centre + points[worst]) / 2, fallbacks[1]])
            tried = yield np.reshape(candidates, (-1, n))
            for worst, three, results in zip(worsts, candidates, tried.reshape(-1, 3), strict=True):
                taken = next((index for index in (0, 1) if results[index] < losses[worst]), 2)
                points[worst] = three[taken]
                losses[worst] = results[taken]


def _narrowing_hypercubes(start: Array, random: np.random.Generator, size: int = 5 * POPULATION) -> Search:
    """Search by Latin hypercubes, each narrowed to the span of the best tenth of the last (after Vargas 2022)."""
    from scipy.stats import qmc  # slow to import

    low, high = np.zeros(len(start)), np.ones(len(start))
    while (high - low).max() > 0.01:
        points = low + (high - low) * qmc.LatinHypercube(len(start), rng=random).random(size)
        losses = yield points
        best = points[np.argsort(losses)[: size // 10]]
        low, high = best.min(axis=0), best.max(axis=0)


def _slow_and_fast_cma_es(start: Array, random: np.random.Generator, is_slow: Array, budget: int) -> Search:
    """Search the slow (snowpack) and fast axes with a CMA-ES each. A few slow points are tried with many fast ones.

    A slow point takes the loss of its best pair. The rest of the budget goes to the fast axes, at the best slow point.
    """
    best = start
    least = np.inf
    slow = _cma_es(start[is_slow], random, SLOW_SETS)
    fast = _cma_es(start[~is_slow], random, FAST_SETS - 1)
    slow_points = next(slow)
    fast_points = next(fast)
    slow_part = SLOW_GENERATIONS * SLOW_SETS * FAST_SETS
    for _ in range(max(1, SLOW_GENERATIONS * budget // (slow_part + LAST_GENERATIONS * POPULATION))):
        points = np.tile(best, (SLOW_SETS, FAST_SETS, 1))  # each block begins with the best fast values so far
        points[..., is_slow] = slow_points[:, None]
        points[:, 1:, ~is_slow] = fast_points
        losses = (yield points.reshape(-1, len(start))).reshape(SLOW_SETS, FAST_SETS)
        if losses.min() < least:
            best = points.reshape(-1, len(start))[losses.argmin()]
            least = losses.min()
        with suppress(StopIteration):
            fast_points = fast.send(losses[:, 1:].min(axis=0))
        try:
            slow_points = slow.send(losses.min(axis=1))
        except StopIteration:
            break
    last = _cma_es(best[~is_slow], random)
    with suppress(StopIteration):
        fast_points = next(last)
        while True:
            points = np.tile(best, (len(fast_points), 1))
            points[:, ~is_slow] = fast_points
            fast_points = last.send((yield points))


def search_for(
    name: str, start: Array, random: np.random.Generator, is_slow: Array, budget: int | None
) -> tuple[Search, int]:
    """Return an optimiser's search and its budget of runs. `is_slow` marks the axes that make a snowpack run again."""
    chosen = choose(Message("optimiser"), name, OPTIMISERS)
    if not is_slow.any():
        return chosen.search(start, random), budget or chosen.evaluations
    slow_runs = SLOW_GENERATIONS * SLOW_SETS
    if name != RECOMMENDED:
        return chosen.search(start, random), budget or slow_runs
    if is_slow.all():
        return _cma_es(start, random, SLOW_SETS), budget or slow_runs
    budget = budget or slow_runs * FAST_SETS + LAST_GENERATIONS * POPULATION
    return _slow_and_fast_cma_es(start, random, is_slow, budget), budget


@dataclass(frozen=True)
class Optimiser:
    label: Message
    search: Callable[[Array, np.random.Generator], Search]
    evaluations: int  # the default budget


OPTIMISERS = {
    "cma-es": Optimiser(Message("CMA-ES (recommended)"), _striding_cma_es, 68 * POPULATION),
    "sce-ua": Optimiser(Message("SCE-UA (slower)"), _sce_ua, 12_000),
    "hypercube": Optimiser(Message("Narrowing Latin hypercube"), _narrowing_hypercubes, 200 * POPULATION),
}
RECOMMENDED = "cma-es"
