"""Datos: can I trust my records? Bring in new ones."""

import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.basin.basin import Basin
from deshielo.basin.network import lumped
from deshielo.basin.records import Records
from deshielo.prepare.assemble import Assembled
from deshielo.prepare.recipe import Recipe
from deshielo.workspace.holdings import without_model
from deshielo.workspace.importing import planning, storing, summary
from deshielo.workspace.raw_folder import Raw, read_flags
from deshielo_app.pages.base import Host, Page, Section, offer_basins
from deshielo_app.pages.data.basins import BasinList
from deshielo_app.pages.data.export import Export
from deshielo_app.pages.data.history import History
from deshielo_app.pages.data.incoming import Incoming
from deshielo_app.pages.data.quality import TABS
from deshielo_app.pages.data.sheet import BasinSheet, Record, Stations
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows


class Onward(Section):
    """The way on to calibration, and the basins that cannot be opened."""

    def rows(self) -> Rows:
        t, workspace = self.t, self.visit.workspace
        faults = {key: fault for key in workspace.folders() if (fault := workspace.faults(key)[0])}
        text = ""
        if self.visit.river.has_model and not (self.page.key in faults or self.page.incoming.pending):
            text = markup.fields(markup.button("calibrate", t("Go on to calibration"), "primary"), even=True)
        for key, fault in faults.items():
            message = t("The basin {name} cannot be opened. {cause}", name=key, cause=fault)
            text += f'<div style="overflow-wrap: anywhere">{markup.note(message, "error")}</div>'
        return [[text]]

    def on_calibrate(self, _: str) -> None:
        address = self.visit.address
        address.basin, address.page, address.tab = self.visit.river.key, "simulation", "calibration"
        self.host.tell("")


class DataPage(Page):
    title = Message("Data")

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._basin = self.select(self.t("Basin"), self.visit.choose_basin)
        self._sheet, self.incoming, self._onward = BasinSheet(self), Incoming(self), Onward(self)
        self._completeness: tuple[object, pd.DataFrame] | None = None
        self.sidebar.objects = [self._basin, *self.incoming.sidebar, self._onward.board.view]
        tabs: dict[str, type[Section]] = {"record": Record, "stations": Stations, **TABS, "export": Export}
        tabs |= {"basins": BasinList, "history": History}
        self.compose(
            self._sheet, {name: section(self) for name, section in tabs.items()}, lasting=["basins", "history"]
        )
        self.main.insert(0, self.incoming.board.view)

    @property
    def unfinished(self) -> bool:
        """Whether the chosen records are not yet enough for a basin."""
        return bool(self.visit.river.folder) and not self.visit.river.has_model

    @property
    def key(self) -> str:
        return self.visit.basin_key

    @property
    def basin(self) -> Basin:
        return lumped(self.visit.whole_basin)

    @property
    def stamp(self) -> str:  # type: ignore[override]
        try:
            invented = not self.incoming.pending and self.records().site.get("synthetic")
            return self.basin.label if invented else ""
        except InputError:
            return ""

    def raw(self) -> Raw:
        if not self.visit.river.folder:
            raise without_model(self.visit.workspace, self.visit.river)
        return planning.held(self.visit.workspace, self.key)

    def records(self) -> Records:
        return self.raw().records

    def recipe(self) -> Recipe:
        return self.raw().recipe

    def assembled(self) -> Assembled:
        return planning.assembled_from(self.raw())

    def completeness(self) -> pd.DataFrame:
        basin = self.basin
        if self._completeness is None or self._completeness[0] is not basin:
            self._completeness = basin, summary.completeness(basin, read_flags(self.visit.workspace.folder(self.key)))
        return self._completeness[1]

    def apply(self, recipe: Recipe) -> None:
        """Make the basin again with this recipe, store it, and tell what changed."""
        self.store(planning.plan(self.visit.workspace, self.key, recipe=recipe))

    def store(self, plan: planning.Plan) -> None:
        """For a plan that brings no new values."""
        storing.store(self.visit.workspace, plan)
        self.follow(plan.key)
        self.host.tell(f"{self.t('Saved.')} {self.t(storing.effect(plan))}")

    def follow(self, key: str) -> None:
        """Go to a basin whose records have changed, and drop what was worked out from the old ones."""
        results = self.visit.results
        for stale in [name for name in results if isinstance(name, tuple) and key in name]:
            del results[stale]
        self.visit.choose_basin(key)

    def draw(self, quick: bool = False) -> None:
        """Files that wait to be imported take the whole page."""
        self.answer_with(self.incoming if self.incoming.pending else self._sheet, self.incoming, self._sheet)
        super().draw(quick)
        if self.incoming.pending:
            self.hide_tabs()

    def draw_controls(self) -> None:
        offer_basins(self._basin, self.visit, self.visit.river.key)
        self._onward.draw()
