"""What the tabs that check and mend records share: one chosen variable and station, and one way to save."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from html import escape
from typing import Any

import pandas as pd

from deshielo.base.messages import InputError
from deshielo.base.periods import time_text
from deshielo.base.variables import SERIES
from deshielo.prepare.assemble import Assembled
from deshielo.prepare.flags import FLAG_LABELS, Flag, Readings, variable_label
from deshielo.prepare.recipe import Recipe
from deshielo.prepare.stations.screening import Network, screen
from deshielo_app.charts import quality as charts
from deshielo_app.pages.data.records_page import RecordsPage
from deshielo_app.pages.section import Section
from deshielo_app.text import markup
from deshielo_app.text.tables import Sheet
from deshielo_app.widgets.cells import Figure

MOST_ROWS = 300


class RecordsTab(Section[RecordsPage]):
    """Fields are named by `key`, so that what was typed for one basin, variable or station stays with it."""

    by_station = False
    variable = station = ""

    def __init__(self, page: RecordsPage) -> None:
        super().__init__(page)
        self.form = page.records_form
        self._window: tuple[float, float] | None = None
        self._shown = ""

    @property
    def recipe(self) -> Recipe:
        return self.page.recipe()

    @property
    def first_month(self) -> int:
        return 1 if self.page.unfinished else self.page.basin.first_month

    def assembled(self) -> Assembled | None:
        """None while the records make no basin, which is when these tabs are needed most."""
        try:
            return self.page.assembled()
        except InputError:
            return None

    def pick(self, among: Sequence[str] = ()) -> str:
        """Draws the choice of variable and station, and sets `network`, `variable`, `readings` and `station`."""
        t, assembled = self.t, self.assembled()
        self.network: Network = assembled.network if assembled else screen(self.page.records(), self.recipe)
        known = sorted(self.network.readings, key=lambda name: [*SERIES, name].index(name))
        options = {name: t(variable_label(name)) for name in known if not among or name in among}
        if not options:
            raise InputError("There is no record of this kind at the basin's time step")
        controls = self.form.select("variable", t("Variable"), options)
        self.variable = self.form["variable"]
        self.readings: Readings = self.network.readings[self.variable]
        self.names = {station: self.network.name(station) for station in self.readings.values}
        self.weights: pd.Series = (assembled.weights if assembled else {}).get(self.variable, pd.Series(dtype=float))
        if self.by_station:
            controls += self.form.select("station", t("Station"), self.names, next(iter(self.weights.index), ""))
            self.station = self.form["station"]
        return controls

    def key(self, name: str = "") -> str:
        return f"{type(self).__name__}:{self.page.key}:{self.variable}:{self.station}:{name}"

    def number(self, name: str, label: str, default: float | None, *, bare: bool = False) -> str:
        return self.form.number(self.key(name), label, math.nan if default is None else default, bare=bare)

    def value(self, name: str) -> float:
        return self.form.value(self.key(name))

    def optional(self, name: str) -> float | None:
        return self.value(name) if self.ticked(name) else None

    def check(self, name: str, label: str, default: bool) -> str:
        return self.form.check(self.key(name), label, default)

    def ticked(self, name: str) -> bool:
        return bool(self.form[self.key(name)])

    def months(self, rows: Mapping[str, tuple[str, Sequence[float]]]) -> str:
        """A table of twelve fields for each name, which is given with its label and its values."""
        t = self.t
        lines = [
            [escape(label)]
            + [
                self.number(f"{name}{m}", f"{label}, {t.month(m + 1)}", values[m] if values else None, bare=True)
                for m in range(12)
            ]
            for name, (label, values) in rows.items()
        ]
        return markup.grid(["", *map(t.month, range(1, 13))], lines)

    def twelve(self, name: str) -> tuple[float, ...]:
        return tuple(value for month in range(12) if (value := self.optional(f"{name}{month}")) is not None)

    def save(self, **changes: Any) -> None:
        self.page.apply(replace(self.recipe, **changes))
        self.form.forget(self.key())

    def save_button(self, action: str = "save") -> str:
        return markup.button(action, self.t("Apply to the basin"), "primary")

    def removable(self, field: str, lines: Sequence[str]) -> str:
        """A line for each entry of a list in the recipe, with a button that takes it out."""
        buttons = (markup.button("remove", self.t("Undo"), "link", f"{field}:{row}") for row in range(len(lines)))
        return "".join(f"<p>{escape(text)} {button}</p>" for text, button in zip(lines, buttons, strict=True))

    def on_remove(self, value: str) -> None:
        field, row = value.split(":")
        self.save(**{field: tuple(each for at, each in enumerate(getattr(self.recipe, field)) if at != int(row))})

    def series_chart(self, values: pd.Series, flags: pd.Series) -> Figure:
        if self._shown != self.key():
            self._shown, self._window = self.key(), None
        chart = charts.flagged(values, flags, self.variable, self.names[self.station], self.t, self._window)
        return Figure(chart, keep=self.key(), on_zoom=self._zoom)

    def _zoom(self, window: tuple[float, float] | None) -> None:
        self._window = window

    def flag_sheet(self, title: str, values: pd.Series, flags: pd.Series, wanted: Sequence[Flag]) -> Sheet:
        """A row for each run of one flag; if there are many, the worst and longest."""
        t = self.t
        table = pd.DataFrame({"time": flags.index, "value": values, "flag": flags})
        found = table.groupby((flags != flags.shift()).cumsum()).agg(
            first=("time", "first"), last=("time", "last"), count=("time", "size"), flag=("flag", "first"),
            highest=("value", "max"),
        )  # fmt: skip
        found = found[found["flag"].isin(wanted)]
        if len(found) > MOST_ROWS:
            title = t("{title}: {shown} of {total}", title=title, shown=MOST_ROWS, total=len(found))
        found = found.sort_values(["flag", "count"], ascending=False).head(MOST_ROWS)
        columns = {
            t("From"): map(time_text, found["first"]),
            t("To"): map(time_text, found["last"]),
            t("Values"): found["count"],
            t("Highest"): found["highest"],
            t("Flag"): [t(FLAG_LABELS[Flag(flag)]) for flag in found["flag"]],
        }
        return Sheet.of(title, columns)
