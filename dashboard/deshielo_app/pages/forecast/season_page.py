"""`SeasonPage` holds what the views of Pronóstico share: the forecast that the address asks for."""

from dataclasses import replace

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
        self.choices = Choices(visit.snapshot, replace(visit.address), visit.address.opened or visit.last_basin)

    @property
    def is_seasonal(self) -> bool:
        """Return False in the view of the next days, and True in those of a season's forecast."""
        return self.view.lead.tab != "days"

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
            scenario = self.choices.scenario
            parts.append(", ".join(f"{self.t(label_of(name))} = {self.t.stated(scenario[name])}" for name in scenario))
        return " · ".join(parts)

    def choices_when_compiled(self) -> Choices:
        """Return the choices, or raise `Compiling` until the listed rivers' daily models can run."""
        for model in self.choices.daily_models:
            self.require_compiled(model, 1, LANES)
        return self.choices

    def choose(self, **fields: str) -> None:
        """Set these fields of the address. The scenario is dropped, as it belongs to one river, season and date."""
        vars(self.visit.address).update(fields, predictors="")

    def keep_season(self) -> None:
        """Write the season and date into the address, so that the next river does not open on its own latest."""
        choices = self.choices
        address = self.visit.address
        address.basins = address.basins and choices.collection
        address.season = str(choices.season)
        is_default = choices.setup.issue == IssueDay() and not choices.latest_date
        address.issued = "" if is_default else f"{choices.date:%m-%d}"

    def open_listed(self, key: str) -> None:
        self.keep_season()
        self.visit.choose_basin(key)

    def open_readings(self) -> None:
        self.choose(basin=self.choices.key, tab="winter")
        self.host.tell("")
