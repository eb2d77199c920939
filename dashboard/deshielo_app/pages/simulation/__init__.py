"""Simulación: how well does this model, with these parameters, follow the river?"""

from deshielo.base.messages import Message
from deshielo_app.pages.model_controls import MODEL_CONTROLS
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.page import View
from deshielo_app.pages.simulation.calibration import Fit, TradeOff
from deshielo_app.pages.simulation.diagnosis import Regime, Scores, Years
from deshielo_app.pages.simulation.flow import Flow
from deshielo_app.pages.simulation.network import Network, Reaches
from deshielo_app.pages.simulation.origin import Origin, Snow
from deshielo_app.pages.simulation.saved_sets import SavedSetsSection
from deshielo_app.pages.simulation.settings import CalibrationSettings


class SimulationPage(ModelPage):
    title = Message("Simulation")
    views = (
        View(Flow, controls=MODEL_CONTROLS),
        View(Regime, (Years, Scores), MODEL_CONTROLS),
        View(Snow, (Origin,), MODEL_CONTROLS),
        View(Fit, (CalibrationSettings, SavedSetsSection, TradeOff), MODEL_CONTROLS),
        View(Network, (Reaches,), MODEL_CONTROLS),
    )
