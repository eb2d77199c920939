"""Rejoin numbers whose decimal comma was taken for a delimiter, so that `28,3` became the cells `28` and `3`.

Such a row is longer than its header, and each split moves all later values to the wrong column. A slowly changing
series shows where the splits are: `29, 28, 3, 27` is far rougher than `29, 28.3, 27`. Dynamic programming finds the
likeliest readings that fit the columns, and a column is kept only if they all give it the same value.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from deshielo.base.variables import Array

# Costs are negative log-likelihoods.
TWO_DECIMALS = 8.0
ZERO_DECIMAL = 3.0
WHOLE_AMONG_DECIMALS = math.log(10)
MISSING_AT_END = 12.0  # for each column that the row does not reach

# The scale of a step between two values is the sum of these three parts.
SMALLEST_STEP = 0.2
SHARE_OF_VALUE = 0.04
SHARE_OF_MEDIAN_STEP = 0.3
TAIL = 4  # the smaller, the likelier a large step


class _Habit(NamedTuple):
    """A habit is a way in which the row's author may have used decimals."""

    switch: float  # the cost of going from whole numbers to decimals, or back
    margin: float  # a reading that costs less than this over the best is plausible


HABITS = (_Habit(switch=4, margin=5), _Habit(switch=1.5, margin=2))  # decimals for years on end, or here and there


class _Candidate(NamedTuple):
    """A candidate is a value that one cell, or two joined, may be."""

    start: int
    stop: int
    text: str
    value: float
    has_decimals: bool = False  # it lies in a stretch of the row that is written with decimals
    cost: float = 0


def rejoined(cells: Sequence[str], columns: int) -> list[str | None]:
    """Return each column's text, or None for a column that cannot be told."""
    cells = list(cells)
    while cells and not cells[-1]:
        cells.pop()
    if not cells:
        return [""] * columns
    candidates = _candidates(cells)
    is_plausible = np.zeros((len(candidates), columns), bool)
    for habit in HABITS:
        costs = _least_costs(candidates, columns, habit)
        is_plausible |= costs < costs.min() + habit.margin
    if not is_plausible.any():
        return [None] * columns
    readings = [{candidates[position].text for position in np.flatnonzero(column)} or {""} for column in is_plausible.T]
    return [texts.pop() if len(texts) == 1 else None for texts in readings]


def _candidates(cells: list[str]) -> list[_Candidate]:
    found = []
    for start, (cell, following) in enumerate(zip(cells, [*cells[1:], ""], strict=True)):
        value = float(cell) if cell.isdecimal() else math.nan
        found.append(_Candidate(start, start + 1, cell, value))
        found.append(_Candidate(start, start + 1, cell, value, True, WHOLE_AMONG_DECIMALS))
        if cell.isdecimal() and following.isdecimal() and len(following) <= 2:
            text = f"{cell}.{following}"
            cost = TWO_DECIMALS if len(following) == 2 else ZERO_DECIMAL if following == "0" else 0
            found.append(_Candidate(start, start + 2, text, float(text), True, cost))
    return found


def _least_costs(candidates: list[_Candidate], columns: int, habit: _Habit) -> Array:
    """Return, as (candidate, column), the cost of the likeliest reading that puts the candidate in the column."""
    before = np.full((len(candidates), columns), np.inf)
    after = before.copy()
    for position, candidate in enumerate(candidates):
        if candidate.start == 0:
            before[position, 0] = candidate.cost
        if candidate.stop == candidates[-1].stop:
            after[position] = MISSING_AT_END * np.arange(columns)[::-1]
    steps = _steps(candidates, habit)
    for first, second, cost in steps:
        before[second, 1:] = np.minimum(before[second, 1:], before[first, :-1] + cost)
    for first, second, cost in reversed(steps):
        after[first, :-1] = np.minimum(after[first, :-1], after[second, 1:] + cost)
    return before + after


def _steps(candidates: list[_Candidate], habit: _Habit) -> list[tuple[int, int, float]]:
    """Return the positions of each candidate and of one that can follow it, and the cost of that step."""
    differences = np.abs(np.diff([candidate.value for candidate in candidates if not candidate.has_decimals]))
    median_step = float(np.nanmedian([0, *differences]))
    ending_at: dict[int, list[int]] = {}
    steps = []
    for position, candidate in enumerate(candidates):
        ending_at.setdefault(candidate.stop, []).append(position)
        for earlier in ending_at.get(candidate.start, ()):
            previous = candidates[earlier]
            cost = candidate.cost + _roughness(previous.value, candidate.value, median_step)
            steps.append((earlier, position, cost + habit.switch * (previous.has_decimals != candidate.has_decimals)))
    return steps


def _roughness(first: float, second: float, median_step: float) -> float:
    """Return the cost of one value after another, by a heavy-tailed (Lomax) law of the step between them."""
    if math.isnan(first + second):
        return 0
    scale = SMALLEST_STEP + SHARE_OF_VALUE * min(first, second) + SHARE_OF_MEDIAN_STEP * median_step
    return math.log(scale) + (TAIL + 1) * math.log1p(abs(second - first) / (TAIL * scale))
