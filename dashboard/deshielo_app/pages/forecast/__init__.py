"""The Pronóstico page answers how much water this season will bring, and how far that can be trusted."""

from typing import Any

from deshielo.base.messages import Message
from deshielo_app.pages.forecast.basin import BasinForecast, DgaGroupFit, MonthlyFlowSection
from deshielo_app.pages.forecast.controls import CollectionChoice, DateAndMethod, ScenarioSliders, SeasonChoice
from deshielo_app.pages.forecast.issued import IssuedSection
from deshielo_app.pages.forecast.presentation import SlideDeck
from deshielo_app.pages.forecast.publishing import Letterhead, PublishingButtons
from deshielo_app.pages.forecast.readings import ReadingsSection
from deshielo_app.pages.forecast.season_data import SeasonEditor
from deshielo_app.pages.forecast.season_page import SeasonPage
from deshielo_app.pages.forecast.short_range import ArchivedSection, DailyFlowTable, NextDaysSection, SkillByLeadTime
from deshielo_app.pages.forecast.short_range_inputs import ObservationEntry, WeatherForecastEntry
from deshielo_app.pages.forecast.skill import HindcastChart, HindcastTable, StatedFigures, Verification
from deshielo_app.pages.forecast.statements import StatementForm
from deshielo_app.pages.forecast.stations import StationRules
from deshielo_app.pages.forecast.summary import AllBasinsTable, BasinsOverview
from deshielo_app.pages.forecast.supply import SeasonVolumeChance, ShortageRisk
from deshielo_app.pages.forecast.winter_sheet import WinterSheet
from deshielo_app.pages.model_controls import GaugeChoice
from deshielo_app.pages.page import BasinChoice, View
from deshielo_app.pages.section import Section
from deshielo_app.reports import forecast as reports

WHEN = (SeasonChoice, DateAndMethod)
ISSUING = (*WHEN, PublishingButtons, ScenarioSliders)


class ForecastPage(SeasonPage):
    title = Message("Forecast")
    views = (
        View(BasinsOverview, (AllBasinsTable, Letterhead), (BasinChoice, CollectionChoice, *ISSUING)),
        View(
            BasinForecast,
            (MonthlyFlowSection, StatementForm, StationRules, SeasonEditor, DgaGroupFit),
            (BasinChoice, *ISSUING),
        ),
        View(ShortageRisk, (SeasonVolumeChance,), (BasinChoice, *WHEN, ScenarioSliders)),
        View(HindcastChart, (HindcastTable, Verification, StatedFigures, IssuedSection), (BasinChoice, DateAndMethod)),
        View(
            NextDaysSection,
            (ObservationEntry, WeatherForecastEntry, DailyFlowTable, ArchivedSection, SkillByLeadTime),
            (BasinChoice, GaugeChoice),
        ),
    )
    side_views = (View(WinterSheet, (ReadingsSection,), (BasinChoice, CollectionChoice)),)

    def credits(self) -> list[str]:
        if not self.is_seasonal:
            return super().credits()
        choices = self.choices_when_compiled()
        return reports.credits(choices.overview if self.view.lead is BasinsOverview else [choices.forecast], self.t)

    @property
    def _shows_deck(self) -> bool:
        return self.visit.address.slide != "view"

    def present(self) -> None:
        if self.view.lead is BasinsOverview and not self.open_detail:
            self.part(SlideDeck).begin()
        else:
            super().present()

    def slide(self) -> list[Section[Any]]:
        return [self.part(SlideDeck)] if self._shows_deck else super().slide()

    def turn_slide(self, steps: int) -> None:
        if self._shows_deck:
            self.part(SlideDeck).turn(steps)
        else:
            super().turn_slide(steps)
