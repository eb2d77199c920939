"""What the views of Datos share: the chosen basin's records, and storing a change to them."""

import pandas as pd

from deshielo.base.messages import InputError
from deshielo.basin.basin import Basin
from deshielo.basin.network import lumped
from deshielo.basin.records import Records
from deshielo.prepare.assemble import Assembled
from deshielo.prepare.recipe import Recipe
from deshielo.workspace.holdings import without_model
from deshielo.workspace.importing import planning, storing, summary
from deshielo.workspace.raw_folder import Raw, read_flags
from deshielo_app.pages.host import Host
from deshielo_app.pages.page import Page
from deshielo_app.widgets.form import Form


class RecordsPage(Page):
    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self.records_form = Form(lambda: self.t)  # shared, so that the variable and station stay chosen
        self._completeness: tuple[object, pd.DataFrame] | None = None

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
    def stamp(self) -> str:
        try:
            invented = "incoming" not in self.visit.results and self.records().site.get("synthetic")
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
