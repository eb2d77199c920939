"""Merge Terra with Aqua, and fill what clouds hide. A cube is day × y × x, NaN where unseen, and is filled in place."""

from collections import deque
from collections.abc import Callable, Sequence

import numpy as np
import scipy

from deshielo.base.messages import Message, choose
from deshielo.base.variables import Array
from deshielo.snow.maps.land import Land

LEAST_CONFIDENCE = 0.8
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


def mean_of_known(first: Array, second: Array) -> Array:
    """Return the mean of two values, or the one that is not NaN."""
    return (np.fmin(first, second) + np.fmax(first, second)) / 2


def merged(terra: Array, aqua: Array, confidences: Sequence[Array] | None = None) -> Array:
    """Take each pixel from the more confident satellite, or average equals. An unknown confidence counts as full."""
    if confidences is not None:
        first, second = (
            np.where(np.isnan(values), 0, np.nan_to_num(confidence, nan=1))
            for values, confidence in zip((terra, aqua), confidences, strict=True)
        )
        best = np.maximum(np.maximum(first, second), LEAST_CONFIDENCE - 1e-6)
        terra = np.where(first >= best, terra, np.nan)
        aqua = np.where(second >= best, aqua, np.nan)
    return mean_of_known(terra, aqua)


def fill(cube: Array, land: Land, method: str = "dga", usual: Callable[[int], Array] | None = None) -> dict[str, float]:
    """Fill the cube, and return the share of pixel-days from each of `ORIGINS`. `usual` gives a day's long-run mean."""

    def gaps() -> float:
        return sum(np.count_nonzero(np.isnan(day) & land.inside) for day in cube) / len(cube) / int(land.inside.sum())

    def from_years() -> None:
        for index, day in enumerate(cube):
            if usual:
                np.copyto(day, usual(index), where=np.isnan(day))

    methods = {
        "dga": {
            "days": lambda: fill_from_days(cube),
            "neighbours": lambda: fill_from_neighbours(cube, land.surface_m),
            "years": from_years,
        },
        "linear": {"neighbours": lambda: fill_from_neighbours(cube)},
    }
    steps = choose(Message("cloud filling"), method, methods) | {"line": lambda: interpolate(cube)}
    left = gaps()
    shares = dict.fromkeys(ORIGINS, 0.0) | {"seen": 1 - left}
    for name, step in steps.items():
        step()
        before = left
        left = gaps()
        shares[name] = before - left
    if method == "linear":
        for row in range(cube.shape[1]):
            cube[:, row] = scipy.ndimage.uniform_filter1d(cube[:, row], 3, axis=0, mode="nearest").clip(0, 1)
    return shares | {"never": left}


def fill_from_days(cube: Array, only: Array | None = None) -> None:
    """Fill from either day 1 away, then 2 away, then 3 away if both are known. Filled values fill no others."""
    flat = cube.reshape(len(cube), -1)
    blank = np.full_like(flat[0], np.nan)
    past = deque([blank] * 3, 3)
    for index, day in enumerate(flat):
        seen = day.copy()
        if only is None or only[index]:
            gaps = np.flatnonzero(np.isnan(day))
            for away in (1, 2, 3):
                before = past[-away][gaps]
                after = (flat[index + away] if index + away < len(flat) else blank)[gaps]
                day[gaps] = found = mean_of_known(before, after) if away < 3 else (before + after) / 2
                gaps = gaps[np.isnan(found)]
        past.append(seen)


def fill_from_neighbours(cube: Array, elevation_m: Array | None = None) -> None:
    """Fill with the mean of the eight neighbours that are known and, if elevations are given, no higher."""
    heights = np.pad(np.zeros(cube.shape[1:]) if elevation_m is None else elevation_m, 1).ravel()
    framed = np.pad(cube[0], 1, constant_values=np.nan)
    around = (framed.shape[1] * np.arange(-1, 2)[:, None] + np.arange(-1, 2)).reshape(-1, 1)
    for day in cube:
        framed[1:-1, 1:-1] = day
        known = ~np.isnan(framed)
        near = known[:-2] | known[1:-1] | known[2:]
        rows, columns = np.divmod(
            np.flatnonzero(np.isnan(day) & (near[:, :-2] | near[:, 1:-1] | near[:, 2:])), day.shape[1]
        )
        gaps = (rows + 1) * framed.shape[1] + columns + 1
        values = framed.take(gaps + around)
        usable = ~np.isnan(values) & (heights[gaps + around] <= heights[gaps])
        count = usable.sum(axis=0)
        day[rows, columns] = (np.fmax(values, 0) * usable).sum(axis=0) / np.where(count, count, np.nan)


def interpolate(cube: Array) -> None:
    """Fill gaps of any length linearly in time, and either end with the nearest value."""
    flat = cube.reshape(len(cube), -1)
    ahead = np.full_like(flat[0], np.nan)  # the next known value
    when = np.zeros(flat.shape[1], np.int32)  # and its day
    slopes = []
    missing_next = np.zeros(flat.shape[1], bool)
    for index in reversed(range(len(flat))):
        day = flat[index]
        known = ~np.isnan(flat[index])
        opening = np.flatnonzero(known & missing_next).astype(np.int32)
        rise = np.nan_to_num((ahead[opening] - day[opening]) / np.maximum(when[opening] - index, 1))
        slopes.append((opening, rise.astype(cube.dtype)))
        np.copyto(ahead, day, where=known)
        when[known] = index
        missing_next = ~known
    before = ahead
    slope = np.zeros_like(ahead)
    for day, (opening, rise) in zip(flat, reversed(slopes), strict=True):
        np.copyto(day, before + slope, where=np.isnan(day))
        before = day
        slope[opening] = rise
