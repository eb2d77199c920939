"""Read reservoirs' capacities and monthly volumes. `layouts` lists a table's cells, which become records here."""

import datetime as dt
import math
import re
from collections.abc import Sequence
from dataclasses import replace

from deshielo.base.messages import Message, Month
from deshielo.basin.records import Records, ReservoirRecord
from deshielo.io.readers.options import AskingGrid, ReadOptions, abridge, warn, warn_omitted
from deshielo.io.readers.parts import SheetText
from deshielo.io.readers.reservoirs import words
from deshielo.io.readers.reservoirs.layouts import ReservoirTable, TableCell, cells_of, find_table
from deshielo.io.readers.reservoirs.words import Column
from deshielo.io.readers.series import empty_records
from deshielo.io.tables.cells import line_error
from deshielo.io.tables.numbers import is_text, parse_number

LAST_DAYS = 28  # a volume of this day or later is the month's last
_WRITTEN_UNIT = re.compile(r"[(\[]([^\d*)\]][^)\]]*)[)\]]| · (.+)")  # in a heading's brackets, or in a column of units


def read_reservoir_table(sheet: SheetText, options: ReadOptions) -> Records | None:
    """Return the reservoirs of a sheet, or None if it is no table of reservoirs."""
    table = find_table(sheet, options)
    if table is None:
        return None
    cells = [cell for cell in cells_of(table, options) if cell.text]
    rivers = {cell.name: cell.text for cell in cells if cell.column is Column.RIVER}
    amounts = _amounts_hm3(table, [cell for cell in cells if cell.column is not Column.RIVER], options)
    capacities = {cell.name: amount for cell, amount in amounts if cell.column is Column.CAPACITY}
    volumes = _monthly_volumes(table, [pair for pair in amounts if pair[0].column is Column.VOLUME], options)
    _warn_unread(table)
    reservoirs = [
        ReservoirRecord(name, capacities.get(name), volumes.get(name, {}), rivers.get(name, ""), tuple(table.doubts))
        for name in dict.fromkeys(cell.name for cell in cells)
        if name in capacities or name in volumes
    ]
    return replace(empty_records(), reservoirs=tuple(reservoirs))


def _grid(table: ReservoirTable, rows: Sequence[tuple[int, str]], options: ReadOptions) -> AskingGrid:
    """Return one column of texts, each with its line, as a grid that reads numbers and dates."""
    header = (table.header[0], ["column"])
    return AskingGrid(table.sheet.source, header, [(line, [text]) for line, text in rows], table.delimiter, options)


def _amounts_hm3(table: ReservoirTable, cells: list[TableCell], options: ReadOptions) -> list[tuple[TableCell, float]]:
    """Return each cell that has a value, with that value in hm³."""
    grid = _grid(table, [(cell.line, cell.text) for cell in cells], options)
    sizes = _unit_sizes(table, cells, options)
    amounts = []
    for row, cell in enumerate(cells):
        if (number := parse_number(cell.text, grid.decimal_mark)) is None:
            raise grid.number_error(row, cell.text, cell.name)
        if number < 0:
            raise grid.error(row, Message("{name} cannot hold a negative volume", name=cell.name))
        if not math.isnan(number):
            amounts.append((cell, round(number * sizes[cell.unit], 6)))
    return amounts


def _unit_sizes(table: ReservoirTable, cells: list[TableCell], options: ReadOptions) -> dict[str, float]:
    """Return the hm³ in each cell's unit. One that states none has the title's, or else that of the other columns."""
    stated = {text: words.hm3_per_unit(text) for text in dict.fromkeys(cell.unit for cell in cells)}
    for cell in cells:
        found = None if stated[cell.unit] else _WRITTEN_UNIT.search(cell.unit)
        if found and words.subject_of(unit := found[1] or found[2]):
            cause = Message("'{unit}' is no unit of volume; use hm³ or m³", unit=unit)
            raise line_error(table.sheet.source, cell.line, cause)
    others = set(filter(None, stated.values()))
    usual = words.hm3_per_unit(options.unit or table.title) or (others.pop() if len(others) == 1 else None)
    if usual is None and None in stated.values():
        table.doubts.append(Message("{file}: its volumes state no unit, and are read in hm³.", file=table.sheet.source))
    return {text: size or usual or 1 for text, size in stated.items()}


