"""Read and write the `_forecast` folder: rows by season, series by date and downloads, each under a key.

`river_index` decides which river a key belongs to.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
import tomli_w

from deshielo.base.messages import InputError, Message
from deshielo.forecast.seasonal.calendar import SeasonMonths
from deshielo.forecast.seasonal.gauge import empty_series, is_monthly
from deshielo.forecast.seasonal.station_records import StationRecords
from deshielo.io.files import read_document, read_text
from deshielo.io.tables.table import Table
from deshielo.workspace.store import station_files
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.reading import Version, cached_until_changed, version_of
from deshielo.workspace.store.transactions import Transaction

FORMAT = 1
FOLDER = "_forecast"
SOI = "soi.csv"
DOWNLOADED_SOI = "downloads/soi.csv"
_DESCRIPTIONS = "basins.toml"
_SEASONS = "seasons.csv"
_DATED = (SOI, "series/*.csv", "downloads/*.csv")
_ALL_FILES = (_DESCRIPTIONS, _SEASONS, *_DATED, station_files.FILES)
_TEXT_COLUMNS = ("basin", "name", "group")

Content = TypeVar("Content")
Span = tuple[int, int]  # a first and a last season, or month


@dataclass(frozen=True, eq=False)
class ForecastTables:
    """The tables are immutable: each `with_` method returns new ones, and only `write_tables` touches the disk."""

    version: Version = ()  # of the files when they were read
    # What is set for each key: any of name, group, code, area_km2, position, normal, months, generation,
    # added_stations and dropped_stations.
    described: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    normal: Span | None = None  # the normal period of the rivers that have none of their own
    months: Span | None = None  # the melt season of the rivers that have none of their own
    seasons: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    dated: Mapping[str, Path | pd.DataFrame] = field(default_factory=dict)  # by file; read when first needed
    faults: Mapping[str, Message] = field(default_factory=dict)  # of the files that all rivers share
    stations: StationRecords = field(default_factory=StationRecords)  # the user's

    def keys(self) -> list[str]:
        series = [Path(name).name.partition(".")[0] for name in self.dated if name.startswith("series/")]
        return list(dict.fromkeys([*self.described, *self.seasons, *series]))

    def rows(self, key: str) -> pd.DataFrame:
        return self.seasons.get(key, pd.DataFrame(index=pd.Index([], dtype=int, name="season")))

    def generation(self, key: str) -> int:
        """Return which of the rivers that have had this key is the present one, counting from 1.

        Statements, issued forecasts and reservoirs store the number, so a new river does not inherit a removed one's.
        """
        return int(self.described.get(key, {}).get("generation", 1))

    def file(self, name: str) -> pd.DataFrame:
        """Return the dated table in this file, which is empty if there is none. Raise if the file is damaged."""
        table = self.dated.get(name, empty_series())
        return _read_dated(table) if isinstance(table, Path) else table

    def series(self, key: str) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return the monthly and the daily table of this key."""
        first, second = (self.file(name) for name in series_files(key))
        return (first, empty_series()) if is_monthly(first) and second.empty else (second, first)

    def with_description(self, key: str, **facts: Any) -> "ForecastTables":
        """Return the tables with these facts set. A fact that is None is removed, and so is a key with no facts."""
        known = {name: fact for name, fact in {**self.described.get(key, {}), **facts}.items() if fact is not None}
        return replace(self, described=_with(self.described, key, known or None))

    def with_rows(self, key: str, rows: pd.DataFrame) -> "ForecastTables":
        return replace(self, seasons=_with(self.seasons, key, _without_blanks(rows.rename_axis("season"))))

    def with_file(self, name: str, table: pd.DataFrame) -> "ForecastTables":
        return replace(self, dated=_with(self.dated, name, _without_blanks(table.rename_axis("date"))))

    def with_series(self, key: str, monthly: pd.DataFrame, daily: pd.DataFrame) -> "ForecastTables":
        main, extra = series_files(key)
        if _without_blanks(daily) is None:
            return self.with_file(main, monthly).with_file(extra, empty_series())
        return self.with_file(main, daily).with_file(extra, monthly)

    def without(self, key: str) -> "ForecastTables":
        rest = replace(self, described=_with(self.described, key, None), seasons=_with(self.seasons, key, None))
        return rest.with_series(key, empty_series(), empty_series())


# Forecasts are cached by their tables, so workspaces that have none share the published rivers' results.
NO_TABLES = ForecastTables()


def series_files(key: str) -> tuple[str, str]:
    """Return a key's two file names. The first holds its only table, or its daily one if it has a monthly one too."""
    return f"series/{key}.csv", f"series/{key}.monthly.csv"


def download_file(code: str) -> str:
    return f"downloads/{code}.csv"


def tables_folder(root: Path) -> Path:
    return root / FOLDER


def read_tables(workspace: Store) -> ForecastTables:
    return _read_tables(workspace.root / FOLDER)


def write_tables(change: Transaction, workspace: Store, before: ForecastTables, after: ForecastTables) -> None:
    """Write the files that differ. Raise rather than overwrite a damaged file, which may still hold needed values."""
    folder = workspace.root / FOLDER
    changed: dict[str, pd.DataFrame | None] = {}
    if after.seasons is not before.seasons:
        changed[_SEASONS] = pd.concat(after.seasons, names=["basin", "season"]) if after.seasons else None
    for name in {*before.dated, *after.dated}:
        if after.dated.get(name) is not before.dated.get(name):
            changed[name] = after.file(name) if name in after.dated else None
    texts = {name: "" if table is None else table.to_csv(lineterminator="\n") for name, table in changed.items()}
    if _descriptions(after) != _descriptions(before):
        texts = {_DESCRIPTIONS: tomli_w.dumps(_descriptions(after)), **texts}
    texts |= station_files.changed_texts(before.stations, after.stations)
    for name, text in texts.items():
        if fault := before.faults.get(name.partition("/")[0]):
            raise InputError("Mend this file first, or restore it from a backup. {cause}", cause=fault)
        if text:
            change.write(folder / name, text)
        else:
            change.remove(folder / name)


