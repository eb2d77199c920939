"""Merging Terra with Aqua, and filling what clouds hide. A cube is day × y × x, NaN where unseen, filled in place."""

from collections import deque
from collections.abc import Callable, Sequence

import numpy as np
from scipy.ndimage import uniform_filter1d

from deshielo.messages import Message, choose
from deshielo.snowmaps.land import Land, shifted
from deshielo.variables import Array

LEAST_CONFIDENCE = 0.8
PIXELS_AT_ONCE = 4096
NEIGHBOURS = [shifted(row, column) for row in (-1, 0, 1) for column in (-1, 0, 1) if row or column]
METHODS = {
    "dga": Message("Nearby days, lower neighbours, other years (DGA 2014)"),
    "linear": Message("Neighbours, then a line in time"),
}
ORIGINS = {
    "seen": Message("Seen"),
    "days": Message("From nearby days"),
    "neighbours": Message("From neighbours"),
    "years": Message("From other years"),
    "line": Message("Interpolated in time"),
    "never": Message("Never seen"),
}


def either(first: Array, second: Array) -> Array:
    """Their mean, or the one that is known."""
    return (np.fmin(first, second) + np.fmax(first, second)) / 2


def merged(terra: Array, aqua: Array, confidences: Sequence[Array] | None = None) -> Array:
    """The more confident satellite wins, and equals are averaged. An unknown confidence counts as full."""
    if confidences is not None:
        first, second = (
            np.where(np.isnan(values), 0, np.nan_to_num(each, nan=1))
            for values, each in zip((terra, aqua), confidences, strict=True)
        )
        best = np.maximum(np.maximum(first, second), LEAST_CONFIDENCE - 1e-6)
        terra, aqua = np.where(first >= best, terra, np.nan), np.where(second >= best, aqua, np.nan)
    return either(terra, aqua)


def fill(cube: Array, land: Land, method: str = "dga", usual: Callable[[int], Array] | None = None) -> dict[str, float]:
    """Gives the share of the basin's pixel-days from each of ORIGINS. `usual` is a day's mean over all years."""

    def gaps() -> float:
        return sum(np.count_nonzero(np.isnan(day) & land.inside) for day in cube) / len(cube) / int(land.inside.sum())

    def from_years() -> None:
        for index, day in enumerate(cube):
            if usual:
                np.copyto(day, usual(index), where=np.isnan(day))

    methods = {
        "dga": {
            "days": lambda: from_days(cube),
            "neighbours": lambda: from_neighbours(cube, land.surface_m),
            "years": from_years,
        },
        "linear": {"neighbours": lambda: from_neighbours(cube)},
    }
    steps = choose(Message("cloud filling"), method, methods) | {"line": lambda: interpolate(cube)}
    left = gaps()
    shares = dict.fromkeys(ORIGINS, 0.0) | {"seen": 1 - left}
    for name, step in steps.items():
        step()
        before, left = left, gaps()
        shares[name] = before - left
    if method == "linear":
        for row in range(cube.shape[1]):
            cube[:, row] = uniform_filter1d(cube[:, row], 3, axis=0, mode="nearest").clip(0, 1)
    return shares | {"never": left}


def from_days(cube: Array, only: Array | None = None) -> None:
    """From either day 1 away, then 2 away, then 3 away if both are known. Filled values fill nothing."""
    flat = cube.reshape(len(cube), -1)
    blank = np.full_like(flat[0], np.nan)
    past = deque([blank] * 3, 3)
    for index, day in enumerate(flat):
        seen = day.copy()
        if only is None or only[index]:
            gaps = np.flatnonzero(np.isnan(day))
            for away in (1, 2, 3):
                before, after = past[-away][gaps], (flat[index + away] if index + away < len(flat) else blank)[gaps]
                day[gaps] = found = either(before, after) if away < 3 else (before + after) / 2
                gaps = gaps[np.isnan(found)]
        past.append(seen)


def from_neighbours(cube: Array, elevation_m: Array | None = None) -> None:
    """The mean of the eight neighbours that are known and, if elevations are given, no higher."""
    allowed = [True if elevation_m is None else elevation_m[there] <= elevation_m[here] for here, there in NEIGHBOURS]
    for day in cube:
        known, values = ~np.isnan(day), np.fmax(day, 0)
        total, count = np.zeros_like(day), np.zeros(day.shape, np.uint8)
        for (here, there), usable in zip(NEIGHBOURS, allowed, strict=True):
            total[here] += values[there] * usable
            count[here] += known[there] & usable
        np.divide(total, count, out=day, where=~known & (count > 0))


def interpolate(cube: Array) -> None:
    """A straight line across gaps of any length, and the nearest value at either end."""
    flat, last = cube.reshape(len(cube), -1), len(cube) - 1
    index = np.arange(len(cube), dtype=np.int16)[:, None]
    for first in range(0, flat.shape[1], PIXELS_AT_ONCE):
        block = flat[:, first : first + PIXELS_AT_ONCE]
        missing = np.isnan(block)
        pixels = np.flatnonzero(missing.any(axis=0) & ~missing.all(axis=0))
        known = ~missing[:, pixels]
        days, columns = np.nonzero(~known)
        before = np.maximum.accumulate(known * index)[days, columns]
        after = last - np.maximum.accumulate(known[::-1] * index)[last - days, columns]
        start, end = block[before, pixels[columns]], block[after, pixels[columns]]
        line = start + (end - start) * (days - before) / np.maximum(after - before, 1)
        block[days, pixels[columns]] = np.where(np.isnan(line), np.fmax(start, end), line)
