"""Fields for a river's values, which remember what was stored when the user began to type in them."""

import math

from deshielo.base.messages import InputError
from deshielo.forecast.seasonal.readings import can_learn_from_own
from deshielo.workspace.services import editing
from deshielo.workspace.services.editing import Edit, ValueAddress
from deshielo.workspace.services.imports import SOURCES
from deshielo_app.pages.forecast.season_page import SeasonPage
from deshielo_app.pages.saving import Saving
from deshielo_app.pages.section import StateStorage


class TypedValues(Saving[SeasonPage]):
    kept = StateStorage.IN_TAB

    def __init__(self, page: SeasonPage) -> None:
        super().__init__(page)
        self._drawn: dict[
            str, tuple[ValueAddress, float]
        ] = {}  # by field: its cell, and what the user had stored there
        self._seen: dict[str, float] = {}

    def has_unsaved_values(self) -> bool:
        form = self.form
        return any(name.startswith("cell:") and form[name] != form.as_seen(name) for name in form.typed)

    @property
    def prefix(self) -> str:
        """Of the fields of the chosen river, so that what was typed for one never lands in another."""
        return f"cell:{self.page.choices.key}:"

    @property
    def of_group(self) -> bool:
        return bool(self.page.choices.gauge.published) and self.form[f"whose:{self.page.choices.key}"] == "group"

    def whose_field(self) -> str:
        """Only a built-in river in the published season has a group. Its own readings come first, given a past."""
        choices = self.page.choices
        if not choices.gauge.published:
            return ""
        default = "river" if can_learn_from_own(choices.gauge) else "group"
        return self.form.select(f"whose:{choices.key}", self.t("Readings of"), self.t.options(SOURCES), default)

    def cell_field(self, cell: ValueAddress, label: str, recorded: float = math.nan) -> str:
        """It shows the user's own value, or else the `recorded` one."""
        choices = self.page.choices
        name = f"{self.prefix}{'group' if cell.of_group else 'river'}:{str(cell.when)[:7]}:{cell.variable}"
        stored = editing.stored_value(choices.snapshot, choices.river, cell)
        self._drawn[name] = cell, stored
        return self.form.number(name, label, float(f"{recorded:.4g}") if math.isnan(stored) else stored, bare=True)

    def edited(self, name: str) -> None:
        super().edited(name)
        if name in self._drawn:
            self._seen.setdefault(name, self._drawn[name][1])

    def forget_fields(self) -> None:
        """Call it before drawing: only the fields in view are saved."""
        self._drawn = {}

    def edits(self) -> list[Edit]:
        return [
            Edit(cell, self.form.value(name, math.nan), self._seen.get(name, stored))
            for name, (cell, stored) in self._drawn.items()
            if self.form.is_changed(name)
        ]

    def save_edits(self, edits: list[Edit], season: int | None = None) -> None:
        if not edits:
            raise InputError("Nothing was typed, so there is nothing to save")
        key = self.page.choices.key
        prefix = self.prefix

        def saved() -> None:
            self.form.forget(prefix)
            self._seen = {}
            self.page.choose(basin=key, season=str(season or ""), issued="")
            self.after_saving()

        self.save(editing.edit(self.visit.workspace, key, edits), saved)

    def after_saving(self) -> None:
        pass
