"""Look up the stations among a basin's raw records: their places, their variables, and the gauges of a network."""

import pandas as pd

from deshielo.base.caching import cached_while_used
from deshielo.io.drainage import Drainage
from deshielo.prepare.stations import assignment
from deshielo.workspace.store.raw_folder import RawRecords


def stations_of(raw: RawRecords) -> pd.DataFrame:
    """Return the table of stations, with the user's corrections from the recipe."""
    stations = raw.records.stations.copy()
    for station in stations.index.intersection(list(raw.recipe.places)):
        for column, value in vars(raw.recipe.places[station]).items():
            if value is not None and column in stations:
                stations.loc[station, column] = value
    return stations


def drainage_of(raw: RawRecords) -> Drainage:
    assert raw.drainage is not None
    return raw.drainage


@cached_while_used(4)
def value_counts(raw: RawRecords) -> pd.DataFrame:
    """Count the values by station and variable. Minimum temperatures also count as `temp_c`."""
    counts = raw.records.values.groupby(["station", "variable"], sort=False).size().unstack(fill_value=0, sort=False)
    return counts.assign(temp_c=counts.reindex(columns=["temp_c", "tmin_c"], fill_value=0).max(axis=1))


def stations_with(raw: RawRecords, variable: str) -> pd.DataFrame:
    counts = value_counts(raw).get(variable, pd.Series(dtype=int))
    return stations_of(raw).loc[counts.index[counts > 0]]


def gauges_of(raw: RawRecords, variable: str = "flow_m3s") -> dict[str, str]:
    """Return the station that measures each node of a network, for the nodes that have one."""
    return assignment.gauges(drainage_of(raw), raw.recipe, variable, stations_with(raw, variable))
