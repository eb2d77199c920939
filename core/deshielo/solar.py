"""Sunlight at the top of the atmosphere (Allen et al. 1998, equations 21-25)."""

import numpy as np

from deshielo.variables import Array

SOLAR_CONSTANT = 0.0820  # MJ/m²/min


def extraterrestrial_radiation(day_of_year: Array, latitude: float) -> Array:
    """Daily total on a horizontal surface, in MJ/m²/day."""
    phi = np.radians(latitude)
    angle = 2 * np.pi * day_of_year / 365
    declination = 0.409 * np.sin(angle - 1.39)
    sunset = np.arccos(np.clip(-np.tan(phi) * np.tan(declination), -1, 1))
    height = sunset * np.sin(phi) * np.sin(declination) + np.cos(phi) * np.cos(declination) * np.sin(sunset)
    return 24 * 60 / np.pi * SOLAR_CONSTANT * (1 + 0.033 * np.cos(angle)) * height
