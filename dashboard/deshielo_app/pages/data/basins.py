"""The list of basins: what each holds and lacks, and how to add, update or remove one."""

import dataclasses

from deshielo.base.messages import InputError, Message
from deshielo.workspace import editing, removing, updating
from deshielo.workspace.holdings import holding_of
from deshielo_app.pages.saving import Saving
from deshielo_app.reports import workspace as reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows


class BasinList(Saving):
    title = Message("Basins")
    is_of_basin = False

    def rows(self) -> Rows:
        t, form, gauges, river = self.t, self.form, self.visit.gauges, self.visit.river
        holdings = {other.key: holding_of(gauges, other) for other in gauges.basins}
        sheet = dataclasses.replace(reports.basins(list(holdings.values()), t), keys=list(holdings), chosen=river.key)
        lacks = " ".join(map(t, holdings[river.key].lacks))
        chosen = markup.tag("h3", river.name) + markup.paragraph(
            f"{t('Lacking:')} {lacks}" if lacks else t("It lacks nothing.")
        )
        area = (
            []
            if river.has_model or river.built_in
            else [
                form.number(f"area:{river.key}", t("Area (km²)"), river.site.area_km2 or float("nan")),
                markup.button("area", t("Set the area")),
            ]
        )
        actions = markup.fields(
            self.update_button("primary"), *area, markup.button("remove", t("Remove this basin's records"))
        )
        about = t("Give a DGA gauge code to download its monthly records, or only a name to type or import your own.")
        adding = (
            markup.tag("h3", t("Another basin"))
            + markup.paragraph(about, "quiet")
            + markup.fields(
                form.text("new:code", t("Gauge code")),
                form.text("new:name", t("Name"), kind='type="text" size="32"'),
                form.number("new:area", t("Area (km²)")),
                markup.button("add", t("Add basin")),
            )
        )
        return [
            [chosen + actions],
            [self.question()],
            [sheet],
            [adding],
            [markup.paragraph(t(updating.CREDIT), "quiet")],
        ]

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
        code, name, area = self.form["new:code"], self.form["new:name"], self.form.value("new:area", 0) or None
        if not (code or name):
            raise InputError("Give a gauge code or a name")

        def added() -> None:
            self.form.forget("new:")
            self.on_row(self.visit.gauges.basins.get(code or name).key)

        if code:
            self.start_update([code], name, area, added)
        else:
            self.save(editing.add_basin(self.visit.workspace, name, area), added)
