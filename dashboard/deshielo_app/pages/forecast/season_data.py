"""Edit a river's table of seasons, the period of its normal, the months of its season and its position."""

import math
from functools import partial

from deshielo.base.messages import InputError, Message
from deshielo.base.periods import FIRST_SEASON, LAST_SEASON
from deshielo.basin.records import SEASON_LABELS
from deshielo.forecast.seasonal.calendar import SeasonMonths
from deshielo.forecast.seasonal.normal import normal_seasons
from deshielo.forecast.seasonal.predictors import label_of
from deshielo.forecast.seasonal.readings import season_table
from deshielo.io.files import slugify
from deshielo.workspace.services import editing
from deshielo.workspace.services.editing import Edit, ValueAddress
from deshielo_app.pages.forecast.value_editor import ValueEditor
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows

STANDARD_COLUMNS = ("volume_hm3", "precip_mm", "flow_m3s", "swe_mm", "soi")
BLANK_ROWS = 3
BLANK_ROWS_AT_FIRST = 30


def _heading(title: str, about: str) -> str:
    return markup.tag("h3", title) + markup.paragraph(about, "quiet")


class SeasonEditor(ValueEditor):
    tab = "data"
    title = Message("My data")
    _columns: tuple[str, ...] = ()
    _blank_rows = 0

    def rows(self) -> Rows:
        t = self.t
        form = self.form
        point = self.page.choices.point
        source = self.source_field()
        table = season_table(point, self.of_group).sort_index(ascending=False)
        self._columns = tuple(dict.fromkeys([*STANDARD_COLUMNS, *table, *form["added"].split()]))
        self._blank_rows = BLANK_ROWS if len(table) else BLANK_ROWS_AT_FIRST
        labels = {"season": t("Season")} | {name: t(label_of(name)) for name in self._columns}
        self.forget_fields()
        lines: list[list[str]] = [
            [form.number(self._new_field(row, name), label, bare=True) for name, label in labels.items()]
            for row in range(self._blank_rows)
        ]
        for season, values in table.reindex(columns=list(self._columns)).iterrows():
            fields = (
                self.cell_field(self._cell(name, int(season)), labels[name], value) for name, value in values.items()
            )
            lines.append([str(season), *fields])

        advice = t(
            "Type or paste from Excel. Give predictors as they stood on the season's first day, and leave "
            "blank what you lack."
        )
        if self.of_group:
            advice += " " + t("For a DGA basin they are means over its group, and serve the whole group.")
        controls = markup.fields(
            source,
            self.button(t("Save the table"), self._save_table, "primary"),
            self.button(t("Import a file"), partial(self.import_for, self.page.choices.key)),
            form.text("predictor", t("Another predictor")),
            self.button(t("Add column"), self._add_column),
        )
        grid = markup.grid(list(labels.values()), lines)
        settings = [[self._normal_form()], [self._months_form()], [self._position_form()]]
        return [[_heading(point.name, advice) + controls], [self.question()], [grid], *settings]

    def _cell(self, name: str, season: int) -> ValueAddress:
        return ValueAddress(name, season, self.of_group and name != "volume_hm3")

    def _new_field(self, row: int, name: str) -> str:
        return f"{self.prefix}new{row}:{name}"

    def _edits_in_new_rows(self) -> list[Edit]:
        edits = []
        seasons = []
        for row in range(self._blank_rows):
            values = {name: self.form.value(self._new_field(row, name), math.nan) for name in self._columns}
            if values := {name: value for name, value in values.items() if not math.isnan(value)}:
                season = self.form.value(self._new_field(row, "season"), math.nan)
                if season not in range(FIRST_SEASON, LAST_SEASON + 1):
                    raise InputError("Every row needs a season: the year in which it starts, from 1800 to 2200")
                if season in seasons:
                    basin = self.page.choices.river.name
                    raise InputError("season {season} of {basin} is repeated", season=f"{season:.0f}", basin=basin)
                seasons.append(season)
                edits += [Edit(self._cell(name, int(season)), value) for name, value in values.items()]
        return edits

    def _save_table(self) -> None:
        self.save_edits([*self.edits(), *self._edits_in_new_rows()], season="")

    def _add_column(self) -> None:
        name = slugify(self.form["predictor"])
        if name in ("", "date", *SEASON_LABELS):
            raise InputError("Give the predictor a name of its own")
        self.form.typed.update(added=f"{self.form['added']} {name}", predictor="")

    def _normal_form(self) -> str:
        t = self.t
        form = self.form
        choices = self.page.choices
        volumes = normal_seasons(choices.point)
        if volumes.empty:
            return ""
        about = t("By default it is 1991-2020 where the record allows, and otherwise the whole record.")
        return _heading(t("The period of the normal"), about) + markup.fields(
            form.number(f"normal:{choices.key}:first", t("From"), volumes.index[0]),
            form.number(f"normal:{choices.key}:last", t("To"), volumes.index[-1]),
            self.button(t("Set for this basin"), partial(self._set_normal, "one")),
            self.button(t("Set for all basins"), partial(self._set_normal, "all")),
            self.button(t("Back to the default"), partial(self._set_normal, ""), "link"),
        )

    def _set_normal(self, scope: str) -> None:
        choices = self.page.choices
        first, last = (round(self.form.value(f"normal:{choices.key}:{end}")) for end in ("first", "last"))
        period = (first, last) if scope else None
        proposal = editing.propose_normal(self.visit.workspace, self._keys_for(scope, "normal"), period)
        self.save(proposal, lambda: self.form.forget("normal:"))

    def _months_form(self) -> str:
        t = self.t
        form = self.form
        choices = self.page.choices
        months = choices.point.months
        names = {str(month): t.month_name(month) for month in range(1, 13)}
        about = t("The forecast is of these months' volume, and the winter is the months before them.")
        return _heading(t("The months of the season"), about) + markup.fields(
            form.select(f"months:{choices.key}:first", t("First month"), names, str(months.first)),
            form.select(f"months:{choices.key}:last", t("Last month"), names, str(months.last)),
            self.button(t("Use in this basin"), partial(self._set_months, "one")),
            self.button(t("Use in all basins"), partial(self._set_months, "all")),
            self.button(t("Back to the usual months"), partial(self._set_months, ""), "link"),
        )

    def _set_months(self, scope: str) -> None:
        choices = self.page.choices
        first, last = (int(self.form[f"months:{choices.key}:{end}"]) for end in ("first", "last"))
        months = SeasonMonths.between(first, last) if scope else None
        proposal = editing.propose_months(self.visit.workspace, self._keys_for(scope, "months"), months)

        def saved() -> None:
            self.form.forget("months:")
            self.page.choose(basin=choices.key, issued="")

        self.save(proposal, saved)

    def _position_form(self) -> str:
        t = self.t
        form = self.form
        key = self.page.choices.key
        latitude, longitude = self.page.choices.positions([key]).get(key, (math.nan, math.nan))
        return markup.tag("h3", t("Its position on the map")) + markup.fields(
            form.number(f"position:{key}:latitude", t("Latitude"), latitude),
            form.number(f"position:{key}:longitude", t("Longitude"), longitude),
            self.button(t("Set the position"), self._set_position),
        )

    def _set_position(self) -> None:
        key = self.page.choices.key
        latitude, longitude = (self.form.value(f"position:{key}:{name}") for name in ("latitude", "longitude"))
        proposal = editing.propose_position(self.visit.workspace, key, latitude, longitude)
        self.save(proposal, lambda: self.form.forget("position:"))

    def _keys_for(self, scope: str, setting: str) -> list[str]:
        """Return the keys of the rivers that a setting applies to. An empty list means all rivers.

        `scope` is "one", "all", or empty to reset: the river's own setting if it has one, or else the shared one.
        """
        choices = self.page.choices
        is_own = editing.has_setting(choices.snapshot, choices.river, setting)
        return [choices.key] if scope == "one" or (not scope and is_own) else []
