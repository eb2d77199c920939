"""The Simulación page shows how well a model, with the sliders' parameters, follows the river."""

from deshielo.base.messages import Message
from deshielo_app.pages.model_controls import MODEL_CONTROLS
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.page import View
from deshielo_app.pages.simulation.calibration import CalibrationSection, TradeOff
from deshielo_app.pages.simulation.diagnosis import Regime, Scores, YearlyScores
from deshielo_app.pages.simulation.flow import HydrographSection
from deshielo_app.pages.simulation.network import NetworkSection, ReachTable
from deshielo_app.pages.simulation.origin import FlowOriginSection, SnowfallSection
from deshielo_app.pages.simulation.saved_sets import SavedSetsSection
from deshielo_app.pages.simulation.settings import CalibrationSettings


class SimulationPage(ModelPage):
    title = Message("Simulation")
    views = (
        View(HydrographSection, controls=MODEL_CONTROLS),
        View(Regime, (YearlyScores, Scores), MODEL_CONTROLS),
        View(SnowfallSection, (FlowOriginSection,), MODEL_CONTROLS),
        View(CalibrationSection, (CalibrationSettings, SavedSetsSection, TradeOff), MODEL_CONTROLS),
        View(NetworkSection, (ReachTable,), MODEL_CONTROLS),
    )
