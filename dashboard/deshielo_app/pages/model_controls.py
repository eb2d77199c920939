"""Define the sidebar of the pages about a daily model: gauge, period, model and sliders."""

from functools import partial

import pandas as pd

from deshielo.base.messages import InputError
from deshielo.base.periods import Period
from deshielo.basin.network import NetworkBasin
from deshielo.fitting.influence import most_influential
from deshielo.fitting.space import Space, effective_parameters
from deshielo.models import registry
from deshielo.models.parameters import STAGES, Quantity
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.page import BasinChoice, Page
from deshielo_app.pages.section import Controls
from deshielo_app.pages.slider_values import SliderValues
from deshielo_app.text import markup
from deshielo_app.text.language import period_name
from deshielo_app.text.typed import date_in
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Choice, Slider, Sliders

MAIN_PARAMETERS = 7


class GaugeChoice(Controls[Page]):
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
        try:
            period = self.visit.period
        except InputError:  # from a mistyped link
            period = self.visit.whole_basin.record
        dates = markup.fields(
            form.date("start", t("From"), period.start), form.date("end", t("To"), period.end), even=True
        )
        whole = self.button(t("Whole record"), self._choose_whole_record, "link")
        latest = self.button(t("Last 5 years"), partial(self._choose_last_years, 5), "link")
        if form.typed:
            dates += markup.note(t("These dates are not used. The page shows {period}.", period=period_name(period)))
        return [[dates + whole + latest]]

    def edited(self, name: str) -> None:
        period = Period(date_in(self.form["start"]), date_in(self.form["end"]))
        record = self.visit.whole_basin.record
        if period.start < record.start or period.end > record.end:
            raise InputError("The record runs from {start} to {end}", start=str(record.start), end=str(record.end))
        self.visit.address.period = str(period)

    def _choose_whole_record(self) -> None:
        self.visit.address.period = str(self.visit.whole_basin.record) if self.visit.river.is_shipped else ""

    def _choose_last_years(self, count: int) -> None:
        record = self.visit.whole_basin.record
        start = (record.end - pd.DateOffset(years=count, days=-1)).date()
        self.visit.address.period = str(Period(max(start, record.start), record.end))


class Parameters(Controls[ModelPage]):
    """These are the sliders: first the most influential for this basin, and then the others, folded by stage."""

    def rows(self) -> Rows:
        t = self.t
        visit = self.visit
        if visit.gauge and visit.model.is_slow:
            self.page.run()  # or asking for the basin would run everything upstream, with no progress shown
        quantities = effective_parameters(visit.model, visit.basin)
        # The main parameters are chosen once, so that a slider never changes place while it is dragged.
        key = visit.whole_basin, visit.gauge, visit.model.key
        names = visit.cache.get("main parameters", key, self._leading_names, keep=32)
        leading = [quantities.pop(name) for name in names]
        groups = {t("Main parameters"): list(map(self._slider, leading))}
        schemes, others = t("Schemes"), t("Usually left alone")
        groups |= {title: [] for title in (*map(t, STAGES.values()), schemes, others)}
        for quantity in quantities.values():
            fixed_group = schemes if quantity.choices else others
            title = t(STAGES[quantity.stage]) if quantity.free else fixed_group
            groups[title].append(self._slider(quantity))
        return [[Sliders(groups, visit.model.values, self._move)]]

    def _leading_names(self) -> list[str]:
        model = self.visit.model
        if model.is_slow:  # a run for each parameter would take minutes
            return list(Space.of(model, self.visit.basin).ranges)[:MAIN_PARAMETERS]
        self.page.require_compiled(model, 1)
        return most_influential(self.visit.basin, model, MAIN_PARAMETERS)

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

    def _move(self, values: dict[str, float]) -> None:
        self.visit.model = self.visit.model.with_values(values)


class Advanced(Controls[ModelPage]):
    """These folded controls choose another model, or reset its values. The heading names any unusual model in use."""

    def rows(self) -> Rows:
        if not self.visit.river.has_model:
            return []
        t = self.t
        key = self.visit.model.key
        titles = {key: t(model.title) for key, model in registry.MODELS.items()}
        choice = markup.fields(self.form.select("model", t("Model"), titles, key))
        defaults = self.button(t("Default values"), self._set_defaults, "link")
        classic = self.button(t("Switch the Andean options off"), self._set_classic, "link")
        return [[markup.advanced(t, choice + defaults + classic, "" if key == registry.RECOMMENDED else titles[key])]]

    def edited(self, name: str) -> None:
        self.visit.address.model = self.form["model"]

    def _set_defaults(self) -> None:
        visit = self.visit
        model = visit.model
        if visit.gauge:  # the other subbasins keep their values
            visit.model = model.with_values(type(model)().values)
        else:
            visit.set_sliders(visit.basin_key, SliderValues.of(None, model.key))

    def _set_classic(self) -> None:
        self.visit.model = self.visit.model.classic()


MODEL_CONTROLS = (BasinChoice, GaugeChoice, PeriodFields, Advanced, Parameters)
