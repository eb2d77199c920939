"""Sensibilidad: which parameters matter, and what if the climate changes?"""

from deshielo.base.messages import Message
from deshielo_app.pages.model_controls import MODEL_CONTROLS
from deshielo_app.pages.model_controls import GaugeChoice as GaugeChoice
from deshielo_app.pages.model_controls import ModelChoice as ModelChoice
from deshielo_app.pages.model_controls import Parameters as Parameters
from deshielo_app.pages.model_controls import PeriodFields as PeriodFields
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.page import BasinChoice as BasinChoice
from deshielo_app.pages.page import View
from deshielo_app.pages.section import Section as Section
from deshielo_app.pages.sensitivity.climate import WhatIf
from deshielo_app.pages.sensitivity.ranking import Ranking
from deshielo_app.pages.sensitivity.sweeping import OneParameter, TwoParameters
from deshielo_app.text import markup as markup
from deshielo_app.widgets.board import Rows as Rows


class SensitivityPage(ModelPage):
    title = Message("Sensitivity")
    views = tuple(View(study, controls=MODEL_CONTROLS) for study in (OneParameter, TwoParameters, Ranking, WhatIf))
