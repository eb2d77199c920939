"""Read numbers as people write them. One file has one decimal mark."""

import math
import re
from collections.abc import Iterable

MISSING_WORDS = {"", "-", "--", "---", "—", "–", "?", "na", "n/a", "#n/a", "#n/d", "nan", "null", "none"}
MISSING_WORDS |= {"s/d", "s/i", "nd", "n/d", "sin dato", "sin datos"}
MISSING_NUMBERS = {-99.0, -99.9, -99.99, -999.0, -999.9, -999.99, -9999.0, -9999.9, -9999.99, -99999.0, -32768.0}


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+"
    return re.compile(rf"[+-]?(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[+-]?\d+)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")  # the fast path, which nearly every cell takes
_TO_FLOAT = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}
_ENOUGH_VOTES = 1000
_TYPOGRAPHY = str.maketrans({"−": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " "})


def parse_number(cell: str, decimal: str) -> float | None:
    """Return the cell's number, NaN if it marks a missing value, or None if it is no number with this mark."""
    if not (decimal == "." and _PLAIN.fullmatch(cell)):
        cell = _normalise(cell)
        if cell in MISSING_WORDS:
            return math.nan
        if not _PATTERNS[decimal].fullmatch(cell):
            return None
        cell = cell.translate(_TO_FLOAT[decimal])
    value = float(cell)
    if value in MISSING_NUMBERS:
        return math.nan
    return value if math.isfinite(value) else None


def is_text(cells: Iterable[str]) -> bool:
    """Return whether a column holds words, and no cell that is a number with either decimal mark."""
    words = False
    for cell in dict.fromkeys(cells):
        if _normalise(cell) not in MISSING_WORDS:
            if any(parse_number(cell, mark) is not None for mark in _PATTERNS):
                return False
            words = True
    return words


def _normalise(cell: str) -> str:
    return (cell if cell.isascii() else cell.translate(_TYPOGRAPHY)).lower()


def decimal_marks(cells: Iterable[str]) -> tuple[str | None, str | None]:
    """Return the mark that most unambiguous cells use, and an ambiguous cell such as `1,234`. Either may be None."""
    votes = {".": 0, ",": 0}
    doubtful = None
    for cell in cells:
        if "." in cell or "," in cell:
            fitting = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(_normalise(cell))]
            if len(fitting) == 1:
                votes[fitting[0]] += 1
                if votes[fitting[0]] == _ENOUGH_VOTES:
                    break
            elif fitting:
                doubtful = doubtful or cell
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None, doubtful
