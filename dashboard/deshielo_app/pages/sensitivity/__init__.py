"""The Sensibilidad page shows which parameters matter, and what a different climate would change."""

from deshielo.base.messages import Message
from deshielo_app.pages.model_controls import MODEL_CONTROLS
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.page import View
from deshielo_app.pages.sensitivity.climate import MonthByMonth, WhatIf
from deshielo_app.pages.sensitivity.one_parameter import ParameterSweep, SweepTable, SweptFlow
from deshielo_app.pages.sensitivity.ranking import ParameterRanking, RankingTable
from deshielo_app.pages.sensitivity.two_parameters import GridTable, ParameterGrid


class SensitivityPage(ModelPage):
    title = Message("Sensitivity")
    views = (
        View(ParameterSweep, (SweptFlow, SweepTable), MODEL_CONTROLS),
        View(ParameterGrid, (GridTable,), MODEL_CONTROLS),
        View(ParameterRanking, (RankingTable,), MODEL_CONTROLS),
        View(WhatIf, (MonthByMonth,), MODEL_CONTROLS),
    )
