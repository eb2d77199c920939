"""Interpolate a storm's precipitation or temperature from the stations to points of a basin.

`stations` and `points` both have `latitude`, `longitude` and `elevation_m`; `points` have `area_km2` too.
"""

import numpy as np
import pandas as pd
import scipy

from deshielo.base.variables import Array
from deshielo.prepare.stations.distances import KM_PER_DEGREE, inverse_distance, offsets_km
from deshielo.prepare.terrain import Terrain

POINT_COUNT = 600
LEAST_TOTAL_MM = 0.1
GOLDEN_ANGLE = np.pi * (3 - 5**0.5)


def points_of(terrain: Terrain) -> pd.DataFrame:
    """Return a sample of the basin's pixels, evenly spread over its elevations."""
    inside = np.flatnonzero(terrain.area_km2)
    inside = inside[np.argsort(terrain.elevation_m[inside], kind="stable")]
    sample = inside[((np.arange(POINT_COUNT) + 0.5) / POINT_COUNT * len(inside)).astype(int)]
    names = ("latitude", "longitude", "elevation_m", "area_km2")
    return pd.DataFrame({name: getattr(terrain, name)[sample] for name in names})


def approximate_points(bands: pd.DataFrame, latitude: float, longitude: float, stations: pd.DataFrame) -> pd.DataFrame:
    """Return points without a DEM: a disc with the basin's area and elevations, which rises as the stations do."""
    shares = (np.arange(POINT_COUNT) + 0.5) / POINT_COUNT
    area = bands["area_km2"].sum()
    spiral = np.sqrt(shares * area / np.pi) * np.exp(1j * GOLDEN_ANGLE * np.arange(POINT_COUNT))
    design = np.column_stack([*offsets_km(stations, latitude, longitude), np.ones(len(stations))])
    east, north, _ = np.linalg.lstsq(design, stations["elevation_m"].to_numpy())[0]
    spiral = spiral[np.argsort(east * spiral.real + north * spiral.imag)] / KM_PER_DEGREE
    rising = bands.sort_values("elevation_m")
    band = np.searchsorted(rising["area_km2"].cumsum(), shares * area)
    return pd.DataFrame(
        {
            "latitude": latitude + spiral.imag,
            "longitude": longitude + spiral.real / np.cos(np.radians(latitude)),
            "elevation_m": rising["elevation_m"].to_numpy()[band],
            "area_km2": area / POINT_COUNT,
        }
    )


def projected(places: pd.DataFrame, around: pd.DataFrame, stretch: float = 1.0, bearing_deg: float = 0.0) -> Array:
    """Return km along a bearing and across it, from the centre of `around`. Those across count `stretch` times."""
    east, north = offsets_km(places, around["latitude"].mean(), around["longitude"].mean())
    turned = (north + 1j * east) * np.exp(-1j * np.radians(bearing_deg))
    return np.c_[turned.real, stretch * turned.imag]


def kriged(totals: Array, stations: Array, points: Array) -> Array:
    """Interpolate by ordinary kriging of logarithms (exponential variogram, no nugget). Places are `projected`."""
    from pykrige.ok import OrdinaryKriging

    logs = np.log(np.maximum(totals, LEAST_TOTAL_MM))
    if np.ptp(logs) < 1e-9:
        return np.full(len(points), np.exp(logs[0]))
    sill, reach = _variogram(logs, stations)

    def krige(values: Array) -> tuple[Array, Array]:
        model = OrdinaryKriging(*stations.T, values, "exponential", {"sill": sill, "range": reach, "nugget": 0.0})
        return tuple(map(np.asarray, model.execute("points", *points.T)))  # type: ignore[return-value]

    def variogram(places: Array) -> Array:
        return sill * (1 - np.exp(-3 * scipy.spatial.distance.cdist(stations[:1], places)[0] / reach))

    estimate, variance = krige(logs)
    # The library keeps the Lagrange multiplier to itself; the first station's equation, Σλγ + μ = γ₀, gives it back.
    multiplier = variogram(points) - krige(variogram(stations))[0]
    return np.exp(estimate + variance / 2 - multiplier)


def _variogram(values: Array, stations: Array) -> tuple[float, float]:
    """Return the sill and range that best fit every pair of stations."""
    lags = scipy.spatial.distance.pdist(stations)
    halves = scipy.spatial.distance.pdist(values[:, None], "sqeuclidean") / 2

    def fit(reach: float) -> tuple[float, float]:
        shape = 1 - np.exp(-3 * lags / reach)
        sill = shape @ halves / (shape @ shape)
        return sill, ((sill * shape - halves) ** 2).sum()

    reach = scipy.optimize.minimize_scalar(lambda reach: fit(reach)[1], bounds=(lags.max() / 10, 3 * lags.max())).x
    return float(fit(reach)[0]), float(reach)


def temperature_map(means: Array, stations: Array, points: Array, station_z: Array, point_z: Array) -> Array:
    """Return the points' temperature: a regression on elevation, plus its residuals by inverse squared distance."""
    line = np.polynomial.Polynomial.fit(station_z, means, 1)
    return line(point_z) + inverse_distance(scipy.spatial.distance.cdist(points, stations)) @ (means - line(station_z))
