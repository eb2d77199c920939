"""Read tables with a row for each season: its volume, and the winter's readings that predict it."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from deshielo.base.messages import Message
from deshielo.base.periods import FIRST_SEASON, LAST_SEASON
from deshielo.basin.records import SEASON_AMOUNTS, SEASON_LABELS, Records
from deshielo.io.files import slugify
from deshielo.io.readers.calendars import calendar_header
from deshielo.io.readers.options import IGNORE, AskingGrid, ReadOptions, abridge, warn, warn_assumed_unit
from deshielo.io.readers.parts import SheetText
from deshielo.io.readers.series import empty_records
from deshielo.io.readers.units import BY_STEP, FACTORS, UNITS
from deshielo.io.readers.vocabulary import parse_meaning, unit_named
from deshielo.io.tables.cells import Row, find_header, split_rows
from deshielo.io.tables.headings import column_name, role
from deshielo.io.tables.numbers import is_text

_SEASON = re.compile(r"(\d{4})(?:[.,]0+|\s*[-/–]\s*\d\d(?:\d\d)?)?")
_VOLUME = re.compile(r"(?:volumen?|vol)(?:_de_deshielo)?(?:_(hm3|mm3|millones_(?:de_)?m3|m3))?")
_SOURCES = {"river": ("river", "rio", "own", "propio", "propia", "gauge", "estacion"), "group": ("group", "grupo")}
_SOURCE_OF = {word: source for source, words in _SOURCES.items() for word in words}
_TEXTS = ("season", "basin", "name", "group", "source")


def read_seasons(sheet: SheetText, options: ReadOptions) -> Records | None:
    """Read a table by season, if the sheet is one. An unknown column of numbers is kept as the user's predictor."""
    found = find_header(sheet.lines, _header_score)
    if not found or calendar_header(sheet.lines):
        return None
    header, delimiter = found
    grid = AskingGrid(sheet.source, header, split_rows(sheet.lines, delimiter, header[0]), delimiter, options)
    texts = {}
    amounts = {}
    for heading, name, cells in zip(grid.header, _names(grid.header), grid.columns, strict=True):
        if name in texts or heading in amounts:
            raise grid.error(-1, Message("the column {column} appears twice", column=name))
        if name in _TEXTS:
            texts[name] = cells
        elif heading and options.choice(heading) != IGNORE:
            amounts[heading] = cells
    labels = {
        "season": _parse_seasons(grid, texts["season"]),
        "basin": texts.get("basin", ""),
        "name": texts.get("name", ""),
        "group": texts.get("group", ""),
        "source": _sources(grid, texts["source"]) if "source" in texts else "",
        "default": sheet.station if sheet.has_own_station else "",
        "file": sheet.source,
        "line": grid.lines,
    }
    if "" in texts.get("basin", ()):
        raise grid.error(texts["basin"].index(""), Message("{column} is blank", column="basin"))
    return replace(empty_records(), seasons=pd.DataFrame(labels | _convert_columns(grid, amounts, options)))


def _names(headings: list[str]) -> list[str]:
    """Return the columns' names. A year is the season only beside a volume, as a year's rain is not a winter's."""
    names = list(map(column_name, headings))
    if "season" not in names and any(map(_VOLUME.fullmatch, names)):
        return ["season" if role(heading) == "year" else name for heading, name in zip(headings, names, strict=True)]
    return names


def _header_score(headings: list[str], _: list[Row]) -> float:
    if any(len(cell) > 80 for cell in headings) or not any(role(cell) == "year" for cell in headings[:60]):
        return 0
    names = _names(headings)
    is_dated = any(role(cell) in ("date", "month", "day") for cell in headings)
    if "season" not in names or len(names) < 2 or (is_dated and not any(map(_VOLUME.fullmatch, names))):
        return 0
    return sum(name in (*_TEXTS, *SEASON_AMOUNTS) for name in names)


def _parse_seasons(grid: AskingGrid, cells: list[str]) -> list[int]:
    seasons = []
    for row, cell in enumerate(cells):
        match = _SEASON.fullmatch(cell)
        if not match or not FIRST_SEASON <= int(match[1]) <= LAST_SEASON:
            raise grid.error(row, Message("'{cell}' is not a season's first year, from 1800 to 2200", cell=cell))
        seasons.append(int(match[1]))
    return seasons


def _sources(grid: AskingGrid, cells: list[str]) -> list[str]:
    """Return each row's source: "river", "group" or "". A column of other words, such as agencies, is ignored."""
    sources = [_SOURCE_OF.get(slugify(cell), "") for cell in cells]
    unknown = [row for row, cell in enumerate(cells) if cell and not sources[row]]
    if unknown and any(sources):
        raise grid.error(unknown[0], Message("the source '{cell}' is neither river nor group", cell=cells[unknown[0]]))
    if unknown:
        warn("{file}: not read, as it has no numbers: {name}", file=grid.source, name="source")
    return sources


def _convert_columns(grid: AskingGrid, columns: dict[str, list[str]], options: ReadOptions) -> dict[str, np.ndarray]:
    """Return each column's numbers under Deshielo's name and in its unit. An unknown column becomes a predictor."""
    meanings = {heading: _meaning_of(heading, options) for heading in columns}
    remarks = [heading for heading, cells in columns.items() if meanings[heading] is None and is_text(cells)]
    if remarks:
        warn("{file}: not read, as it has no numbers: {name}", file=grid.source, name=abridge(remarks))
    read = {heading: cells for heading, cells in columns.items() if heading not in remarks}
    grid.numeric = list(read.values())
    numbers: dict[str, np.ndarray] = {}
    for heading, cells in read.items():
        name, factor = meanings[heading] or (column_name(heading), 1)
        if name in (*numbers, *SEASON_LABELS, "date", ""):
            raise grid.error(-1, Message("the column {column} appears twice", column=name or heading))
        values = grid.to_numbers(cells, heading)
        if name in SEASON_AMOUNTS and (values < 0).any():
            row = int(np.argmax(values < 0))
            raise grid.error(row, Message("{column} is negative ({value:g})", column=heading, value=values[row]))
        if factor is None:
            warn_assumed_unit(grid.source, heading, "hm³" if name == "volume_hm3" else UNITS[name][0])
        numbers[name] = values if factor in (None, 1) else (values * factor).round(9)
    if others := [heading for heading in read if meanings[heading] is None]:
        warn("{file}: kept as predictors of your own: {names}", file=grid.source, names=abridge(others))
    return numbers


def _meaning_of(heading: str, options: ReadOptions) -> tuple[str, float | None] | None:
    """Return a known heading's variable and conversion factor. The factor is None if no unit is stated."""
    if (name := column_name(heading)) in (*SEASON_AMOUNTS, "soi") and not options.choice(heading):
        return name, 1
    if volume := _VOLUME.fullmatch(name):
        return "volume_hm3", {None: None, "m3": 1e-6}.get(volume[1], 1)
    meaning = parse_meaning(heading)
    variable, unit = (
        (None, None) if meaning.before or meaning.after or meaning.band else (meaning.variable, meaning.unit)
    )
    if choice := options.choice(heading):
        variable, _, chosen_unit = choice.partition(":")
        unit = unit_named(chosen_unit) if chosen_unit else meaning.unit
    if variable not in ("precip_mm", "flow_m3s", "swe_mm"):
        return None
    if unit is None:
        return variable, None
    return (variable, FACTORS[variable][unit]) if unit in FACTORS[variable] and unit not in BY_STEP else None
