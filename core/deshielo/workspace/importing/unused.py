"""Name the raw series of a basin that neither its daily model nor its seasonal forecast uses, and say why."""

from collections import defaultdict
from collections.abc import Collection

import pandas as pd

from deshielo.base.messages import Listing, Message
from deshielo.basin.basin import Basin
from deshielo.forecast.seasonal.gauge import is_monthly
from deshielo.prepare import joining
from deshielo.prepare.assembly_notes import without_step
from deshielo.prepare.flags import variable_label
from deshielo.prepare.recipe import base_name
from deshielo.workspace.importing import planning
from deshielo.workspace.importing.subbasins import GAUGED
from deshielo.workspace.store.raw_folder import RawRecords
from deshielo.workspace.store.raw_stations import gauges_of
from deshielo.workspace.store.station_series import candidate_values, forecast_values

StationSeries = tuple[str, str]  # a station and a variable

SEVERAL_STATIONS = Message("several stations give it, and the seasonal forecast takes only one series of each variable")
NO_MODEL = Message("only a daily model could use it, and there is none yet")
MONTHLY = Message("it is monthly, and adds nothing to the daily records that are used")
NO_WEIGHT = Message("the daily model gives it no weight, and may only fill other stations' gaps with it")
NOT_IN_MODEL = Message("the daily model does not take this variable from the records")
_MADE_FROM = {"temp_c": ("tmin_c", "tmax_c"), "flow_m3s": ("runoff_mm",)}  # where the records lack it


def unused_series(
    raw: RawRecords, basin: Basin | None, among: Collection[StationSeries] | None = None
) -> list[Message]:
    """Return a sentence for each variable and reason, which names the stations. `among` limits the series."""
    values = raw.records.values
    used = _series_in(forecast_values(raw, basin)) | (_used_by_model(raw) if basin else set())
    rivals = _series_in(candidate_values(raw, basin))
    in_model = {base_name(name) for part in (basin.subbasins.values() if basin else ()) for name in part.series}
    titles = raw.records.stations["name"].dropna()
    stations: dict[tuple[str, Message], list[str]] = defaultdict(list)
    for (station, variable), rows in values.groupby(["station", "variable"], sort=False):
        if (station, variable) in used or (among is not None and (station, variable) not in among):
            continue
        if basin and not is_monthly(rows.set_index("time")):
            reason = NO_WEIGHT if base_name(variable) in in_model else NOT_IN_MODEL
        elif (station, variable) in rivals:
            reason = SEVERAL_STATIONS
        else:
            reason = MONTHLY if basin else NO_MODEL
        stations[base_name(variable), reason].append(titles.get(station) or station)
    return [
        Message(
            "{variable} at {names} is stored but not used: {reason}.",
            variable=variable_label(variable),
            names=Listing(dict.fromkeys(names)),
            reason=reason,
        )
        for (variable, reason), names in stations.items()
    ]


def _series_in(values: pd.DataFrame) -> set[StationSeries]:
    return set(values[["station", "variable"]].drop_duplicates().itertuples(index=False, name=None))


def _used_by_model(raw: RawRecords) -> set[StationSeries]:
    """Return the raw series that have a weight in the basin's series, or that one of those is computed from."""
    stored = _series_in(raw.records.values)
    parts = planning.network_from(raw).parts.values() if raw.drainage else [planning.assembled_from(raw)]
    used = set()
    for part in parts:
        for variable, weights in part.weights.items():
            is_weather = variable in (blend.variable for blend in part.blends.values())
            used |= {(station, variable) for station in (weights.index if is_weather else [weights.idxmax()])}
        if part.join:
            used |= {(joining.STATION, variable) for variable in joining.VARIABLES}
    if raw.drainage:
        used |= {(station, variable) for variable in GAUGED for station in gauges_of(raw, variable).values()}
    for station, variable in used - stored:
        band = variable.removeprefix(base_name(variable))
        used |= {(station, source + band) for source in _MADE_FROM.get(base_name(variable), ())}
    gauges = {without_step(station) for station, variable in used if variable == "flow_m3s"}
    return used | {(station, "flow_m3s") for station, _ in stored if without_step(station) in gauges}
