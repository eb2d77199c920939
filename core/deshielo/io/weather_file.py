"""Read weather forecasts and new observations: tables by date, subbasin and member that continue a basin's record."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.base.periods import time_text
from deshielo.base.variables import LEVEL, SERIES, Array, series_variable
from deshielo.basin import checks
from deshielo.basin.basin import Basin
from deshielo.basin.network import Network, NetworkBasin
from deshielo.io.files import slugify
from deshielo.io.tables.table import Table, table_text, warn_unused

LONGEST_DAYS = 15
_MONTHLY_IF_ABSENT = ("pet_mm", "wind_ms", "humidity_pct", "radiation_wm2")  # filled from the record's monthly means
_ZONED = re.compile(r":\d\d\s*(Z|UTC|GMT|[+-]\d\d(:?\d\d)?)$", re.I)


@dataclass(frozen=True, eq=False)
class WeatherEnsemble:
    """A forecast holds, for each ensemble member, each subbasin's weather after the record, in its own columns."""

    members: list[dict[str, pd.DataFrame]]
    source: str = ""
    notes: tuple[Message, ...] = ()

    @property
    def time(self) -> pd.DatetimeIndex:
        return next(iter(self.members[0].values())).index


def step_of(basin: Basin) -> pd.Timedelta:
    return basin.time[1] - basin.time[0]


def next_time(basin: Basin) -> pd.Timestamp:
    """Return the start of the first step after the record, which is the issue time of a forecast."""
    return basin.time[-1] + step_of(basin)


def read_weather(content: bytes, source: str, basin: Basin) -> WeatherEnsemble:
    """Read a weather forecast that joins the basin's record without a gap, keeping its first `LONGEST_DAYS`."""
    table, rows = _read_by_subbasin(content, source, basin, list(basin.subbasins))
    start = next_time(basin)
    step = step_of(basin)
    notes = []
    for _, part in rows.groupby(["member", "subbasin"], sort=False):
        _check_steps(table, part["date"], step)
        if (span := (part["date"].min(), part["date"].max())) != (rows["date"].min(), rows["date"].max()):
            cause = Message(
                "this member or subbasin runs from {first} to {last}, and all must have the same dates",
                first=time_text(span[0]),
                last=time_text(span[1]),
            )
            raise table.error(part.index[0], cause)
    if not (rows["date"] == start).any():
        raise InputError(
            "{file}: the forecast runs from {first} to {last}, and to join the record it must include {start}",
            file=source,
            first=time_text(rows["date"].min()),
            last=time_text(rows["date"].max()),
            start=time_text(start),
        )
    end = start + pd.Timedelta(days=LONGEST_DAYS)
    if rows["date"].min() < start:
        notes.append(
            Message("Forecast weather before {start} is left out, as the record has it.", start=time_text(start))
        )
    if rows["date"].max() >= end:
        notes.append(Message("Only the first {days} days of the weather forecast are used.", days=LONGEST_DAYS))
    if _ZONED.search(table.text("date")[0]):
        notes.append(Message("The file's time zone is ignored: its times are taken to be on the basin's clock."))
    if "pet_mm" in rows and all(subbasin.forcing("pet_mm") is None for subbasin in basin.subbasins.values()):
        notes.append(Message("The file's pet_mm is not used: this basin's model works it out from temperature."))
    notes += absent_weather_notes(rows, basin)
    rows = rows[(rows["date"] >= start) & (rows["date"] < end)].sort_values("date")
    for name in filter(_is_forcing, rows):
        is_of_its_subbasin = rows[name].notna().groupby(rows["subbasin"]).transform("any")  # their bands may differ
        if (blank := rows[name].isna() & is_of_its_subbasin).any() and not name.startswith(_MONTHLY_IF_ABSENT):
            cause = Message("{column} is missing, and the weather may have no gaps", column=name)
            raise table.error(blank.idxmax(), cause)
    if len(basin.subbasins) > 1 and not rows["subbasin"].any():
        notes.append(Message("The file names no subbasin, so all get the same weather, whatever their height."))

    members: list[dict[str, pd.DataFrame]] = [{} for _ in rows["member"].unique()]
    for key, subbasin in basin.subbasins.items():
        own = rows[rows["subbasin"] == key] if rows["subbasin"].any() else rows
        if key not in _upstream_keys(basin) and own.empty:
            continue
        if own["member"].nunique() < len(members):
            raise InputError("{file}: every member needs weather for the subbasin {node}", file=source, node=key)
        fitted = _to_all_basin_columns(own.set_index("date").dropna(axis=1, how="all"), subbasin, source)
        for member, (_, frame) in zip(members, fitted.groupby(own["member"].to_numpy()), strict=True):
            member[key] = frame
    return WeatherEnsemble(members, source, tuple(notes))


