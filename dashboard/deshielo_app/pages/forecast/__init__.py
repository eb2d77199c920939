"""Pronóstico: how much water this season, and how far can I trust that?"""

from typing import Any

from deshielo.base.messages import Message
from deshielo_app.pages.forecast.basin import Groups, MonthlyFlowSection, OneBasin
from deshielo_app.pages.forecast.controls import Company, DateAndMethod, Scenario, SeasonChoice
from deshielo_app.pages.forecast.latest import Observations, WeatherForecast
from deshielo_app.pages.forecast.own_data import OwnData
from deshielo_app.pages.forecast.presentation import Deck
from deshielo_app.pages.forecast.publishing import Letterhead, Publishing
from deshielo_app.pages.forecast.readings import ReadingsSection
from deshielo_app.pages.forecast.record import IssuedSection, PastSeasons, SeasonBySeason, StatedFigures, Verification
from deshielo_app.pages.forecast.season_page import SeasonPage
from deshielo_app.pages.forecast.short_range import ArchivedSection, ByLead, DayByDay, NextDaysSection
from deshielo_app.pages.forecast.statements import Writing
from deshielo_app.pages.forecast.summary import AllFigures, Summary
from deshielo_app.pages.forecast.supply import Enough, WholeVolume
from deshielo_app.pages.model_controls import GaugeChoice
from deshielo_app.pages.page import BasinChoice, View
from deshielo_app.pages.section import Section
from deshielo_app.reports import forecast as reports

WHEN = (SeasonChoice, DateAndMethod)


class ForecastPage(SeasonPage):
    title = Message("Forecast")
    views = (
        View(Summary, (AllFigures, Letterhead), (BasinChoice, Company, *WHEN, Publishing, Scenario)),
        View(OneBasin, (MonthlyFlowSection, Writing, OwnData, Groups), (BasinChoice, *WHEN, Publishing, Scenario)),
        View(Enough, (WholeVolume,), (BasinChoice, *WHEN, Scenario)),
        View(PastSeasons, (SeasonBySeason, Verification, StatedFigures, IssuedSection), (BasinChoice, DateAndMethod)),
        View(
            NextDaysSection,
            (Observations, WeatherForecast, DayByDay, ArchivedSection, ByLead),
            (BasinChoice, GaugeChoice),
        ),
    )
    side_views = (View(ReadingsSection, controls=(BasinChoice,)),)

    @property
    def is_seasonal(self) -> bool:
        return self.view.lead is not NextDaysSection

    def credits(self) -> list[str]:
        if not self.is_seasonal:
            return super().credits()
        choices = self.ready()
        return reports.credits(choices.overview if self.view.lead is Summary else [choices.forecast], self.t)

    @property
    def _shows_deck(self) -> bool:
        return self.visit.address.slide != "view"

    def present(self) -> None:
        if self.view.lead is Summary and not self.unfolded:
            self.part(Deck).begin()
        else:
            super().present()

    def slide(self) -> list[Section[Any]]:
        return [self.part(Deck)] if self._shows_deck else super().slide()

    def turn_slide(self, steps: int) -> None:
        if self._shows_deck:
            self.part(Deck).turn(steps)
        else:
            super().turn_slide(steps)
