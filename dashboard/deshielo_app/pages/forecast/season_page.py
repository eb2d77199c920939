"""What the views of Pronóstico share: the forecast that the address asks for."""

import dataclasses
from contextlib import suppress

from deshielo.base.messages import InputError
from deshielo.forecast.seasonal.calendar import IssueDay
from deshielo.models.engine.batch import LANES
from deshielo_app.pages.forecast.choices import Choices
from deshielo_app.pages.page import Page


class SeasonPage(Page):
    choices: Choices

    def refresh(self) -> None:
        self.choices = Choices(self.visit.gauges, dataclasses.replace(self.visit.address), self.visit.last_basin)

    def ready(self) -> Choices:
        """Raises `Compiling` until the listed basins' daily models can be run."""
        choices = self.choices
        for river in choices.listed.values():
            with suppress(InputError):  # the overview tells of a damaged one
                if model := choices.daily_model(river):
                    self.need(model, 1, LANES)
        return choices

    def choose(self, **fields: str) -> None:
        """Changed predictors belong to one basin, season and date, so they go."""
        vars(self.visit.address).update(fields, predictors="")

    def keep_season(self) -> None:
        """So that the next basin is shown for this season and date, and not for its own latest."""
        choices = self.choices
        address = self.visit.address
        address.basins = address.basins and choices.collection
        address.season = str(choices.season)
        address.issued = "" if choices.setup.issue == IssueDay() else f"{choices.date:%m-%d}"

    def open_listed(self, key: str) -> None:
        self.keep_season()
        self.visit.choose_basin(key)

    def open_readings(self) -> None:
        self.choose(basin=self.choices.key, tab="readings")
        self.host.tell("")