def read_observations(content: bytes, source: str, basin: Basin) -> pd.DataFrame:
    """Read observations, indexed by subbasin and date. In a network, `subbasin` may also name a gauged junction."""
    table, rows = _read_by_subbasin(
        content, source, basin, list(basin.network.nodes) if isinstance(basin, NetworkBasin) else [""]
    )
    if rows["member"].any():
        raise table.error(-1, Message("observations have no members; is this a weather forecast?"))
    if isinstance(basin, NetworkBasin) and not rows["subbasin"].any():
        if len(basin.network.nodes) > 1:
            raise table.error(-1, Message("the column {column} is missing", column="subbasin"))
        rows["subbasin"] = basin.node
    step = step_of(basin)
    off_step = ((rows["date"] - basin.time[0]) % step != pd.Timedelta(0)) | (rows["date"] < basin.time[0])
    if off_step.any():
        cause = Message(
            "{date} is not one of the record's steps of {hours:g} h",
            date=time_text(rows["date"][off_step.idxmax()]),
            hours=24 * basin.step_days,
        )
        raise table.error(off_step.idxmax(), cause)
    return rows.drop(columns="member").set_index(["subbasin", "date"]).sort_index()


def read_stored_observations(content: bytes, source: str) -> pd.DataFrame:
    """Read observations, indexed by subbasin and date, without checking them against a basin."""
    table, rows = _read_rows(content, source, "subbasin")
    _check_no_repeats(table, rows, "subbasin")
    return rows.drop(columns="member").set_index(["subbasin", "date"]).sort_index()


def absent_weather_notes(rows: pd.DataFrame, basin: Basin) -> list[Message]:
    """Return a note of the wind, humidity and radiation that the basin has and these rows of weather lack."""
    absent = [
        name
        for name in _MONTHLY_IF_ABSENT
        if name != "pet_mm"
        and not any(column.startswith(name) for column in rows)
        and any(subbasin.forcing(name) is not None for subbasin in basin.subbasins.values())
    ]
    if not absent:
        return []
    return [Message("The record's monthly means stand in for {names}.", names=", ".join(absent))]


def steps_without_weather(basin: Basin, observations: pd.DataFrame) -> dict[str, pd.DatetimeIndex]:
    """Return the steps that each subbasin lacks, if any, between the record's end and the last observation."""
    if observations.empty:
        return {}
    last = observations.index.get_level_values("date").max()
    steps = pd.date_range(next_time(basin), last, freq=step_of(basin), name="date")
    keys = observations.index.get_level_values("subbasin")
    gaps = {}
    for key, subbasin in basin.subbasins.items():
        rows = observations[keys == key].droplevel("subbasin").reindex(steps)
        weather = _to_basin_columns(rows, subbasin).reindex(columns=_weather_columns(subbasin))
        if (is_gap := weather.isna().any(axis=1)).any():
            gaps[key] = steps[is_gap]
    return gaps


def extend_record(basin: Basin, observations: pd.DataFrame, source: str) -> Basin:
    """Return the basin with later steps added, and gaps in its observations filled. Its own values are kept."""
    if observations.empty:
        return basin
    by_node = {key: rows.droplevel(0).dropna(axis=1, how="all") for key, rows in observations.groupby(level=0)}
    last = observations.index.get_level_values("date").max()
    time = pd.date_range(basin.time[0], max(last, basin.time[-1]), freq=step_of(basin), name="date")
    series = {}
    nothing = pd.DataFrame(index=time[:0])
    for key, subbasin in basin.subbasins.items():
        rows = by_node.get(key, nothing)
        frame = subbasin.series
        if len(new := time[len(frame) :]):
            weather = _to_all_basin_columns(rows.reindex(new), subbasin, source) if len(rows) else nothing.reindex(new)
            if (gap := weather.isna().any(axis=1) | weather.empty).any():
                raise InputError(
                    "{file}: {basin} has no weather for {date}, and it is needed for every step from {start} on",
                    file=source,
                    basin=key or basin.name,
                    date=time_text(gap.idxmax()),
                    start=time_text(new[0]),
                )
            frame = pd.concat([frame, weather])
        for name in rows.columns.intersection(["flow_m3s", "snow_cover", LEVEL]):
            frame = frame.assign(**{name: frame.get(name, pd.Series(np.nan, time)).fillna(rows[name])})
        series[key] = frame
    longer = basin.with_series(series)
    if not isinstance(longer, NetworkBasin):
        return longer
    nodes = dict(longer.network.nodes)
    for node in nodes.values():
        if node.lake and node.levels_m is not None:
            node.lake.check_scale(node.levels_m, node.name)
    for key, rows in by_node.items():
        if "flow_m3s" in rows and not nodes[key].basin:
            flow = pd.Series(nodes[key].observed, time, float).fillna(rows["flow_m3s"])
            nodes[key] = replace(nodes[key], observed=flow.to_numpy())
    return longer.of(Network(nodes), longer.node, name=longer.name, synthetic=longer.synthetic)


