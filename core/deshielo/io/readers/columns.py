"""Extract the series of a dated table: a column per variable, station or band, or one long column of values."""

import re
from collections import Counter, defaultdict

import numpy as np

from deshielo.base.messages import Message
from deshielo.base.variables import Array
from deshielo.basin.records import STATION_COLUMNS
from deshielo.io.files import slugify
from deshielo.io.readers.column_meanings import identify
from deshielo.io.readers.options import IGNORE, AskingGrid, ReadOptions, abridge, warn, warn_omitted
from deshielo.io.readers.parts import RawSeries, SheetText
from deshielo.io.readers.times import TimeColumn, integer_text, row_times
from deshielo.io.readers.titles import point_name, station_facts
from deshielo.io.readers.vocabulary import parse_meaning
from deshielo.io.tables.headings import column_name
from deshielo.io.tables.numbers import is_text, parse_number

Roles = list[str | None]  # the role of each column, which is None for a column of values

_NAMING = ("station", "name", "code", "point")
_LEAST_COMPLETE_PCT = 90
_LOST_DECIMAL_MARK = re.compile(r"-?\d{1,3}([.,]\d{3}){2,}|-?(?!9+$)\d{7,}")
_CODE_OR_COORDINATE = re.compile(r"[1-9]\d{4,}([.,]0+)?|-\d\d[.,]\d{3,}")


def column_roles(headings: list[str], time: TimeColumn, sheet: SheetText) -> Roles:
    roles = [sheet.dialect.role(cell) if cell else "blank" for cell in headings]
    roles[time.position] = "year" if time.kind == "year" else "time"
    if roles.count("station") > 1:  # "Cuenca" is then the station's basin
        return ["aside" if column_name(cell) == "basin" else kind for cell, kind in zip(headings, roles, strict=True)]
    return roles


def extract_series(
    grid: AskingGrid, roles: Roles, time: TimeColumn, sheet: SheetText, options: ReadOptions
) -> list[RawSeries]:
    """Split a table into series: one for each recognised column of values, station, variable, unit and band."""
    roles = [None if _holds_values(grid, roles, n, options) else kind for n, kind in enumerate(roles)]
    positions = {kind: n for n, kind in reversed(list(enumerate(roles)))}
    times = row_times(grid, positions, time)
    lines = np.array(grid.lines)
    groups = defaultdict(list)
    labels = [_cells_of(grid, roles, kind) for kind in ("variable", "unit", "band")]
    for row, key in enumerate(zip(_stations(grid, positions, times, sheet, options), *labels, strict=True)):
        groups[key].append(row)

    valued = _value_columns(grid, roles, sheet, options)
    headings = {(n, key): _heading(grid.header[n], *key[1:]) for key in groups for n in valued}
    side_by_side = "variable" not in roles and "unit" not in roles
    known = identify(list(dict.fromkeys(headings.values())), sheet, options, side_by_side)
    read = list(dict.fromkeys(n for (n, _), heading in headings.items() if heading in known))
    for heading, count in Counter(grid.header[n] for n in read).items():
        if count > 1:
            raise grid.error(-1, Message("the column {column} appears twice", column=heading))
    grid.numeric = [grid.columns[n] for n in read]
    numbers = {n: grid.to_numbers(grid.columns[n], grid.header[n]) for n in read}
    flags = {n: _flags(grid, roles, n, numbers[n], sheet) for n in read}

    found = []
    described = [n for n, kind in enumerate(roles) if kind in STATION_COLUMNS]
    for key, members in groups.items():
        rows = np.array(members)
        station = key[0]
        when = times[rows]
        where = lines[rows]
        if described:
            facts = station_facts((grid.header[n], grid.columns[n][members[0]]) for n in described)
            sheet.places[station or options.station or sheet.station] = facts
        for n in read:
            if meaning := known.get(heading := headings[n, key]):
                full_name = f"{station} {meaning.before}".strip() if station else ""
                column_flags = flags[n]
                own_flags = None if column_flags is None else column_flags[rows]
                found.append(RawSeries(heading, when, numbers[n][rows], where, own_flags, full_name, meaning))
    return found


def _holds_values(grid: AskingGrid, roles: Roles, position: int, options: ReadOptions) -> bool:
    """Return whether a column holds values despite its role: the user says so, or an "Altura" varies (a stage)."""
    if roles[position] in ("time", "blank"):
        return False
    if options.choice(grid.header[position]) not in (None, IGNORE):
        return True
    has_one_place = not {*_NAMING, "latitude"} & set(roles)
    return roles[position] in ("elevation_m", "area_km2") and has_one_place and len(set(grid.columns[position])) > 1


def _cells_of(grid: AskingGrid, roles: Roles, kind: str) -> list[str]:
    """Return the cells of the column with this role. A variable's columns (parameter, statistic) are joined."""
    columns = [cells for cells, role in zip(grid.columns, roles, strict=True) if role == kind]
    if kind == "variable" and len(columns) > 1:
        return [" ".join(cells).strip() for cells in zip(*columns, strict=True)]
    return columns[0] if columns else [""] * len(grid.lines)


