"""List the reservoirs, and edit, add or remove one."""

import datetime as dt
import math
from dataclasses import replace
from functools import partial

from deshielo.base.messages import InputError, Message
from deshielo.forecast.seasonal.calendar import month_start
from deshielo.workspace.services.reservoir_editing import (
    Reservoir,
    ReservoirEdit,
    all_reservoirs,
    propose_removal,
    propose_reservoir,
)
from deshielo.workspace.services.rivers import River
from deshielo_app.charts import reservoirs as charts
from deshielo_app.pages.data.records_page import RecordsPage
from deshielo_app.pages.reservoir_fields import as_seen
from deshielo_app.pages.saving import Saving
from deshielo_app.pages.section import StateStorage
from deshielo_app.reports import reservoirs as reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Figure

NEW = Reservoir()
CHOSEN = "reservoir"  # the field that chooses one
MONTHS = range(1, 13)
RECENT_YEARS = 3  # the earlier ones are folded


class ReservoirList(Saving[RecordsPage]):
    """This section edits one reservoir, above the list of all. Each keeps its own draft."""

    tab = "reservoirs"
    kept = StateStorage.IN_TAB
    title = Message("Reservoirs")
    is_of_basin = False

    def rows(self) -> Rows:
        t = self.t
        fed = all_reservoirs(self.visit.snapshot)
        names = {reservoir.key: reports.name_of(reservoir, river, t) for reservoir, river in fed}
        own = next((reservoir.key for reservoir, river in fed if river == self.visit.river), "")
        choice = self.form.select(CHOSEN, t("Reservoir"), names | {NEW.key: t("A new reservoir")}, own)
        reservoir, river = next((pair for pair in fed if pair[0].key == self.form[CHOSEN]), (NEW, None))
        rows: Rows = [[self._headline(reservoir, river, bool(fed)) + self._facts(choice, reservoir, river)]]
        if reservoir.stored_hm3:
            chart = charts.volumes(names[reservoir.key], reservoir.stored_hm3, reservoir.capacity_hm3, t)
            rows = [*rows, [Figure(chart, reservoir.key)]]
        rows = [*rows, [self._volumes(reservoir) + self._demand(reservoir) + self._buttons(reservoir)]]
        if not fed:
            return rows
        return [*rows, [replace(reports.listing(fed, t), keys=list(names), chosen=reservoir.key, on_row=self._choose)]]

    def _headline(self, reservoir: Reservoir, river: River | None, has_others: bool) -> str:
        t = self.t
        if reservoir is not NEW:
            return markup.tag("h1", reports.latest_volume(reports.name_of(reservoir, river, t), reservoir, t))
        about = t("Type one here, or import a table of their monthly volumes.")
        link = self.button(t("Import records"), self._open_import, "link")
        headline = t("A new reservoir") if has_others else t("There are no reservoirs yet")
        return markup.tag("h1", headline) + markup.lead(about, link)

    def _facts(self, choice: str, reservoir: Reservoir, river: River | None) -> str:
        t = self.t
        form = self.form
        prefix = _prefix(reservoir)
        rivers = {"": t("No river")} | {other.key: other.name for other in self.visit.snapshot.index}
        return markup.fields(
            choice,
            form.text(f"{prefix}name", t("Name"), reservoir.name, size=18),
            form.select(f"{prefix}river", t("River that feeds it"), rivers, river.key if river else ""),
            form.number(f"{prefix}capacity", t("Capacity (hm³)"), reservoir.capacity_hm3 or math.nan),
        )

    def _volumes(self, reservoir: Reservoir) -> str:
        """Return a row of fields for each year, the latest first."""
        t = self.t
        headings = ["", *map(t.month, MONTHS)]
        lines = [[str(year), *(self._box(reservoir, year, month) for month in MONTHS)] for year in _years(reservoir)]
        text = markup.tag("h3", t("Stored at the end of each month (hm³)"))
        text += markup.div("months", markup.grid(headings, lines[:RECENT_YEARS]))
        if earlier := lines[RECENT_YEARS:]:
            text += markup.folded(t("Earlier years"), markup.div("months", markup.grid(headings, earlier)))
        return text

    def _box(self, reservoir: Reservoir, year: int, month: int) -> str:
        date = month_start(year, month, 1)
        label = f"{self.t('Stored (hm³)')}, {self.t.month_name(month)} {year}"
        return self.form.number(
            f"{_prefix(reservoir)}{date}", label, reservoir.stored_hm3.get(date, math.nan), bare=True
        )

    def _demand(self, reservoir: Reservoir) -> str:
        t = self.t
        boxes = [
            self.form.number(
                f"{_prefix(reservoir)}demand{month}",
                f"{t('Demand (m³/s)')}, {t.month_name(month)}",
                reservoir.demand_m3s.get(month, math.nan),
                bare=True,
            )
            for month in MONTHS
        ]
        grid = markup.grid(["", *map(t.month, MONTHS)], [["m³/s", *boxes]])
        return markup.tag("h3", t("Demand (m³/s)")) + markup.div("months", grid)

    def _buttons(self, reservoir: Reservoir) -> str:
        t = self.t
        buttons = [self.button(t("Save the reservoir"), partial(self._save, reservoir.key), "primary")]
        if reservoir is not NEW:
            buttons.append(self.button(t("Remove this reservoir"), partial(self._ask_to_remove, reservoir.key)))
        return self.question() or markup.fields(*buttons)

    def _choose(self, key: str) -> None:
        self.form.enter(CHOSEN, key)
        self.close_questions()

    def _stored(self, key: str) -> tuple[Reservoir, River | None]:
        for reservoir, river in [(NEW, None), *all_reservoirs(self.visit.snapshot)]:
            if reservoir.key == key:
                return reservoir, river
        raise InputError("That reservoir was removed or renamed meanwhile")

    def _save(self, key: str) -> None:
        reservoir, _ = self._stored(key)
        edit = self._edit(reservoir)
        saved_key = replace(reservoir, name=edit.name or reservoir.name).key

        def follow() -> None:
            self.form.forget(_prefix(reservoir))
            self._choose(saved_key)

        self.save(propose_reservoir(self.visit.workspace, edit), follow)

    def _edit(self, reservoir: Reservoir) -> ReservoirEdit:
        """Return only what was changed, so that nobody else's later figure is lost."""
        form = self.form
        prefix = _prefix(reservoir)
        changed = {
            name.removeprefix(prefix) for name in form.typed if name.startswith(prefix) and form.is_changed(name)
        }
        if not changed:
            raise InputError("Nothing was typed, so there is nothing to save")
        days = [month_start(year, month, 1) for year in _years(reservoir) for month in MONTHS]
        volumes = {day: f"{prefix}{day}" for day in days if str(day) in changed}
        demands = {month: f"{prefix}demand{month}" for month in MONTHS if f"demand{month}" in changed}
        return ReservoirEdit(
            as_seen(reservoir, volumes, form),
            name=form[f"{prefix}name"] if "name" in changed else None,
            river=form[f"{prefix}river"] if "river" in changed else None,
            capacity_hm3=form.value(f"{prefix}capacity", 0) if "capacity" in changed else None,
            stored_hm3={day: form.value(name, math.nan) for day, name in volumes.items()},
            demand_m3s={month: form.value(name, math.nan) for month, name in demands.items()},
        )

    def _ask_to_remove(self, key: str) -> None:
        t = self.t
        name = reports.name_of(*self._stored(key), t)
        question = t("Remove the reservoir {name}, with its volumes and its demand?", name=name)
        self.host.ask(question, t("Remove"), partial(self._remove, key))

    def _remove(self, key: str) -> None:
        self.save(propose_removal(self.visit.workspace, key), lambda: self.form.forget(f"{key}:"))

    def _open_import(self) -> None:
        self.visit.go_to("data", "add")


def _prefix(reservoir: Reservoir) -> str:
    return f"{reservoir.key}:"


def _years(reservoir: Reservoir) -> range:
    """Return the years that have fields, the latest first."""
    this_year = dt.date.today().year
    years = [this_year, this_year - 1, *((day - dt.timedelta(1)).year for day in reservoir.stored_hm3)]
    return range(max(years), min(years) - 1, -1)
