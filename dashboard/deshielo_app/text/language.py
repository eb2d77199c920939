"""Translate messages, and format numbers and dates in the user's language."""

import datetime as dt
import json
import math
import numbers
import string
from collections.abc import Iterable
from functools import cache
from typing import Any

from babel.dates import format_date, get_month_names
from babel.lists import format_list

from deshielo.base.messages import Listing, Message, Month, rounded_amount
from deshielo_assets import FOLDER

LANGUAGES = {"es": "Español", "en": "English"}
UNAVAILABLE = "–"
TRACE = 0.001  # a smaller amount is shown as "< 0.001"


@cache
def catalogue(code: str) -> dict[str, str]:
    """Return a language's translations, by English template."""
    files = sorted((FOLDER / "translations" / code).glob("*.json"))
    return {english: text for path in files for english, text in json.loads(path.read_text("utf-8")).items()}


class Language(string.Formatter):
    """A language, by custom named `t`, is called with an English template or a `Message` to translate it."""

    def __init__(self, code: str = "es") -> None:
        self.code = code
        self.decimal = "," if code == "es" else "."

    def __call__(self, text: Message | str, /, **values: Any) -> str:
        template, values = (text.template, text.values) if isinstance(text, Message) else (text, values)
        translated = catalogue(self.code).get(template, template)
        return self.format(translated, **values) if values else translated

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, Message):
            return self(value)
        if isinstance(value, Month):
            return self.month_name(value.number)
        if isinstance(value, Listing):
            return ", ".join(self.format_field(item, "") for item in value)
        if isinstance(value, numbers.Real) and format_spec:
            return format(value, format_spec).replace(".", self.decimal).replace("-", "−").replace("%", "\u00a0%")
        return format(value, format_spec)

    def number(self, value: float, decimals: int | None = None) -> str:
        """Format a number, by default to about three figures. A thin space, which no one misreads, marks thousands."""
        if value is None or not math.isfinite(value):
            return UNAVAILABLE
        if decimals is None:
            decimals = 0 if value == 0 else min(max(2 - math.floor(math.log10(abs(value))), 0), 4)
        text = f"{round(value, decimals) + 0.0:{',' if abs(value) >= 10_000 else ''}.{decimals}f}"
        return text.replace(",", "\u202f").replace(".", self.decimal).replace("-", "−")

    def volume(self, value: float) -> str:
        """Format an estimate that has no band: to three figures if it begins with 1, and otherwise to two."""
        if value is None or not math.isfinite(value) or value <= 0:
            return self.number(value)
        if value < TRACE:
            return f"< {self.number(TRACE, 3)}"
        decimals = min(1 - math.floor(math.log10(value / 2)), 3)
        return self.number(round(value, decimals), max(decimals, 0))

    def amount(self, value: float) -> str:
        """Return a whole number, or two figures if it is under ten, so that a little never reads as nothing."""
        if value is None or not 0 < abs(value) < 10 or -TRACE < value < 0:
            return self.number(value, 0)
        if 0 < value < TRACE:
            return self.volume(value)
        rounded = rounded_amount(value)
        return self.number(rounded, min(1 - math.floor(math.log10(abs(rounded))), 3))

    def stated(self, value: float) -> str:
        """Format a figure that someone gave, with the decimals that they gave, up to four."""
        return self.number(value, len(f"{value:.4f}".rstrip("0").partition(".")[2]))

    def banded(self, value: float, band_width: float, fewest_figures: int = 1) -> str:
        """Format a forecast's figure in steps of at most a fifth of its band, and to at most three figures."""
        if not (0 < value < math.inf and band_width > 0):
            return self.number(value)
        return self.rounded(value, band_decimals(value, band_width, fewest_figures))

    def rounded(self, value: float, decimals: int) -> str:
        """Format a number to these decimals, which may be negative to round to tens or hundreds."""
        return self.number(round(value, decimals), max(decimals, 0))

    def value_of(self, text: str) -> float:
        """Return the number that `number` wrote, or raise `ValueError`."""
        return float(text.replace("\u202f", "").replace(self.decimal, ".").replace("−", "-"))

    def ordinal(self, number: int) -> str:
        if self.code == "es":
            return f"{number}.º"
        return f"{number}{'th' if 10 < number % 100 < 14 else {1: 'st', 2: 'nd', 3: 'rd'}.get(number % 10, 'th')}"

    def listing(self, items: Iterable[str]) -> str:
        """Join items as "a, b and c"."""
        return format_list(list(items), locale="es" if self.code == "es" else "en_GB")

    def percent(self, share: float) -> str:
        return f"{self.number(100 * share, 0)}\u00a0%" if math.isfinite(share) else UNAVAILABLE

    def chance(self, share: float) -> str:
        """Format a probability. Percentiles cannot resolve one below 1 % or above 99 %, so only that limit is shown."""
        if share < 0.01:
            return f"< {self.percent(0.01)}"
        return f"> {self.percent(0.99)}" if share > 0.99 else self.percent(share)

    def month(self, number: int) -> str:
        return self.month_name(number)[:3].capitalize()

    def month_name(self, number: int) -> str:
        return get_month_names("wide", "stand-alone", self.code)[number]

    def date(self, date: dt.date) -> str:
        return format_date(date, "long", "es" if self.code == "es" else "en_GB")

    def day(self, date: dt.date) -> str:
        return format_date(date, "d 'de' MMMM" if self.code == "es" else "d MMMM", self.code)

    def options(self, labels: dict[Any, Any]) -> dict[Any, str]:
        return {key: self(label) for key, label in labels.items()}


def band_decimals(value: float, band_width: float, fewest_figures: int = 1) -> int:
    """Return the decimals to which `Language.banded` rounds a positive figure."""
    first_digit = -math.floor(math.log10(value))
    deserved = -math.floor(math.log10(band_width / 5))
    return min(max(deserved, first_digit + fewest_figures - 1), first_digit + 2, 4)


def period_name(period: object) -> str:
    return str(period).replace(":", " – ")


def years_name(period: object) -> str:
    """Return the calendar years in which a period begins and ends, as "1990–2005"."""
    return "–".join(dict.fromkeys(end[:4] for end in str(period).split(":")))


def season_name(season: int, first_month: int = 9) -> str:
    return f"{season}-{(season + 1) % 100:02}" if first_month > 6 else str(season)
