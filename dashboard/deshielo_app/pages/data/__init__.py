"""The Datos page shows, checks and imports a river's records."""

from deshielo.base.messages import Message
from deshielo_app.pages.data.availability import Availability, Gaps
from deshielo_app.pages.data.band_climate import BandClimate
from deshielo_app.pages.data.basins import BasinList
from deshielo_app.pages.data.controls import DamagedBasins, NodeChoice, StationChoice, UploadBox
from deshielo_app.pages.data.delineation import DelineationSection
from deshielo_app.pages.data.double_mass import DoubleMassCurve
from deshielo_app.pages.data.export import Export
from deshielo_app.pages.data.filling import GapFilling
from deshielo_app.pages.data.gauge_search import GaugeSearch
from deshielo_app.pages.data.gradients import Gradients
from deshielo_app.pages.data.history import HistorySection
from deshielo_app.pages.data.importing import ImportSection
from deshielo_app.pages.data.limits import SuspectValues
from deshielo_app.pages.data.network_editor import Morphology, NetworkEditor, NewNode
from deshielo_app.pages.data.pet import Evaporation
from deshielo_app.pages.data.records_page import RecordsPage
from deshielo_app.pages.data.reservoirs import ReservoirList
from deshielo_app.pages.data.sheet import BasinSheet, RecordSection
from deshielo_app.pages.data.site import SiteSection
from deshielo_app.pages.data.storms import StormWeightsSection
from deshielo_app.pages.data.weights import StationWeights
from deshielo_app.pages.page import BasinChoice, View


class DataPage(RecordsPage):
    title = Message("Data")
    views = (
        View(BasinSheet, (Morphology, RecordSection, Export), (BasinChoice, UploadBox, DamagedBasins)),
        View(ImportSection, (SiteSection, BasinList), (BasinChoice, UploadBox, DamagedBasins)),
        View(
            Availability, (Gaps, SuspectValues, DoubleMassCurve, GapFilling), (BasinChoice, NodeChoice, StationChoice)
        ),
        View(
            BandClimate,
            (StationWeights, Gradients, StormWeightsSection, Evaporation),
            (BasinChoice, NodeChoice, StationChoice),
        ),
        View(HistorySection),
    )
    side_views = (
        View(ReservoirList),
        View(GaugeSearch, controls=(BasinChoice,)),
        View(DelineationSection, controls=(BasinChoice,)),
        View(NetworkEditor, (NewNode,), (BasinChoice, NodeChoice)),
    )

    @property
    def watermark(self) -> str:
        """Return no watermark while files are being imported, as their tables are not of the chosen basin."""
        return "" if self.part(ImportSection).pending else super().watermark
