"""Nieve: how much snow is up there, and how much of it is lost to the air?"""

from deshielo.base.messages import Message
from deshielo_app.pages.model_controls import MODEL_CONTROLS
from deshielo_app.pages.model_controls import GaugeChoice as GaugeChoice
from deshielo_app.pages.model_controls import ModelChoice as ModelChoice
from deshielo_app.pages.model_controls import Parameters as Parameters
from deshielo_app.pages.model_controls import PeriodFields as PeriodFields
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.page import BasinChoice, View
from deshielo_app.pages.section import Section as Section
from deshielo_app.pages.snow import energy, extent
from deshielo_app.pages.snow.calculator import Calculator
from deshielo_app.pages.snow.design import NetworkDesign
from deshielo_app.pages.snow.maps import Maps
from deshielo_app.pages.snow.pillows import Pillows
from deshielo_app.pages.snow.station import Station
from deshielo_app.pages.snow.storage import Storage


class SnowPage(ModelPage):
    title = Message("Snow")
    views = (
        View(Storage, (extent.Bands, extent.SnowLine), MODEL_CONTROLS),
        View(extent.Cover, (Maps,), MODEL_CONTROLS),
        View(energy.Energy, (energy.Losses, energy.Drivers, Calculator), MODEL_CONTROLS),
        View(Pillows, (Station, NetworkDesign), (BasinChoice,)),
    )
