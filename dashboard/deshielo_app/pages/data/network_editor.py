"""Show a network as a map and a diagram, and edit its nodes."""

from dataclasses import replace
from functools import partial

import param

from deshielo.base.messages import InputError, Message
from deshielo.fitting.parameter_sets import model_of
from deshielo.io.drainage import Drainage, SubbasinLand
from deshielo.io.network_file import Entry, node_key
from deshielo.prepare.hypsometry import approximate_bands
from deshielo.workspace.services import networks
from deshielo.workspace.services.daily_records import gauges_of, stations_of
from deshielo.workspace.services.editing import Proposal
from deshielo.workspace.services.models import saved_sets
from deshielo_app.charts import network as charts
from deshielo_app.charts.relief import network_map
from deshielo_app.pages.data.node_form import NodeForm
from deshielo_app.pages.data.records_page import RecordsPage
from deshielo_app.pages.saving import Saving
from deshielo_app.pages.section import Section, StateStorage
from deshielo_app.reports import network as reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Cell, Rows
from deshielo_app.widgets.cells import Figure


def network_figures(page: RecordsPage, chosen: str = "") -> list[Cell]:
    """Return the map, if there are outlines, and the diagram. A click on a node opens it in the editor."""
    t = page.t
    raw = page.as_network()
    drainage = page.drainage

    def tap(east: float, north: float) -> None:
        if key := charts.node_near(drainage.graph, east, north):
            page.visit.address.gauge = key
            page.visit.address.tab = NetworkEditor.tab

    diagram = Figure(charts.diagram(drainage.graph, chosen, list(gauges_of(raw)), {}, t), on_tap=tap)
    outlines = network_map(drainage, stations_of(raw), chosen, t)
    return [diagram] if outlines is None else [Figure(outlines, width=400), diagram]


class _NetworkEditing(Saving[RecordsPage]):
    kept = StateStorage.IN_TAB

    def save_network(self, drainage: Drainage, chosen: str, stations: networks.Stations | None = None) -> None:
        """Check and save the changed network in a job, and then open the editor on the node `chosen`."""
        workspace = self.visit.workspace
        key = self.page.key
        node = self.visit.address.gauge or self.page.drainage.graph.outlet

        def then() -> None:
            self.restore({name: text for name, text in self.state().items() if not self._is_saved(name, node)})
            self.visit.choose_basin(key)
            self.visit.address.gauge = chosen
            self.visit.address.tab = NetworkEditor.tab

        self.host.jobs.start(
            self.t("Checking the network"),
            lambda _: networks.propose_drainage(workspace, key, drainage, stations),
            lambda proposal: self.save(proposal, then),
        )

    def _is_saved(self, field: str, node: str) -> bool:
        """Return whether saving a node takes this field with it. What was typed for other nodes stays."""
        return ":" not in field or field.startswith(f"{self.page.key}:{node}:")

    def tell_saved(self, saved: Proposal) -> None:
        self.host.tell_saved(saved.number)


