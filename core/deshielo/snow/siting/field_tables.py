"""Read a user's tables of pillow peaks, probe depths and pit layers."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.base.periods import FIRST_SEASON, LAST_SEASON
from deshielo.io.files import read_bytes, slugify
from deshielo.io.tables.headings import role
from deshielo.io.tables.table import Table, table_text
from deshielo.snow.siting.surveys import ICE_LAYER_KG_M3

_LABELS = ("station", "basin", "site", "pit")
_AMOUNTS = ("observed_mm", "reconstructed_mm", "station_swe_mm", "thickness_cm", "density_kg_m3")
_NAMES = {name: name for name in (*_LABELS, *_AMOUNTS, "season", "latitude", "longitude")} | {"swe_mm": "observed_mm"}
_SOUNDING = re.compile(r"(?:depth|profundidad|altura)_?(\d*)_cm")
_PLACE = {"latitude": (-90, 90), "longitude": (-180, 180)}
_SWE_MM = (0, 9000)
_DEPTH_CM = (0, 2000)
_LAYER_CM = (0.01, 2000)
_DENSITY_KG_M3 = (20, 917)


def _standard_name(name: str) -> str | None:
    if sounding := _SOUNDING.fullmatch(name):
        return f"depth{sounding[1]}_cm"
    return "season" if role(name) == "year" else _NAMES.get(name)


class _FieldTable(Table):
    def __init__(self, content: bytes, source: str) -> None:
        super().__init__(table_text(content, source), source, _standard_name)
        written = self.cells
        self.cells = {}
        for name, cells in written.items():
            if self.cells.setdefault(str(_standard_name(name)), cells) is not cells:
                raise self.error(-1, Message("the column {column} appears twice", column=_standard_name(name)))
        if layers := self.cells.get("density_kg_m3"):
            layers[:] = [str(ICE_LAYER_KG_M3) if slugify(cell) in ("ice", "hielo") else cell for cell in layers]
        self.numeric = [cells for name, cells in self.cells.items() if name not in _LABELS]
        if not self.lines:
            raise self.error(-1, Message("there are no rows below the header"))

    def refuse(self, faulty: pd.Series, cause: Message) -> None:
        if faulty.any():
            raise self.error(int(faulty.to_numpy().argmax()), cause)

    def column(self, name: str, limits: tuple[float, float] | None = None, needed: bool = False) -> pd.Series:
        """Read a column as numbers within `limits`, or else as text. Unless `needed`, any cell may be missing."""
        cells = self.text(name) if needed else self.cells.get(name, [""] * len(self.lines))
        if name in _LABELS:  # NORTE and Norte are one pit
            spellings: dict[str, str] = {}
            cells = [spellings.setdefault(slugify(cell) or cell, cell) for cell in cells]
        values = pd.Series(self.to_numbers(cells, name) if limits else cells, name=name)
        if needed:
            self.refuse(values.isna() | values.eq(""), Message("{column} has no value", column=name))
        if limits:
            low, high = limits
            cause = Message("{column} must be from {low:g} to {high:g}", column=name, low=low, high=high)
            self.refuse((values < low) | (values > high), cause)
        return values

    def with_position(self, *columns: pd.Series) -> pd.DataFrame:
        return pd.concat([*columns, *(self.column(*heading) for heading in _PLACE.items())], axis=1)

    def fill_groups(self, rows: pd.DataFrame, group: str, names: Sequence[str]) -> pd.DataFrame:
        """Copy the columns `names` to all rows of a station, site or pit. Refuse rows that disagree."""
        for name in names:
            given = rows[name].mask(rows[name].eq(""))
            first = given.groupby(rows[group]).transform("first")
            cause = Message("{column} differs from an earlier row of the same {group}", column=name, group=group)
            self.refuse(given.notna() & given.ne(first), cause)
            rows[name] = first.fillna(rows[name])
        return rows


def _pillows(table: _FieldTable) -> pd.DataFrame:
    rows = table.with_position(
        table.column("station", needed=True),
        table.column("season", (FIRST_SEASON, LAST_SEASON), needed=True),
        table.column("observed_mm", _SWE_MM),
        table.column("reconstructed_mm", _SWE_MM),
        table.column("basin"),
    )
    table.refuse(rows["season"] % 1 > 0, Message("a season is the year in which the melt starts, such as 2027"))
    table.refuse(rows.duplicated(["station", "season"]), Message("this station already has a row for this season"))
    return table.fill_groups(rows.astype({"season": int}), "station", ["basin", *_PLACE])


def _probes(table: _FieldTable) -> pd.DataFrame:
    for cell in table.unknown:  # leaving a sounding out would change the mean unseen
        if slugify(cell).startswith(("depth", "profundidad", "altura")):
            raise table.error(-1, Message("name the column {column} like depth_2_cm, in centimetres", column=cell))
    soundings = [table.column(name, _DEPTH_CM) for name in table.cells if name.startswith("depth")]
    depth = pd.concat(soundings, axis=1).mean(axis=1).rename("depth_cm")
    table.refuse(np.isnan(depth), Message("{column} has no value", column="depth_cm"))
    site = table.column("site", needed="site" in table.cells)
    return table.fill_groups(
        table.with_position(site, depth, table.column("station_swe_mm", _SWE_MM)), "site", ["station_swe_mm"]
    )


def _pits(table: _FieldTable) -> pd.DataFrame:
    rows = table.with_position(
        table.column("pit", needed=True),
        table.column("thickness_cm", _LAYER_CM, needed=True),
        table.column("density_kg_m3", _DENSITY_KG_M3, needed=True),
    )
    return table.fill_groups(rows, "pit", list(_PLACE))


def read(content: bytes, source: str) -> tuple[str, pd.DataFrame]:
    """Return which of "pillows", "probes" and "pits" a file holds, and its rows."""
    table = _FieldTable(content, source)
    if "thickness_cm" in table.cells:
        return "pits", _pits(table)
    if "observed_mm" in table.cells and "season" in table.cells:
        return "pillows", _pillows(table)
    if any(name.startswith("depth") for name in table.cells):
        return "probes", _probes(table)
    cause = Message("it needs season and observed_mm (pillows), depth_cm (probes) or thickness_cm (pits)")
    raise table.error(-1, cause)


def read_file(path: Path, kind: str) -> pd.DataFrame:
    found, rows = read(read_bytes(path), str(path))
    if found != kind:
        names = {"pillows": Message("pillows"), "probes": Message("probes"), "pits": Message("pits")}
        raise InputError(
            "{file} is a table of {found}, not of {asked}", file=str(path), found=names[found], asked=names[kind]
        )
    return rows
