"""Show a table of results as HTML or text, and export it for CSV or Excel."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup

from deshielo_app.text.language import Language
from deshielo_app.text.markup import join, table, tag


@dataclass
class Sheet:
    """A sheet is a titled table, whose `frame` holds translated headings and unrounded values."""

    title: str
    frame: pd.DataFrame
    formats: Mapping[str, int | Callable[[Any], str] | list[str]] = field(default_factory=dict)  # int: decimals
    keys: Sequence[str] = ()  # of the rows, which makes them clickable
    on_row: Callable[[str], object] | None = None  # is given the key of the row clicked
    chosen: str = ""  # the key of the highlighted row
    width: int | None = None  # in pixels; by default an equal share of its row
    is_of_basin: bool = True  # if not, a synthetic basin's watermark must stay off it
    markup: Mapping[str, Sequence[str]] = field(default_factory=dict)  # what a page shows in place of a column's text
    warnings: Sequence[str] = ()  # for each row; a page shows them beside the table, and a download in it

    @classmethod
    def of(cls, title: str, columns: Mapping[str, Any], **rest: Any) -> "Sheet":
        """Build a sheet from columns by heading. A column is its values, or a pair of values and format."""
        pairs = {name: column if isinstance(column, tuple) else (column, None) for name, column in columns.items()}
        frame = pd.DataFrame({name: list(values) for name, (values, _) in pairs.items()})
        return cls(title, frame, {name: form for name, (_, form) in pairs.items() if form is not None}, **rest)

    def exported(self, t: Language) -> pd.DataFrame:
        return self.frame.assign(**{t("Warning"): list(self.warnings)}) if any(self.warnings) else self.frame

    def texts(self, t: Language) -> list[list[str]]:
        def text(column: str, row: int, value: Any) -> str:
            form = self.formats.get(column)
            if isinstance(form, list):
                return form[row]
            if callable(form):
                return form(value)
            if isinstance(value, float | np.floating) or (form is not None and isinstance(value, int | np.integer)):
                return t.number(float(value), form)
            return "" if value is None else str(value)

        columns = [[text(name, row, value) for row, value in enumerate(self.frame[name])] for name in self.frame]
        return [list(row) for row in zip(*columns, strict=True)]

    def html(self, t: Language) -> Markup:
        kinds = ["number" if pd.api.types.is_numeric_dtype(dtype) else "text" for dtype in self.frame.dtypes]
        columns = dict(zip(self.frame.columns, kinds, strict=True))
        headings = [tag("th", name, f"{kind} drawn" if name in self.markup else kind) for name, kind in columns.items()]
        rows = []
        for position, texts in enumerate(self.texts(t)):
            cells = join(
                tag("td", self.markup[name][position] if name in self.markup else text, kind)
                for (name, kind), text in zip(columns.items(), texts, strict=True)
            )
            key = self.keys[position] if len(self.keys) else None
            # A clickable row's name may be cut short, so it is the row's title too.
            clickable = {"tabindex": 0, "data_action": "row", "data_value": key, "title": texts[0]} if key else {}
            rows.append(tag("tr", cells, "chosen" if key == self.chosen else "", **clickable))
        return table(headings, rows)
