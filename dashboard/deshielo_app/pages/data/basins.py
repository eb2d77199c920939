"""The list of basins: what each holds and lacks, and how to add, update or remove one."""

import dataclasses
from functools import partial

from deshielo.base.messages import InputError, Message
from deshielo.workspace import editing, removing
from deshielo.workspace.basins import River
from deshielo.workspace.downloads.sources import CREDITS
from deshielo.workspace.downloads.update import Wish
from deshielo.workspace.holdings import holding_of
from deshielo.workspace.naming import dga_code
from deshielo.workspace.proposals import Proposal
from deshielo_app.pages.data.records_page import RecordsPage
from deshielo_app.pages.downloading import Downloading
from deshielo_app.reports import workspace as reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows


class BasinList(Downloading[RecordsPage]):
    tab = "basins"
    title = Message("Basins")
    is_of_basin = False

    def rows(self) -> Rows:
        t, gauges, river = self.t, self.visit.gauges, self.visit.river
        holdings = {other.key: holding_of(gauges, other) for other in gauges.basins}
        sheet = dataclasses.replace(reports.basins(list(holdings.values()), t), keys=list(holdings), chosen=river.key)
        lacks = " ".join(map(t, holdings[river.key].lacks))
        chosen = markup.tag("h3", river.name) + markup.paragraph(
            f"{t('Lacking:')} {lacks}" if lacks else t("It lacks nothing.")
        )
        return [
            [chosen + self._actions(river)],
            [self.question()],
            [self._another()],
            [sheet],
            [markup.paragraph(t(CREDITS["monthly"]), "quiet")],
        ]

    def _actions(self, river: River) -> str:
        t = self.t
        actions = [self.update_button("primary")]
        if dga_code(river.code) and not river.site.synthetic:
            actions.append(self.button(t("Download its daily records"), partial(self.fetch_daily, river.key)))
        if river.folder and not river.site.synthetic:
            actions.append(self.weather_button(river.key))
        if not (river.has_model or river.built_in):
            actions.append(self.form.number(f"area:{river.key}", t("Area (km²)"), river.site.area_km2 or float("nan")))
            actions.append(markup.button("area", t("Set the area")))
        return markup.fields(*actions, markup.button("remove", t("Remove this basin's records")))

    def _another(self) -> str:
        t, form = self.t, self.form
        about = t(
            "A DGA gauge's code brings its monthly records. Its code or name brings its daily records, outline and "
            "bands from CAMELS-CL, which is a download of 290 MB the first time. For records of your own, give only "
            "a name."
        )
        text = markup.tag("h3", t("Another basin")) + markup.paragraph(about, "quiet")
        text += markup.fields(
            form.text("new:code", t("Gauge code")),
            form.text("new:name", t("Name"), kind='type="text" size="32"'),
            form.number("new:area", t("Area (km²)")),
            markup.button("add", t("Add basin")),
            markup.button("add_daily", t("Add with daily records")),
        )
        if self.which_gauge:
            gauges = form.select("gauge", t("Which of CAMELS-CL's gauges?"), t.options(self.which_gauge.choices))
            text += markup.fields(gauges, markup.button("add_chosen", t("Download this one"), "primary"))
        return text

    def on_row(self, key: str) -> None:
        self.visit.choose_basin(key)
        self.visit.address.tab = "basins"

    def on_area(self, _: str) -> None:
        key = self.visit.river.key
        self.save(
            editing.with_area(self.visit.workspace, key, self.form.value(f"area:{key}")),
            lambda: self.form.forget("area:"),
        )

    def on_remove(self, _: str) -> None:
        river = self.visit.river
        done = removing.remove_basin(self.visit.workspace, river.key)
        self.on_row(river.built_in)
        self.host.tell(f"{self.t(done)}. {self.t('It can be undone under “History”.')}")

    def on_add(self, _: str) -> None:
        code, name, area = self._typed()
        if code:
            self.download(Wish([code], name, area))
        else:
            self.save(editing.add_basin(self.visit.workspace, name, area))

    def on_add_daily(self, _: str) -> None:
        code, name, area = self._typed()
        self.download(Wish([code or name], name if code else "", area, daily=True))

    def on_add_chosen(self, _: str) -> None:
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
            self.on_row(rivers[0].key)
        super().tell_saved(saved)
