"""Read records from the files that agencies and people have. A file's layout is recognised by its content."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path, PurePath

import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.basin.records import Records
from deshielo.io.files import read_bytes, slugify, within_limit
from deshielo.io.readers.calendars import calendar_header, read_calendar
from deshielo.io.readers.camels import as_product_station, rank_products, read_attributes
from deshielo.io.readers.dated import dated_header, first_rows, read_dated
from deshielo.io.readers.json_replies import is_json, reply_as_table
from deshielo.io.readers.options import (
    Ambiguous,
    NoRecords,
    ReadOptions,
    abridge,
    last_omission,
    merging_warnings,
    warn,
)
from deshielo.io.readers.panels import read_panels
from deshielo.io.readers.parts import SheetText
from deshielo.io.readers.places import read_bands, read_stations, with_glaciers
from deshielo.io.readers.refusals import known_refusal, no_table_message
from deshielo.io.readers.reservoirs import read_reservoir_table
from deshielo.io.readers.reshaping import reshape
from deshielo.io.readers.seasons import read_seasons
from deshielo.io.readers.series import merge_records
from deshielo.io.readers.soi import read_soi
from deshielo.io.readers.units import UNITS
from deshielo.io.readers.vocabulary import VARIABLES, parse_meaning
from deshielo.io.readers.weeks import read_weeks
from deshielo.io.tables.cells import Row, find_header, text_lines
from deshielo.io.tables.sheets import MOST_FILES, archive_members, check_sizes, is_archive, is_hidden, sheets

__all__ = ["UNITS", "VARIABLES", "Ambiguous", "ReadOptions", "preview", "read_content", "read_path", "station_of_file"]

PREVIEW_ROWS = 8
_MAP = re.compile(r"\.(sh[px]|dbf|prj|cpg|qpj|qmd|sb[nx]|gpkg|geojson|km[lz]|tiff?|tfw|nc4?)$", re.I)
_DOCUMENT = re.compile(r"\.(pdf|docx?|md|png|jpe?g|xml|toml|py|r)$", re.I)
_NO_OPTIONS = ReadOptions()
_READERS = (
    read_soi,
    read_reservoir_table,
    read_attributes,
    read_seasons,
    read_calendar,
    read_weeks,
    read_panels,
    read_dated,
    read_bands,
    read_stations,
)


@merging_warnings()
def read_path(path: Path, options: ReadOptions = _NO_OPTIONS) -> Records:
    """Read the records in a file, a zip, or a folder and its subfolders."""
    if not path.is_dir():
        return read_content(read_bytes(path), str(path), options)
    files = []
    for file in path.rglob("*"):
        if file.is_file() and not _MAP.search(file.name) and not any(map(is_hidden, file.relative_to(path).parts)):
            files.append(file)
            if len(files) > MOST_FILES:
                break
    check_sizes([file.stat().st_size for file in files], str(path))
    members = {file.relative_to(path).as_posix(): read_bytes(file) for file in files}
    return _require_data(_read_members(members, str(path), options), str(path))


@merging_warnings()
def read_content(content: bytes, source: str, options: ReadOptions = _NO_OPTIONS) -> Records:
    """Read the file named `source`. Raise `Ambiguous` if an option is needed. Warn of what is assumed or omitted."""
    if is_archive(within_limit(content, source), source):
        return _require_data(_read_members(archive_members(content, source), source, options), source)
    return _require_data(_read_file(content, source, options), source)


def preview(content: bytes, source: str) -> pd.DataFrame:
    """Return the table's first rows as text, under their headings. Empty for an archive."""
    if is_archive(within_limit(content, source), source):
        return pd.DataFrame()
    all_sheets = list(_sheets(content, source))
    for finder in (calendar_header, dated_header, _any_header):
        for sheet in all_sheets:
            if found := finder(sheet.lines):
                return first_rows(sheet.lines, found, PREVIEW_ROWS)
    return pd.DataFrame()


def _any_header(lines: list[str]) -> tuple[Row, str] | None:
    return find_header(lines, lambda cells, _: min(len(cells), 2))


def station_of_file(source: str) -> str:
    """Return the station that a file's name implies. Tmax_Yeso and Tmin_Yeso both give Yeso."""
    stem = PurePath(source).stem
    meaning = parse_meaning(stem)
    return (meaning.name if meaning.variable else "") or stem