def _stations(
    grid: AskingGrid, positions: dict[str | None, int], times: Array, sheet: SheetText, options: ReadOptions
) -> list[str]:
    """Return each row's station, or blanks if the table does not say."""
    column = {kind: grid.columns[n] for kind, n in positions.items()}
    kind = next((kind for kind in _NAMING if any(column.get(kind, ()))), None)
    if kind is None:
        points = list(zip(column.get("latitude", ()), column.get("longitude", ()), strict=False))
        if len(set(points)) > 1 and len(np.unique(times)) < len(times):
            return [" ".join(point).replace(",", ".") for point in points]
        return [""] * len(times)
    cells = column[kind]
    if kind == "name" and "code" in column:
        cells = [name or integer_text(code) for name, code in zip(cells, column["code"], strict=True)]
    if "" in cells:
        raise grid.error(cells.index(""), Message("{column} is blank", column=grid.header[positions[kind]]))
    if kind == "name" and "code" in column:  # two sensors, or two stations, may have one name
        pairs = list(zip(cells, map(integer_text, column["code"]), strict=True))
        codes = Counter(name for name, _ in set(pairs))
        return [f"{name} ({code})" if codes[name] > 1 else name for name, code in pairs]
    names = {cell: cell for cell in set(cells)}
    for cell in names:
        if kind == "point":
            names[cell] = point_name(cell, sheet, options)
        elif integer_text(cell).isdigit():
            names[cell] = integer_text(cell).zfill(sheet.dialect.code_digits)
    return list(map(names.__getitem__, cells))


def _value_columns(grid: AskingGrid, roles: Roles, sheet: SheetText, options: ReadOptions) -> list[int]:
    """Return the positions of the columns of values to read. Blank the cells that the dialect marks as missing."""
    if blank := [n + 1 for n, kind in enumerate(roles) if kind == "blank" and n and any(grid.columns[n])]:
        warn_omitted(
            "{file}: not read, as they have no heading: columns {names}", file=sheet.source, names=abridge(blank)
        )
    valued = [n for n, kind in enumerate(roles) if kind is None and options.choice(grid.header[n]) != IGNORE]
    for n in valued if sheet.dialect.missing else ():
        gaps = {cell for cell in set(grid.columns[n]) if re.fullmatch(sheet.dialect.missing, cell, re.I)}
        grid.columns[n] = ["" if cell in gaps else cell for cell in grid.columns[n]]
    if len(valued) == 1:
        return valued
    return [n for n in valued if options.choice(grid.header[n]) or _can_be_values(grid, n, sheet)]


def _can_be_values(grid: AskingGrid, position: int, sheet: SheetText) -> bool:
    """Return False, with a warning, for a column of text, of one code or coordinate, or with lost decimal marks."""
    heading = grid.header[position]
    cells = grid.columns[position]
    meaning = sheet.dialect.meaning(heading)
    if meaning.foreign:  # `identify` warns of it
        return True
    if is_text(cells):
        example = next(filter(None, cells))
        name = f"{heading} ('{example}')"
        warn_omitted("{file}: not read, as it has no numbers: {name}", file=sheet.source, name=name)
        return False
    if not meaning.variable and len(cells) > 2 and _CODE_OR_COORDINATE.fullmatch(cells[0]) and len(set(cells)) == 1:
        warn_omitted("{file}: not read, as it is a code or a coordinate: {name}", file=sheet.source, name=heading)
        return False
    sample = cells[:: len(cells) // 100 + 1]
    damaged = list(filter(_LOST_DECIMAL_MARK.fullmatch, sample))
    if meaning.variable not in (None, "flow_m3s") and len(damaged) > len(sample) / 4:
        warn_omitted(
            "{file}: not read, as a spreadsheet seems to have lost its decimal mark ('{cell}'): {name}. Use the "
            "original file",
            file=sheet.source,
            cell=damaged[0],
            name=heading,
        )
        return False
    return True


def _heading(heading: str, variable: str, unit: str, band: str) -> str:
    """Complete a value column's heading with the variable, band and unit that a row of a long table gives."""
    own = parse_meaning(heading)
    if variable and not own.variable and not own.after:
        heading = f"{variable} ({own.unit})" if own.unit else variable
    return heading + (f" band {integer_text(band)}" if band else "") + (f" ({unit})" if unit else "")


def _flags(grid: AskingGrid, roles: Roles, position: int, values: Array, sheet: SheetText) -> Array | None:
    """Return a column's flags: the source's own, from the next or last column, or else `_completeness_flags`."""
    if roles.count("flag") == 1 and roles[-1] == "flag" and "_" not in slugify(grid.header[-1]):
        flags = np.array(grid.columns[-1], object)
    elif roles[position + 1 : position + 2] == ["flag"]:
        flags = np.array(grid.columns[position + 1], object)
    else:
        return _completeness_flags(grid, roles, position, values, sheet) if "completeness" in roles else None
    return np.where(flags == sheet.dialect.good_flag, "", flags)


def _completeness_flags(grid: AskingGrid, roles: Roles, position: int, values: Array, sheet: SheetText) -> Array | None:
    """Flag values that rest on too few readings, by the completeness column whose heading starts like theirs."""
    heading = slugify(grid.header[position])
    subjects = {
        re.sub(r"_?(de_datos|data_pc|completeness|completitud)$", "", slugify(grid.header[n])): grid.columns[n]
        for n, kind in enumerate(roles)
        if kind == "completeness"
    }
    subject = max(filter(heading.startswith, subjects), key=len, default=None)
    if subject is None:
        return None
    marks = {}
    for cell in set(subjects[subject]):
        share = parse_number(cell.rstrip("% ").replace(",", "."), ".")
        marks[cell] = f"{share:.0f} %" if share is not None and share < _LEAST_COMPLETE_PCT else ""
    flags = np.array([marks[cell] for cell in subjects[subject]], object)
    if count := np.count_nonzero((flags != "") & ~np.isnan(values)):
        warn(
            "{file}: {count} values of {name} rest on less than {least} % of their readings, and are flagged",
            file=sheet.source,
            count=count,
            name=grid.header[position],
            least=_LEAST_COMPLETE_PCT,
        )
    return flags
