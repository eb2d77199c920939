"""What the sections that check and mend records share: one chosen variable and station, and one way to save."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import pandas as pd
from markupsafe import Markup

from deshielo.base.periods import time_text
from deshielo.prepare.flags import FLAG_LABELS, Flag, Readings
from deshielo.prepare.recipe import Recipe
from deshielo.prepare.stations.screening import Stations
from deshielo_app.charts import quality as charts
from deshielo_app.pages.data.records_page import Picked, RecordsPage
from deshielo_app.pages.section import Section
from deshielo_app.text import markup
from deshielo_app.text.tables import Sheet
from deshielo_app.widgets.cells import Figure

MOST_ROWS = 300


class StationSection(Section[RecordsPage]):
    """Fields are named by `key`, so that what was typed for one basin, variable or station stays with it."""

    by_variable: ClassVar[bool] = True
    by_station: ClassVar[bool] = False
    among: ClassVar[Sequence[str]] = ()  # the variables that it is about; by default, any

    def is_offered(self) -> bool:
        return bool(self.visit.river.daily_key) or any(isinstance(self, view.lead) for view in self.page.views)

    @property
    def recipe(self) -> Recipe:
        return self.page.recipe()

    @property
    def first_month(self) -> int:
        return 1 if self.page.unfinished else self.page.basin.first_month

    @property
    def picked(self) -> Picked:
        return self.page.pick(self.among)

    @property
    def network(self) -> Stations:
        return self.picked.network

    @property
    def variable(self) -> str:
        return self.picked.variable if self.by_variable else ""

    @property
    def station(self) -> str:
        return self.picked.station if self.by_station else ""

    @property
    def readings(self) -> Readings:
        return self.picked.readings

    @property
    def names(self) -> dict[str, str]:
        return self.picked.names

    def first_stations(self, count: int) -> dict[str, str]:
        """The names of at most so many, the chosen one among them."""
        kept = list(dict.fromkeys([self.station, *self.names]))[:count]
        return {station: name for station, name in self.names.items() if station in kept}

    def lacking(self, text: str) -> str:
        """In place of a result that needs more records."""
        step = self.button(self.t("Import more records"), partial(self.import_for, self.visit.river.key))
        return markup.lacking(text, step)

    def key(self, name: str = "") -> str:
        return f"{self.page.key}{self.page.subbasin}:{self.variable}:{self.station}:{name}"

    def number(self, name: str, label: str, default: float | None, *, bare: bool = False) -> Markup:
        return self.form.number(self.key(name), label, math.nan if default is None else default, bare=bare)

    def value(self, name: str) -> float:
        return self.form.value(self.key(name))

    def optional(self, name: str) -> float | None:
        return self.value(name) if self.ticked(name) else None

    def check(self, name: str, label: str, default: bool) -> Markup:
        return self.form.check(self.key(name), label, default)

    def ticked(self, name: str) -> bool:
        return bool(self.form[self.key(name)])

    def months(self, rows: Mapping[str, tuple[str, Sequence[float]]]) -> str:
        """A table of twelve fields for each name, which is given with its label and its values."""
        t = self.t
        lines = [
            [label]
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
        """`changes` are fields of the recipe."""
        self.page.apply(replace(self.recipe, **changes), partial(self.form.forget, self.key()))

    def apply_button(self, on_click: Callable[[], object]) -> str:
        return self.button(self.t("Apply to the basin"), on_click, "primary")

    def removable(self, field: str, lines: Sequence[str]) -> str:
        """A line for each entry of a list in the recipe, with a button that takes it out."""
        return markup.join(
            markup.status(text, self.button(self.t("Undo"), partial(self._take_out, field, entry), "link"))
            for text, entry in zip(lines, getattr(self.recipe, field), strict=True)
        )

    def _take_out(self, field: str, entry: object) -> None:
        self.save(**{field: tuple(other for other in getattr(self.recipe, field) if other != entry)})

    def series_chart(self, values: pd.Series, flags: pd.Series) -> Figure:
        key = self.key()
        window = self.visit.cache.find("station zoom", key)
        chart = charts.flagged(values, flags, self.variable, self.names[self.station], self.t, window)
        return Figure(chart, key, window=window, on_zoom=partial(self.visit.cache.put, "station zoom", key, keep=32))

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
