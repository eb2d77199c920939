"""Read and write what a basin is made from: its raw values, stations, recipe, outline and DEM."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from deshielo.base.messages import InputError
from deshielo.basin.basin import Basin
from deshielo.basin.network import NetworkBasin
from deshielo.basin.records import COLUMNS, OWN_STATION, STATION_COLUMNS, Records
from deshielo.io.basin_folder import read_bands, read_basin, read_description
from deshielo.io.drainage import OUTLINE, Drainage, SubbasinLand, read_drainage, write_drainage
from deshielo.io.export import escape_formulas, unescaped
from deshielo.io.files import read_bytes, read_document, read_text, write_file
from deshielo.io.network_file import GAUGES, SUBBASINS, entry_of
from deshielo.prepare.cover import for_each_band
from deshielo.prepare.flags import Flag
from deshielo.prepare.recipe import Recipe
from deshielo.workspace.store.folder import IMPORT_FILE
from deshielo.workspace.store.reading import cached_until_changed

FORMAT = 1
REPLACED_COLUMNS = [*COLUMNS, "replaced_on"]
DEM = "dem.tif"
FLAGS = "flags.csv"
RECIPE = "raw/recipe.toml"
DESCRIBED = ("name", "code", "latitude", "year_start_month", "synthetic", "approximate_bands")  # basin.toml's keys
_NUMBER_COLUMNS = ["value", *STATION_COLUMNS[1:]]
_TYPES = {"station": "str", "variable": "str", "time": "datetime64[s]", "value": float, "flag": "str"}


@dataclass(frozen=True, eq=False)
class RawRecords:
    records: Records
    recipe: Recipe = field(default_factory=Recipe)
    replaced: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=REPLACED_COLUMNS))
    outline: str | None = None  # GeoJSON
    dem: Path | None = None
    drainage: Drainage | None = None  # a network has this in place of bands


def typed(values: pd.DataFrame) -> pd.DataFrame:
    """Return raw values with the standard columns and data types."""
    return values[COLUMNS].fillna({"flag": ""}).astype(_TYPES).reset_index(drop=True)


def no_records() -> Records:
    return Records(typed(pd.DataFrame(columns=COLUMNS)))


def read_raw(folder: Path) -> RawRecords:
    """Read a folder's raw records. `basin.toml` and `bands.csv` override them, as users may edit those by hand."""
    outline, dem = outline_and_dem(folder)
    if not (folder / IMPORT_FILE).is_file():
        return replace(raw_of_basin(read_basin(folder), read_drainage(folder)), outline=outline, dem=dem)
    site = read_document(folder / IMPORT_FILE, FORMAT).get("site", {})
    if (folder / "basin.toml").is_file():
        described = read_description(folder)
        site = {key: site[key] for key in site if key not in DESCRIBED}
        site |= {key: described[key] for key in DESCRIBED if described.get(key, "") != ""}
    records = Records(
        _read_table(folder / "raw/values.csv", COLUMNS),
        _read_table(folder / "raw/stations.csv", ["station", *STATION_COLUMNS]).set_index("station"),
        site,
        read_bands(folder / "bands.csv") if (folder / "bands.csv").is_file() else None,
    )
    replaced = _read_table(folder / "raw/replaced.csv", REPLACED_COLUMNS)
    return RawRecords(records, read_recipe(folder), replaced, outline, dem, read_drainage(folder))


def outline_and_dem(folder: Path) -> tuple[str | None, Path | None]:
    """Return the basin's outline as GeoJSON and the path of its DEM, or None for each that it lacks."""
    outline = read_text(folder / OUTLINE) if (folder / OUTLINE).is_file() else None
    return outline, folder / DEM if (folder / DEM).is_file() else None


def read_recipe(folder: Path) -> Recipe:
    path = folder / RECIPE
    document = read_document(path, FORMAT) if path.is_file() else {}
    try:
        return Recipe.from_data({key: value for key, value in document.items() if key != "format"})
    except InputError as error:
        raise InputError("{file}: {cause}", file=str(path), cause=error.message) from None


def raw_of_basin(basin: Basin, drainage: Drainage | None = None) -> RawRecords:
    """Build raw records for a basin that was not imported. `drainage` is that of a network's folder, if it has one."""
    recipe = Recipe(step_hours=round(24 * basin.step_days, 6))
    if not isinstance(basin, NetworkBasin):
        return RawRecords(records_of(basin), recipe)
    if drainage is None:
        entries = {key: entry_of(node) for key, node in basin.network.nodes.items()}
        lands = {key: SubbasinLand(part.bands, None, part.latitude) for key, part in basin.subbasins.items()}
        drainage = Drainage(entries, lands)
    return RawRecords(_records_of_network(basin), recipe, drainage=drainage)


def _records_of_network(basin: NetworkBasin) -> Records:
    """Return each node's series as a station that has the node's key."""
    tables = []
    places = {}
    for key, node in basin.network.nodes.items():
        if node.basin:
            series = for_each_band(node.basin.series, node.basin.bands)
        else:
            series = pd.DataFrame({"flow_m3s": node.observed}, basin.time, dtype=float)
        tables.append(_long_format(series).assign(station=key, flag=""))
        places[key] = {"name": node.name, "elevation_m": node.basin and node.basin.forcing_elevation_m}
    return Records(pd.concat(tables, ignore_index=True)[COLUMNS], _stations(places), _site(basin))


