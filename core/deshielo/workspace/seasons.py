"""What a user has added for seasonal forecasts, in the workspace's `_forecast` folder."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w

from deshielo.base.messages import InputError, Message
from deshielo.io import season_files
from deshielo.io.files import plain, read_document, read_text, write_file
from deshielo.io.tables.table import table_text
from deshielo.workspace.workspace import saving

FORMAT = 1


@dataclass(frozen=True, eq=False)
class Added:
    seasons: pd.DataFrame  # indexed by basin and season
    series: dict[str, pd.DataFrame]
    soi: pd.Series | None
    basins: dict[str, dict[str, str | float]]  # name, group and area_km2, where given


class SeasonStore:
    def __init__(self, workspace: Path) -> None:
        self.folder = workspace / "_forecast"

    def read(self) -> Added:
        files = sorted([*self.folder.glob("*.*"), *self.folder.glob("series/*.csv")])
        stamps = tuple((path, path.stat().st_mtime_ns) for path in files if not path.name.startswith("."))
        return _read(self.folder, stamps)

    def add_file(
        self,
        content: bytes,
        source: str,
        *,
        basin: str | None = None,
        variable: str | None = None,
        only: Sequence[str] = (),
        area_km2: float | None = None,
    ) -> Message:
        """Take in a file of any kind in `season_files`. New values replace old ones; blanks do not."""
        text, basin = table_text(content, source), basin or Path(source).stem
        if area_km2 is not None and not 0 < area_km2 < 1e7:
            raise InputError("{name} cannot be {value:g}", name="area_km2", value=area_km2)
        with saving:
            before = self.read()
            if (soi := season_files.read_soi(text, source)) is not None:
                self._write("soi.csv", (soi if before.soi is None else soi.combine_first(before.soi)).to_frame())
                return Message("Added {count} months of the Southern Oscillation Index.", count=len(soi))
            table = season_files.open_table(text, source)
            if "season" in table.cells:
                rows = season_files.season_rows(table, basin)
                labels = rows.filter(["name", "group"]).groupby(level=0, sort=False).last()
                self._describe({key: row.dropna().to_dict() for key, row in labels.iterrows()})
                numbers = rows.drop(columns=labels.columns).rename(index=plain, level=0)
                self._write("seasons.csv", numbers.combine_first(before.seasons))
                return Message("Added {count} rows of seasons.", count=len(rows))
            series = season_files.series_by_basin(table, basin, variable)
            if absent := {plain(key) for key in only} - {plain(key) for key in series}:
                raise InputError("{file}: it has no basin {names}", file=source, names=", ".join(sorted(absent)))
            kept = {
                key: rows for key, rows in series.items() if len(rows) and (not only or plain(key) in map(plain, only))
            }
            merged = {key: _merged(rows, before.series.get(plain(key)), source) for key, rows in kept.items()}
            self._describe({key: {"area_km2": area_km2} if area_km2 else {} for key in merged})
            for key, rows in merged.items():
                self._write(f"series/{plain(key)}.csv", rows)
        return Message("Added series for {count} basins.", count=len(merged))

    def set_seasons(self, basin: str, rows: pd.DataFrame) -> str:
        """Replace one basin's own rows, which are indexed by season. Returns the basin's key."""
        with saving:
            others = self.read().seasons.drop(plain(basin), level=0, errors="ignore")
            own = pd.concat({plain(basin): rows.dropna(how="all")}, names=["basin", "season"])
            season_files.season_rows(season_files.open_table(own.to_csv(), basin), basin)  # refuses bad values
            self._describe({basin: {}})
            self._write("seasons.csv", pd.concat([others, own]).dropna(axis=1, how="all"))
        return plain(basin)

    def _describe(self, basins: Mapping[str, Mapping[str, str | float]]) -> None:
        known = dict(self.read().basins)
        for name, keys in basins.items():
            if not 0 < len(plain(name)) <= 80:
                raise InputError("A basin's name needs letters or digits, and at most 80")
            known[plain(name)] = {"name": name, **known.get(plain(name), {}), **keys}
        write_file(self.folder / "basins.toml", tomli_w.dumps({"format": FORMAT, "basins": known}))

    def _write(self, name: str, table: pd.DataFrame) -> None:
        write_file(self.folder / name, table.to_csv(lineterminator="\n"))


def _merged(new: pd.DataFrame, old: pd.DataFrame | None, source: str) -> pd.DataFrame:
    if old is None:
        return new
    if (new.index.day == 1).all() != (old.index.day == 1).all():
        raise InputError("{file}: a basin's series must be all daily or all monthly", file=source)
    return new.combine_first(old)


@lru_cache(maxsize=4)
def _read(folder: Path, version: object) -> Added:
    described, seasons, soi = folder / "basins.toml", folder / "seasons.csv", folder / "soi.csv"
    basins = read_document(described, FORMAT).get("basins", {}) if described.exists() else {}
    rows = pd.DataFrame(index=pd.MultiIndex.from_arrays([[], np.array([], int)], names=["basin", "season"]))
    if seasons.exists():
        rows = season_files.season_rows(season_files.open_table(read_text(seasons), str(seasons)), "")
    index = None
    if soi.exists():
        table = season_files.open_table(read_text(soi), str(soi))
        index = pd.Series(table.numbers("soi"), table.dates(), name="soi").sort_index()
    series = {path.stem: _series(path, path.stat().st_mtime_ns) for path in sorted(folder.glob("series/*.csv"))}
    return Added(rows, series, index, basins)


@lru_cache(maxsize=2048)
def _series(path: Path, version: int) -> pd.DataFrame:
    return season_files.series_by_basin(season_files.open_table(read_text(path), str(path)), path.stem)[path.stem]
