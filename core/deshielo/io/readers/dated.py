"""Tables with a row for each time: a column per variable, station or band, or one long column of values."""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd

from deshielo.base.messages import Message
from deshielo.basin.records import STATION_COLUMNS, Records
from deshielo.io.files import plain
from deshielo.io.readers.options import IGNORE, AskingGrid, ReadOptions, some, warn
from deshielo.io.readers.parts import Series, Sheet
from deshielo.io.readers.series import identify, to_records
from deshielo.io.readers.titles import place, read_titles
from deshielo.io.readers.vocabulary import SUMMARY, meaning, role, unit_named
from deshielo.io.tables.cells import Row, find_header, split_rows
from deshielo.io.tables.dates import MONTHS, is_date
from deshielo.io.tables.numbers import is_text

# Headings that mark an agency's export, with the conventions it keeps where the cells leave them open.
_AGENCIES = {
    frozenset({"fecha_hora_de_medicion"}): {"date_order": "dmy", "decimal": "."},  # DGA's telemetry
    frozenset({"fecha_y_hora", "valor", "calificador"}): {"date_order": "dmy", "decimal": ","},  # SNIH and DGI
    frozenset({"agno", "mes", "valor"}): {},  # CR2's Explorador Climático
    frozenset({"codigo_estacion"}): {},  # CR2's bundles
}


def dated_header(lines: list[str]) -> tuple[Row, str] | None:
    return find_header(lines, _rating)


def _time_column(headings: list[str]) -> tuple[int, str]:
    """Its position, and whether it holds a `date`, a `year`, or has no name."""
    roles = [role(cell) if cell[:1] not in "-0123456789" and len(cell) < 50 else None for cell in headings[:30]]
    dates = [n for n, each in enumerate(roles) if each == "date"]
    dates.sort(key=lambda n: plain(headings[n]) in ("index", "time", "tiempo", "periodo"))
    if "year" in roles and "month" in roles and (not dates or plain(headings[dates[0]]) in ("index", "time")):
        return roles.index("year"), "year"
    if dates or "day" in roles or "month" in roles:
        return (dates or [roles.index("day" if "day" in roles else "month")])[0], "date"
    return 0, "date" if roles[0] and plain(headings[0]) == "codigo_estacion" else "unnamed"


def _is_time(cells: list[str], position: int, kind: str) -> bool:
    cell = cells[position] if position < len(cells) else ""
    return bool(re.fullmatch(r"\d{4}([.,]0+)?", cell)) if kind == "year" else len(cell) < 50 and is_date(cell)


def _rating(headings: list[str], below: list[Row]) -> float:
    """Best is a row that names the time, is as wide as the dated rows below, and is near them."""
    position, kind = _time_column(headings)
    if sum(map(bool, headings[1:])) < 1 or _is_time(headings, position, kind):
        return 0
    nearby = below[:1] if kind == "unnamed" else below
    first = next((n for n, (_, cells) in enumerate(nearby) if _is_time(cells, position, kind)), None)
    if first is None or (
        kind == "unnamed"
        and headings[0]
        and re.fullmatch(r"[\d.,]{5,}", below[0][1][0])
        and below[0][1][0].count(".") < 2
    ):
        return 0
    sample = below[first : first + 10]
    if sum(_is_time(cells, position, kind) for _, cells in sample) < len(sample) / 3:  # prose with a date in it
        return 0
    cells, width = below[first][1], max(n for n, cell in enumerate(headings) if cell) + 1
    fits = len(cells) >= width - 1 and not any(cells[width:])
    labels = any(cell.endswith(":") or is_date(cell) for cell in headings[:3] if not cell.isdigit())
    return 0 if labels else 1 + 4 * (kind != "unnamed") + 2 * fits + 1 / (2 + first)


