"""Make the rivers of a table ready to forecast, without storing it in the workspace."""

import warnings
from dataclasses import replace
from pathlib import Path

import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.basin.records import SEASON_LABELS, Records
from deshielo.forecast.seasonal.gauge import DataSource, ForecastPoint, SourceRecord
from deshielo.forecast.seasonal.methods import Region
from deshielo.forecast.seasonal.runoff import with_flow
from deshielo.io.files import read_bytes, slugify
from deshielo.io.readers import read_path
from deshielo.io.readers.series import without_repeats
from deshielo.io.tables.table import Table, table_text
from deshielo.workspace.importing.seasonal_tables import series_in

SHORTEST_MONTH = pd.Timedelta(days=28)


def table_at(name: str) -> Path | None:
    """Return the table that a command's argument names: a file, or a folder's monthly `series.csv`. Else None."""
    path = Path(name)
    series = path / "series.csv"
    if path.is_file():
        return path
    if not series.is_file():
        return None
    table = Table(table_text(read_bytes(series), str(series)), str(series), {"date"}.__contains__, keep_all=True)
    return series if table.dates().to_series().diff().min() >= SHORTEST_MONTH else None


def region_of_file(path: Path, soi: pd.Series | None) -> Region:
    """Return the rivers of a table. Values that name no river are of one named after the file or its folder."""
    default = path.parent.resolve().name if path.stem == "series" else path.stem
    return region_of(read_path(path), str(path), default, soi)


def region_of(records: Records, file: str, default: str, soi: pd.Series | None = None) -> Region:
    """Return the rivers of a table by season or by date as a region. `default` names the values that name no river."""
    if (rows := records.seasons) is not None:
        names = rows["basin"].where(rows["basin"] != "", default)
        by_river = rows.assign(basin=names).groupby(names.map(slugify), sort=False)
        points = [_point_of_rows(river_rows, soi) for _, river_rows in by_river]
        return Region(tuple(points), tuple(points))
    points = []
    values = records.values
    notes = list[Message]()
    names = values["station"].where(values["station"].isin(records.basins), default)
    for _, rows in values.assign(station=names).groupby(names.map(slugify), sort=False):
        name = rows["station"].iloc[0]
        tables = series_in(replace(records, values=without_repeats(rows.assign(station=name), file)), file, notes)
        sources = tuple(SourceRecord(DataSource.SERIES, series=table) for table in tables)
        points.append(with_flow(ForecastPoint(name, name, sources, soi)))
    if not points:
        raise InputError("{file}: it holds no values", file=file)
    for note in dict.fromkeys(notes):
        warnings.warn(UserWarning(note), stacklevel=2)
    return Region(tuple(points), tuple(points))


def _point_of_rows(rows: pd.DataFrame, soi: pd.Series | None) -> ForecastPoint:
    key = rows["basin"].iloc[0]
    if len(repeated := rows[rows["season"].duplicated()]):
        row = repeated.iloc[0]
        cause = Message("season {season} of {basin} is repeated", season=str(row["season"]), basin=key)
        raise InputError("{file}, line {line}: {cause}", file=row["file"], line=int(row["line"]), cause=cause)
    name, group = (next(filter(None, rows[label]), "") for label in ("name", "group"))
    seasons = rows.drop(columns=SEASON_LABELS).set_axis(pd.Index(rows["season"], dtype=int)).sort_index()
    source = SourceRecord(DataSource.TABLE, seasons.dropna(axis=1, how="all"))
    return ForecastPoint(key, name or key, (source,), soi, group)
