"""The Nieve page answers how much snow a basin holds, and how much of it is lost to the air."""

from deshielo.base.messages import Message
from deshielo_app.pages.model_controls import MODEL_CONTROLS
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.page import BasinChoice, View
from deshielo_app.pages.snow.calculator import SublimationCalculator
from deshielo_app.pages.snow.cover import Cover, CoverBias
from deshielo_app.pages.snow.design import NetworkDesign
from deshielo_app.pages.snow.energy import Drivers, Energy
from deshielo_app.pages.snow.field_work import FieldDataUpload
from deshielo_app.pages.snow.images import OwnImages
from deshielo_app.pages.snow.maps import Maps
from deshielo_app.pages.snow.measured import MeasuredSnow
from deshielo_app.pages.snow.pillow_fit import PillowFitSection
from deshielo_app.pages.snow.pillows import PillowAgreement, Pillows
from deshielo_app.pages.snow.simulated_map import SimulatedMap
from deshielo_app.pages.snow.station import StationTestSection
from deshielo_app.pages.snow.storage import SnowByBand, SnowLine, Storage
from deshielo_app.pages.snow.sublimation import SublimationCharts, SublimationTables


class SnowPage(ModelPage):
    title = Message("Snow")
    views = (
        View(Storage, (SnowByBand, SnowLine), MODEL_CONTROLS),
        View(Cover, (SimulatedMap, Maps, CoverBias, OwnImages, PillowFitSection), MODEL_CONTROLS),
        View(Energy, (SublimationCharts, SublimationTables, Drivers, SublimationCalculator), MODEL_CONTROLS),
        View(
            Pillows, (MeasuredSnow, PillowAgreement, NetworkDesign, FieldDataUpload, StationTestSection), (BasinChoice,)
        ),
    )
