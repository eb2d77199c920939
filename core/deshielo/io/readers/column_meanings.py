"""Decide which variable and station each column of values holds, and which columns are left out."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

from deshielo.base.messages import Message
from deshielo.io.readers.options import IGNORE, Ambiguous, ReadOptions, abridge, warn, warn_omitted
from deshielo.io.readers.parts import SheetText
from deshielo.io.readers.units import DOUBTFUL, UNITS
from deshielo.io.readers.vocabulary import VARIABLES, Meaning, parse_meaning, split_unit, unit_named, with_variable

_LONGEST_SUBJECT = 6  # words; a longer title is a remark
_BAND_NUMBER = re.compile(r"(\d{1,3})([.,]0+)?")


def identify(
    headings: Sequence[str], sheet: SheetText, options: ReadOptions, side_by_side: bool = True
) -> dict[str, Meaning]:
    """Return the meaning of each heading that is to be read. Its `before` is then the station, if it names one.

    Headings that are `side_by_side` have the same rows, so two of them cannot be one series.
    """
    chosen = {heading: choice for heading in headings if (choice := options.choice(heading))}
    meanings = _numbered_as_bands({heading: _meaning(heading, sheet) for heading in headings if heading not in chosen})
    if options.variable:
        meanings = _apply_variable_option(meanings, options.variable)
    elif not any(column.variable for column in meanings.values()) and set(chosen.values()) <= {IGNORE}:
        meanings = _variable_from_titles(meanings, sheet)
    known = _drop_unknown_columns(meanings, sheet)
    if side_by_side:
        known = _drop_duplicate_columns(known, sheet)
    for heading, choice in chosen.items():
        if choice != IGNORE:
            known[heading] = _apply_column_option(heading, choice, sheet)

    shared = Counter((column.variable, column.band) for column in known.values())
    first_band = 1 if any(column.band == 0 for column in known.values()) else 0
    return {
        heading: replace(
            column,
            before=column.name if shared[column.variable, column.band] > 1 else column.before,
            band=None if column.band is None else column.band + first_band,
            unit=column.unit or _unit_in_titles(column, sheet),
        )
        for heading, column in known.items()
    }


def _meaning(heading: str, sheet: SheetText) -> Meaning:
    meaning = sheet.dialect.meaning(heading)
    return replace(meaning, unit=sheet.legend[heading]) if heading in sheet.legend else meaning


def _numbered_as_bands(meanings: dict[str, Meaning]) -> dict[str, Meaning]:
    """Take the columns for elevation bands if all their headings are consecutive numbers from 0 or 1."""
    numbers = {heading: int(found[1]) for heading in meanings if (found := _BAND_NUMBER.fullmatch(heading))}
    first = min(numbers.values(), default=0)
    if len(meanings) > 1 and first <= 1 and sorted(numbers.values()) == list(range(first, first + len(meanings))):
        return {heading: Meaning(band=number) for heading, number in numbers.items()}
    return meanings


def _assign(variable: str, heading: str, meaning: Meaning, unit: str | None = None) -> Meaning:
    """Give a column this variable. Unless the heading names that variable, its other words name the station."""
    if meaning.variable == variable or not meaning.name:
        return with_variable(replace(meaning, unit=meaning.unit or unit, foreign=False), variable)
    name, bracketed = split_unit(heading)
    is_initial = not bracketed and meaning.unit not in UNITS[variable]  # "Canal_C" has no rain in °C
    return Meaning(variable, unit if is_initial else meaning.unit or unit, meaning.band, name)


def _apply_variable_option(meanings: dict[str, Meaning], variable: str) -> dict[str, Meaning]:
    """Apply `--variable`, without turning a dew point, or the rain beside a temperature, into one more station."""
    if len(meanings) == 1:
        return {
            heading: _assign(variable, heading, replace(column, extreme="")) for heading, column in meanings.items()
        }
    is_named = any(column.variable == variable for column in meanings.values())
    return {
        heading: column
        if column.foreign or (is_named and not _needs_title(column))
        else _assign(variable, heading, column)
        for heading, column in meanings.items()
    }


def _needs_title(column: Meaning) -> bool:
    """Return whether a heading leaves it to the titles to say what its values are."""
    return not (column.variable or column.foreign or column.unclear)


def _variable_from_titles(meanings: dict[str, Meaning], sheet: SheetText) -> dict[str, Meaning]:
    unnamed = [heading for heading, column in meanings.items() if _needs_title(column)]
    if not unnamed:
        return meanings
    subject = _subject(sheet)
    if not subject.variable:
        return {}
    return meanings | {
        heading: _assign(subject.variable, heading, meanings[heading], subject.unit) for heading in unnamed
    }


def _apply_column_option(heading: str, choice: str, sheet: SheetText) -> Meaning:
    variable, _, unit = choice.partition(":")
    own = _assign(variable, heading, replace(_meaning(heading, sheet), extreme=""))
    return replace(own, unit=unit_named(unit) if unit else own.unit)


def _subject(sheet: SheetText) -> Meaning:
    """Return the variable and unit that the titles, the sheet's name or the file's name give to all the values."""
    titles = {title: parse_meaning(title) for title in [*sheet.titles, sheet.name]}
    naming = [meaning for meaning in titles.values() if meaning.variable]
    if len({meaning.variable for meaning in naming}) == 1:
        return next((meaning for meaning in naming if meaning.unit), naming[0])
    stem = PurePath(sheet.file).stem
    named = parse_meaning(stem)
    others = [
        title
        for title, meaning in (titles | {stem: named}).items()
        if meaning.foreign and len(title.split()) <= _LONGEST_SUBJECT
    ]
    if others and not naming:
        warn_omitted(
            "{file}: not read, as it seems to hold '{subject}', which is none of Deshielo's variables. If it holds "
            "one of them, name it in the column's heading",
            file=sheet.source,
            subject=others[0].strip(),
        )
        return Meaning()
    if named.variable and not naming:
        label = VARIABLES[named.variable]
        warn("{file}: read as {variable}, going by the file's name", file=sheet.source, variable=label)
        return named if named.unit in UNITS[named.variable] and len(named.unit) > 1 else replace(named, unit=None)
    question = Message(
        "{file}: it does not say what it holds; choose with --variable ({options})",
        file=sheet.source,
        options=", ".join(VARIABLES),
    )
    raise Ambiguous(question, "variable", VARIABLES)


def _drop_unknown_columns(meanings: dict[str, Meaning], sheet: SheetText) -> dict[str, Meaning]:
    if unknown := [heading for heading, column in meanings.items() if not (column.variable or column.foreign)]:
        warn_omitted(
            "{file}: not read, as the variable is unknown: {names}. If it is one of Deshielo's, name it with --column",
            file=sheet.source,
            names=abridge(unknown),
        )
    known = {heading: column for heading, column in meanings.items() if column.variable}
    foreign = abridge(heading for heading, column in meanings.items() if column.foreign)
    if foreign and (known or unknown):
        warn("{file}: not read, as Deshielo has no such variable: {names}", file=sheet.source, names=foreign)
    elif foreign:
        warn_omitted(
            "{file}: Deshielo has no such variable as {names}. Give total precipitation, air temperature, flow or snow",
            file=sheet.source,
            names=foreign,
        )
    return known


def _drop_duplicate_columns(known: dict[str, Meaning], sheet: SheetText) -> dict[str, Meaning]:
    """Keep the best column for each station's variable. Beside a bare "Temp", "Temp corrected" is no other station."""
    groups: dict[tuple[object, ...], list[str]] = defaultdict(list)
    for heading, column in known.items():
        is_depth = column.variable == "flow_m3s" and str(column.unit).startswith("mm")
        groups[column.variable, column.band, column.flag, is_depth].append(heading)
    losers = []
    for headings in groups.values():
        ranked = sorted(headings, key=lambda heading: (known[heading].rank, bool(known[heading].name)))
        has_bare_best = not known[ranked[0]].name
        names = {known[ranked[0]].name}
        for heading in ranked[1:]:
            name = known[heading].name
            if has_bare_best or not name or name in names:
                losers.append(heading)
            names.add(name)
    if losers:
        warn(
            "{file}: not read, as another column gives the variable: {names}", file=sheet.source, names=abridge(losers)
        )
    return {heading: column for heading, column in known.items() if heading not in losers}


def _unit_in_titles(meaning: Meaning, sheet: SheetText) -> str | None:
    """Return the one unit that the titles give: in a title about this variable, or alone and suited to it."""
    units = set()
    for title in map(parse_meaning, sheet.titles):
        is_bare = not (title.variable or title.after)
        applies = title.variable == meaning.variable or (is_bare and title.unit in UNITS[str(meaning.variable)])
        if applies and title.unit not in (None, DOUBTFUL):
            units.add(title.unit)
    return units.pop() if len(units) == 1 else None