def _descriptions(tables: ForecastTables) -> dict[str, Any]:
    spans = {name: span for name, span in (("normal", tables.normal), ("months", tables.months)) if span}
    return {"format": FORMAT, **spans, "basins": tables.described}


def _without_blanks(table: pd.DataFrame) -> pd.DataFrame | None:
    table = table.dropna(how="all").dropna(axis=1, how="all")
    return None if table.empty else table.sort_index().astype(float)


def _with(mapping: Mapping[str, Content], key: str, content: Content | None) -> Mapping[str, Content]:
    """Return the mapping with `key` set to `content`, or without `key` if `content` is None."""
    if content is not None:
        return {**mapping, key: content}
    return {other: kept for other, kept in mapping.items() if other != key} if key in mapping else mapping


@cached_until_changed(4, _ALL_FILES)
def _read_tables(folder: Path) -> ForecastTables:
    version = version_of(folder, _ALL_FILES)
    faults = {}

    def read(name: str, reader: Callable[[Path], Content], empty: Content) -> Content:
        try:
            return reader(folder / name) if (folder / name).exists() else empty
        except InputError as error:
            faults[name] = error.message
            return empty

    document: dict[str, Any] = read(_DESCRIPTIONS, _read_descriptions, {})
    seasons: dict[str, Any] = read(_SEASONS, _read_seasons, {})
    stations = read(station_files.FOLDER, station_files.read_stations, StationRecords())
    files = [path for pattern in _DATED for path in sorted(folder.glob(pattern)) if not path.name.startswith(".")]
    dated = {path.relative_to(folder).as_posix(): path for path in files}
    if not (version or dated or faults):
        return NO_TABLES
    normal = span_in(document, "normal")
    months = span_in(document, "months")
    return ForecastTables(version, document.get("basins", {}), normal, months, seasons, dated, faults, stations)


def span_in(facts: Mapping[str, Any], name: str) -> Span | None:
    return (facts[name][0], facts[name][1]) if name in facts else None


def generation_as_data(generation: int) -> dict[str, int]:
    """Return the JSON field for a generation. The first generation is not written."""
    return {"generation": generation} if generation > 1 else {}


def is_position(fact: Any) -> bool:
    """Return whether the value is a list of a latitude and a longitude."""
    is_pair = isinstance(fact, list) and len(fact) == 2 and all(type(degrees) in (int, float) for degrees in fact)
    return is_pair and abs(fact[0]) <= 90 and abs(fact[1]) <= 180


def _read_descriptions(path: Path) -> dict[str, Any]:
    document = read_document(path, FORMAT)
    basins = document.get("basins", {})
    if not (isinstance(basins, dict) and all(isinstance(facts, dict) for facts in basins.values())):
        raise InputError("{file}: {key} cannot be {value}", file=str(path), key="basins", value=repr(basins)[:40])
    for facts in (document, *basins.values()):
        for key, fact in facts.items():
            is_span = isinstance(fact, list) and list(map(type, fact)) == [int, int]
            is_area = isinstance(fact, int | float) and fact > 0
            is_valid = {"normal": is_span, "months": is_span and SeasonMonths.can_be(*fact), "area_km2": is_area}
            is_valid["added_stations"] = is_valid["dropped_stations"] = isinstance(fact, list) and all(
                isinstance(key, str) for key in fact
            )
            is_valid["position"] = is_position(fact)
            is_valid["generation"] = type(fact) is int and fact > 0
            if not is_valid.get(key, True):
                raise InputError("{file}: {key} cannot be {value}", file=str(path), key=key, value=repr(fact))
    return document


def _open(path: Path) -> Table:
    """Open a table with its headings as they stand, since Deshielo wrote the file."""
    return Table(read_text(path), str(path), ("date", "season", "basin").__contains__, keep_all=True)


def _numbers(table: Table, index: pd.Index, labels: tuple[str, ...]) -> pd.DataFrame:
    """Return the columns other than `labels` as numbers. Where a row is repeated, its last values win."""
    values = pd.DataFrame({name: table.numbers(name) for name in table.cells if name not in labels}, index)
    return values.groupby(level=list(range(index.nlevels)), sort=False).last() if index.has_duplicates else values


def _read_seasons(path: Path) -> dict[str, pd.DataFrame]:
    table = _open(path)
    for row, cell in enumerate(table.text("season")):
        if not (cell.isascii() and cell.isdigit() and len(cell) == 4):
            raise table.error(row, Message("'{cell}' is not a season's first year", cell=cell))
    seasons = pd.Index(list(map(int, table.text("season"))), dtype=int)
    index = pd.MultiIndex.from_arrays([table.text("basin"), seasons], names=["basin", "season"])
    rows = _numbers(table, index, ("season", *_TEXT_COLUMNS))
    by_key = {str(key): _without_blanks(part.droplevel(0)) for key, part in rows.groupby(level=0, sort=False)}
    return {key: part for key, part in by_key.items() if part is not None}


@cached_until_changed(2048)
def _read_dated(path: Path) -> pd.DataFrame:
    table = _open(path)
    return _numbers(table, table.dates(), ("date", *_TEXT_COLUMNS)).sort_index()
