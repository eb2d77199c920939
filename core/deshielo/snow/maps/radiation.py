"""Compute clear-sky sunlight by the ESRA model (Rigollier et al. 2000), with the shade of slopes and horizons."""

from functools import cache

import numpy as np

from deshielo.base import solar
from deshielo.base.variables import Array

LINKE = 2.0  # turbidity
HOURS = np.arange(0.25, 24, 0.5)
KNOT_DAYS = 14  # irradiance is computed on days this far apart, and interpolated between them
LEVEL_M = 20  # the air's clearness is worked out for elevations this far apart
LEVEL_GROUND = np.array([0.0, 0, 1])


class ClearSky:
    """A clear sky, called with a day of the year, returns the daily mean irradiance (W/m²) at each `elevation_m`."""

    def __init__(
        self, latitude: float, elevation_m: Array, normal: Array = LEVEL_GROUND, horizons: Array | None = None
    ) -> None:
        self._latitude = latitude
        self._normal = normal
        self._horizons = horizons
        levels, self._level = np.unique(np.rint(elevation_m / LEVEL_M), return_inverse=True)
        self._pressure = np.exp(-levels * LEVEL_M / 8434.5)  # as a share of that at sea level
        self._knot = cache(self.on)

    def __call__(self, day: int) -> Array:
        knot, past = divmod(int(day), KNOT_DAYS)
        before = self._knot(knot * KNOT_DAYS)
        after = self._knot((knot + 1) * KNOT_DAYS)
        return before + (after - before) * (past / KNOT_DAYS)

    def on(self, day: int) -> Array:
        """Compute one day's mean irradiance (W/m²) in full, without interpolating between days."""

        def sun_towards(aspect: float) -> Array:
            return np.subtract(*(solar.incidence(day, HOURS, self._latitude, 90, aspect + turn) for turn in (0, 180)))

        suns = np.column_stack([sun_towards(90), sun_towards(0), solar.incidence(day, HOURS, self._latitude)])
        suns = suns[suns[:, 2] > 0]
        total = np.zeros(self._level.shape, np.float32)
        for east, north, up in suns.tolist():
            facing = np.maximum(east * self._normal[0] + north * self._normal[1] + up * self._normal[2], 0)
            if self._horizons is not None:
                count = len(self._horizons)
                skyline = self._horizons[round(np.arctan2(east, north) / (2 * np.pi) * count) % count]
                facing *= skyline * float(np.hypot(east, north)) < up
            total += facing * _beam_share(up, self._pressure).astype(np.float32)[self._level]
        total += float(_diffuse_share(suns[:, 2]).sum()) * (1 + self._normal[2]) / 2
        return total * float(solar.beam(day) / len(HOURS))


def _beam_share(up: float, pressure: Array) -> Array:
    mass = pressure / (up + 0.50572 * (np.degrees(np.arcsin(min(up, 1))) + 6.07995) ** -1.6364)
    rayleigh = np.where(mass <= 20, np.polyval([-0.00013, 0.0065, -0.1202, 1.7513, 6.6296], mass), 10.4 + 0.718 * mass)
    return np.exp(-0.8662 * LINKE * mass / rayleigh)


def _diffuse_share(up: Array) -> Array:
    terms = [[0.0085079, 0.039231, -1.3025], [-0.011161, 0.018945, 2.0402], [0.0031408, -0.061581, 0.26463]]
    at_zenith = np.polyval([0.0003797, 0.030543, -0.015843], LINKE)
    return at_zenith * np.polyval([np.polyval(term, LINKE) for term in terms], up)
