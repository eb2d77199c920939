"""Read the lines above a table: its subject, and the station's name and position."""

import math
import re
from collections.abc import Iterable

from deshielo.basin.records import STATION_COLUMNS
from deshielo.io.files import slugify
from deshielo.io.readers.dialects import dialect_of
from deshielo.io.readers.options import ReadOptions
from deshielo.io.readers.parts import SheetText
from deshielo.io.readers.units import unit_in
from deshielo.io.tables.headings import role
from deshielo.io.tables.numbers import decimal_marks, parse_number

_LIMITS = {"latitude": (-90, 90), "longitude": (-180, 360), "elevation_m": (-500, 9000), "area_km2": (1e-9, 1e7)}


def read_titles(rows: list[list[str]], headings: list[str], sheet: SheetText, options: ReadOptions) -> None:
    """Store in `sheet` the table's dialect, and all that the rows above its headings say."""
    sheet.dialect = dialect_of([*headings, sheet.name, *(cell for row in rows for cell in row)])
    _read_labels(rows, sheet, options)
    _read_positions(rows, sheet, options)
    text = "\n".join(", ".join(filter(None, row)) for row in rows)
    for pattern in sheet.dialect.facts:
        for found in re.finditer(pattern, text, re.I | re.M):
            facts = found.groupdict()
            station = facts.pop("station", None)
            if "name" in facts and not station:
                sheet.station = facts["name"]
            key = station or options.station or sheet.station
            sheet.places.setdefault(key, {}).update(station_facts(facts.items()))
    if sheet.dialect.legend:
        entries = re.finditer(sheet.dialect.legend, text, re.M)
        sheet.legend = {entry["heading"]: unit_in(entry["unit"]) or entry["unit"] for entry in entries}


def point_name(point: str, sheet: SheetText, options: ReadOptions) -> str:
    """Name a numbered point after its file's station, as the number is unique only within the file."""
    return f"{options.station or sheet.station} {point}".strip()


def _read_positions(rows: list[list[str]], sheet: SheetText, options: ReadOptions) -> None:
    """Store in `sheet` the points of a small table of latitudes and longitudes above the main table."""
    for position, labels in enumerate(rows):
        roles = list(map(role, labels))
        if {"latitude", "longitude"} <= set(roles) and not any(re.search(r"\d", label) for label in labels):
            for cells in rows[position + 1 :]:
                if facts := station_facts(zip(labels, cells, strict=False)):
                    point = cells[0] if roles[0] == "point" else ""
                    sheet.places[point_name(point, sheet, options)] = facts
            return


def _read_labels(rows: list[list[str]], sheet: SheetText, options: ReadOptions) -> None:
    """Store in `sheet` each "label: value", in one cell or two, and keep the other cells as its titles."""
    labelled: dict[str, tuple[str, str]] = {}
    sheet.titles = []
    for row in rows:
        cells = [cell.lstrip("# ") for cell in row if cell]
        while cells:
            cell = cells.pop(0)
            label, colon, value = (part.strip() for part in cell.partition(":"))
            if (colon or role(label)) and not value and cells and not cells[0].endswith(":"):
                value = cells.pop(0)
            if role(label) in (None, "variable", "unit"):
                if not slugify(label).endswith(("cuenca", "rio")):
                    sheet.titles.append(value if role(label) else f"{label} {value}")
            elif value and slugify(label) not in ("cuenca", "basin"):
                is_name = slugify(label) in ("estacion", "station")
                labelled.setdefault("name" if is_name else str(role(label)), (label, value))
    if named := labelled.get("name") or labelled.get("station"):
        sheet.station = named[1]
    if facts := station_facts(labelled.values()):
        sheet.places[options.station or sheet.station] = facts | ({"name": named[1]} if named else {})


def station_facts(labelled: Iterable[tuple[str, str]]) -> dict[str, str | float]:
    """Return a station's name, position and area from labelled texts. Omit impossible ones, such as an area of 0."""
    facts: dict[str, str | float] = {}
    for label, text in labelled:
        kind = role(label)
        kind = "name" if kind == "station" and slugify(label) in ("estacion", "station") else kind
        if kind == "name":
            facts[kind] = text
        elif kind in STATION_COLUMNS:
            value = _degrees(label, text) if kind in ("latitude", "longitude") else _parse_height_or_area(text)
            if _LIMITS[kind][0] <= value <= _LIMITS[kind][1]:
                facts[kind] = value
    return facts


def _parse_height_or_area(text: str) -> float:
    text = re.sub(r"\s*(m|msnm|m\.s\.n\.m\.?|km2|km²)$", "", text, flags=re.I)
    mark, doubtful = decimal_marks([text])
    value = None if doubtful else parse_number(text, mark or ".")
    return math.nan if value is None else value


def _degrees(label: str, text: str) -> float:
    """Parse decimal degrees, or degrees, minutes and seconds. South and west are negative, and bad text is NaN."""
    parts = [float(part.replace(",", ".")) for part in re.findall(r"\d+(?:[.,]\d+)?", text)]
    if not 1 <= len(parts) <= 3:
        return math.nan
    is_south_or_west = re.search(r"[\d_](s|w|o|sur|oeste)$", slugify(text)) or slugify(label)[-2:] in ("_s", "_w")
    negative = text.startswith(("-", "−")) or is_south_or_west
    return round((-1 if negative else 1) * sum(part / 60**n for n, part in enumerate(parts)), 6)
