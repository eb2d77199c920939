"""Build the HTML of fields that remember what was typed, and read their values."""

import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress

from markupsafe import Markup

from deshielo.base.messages import InputError, Message
from deshielo_app.text.language import Language
from deshielo_app.text.markup import join, start_tag, tag
from deshielo_app.text.typed import date_in, number_in


class Form:
    """A form holds a section's fields. Each shows its default until it is changed. A `bare` field has no label."""

    def __init__(self, language: Callable[[], Language]) -> None:
        self.typed: dict[str, str] = {}
        self.seen: dict[str, str] = {}  # what a field showed when the user began to type in it
        self.drawn: set[str] = set()  # the fields made since this was last cleared
        self._language = language
        self._defaults: dict[str, str] = {}
        self._units: dict[str, str] = {}  # of the fields for numbers
        self._dates: set[str] = set()
        self._refusals: dict[str, Message] = {}

    def __getitem__(self, name: str) -> str:
        return self.typed.get(name, self._defaults.get(name, "")).strip()

    def enter(self, name: str, text: str, was: str | None = None) -> None:
        """Take what the user typed. A date is kept as YYYY-MM-DD, so its field shows how it was read."""
        if name in self._dates:
            with suppress(InputError):
                text = str(date_in(text))
        if name not in self.typed:
            self.seen[name] = self._defaults.get(name, "") if was is None else was
        self.typed[name] = text
        self._refusals.pop(name, None)

    def refuse(self, name: str, cause: Message) -> None:
        """Mark a field's text as not used, until it is typed again or forgotten."""
        self._refusals[name] = cause

    def refusals(self) -> dict[str, Message]:
        """Return why a text is not used, by field: it is no number or no date, or it was refused."""
        found = {name: cause for name, cause in self._refusals.items() if name in self.typed}
        for name in [name for name in self.typed if self[name]]:
            try:
                if name in self._units:
                    self.value(name)
                elif name in self._dates:
                    date_in(self[name])
            except InputError as error:
                found[name] = error.message
        return found

    def forget(self, prefix: str = "") -> None:
        for name in [name for name in self.typed if name.startswith(prefix)]:
            del self.typed[name]

    def is_changed(self, name: str) -> bool:
        return self[name] != self._defaults.get(name, "")

    def as_seen(self, name: str) -> str:
        """Return the stored text that the user last saw in a field, to tell whether someone has changed it since."""
        return self.seen[name] if name in self.typed and name in self.seen else self._defaults.get(name, "")

    def value(self, name: str, blank: float | None = None) -> float:
        """Return a field's number, typed with either decimal mark. An empty field gives `blank`, or else an error."""
        return blank if blank is not None and not self[name] else self.number_in(self[name], self._units.get(name, ""))

    def number_in(self, typed: str, unit: str = "") -> float:
        return number_in(typed, self._language().decimal, unit)

    def number_text(self, value: float) -> str:
        """Return a number as its field shows it. NaN is blank."""
        return f"{value + 0.0:.6g}".replace(".", self._language().decimal) if math.isfinite(value) else ""

    def text(self, name: str, label: str, default: str = "", *, bare: bool = False, **attributes: object) -> Markup:
        self._declare(name, default)
        field = start_tag("input", name=name, aria_label=label, type="text", **attributes, value=self[name])
        return _labelled(field, label, bare)

    def lines(self, name: str, label: str, default: str = "") -> Markup:
        self._declare(name, default)
        return _labelled(tag("textarea", self[name], name=name, aria_label=label, rows=3), label)

    def number(self, name: str, label: str, default: float = math.nan, *, bare: bool = False) -> Markup:
        """Return a field for a number. The unit that the label has in brackets may be typed after the number."""
        self._units[name] = "".join(re.findall(r"\(([^()]+)\)", label)[-1:])
        return self.text(name, label, self.number_text(default), bare=bare, inputmode="decimal")

    def date(self, name: str, label: str, default: object) -> Markup:
        self._dates.add(name)
        t = self._language()
        return self.text(name, label, str(default or ""), size=10, placeholder=t("YYYY-MM-DD"))

    def select(
        self, name: str, label: str, options: Mapping[str, str], default: str = "", *, bare: bool = False
    ) -> Markup:
        self._declare(name, default if default in options else next(iter(options), ""))
        if self.typed.get(name) not in options:
            self.typed.pop(name, None)
        inner = join(tag("option", text, value=key, selected=key == self[name]) for key, text in options.items())
        return _labelled(tag("select", inner, name=name, aria_label=label), label, bare)

    def check(self, name: str, label: str, default: bool = False) -> Markup:
        self._declare(name, "1" if default else "")
        box = start_tag("input", type="checkbox", name=name, checked=bool(self[name]))
        return tag("label", box + f" {label}", "check")

    def _declare(self, name: str, default: str) -> None:
        self._defaults[name] = default
        self.drawn.add(name)


def _labelled(field: Markup, label: str, bare: bool = False) -> Markup:
    return field if bare else tag("label", tag("small", label) + field)
