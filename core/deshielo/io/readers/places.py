"""Read tables that have no time: a basin's elevation bands, and lists of stations."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.base.variables import BANDS
from deshielo.basin.records import Records
from deshielo.io.readers.options import AskingGrid, ReadOptions, warn, warn_assumed_unit
from deshielo.io.readers.parts import SheetText
from deshielo.io.readers.series import empty_records, stations_table
from deshielo.io.readers.titles import station_facts
from deshielo.io.tables.cells import find_header, split_rows
from deshielo.io.tables.headings import column_name, role

_HEIGHTS = ("elevation_m", "mean", "elevation", "elevacion", "cota", "cota_media", "altitud", "altura_media")
_EDGES = (("min_value", "max_value"), ("min", "max"), ("cota_min", "cota_max"), ("desde", "hasta"))
_AREAS = {"area_km2": 1, "superficie_km2": 1, "area_m2": 1e-6, "area_ha": 0.01, "area": None, "superficie": None}
_LARGEST_BASIN_KM2 = 2e5  # a larger sum with no unit is in m²


def _find_grid(sheet: SheetText, options: ReadOptions, fits: Callable[[list[str]], bool]) -> AskingGrid | None:
    if not (found := find_header(sheet.lines, lambda cells, _: fits(cells[:60]))):
        return None
    header, delimiter = found
    return AskingGrid(sheet.source, header, split_rows(sheet.lines, delimiter, header[0]), delimiter, options)


def read_bands(sheet: SheetText, options: ReadOptions) -> Records | None:
    """Read a table of elevation bands, if the sheet is one. `bands.attrs["km2"]` keeps its unit of area, in km²."""

    def fits(cells: list[str]) -> bool:
        names = set(map(column_name, cells))
        has_height = names & set(_HEIGHTS) or any(names >= set(pair) for pair in _EDGES)
        return bool(has_height and names & set(_AREAS) and "latitude" not in map(role, cells))

    if not (grid := _find_grid(sheet, options, fits)) or not grid.lines:
        return None
    cells = dict(zip(map(column_name, grid.header), grid.columns, strict=True))

    def numbers(name: str) -> np.ndarray:
        values = grid.to_numbers(cells[name], name)
        if np.isnan(values).any():
            raise grid.error(int(np.isnan(values).argmax()), Message("{column} is blank", column=name))
        return values

    heights = next(names for names in [*((name,) for name in _HEIGHTS), *_EDGES] if set(names) <= set(cells))
    name = next(name for name in _AREAS if name in cells)
    areas = numbers(name)
    km2 = _AREAS[name]
    if km2 is None:
        km2, unit = (1e-6, "m²") if areas.sum() > _LARGEST_BASIN_KM2 else (1, "km²")
        warn_assumed_unit(sheet.source, name, unit)
    elevations = np.mean([numbers(height) for height in heights], axis=0)
    bands = pd.DataFrame({"elevation_m": elevations, "area_km2": areas * km2})
    for column in BANDS:
        if column in cells and column not in bands:
            bands[column] = numbers(column)
    bands.attrs["km2"] = km2
    return replace(empty_records(), bands=bands)


def with_glaciers(bands: pd.DataFrame, sheet: SheetText, options: ReadOptions) -> pd.DataFrame | None:
    """Return the bands with a glacier file's areas, by default in the bands' unit. Return None for any other file."""
    if "glaci" not in sheet.file.lower():
        return None
    if not (grid := _find_grid(sheet, options, lambda cells: column_name(cells[-1]) in _AREAS)):
        return None
    km2 = _AREAS[column_name(grid.header[-1])] or bands.attrs["km2"]
    areas = grid.to_numbers(grid.columns[-1], grid.header[-1]) * km2
    if len(areas) != len(bands):
        raise InputError(
            "{file}: it has {count} rows for {bands} bands", file=sheet.source, count=len(areas), bands=len(bands)
        )
    return bands.assign(glacier_km2=areas)


def read_stations(sheet: SheetText, options: ReadOptions) -> Records | None:
    def fits(cells: list[str]) -> bool:
        roles = set(map(role, cells))
        has_labels = any(":" in cell for cell in cells)
        return bool(roles & {"station", "name", "code"} and roles & {"latitude", "elevation_m"}) and not has_labels

    if not (grid := _find_grid(sheet, options, fits)):
        return None
    roles = list(map(role, grid.header))
    keys = grid.columns[next(roles.index(kind) for kind in ("station", "name", "code") if kind in roles)]
    if "projected" in roles and "latitude" not in roles:
        warn("{file}: UTM coordinates are not read; give latitude and longitude", file=sheet.source)
    rows = zip(*grid.columns, strict=True)
    places = {key: station_facts(zip(grid.header, row, strict=True)) for key, row in zip(keys, rows, strict=True)}
    return replace(empty_records(), stations=stations_table(places))
