"""Tidy a reservoir's name, and tell when two spellings name the same one."""

import re

from deshielo.io.files import slugify

RESERVOIR = r"emb\w?alses?|reservoirs?|represas?|presas?|tranques?"  # with a stray letter too, as DGA's table has
LOST_LETTER = "?"  # stands for an accented letter that a wrong encoding destroyed
_KIND = re.compile(rf"^(({RESERVOIR}|emb\.)\s+)|\s+reservoir$", re.I)
_ARTICLE = re.compile(r"^(el|la|los|las)_")


def tidy_name(text: str) -> str:
    """Return a name with spaces for underscores, and without a leading "Embalse" or the mark of a footnote."""
    text = text.replace("_", " ").replace("\ufffd", LOST_LETTER)
    return _KIND.sub("", " ".join(re.sub(r"\(\W*\d?\)|\*", " ", text).split()))


def is_same_name(first: str, second: str) -> bool:
    """Return whether two names differ only in case, accents, a leading article, or letters that one has lost."""
    one, other = _bare(first), _bare(second)
    return len(one) == len(other) and all(a == b or LOST_LETTER in (a, b) for a, b in zip(one, other, strict=True))


def _bare(name: str) -> str:
    slug = slugify(tidy_name(name).replace(LOST_LETTER, "0lost0"))
    return _ARTICLE.sub("", slug).replace("0lost0", LOST_LETTER)
