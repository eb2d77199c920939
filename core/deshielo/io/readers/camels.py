"""Read CAMELS-CL's download for one catchment (Alvarez-Garreton et al. 2018): its attributes and a file per product."""

import math
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import PurePath

from deshielo.base.messages import InputError
from deshielo.basin.records import STATION_COLUMNS, Records
from deshielo.io.readers.options import AskingGrid, ReadOptions
from deshielo.io.readers.parts import SheetText
from deshielo.io.readers.series import empty_records, stations_table
from deshielo.io.tables.cells import find_header, split_rows

_ATTRIBUTES = {
    "latitude": ("gauge_lat",),
    "longitude": ("gauge_lon",),
    "area_km2": ("area_km2", "area"),
    "elevation_min_m": ("min_elev", "elev_min"),
    "elevation_median_m": ("med_elev", "elev_med"),
    "elevation_mean_m": ("mean_elev", "elev_mean"),
    "elevation_max_m": ("max_elev", "elev_max"),
    "glacier_pct": ("lc_glacier",),
    "elevation_m": ("outlet_camels_elev", "elev_gauge"),
}
_FILE = re.compile(r"(q|precip|tmin|tmax|tmean|pet|swe)_(\w+?)_(day|mon)")
_VARIABLES = {
    "precip": "precip_mm",
    "tmin": "tmin_c",
    "tmax": "tmax_c",
    "tmean": "temp_c",
    "pet": "pet_mm",
    "swe": "swe_mm",
}
_PREFERRED = ("m3s", "mm", "cr2met", "hargreaves", "mswep", "chirps")


def read_attributes(sheet: SheetText, options: ReadOptions) -> Records | None:
    """Read a catchment's name, position and area from CAMELS-CL's attributes. Return None for any other table."""

    def fits(cells: list[str], below: list[tuple[int, list[str]]]) -> bool:
        starts_with_id = len(cells) > 1 and all(cells[:2]) and cells[0].lower() == "gauge_id"
        return starts_with_id and any(row[0].lower() == "gauge_lat" for _, row in below)

    if not (found := find_header(sheet.lines, fits)):
        return None
    (line, first), delimiter = found
    if len(first) > 2 and first[2].isdigit():
        raise InputError(
            "{file}: this is CAMELS-CL's list of catchments; import it together with its tables of flow and weather",
            file=sheet.source,
        )
    rows = {cells[0].lower(): (n, cells[:2]) for n, cells in split_rows(sheet.lines, delimiter, line) if cells[1:]}
    used = {key: rows[name] for key, names in _ATTRIBUTES.items() for name in names if name in rows}
    grid = AskingGrid(sheet.source, (line, first[:2]), used.values(), delimiter, options)
    numbers = dict(zip(used, grid.to_numbers(grid.columns[1], first[1]).tolist(), strict=True))
    numbers = {key: value for key, value in numbers.items() if not math.isnan(value)}
    if "area_km2" in numbers and "glacier_pct" in numbers:
        numbers["glacier_km2"] = round(numbers["area_km2"] * numbers["glacier_pct"] / 100, 3)
    gauge_name = rows["gauge_name"][1][1] if "gauge_name" in rows else first[1]
    site: dict[str, str | float] = {"name": gauge_name, "code": first[1], **numbers}
    gauge = {key: site[key] for key in STATION_COLUMNS if key in site}
    site = {key: value for key, value in site.items() if key not in ("glacier_pct", "elevation_m")}
    return replace(empty_records(), site=site, stations=stations_table({first[1]: gauge}))


def rank_products(names: Iterable[str]) -> dict[str, tuple[str, str] | None]:
    """Return the variable and product of each of the download's files, best first.

    None marks a file that is not read: water rights, and what another file gives by day or in m³/s.
    """
    stems = {name: PurePath(name).stem.lower() for name in names}
    parts = {name: match.groups() for name, stem in stems.items() if (match := _FILE.fullmatch(stem))}
    ranked = sorted(parts, key=lambda name: (parts[name][2], (*_PREFERRED, parts[name][1]).index(parts[name][1])))
    chosen: dict[str, tuple[str, str] | None] = {name: None for name, stem in stems.items() if stem.startswith("cons_")}
    seen = set()
    for name in ranked:
        kind, product, _ = parts[name]
        variable = _VARIABLES.get(kind) or ("flow_m3s" if product == "m3s" else "runoff_mm")
        product = "" if kind == "q" else product
        chosen[name] = None if (kind, product) in seen else (variable, product)
        seen.add((kind, product))
    return chosen


def as_product_station(records: Records, product: str) -> Records:
    """Make a basin-mean product, such as CR2MET, a station of its own, so that two precipitations stay apart."""
    if not product:
        return records
    values = records.values.assign(station=records.values["station"] + f" {product}")
    return Records(values, stations_table({name: {"name": product.upper()} for name in values["station"].unique()}))
