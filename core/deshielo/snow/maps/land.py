"""Describe the terrain under a grid of pixels: slope, aspect, horizons and wind shelter."""

from dataclasses import dataclass

import numpy as np
import scipy

from deshielo.base.caching import cached_property
from deshielo.base.variables import Array
from deshielo.prepare.terrain import METRES_PER_DEGREE

HORIZON_REACH_M = 15_000
HORIZON_DIRECTIONS = 24
SHELTER_TURNS = (-20, -10, 0, 10, 20)  # degrees about the wind: a sector of 45°


@dataclass(frozen=True, eq=False)
class Land:
    """The terrain is held as (y, x) arrays, in any projection. The elevation is known wherever `inside` is true."""

    elevation_m: Array
    longitude: Array
    latitude: Array
    inside: Array

    @cached_property
    def middle_latitude(self) -> float:
        return float(self.latitude[self.inside].mean())

    @cached_property
    def steps_m(self) -> Array:
        """Return metres (east, north) per step in (row, column). MODIS's grid is far from square in the Andes."""
        scales = (self.longitude, np.cos(np.radians(self.middle_latitude))), (self.latitude, 1)
        steps = [[scale * slope[self.inside].mean() for slope in np.gradient(degrees)] for degrees, scale in scales]
        return METRES_PER_DEGREE * np.array(steps)

    @cached_property
    def pixel_km2(self) -> float:
        return abs(float(np.linalg.det(self.steps_m))) / 1e6

    @cached_property
    def surface_m(self) -> Array:
        """Return the elevation, with its gaps filled from the nearest known pixel."""
        nearest = scipy.ndimage.distance_transform_edt(
            np.isnan(self.elevation_m), return_distances=False, return_indices=True
        )
        return self.elevation_m[tuple(nearest)].astype(np.float32)

    @cached_property
    def normal(self) -> Array:
        """Return the ground's unit normal, as (east, north, up) × y × x."""
        east, north = np.tensordot(np.linalg.inv(self.steps_m).T, np.gradient(self.surface_m), 1)
        return (np.stack([-east, -north, np.ones_like(east)]) / np.sqrt(1 + east**2 + north**2)).astype(np.float32)

    @property
    def slope_deg(self) -> Array:
        return np.degrees(np.arctan2(np.hypot(*self.normal[:2]), self.normal[2]))

    @property
    def aspect_deg(self) -> Array:
        """Return the downhill direction, clockwise from north, or NaN on flat ground."""
        return np.where(self.slope_deg > 0, np.degrees(np.arctan2(*self.normal[:2])) % 360, np.nan)

    @property
    def northness(self) -> Array:
        """Return cos(aspect) × sin(slope): 1 on a wall that faces north, -1 on one that faces south."""
        return self.normal[1]

    @cached_property
    def horizons(self) -> Array:
        """Return the tangent of the horizon angle, as direction × y × x, clockwise from north."""
        directions = np.arange(HORIZON_DIRECTIONS) * 360 / HORIZON_DIRECTIONS
        return np.stack([np.fmax(self._steepest(direction, HORIZON_REACH_M), 0) for direction in directions])

    def wind_shelter(self, wind_from_deg: float, reach_m: float = 100) -> Array:
        """Return the shelter angle (°), positive in the lee (Winstral and Marks 2002). It reaches at least a pixel."""
        angles = np.arctan([self._steepest(wind_from_deg + turn, reach_m) for turn in SHELTER_TURNS])
        return np.degrees(angles.mean(axis=0))

    def _steepest(self, azimuth_deg: float, reach_m: float) -> Array:
        """Return the largest rise over distance to any pixel along a direction, or NaN at the grid's edge."""
        azimuth = np.radians(azimuth_deg)
        surface = self.surface_m
        per_metre = np.linalg.solve(self.steps_m, [np.sin(azimuth), np.cos(azimuth)])
        pace = np.abs(per_metre).max()
        counts = np.geomspace(1, max(np.floor(reach_m * pace + 1e-3), 1), 30)  # every near pixel, and fewer far ones
        steepest = np.full_like(surface, np.nan)
        for count in np.unique(counts.round()):
            shift = np.rint(count * per_metre / pace).astype(int)
            if (np.abs(shift) >= surface.shape).any():
                break
            here, there = _shifted(*shift)
            rise = (surface[there] - surface[here]) / float(np.hypot(*self.steps_m @ shift))
            np.fmax(steepest[here], rise, out=steepest[here])
        return steepest

    def north_up(self, values: Array, most_pixels: int = 300) -> tuple[Array, Array, Array]:
        """Return km east, km north, and the basin's values on a square grid with north up, for drawing."""
        places = self.steps_m @ np.argwhere(self.inside).T
        low, high = places.min(axis=1), places.max(axis=1)
        step = max(1000 * self.pixel_km2**0.5, (high - low).max() / most_pixels)
        east, north = (np.arange(first - step, last + 1.5 * step, step) for first, last in zip(low, high, strict=True))
        rows, columns = np.rint(np.tensordot(np.linalg.inv(self.steps_m), np.meshgrid(east, north), 1)).astype(int) + 1
        framed = np.pad(np.where(self.inside, values, np.nan), 1, constant_values=np.nan)
        image = framed[rows.clip(0, len(framed) - 1), columns.clip(0, framed.shape[1] - 1)]
        return (east - low[0]) / 1000, (north - low[1]) / 1000, image


def _shifted(rows: int, columns: int) -> tuple[tuple[slice, ...], tuple[slice, ...]]:
    """Return slices for the pixels that have a neighbour at this offset, and for those neighbours."""
    here, there = (
        tuple(slice(max(-shift, 0), -shift if shift > 0 else None) for shift in (sign * rows, sign * columns))
        for sign in (1, -1)
    )
    return here, there
