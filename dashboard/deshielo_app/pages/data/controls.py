"""The sidebar of Datos."""

from functools import partial

from deshielo.prepare.flags import variable_label
from deshielo.workspace.services.rivers import damaged_basins
from deshielo_app.pages.data.incoming import Incoming
from deshielo_app.pages.data.network_editor import NetworkEditor
from deshielo_app.pages.data.records_page import RecordsPage
from deshielo_app.pages.data.station_section import StationSection
from deshielo_app.pages.section import Controls
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Choice


class DropBox(Controls[RecordsPage]):
    def rows(self) -> Rows:
        incoming = self.page.part(Incoming)
        is_in_the_view = self.page.leads_with(incoming) and incoming.pending is None
        return [] if is_in_the_view else incoming.drop_box()


class Faults(Controls[RecordsPage]):
    """The basins that cannot be opened."""

    def rows(self) -> Rows:
        faults = damaged_basins(self.visit.workspace)
        texts = [self.t("The basin {name} cannot be opened. {cause}", name=key, cause=faults[key]) for key in faults]
        return [[markup.note(text, "error")] for text in texts]


class NodeChoice(Controls[RecordsPage]):
    """In a network: any node for the editor, and elsewhere a subbasin."""

    def rows(self) -> Rows:
        page = self.page
        drainage = self.page.whole_raw().drainage
        if drainage is None:
            return []
        editor = page.part(NetworkEditor)
        keys, chosen = (drainage.entries, editor.node) if page.leads_with(editor) else (drainage.lands, page.subbasin)
        names = {key: drainage.name(key) for key in drainage.graph.nodes if key in keys}
        return [[Choice(self.t("Subbasin"), names, chosen, partial(setattr, self.visit.address, "gauge"))]]


class StationChoice(Controls[RecordsPage]):
    """The variable and the station, as far as what is open depends on them."""

    def rows(self) -> Rows:
        t = self.t
        page = self.page
        section = page.open_detail or page.part(page.view.lead)
        if not (isinstance(section, StationSection) and section.by_variable):
            return []
        picked = section.picked
        address = self.visit.address
        variables = {name: t(variable_label(name)) for name in picked.variables}
        rows = [[Choice(t("Variable"), variables, picked.variable, partial(setattr, address, "variable"))]]
        if section.by_station:
            rows.append([Choice(t("Station"), picked.names, picked.station, partial(setattr, address, "station"))])
        return rows
