"""Turn stations' new observations or forecasts into a basin's series, with the weights that made its record."""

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
    """Yield the node, variable and station of each gauge of flow or lake level that the basin uses."""
    for variable in GAUGED:
        if raw.drainage:
            yield from ((key, variable, station) for key, station in gauges_of(raw, variable).items())
        elif variable in (weights := planning.assembled_from(raw).weights):
            yield "", variable, str(weights[variable].idxmax())


def series_in_use(raw: RawRecords) -> dict[tuple[str, str], str]:
    """Return the station's name for each station and variable of the basin's required weather and its gauges."""
    pairs = [
        (station, blend.variable)
        for assembled in planning.assemblies(raw).values()
        for blend in assembled.blends.values()
        if blend.variable in REQUIRED
        for station in blend.weights.index
    ]
    pairs += [(station, variable) for _, variable, station in gauge_series(raw)]
    stations = next(iter(planning.assemblies(raw).values())).network
    return {pair: stations.name(pair[0]) for pair in sorted(dict.fromkeys(pairs), key=lambda pair: pair[0])}


def by_subbasin(content: bytes, source: str, raw: RawRecords) -> bytes:
    """Convert a CSV table by station into one by subbasin, or into one for the single basin."""
    names = stations_of(raw)["name"].fillna("")
    known = {slugify(name): key for key, name in names.items() if name} | {slugify(key): key for key in names.index}
    rows = weather_file.read_by_station(content, source, known)
    if {"tmin_c", "tmax_c"} <= set(rows):
        rows["temp_c"] = rows.reindex(columns=["temp_c"])["temp_c"].fillna((rows["tmin_c"] + rows["tmax_c"]) / 2)
    wide = rows.unstack("station")
    tables = {}
    for key, assembled in planning.assemblies(raw).items():
        weather = _blended_weather(wide, assembled, source)
        tables[key] = cover.for_each_row(weather, raw.drainage.lands[key].bands) if raw.drainage else weather
    for key, variable, station in gauge_series(raw):
        if (variable, station) in wide:
            tables[key] = tables.get(key, pd.DataFrame(index=wide.index)).assign(**{variable: wide[variable, station]})
    joined = pd.concat(tables, names=["subbasin"]).dropna(how="all").dropna(axis=1, how="all")
    if joined.empty:
        used = Listing(dict.fromkeys(series_in_use(raw).values()))
        raise InputError("{file}: it has none of the stations in use, which are {names}", file=source, names=used)
    return joined.reset_index().to_csv(index=False, lineterminator="\n").encode()


def _blended_weather(wide: pd.DataFrame, assembled: Assembled, source: str) -> pd.DataFrame:
    """Return the weighted weather. A step that has some of its stations needs them all, or the weights are wrong."""
    columns = {}
    for column, blend in assembled.blends.items():
        if blend.variable not in wide:
            continue
        values = wide[blend.variable].reindex(columns=blend.weights.index)
        is_partial = values.isna().any(axis=1) & wide[blend.variable].notna().any(axis=1)
        if is_partial.any() and base_name(blend.variable) in REQUIRED:
            step = is_partial.idxmax()
            raise InputError(
                "{file}: {variable} is missing at {station} for {date}, and the basin's weather needs that station",
                file=source,
                variable=variable_label(blend.variable),
                station=assembled.network.name(values.loc[step].isna().idxmax()),
                date=time_text(step[-1]),
            )
        if not is_partial.any():
            columns[column] = blend.of(values)
    return pd.DataFrame(columns, wide.index)
