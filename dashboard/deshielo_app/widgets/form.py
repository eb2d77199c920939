"""Fields that remember what was typed. Each method gives a field's HTML; the readers give its value."""

import math
import re
from collections.abc import Callable, Mapping
from html import escape

from deshielo.base.messages import InputError
from deshielo_app.text.language import Language


class Form:
    """A field shows its default until the user changes it. `bare` fields are for table cells."""

    def __init__(self, language: Callable[[], Language]) -> None:
        self.typed: dict[str, str] = {}
        self._language = language
        self._defaults: dict[str, str] = {}

    @property
    def _t(self) -> Language:
        return self._language()

    def __getitem__(self, name: str) -> str:
        return self.typed.get(name, self._defaults.get(name, "")).strip()

    def forget(self, prefix: str = "") -> None:
        for name in [name for name in self.typed if name.startswith(prefix)]:
            del self.typed[name]

    def is_changed(self, name: str) -> bool:
        return self[name] != self._defaults.get(name, "")

    def value(self, name: str, blank: float | None = None) -> float:
        """A field's number, with either decimal mark. It may be left empty only if `blank` is given."""
        return blank if blank is not None and not self[name] else self.number_in(self[name])

    def number_in(self, typed: str) -> float:
        other_mark = "." if self._t.decimal == "," else ","
        if re.fullmatch(rf"[1-9]\d{{0,2}}[{other_mark}]\d{{3}}", typed):
            raise InputError(
                "'{text}' may have decimals or thousands; write {thousands} or {decimals}",
                text=typed,
                thousands=typed.replace(other_mark, ""),
                decimals=typed.replace(other_mark, self._t.decimal),
            )
        text = typed.replace(",", ".").replace("−", "-").replace("\u202f", "")
        try:
            if math.isfinite(number := float(text)):
                return number
        except ValueError:
            pass
        raise InputError("'{text}' is not a number; write it without thousands marks", text=typed)

    def text(self, name: str, label: str, default: str = "", *, bare: bool = False, kind: str = 'type="text"') -> str:
        self._defaults[name] = default
        return self._labelled("input", name, label, bare, f'{kind} value="{escape(self[name])}">')

    def lines(self, name: str, label: str, default: str = "") -> str:
        self._defaults[name] = default
        return self._labelled("textarea", name, label, False, f'rows="3">{escape(self[name])}</textarea>')

    def number(self, name: str, label: str, default: float = math.nan, *, bare: bool = False) -> str:
        shown = f"{default + 0.0:.6g}".replace(".", self._t.decimal) if math.isfinite(default) else ""
        return self.text(name, label, shown, bare=bare, kind='type="text" inputmode="decimal"')

    def date(self, name: str, label: str, default: object) -> str:
        return self.text(
            name, label, str(default or ""), kind=f'type="text" size="10" placeholder="{self._t("YYYY-MM-DD")}"'
        )

    def select(
        self, name: str, label: str, options: Mapping[str, str], default: str = "", *, bare: bool = False
    ) -> str:
        self._defaults[name] = default if default in options else next(iter(options), "")
        if self.typed.get(name) not in options:
            self.typed.pop(name, None)
        inner = "".join(
            f'<option value="{escape(key)}"{" selected" if key == self[name] else ""}>{escape(text)}</option>'
            for key, text in options.items()
        )
        return self._labelled("select", name, label, bare, f">{inner}</select>")

    def check(self, name: str, label: str, default: bool = False) -> str:
        self._defaults[name] = "1" if default else ""
        box = f'<input type="checkbox" name="{escape(name)}"{" checked" if self[name] else ""}>'
        return f'<label class="check">{box} {escape(label)}</label>'

    @staticmethod
    def _labelled(element: str, name: str, label: str, bare: bool, rest: str) -> str:
        field = f'<{element} name="{escape(name)}" aria-label="{escape(label)}" {rest}'
        return field if bare else f"<label><small>{escape(label)}</small>{field}</label>"
