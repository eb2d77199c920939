"""Show the flow of the next days and weeks, and its chance of passing a threshold."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import param

from deshielo.base.messages import Message
from deshielo.base.periods import time_text
from deshielo.fitting.parameter_sets import model_of
from deshielo.forecast.short_range import verification
from deshielo.forecast.short_range.outlook import HORIZON_DAYS, crossing
from deshielo.io.weather_file import LONGEST_DAYS
from deshielo.models import registry
from deshielo.models.engine.batch import LANES
from deshielo.models.parameters import Model, ModelKey
from deshielo.workspace.services.models import saved_sets
from deshielo.workspace.services.short_range import Cycle, NamedContent, ShortRangeForecaster, today
from deshielo_app.charts.short_range import fan
from deshielo_app.pages.calibrating import Calibrating
from deshielo_app.pages.downloading import Downloading
from deshielo_app.pages.forecast.season_page import SeasonPage
from deshielo_app.pages.section import Section
from deshielo_app.reports import short_range as reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows

REPLAYED = 120  # forecasts, at most, spread over the record


class _ShortRangeSection(Section[SeasonPage]):
    def forecaster(self) -> ShortRangeForecaster:
        return ShortRangeForecaster(self.visit.workspace, self.visit.basin_key, self.visit.gauge)

    def model(self) -> Model:
        """Return the model with the basin's chosen parameter set. The other pages' sliders change no forecast."""
        saved = saved_sets(self.visit.workspace, self.visit.basin_key).chosen()
        return model_of(saved) if saved else registry.model()


class NextDaysSection(_ShortRangeSection, Downloading[SeasonPage], Calibrating[SeasonPage]):
    tab = "days"
    title = Message("Next days")
    side = param.Selector(objects={"rises above": "above", "falls below": "below"}, label="Flow")
    days = param.Selector(objects={"three months": HORIZON_DAYS, "15 days": LONGEST_DAYS}, label="Show")

    def cycle(self) -> Cycle:
        visit = self.visit
        model = self.model()
        forecaster = self.forecaster()
        weather = self.files_in_use.get(visit.basin_key)
        self.page.require_compiled(model, 1, LANES)
        key = (visit.whole_basin, visit.gauge, ModelKey(model), weather, forecaster.files.inputs_version())
        return visit.cache.get("cycle", key, lambda: forecaster.prepare(model, weather))

    def error_actions(self) -> str:
        if weather := self.files_in_use.get(self.visit.basin_key):
            return self.button(self.t("Remove {file}", file=weather[1]), self._drop_weather, "link")
        return ""

    def rows(self) -> Rows:
        t = self.t
        visit = self.visit
        cycle = self.cycle()
        outlook = cycle.outlook
        gauged = cycle.basin.observed()[cycle.basin.time.month.isin(outlook.time.month)]
        name = f"threshold:{visit.basin_key}:{visit.gauge}"
        usual_high = float(f"{np.nanquantile(gauged, 0.9):.2g}") if np.isfinite(gauged).any() else math.nan
        controls = markup.fields(
            self.field("side"),
            self.form.number(name, t("Threshold (m³/s)"), usual_high),
            self.field("days"),
            self.button(t("Issue and archive"), self._archive),
            self.error_actions(),
        )
        threshold = self.form.value(name, math.nan)
        chances = ""
        if math.isfinite(threshold):
            chances = markup.tiles(reports.crossing(crossing(outlook, cycle.paths, threshold, self.side == "below"), t))
        notes = [t(note) for note in (*cycle.notices, *outlook.notes)]
        lead = self.question() or self._calibration_banner() or self._old_record_banner(cycle)
        lead += markup.tag("h1", f"{cycle.basin.label}: {reports.headline(outlook, t)}")
        lead += markup.paragraph(f"{t(self.model().title)}. {reports.basis(outlook, t)}", "quiet")
        chart = fan(outlook, cycle.basin, self.days, threshold, t)
        return [[lead], [chart], [controls], [chances + markup.notes(notes)]]

    def _calibration_banner(self) -> str:
        if saved_sets(self.visit.workspace, self.visit.basin_key).chosen():
            return ""
        return self.calibration_offer(self.t("The model is not calibrated, so these figures say little of the river."))

    def _old_record_banner(self, cycle: Cycle) -> str:
        """Return a banner with ways to update the record, if the forecast starts on a past day."""
        basin = cycle.basin
        start = cycle.outlook.issued.date()
        if basin.synthetic or start >= today():
            return ""
        t = self.t
        text = t("The record ends on {date}, so this forecast is not of the days ahead.", date=t.date(basin.record.end))
        can_download = not self.visit.gauge and basin.step_days == 1
        download = self.weather_button(self.visit.river.key, "primary") if can_download else ""
        enter = self.button(t("Enter observations"), partial(self.visit.go_to, "forecast", "observations"))
        return markup.banner(text, download + enter)

    def use_weather(self, weather: NamedContent) -> None:
        forecaster = self.forecaster()
        forecaster.read_weather(weather, forecaster.record())  # a faulty file leaves the forecast as it was
        self.files_in_use[self.visit.basin_key] = weather
        self.visit.address.tab = self.tab
        self.host.tell("")

    def _drop_weather(self) -> None:
        self.files_in_use.pop(self.visit.basin_key, None)

    def _archive(self) -> None:
        cycle = self.forecaster().run(self.model(), self.files_in_use.get(self.visit.basin_key))
        self.visit.cache.forget("cycle")  # its notices may be of the state that was just replaced
        self.host.tell_saved(cycle.number, *cycle.notices)


class NextDaysDetail(_ShortRangeSection):
    """A section folded under “Next days” is listed only for a river with a daily model."""

    def is_offered(self) -> bool:
        return self.visit.river.has_model


class DailyFlowTable(NextDaysDetail):
    tab = "day_by_day"
    title = Message("Day by day")

    def rows(self) -> Rows:
        cycle = self.page.part(NextDaysSection).cycle()
        sheet = reports.flows(cycle.outlook, self.t)
        return [[replace(sheet, title=f"{sheet.title} · {cycle.basin.label}")]]


class ArchivedSection(NextDaysDetail):
    tab = "archived"
    title = Message("Archived forecasts")

    def rows(self) -> Rows:
        t = self.t
        days = self.page.part(NextDaysSection).days
        forecaster = self.forecaster()
        names = {
            entry.name: time_text(entry.issued) + (f" ({entry.revision})" if entry.revision > 1 else "")
            for entry in forecaster.files.archived()
        }
        if not names:
            return [[markup.note(t("None is archived yet. “Issue and archive” keeps one."), "info")]]
        choice = markup.fields(self.form.select("forecast", t("Issued on"), names))
        outlook, record = forecaster.reopen(self.form["forecast"], days)
        sheet = reports.flows(outlook, t)
        return [
            [choice + markup.paragraph(reports.headline(outlook, t), "lead")],
            [fan(outlook, record, days, math.nan, t)],
            [replace(sheet, title=f"{sheet.title} · {names[self.form['forecast']]}")],
        ]


class SkillByLeadTime(NextDaysDetail):
    tab = "by_lead"
    title = Message("How good is it, by days ahead?")

    def rows(self) -> Rows:
        t = self.t
        buttons = markup.fields(
            self.button(t("Verify the archive"), partial(self.visit.cache.forget, "replay")),
            self.button(reports.replay_title(False, t), partial(self._replay, False)),
            self.button(reports.replay_title(True, t), partial(self._replay, True)),
        )
        if replay := self.visit.cache.find("replay", self._replay_key()):
            table, knows_weather = replay
            title = reports.replay_title(knows_weather, t)
        else:
            forecaster = self.forecaster()
            table = verification.by_lead(forecaster.issued(), forecaster.record())
            title = t("Archived forecasts")
        scored = reports.by_lead(table, f"{title} · {self.visit.whole_basin.label}", t)
        if isinstance(scored, str):
            return [[buttons + markup.note(scored, "info")]]
        if replay:
            buttons += markup.note(t("A replay is flattered by the years on which the model was calibrated."))
        return [[buttons], [scored]]

    def _replay_key(self) -> tuple[object, ...]:
        return self.visit.whole_basin, self.visit.gauge, ModelKey(self.model())

    def _replay(self, knows_weather: bool) -> None:
        basin = self.forecaster().record()
        model = self.model()
        key = self._replay_key()
        every = math.ceil(len(basin.time) * basin.step_days / REPLAYED)

        def work(report: Callable[[float], None]) -> pd.DataFrame:
            return verification.by_lead(verification.replay(basin, model, None, every, knows_weather, report), basin)

        def keep(table: pd.DataFrame) -> None:
            self.visit.cache.put("replay", key, (table, knows_weather))

        self.host.jobs.start(self.t("Replaying the record"), work, keep)
