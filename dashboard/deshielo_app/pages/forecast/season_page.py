"""What the views of Pronóstico share: the forecast that the address asks for."""

import dataclasses
from contextlib import suppress

from deshielo.base.messages import InputError
from deshielo.forecast.seasonal.calendar import IssueDay
from deshielo.forecast.seasonal.predictors import label_of
from deshielo.models.engine.batch import LANES
from deshielo.workspace.services.rivers import River
from deshielo_app.pages.forecast.choices import Choices
from deshielo_app.pages.page import Page
from deshielo_app.reports import forecast as reports


class SeasonPage(Page):
    choices: Choices

    def refresh(self) -> None:
        visit = self.visit
        self.choices = Choices(
            visit.snapshot, dataclasses.replace(visit.address), visit.address.opened or visit.last_basin
        )

    @property
    def is_seasonal(self) -> bool:
        """Whether the view is about a season's forecast, and not about the next days."""
        return True

    def shown_river(self) -> River:
        return self.choices.river if self.is_seasonal else super().shown_river()

    def target(self) -> str:
        choices = self.choices
        if not self.is_seasonal:
            return super().target()
        try:
            when = f"{choices.season} {choices.setup}"
        except InputError:
            when = ""
        return f"{choices.key} {choices.collection} {when} {choices.address.predictors}"

    def subject(self) -> str:
        if not self.is_seasonal:
            return super().subject()
        try:
            forecast = self.choices.forecast
        except InputError:
            return super().subject()
        parts = [forecast.name, reports.title(forecast, self.t)]
        if forecast.scenario:
            changes = (
                f"{self.t(label_of(name))} = {self.t.stated(value)}" for name, value in self.choices.changed.items()
            )
            parts.append(", ".join(changes))
        return " · ".join(parts)

    def ready(self) -> Choices:
        """Raises `Compiling` until the listed basins' daily models can be run."""
        choices = self.choices
        for river in choices.listed.values():
            with suppress(InputError):  # the overview tells of a damaged one
                if model := choices.request_of(river.key).daily_model():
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
