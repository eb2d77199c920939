"""Find one of CAMELS-CL's gauges by its code, or by words of its name. `names` maps each code to its name."""

import difflib
import re
from collections.abc import Mapping

from deshielo.base.messages import Message
from deshielo.io.files import slugify
from deshielo.io.readers.options import Ambiguous, abridge

MOST_GAUGES_NAMED = 6
_FILLERS = {"rio", "estero", "en", "de", "del", "el", "la", "las", "los"}


def matching_gauges(names: Mapping[str, str], text: str) -> list[str]:
    """Return the codes that fit best: by code, by the whole name, by all the words, or else by their beginnings."""
    code = re.sub(r"^0|-[\dkK]$", "", text.strip().replace(".", ""))
    if code in names:
        return [code]
    words = _words(text)
    words_of = {code: _words(name) for code, name in names.items() if words}
    exact = [code for code, name in words_of.items() if words == name]
    whole = [code for code, name in words_of.items() if words <= name]
    begun = [code for code, name in words_of.items() if all(_begins_one(word, name) for word in words)]
    return exact if len(exact) == 1 else whole or begun


def find_gauge(names: Mapping[str, str], text: str) -> str:
    """Return the code of the one gauge that fits the text. Raise `Ambiguous` if several do, or none."""
    found = matching_gauges(names, text)
    if len(found) == 1:
        return found[0]
    likeliest = sorted(found or names, key=lambda code: -_near_words(names[code], text))
    labels = {code: f"{names[code]} ({code})" if names[code] else code for code in likeliest}
    examples = abridge(labels.values(), MOST_GAUGES_NAMED)
    if found:
        question = Message("CAMELS-CL has several gauges like “{text}”: {gauges}", text=text, gauges=examples)
    elif text:
        question = Message(
            "CAMELS-CL has no gauge “{text}”. Give a name or a code, such as {gauges}", text=text, gauges=examples
        )
    else:
        question = Message(
            "This is CAMELS-CL's archive of {count} gauges. Say which to import (--station), such as {gauges}",
            count=len(labels),
            gauges=examples,
        )
    by_label = sorted(labels, key=labels.__getitem__)
    raise Ambiguous(question, "station", {code: Message("{name}", name=labels[code]) for code in by_label})


def _near_words(name: str, text: str) -> int:
    """Return how many words of the text are nearly in the name."""
    return sum(bool(difflib.get_close_matches(word, _words(name), 1, 0.75)) for word in _words(text))


def _words(name: str) -> set[str]:
    return set(slugify(name).split("_")) - _FILLERS - {""}


def _begins_one(word: str, name: set[str]) -> bool:
    """Return whether a word of the name begins with `word`. A very short one, such as a number, must be whole."""
    return word in name or (len(word) > 2 and any(whole.startswith(word) for whole in name))
