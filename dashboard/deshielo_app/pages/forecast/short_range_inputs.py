"""These sections take the inputs of the next days' forecast, typed or uploaded: observations and future weather."""

from functools import partial
from typing import ClassVar

import pandas as pd
import param

from deshielo.base.messages import InputError, Message, Question
from deshielo.base.periods import time_text
from deshielo.base.variables import LEVEL, SERIES
from deshielo.basin.basin import Basin
from deshielo.basin.network import NetworkBasin
from deshielo.io.weather_file import LONGEST_DAYS, next_time, step_of
from deshielo.prepare.assemble import REQUIRED
from deshielo.prepare.flags import variable_label
from deshielo.workspace.services.daily_records import has_stations, series_in_use, stored_records
from deshielo.workspace.services.short_range import NamedContent
from deshielo_app.pages.forecast.season_page import SeasonPage
from deshielo_app.pages.forecast.short_range import NextDaysDetail, NextDaysSection
from deshielo_app.pages.saving import Saving
from deshielo_app.pages.section import StateStorage
from deshielo_app.text import markup
from deshielo_app.text.typed import date_in
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Upload

Columns = dict[tuple[str, str], str]  # by place and variable: the place's name


class _EntryGrid(NextDaysDetail):
    """This section is a grid of time steps by place and variable. Its cells are read as an uploaded file is."""

    kept = StateStorage.IN_TAB
    only_weather: ClassVar[bool]
    by: "param.Selector[str]" = param.Selector(objects={"basin": "subbasin", "station": "station"}, label="Values by")
    days = param.Integer(5, bounds=(1, LONGEST_DAYS), label="Days")

    def first_step(self) -> pd.Timestamp:
        return next_time(self.forecaster().record())

    def _has_stations(self) -> bool:
        return has_stations(self.visit.workspace, self.visit.basin_key)

    @property
    def _place(self) -> str:
        return self.by if self._has_stations() else "subbasin"

    def _columns(self) -> Columns:
        if self._place == "station":
            columns = series_in_use(stored_records(self.visit.workspace, self.visit.basin_key))
        else:
            columns = _by_subbasin(self.visit.whole_basin)
        return {pair: name for pair, name in columns.items() if pair[1] in REQUIRED or not self.only_weather}

    def _steps(self) -> pd.DatetimeIndex:
        basin = self.visit.whole_basin
        return pd.date_range(self.first_step(), periods=round(self.days / basin.step_days), freq=step_of(basin))

    def _cell(self, place: str, variable: str, step: pd.Timestamp) -> str:
        return f"cell:{self.visit.basin_key}:{self._place}:{place}:{variable}:{time_text(step)}"

    def grid(self, *other_fields: str) -> str:
        t = self.t
        headings = {
            pair: " · ".join(filter(None, [name, f"{t(variable_label(pair[1]))} ({SERIES[pair[1]].unit})"]))
            for pair, name in self._columns().items()
        }
        lines = [
            [time_text(step)]
            + [self.form.number(self._cell(*pair, step), heading, bare=True) for pair, heading in headings.items()]
            for step in self._steps()
        ]
        fields = markup.fields(self.field("by") if self._has_stations() else "", *other_fields, self.field("days"))
        return fields + markup.grid([t("Date"), *headings.values()], lines)

    def as_csv(self) -> NamedContent:
        values = {
            (place, step, variable): self.form.value(cell)
            for place, variable in self._columns()
            for step in self._steps()
            if self.form[cell := self._cell(place, variable, step)]
        }
        if not values:
            raise InputError("Nothing has been changed yet")
        table = pd.Series(values).unstack().rename_axis([self._place, "date"])
        return table.to_csv(lineterminator="\n").encode(), self.t("The table")


class ObservationEntry(_EntryGrid, Saving[SeasonPage]):
    tab = "observations"
    title = Message("Latest observations")
    only_weather = False

    def first_step(self) -> pd.Timestamp:
        typed = self.form.typed.get(self._from_field(), "").strip()
        return pd.Timestamp(date_in(typed)) if typed else super().first_step()

    def _from_field(self) -> str:
        return f"from:{self.visit.basin_key}"

    def rows(self) -> Rows:
        t = self.t
        record = self.forecaster().record()
        about = t(
            "The record ends on {date}. Each later step needs precipitation and temperature; flow and lake level may "
            "be blank. Paste from a spreadsheet, or give a file with date and, if needed, subbasin or station.",
            date=time_text(record.time[-1]),
        )
        start = self.form.date(self._from_field(), t("From"), next_time(record).date())
        save = self.button(t("Save and update the state"), lambda: self._save(self.as_csv()), "primary", key="save")
        return [
            [markup.paragraph(about, "quiet") + self.grid(start) + self.question()],
            [markup.fields(save), Upload(t("Observations file"), lambda name, content: self._save((content, name)))],
        ]

    def _save(self, table: NamedContent, confirmed: bool = False) -> None:
        model = self.model()
        self.page.require_compiled(model, 1)
        self.close_questions()
        try:
            last_step, notices, change = self.forecaster().observe(model, table, confirmed)
        except Question as question:
            save = partial(self._save, table, confirmed=True)
            self.host.ask(self.t(question.message), self.t("It is right: save it"), save, self.place())
            self.host.tell(self.t("Not saved yet: there is a question about it."), "info")
            return
        self.form.forget()
        self.visit.address.tab = NextDaysSection.tab
        self.host.tell_saved(change, Message("The state is that of {date}.", date=time_text(last_step)), *notices)


class WeatherForecastEntry(_EntryGrid):
    tab = "weather_forecast"
    title = Message("Weather forecast")
    only_weather = True

    def rows(self) -> Rows:
        t = self.t
        layout = t(
            "CSV or Excel, with date, precip_mm and temp_c (or tmin_c and tmax_c), for up to 15 days from the end of "
            "the record. It may have member, pet_mm, and subbasin or station."
        )
        use_weather = self.page.part(NextDaysSection).use_weather
        use = self.button(t("Use this forecast"), lambda: use_weather(self.as_csv()), "primary", key="use")
        upload = Upload(t("Weather forecast file"), lambda name, content: use_weather((content, name)))
        return [[self.grid()], [markup.fields(use), upload], [markup.paragraph(layout, "quiet")]]


def _by_subbasin(basin: Basin) -> Columns:
    if not isinstance(basin, NetworkBasin):
        return dict.fromkeys([("", variable) for variable in (*REQUIRED, "flow_m3s")], "")
    columns: Columns = {}
    for key, node in basin.network.nodes.items():
        has_flow_gauge = bool(pd.notna(node.basin.observed()).any()) if node.basin else node.is_gauged
        wanted = {**dict.fromkeys(REQUIRED, bool(node.basin)), "flow_m3s": has_flow_gauge, LEVEL: bool(node.lake)}
        columns |= {(key, variable): node.name for variable, is_wanted in wanted.items() if is_wanted}
    return columns
