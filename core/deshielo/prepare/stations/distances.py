"""Measure horizontal distances between stations, and weigh stations by them."""

import numpy as np
import pandas as pd

from deshielo.base.variables import Array

KM_PER_DEGREE = 111.195
COINCIDENT_KM = 1e-6


def offsets_km(places: pd.DataFrame, latitude: float, longitude: float) -> tuple[Array, Array]:
    """Return km east and north of a point, NaN if unknown. The flat map holds over a few hundred km."""
    north, east = (places[name].to_numpy(float) for name in ("latitude", "longitude"))
    shrink = np.cos(np.radians((north + latitude) / 2))
    return (east - longitude) * shrink * KM_PER_DEGREE, (north - latitude) * KM_PER_DEGREE


def distances_km(places: pd.DataFrame, latitude: float, longitude: float) -> pd.Series:
    """Return the distance from a point to each place that has coordinates, nearest first."""
    distances = pd.Series(np.hypot(*offsets_km(places, latitude, longitude)), places.index)
    return distances.dropna().sort_values(kind="stable")


def inverse_distance(distances: Array, power: float = 2) -> Array:
    """Return inverse-distance weights that sum to 1 along the last axis. A station at distance 0 gets all."""
    closeness = np.maximum(distances, COINCIDENT_KM) ** -power
    return closeness / closeness.sum(axis=-1, keepdims=True)