def _sheets(content: bytes, source: str) -> Iterator[SheetText]:
    texts = sheets(content, source)
    for name, text in texts.items():
        where = f"{source} [{name}]" if len(texts) > 1 else source
        station = _station_of_sheet(name, len(texts) > 1)
        lines = text_lines(reply_as_table(text) if is_json(text) else text, where)
        yield SheetText(lines, where, source, name, station or station_of_file(source), bool(station))


def _station_of_sheet(name: str, has_others: bool) -> str:
    meaning = parse_meaning(name)
    if numbered := re.search(r"estaci[oó]n\W+(.+)", name, re.I):
        return numbered[1]
    if meaning.variable:
        return meaning.name
    is_default = re.fullmatch(r"(hoja|sheet|ano)?[_\d]{0,5}", slugify(name))
    return name if has_others and meaning.after and not is_default else ""


def _read_file(content: bytes, source: str, options: ReadOptions) -> Records:
    """Read each sheet of a file with the first of `_READERS` that recognises it, and merge the records."""
    found: list[Records] = []
    skipped: list[str] = []
    questions: dict[str, Ambiguous] = {}
    for sheet in _sheets(content, source):
        reshape(sheet)
        try:
            records = next(filter(None, (reader(sheet, options) for reader in _READERS)), None)
        except Ambiguous as question:
            if question.option != "variable":
                raise
            questions[sheet.name] = question
            continue
        if records:
            found.append(records)
        else:
            skipped.append(sheet.name)
    if not any(map(_has_data, found)):
        if questions:
            raise next(iter(questions.values()))
        text = next(iter(sheets(content, source).values()))
        if cause := known_refusal(text, source) or (None if found else no_table_message(text, source)):
            raise NoRecords(cause)
    if questions:  # --variable would rename the other sheets' values too
        text = abridge(questions)
        warn("{file}: not read, as no heading or title names their variable: {names}", file=source, names=text)
    _warn_skipped(source, skipped)
    return merge_records(found, source)


def _read_members(members: dict[str, bytes], source: str, options: ReadOptions) -> Records:
    """Read the files of an archive or a folder, merge their records, and warn of the files that were skipped."""
    names = sorted(name for name in members if not _MAP.search(name))
    skipped = [name for name in names if _DOCUMENT.search(name)]
    is_camels = any(
        "attributes" in name.lower() and b"gauge_id" in members[name][:500].replace(b"\0", b"").lower()
        for name in names
    )
    if is_camels and sum("attributes" in name.lower() for name in names) > 1:
        raise InputError("{file}: it holds several catchments; give one at a time", file=source)
    products = rank_products(names) if is_camels else {}
    found = []
    without_records = []
    for name in dict.fromkeys([*products, *names]):
        where = f"{source}/{name}"
        content = members[name]
        if name in skipped or products.get(name, True) is None:
            continue
        try:
            if product := products.get(name):
                own = ReadOptions(options.date_order, options.decimal, product[0], UNITS[product[0]][0])
                found.append(as_product_station(_read_file(content, where, own), product[1]))
            elif not is_archive(content, where):
                found.append(_read_file(content, where, options))
            elif Path(source).is_dir():  # a zip within a zip could hide any size
                found.append(_read_members(archive_members(content, where), where, options))
            else:
                skipped.append(name)
        except NoRecords:
            without_records.append(name)
    records = merge_records(found, source)
    for name in without_records:
        sheet = next(_sheets(members[name], f"{source}/{name}"))
        if records.bands is not None and (bands := with_glaciers(records.bands, sheet, options)) is not None:
            records = replace(records, bands=bands)
        else:
            skipped.append(name)
    _warn_skipped(source, [PurePath(name).name for name in skipped])
    return records


def _warn_skipped(source: str, names: list[str]) -> None:
    if names:
        warn("{file}: not read, as they hold no table of records: {names}", file=source, names=abridge(names))


def _has_data(records: Records) -> bool:
    has_seasons = records.seasons is not None and len(records.seasons)
    has_places = len(records.stations) or records.bands is not None or records.site
    return bool(len(records.values) or has_places or has_seasons or records.reservoirs)


def _require_data(records: Records, source: str) -> Records:
    if not _has_data(records):
        raise NoRecords(last_omission() or Message("{file}: it holds no values", file=source))
    return records