def _monthly_volumes(
    table: ReservoirTable, amounts: list[tuple[TableCell, float]], options: ReadOptions
) -> dict[str, dict[dt.date, float]]:
    """Return each reservoir's volume as each month begins. Of several readings, the one nearest to then is taken."""
    lines = {cell.date: cell.line for cell, _ in reversed(amounts)}
    texts = list(dict.fromkeys(cell.date for cell, _ in amounts))
    days = _grid(table, [(lines[text], text) for text in texts], options).to_dates(texts)
    dates = dict(zip(texts, _dates_measured(table, texts, list(days.date), options), strict=True))
    readings: dict[tuple[str, dt.date], float] = {}
    for cell, amount in amounts:
        if readings.setdefault((cell.name, dates[cell.date]), amount) != amount:
            cause = Message("{name} has two volumes for {date}", name=cell.name, date=cell.date)
            raise line_error(table.sheet.source, cell.line, cause)
    volumes: dict[str, dict[dt.date, float]] = {}
    left_out = 0
    for (name, date), amount in sorted(readings.items()):
        if date.day == 1 or date.day >= LAST_DAYS:
            volumes.setdefault(name, {})[date if date.day == 1 else _next_month(date)] = amount
        else:
            left_out += 1
    if left_out:
        warn_omitted(
            "{file}: a reservoir's volume is kept only at a month's end or start. Left out, of other days: {count}",
            file=table.sheet.source,
            count=left_out,
        )
    return volumes


def _dates_measured(
    table: ReservoirTable, texts: list[str], days: list[dt.date], options: ReadOptions
) -> list[dt.date]:
    """Return the day of each volume. A month with no day stands for its end, and its first day may do so too.

    A spreadsheet turns "ago-26" into 1 August, and DGA's table dates each month's last volume in that way.
    """
    if not days or any(day.day != 1 for day in days):
        return [day if _has_day(text) else _next_month(day) for text, day in zip(texts, days, strict=True)]
    moment = options.volumes_at or words.moment_in(" · ".join([*table.labels, *table.headings]))
    if moment is None:
        are_months = not any(map(_has_day, texts))
        is_dgas = "id dga" in map(words.plain, table.headings)
        moment = "end" if are_months or is_dgas or Column.MONTH in table.columns else "start"
        remark = _moment_remark(moment, table.sheet.source, max(days))
        if are_months:
            warn(remark.template, **remark.values)
        else:
            table.doubts.insert(0, remark)
    return [_next_month(day) for day in days] if moment == "end" else days


def _moment_remark(moment: str, file: str, day: dt.date) -> Message:
    example = {"file": file, "month": Month(day.month), "year": str(day.year)}
    if moment == "end":
        return Message(
            "{file}: the volume of {month} {year} is read as that of the month's last day, as DGA gives it. If it is "
            "of the first day, use --volumes-at start.",
            **example,
        )
    return Message(
        "{file}: the volume of {month} {year} is read as that of the month's first day. If it is of the last day, as "
        "DGA gives it, use --volumes-at end.",
        **example,
    )


def _has_day(date_text: str) -> bool:
    return len(re.findall(r"\d+|[a-z]{3,}", words.plain(date_text).replace(" del ", " "))) != 2


def _next_month(date: dt.date) -> dt.date:
    return dt.date(date.year + date.month // 12, date.month % 12 + 1, 1)


def _warn_unread(table: ReservoirTable) -> None:
    others = table.positions(Column.OTHER_QUANTITY, Column.UNKNOWN, Column.VOLUME, Column.CAPACITY)
    read = {*table.value_positions, *table.positions(Column.CAPACITY)[:1]}
    unread = [
        table.headings[position]
        for position in others
        if position not in read and not is_text(cells[position] for _, cells in table.rows)
    ]
    if unread:
        warn("{file}: not read, as they are no stored volumes: {names}", file=table.sheet.source, names=abridge(unread))
