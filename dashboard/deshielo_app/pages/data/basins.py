"""List the rivers with what each has and lacks, and set the area of one or remove it."""

import dataclasses
from collections.abc import Sequence
from functools import partial

from deshielo.base.messages import Message
from deshielo.workspace.services import editing, removing
from deshielo.workspace.services.inventory import RiverInventory, as_table, inventory_of
from deshielo.workspace.services.rivers import River, area_to_offer
from deshielo.workspace.services.updates import CREDITS
from deshielo_app.pages.data.records_page import RecordsPage
from deshielo_app.pages.downloading import Downloading
from deshielo_app.pages.section import StateStorage
from deshielo_app.reports import workspace as reports
from deshielo_app.text import markup
from deshielo_app.text.language import Language
from deshielo_app.widgets.board import Rows


class BasinList(Downloading[RecordsPage]):
    tab = "basins"
    kept = StateStorage.IN_TAB
    title = Message("All basins")
    is_of_basin = False

    def rows(self) -> Rows:
        t = self.t
        snapshot = self.visit.snapshot
        river = self.visit.river
        inventories = {other.key: inventory_of(snapshot, other) for other in snapshot.index}
        sheet = dataclasses.replace(
            reports.basins(as_table(inventories.values()), t),
            keys=list(inventories),
            chosen=river.key,
            on_row=self.visit.choose_basin,
        )
        chosen = markup.tag("h3", river.name) + lacks_html(inventories[river.key], t)
        return [
            [chosen + self._actions(river)],
            [self.question()],
            [sheet],
            [markup.paragraph(t(CREDITS["monthly"]), "quiet")],
        ]

    def _actions(self, river: River) -> str:
        t = self.t
        actions = []
        if not (river.has_model or river.is_built_in):
            actions.append(self.form.number(f"area:{river.key}", t("Area (km²)"), river.site.area_km2 or float("nan")))
            actions.append(self.button(t("Set the area"), self._set_area))
        if area := area_to_offer(river):
            label = t("Use CAMELS-CL's area, {area:g} km²", area=area)
            actions.append(self.button(label, partial(self._use_area, river.key, area), "primary"))
        return markup.fields(*actions, self.button(t("Remove this basin's records"), self._ask_to_remove))

    def _set_area(self) -> None:
        key = self.visit.river.key
        self._use_area(key, self.form.value(f"area:{key}"))

    def _use_area(self, key: str, area_km2: float) -> None:
        self.save(editing.propose_area(self.visit.workspace, key, area_km2), lambda: self.form.forget("area:"))

    def _ask_to_remove(self) -> None:
        t = self.t
        river = self.visit.river
        question = t("Remove the records, downloads and parameters of {basin}?", basin=river.name)
        self.host.ask(question, t("Remove"), partial(self._remove, river))

    def _remove(self, river: River) -> None:
        change = removing.remove_basin(self.visit.workspace, river.key)
        self.visit.choose_basin(river.short_key if river.is_built_in else "")
        self.visit.follow_workspace()
        self.host.tell_saved(change.number)


def lacks_html(inventory: RiverInventory, t: Language) -> str:
    """Return what the river lacks, followed by its stored series that nothing uses."""
    lacks = markup.lead(t("Lacking:")) + markup.bullets(map(t, inventory.lacks))
    return (lacks if inventory.lacks else markup.lead(t("It lacks nothing."))) + unused_html(inventory.unused, t)


def unused_html(unused: Sequence[Message], t: Language) -> str:
    """Return the sentences on unused series as a list under a heading, or nothing if there are none."""
    return markup.lead(t("Unused:")) + markup.bullets(map(t, unused)) if unused else ""
