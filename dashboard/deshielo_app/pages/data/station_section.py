"""Give the sections that check and mend records their chosen variable and station, and one way to save."""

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
from deshielo.workspace.services import editing
from deshielo.workspace.services.daily_records import with_recipe_of
from deshielo_app.charts import quality as charts
from deshielo_app.pages.data.records_page import RecordsPage, StationSelection
from deshielo_app.pages.section import Section
from deshielo_app.text import markup
from deshielo_app.text.tables import Sheet
from deshielo_app.widgets.cells import Figure

MOST_ROWS = 300


class StationSection(Section[RecordsPage]):
    """A station section names its fields by `key`, so typed text stays with its basin, variable and station."""

    by_variable: ClassVar[bool] = True  # the sidebar offers a choice of variable
    by_station: ClassVar[bool] = False  # and of station
    variables: ClassVar[Sequence[str]] = ()  # that the section offers; by default, all

    def is_offered(self) -> bool:
        return bool(self.visit.river.daily_key) or any(isinstance(self, view.lead) for view in self.page.views)

    @property
    def recipe(self) -> Recipe:
        return self.page.raw().recipe

    @property
    def first_month(self) -> int:
        return 1 if self.page.unfinished else self.page.basin.first_month

    @property
    def selection(self) -> StationSelection:
        return self.visit.cache.get("stations", self.variables, partial(self.page.select, self.variables), keep=4)

    @property
    def screened(self) -> Stations:
        return self.selection.screened

    @property
    def variable(self) -> str:
        return self.selection.variable if self.by_variable else ""

    @property
    def station(self) -> str:
        return self.selection.station if self.by_station else ""

    @property
    def readings(self) -> Readings:
        return self.selection.readings

    @property
    def names(self) -> dict[str, str]:
        return self.selection.names

    def first_stations(self, count: int) -> dict[str, str]:
        """Return the names of at most `count` stations, the chosen one among them."""
        kept = list(dict.fromkeys([self.station, *self.names]))[:count]
        return {station: name for station, name in self.names.items() if station in kept}

    def lacking(self, text: str) -> str:
        """Return a note and an import button, to stand in for a result that needs more records."""
        step = self.button(self.t("Import more records"), partial(self.import_for, self.visit.river.key))
        return markup.lacking(text, step)

    def key(self, name: str = "") -> str:
        return f"{self.page.key}{self.page.subbasin}:{self.variable}:{self.station}:{name}"

    def number(self, name: str, label: str, default: float | None, *, bare: bool = False) -> Markup:
        return self.form.number(self.key(name), label, math.nan if default is None else default, bare=bare)

    def select(self, name: str, label: str, options: Mapping[str, str], default: str = "") -> Markup:
        return self.form.select(self.key(name), label, options, default)

    def value(self, name: str) -> float:
        return self.form.value(self.key(name))

    def optional(self, name: str) -> float | None:
        return self.value(name) if self.ticked(name) else None

    def check(self, name: str, label: str, default: bool) -> Markup:
        return self.form.check(self.key(name), label, default)

    def ticked(self, name: str) -> bool:
        return bool(self.form[self.key(name)])

    def month_fields(self, rows: Mapping[str, tuple[str, Sequence[float]]]) -> str:
        """Return a table with a row of twelve fields for each name. `rows` has each name's label and values."""
        t = self.t

        def field(name: str, month: int) -> str:
            label, values = rows[name]
            value = values[month] if values else None
            return self.number(f"{name}{month}", f"{label}, {t.month(month + 1)}", value, bare=True)

        lines = [[label, *(field(name, month) for month in range(12))] for name, (label, _) in rows.items()]
        return markup.grid(["", *map(t.month, range(1, 13))], lines)

    def monthly_values(self, name: str) -> tuple[float, ...]:
        return tuple(value for month in range(12) if (value := self.optional(f"{name}{month}")) is not None)

    def save(self, **changes: Any) -> None:
        """Change these fields of the recipe, make the basin again with it, and store the basin."""
        page = self.page
        recipe = replace(self.recipe, **changes)
        if page.subbasin:
            recipe = with_recipe_of(page.whole_raw(), page.subbasin, recipe)
        proposal = editing.propose_rebuild(self.visit.workspace, page.key, recipe=recipe)
        page.store(proposal, partial(self.form.forget, self.key()))

    def apply_button(self, on_click: Callable[[], object]) -> str:
        return self.button(self.t("Apply to the basin"), on_click, "primary")

    def undo_list(self, field: str, lines: Sequence[str]) -> str:
        """Return a line for each entry of the recipe's list `field`, with a button that removes the entry."""
        return markup.join(
            markup.status(text, self.button(self.t("Undo"), partial(self._remove_entry, field, entry), "link"))
            for text, entry in zip(lines, getattr(self.recipe, field), strict=True)
        )

    def _remove_entry(self, field: str, entry: object) -> None:
        self.save(**{field: tuple(other for other in getattr(self.recipe, field) if other != entry)})

    def series_chart(self, values: pd.Series, flags: pd.Series) -> Figure:
        key = self.key()
        window = self.visit.cache.find("station zoom", key)
        chart = charts.flagged(values, flags, self.variable, self.names[self.station], self.t, window)
        return Figure(chart, key, window=window, on_zoom=partial(self.visit.cache.put, "station zoom", key, keep=32))

    def flag_table(self, title: str, values: pd.Series, flags: pd.Series, wanted: Sequence[Flag]) -> Sheet:
        """Return a row for each run of a wanted flag. Of many runs, keep the worst and longest."""
        t = self.t
        table = pd.DataFrame({"time": flags.index, "value": values, "flag": flags})
        runs = table.groupby((flags != flags.shift()).cumsum()).agg(
            first=("time", "first"), last=("time", "last"), count=("time", "size"), flag=("flag", "first"),
            highest=("value", "max"),
        )  # fmt: skip
        runs = runs[runs["flag"].isin(wanted)]
        if len(runs) > MOST_ROWS:
            title = t("{title}: {shown} of {total}", title=title, shown=MOST_ROWS, total=len(runs))
        runs = runs.sort_values(["flag", "count"], ascending=False).head(MOST_ROWS)
        columns = {
            t("From"): map(time_text, runs["first"]),
            t("To"): map(time_text, runs["last"]),
            t("Values"): runs["count"],
            t("Highest"): runs["highest"],
            t("Flag"): [t(FLAG_LABELS[Flag(flag)]) for flag in runs["flag"]],
        }
        return Sheet.of(title, columns)
