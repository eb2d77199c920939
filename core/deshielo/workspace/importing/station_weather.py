"""New observations or a weather forecast by station, turned into the basin's own series as its record was."""

from collections.abc import Iterator

import pandas as pd

from deshielo.base.messages import InputError, Listing
from deshielo.base.periods import time_text
from deshielo.io import weather_file
from deshielo.io.files import slugify
from deshielo.prepare import cover
from deshielo.prepare.assemble import REQUIRED, Assembled
from deshielo.prepare.flags import variable_label
from deshielo.prepare.recipe import base_name
from deshielo.workspace.importing import planning
from deshielo.workspace.importing.subbasins import GAUGED
from deshielo.workspace.store.raw_folder import RawRecords
from deshielo.workspace.store.raw_stations import gauges_of, stations_of


def gauge_series(raw: RawRecords) -> Iterator[tuple[str, str, str]]:
    """Node, variable and station."""
    for variable in GAUGED:
        if raw.drainage:
            yield from ((key, variable, station) for key, station in gauges_of(raw, variable).items())
        elif variable in (weights := planning.assemblies(raw)[""].weights):
            yield "", variable, str(weights[variable].idxmax())


def series_in_use(raw: RawRecords) -> dict[tuple[str, str], str]:
    """The station and variable of all that the basin needs or is gauged by, each with the station's name."""
    pairs = [
        (station, blend.variable)
        for made in planning.assemblies(raw).values()
        for blend in made.blends.values()
        if blend.variable in REQUIRED
        for station in blend.weights.index
    ]
    pairs += [(station, variable) for _, variable, station in gauge_series(raw)]
    names = next(iter(planning.assemblies(raw).values())).network
    return {pair: names.name(pair[0]) for pair in sorted(dict.fromkeys(pairs), key=lambda pair: pair[0])}


def by_subbasin(content: bytes, source: str, raw: RawRecords) -> bytes:
    """A table with a column of stations, as one for the basin or its subbasins."""
    names = stations_of(raw)["name"].fillna("")
    known = {slugify(name): key for key, name in names.items() if name} | {slugify(key): key for key in names.index}
    rows = weather_file.read_by_station(content, source, known)
    if {"tmin_c", "tmax_c"} <= set(rows):
        rows["temp_c"] = rows.reindex(columns=["temp_c"])["temp_c"].fillna((rows["tmin_c"] + rows["tmax_c"]) / 2)
    wide = rows.unstack("station")
    tables = {}
    for key, made in planning.assemblies(raw).items():
        weather = _weather(wide, made, source)
        tables[key] = cover.for_each_row(weather, raw.drainage.lands[key].bands) if raw.drainage else weather
    for key, variable, station in gauge_series(raw):
        if (variable, station) in wide:
            tables[key] = tables.get(key, pd.DataFrame(index=wide.index)).assign(**{variable: wide[variable, station]})
    joined = pd.concat(tables, names=["subbasin"]).dropna(how="all").dropna(axis=1, how="all")
    if joined.empty:
        used = Listing(dict.fromkeys(series_in_use(raw).values()))
        raise InputError("{file}: it has none of the stations in use, which are {names}", file=source, names=used)
    return joined.reset_index().to_csv(index=False, lineterminator="\n").encode()


def _weather(wide: pd.DataFrame, made: Assembled, source: str) -> pd.DataFrame:
    """A step that has some of its stations must have them all, as their weights would otherwise be wrong."""
    columns = {}
    for column, blend in made.blends.items():
        if blend.variable not in wide:
            continue
        given = wide[blend.variable].reindex(columns=blend.weights.index)
        is_partial = given.isna().any(axis=1) & wide[blend.variable].notna().any(axis=1)
        if is_partial.any() and base_name(blend.variable) in REQUIRED:
            step = is_partial.idxmax()
            raise InputError(
                "{file}: {variable} is missing at {station} for {date}, and the basin's weather needs that station",
                file=source,
                variable=variable_label(blend.variable),
                station=made.network.name(given.loc[step].isna().idxmax()),
                date=time_text(step[-1]),
            )
        if not is_partial.any():
            columns[column] = blend.of(given)
    return pd.DataFrame(columns, wide.index)
