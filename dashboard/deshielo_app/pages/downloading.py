"""Sections with buttons that download open data."""

from collections.abc import Callable
from functools import partial

from deshielo.workspace.services.updates import TERMS, UpdateRequest, has_accepted_terms, plan_update
from deshielo_app.pages.saving import Saving
from deshielo_app.pages.section import PageT
from deshielo_app.text import markup


class Downloading(Saving[PageT]):
    _awaiting_terms = ""  # the basin whose weather was asked for

    def download(self, wish: UpdateRequest, then: Callable[[], object] = lambda: None) -> None:
        workspace = self.visit.workspace
        self._awaiting_terms = ""
        self.host.start(self.t("Downloading"), partial(plan_update, workspace, wish), partial(self.save, then=then))

    def question(self) -> str:
        if not self._awaiting_terms:
            return super().question()
        accept = partial(self._download_weather, self._awaiting_terms)
        buttons = (
            self.button(self.t("Accept the terms and download"), accept, "primary"),
            self.button(self.t("Cancel"), self.dismiss),
        )
        return markup.note(self.t(TERMS)) + markup.fields(*buttons)

    def dismiss(self) -> None:
        self._awaiting_terms = ""
        super().dismiss()

    def update_button(self, kind: str = "") -> str:
        return self.button(self.t("Update the records"), self.update_records, kind)

    def update_records(self) -> None:
        self.download(UpdateRequest(), lambda: vars(self.visit.address).update(season="", issued="", predictors=""))

    def fetch_daily(self, key: str) -> None:
        self.download(UpdateRequest([key], daily=True))

    def weather_button(self, key: str, kind: str = "") -> str:
        return self.button(self.t("Download the weather to date"), partial(self.fetch_weather, key), kind)

    def fetch_weather(self, key: str) -> None:
        if has_accepted_terms(self.visit.workspace):
            self._download_weather(key)
        else:
            self._awaiting_terms = key

    def _download_weather(self, key: str) -> None:
        self.download(
            UpdateRequest([key], weather=True, accept_terms=True), lambda: setattr(self.visit.address, "period", "")
        )