def _upstream_keys(basin: Basin) -> list[str]:
    return basin.network.upstream(basin.node) if isinstance(basin, NetworkBasin) else [""]


def _is_forcing(column: str) -> bool:
    return bool((variable := series_variable(column)) and variable.forcing)


def is_by_station(content: bytes, source: str) -> bool:
    """Return whether the table's rows are by station. A `subbasin` column overrules a `station` column."""
    labels = ("date", "station", "subbasin")
    columns = Table(table_text(content, source), source, lambda name: name in labels or series_variable(name)).cells
    return "station" in columns and "subbasin" not in columns


def read_by_station(content: bytes, source: str, stations: Mapping[str, str]) -> pd.DataFrame:
    """Read weather, indexed by member, date and station. `stations` maps each name's slug to the station's key."""
    table, rows = _read_rows(content, source, "station")
    keys = rows["station"].map(lambda name: stations.get(slugify(name)))
    if (unknown := keys.isna()).any():
        cause = Message(
            "There is no station '{name}'. The stations are: {known}",
            name=rows["station"][unknown.idxmax()],
            known=", ".join(list(dict.fromkeys(stations.values()))[:20]),
        )
        raise table.error(unknown.idxmax(), cause)
    rows["station"] = keys
    _check_no_repeats(table, rows, "station")
    return rows.set_index(["member", "date", "station"])


def _read_rows(content: bytes, source: str, place: str) -> tuple[Table, pd.DataFrame]:
    """Read and check the rows, keeping the table's numbering. `member` and `place` are blank if the file lacks them."""
    known = ("date", "member", place)
    table = Table(table_text(content, source), source, lambda name: name in known or series_variable(name))
    names = list(filter(series_variable, table.cells))
    table.numeric = [table.cells[name] for name in names]
    if not (table.lines and names):
        raise InputError("{file}: it holds no values", file=source)
    warn_unused(source, table.unknown)
    labels = {name: table.cells.get(name, "") for name in known[1:]}
    rows = pd.DataFrame({"date": table.dates(), **labels, **{name: table.numbers(name) for name in names}})
    for name in names:
        variable = series_variable(name)
        assert variable is not None
        if (wrong := (rows[name] < variable.lowest) | (rows[name] > variable.highest)).any():
            cause = checks.out_of_range(name, rows[name][wrong.idxmax()], variable.lowest, variable.highest)
            raise table.error(wrong.idxmax(), cause)
    return table, rows


def _read_by_subbasin(content: bytes, source: str, basin: Basin, keys: list[str]) -> tuple[Table, pd.DataFrame]:
    table, rows = _read_rows(content, source, "subbasin")
    if rows["subbasin"].any():
        nodes = basin.network.nodes if isinstance(basin, NetworkBasin) else {}
        known = {slugify(nodes[key].name if key else basin.name): key for key in keys}
        known |= {slugify(key): key for key in keys if key}
        key_of = {cell: cell if cell in keys else known.get(slugify(cell)) for cell in {*rows["subbasin"]}}
        found = rows["subbasin"].map(key_of)
        if (unknown := found.isna()).any():
            cause = Message(
                "{basin} has no subbasin '{name}'", basin=basin.name, name=rows["subbasin"][unknown.idxmax()]
            )
            raise table.error(unknown.idxmax(), cause)
        rows["subbasin"] = found
    _check_no_repeats(table, rows, "subbasin")
    return table, rows


def _check_no_repeats(table: Table, rows: pd.DataFrame, place: str) -> None:
    if (twice := rows.duplicated(["member", place, "date"])).any():
        cause = Message("the date {date} is repeated", date=time_text(rows["date"][twice.idxmax()]))
        raise table.error(twice.idxmax(), cause)


