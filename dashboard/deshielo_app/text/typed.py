"""Parse numbers and dates as people type them."""

import datetime as dt
import math
import re

from deshielo.base.messages import InputError

_YEAR_FIRST = re.compile(r"(?P<year>\d{4})([-/.])(?P<month>\d{1,2})\2(?P<day>\d{1,2})")
_DAY_FIRST = re.compile(r"(?P<day>\d{1,2})([-/.])(?P<month>\d{1,2})\2(?P<year>\d{4})")


def number_in(typed: str, decimal: str, unit: str = "") -> float:
    """Return the number in a text with either decimal mark. It may end in its own `unit`, and in no other.

    `decimal` is the language's mark. The other one before three digits could mean thousands, so that is refused.
    """
    text = typed.strip().removesuffix(unit).strip().replace("−", "-").replace("\u202f", "")
    other_mark = "." if decimal == "," else ","
    if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}[{other_mark}]\d{{3}}", text):
        raise InputError(
            "'{text}' may have decimals or thousands; write {thousands} or {decimals}",
            text=typed,
            thousands=text.replace(other_mark, ""),
            decimals=text.replace(other_mark, decimal),
        )
    if re.fullmatch(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?", text):
        number = float(text.replace(",", "."))
        if math.isfinite(number):
            return number
    raise InputError("'{text}' is not a number; write it without thousands marks", text=typed)


def date_in(typed: str) -> dt.date:
    """Return the date in a text such as 1997-06-18 or 18/06/1997. The month is always in the middle."""
    text = typed.strip()
    found = _YEAR_FIRST.fullmatch(text) or _DAY_FIRST.fullmatch(text)
    try:
        return dt.date(*map(int, found.group("year", "month", "day"))) if found else dt.date.fromisoformat(text)
    except ValueError:
        raise InputError("'{text}' is not a date; write it as in 2015-09-01 or 01/09/2015", text=typed) from None
