"""Define a lake at a subbasin's outlet, with its storage and its rating curve, and fit that curve."""

from dataclasses import dataclass

import numpy as np

from deshielo.base.caching import cached_property
from deshielo.base.messages import InputError
from deshielo.base.variables import Array

HIGHEST_HEAD_M = 30.0
LOWEST_DRAWDOWN_M = 5.0  # how far a lake's median level may lie below its sill
TABLE_ROWS = 3000


@dataclass(frozen=True)
class Rating:
    """A rating curve gives the flow Q = c·(W - w0)^e in m³/s, for a level W in m."""

    c: float
    w0_m: float
    e: float

    def flow(self, level: Array | float) -> Array:
        return self.c * np.maximum(np.asarray(level) - self.w0_m, 0) ** self.e


def fit_rating(levels: Array, flows: Array) -> Rating:
    """Fit a rating curve to gaugings by least squares on ln Q, scanning the level of zero flow."""
    if len(np.unique(levels)) < 4 or flows.min() <= 0:
        raise InputError("A rating curve needs gaugings at four levels or more, all with some flow")
    sills = levels.min() - np.ptp(levels) * np.geomspace(1e-4, 10, 4000)
    x, y = np.log(levels - sills[:, None]), np.log(flows)
    centred = x - x.mean(axis=1, keepdims=True)
    slopes = centred @ y / (centred**2).sum(axis=1)
    best = ((y - y.mean() - slopes[:, None] * centred) ** 2).sum(axis=1).argmin()
    if slopes[best] <= 0:
        raise InputError("In these gaugings the flow does not rise with the level")
    return Rating(float(np.exp(y.mean() - slopes[best] * x[best].mean())), float(sills[best]), float(slopes[best]))


@dataclass(frozen=True, eq=False)
class Lake:
    """A lake's outflow follows `rating`, or else the table of `flows_m3s` at `levels_m`.

    `areas_km2`, at the same levels, may give its shape. Rain and evaporation act on `area_km2`, which is not part of
    the subbasin's bands. The lake is frozen, and does not evaporate, while its lagged temperature is under `ice_c`.
    """

    area_km2: float
    elevation_m: float
    rating: Rating | None = None
    levels_m: tuple[float, ...] = ()
    flows_m3s: tuple[float, ...] = ()
    areas_km2: tuple[float, ...] = ()
    gaugings: tuple[tuple[float, float], ...] = ()  # the levels and flows that `rating` was fitted to, if any
    evaporation_factor: float = 1.1
    ice_c: float = -5.0
    lag_days: float = 30.0

    @cached_property
    def table(self) -> tuple[Array, Array, Array]:
        """Return levels (m), volumes above the lowest (hm³) and outflows (m³/s), close enough to interpolate."""
        heads = HIGHEST_HEAD_M * np.linspace(0, 1, TABLE_ROWS) ** 2
        levels = (self.rating.w0_m if self.rating else self.levels_m[0]) + heads
        if self.rating:
            flows = self.rating.flow(levels)
        else:
            levels = np.union1d(levels, self.levels_m)
            slope = (self.flows_m3s[-1] - self.flows_m3s[-2]) / (self.levels_m[-1] - self.levels_m[-2])
            flows = np.interp(levels, self.levels_m, self.flows_m3s) + slope * np.maximum(levels - self.levels_m[-1], 0)
        areas = (
            np.interp(levels, self.levels_m, self.areas_km2) if self.areas_km2 else np.full_like(levels, self.area_km2)
        )
        return levels, np.r_[0, np.cumsum(np.diff(levels) * (areas[1:] + areas[:-1]) / 2)], flows

    def flow_at(self, level_m: Array) -> Array:
        levels, _, flows = self.table
        return np.interp(level_m, levels, flows)

    def volume_at(self, level_m: Array) -> Array:
        """Return the volume (hm³) above the lowest level of `table`. It is negative below that level."""
        levels, volumes, _ = self.table
        return np.interp(level_m, levels, volumes) + np.minimum(level_m - levels[0], 0) * self.area_km2

    def level_at(self, volume_hm3: Array) -> Array:
        levels, volumes, _ = self.table
        return np.interp(volume_hm3, volumes, levels) + np.minimum(volume_hm3, 0) / self.area_km2

    def check_scale(self, levels_m: Array, name: str) -> None:
        """Raise unless the levels use the rating curve's datum. A mismatch would give flows that look real."""
        usual = float(np.nanmedian(levels_m))
        lowest = float(self.table[0][0])
        if not -LOWEST_DRAWDOWN_M < usual - lowest < self.table[0][-1] - lowest:
            raise InputError(
                "The levels of {name} are near {usual:.2f} m, and its rating curve starts at {lowest:.2f} m. Give both "
                "in metres, on the same scale",
                name=name,
                usual=usual,
                lowest=lowest,
            )
