"""Show the stations that a river's forecast uses, and what adding or dropping one does to its hindcast."""

import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.forecast.seasonal import verification
from deshielo.forecast.seasonal.station_records import RiverStations
from deshielo.forecast.seasonal.stations import stations_in_use
from deshielo.workspace.services import stations
from deshielo.workspace.services.forecasts import RiverRequest
from deshielo_app.pages.forecast.season_page import SeasonPage
from deshielo_app.pages.forecast.winter_sheet import VARIABLE_LABELS
from deshielo_app.pages.jobs import Working
from deshielo_app.pages.saving import Saving
from deshielo_app.text import markup
from deshielo_app.text.language import UNAVAILABLE
from deshielo_app.widgets.board import Rows

RULES = {"": Message("If it ranks well"), "added": Message("Always"), "dropped": Message("Never")}
MOST_OFFERED = 60  # of the other stations, the nearest first


class StationRules(Saving[SeasonPage]):
    """This section lists a river's stations. A rule chosen here changes no forecast until it is saved."""

    tab = "used"
    title = Message("Stations")

    def rows(self) -> Rows:
        t = self.t
        choices = self.page.choices_when_compiled()
        stored = choices.point.stations
        if stored is None:
            lack = t("The workspace has no stations of yours yet. Import their history, and every river can use them.")
            return [[markup.lacking(lack, self.button(t("Import records"), self._open_import, "primary"))]]
        rules = self._rules(stored)
        trial = stations.with_choice(choices.as_recorded, *_added_and_dropped(rules))
        in_use = stations_in_use(trial.region.gauge(trial.key), choices.season)
        keys = list(dict.fromkeys([*in_use.index, *rules]))
        headings = [t("Station"), t("Variable"), t("Distance (km)"), t("Correlation"), t("Use")]
        lines = [self._line(stored, key, in_use) for key in keys]
        others = stored.distances_km.drop(keys).sort_values(na_position="first").head(MOST_OFFERED).index
        add = self.form.select(
            self._prefix + "add", t("Add a station"), {"": ""} | dict(stored.records.places["name"][others])
        )
        actions = markup.fields(add, self.button(t("Save the choice"), self._save, "primary"))
        return [[self._effect(trial, rules != _stored_rules(stored)) + markup.grid(headings, lines) + actions]]

    @property
    def _prefix(self) -> str:
        return f"{self.page.choices.key}:"

    def _rules(self, stored: RiverStations) -> dict[str, str]:
        """Return "added" or "dropped" for each station that has a rule, as stored and as changed here."""
        start = self._prefix + "use:"
        typed = {name.removeprefix(start): rule for name, rule in self.form.typed.items() if name.startswith(start)}
        rules = _stored_rules(stored) | typed
        return {
            key: rule for key, rule in rules.items() if rule and rule in RULES and key in stored.records.places.index
        }

    def _line(self, stored: RiverStations, key: str, in_use: pd.DataFrame) -> list[str]:
        t = self.t
        name = stored.records.places.loc[key, "name"]
        variables = [t(VARIABLE_LABELS[variable]) for variable, table in stored.records.monthly.items() if key in table]
        correlation = t.number(in_use.loc[[key], "correlation"].max(), 2) if key in in_use.index else UNAVAILABLE
        default = _stored_rules(stored).get(key, "")
        rule = self.form.select(f"{self._prefix}use:{key}", name, t.options(RULES), default, bare=True)
        return [name, ", ".join(variables), t.number(stored.distances_km[key], 0), correlation, rule]

    def _effect(self, trial: RiverRequest, is_changed: bool) -> str:
        """Return a sentence on the hindcast's skill with the saved choice and, if it differs, with the one shown."""
        t = self.t
        saved = self.page.choices.as_recorded
        point = trial.region.gauge(trial.key)
        assert point.stations is not None
        key = (
            "station skill",
            saved.region,
            saved.key,
            saved.season,
            saved.setup,
            point.stations.added,
            point.stations.dropped,
        )

        def skills(_: object) -> list[dict[str, float]]:
            return [verification.skill(request.full_hindcast()) for request in (saved, trial if is_changed else saved)]

        try:
            before, after = self.host.jobs.result("stations", key, skills)
        except Working:
            return markup.progress(t("Verifying"), None, floating=False)
        figures = {"count": before["seasons"], "before": t.number(before["crpss"], 3)}
        if not is_changed:
            return markup.lead(t("With the saved choice, the CRPSS of {count} past seasons is {before}.", **figures))
        text = t(
            "With this choice, the CRPSS of {count} past seasons would go from {before} to {after}. A choice made "
            "by this score flatters it.",
            after=t.number(after["crpss"], 3),
            **figures,
        )
        return markup.lead(text)

    def edited(self, name: str) -> None:
        super().edited(name)
        if name == self._prefix + "add" and (key := self.form.typed.pop(name)):
            self.form.enter(f"{self._prefix}use:{key}", "added")

    def _save(self) -> None:
        stored = self.page.choices.point.stations
        if stored is None or (rules := self._rules(stored)) == _stored_rules(stored):
            raise InputError("Nothing was typed, so there is nothing to save")
        prefix = self._prefix
        proposal = stations.propose_choice(self.visit.workspace, self.page.choices.key, *_added_and_dropped(rules))
        self.save(proposal, lambda: self.form.forget(prefix))

    def _open_import(self) -> None:
        self.visit.go_to("data", "add")


def _stored_rules(stored: RiverStations) -> dict[str, str]:
    return dict.fromkeys(sorted(stored.added), "added") | dict.fromkeys(sorted(stored.dropped), "dropped")


def _added_and_dropped(rules: dict[str, str]) -> tuple[list[str], list[str]]:
    return [key for key in rules if rules[key] == "added"], [key for key in rules if rules[key] == "dropped"]
