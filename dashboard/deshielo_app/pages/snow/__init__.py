"""Nieve: how much snow is up there, and how much of it is lost to the air?"""

from deshielo.base.messages import Message
from deshielo_app.pages.model_controls import MODEL_CONTROLS
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.page import BasinChoice, View
from deshielo_app.pages.snow.calculator import Calculator
from deshielo_app.pages.snow.cover import Cover, CoverBias
from deshielo_app.pages.snow.design import NetworkDesign
from deshielo_app.pages.snow.energy import Drivers, Energy
from deshielo_app.pages.snow.field_work import FieldWork
from deshielo_app.pages.snow.images import OwnImages
from deshielo_app.pages.snow.maps import Maps
from deshielo_app.pages.snow.pillow_fit import PillowFitSection
from deshielo_app.pages.snow.pillows import Agreement, Pillows
from deshielo_app.pages.snow.simulated_map import SimulatedMap
from deshielo_app.pages.snow.station import StationTestSection
from deshielo_app.pages.snow.storage import Bands, SnowLine, Storage
from deshielo_app.pages.snow.sublimation import Losses, LossTables


class SnowPage(ModelPage):
    title = Message("Snow")
    views = (
        View(Storage, (Bands, SnowLine), MODEL_CONTROLS),
        View(Cover, (SimulatedMap, Maps, CoverBias, OwnImages, PillowFitSection), MODEL_CONTROLS),
        View(Energy, (Losses, LossTables, Drivers, Calculator), MODEL_CONTROLS),
        View(Pillows, (Agreement, NetworkDesign, FieldWork, StationTestSection), (BasinChoice,)),
    )