def _check_steps(table: Table, dates: pd.Series, step: pd.Timedelta) -> None:
    dates = dates.sort_values()
    jumps = dates.diff().iloc[1:]
    hour = pd.Timedelta(hours=1)
    if len(jumps) and jumps.min() != step:
        cause = Message(
            "the time step is {found:g} h, and the basin's is {hours:g} h", found=jumps.min() / hour, hours=step / hour
        )
        raise table.error(jumps.idxmin(), cause)
    if (jumps != step).any():
        row = (jumps != step).idxmax()
        cause = Message(
            "the dates jump from {before} to {date}, and the weather may have no gaps",
            before=time_text(dates[row] - jumps[row]),
            date=time_text(dates[row]),
        )
        raise table.error(row, cause)


def _fill_missing(values: Array | float | None, others: Array) -> Array:
    return others if values is None else np.where(np.isnan(values), others, values)


def _weather_columns(basin: Basin) -> list[str]:
    names = filter(_is_forcing, SERIES)
    return [column for name in names for column in checks.forcing_columns(basin.series, name, len(basin.bands))]


def _to_all_basin_columns(rows: pd.DataFrame, basin: Basin, source: str) -> pd.DataFrame:
    """Return `_to_basin_columns`, and refuse rows that cannot give one of the basin's columns."""
    weather = _to_basin_columns(rows, basin)
    for column in _weather_columns(basin):
        if column not in weather:
            cause = Message("the column {column} is missing", column=re.sub(r"_\d+$", "", column))
            raise InputError("{file}: {cause}", file=source, cause=cause)
    return weather


def _to_basin_columns(rows: pd.DataFrame, basin: Basin) -> pd.DataFrame:
    """Return the basin's forcing columns that the rows give. A basin-wide value follows the bands' past means."""
    given = {name: rows[name].to_numpy(float) for name in rows if _is_forcing(name)}
    usual_range = _usual_range(basin, rows.index)
    for band in ("", *(f"_{number + 1}" for number in range(len(basin.bands)))):
        given |= _temperatures(given, band, usual_range)
    record = basin.series
    columns = {}
    for name in filter(_is_forcing, SERIES):
        own = checks.forcing_columns(record, name, len(basin.bands))
        means = record[own].mean()
        basin_mean = float(means @ basin.area_share) if len(own) > 1 else float(means.sum())
        for column in own:
            values = given.get(column)
            if name in given and name in ("temp_c", "tmin_c", "tmax_c"):
                values = _fill_missing(values, given[name] + (means[column] - basin_mean))
            elif name in given:
                spread = given[name] * (means[column] / basin_mean if basin_mean else 1)
                values = _fill_missing(values, np.minimum(spread, SERIES[name].highest))
            if name in _MONTHLY_IF_ABSENT:
                monthly = record[column].groupby(record.index.month).mean()
                values = _fill_missing(values, monthly.reindex(rows.index.month).to_numpy())
            if values is not None:
                columns[column] = values
    return pd.DataFrame(columns, rows.index)


def _usual_range(basin: Basin, time: pd.DatetimeIndex) -> Array:
    """Return the record's mean range of temperature in the month of each step, or zeros if it has no extremes."""
    low = basin.forcing("tmin_c")
    high = basin.forcing("tmax_c")
    if low is None or high is None:
        return np.zeros(len(time))
    monthly = pd.Series((high - low).mean(axis=1)).groupby(basin.time.month.to_numpy()).mean()
    return monthly.reindex(time.month, fill_value=monthly.mean()).to_numpy()


def _temperatures(given: Mapping[str, Array], band: str, usual_range: Array) -> dict[str, Array]:
    """Return the mean, minimum and maximum temperature, from the mean or from both extremes.

    Absent extremes lie the usual range apart, as the energy balance would take a zero range for an overcast day.
    """
    mean, low, high = (name + band for name in ("temp_c", "tmin_c", "tmax_c"))
    if mean not in given and not (low in given and high in given):
        return {}
    absent = np.full(len(usual_range), np.nan)
    lows = given.get(low, absent)
    highs = given.get(high, absent)
    has_extremes = np.isfinite(lows + highs)
    means = _fill_missing(given.get(mean), (lows + highs) / 2)
    return {
        mean: means,
        low: np.where(has_extremes, lows, means - usual_range / 2),
        high: np.where(has_extremes, highs, means + usual_range / 2),
    }
