"""The sidebar of the pages about a daily model: gauge, period, model and sliders."""

from functools import partial
from typing import Any

import pandas as pd

from deshielo.base.messages import InputError
from deshielo.base.periods import Period
from deshielo.basin.network import NetworkBasin
from deshielo.fitting.space import acting
from deshielo.models import registry
from deshielo.models.parameters import STAGES, Quantity
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.page import BasinChoice
from deshielo_app.pages.section import Controls
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Choice, Slider, Sliders


class GaugeChoice(Controls[ModelPage]):
    def rows(self) -> Rows:
        whole = self.visit.whole_basin
        if not isinstance(whole, NetworkBasin):
            return []
        names = {key: node.name for key, node in whole.network.nodes.items()}
        return [[Choice(self.t("Gauge"), names, self.visit.gauge, partial(setattr, self.visit.address, "gauge"))]]


class PeriodFields(Controls[ModelPage]):
    def rows(self) -> Rows:
        t = self.t
        form = self.form
        form.forget()
        try:
            period = self.visit.period
        except InputError:  # from a mistyped link
            period = self.visit.whole_basin.record
        dates = markup.fields(
            form.date("start", t("From"), period.start), form.date("end", t("To"), period.end), even=True
        )
        whole = self.button(t("Whole record"), self._choose_whole_record, "link")
        latest = self.button(t("Last 5 years"), partial(self._choose_last_years, 5), "link")
        return [[dates + whole + latest]]

    def edited(self, name: str) -> None:
        period = Period.of(f"{self.form['start']}:{self.form['end']}")
        self.visit.whole_basin.steps(period)
        self.visit.address.period = str(period)

    def _choose_whole_record(self) -> None:
        self.visit.address.period = ""

    def _choose_last_years(self, count: int) -> None:
        record = self.visit.whole_basin.record
        start = (record.end - pd.DateOffset(years=count, days=-1)).date()
        self.visit.address.period = str(Period(max(start, record.start), record.end))


class ModelChoice(Controls[ModelPage]):
    def rows(self) -> Rows:
        if not self.visit.river.has_model:
            return []
        titles = {key: self.t(model.title) for key, model in registry.MODELS.items()}
        return [[Choice(self.t("Model"), titles, self.visit.model.key, partial(setattr, self.visit.address, "model"))]]


class Parameters(Controls[ModelPage]):
    def rows(self) -> Rows:
        t = self.t
        visit = self.visit
        if visit.gauge and visit.model.is_slow:
            self.page.run()  # or asking for the basin would run everything upstream, with no progress shown
        groups: dict[str, list[Slider]] = {t(title): [] for title in STAGES.values()}
        schemes = []
        others = []
        for quantity in acting(visit.model, visit.basin).values():
            if quantity.free:
                groups[t(STAGES[quantity.stage])].append(self._slider(quantity))
            elif quantity.choices:
                schemes.append(self._slider(quantity))
            else:
                others.append(self._slider(quantity))
        groups |= {t("Schemes"): schemes, t("Usually left alone"): others}
        return [[Sliders(groups, visit.model.values, self._move, unfolded=2)]]

    def _slider(self, quantity: Quantity) -> Slider:
        t = self.t
        low, high = quantity.softbounds
        return Slider(
            quantity.name,
            t(quantity.label),
            low,
            high,
            unit="" if quantity.unit == "-" else t(quantity.unit),
            symbol=quantity.symbol,
            help=t(quantity.doc),
            log=quantity.log,
            choices=[t(choice) for choice in quantity.choices],
        )

    def _move(self, values: dict[str, Any]) -> None:
        self.visit.model = self.visit.model.with_values(values)


class Presets(Controls[ModelPage]):
    def rows(self) -> Rows:
        if not self.visit.river.has_model:
            return []
        defaults = self.button(self.t("Default values"), self._set_defaults, "link")
        classic = self.button(self.t("Switch the Andean options off"), self._set_classic, "link")
        return [[defaults + classic]]

    def _set_defaults(self) -> None:
        model = self.visit.model
        self.visit.model = type(model)().with_subbasins(model.subbasins).with_links(model.links)

    def _set_classic(self) -> None:
        self.visit.model = self.visit.model.classic()


MODEL_CONTROLS = (BasinChoice, GaugeChoice, PeriodFields, ModelChoice, Presets, Parameters)