def records_of(basin: Basin) -> Records:
    """Return a basin's weather as one station, and its flow as a gauge that later downloads can extend."""
    values = _long_format(basin.series)
    gauge = basin.code or basin.name
    values = values.assign(station=np.where(values["variable"] == "flow_m3s", gauge, OWN_STATION), flag="")
    places: dict[str, dict[str, Any]] = {
        OWN_STATION: {"elevation_m": basin.forcing_elevation_m},
        gauge: {"name": basin.name, "area_km2": basin.area_km2},
    }
    return Records(values[COLUMNS].reset_index(drop=True), _stations(places), _site(basin), basin.bands)


def _long_format(series: pd.DataFrame) -> pd.DataFrame:
    return series.rename_axis("time").reset_index().melt("time", var_name="variable").dropna()


def _stations(places: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    stations = pd.DataFrame(list(places.values()), pd.Index(list(places), name="station"), STATION_COLUMNS)
    return stations.astype(dict.fromkeys(STATION_COLUMNS[1:], float))


def _site(basin: Basin) -> dict[str, Any]:
    return {key: getattr(basin, key) for key in DESCRIBED if getattr(basin, key) or key == "latitude"}


def write_raw(raw: RawRecords, folder: Path) -> None:
    """Write the raw records. Write the basin's series first, as their checksum is stored to detect edits by hand."""
    records = raw.records
    _write_table(records.values, folder / "raw/values.csv")
    _write_table(records.stations.rename_axis("station").reset_index(), folder / "raw/stations.csv")
    _write_table(raw.replaced, folder / "raw/replaced.csv")
    if records.bands is not None:
        _write_table(records.bands, folder / "bands.csv")
    write_file(folder / RECIPE, tomli_w.dumps({"format": FORMAT, **raw.recipe.as_data()}))
    if raw.drainage:
        write_drainage(raw.drainage, folder)
    if raw.outline:
        write_file(folder / OUTLINE, raw.outline)
    document = {"format": FORMAT, "series_sha256": _digest(folder), "site": records.site}
    write_file(folder / IMPORT_FILE, tomli_w.dumps(document))


def edited_by_hand(folder: Path) -> bool:
    """Return whether the basin's series differ from what the last import wrote."""
    if not ((folder / IMPORT_FILE).is_file() and series_files(folder)):
        return False
    return bool(read_document(folder / IMPORT_FILE, FORMAT).get("series_sha256") != _digest(folder))


def write_flags(flags: pd.DataFrame, folder: Path) -> None:
    _write_table(flags.rename_axis("date").reset_index(), folder / FLAGS)


def read_flags(folder: Path) -> pd.DataFrame | None:
    """Read the flag of each value of `series.csv`. Return None for a basin that was not imported."""
    return _read_table(folder / FLAGS, ["date"]).set_index("date") if (folder / FLAGS).is_file() else None


@cached_until_changed(256, [FLAGS])
def first_joined(folder: Path) -> pd.Timestamp | None:
    """Return the first day on which downloaded weather continues the record. Return None if the flags are damaged."""
    with suppress(InputError):
        if (flags := read_flags(folder)) is not None:
            return min(flags.index[(flags == Flag.JOINED.name.lower()).any(axis=1)], default=None)
    return None


def series_files(folder: Path) -> list[Path]:
    """List the files of series that are generated from the raw records."""
    patterns = ("series.csv", GAUGES, f"{SUBBASINS}/*/series.csv")
    return sorted(path for pattern in patterns for path in folder.glob(pattern))


def _digest(folder: Path) -> str:
    contents = [read_bytes(path) for path in series_files(folder)]
    return hashlib.sha256(b"".join(contents)).hexdigest() if contents else ""


def _write_table(table: pd.DataFrame, path: Path) -> None:
    write_file(path, escape_formulas(table).to_csv(index=False, lineterminator="\n"))


def _read_table(path: Path, columns: list[str]) -> pd.DataFrame:
    """Read a table that `_write_table` wrote. Unlike a user's file, any other layout is an error."""
    try:
        table = pd.read_csv(path, dtype="str", keep_default_na=False)
        for name in table.columns.intersection(["station", "name", "flag"]):
            table[name] = unescaped(table[name])
        if missing := [name for name in columns if name not in table]:
            raise ValueError(", ".join(missing))
        for name in table.columns.intersection(["time", "date"]):
            table[name] = pd.to_datetime(table[name], format="ISO8601")
        for name in table.columns.intersection(_NUMBER_COLUMNS):
            table[name] = table[name].mask(table[name] == "").astype(float)
    except OSError as error:
        raise InputError("{file}: cannot be read ({reason})", file=str(path), reason=error.strerror) from None
    except ValueError as error:
        raise InputError(
            "{file}: this is no longer as Deshielo wrote it ({cause}); restore it from a backup",
            file=str(path),
            cause=str(error).splitlines()[0][:120],
        ) from None
    return table
