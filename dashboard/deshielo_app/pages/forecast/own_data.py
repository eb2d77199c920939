"""Adding seasons, basins and predictors, by table or by file."""

from typing import Any

import numpy as np
import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.forecast.seasonal.predictors import label_of
from deshielo.io.files import plain
from deshielo.io.season_files import FIRST_SEASON, LABELS, LAST_SEASON, SERIES_VARIABLES
from deshielo.workspace import regions
from deshielo.workspace.seasons import SeasonStore
from deshielo_app.pages.base import Section
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.upload import file_button

STANDARD_COLUMNS = ("volume_hm3", "precip_mm", "flow_m3s", "swe_mm", "soi")
BLANK_ROWS, BLANK_ROWS_AT_FIRST = 3, 30


class OwnData(Section):
    title = Message("My data")

    def __init__(self, page: Any) -> None:
        super().__init__(page)
        self._store = SeasonStore(self.visit.workspace.root)
        self._upload = file_button(self.t("Choose or drop a file"), self.host.act, self._add_file, align="end")

    def _table(self) -> tuple[str, pd.DataFrame]:
        """What the table shows before anything is typed: blank rows, then the seasons, newest first."""
        choices = self.page.choices
        seasons = choices.gauge.seasons.sort_index(ascending=False)
        extra = [name for name in seasons if not name.startswith(("north_", "south_"))]
        names = dict.fromkeys([*STANDARD_COLUMNS, *extra, *self.form["added"].split()])
        table = seasons.reindex(columns=list(names)).rename_axis("season").reset_index()
        blank = BLANK_ROWS if len(table) else BLANK_ROWS_AT_FIRST
        return f"cell:{choices.collection}:{choices.key}:", table.reindex(range(-blank, len(table))).astype(float)

    def rows(self) -> Rows:
        t, form, (prefix, table) = self.t, self.form, self._table()
        headings = [t("Season"), t("Volume (hm³)"), *(t(label_of(name)) for name in table.columns[2:])]
        lines = [
            [
                form.number(f"{prefix}{row}:{name}", heading, value, bare=True)
                for (name, value), heading in zip(cells.items(), headings, strict=True)
            ]
            for row, cells in table.iterrows()
        ]
        advice = t(
            "Type or paste from Excel. Give predictors as they stood on the season's first day, and leave "
            "blank what you lack."
        )
        if self.page.choices.gauge.published:
            advice += " " + t("For a DGA basin they are means over its group, and serve the whole group.")
        elif not self.page.choices.gauge.series.empty:
            advice += " " + t("Volumes and predictors already come from this basin's series: add only what those lack.")
        buttons = markup.fields(
            markup.button("save", t("Save the table"), "primary"),
            form.text("predictor", t("Another predictor")), markup.button("predictor", t("Add column")),
            form.text("basin", t("Another basin")), markup.button("basin", t("Add basin")),
        )  # fmt: skip
        about_files = t(
            "A table with a season column, daily or monthly series with a date column, or NOAA's SOI file; as "
            "CSV or Excel."
        )
        file_options = markup.fields(
            form.select(
                "whose",
                t("With no basin column, it is for"),
                {"": t("a basin named after the file"), "this": self.page.choices.gauge.name},
            ),
            form.select("variable", t("With a column per basin, it holds"), {"": "–", **t.options(SERIES_VARIABLES)}),
            form.number("area", t("Area (km²), for runoff in mm")),
        )
        return [
            [
                markup.tag("h3", self.page.choices.gauge.name)
                + markup.paragraph(advice, "quiet")
                + buttons
                + markup.grid(headings, lines)
            ],
            [markup.tag("h3", t("From a file")) + markup.paragraph(about_files, "quiet") + file_options, self._upload],
        ]

    def _stored_key(self) -> str:
        gauge = self.page.choices.gauge
        return regions.stored_key(gauge.key) if gauge.daily else gauge.key

    def on_save(self, _: str) -> None:
        (prefix, shown), key = self._table(), self.page.choices.key
        typed = shown.copy()
        for name in [name for name in self.form.typed if name.startswith(prefix)]:
            row, column = name.removeprefix(prefix).split(":")
            typed.loc[int(row), column] = self.form.value(name, np.nan)
        typed = typed.dropna(how="all")
        if not typed["season"].isin(range(FIRST_SEASON, LAST_SEASON + 1)).all():
            raise InputError("Every row needs a season: the year in which it starts, such as 2027")
        typed = typed.astype({"season": int}).set_index("season")
        if self.page.choices.gauge.published:  # keep only what differs from the publication
            typed = typed.mask(
                typed.eq(regions.built_in().gauge(key).seasons.reindex(typed.index, columns=typed.columns))
            )
        self._store.set_seasons(self._stored_key(), typed)
        self.form.forget(prefix)
        self.page.choose(season="")
        self.host.tell(self.t("Saved. The forecast now uses these values."))

    def on_predictor(self, _: str) -> None:
        name = plain(self.form["predictor"])
        if name in ("", "season", "date", *LABELS):
            raise InputError("Give the predictor a name of its own")
        self.form.typed.update(added=f"{self.form['added']} {name}", predictor="")

    def on_basin(self, _: str) -> None:
        name = self.form["basin"]
        if plain(name) in (*regions.built_in().names, *map(plain, regions.own(self.visit.workspace).names)):
            raise InputError("There is already a basin named {name}", name=name)
        key = self._store.set_seasons(name, pd.DataFrame(index=pd.Index([], dtype=int)))
        self.form.forget("basin")
        self.page.choose(basins="own", basin=key)

    def _add_file(self, content: bytes, name: str) -> None:
        form = self.form
        basin = self._stored_key() if form["whose"] else None
        before = set(self._store.read().basins)
        added = self._store.add_file(
            content, name, basin=basin, variable=form["variable"] or None, area_km2=form.value("area", 0) or None
        )
        if new := [key for key in self._store.read().basins if key not in (*before, basin, *regions.built_in().names)]:
            self.page.choose(basins="own", basin=new[0])
        self.page.choose(season="")
        self.host.tell(self.t(added))
