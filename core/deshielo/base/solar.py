"""Compute sunlight at the top of the atmosphere (Allen et al. 1998, equations 21-25)."""

from typing import Any

import numpy as np

from deshielo.base.variables import Array

SOLAR_CONSTANT = 0.0820  # MJ/m²/min


def extraterrestrial_radiation(day_of_year: Array, latitude: float) -> Array:
    """Return the day's total radiation on a horizontal surface, in MJ/m²/day."""
    phi = np.radians(latitude)
    declination = declination_of(day_of_year)
    sunset = np.arccos(np.clip(-np.tan(phi) * np.tan(declination), -1, 1))
    height = sunset * np.sin(phi) * np.sin(declination) + np.cos(phi) * np.cos(declination) * np.sin(sunset)
    return 24 * 60 / np.pi * SOLAR_CONSTANT * _inverse_sun_distance(day_of_year) * height


def declination_of(day_of_year: Any) -> Any:
    """Return the sun's declination, in radians."""
    return 0.409 * np.sin(2 * np.pi * day_of_year / 365 - 1.39)


def beam(day_of_year: Any) -> Any:
    """Return the irradiance on a surface that faces the sun, in W/m²."""
    return SOLAR_CONSTANT * 1e6 / 60 * _inverse_sun_distance(day_of_year)


def incidence(day_of_year: Any, hour: Any, latitude: float, slope_deg: float = 0, aspect_deg: float = 0) -> Any:
    """Return the cosine of the angle between the sun and a slope's normal, at a solar hour.

    The result is zero at night and in the slope's shade. Aspect runs clockwise from north.
    """
    phi, slope, aspect = np.radians([latitude, slope_deg, aspect_deg])
    declination = declination_of(day_of_year)
    hour_angle = np.pi * (hour / 12 - 1)
    up = np.sin(phi) * np.sin(declination) + np.cos(phi) * np.cos(declination) * np.cos(hour_angle)
    north = np.cos(phi) * np.sin(declination) - np.sin(phi) * np.cos(declination) * np.cos(hour_angle)
    east = -np.cos(declination) * np.sin(hour_angle)
    cosine = up * np.cos(slope) + np.sin(slope) * (north * np.cos(aspect) + east * np.sin(aspect))
    return np.where(up > 0, np.maximum(cosine, 0), 0.0)


def _inverse_sun_distance(day_of_year: Any) -> Any:
    return 1 + 0.033 * np.cos(2 * np.pi * day_of_year / 365)
