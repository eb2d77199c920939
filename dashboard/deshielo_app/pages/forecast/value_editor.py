"""Make fields that edit a river's values. Each remembers the value that was stored when the user began to type."""

import math

from deshielo.base.messages import InputError
from deshielo.forecast.seasonal.readings import can_learn_from_own
from deshielo.workspace.services import editing
from deshielo.workspace.services.editing import Edit, ValueAddress
from deshielo.workspace.services.imports import SOURCES
from deshielo_app.pages.forecast.season_page import SeasonPage
from deshielo_app.pages.saving import Saving
from deshielo_app.pages.section import StateStorage


class ValueEditor(Saving[SeasonPage]):
    kept = StateStorage.IN_TAB

    def __init__(self, page: SeasonPage) -> None:
        super().__init__(page)
        self._drawn: dict[str, tuple[ValueAddress, float]] = {}  # by field: its cell, and the user's stored value
        self._seen: dict[str, float] = {}  # by field: the stored value when the user began to type

    def has_unsaved_values(self) -> bool:
        form = self.form
        return any(name.startswith("cell:") and form[name] != form.as_seen(name) for name in form.typed)

    @property
    def prefix(self) -> str:
        """Return the start of the chosen river's field names, so that a draft never lands on another river."""
        return f"cell:{self.page.choices.key}:"

    @property
    def of_group(self) -> bool:
        return bool(self.page.choices.point.published) and self.form[f"whose:{self.page.choices.key}"] == "group"

    def source_field(self) -> str:
        """Return the choice between the river's readings and its DGA group's, or nothing if it has no group."""
        choices = self.page.choices
        if not choices.point.published:
            return ""
        default = "river" if can_learn_from_own(choices.point) else "group"
        return self.form.select(f"whose:{choices.key}", self.t("Readings of"), self.t.options(SOURCES), default)

    def cell_field(self, cell: ValueAddress, label: str, recorded: float = math.nan) -> str:
        """Return a field that shows the user's stored value, or else the `recorded` one."""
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
        """Forget the fields of the last drawing. Call it before drawing, so that only those in view are saved."""
        self._drawn = {}

    def edits(self) -> list[Edit]:
        return [
            Edit(cell, self.form.value(name, math.nan), self._seen.get(name, stored))
            for name, (cell, stored) in self._drawn.items()
            if self.form.is_changed(name)
        ]

    def save_edits(self, edits: list[Edit], **address: str) -> None:
        """Save the edits, and then show the river's forecast, with these fields of the URL set."""
        if not edits:
            raise InputError("Nothing was typed, so there is nothing to save")
        key = self.page.choices.key
        prefix = self.prefix

        def saved() -> None:
            self.form.forget(prefix)
            self._seen = {}
            self.page.choose(basin=key, issued="", **address)

        self.save(editing.edit(self.visit.workspace, key, edits), saved)
