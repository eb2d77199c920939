"""The rivers that a command's arguments stand for: keys, names, codes, folders, or tables that are not stored."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.basin.records import SEASON_LABELS, Records
from deshielo.examples.basin import EXAMPLE_KEY
from deshielo.forecast.seasonal.fold import Fold
from deshielo.forecast.seasonal.gauge import Gauge, Origin, Record
from deshielo.forecast.seasonal.methods import Region, Setup
from deshielo.forecast.seasonal.result import Forecast
from deshielo.forecast.seasonal.runoff import with_flow
from deshielo.io.files import plain, read_bytes
from deshielo.io.readers import read_path
from deshielo.io.readers.series import without_repeats
from deshielo.io.tables.table import Table, table_text
from deshielo.workspace.importing.seasonal_tables import series_in
from deshielo.workspace.services.inventory import without_model
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.river_index import BUILT_IN, OWN, River, read_index
from deshielo.workspace.store.snapshot import WorkspaceSnapshot, soi_of

SHORTEST_MONTH = pd.Timedelta(days=28)


@dataclass(frozen=True)
class Target:
    """A river in its region. Results are under the key that it was `asked` by, as scripts look for them there."""

    region: Region
    key: str
    asked: str
    is_stored: bool = True  # if not, it is of a table that was given, whatever river shares its name

    @property
    def gauge(self) -> Gauge:
        return self.region.gauge(self.key)

    def forecast(self, season: int, setup: Setup, changed: Mapping[str, float] | None = None) -> Forecast:
        return replace(self.region.forecast(self.key, season, setup, changed), basin=self.asked)

    def fold(self, season: int, setup: Setup, changed: Mapping[str, float] | None = None) -> Fold:
        return self.region.fold(self.key, season, setup, changed)

    def hindcast(self, setup: Setup, seasons: range | None = None) -> list[Forecast]:
        return [replace(forecast, basin=self.asked) for forecast in self.region.hindcast(self.key, setup, seasons)]


def targets_of(gauges: WorkspaceSnapshot, names: Sequence[str]) -> list[Target]:
    """With no names, the built-in rivers. `gauges` must not have been read yet, as a folder may join its workspace."""
    workspace = gauges.workspace
    files = {name: path for name in names if (path := _table_at(name))}
    names = [name if name in files or not _is_folder(name) else workspace.add(name) for name in names]
    names = names or [BUILT_IN + river.built_in for river in gauges.basins if river.built_in]
    rivers = {name: gauges.basins.get(name) for name in names if name not in files}
    modelled = [river for river in rivers.values() if river.has_model]
    own = [river for river in gauges.basins if not river.site.synthetic or river.key == EXAMPLE_KEY]
    targets: list[Target] = []
    for name in names:
        if name in files:
            default = files[name].parent.resolve().name if files[name].stem == "series" else files[name].stem
            region = region_of(read_path(files[name]), str(files[name]), default, soi_of(gauges.basins.tables))
            found = [Target(region, key, key, is_stored=False) for key in region.names]
        else:
            river = rivers[name]
            found = [Target(gauges.region(river, modelled if river.has_model else own), river.key, _asked(river, name))]
        if (gauges.parameters or gauges.model) and not found[0].gauge.daily:
            raise InputError("{basin} has no daily weather, so model parameters do not apply", basin=name)
        targets += found
    return list(dict.fromkeys(targets))


def daily_key(workspace: Store, name: str) -> str:
    """The key of the daily records of the basin with this folder, key, name or code."""
    if _is_folder(name) or name in workspace.keys():  # noqa: SIM118
        return workspace.add(name)
    river = read_index(workspace).get(name)
    if not river.has_model:
        raise without_model(workspace, river)
    return river.folder


def region_of(records: Records, file: str, default: str, soi: pd.Series | None = None) -> Region:
    """The basins of a table by season or by date, on their own. Those that it does not name are `default`."""
    gauges = []
    if (rows := records.seasons) is not None:
        names = rows["basin"].where(rows["basin"] != "", default)
        for _, part in rows.assign(basin=names).groupby(names.map(plain), sort=False):
            gauges.append(_gauge_of_rows(part, soi))
        return Region(tuple(gauges), tuple(gauges))
    values = records.values
    notes = list[Message]()
    names = values["station"].where(values["station"].isin(records.basins), default)
    for _, part in values.assign(station=names).groupby(names.map(plain), sort=False):
        name = part["station"].iloc[0]
        tables = series_in(replace(records, values=without_repeats(part.assign(station=name), file)), file, notes)
        gauges.append(with_flow(Gauge(name, name, tuple(Record(Origin.SERIES, series=table) for table in tables), soi)))
    if not gauges:
        raise InputError("{file}: it holds no values", file=file)
    for note in dict.fromkeys(notes):
        warnings.warn(UserWarning(note), stacklevel=2)
    return Region(tuple(gauges), tuple(gauges))


def _gauge_of_rows(rows: pd.DataFrame, soi: pd.Series | None) -> Gauge:
    key = rows["basin"].iloc[0]
    if len(repeated := rows[rows["season"].duplicated()]):
        row = repeated.iloc[0]
        cause = Message("season {season} of {basin} is repeated", season=str(row["season"]), basin=key)
        raise InputError("{file}, line {line}: {cause}", file=row["file"], line=int(row["line"]), cause=cause)
    name, group = (next(filter(None, rows[label]), "") for label in ("name", "group"))
    seasons = rows.drop(columns=SEASON_LABELS).set_axis(pd.Index(rows["season"], dtype=int)).sort_index()
    return Gauge(key, name or key, (Record(Origin.TABLE, seasons.dropna(axis=1, how="all")),), soi, group)


def _asked(river: River, name: str) -> str:
    if name == river.own_folder:
        return name
    return (
        plain(name) if plain(name) in (*river.stored, river.built_in + OWN, river.code) else river.built_in or river.key
    )


def _is_folder(name: str) -> bool:
    return (Path(name) / "basin.toml").is_file() or (Path(name).is_dir() and Path(name).name != name)


def _table_at(name: str) -> Path | None:
    """A file, or the monthly series of a folder."""
    path = Path(name)
    series = Path(name) / "series.csv"
    if path.is_file():
        return path
    if not series.is_file():
        return None
    table = Table(table_text(read_bytes(series), str(series)), str(series), {"date"}.__contains__, keep_all=True)
    return series if table.dates().to_series().diff().min() >= SHORTEST_MONTH else None
