"""Combine stations into the weather of a basin or of its bands, with weights and an elevation gradient."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from deshielo.base.messages import InputError
from deshielo.prepare.flags import variable_label
from deshielo.prepare.recipe import TEMPERATURES, SeriesSource, base_name
from deshielo.prepare.stations.distances import distances_km, inverse_distance
from deshielo.prepare.stations.screening import Stations

LEAST_COVER = 0.6  # of the fullest record, for a station to be chosen by default

Position = tuple[float, float]  # latitude and longitude, NaN if unknown


def weights_of(
    network: Stations, variable: str, source: SeriesSource, position: Position, time: pd.DatetimeIndex
) -> pd.Series:
    """Return weights by station that sum to 1. By default, one station with a full record in `time` gets all."""
    values = network.readings[variable].values
    stations = network.stations.loc[values.columns]
    if source.virtual:
        return virtual_weights(stations, source, position)
    if source.weights:
        weights = pd.Series(source.weights, dtype=float)
        weights = weights[weights > 0]
        for station in weights.index.difference(values.columns):
            raise InputError(
                "{variable}: there is no usable record at {station}",
                variable=variable_label(variable),
                station=network.name(station),
            )
        return weights / weights.sum()
    counts = values.reindex(time).count()
    full = stations[counts >= LEAST_COVER * counts.max()]
    distances = distances_km(full, *position)
    return pd.Series({distances.index[0] if full.index[0] in distances else full.index[0]: 1.0})


def virtual_weights(stations: pd.DataFrame, source: SeriesSource, position: Position) -> pd.Series:
    """Weigh the stations within the radius, and at least the nearest few, by inverse squared distance."""
    latitude = position[0] if source.place.latitude is None else source.place.latitude
    longitude = position[1] if source.place.longitude is None else source.place.longitude
    distances = distances_km(stations.dropna(subset="elevation_m"), latitude, longitude)
    if distances.empty:
        raise InputError("A virtual station needs its own position, and stations with a position and an elevation")
    kept = distances.head(max(source.nearest, int((distances <= source.radius_km).sum())))
    return pd.Series(inverse_distance(kept.to_numpy()), kept.index)


def reference_elevation(weights: pd.Series, elevations: pd.Series) -> float:
    """Return the weighted mean elevation (m) of the stations, or NaN if any is unknown."""
    return float(weights.to_numpy() @ elevations[weights.index].to_numpy(float))


def lapse_adjusted(values: pd.Series, variable: str, rise_m: float, gradient: float) -> pd.Series:
    """Move values `rise_m` higher. The gradient is °C less per 100 m for temperature, and otherwise % more."""
    if base_name(variable) in TEMPERATURES:
        return values - gradient * rise_m / 100
    return values * max(0, 1 + gradient / 100 * rise_m / 100)


@dataclass(frozen=True, eq=False)
class Blend:
    """A blend says how one column of a basin's series is made from its stations' values of `variable`."""

    variable: str
    weights: pd.Series
    rises_m: pd.Series
    source: SeriesSource
    gradient: float

    def of(self, values: pd.DataFrame) -> pd.Series:
        """Return the stations' weighted mean, each first moved by its rise. It is NaN where any has a gap."""
        rises_m = self.rises_m.fillna(0)
        moved = [
            lapse_adjusted(values[name], self.variable, rises_m[name], self.gradient) for name in self.weights.index
        ]
        mean = pd.Series(np.column_stack(moved) @ self.weights.to_numpy(), values.index)
        return mean + self.source.shift if base_name(self.variable) in TEMPERATURES else mean * self.source.factor


def mean_station_weights(weights: list[dict[str, float]]) -> pd.Series:
    """Return each station's mean weight over several basins, which shows how much depends on the station."""
    table = pd.DataFrame(weights, dtype=float).fillna(0)
    return table.div(table.sum(axis=1), axis=0).mean().sort_values(ascending=False)
