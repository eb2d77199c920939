"""Simulación: how well does this model, with these parameters, follow the river?"""

from deshielo.base.messages import Message
from deshielo_app.pages.model_controls import MODEL_CONTROLS
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.page import View
from deshielo_app.pages.simulation.calibration import CalibrationSection, TradeOff
from deshielo_app.pages.simulation.diagnosis import Regime, Scores, Years
from deshielo_app.pages.simulation.flow import Flow
from deshielo_app.pages.simulation.network import NetworkSection, Reaches
from deshielo_app.pages.simulation.origin import FlowOriginSection, SnowfallSection
from deshielo_app.pages.simulation.saved_sets import SavedSetsSection
from deshielo_app.pages.simulation.settings import CalibrationSettings


class SimulationPage(ModelPage):
    title = Message("Simulation")
    views = (
        View(Flow, controls=MODEL_CONTROLS),
        View(Regime, (Years, Scores), MODEL_CONTROLS),
        View(SnowfallSection, (FlowOriginSection,), MODEL_CONTROLS),
        View(CalibrationSection, (CalibrationSettings, SavedSetsSection, TradeOff), MODEL_CONTROLS),
        View(NetworkSection, (Reaches,), MODEL_CONTROLS),
    )
