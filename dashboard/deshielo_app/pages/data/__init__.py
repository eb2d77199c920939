"""Datos: can I trust my records? Bring in new ones."""

from deshielo.base.messages import InputError as InputError
from deshielo.base.messages import Message
from deshielo.basin.basin import Basin as Basin
from deshielo.basin.network import lumped as lumped
from deshielo.basin.records import Records as Records
from deshielo.prepare.assemble import Assembled as Assembled
from deshielo.prepare.recipe import Recipe as Recipe
from deshielo.workspace.holdings import without_model as without_model
from deshielo.workspace.importing import planning as planning
from deshielo.workspace.importing import storing as storing
from deshielo.workspace.importing import summary as summary
from deshielo.workspace.raw_folder import Raw as Raw
from deshielo.workspace.raw_folder import read_flags as read_flags
from deshielo_app.pages.data.basins import BasinList
from deshielo_app.pages.data.export import Export
from deshielo_app.pages.data.history import History
from deshielo_app.pages.data.incoming import Incoming
from deshielo_app.pages.data.mending import DoubleMassTab, FillingTab
from deshielo_app.pages.data.quality import AvailabilityTab
from deshielo_app.pages.data.quality_limits import LimitsTab
from deshielo_app.pages.data.records_page import RecordsPage
from deshielo_app.pages.data.sheet import BasinSheet, Record, Stations
from deshielo_app.pages.data.weights import WeightsTab
from deshielo_app.pages.data.weights_gradients import GradientsTab
from deshielo_app.pages.data.weights_pet import EvaporationTab
from deshielo_app.pages.page import BasinChoice, View
from deshielo_app.pages.section import Controls
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows


class Onward(Controls[RecordsPage]):
    """The way on to calibration, and the basins that cannot be opened."""

    def rows(self) -> Rows:
        t, workspace = self.t, self.visit.workspace
        faults = {key: fault for key in workspace.folders() if (fault := workspace.faults(key)[0])}
        text = ""
        if self.visit.river.has_model and not (self.page.key in faults or self.page.part(Incoming).pending):
            text = markup.fields(markup.button("calibrate", t("Go on to calibration"), "primary"), even=True)
        for key, fault in faults.items():
            message = t("The basin {name} cannot be opened. {cause}", name=key, cause=fault)
            text += f'<div style="overflow-wrap: anywhere">{markup.note(message, "error")}</div>'
        return [[text]]

    def on_calibrate(self, _: str) -> None:
        address = self.visit.address
        address.basin, address.page, address.tab = self.visit.river.key, "simulation", "calibration"
        self.host.tell("")


class DropBox(Controls[RecordsPage]):
    def rows(self) -> Rows:
        return self.page.part(Incoming).drop_box()


CONTROLS = (BasinChoice, DropBox, Onward)


class DataPage(RecordsPage):
    title = Message("Data")
    views = (
        View(BasinSheet, (Record, Export, BasinList), CONTROLS),
        View(Incoming, (Stations,), CONTROLS),
        View(AvailabilityTab, (LimitsTab, DoubleMassTab, FillingTab), CONTROLS),
        View(GradientsTab, (WeightsTab, EvaporationTab), CONTROLS),
        View(History, controls=CONTROLS),
    )
