"""Nieve: how much snow is up there, and how much of it is lost to the air?"""

from deshielo.base.messages import Message
from deshielo_app.pages.base import Host
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.snow import energy, extent
from deshielo_app.pages.snow.calculator import Calculator
from deshielo_app.pages.snow.design import NetworkDesign
from deshielo_app.pages.snow.maps import Maps
from deshielo_app.pages.snow.pillows import Pillows
from deshielo_app.pages.snow.station import Station
from deshielo_app.pages.snow.storage import Storage


class SnowPage(ModelPage):
    title = Message("Snow")

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self.storage = Storage(self)
        tabs = {
            "bands": extent.Bands(self),
            "line": extent.SnowLine(self),
            "cover": extent.Cover(self),
            "energy": energy.Energy(self),
            "sublimation": energy.Losses(self),
            "drivers": energy.Drivers(self),
            "pillows": Pillows(self),
            "design": NetworkDesign(self),
            "maps": Maps(self),
            "calculator": Calculator(self),
            "station": Station(self),
        }
        self.compose(self.storage, tabs, lasting=("maps", "pillows", "design", "calculator", "station"))
