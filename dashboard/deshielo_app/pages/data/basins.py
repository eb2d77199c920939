"""The list of basins: what each holds and lacks, and how to add, update or remove one."""

import dataclasses

from deshielo.base.messages import InputError, Message
from deshielo.workspace import editing, removing
from deshielo.workspace.basins import River
from deshielo.workspace.downloads.sources import CREDITS
from deshielo.workspace.downloads.update import Wish
from deshielo.workspace.holdings import as_table, holding_of
from deshielo.workspace.proposals import Proposal
from deshielo_app.pages.data.holding import what_it_lacks
from deshielo_app.pages.data.records_page import RecordsPage
from deshielo_app.pages.downloading import Downloading
from deshielo_app.reports import workspace as reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows


class BasinList(Downloading[RecordsPage]):
    tab = "basins"
    title = Message("All basins")
    is_of_basin = False

    def rows(self) -> Rows:
        t = self.t
        gauges = self.visit.gauges
        river = self.visit.river
        holdings = {other.key: holding_of(gauges, other) for other in gauges.basins}
        sheet = dataclasses.replace(
            reports.basins(as_table(holdings.values()), t),
            keys=list(holdings),
            chosen=river.key,
            on_row=self.visit.choose_basin,
        )
        chosen = markup.tag("h3", river.name) + what_it_lacks(holdings[river.key], t)
        return [
            [chosen + self._actions(river)],
            [self.question()],
            [sheet],
            [markup.paragraph(t(CREDITS["monthly"]), "quiet")],
        ]

    def _actions(self, river: River) -> str:
        t = self.t
        actions = []
        if not (river.has_model or river.built_in):
            actions.append(self.form.number(f"area:{river.key}", t("Area (km²)"), river.site.area_km2 or float("nan")))
            actions.append(self.button(t("Set the area"), self._set_area))
        return markup.fields(*actions, self.button(t("Remove this basin's records"), self._remove))

    def _set_area(self) -> None:
        key = self.visit.river.key
        self.save(
            editing.with_area(self.visit.workspace, key, self.form.value(f"area:{key}")),
            lambda: self.form.forget("area:"),
        )

    def _remove(self) -> None:
        river = self.visit.river
        change = removing.remove_basin(self.visit.workspace, river.key)
        self.visit.choose_basin(river.built_in)
        self.host.tell(f"{self.t(change.description)}.", undo=change.number)


class AnotherBasin(Downloading[RecordsPage]):
    tab = "another"
    title = Message("Add another basin")
    is_of_basin = False

    def rows(self) -> Rows:
        t = self.t
        form = self.form
        about = t(
            "A DGA gauge's code brings its monthly records. Its code or name brings its daily records, outline and "
            "bands from CAMELS-CL, which is a download of 290 MB the first time. For records of your own, give only "
            "a name."
        )
        text = markup.paragraph(about, "quiet")
        text += markup.fields(
            form.text("new:code", t("Gauge code")),
            form.text("new:name", t("Name"), kind='type="text" size="32"'),
            form.number("new:area", t("Area (km²)")),
            self.button(t("Add basin"), self._add),
            self.button(t("Add with daily records"), self._add_daily),
        )
        if self.which_gauge:
            gauges = form.select("gauge", t("Which of CAMELS-CL's gauges?"), t.options(self.which_gauge.choices))
            text += markup.fields(gauges, self.button(t("Download this one"), self._add_chosen, "primary"))
        return [[text], [self.question()]]

    def _add(self) -> None:
        code, name, area = self._typed()
        if code:
            self.download(Wish([code], name, area))
        else:
            self.save(editing.add_basin(self.visit.workspace, name, area))

    def _add_daily(self) -> None:
        code, name, area = self._typed()
        self.download(Wish([code or name], name if code else "", area, daily=True))

    def _add_chosen(self) -> None:
        self.download(Wish([self.form["gauge"]], daily=True))

    def _typed(self) -> tuple[str, str, float | None]:
        if not (self.form["new:code"] or self.form["new:name"]):
            raise InputError("Give a gauge code or a name")
        return self.form["new:code"], self.form["new:name"], self.form.value("new:area", 0) or None

    def tell_saved(self, saved: Proposal) -> None:
        """A change to one river opens it."""
        rivers = saved.rivers()
        if len(rivers) == 1:
            self.form.forget("new:")
            self.visit.choose_basin(rivers[0].key)
            self.visit.address.tab = "sheet" if rivers[0].has_model else "add"
        super().tell_saved(saved)