class NetworkEditor(_NetworkEditing):
    tab = "edit_network"
    title = Message("Edit the network")

    @property
    def node(self) -> str:
        gauge = self.visit.address.gauge
        return gauge if gauge in self.page.drainage.entries else self.page.drainage.graph.outlet

    def _fields(self) -> NodeForm:
        return NodeForm(self.form, f"{self.page.key}:{self.node}:", self.page.as_network(), self.node, self.t)

    def rows(self) -> Rows:
        t = self.t
        drainage = self.page.drainage
        fields = self._fields()
        buttons = [self.button(t("Save"), self._save, "primary")]
        if len(drainage.entries) > 1:
            buttons.append(self.button(t("Remove {name}", name=drainage.name(self.node)), self._remove))
        buttons.append(self.button(t("Back to the fact sheet"), partial(self.visit.go_to, "data", "sheet"), "link"))
        lake = drainage.graph.nodes[self.node].lake
        return [
            [markup.tag("h1", reports.about_node(drainage, self.node, t)) + self.question()],
            [fields.html() + self._calibrated_link()],
            [markup.fields(*buttons)],
            network_figures(self.page, self.node),
            [charts.rating(lake, None, t)] if lake else [],
        ]

    def _calibrated_link(self) -> str:
        saved = saved_sets(self.visit.workspace, self.page.key).chosen()
        link = model_of(saved).links.get(self.node) if saved else None
        if not (saved and link and link["to"] == self.page.drainage.entries[self.node].get("to")):
            return ""
        text = self.t(
            "“{name}” was calibrated to a lag of {lag:.3g} h and a damping of {damping:.3g} h, and runs with those.",
            name=saved.name,
            lag=24 * link["lag_days"],
            damping=24 * link["damping_days"],
        )
        return markup.note(text, "info")

    def _save(self) -> None:
        fields = self._fields()
        fields.html()  # which gives the fields their labels and stored values
        drainage = self.page.drainage.with_node(self.node, fields.entry(), fields.land())
        chosen = fields.changed_stations()
        self.save_network(drainage, self.node, {self.node: chosen} if chosen else None)

    def _remove(self) -> None:
        self.save_network(self.page.drainage.without(self.node), "")


class NewNode(_NetworkEditing):
    tab = "new_node"
    title = Message("Add a subbasin or a junction")
    node_name = param.String(label="Name")
    area_km2 = param.Number(None, bounds=(0.001, 1e7), allow_None=True, label="Area (km²)")
    lowest_m = param.Number(None, bounds=(-500, 9000), allow_None=True, label="Minimum elevation (m)")
    median_m = param.Number(None, bounds=(-500, 9000), allow_None=True, label="Median elevation (m)")
    highest_m = param.Number(None, bounds=(-500, 9000), allow_None=True, label="Maximum elevation (m)")

    def rows(self) -> Rows:
        t = self.t
        drainage = self.page.drainage
        names = {key: drainage.name(key) for key in drainage.entries}
        places = {f"above {key}": t("draining to {name}", name=name) for key, name in names.items()}
        places |= {f"below {key}": t("just below {name}", name=name) for key, name in names.items()}
        about = t(
            "Its land is added to that of the network, with approximate bands. Leave area and elevations blank for a "
            "junction, which has no land. To divide the land that there is, delineate it on a DEM."
        )
        figures = map(self.field, ("area_km2", "lowest_m", "median_m", "highest_m"))
        fields = markup.fields(self.field("node_name"), self.form.select("place", t("Where"), places), *figures)
        return [[markup.paragraph(about, "quiet") + fields + self.question()], [self.button(t("Add"), self._add)]]

    def _add(self) -> None:
        drainage = self.page.drainage
        key = node_key(self.node_name)
        if key in drainage.entries:
            raise InputError("Two subbasins are named {name}", name=self.node_name)
        land = self._land()
        entry: Entry = {"name": self.node_name} if land else {"name": self.node_name, "junction": True}
        side, other = self.form["place"].split(" ", 1)
        entries = dict(drainage.entries)
        if side == "above":
            entries[key] = {**entry, "to": other}
        else:
            entries[key] = {**entry, "to": entries[other]["to"]} if "to" in entries[other] else entry
            entries[other] = {**entries[other], "to": key}
        lands = {**drainage.lands, key: land} if land else drainage.lands
        self.save_network(replace(drainage, entries=entries, lands=lands), key)

    def _land(self) -> SubbasinLand | None:
        figures = [self.lowest_m, self.median_m, self.highest_m, self.area_km2]
        if figures.count(None) == len(figures):
            return None
        if None in figures:
            raise InputError("Give the area and the three elevations together")
        return SubbasinLand(approximate_bands(*figures), approximate_bands=True)


class Morphology(Section[RecordsPage]):
    """This section shows a table of each subbasin's size, shape and relief."""

    tab = "subbasins"
    title = Message("Subbasins")

    def is_offered(self) -> bool:
        return bool(self.visit.river.daily_key and self.page.whole_raw().drainage)

    def rows(self) -> Rows:
        return [[reports.morphology(self.page.drainage, self.t)]]
