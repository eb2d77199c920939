"""Sensibilidad: which parameters matter, and what if the climate changes?"""

from deshielo.base.messages import Message
from deshielo_app.pages.base import Host, Section
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.sensitivity.climate import WhatIf
from deshielo_app.pages.sensitivity.ranking import Ranking
from deshielo_app.pages.sensitivity.sweeping import OneParameter, TwoParameters
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows


class Heading(Section):
    def rows(self) -> Rows:
        self.page.run()
        return [[markup.tag("h1", f"{self.visit.basin.label} · {self.t(self.visit.model.title)}")]]


class SensitivityPage(ModelPage):
    title = Message("Sensitivity")

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        tabs = {
            "one": OneParameter(self),
            "two": TwoParameters(self),
            "ranking": Ranking(self),
            "climate": WhatIf(self),
        }
        self.compose(Heading(self), tabs)