def read_dated(sheet: Sheet, options: ReadOptions) -> Records | None:
    if not (found := dated_header(sheet.lines)):
        return None
    (line, headings), delimiter = found
    above = list(split_rows(sheet.lines[: line - 1], "\t" if delimiter == " " else delimiter))
    rows = list(split_rows(sheet.lines, delimiter, line))
    position, kind = _time_column(headings)
    if rows and len(rows[0][1]) == len(headings) + 1 and kind == "unnamed" and rows[0][1][-1]:  # R's row names
        headings = ["", *headings]
    read_titles([cells for _, cells in above], sheet, options)
    usual = next((each for marks, each in _AGENCIES.items() if marks <= set(map(plain, headings))), None)
    sheet.flow_unit = None if usual is None else "m3/s"
    headings, rows = _under_header(headings, rows, position, kind, sheet)

    roles = [role(cell) if cell else "blank" for cell in headings]
    roles[position] = "year" if kind == "year" else "time"
    needed = max(n for n, each in enumerate(roles) if each not in ("flag", "blank")) + 1
    grid = AskingGrid(sheet.source, (line, headings), rows, delimiter, options, needed)
    grid.usual = usual or {}
    if roles.count("station") > 1:  # "Cuenca" is then the station's basin
        roles = [
            "counter" if plain(cell) in ("cuenca", "basin") else each
            for cell, each in zip(headings, roles, strict=True)
        ]
    for n, heading in enumerate(grid.header):
        varies = roles[n] in STATION_COLUMNS[1:] and "station" not in roles and len(set(grid.columns[n])) > 1
        if varies or (
            n != position and heading and options.choice(heading) not in (None, IGNORE)
        ):  # "Altura" may be a river's stage
            roles[n] = None
    records = to_records(_series(grid, roles[: len(grid.header)], sheet, options), sheet, options)
    if any(
        plain(cell) in ("cuenca", "basin") and each == "station" for cell, each in zip(headings, roles, strict=True)
    ):
        return replace(records, basins=frozenset(records.stations.index))
    return records


def _under_header(
    headings: list[str], rows: list[Row], position: int, kind: str, sheet: Sheet
) -> tuple[list[str], list[Row]]:
    """Take units and stations' facts from the rows above the first time, and drop notes below the last."""

    def is_note(cells: list[str]) -> bool:
        cell = cells[position] if position < len(cells) else ""
        if cell[:1].isdigit() or _is_time(cells, position, kind):
            return False
        return bool(cell or SUMMARY.match(plain(cells[0]))) or not any(re.match(r"-?\d", each) for each in cells)

    first, last, facts = 0, len(rows), []
    while first < last and is_note(cells := rows[first][1]):
        if role(cells[0]) in STATION_COLUMNS or plain(headings[0]) == "codigo_estacion":
            facts.append(cells)
        elif any(re.match(r"-?\d", each) for each in cells):
            break
        else:
            extras = [cell if unit_named(cell) or meaning(cell).variable or "/" in cell else "" for cell in cells]
            extras += [""] * len(headings)
            headings = [
                f"{cell} ({extra.strip('()[]')})" if extra and n != position and not role(cell) else cell
                for n, (cell, extra) in enumerate(zip(headings, extras, strict=False))
            ]
        first += 1
    for n, heading in enumerate(headings if facts else ()):
        sheet.places[heading] = place((cells[0], cells[n]) for cells in facts if n < len(cells))
    while last > first and is_note(rows[last - 1][1]):
        last -= 1
    if last < len(rows):
        warn(
            Message(
                "{file}: the lines from {line} on have no date, and are not read", file=sheet.source, line=rows[last][0]
            )
        )
    return headings, rows[first:last]


def _times(grid: AskingGrid, roles: list[str | None]) -> np.ndarray:
    column = {each: grid.columns[n] for n, each in reversed(list(enumerate(roles)))}
    if "time" in column:
        cells = column["time"]
    else:
        parts = column["year"], column["month"], column.get("day", ["1"] * len(grid.lines))
        cells = [
            f"{_whole(year)}-{MONTHS.get(month.lower(), _whole(month)):0>2}-{_whole(day):0>2}"
            for year, month, day in zip(*parts, strict=True)
        ]
    clocks = column.get("hour") or column.get("date")  # "time" beside "date" is the hour
    if clocks and ("hour" in column or all(re.match(r"\d\d?:\d\d", each) for each in clocks)):
        own_clocks = {cell.partition(":")[0][-2:] + cell.partition(":")[2] for cell in cells if ":" in cell}
        if len(own_clocks) <= 1:
            days = [re.sub(r"[ T]+\d\d?:.*", "", cell) for cell in cells] if own_clocks else cells
            cells = [f"{day} {_clock(clock)}" for day, clock in zip(days, clocks, strict=True)]
    return grid.to_dates(cells).to_numpy()


def _whole(cell: str) -> str:
    return cell if cell.isdigit() else re.sub(r"[.,]0+$", "", cell)


