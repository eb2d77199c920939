"""Name the raw series of a basin that neither its daily model nor its seasonal forecast uses, and say why."""

from collections import Counter, defaultdict

import pandas as pd

from deshielo.base.messages import Listing, Message
from deshielo.base.variables import SERIES
from deshielo.basin.basin import Basin
from deshielo.forecast.seasonal.gauge import is_monthly
from deshielo.io.readers import VARIABLES
from deshielo.prepare import joining
from deshielo.prepare.assembly_notes import without_step
from deshielo.prepare.flags import variable_label
from deshielo.prepare.recipe import TEMPERATURES, base_name
from deshielo.workspace.importing import planning
from deshielo.workspace.importing.station_weather import gauge_series
from deshielo.workspace.store.raw_folder import RawRecords
from deshielo.workspace.store.station_series import candidate_values, forecast_values

StationSeries = tuple[str, str]  # a station and a variable

MOST_NAMED = 6  # stations in one of an import's notes
SEVERAL_STATIONS = Message("not used, as several stations give it and the seasonal forecast can take only one")
NO_USE = Message("not used, as neither a daily model nor the seasonal forecast takes such a series")
NO_MODEL = Message("not used until there is a daily model")
MONTHLY = Message("not used, as a daily model takes no monthly values")
NO_WEIGHT = Message("given no weight in the daily model, and used at most to fill other stations' gaps")
NOT_IN_MODEL = Message("not among the records that the daily model takes")
NOT_JOINED = Message("not used, as it does not extend the basin's weather")
_TOLD_BY_ASSEMBLY = (MONTHLY, NO_WEIGHT, NOT_IN_MODEL, NOT_JOINED)
_MADE_FROM = {"temp_c": ("tmin_c", "tmax_c"), "flow_m3s": ("runoff_mm",)}  # where the records lack it


def unused_series(raw: RawRecords, basin: Basin | None, is_joined: bool) -> list[Message]:
    """Return sentences on all the unused series. `is_joined` says that Open-Meteo's weather extends the record."""
    return _sentences(raw, _reasons(raw, basin, is_joined), most_named=len(raw.records.values))


def unused_on_import(plan: planning.Plan) -> list[Message]:
    """Return sentences on the unused series that a plan brings, unless the notes of its assembly explain them."""
    imported = _series_in(plan.changes)
    told = _TOLD_BY_ASSEMBLY if plan.basin else ()
    reasons = _reasons(plan.raw, plan.basin, is_joined=True)
    untold = {key: why for key, why in reasons.items() if key in imported and why not in told}
    return _sentences(plan.raw, untold, MOST_NAMED)


def _reasons(raw: RawRecords, basin: Basin | None, is_joined: bool) -> dict[StationSeries, Message]:
    """Return, for each station's series that neither the model nor a forecast uses, the reason why."""
    values = raw.records.values.set_index("time")
    monthly = {key: is_monthly(rows) for key, rows in values.groupby(["station", "variable"], sort=False)}
    used = _series_in(forecast_values(raw, basin))
    in_model = _recorded_columns(raw, basin) if basin else set()
    if is_joined:
        used |= {(joining.STATION, variable) for variable in joining.VARIABLES}
    if basin:
        usable = {key for key in monthly if not monthly[key] and base_name(key[1]) in (*SERIES, "runoff_mm")}
        used |= set() if raw.drainage else _only_sources(usable, in_model)
        if usable - used:  # only the assembly knows which stations it chose, and it is slow
            used |= _weighted_series(raw, usable)
    rivals = _series_in(candidate_values(raw, basin))

    def reason(station: str, variable: str) -> Message:
        if basin and station == joining.STATION:
            return NOT_JOINED
        if base_name(variable) in map(base_name, in_model) and not monthly[station, variable]:
            return NO_WEIGHT
        if (station, variable) in rivals:
            return SEVERAL_STATIONS
        if base_name(variable) not in SERIES:
            return NO_USE
        if monthly[station, variable]:
            return MONTHLY
        return NOT_IN_MODEL if basin else NO_MODEL

    return {key: reason(*key) for key in monthly if key not in used}


def _sentences(raw: RawRecords, reasons: dict[StationSeries, Message], most_named: int) -> list[Message]:
    """Return one sentence for all the variables that have the same stations and reason."""
    titles = raw.records.stations["name"].dropna()
    stations: dict[tuple[str, Message], dict[str, None]] = defaultdict(dict)
    for (station, variable), reason in reasons.items():
        stations[base_name(variable), reason][titles.get(station) or station] = None
    labels: dict[tuple[tuple[str, ...], Message], Listing] = defaultdict(Listing)
    for (variable, reason), names in stations.items():
        shown = (*list(names)[:most_named], f"… ({len(names)})") if len(names) > most_named else tuple(names)
        labels[shown, reason].append(VARIABLES.get(variable) or variable_label(variable))
    return [
        Message("{variables} at {names}: {reason}.", variables=variables, names=Listing(shown), reason=reason)
        for (shown, reason), variables in labels.items()
    ]


def _series_in(values: pd.DataFrame) -> set[StationSeries]:
    return set(values[["station", "variable"]].drop_duplicates().itertuples(index=False, name=None))


def _recorded_columns(raw: RawRecords, basin: Basin) -> set[str]:
    """Return the columns of the basin's series that have values from the records, and not from a formula."""
    columns = {name for land in basin.subbasins.values() for name in land.series.dropna(axis=1, how="all")}
    return {name for name in columns if base_name(name) != "pet_mm" or raw.recipe.pet.method in ("auto", "measured")}


def _only_sources(usable: set[StationSeries], columns: set[str]) -> set[StationSeries]:
    """Return the series behind those columns for which the assembly had no choice of station."""
    kinds = {name: "temp_c" if base_name(name) in TEMPERATURES else base_name(name) for _, name in usable}
    own = {(station, name) for station, name in usable if station != joining.STATION}
    station_counts = Counter(kind for _, kind in {(station, kinds[name]) for station, name in own})
    return {(station, name) for station, name in own if name in columns and station_counts[kinds[name]] == 1}


def _weighted_series(raw: RawRecords, usable: set[StationSeries]) -> set[StationSeries]:
    """Return the series that have a weight in the basin's series, or that one of those is computed from."""
    used = {(station, variable) for _, variable, station in gauge_series(raw)} if raw.drainage else set()
    for assembled in planning.assemblies(raw).values():
        used |= {(station, blend.variable) for blend in assembled.blends.values() for station in blend.weights.index}
        columns = assembled.series.dropna(axis=1, how="all")
        used |= {(weights.idxmax(), name) for name, weights in assembled.weights.items() if name in columns}
    for station, variable in used - usable:
        band = variable.removeprefix(base_name(variable))
        used |= {(station, source + band) for source in _MADE_FROM.get(base_name(variable), ())}
    gauges = {without_step(station) for station, variable in used & usable if variable == "flow_m3s"}
    return used | {(station, "flow_m3s") for station, _ in usable if without_step(station) in gauges}
