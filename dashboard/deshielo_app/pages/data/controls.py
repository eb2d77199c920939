"""These controls make up the sidebar of Datos."""

from functools import partial

from deshielo.prepare.flags import variable_label
from deshielo.workspace.services.rivers import damaged_basins
from deshielo_app.pages.data.importing import ImportSection
from deshielo_app.pages.data.network_editor import NetworkEditor
from deshielo_app.pages.data.records_page import RecordsPage
from deshielo_app.pages.data.station_section import StationSection
from deshielo_app.pages.section import Controls
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Choice


class UploadBox(Controls[RecordsPage]):
    """This control takes files to import, unless the view itself shows the upload box."""

    def rows(self) -> Rows:
        section = self.page.part(ImportSection)
        is_in_the_view = self.page.leads_with(section) and section.pending is None
        return [] if is_in_the_view else section.upload_box()


class DamagedBasins(Controls[RecordsPage]):
    """This control names each basin that cannot be opened, with the cause."""

    def rows(self) -> Rows:
        faults = damaged_basins(self.visit.workspace)
        texts = [self.t("The basin {name} cannot be opened. {cause}", name=key, cause=faults[key]) for key in faults]
        return [[markup.note(text, "error")] for text in texts]


class NodeChoice(Controls[RecordsPage]):
    """This control chooses a network's subbasin or, in the network editor, any node."""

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
    """This control chooses the variable and the station, if the open section depends on them."""

    def rows(self) -> Rows:
        t = self.t
        page = self.page
        section = page.open_detail or page.part(page.view.lead)
        if not (isinstance(section, StationSection) and section.by_variable):
            return []
        selection = section.selection
        address = self.visit.address
        variables = {name: t(variable_label(name)) for name in selection.variables}
        rows = [[Choice(t("Variable"), variables, selection.variable, partial(setattr, address, "variable"))]]
        if section.by_station:
            choose = partial(setattr, address, "station")
            rows.append([Choice(t("Station"), selection.names, selection.station, choose)])
        return rows
