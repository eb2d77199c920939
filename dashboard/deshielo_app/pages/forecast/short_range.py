"""The flow of the next days and weeks, and its chance of passing a threshold."""

import copy
import math
from typing import Any

import numpy as np

from deshielo.base.messages import InputError, Message
from deshielo.forecast.short_range import verification
from deshielo.forecast.short_range.outlook import HORIZON_DAYS, crossing
from deshielo.io.weather_file import LONGEST_DAYS, read_weather
from deshielo.models.engine.batch import LANES
from deshielo.models.parameters import Settings
from deshielo.workspace.downloads.open_meteo import today
from deshielo.workspace.short_range import Cycle, Operation
from deshielo.workspace.workspace import version_of
from deshielo_app.charts.short_range import fan
from deshielo_app.pages.downloading import Downloading
from deshielo_app.pages.visit import Address, Visit
from deshielo_app.reports import short_range as reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.upload import file_button

REPLAYED = 120  # forecasts, at most, spread over the record


class NextDays(Downloading):
    title = Message("Next days")

    def __init__(self, page: Any) -> None:
        super().__init__(page)
        self._upload = file_button(self.t("Weather forecast file"), self.host.act, self._add_weather, align="end")
        self._last: tuple[object, Cycle] | None = None

    @property
    def _has_own_list(self) -> bool:
        """The seasonal forecast above may be of a basin that has no weather."""
        return not self.page.choices.river.has_model

    def _chosen(self) -> Visit:
        key = self.page.choices.key
        if self._has_own_list:
            key = self.form["basin"] or self.visit.first_with_model.folder
        elif self.visit.river.key == key:
            return self.visit
        visit = copy.copy(self.visit)
        visit.address = Address(basin=key)
        return visit

    def _operation(self) -> Operation:
        visit = self._chosen()
        return Operation(visit.workspace, visit.basin_key, visit.gauge)

    def _slot(self, name: str) -> tuple[str, str]:
        return name, self._chosen().basin_key

    def _cycle(self) -> Cycle:
        visit, operation = self._chosen(), self._operation()
        weather = self.visit.results.get(self._slot("weather"))
        self.page.need(visit.model, 1, LANES)
        key = (visit.whole_basin, visit.gauge, Settings(visit.model), weather, version_of(operation.folder, ["*.csv"]))
        if self._last is None or self._last[0] != key:
            self._last = key, operation.prepare(visit.model, weather)
        return self._last[1]

    def rows(self) -> Rows:
        t, form = self.t, self.form
        basins = ""
        if self._has_own_list:
            label = t("{basin} has no daily model. Show instead:", basin=self.page.choices.river.name)
            basins = form.select("basin", label, self.visit.workspace.basin_names())
        weather = self.visit.results.get(self._slot("weather"))
        remove = markup.button("no_weather", t("Remove {file}", file=weather[1]), "link") if weather else ""
        try:
            cycle = self._cycle()
        except InputError as error:  # the controls stay, so that there is a way out
            return [[markup.fields(basins, remove) + markup.note(t(error.message), "error")]]
        visit, outlook = self._chosen(), cycle.outlook
        gauged = cycle.basin.observed()[cycle.basin.time.month.isin(outlook.time.month)]
        name = f"threshold:{visit.basin_key}:{visit.gauge}"
        usual_high = float(f"{np.nanquantile(gauged, 0.9):.2g}") if np.isfinite(gauged).any() else math.nan
        controls = markup.fields(
            basins,
            form.select("side", t("Flow"), {"above": t("rises above"), "below": t("falls below")}),
            form.number(name, t("Threshold (m³/s)"), usual_high),
            form.select("days", t("Show"), {str(HORIZON_DAYS): t("three months"), str(LONGEST_DAYS): t("15 days")}),
            markup.button("archive", t("Archive this forecast")),
            remove,
        )
        threshold, chances = form.value(name, math.nan), ""
        if math.isfinite(threshold):
            chances = markup.tiles(
                reports.crossing(crossing(outlook, cycle.paths, threshold, form["side"] == "below"), t)
            )
        notes = [t(note) for note in outlook.notes]
        if not visit.workspace.saved_sets(visit.basin_key).chosen(visit.model.key):
            notes.append(t("The daily model is not calibrated: calibrate it and save the parameters."))
        lead = markup.tag("h3", f"{cycle.basin.label}: {reports.headline(outlook, t)}")
        lead += markup.paragraph(f"{t(visit.model.title)}. {reports.basis(outlook, t)}", "quiet")
        layout = t(
            "CSV or Excel, with date, precip_mm and temp_c (or tmin_c and tmax_c), for up to 15 days from the end of "
            "the record. It may have member, subbasin and pet_mm."
        )
        return [
            [lead],
            [self.question() or self._offer_of_weather(cycle)],
            [controls, self._upload],
            [chances],
            [fan(outlook, cycle.basin, int(form["days"]), threshold, t)],
            [
                "".join(map(markup.note, notes))
                + markup.folded(t("What the weather forecast file holds"), markup.paragraph(layout))
            ],
            *self._tables(cycle),
        ]

    def _offer_of_weather(self, cycle: Cycle) -> str:
        """Where the forecast starts on a day that is past."""
        visit, start = self._chosen(), cycle.outlook.issued.date()
        if cycle.basin.synthetic or visit.gauge or cycle.basin.step_days != 1 or start >= today():
            return ""
        text = self.t(
            "The record ends on {date}, so this forecast is not of the days ahead.",
            date=self.t.date(cycle.basin.record.end),
        )
        return markup.banner(text, self.weather_button(visit.river.key, "primary"))

    def _tables(self, cycle: Cycle) -> Rows:
        t, label = self.t, cycle.basin.label
        buttons = markup.tag("h3", t("How good is it, by days ahead?")) + markup.fields(
            markup.button("verify", t("Verify the archive")),
            markup.button("replay", reports.replay_title(False, t)),
            markup.button("replay", reports.replay_title(True, t), value="observed"),
        )
        sheets = [reports.flows(cycle.outlook, t)]
        subject, kind, table = self.visit.results.get(self._slot("by lead"), (None, None, None))
        if subject == self._subject():
            title = t("Archived forecasts") if kind is None else reports.replay_title(kind, t)
            if isinstance(scored := reports.by_lead(table, title, t), str):
                buttons += markup.note(scored, "info")
            else:
                sheets.insert(0, scored)
                if kind is not None:
                    buttons += markup.note(t("A replay is flattered by the years on which the model was calibrated."))
        for sheet in sheets:
            sheet.title += f" · {label}"
        return [[buttons], *([sheet] for sheet in sheets)]

    def _subject(self) -> tuple[object, ...]:
        visit = self._chosen()
        return visit.whole_basin, visit.gauge, Settings(visit.model)

    def _add_weather(self, content: bytes, name: str) -> None:
        read_weather(content, name, self._operation().record())  # a faulty file leaves the forecast as it was
        self.visit.results[self._slot("weather")] = content, name
        self.host.tell("")

    def on_no_weather(self, _: str) -> None:
        self.visit.results.pop(self._slot("weather"), None)

    def on_archive(self, _: str) -> None:
        cycle = self._operation().run(self._chosen().model, self.visit.results.get(self._slot("weather")))
        told = [self.t("Archived as {file}.", file=cycle.archived_as.name), *map(self.t, cycle.notices)]
        self.host.tell(" ".join(told))

    def on_verify(self, _: str) -> None:
        operation = self._operation()
        table = verification.by_lead(operation.issued(), operation.record())
        self.visit.results[self._slot("by lead")] = self._subject(), None, table

    def on_replay(self, kind: str) -> None:
        basin, model, slot, subject = (
            self._operation().record(),
            self._chosen().model,
            self._slot("by lead"),
            self._subject(),
        )
        every = math.ceil(len(basin.time) * basin.step_days / REPLAYED)
        self.host.start(
            self.t("Replaying the record"),
            lambda report: verification.by_lead(
                verification.replay(basin, model, None, every, bool(kind), report), basin
            ),
            lambda table: self.visit.results.update({slot: (subject, bool(kind), table)}),
        )
