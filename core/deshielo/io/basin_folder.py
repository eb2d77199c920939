"""Read and write a basin's folder: `basin.toml`, `bands.csv` and `series.csv`."""

from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from deshielo.base.messages import InputError
from deshielo.base.variables import BANDS, series_variable
from deshielo.basin import checks
from deshielo.basin.basin import Basin
from deshielo.basin.network import Network, NetworkBasin
from deshielo.io import network_file
from deshielo.io.files import read_document, write_file
from deshielo.io.tables.table import Table, warn_unused

FORMAT = 1
BASIN_FILES = ("basin.toml", "bands.csv", "series.csv")
_KEYS: dict[str, tuple[type, ...]] = {
    "name": (str,),
    "code": (str, int),
    "latitude": (float, int),
    "forcing_elevation_m": (float, int),
    "year_start_month": (int,),
    "synthetic": (bool,),
    "approximate_bands": (bool,),
}


def read_description(folder: Path) -> dict[str, Any]:
    """Read and check the keys of `basin.toml`."""
    path = folder / "basin.toml"
    document = read_document(path, FORMAT)
    warn_unused(str(path), [key for key in document if key not in _KEYS and key != "format"])
    for key in ("name", "latitude"):
        if key not in document:
            raise InputError("{file}: the key {key} is missing", file=str(path), key=key)
    keys = {key: value for key, value in document.items() if key in _KEYS}
    for key, value in keys.items():
        if type(value) not in _KEYS[key]:
            raise InputError("{file}: {key} cannot be {value}", file=str(path), key=key, value=repr(value))
    try:
        checks.check_site(keys["latitude"], keys.get("forcing_elevation_m"), keys.get("year_start_month"))
    except InputError as error:
        raise InputError("{file}: {cause}", file=str(path), cause=error.message) from None
    return keys | {"code": str(keys.get("code", ""))}


def read_basin(folder: str | Path) -> Basin:
    """Open a basin or a network. A fault raises `InputError`, naming the file, the line and the cause.

    Args:
        folder: A folder with `basin.toml`, as `write_basin` or an import makes.

    Examples:
        >>> deshielo.write_basin(deshielo.example_basin(), "nevazon")
        >>> len(deshielo.read_basin("nevazon").series)
        10958
    """
    folder = Path(folder)
    description = read_description(folder)
    if (folder / network_file.FILE).exists():
        network = network_file.read_network(folder, read_basin)
        synthetic = description.get("synthetic") or any(subbasin.synthetic for subbasin in network.subbasins.values())
        return NetworkBasin.of(network, name=description["name"], synthetic=synthetic)
    bands = read_bands(folder / "bands.csv")
    series = Table.read(folder / "series.csv", lambda name: name == "date" or series_variable(name))
    with series.locating("series"):
        columns = {name: series.numbers(name) for name in series.cells if name != "date"}
        basin = Basin(bands=bands, series=pd.DataFrame(columns, series.dates()), source=series.source, **description)
    warn_unused(series.source, series.unknown)
    return basin


def read_bands(path: Path) -> pd.DataFrame:
    table = Table.read(path, lambda name: name in BANDS)
    bands = pd.DataFrame({name: table.numbers(name) for name in table.cells})
    with table.locating("bands"):
        checks.check_bands(bands)
    warn_unused(table.source, table.unknown)
    return bands


def write_basin(basin: Basin, folder: str | Path) -> None:
    """Write a basin, or a network, as plain text.

    Args:
        basin: The basin or network to write.
        folder: A folder that does not hold a basin yet. It is made if need be.

    Examples:
        >>> deshielo.write_basin(deshielo.example_basin(), "nevazon")
        >>> sorted(path.name for path in Path("nevazon").iterdir())
        ['bands.csv', 'basin.toml', 'series.csv']
    """
    basin = basin.current()
    folder = Path(folder)
    if any((folder / name).exists() for name in (*BASIN_FILES, network_file.FILE)):
        raise InputError("{file}: a basin is already there", file=str(folder))
    keys = {key: getattr(basin, key) for key in _KEYS if getattr(basin, key) or key == "latitude"}
    if basin.forcing_elevation_m is not None:
        keys["forcing_elevation_m"] = basin.forcing_elevation_m
    if isinstance(basin, NetworkBasin):
        _write_network(basin.network, folder)
        keys = {key: value for key, value in keys.items() if key not in ("forcing_elevation_m", "approximate_bands")}
    else:
        write_file(folder / "bands.csv", basin.bands.to_csv(index=False, lineterminator="\n"))
        write_file(folder / "series.csv", basin.series.to_csv(index_label="date", lineterminator="\n"))
    write_file(folder / "basin.toml", tomli_w.dumps({"format": FORMAT, **keys}))  # last: it marks a basin


def _write_network(network: Network, folder: Path) -> None:
    for key, basin in network.subbasins.items():
        write_basin(basin, folder / network_file.SUBBASINS / key)
    gauged = {key: network.nodes[key].observed for key in network.gauges if key not in network.subbasins}
    if gauged:
        flows = pd.DataFrame(gauged, next(iter(network.subbasins.values())).time)
        write_file(folder / network_file.GAUGES, flows.to_csv(index_label="date", lineterminator="\n"))
    entries = {key: network_file.entry_of(node) for key, node in network.nodes.items()}
    write_file(folder / network_file.FILE, network_file.text_of(entries))
