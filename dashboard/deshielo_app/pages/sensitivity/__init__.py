"""Sensibilidad: which parameters matter, and what if the climate changes?"""

from deshielo.base.messages import Message
from deshielo_app.pages.model_controls import MODEL_CONTROLS
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.page import View
from deshielo_app.pages.sensitivity.climate import MonthByMonth, WhatIf
from deshielo_app.pages.sensitivity.one_parameter import OneParameter, SweptFigures, SweptFlow
from deshielo_app.pages.sensitivity.ranking import Indices, Ranking
from deshielo_app.pages.sensitivity.two_parameters import GridFigures, TwoParameters


class SensitivityPage(ModelPage):
    title = Message("Sensitivity")
    views = (
        View(OneParameter, (SweptFlow, SweptFigures), MODEL_CONTROLS),
        View(TwoParameters, (GridFigures,), MODEL_CONTROLS),
        View(Ranking, (Indices,), MODEL_CONTROLS),
        View(WhatIf, (MonthByMonth,), MODEL_CONTROLS),
    )
