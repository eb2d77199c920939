"""Recognise gauge codes, and tell when two spellings may name the same river."""

import re
from difflib import SequenceMatcher

from deshielo.io.files import slugify

# These words are too common to tell one river from another.
_COMMON = {
    *("rio", "river", "estero", "cuenca", "basin", "estacion", "station", "dga", "own", "gauge"),
    *("en", "de", "del", "el", "la", "las", "los", "at", "the", "reg", "natural"),
    *("caudal", "caudales", "flow", "precip", "precipitacion", "datos", "serie", "mensual", "diario"),
    *("invierno", "winter", "lecturas", "readings", "temporada", "season"),
}
_LEAST_SIMILARITY = 0.75  # one wrong letter in four
_SHORTEST_WORD = 4


def dga_code(text: object) -> str:
    """Return a gauge's code as CAMELS-CL writes it (5410002 for DGA's 05410002-7), or "" if the text is not a code."""
    found = re.fullmatch(r"0?(\d{7,8})(-[\dkK])?", str(text))
    return found[1] if found else ""


def is_near(first: str, second: str) -> bool:
    """Return whether a new name, `first`, may be a variant or a typo of a known name, `second`.

    "Río Maipo", "Maipu" and "Maipo 2026" are near "Maipo". "Canal 1" is not near "Canal 2".
    """
    if dga_code(first) and dga_code(second):
        return _is_mistyped(dga_code(first), dga_code(second))
    fewer, more = sorted((_words(first), _words(second)), key=len)
    if not any(len(word) >= _SHORTEST_WORD and not word.isdigit() for word in fewer):
        return False
    if "".join(fewer) == "".join(more):
        return True
    if not all(any(_is_alike(word, other) for other in more) for word in fewer):
        return False
    # "El Manzano" may be short for "Maipo en El Manzano", but "Colorado antes de junta Maipo" only mentions the Maipo.
    leading = [next(word for word in words if not word.isdigit()) for words in (fewer, more)]
    return fewer == _words(first) or _is_alike(*leading)


def name_similarity(first: str, second: str) -> float:
    """Return how alike two names are, from 0 to 1, ignoring common words."""
    return SequenceMatcher(None, " ".join(_words(first)), " ".join(_words(second))).ratio()


def _is_mistyped(first: str, second: str) -> bool:
    """Return whether two codes differ by one digit, or by two digits that changed places."""
    wrong = sum(a != b for a, b in zip(first, second, strict=False))
    return len(first) == len(second) and (wrong == 1 or (wrong == 2 and sorted(first) == sorted(second)))


def _words(name: str) -> list[str]:
    return [word for word in re.findall(r"[a-z]+|\d+", slugify(name)) if word not in _COMMON]


def _is_alike(first: str, second: str) -> bool:
    if first == second or first.isdigit() or second.isdigit() or min(len(first), len(second)) < _SHORTEST_WORD:
        return first == second
    return SequenceMatcher(None, first, second).ratio() >= _LEAST_SIMILARITY
