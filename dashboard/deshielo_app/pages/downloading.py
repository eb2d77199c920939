"""Give a section the buttons that download open data."""

from collections.abc import Callable
from functools import partial

from deshielo.workspace.services.updates import TERMS, UpdateRequest, has_accepted_terms, plan_update
from deshielo_app.pages.saving import Saving
from deshielo_app.pages.section import PageT


class Downloading(Saving[PageT]):
    def download(self, request: UpdateRequest, then: Callable[[], object] = lambda: None) -> None:
        work = partial(plan_update, self.visit.workspace, request)
        self.host.jobs.start(self.t("Downloading"), work, partial(self.save, then=then))

    def update_button(self, kind: str = "") -> str:
        return self.button(self.t("Update the records"), self.update_records, kind)

    def update_records(self) -> None:
        """Update the open records and bring this season's precipitation, asking for Open-Meteo's terms if need be."""
        t = self.t
        if has_accepted_terms(self.visit.workspace):
            self._update(with_weather=True)
            return
        question = t("This season's precipitation comes from ERA5, through Open-Meteo. {terms}", terms=TERMS)
        decline = t("Update without it"), partial(self._update, with_weather=False)
        self.host.ask(question, t("Accept the terms and download"), partial(self._update, True), alternative=decline)

    def _update(self, with_weather: bool) -> None:
        request = UpdateRequest(weather=with_weather, accept_terms=with_weather, declines_terms=not with_weather)
        self.download(request, lambda: vars(self.visit.address).update(season="", issued="", predictors=""))

    def fetch_daily(self, key: str) -> None:
        self.download(UpdateRequest([key], daily=True))

    def weather_button(self, key: str, kind: str = "") -> str:
        return self.button(self.t("Download the weather to date"), partial(self.fetch_weather, key), kind)

    def fetch_weather(self, key: str) -> None:
        if has_accepted_terms(self.visit.workspace):
            self._download_weather(key)
        else:
            self.host.ask(self.t(TERMS), self.t("Accept the terms and download"), partial(self._download_weather, key))

    def _download_weather(self, key: str) -> None:
        request = UpdateRequest([key], weather=True, accept_terms=True)
        self.download(request, lambda: setattr(self.visit.address, "period", ""))
