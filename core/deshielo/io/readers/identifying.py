"""Which variable and station each column of values is, and which columns are left out."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

from deshielo.base.messages import Message
from deshielo.io.readers.options import IGNORE, Ambiguous, ReadOptions, omit, some, warn
from deshielo.io.readers.parts import SheetText
from deshielo.io.readers.units import DOUBTFUL, UNITS
from deshielo.io.readers.vocabulary import VARIABLES, Meaning, meaning, of_variable, unit_named, without_unit

_LONGEST_SUBJECT = 6  # words; a longer title is a remark


def identify(
    headings: Sequence[str], sheet: SheetText, options: ReadOptions, side_by_side: bool = True
) -> dict[str, Meaning]:
    """The meaning of each heading that is to be read. `before` is then its station, if it names one.

    Headings that are `side_by_side` have the same rows, so two of them cannot be one series.
    """
    chosen = {heading: choice for heading in headings if (choice := options.choice(heading))}
    said = _numbered_as_bands({heading: _meaning(heading, sheet) for heading in headings if heading not in chosen})
    if options.variable:
        said = _as_told(said, options.variable)
    elif not any(column.variable for column in said.values()) and set(chosen.values()) <= {IGNORE}:
        said = _as_titled(said, sheet)
    known = _without_unknown(said, sheet)
    if side_by_side:
        known = _without_rivals(known, sheet)
    for heading, choice in chosen.items():
        if choice != IGNORE:
            known[heading] = _as_chosen(heading, choice, sheet)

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
    said = sheet.dialect.meaning(heading)
    return replace(said, unit=sheet.legend[heading]) if heading in sheet.legend else said


def _numbered_as_bands(said: dict[str, Meaning]) -> dict[str, Meaning]:
    numbers = {heading: int(found[1]) for heading in said if (found := re.fullmatch(r"(\d{1,3})([.,]0+)?", heading))}
    first = min(numbers.values(), default=0)
    if len(said) > 1 and first <= 1 and sorted(numbers.values()) == list(range(first, first + len(said))):
        return {heading: Meaning(band=number) for heading, number in numbers.items()}
    return said


def _as(variable: str, heading: str, said: Meaning, unit: str | None = None) -> Meaning:
    """A heading that names no variable is a station's name, but for words such as "valor" and a unit."""
    if said.variable == variable or not said.name:
        return of_variable(replace(said, unit=said.unit or unit, foreign=False), variable)
    name, bracketed = without_unit(heading)
    is_initial = not bracketed and said.unit not in UNITS[variable]  # "Canal_C" has no rain in °C
    return Meaning(variable, unit if is_initial else said.unit or unit, said.band, name)


def _as_told(said: dict[str, Meaning], variable: str) -> dict[str, Meaning]:
    """`--variable` does not turn a dew point, or the rain beside a temperature, into one more station."""
    if len(said) == 1:
        return {heading: _as(variable, heading, replace(column, extreme="")) for heading, column in said.items()}
    is_named = any(column.variable == variable for column in said.values())
    return {
        heading: column if column.foreign or (is_named and not _is_open(column)) else _as(variable, heading, column)
        for heading, column in said.items()
    }


def _is_open(column: Meaning) -> bool:
    """Whether a heading leaves it to the titles to say what its values are."""
    return not (column.variable or column.foreign or column.unclear)


def _as_titled(said: dict[str, Meaning], sheet: SheetText) -> dict[str, Meaning]:
    open_headings = [heading for heading, column in said.items() if _is_open(column)]
    if not open_headings:
        return said
    subject = _subject(sheet)
    if not subject.variable:
        return {}
    return said | {heading: _as(subject.variable, heading, said[heading], subject.unit) for heading in open_headings}


def _as_chosen(heading: str, choice: str, sheet: SheetText) -> Meaning:
    variable, _, unit = choice.partition(":")
    own = _as(variable, heading, replace(_meaning(heading, sheet), extreme=""))
    return replace(own, unit=unit_named(unit) if unit else own.unit)


def _subject(sheet: SheetText) -> Meaning:
    """What the titles, the sheet's name or the file's name say that all the values are."""
    titles = {title: meaning(title) for title in [*sheet.titles, sheet.name]}
    naming = [said for said in titles.values() if said.variable]
    if len({said.variable for said in naming}) == 1:
        return next((said for said in naming if said.unit), naming[0])
    stem = PurePath(sheet.file).stem
    named = meaning(stem)
    others = [
        title
        for title, said in (titles | {stem: named}).items()
        if said.foreign and len(title.split()) <= _LONGEST_SUBJECT
    ]
    if others and not naming:
        text = Message(
            "{file}: not read, as it seems to hold '{subject}', which is none of Deshielo's variables. If it holds "
            "one of them, name it in the column's heading",
            file=sheet.source,
            subject=others[0].strip(),
        )
        omit(text)
        return Meaning()
    if named.variable and not naming:
        label = VARIABLES[named.variable]
        warn(Message("{file}: read as {variable}, going by the file's name", file=sheet.source, variable=label))
        return named if named.unit in UNITS[named.variable] and len(named.unit) > 1 else replace(named, unit=None)
    question = Message(
        "{file}: it does not say what it holds; choose with --variable ({options})",
        file=sheet.source,
        options=", ".join(VARIABLES),
    )
    raise Ambiguous(question, "variable", VARIABLES)


def _without_unknown(said: dict[str, Meaning], sheet: SheetText) -> dict[str, Meaning]:
    if unknown := [heading for heading, column in said.items() if not (column.variable or column.foreign)]:
        text = Message(
            "{file}: not read, as the variable is unknown: {names}. If it is one of Deshielo's, name it with --column",
            file=sheet.source,
            names=some(unknown),
        )
        omit(text)
    known = {heading: column for heading, column in said.items() if column.variable}
    foreign = some(heading for heading, column in said.items() if column.foreign)
    if foreign and (known or unknown):
        warn(Message("{file}: not read, as Deshielo has no such variable: {names}", file=sheet.source, names=foreign))
    elif foreign:
        text = Message(
            "{file}: Deshielo has no such variable as {names}. Give total precipitation, air temperature, flow or snow",
            file=sheet.source,
            names=foreign,
        )
        omit(text)
    return known


def _without_rivals(known: dict[str, Meaning], sheet: SheetText) -> dict[str, Meaning]:
    """One column gives a station's variable. Beside a bare "Temp", "Temp corrected" is no second station."""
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
        text = Message(
            "{file}: not read, as another column gives the variable: {names}", file=sheet.source, names=some(losers)
        )
        warn(text)
    return {heading: column for heading, column in known.items() if heading not in losers}


def _unit_in_titles(said: Meaning, sheet: SheetText) -> str | None:
    """A title about this variable binds it to any unit; one that is only a unit does so if the unit suits."""
    units = set()
    for title in map(meaning, sheet.titles):
        is_bare = not (title.variable or title.after)
        if title.unit not in (None, DOUBTFUL) and (
            title.variable == said.variable or (is_bare and title.unit in UNITS[str(said.variable)])
        ):
            units.add(title.unit)
    return units.pop() if len(units) == 1 else None