def _clock(cell: str) -> str:
    """Hours alone (9), with minutes (0930), or a clock as it is."""
    cell = _whole(cell)
    return cell if not cell.isdigit() else f"{cell}:00" if len(cell) <= 2 else f"{cell[:-2]}:{cell[-2:]}"


def _series(grid: AskingGrid, roles: list[str | None], sheet: Sheet, options: ReadOptions) -> list[Series]:
    time, lines = _times(grid, roles), np.array(grid.lines)
    column = {each: grid.columns[n] for n, each in reversed(list(enumerate(roles)))}
    blank = [""] * len(lines)
    keys = [
        column.get("station") or column.get("name", blank),
        *(column.get(each, blank) for each in ("variable", "unit", "band")),
    ]
    groups = defaultdict(list)
    for row, key in enumerate(zip(*keys, strict=True)):
        groups[key].append(row)
    if unnamed := [n + 1 for n, each in enumerate(roles) if each == "blank" and n and any(grid.columns[n])]:
        warn(
            Message(
                "{file}: not read, as they have no heading: columns {names}", file=sheet.source, names=some(unnamed)
            )
        )

    valued = [n for n, each in enumerate(roles) if each is None and options.choice(grid.header[n]) != IGNORE]
    if len(valued) > 1:  # a column of words, such as remarks, is no station
        valued = [n for n in valued if meaning(grid.header[n]).variable or _has_numbers(grid, n, sheet)]
    for count, n in enumerate(valued):
        if grid.header.index(grid.header[n]) in valued[:count]:
            raise grid.error(-1, Message("the column {column} appears twice", column=grid.header[n]))
    headings = {(n, key): _heading(grid.header[n], *key[1:]) for key in groups for n in valued}
    known = identify(list(dict.fromkeys(headings.values())), sheet, options) if headings else {}
    read = dict.fromkeys(n for (n, _), heading in headings.items() if heading in known)
    grid.numeric = [grid.columns[n] for n in read]
    numbers = {n: grid.to_numbers(grid.columns[n], grid.header[n]) for n in read}
    flagged = {n: n + 1 for n in read if roles[n + 1 : n + 2] == ["flag"]}
    if roles.count("flag") == 1 and roles[-1] == "flag" and "_" not in plain(grid.header[-1]):  # of the whole row
        flagged = dict.fromkeys(read, len(roles) - 1)
    flags = {n: np.array(grid.columns[n], object) for n in set(flagged.values())}

    found = []
    for key, members in groups.items():
        rows, station = np.array(members), key[0]
        when, where = time[rows], lines[rows]
        if not station and any(keys[0]):
            raise grid.error(members[0], Message("{column} is blank", column=grid.header[grid.columns.index(keys[0])]))
        facts = [
            (grid.header[n], grid.columns[n][members[0]]) for n, each in enumerate(roles) if each in STATION_COLUMNS
        ]
        if facts:
            sheet.places[station or options.station or sheet.station] = place(facts)
        for n in read:
            if said := known.get(heading := headings[n, key]):
                both = f"{station} {said.before}".strip() if station else ""
                marks = flags[flagged[n]][rows] if n in flagged else None
                found.append(Series(heading, when, numbers[n][rows], where, marks, both, said))
    return found


def _has_numbers(grid: AskingGrid, position: int, sheet: Sheet) -> bool:
    if not is_text(grid.columns[position]):
        return True
    warn(Message("{file}: not read, as it has no numbers: {name}", file=sheet.source, name=grid.header[position]))
    return False


def _heading(heading: str, variable: str, unit: str, band: str) -> str:
    """In a long table, a row's own cells complete the heading of its value."""
    if variable and not meaning(heading).variable and not meaning(heading).after:
        heading = variable if not meaning(heading).unit else f"{variable} ({meaning(heading).unit})"
    return heading + (f" band {_whole(band)}" if band else "") + (f" ({unit})" if unit else "")


def first_rows(lines: list[str], found: tuple[Row, str], count: int) -> pd.DataFrame:
    (line, headings), delimiter = found
    rows = [
        (cells + [""] * len(headings))[: len(headings)]
        for _, cells in islice(split_rows(lines, delimiter, line), count)
    ]
    table = pd.DataFrame(rows, columns=headings, dtype=str)
    return table.loc[:, ~table.columns.duplicated()]
