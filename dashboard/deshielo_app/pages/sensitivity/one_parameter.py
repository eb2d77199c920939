"""Show how the scores, the melt volume and the flow respond to a sweep of one parameter."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import pandas as pd

from deshielo.base.messages import Message
from deshielo.base.variables import Array
from deshielo.fitting import sweeps
from deshielo.models.engine.batch import run_sets
from deshielo.models.parameters import Quantity
from deshielo_app.charts import sensitivity as charts
from deshielo_app.charts import theme
from deshielo_app.charts.simulation import FIRST_YEARS_SHOWN, compared
from deshielo_app.pages.model_page import ModelDetail
from deshielo_app.pages.sensitivity.study import VOLUME, Study
from deshielo_app.reports import simulation as reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Figure

SWEEP_VALUES = 50
FAN_VALUES = 5
NO_EFFECT = 0.01  # of KGE′
KGE_PARTS = {
    "kge_prime": ("KGE′", theme.SIMULATED),
    "r": ("r", theme.OTHER),
    "beta": ("β", theme.SECOND),
    "gamma": ("γ", theme.INK),
}


@dataclass(frozen=True)
class Sweep:
    quantity: Quantity
    table: pd.DataFrame  # the measures, for each value tried
    fan_values: Array  # the few values whose flows are drawn
    flows: Array  # m³/s, time step × fan value, in the last years


class ParameterSweep(Study):
    tab = "one"
    title = Message("One parameter")

    def controls(self) -> str:
        t = self.t
        form = self.form
        choice = self.parameter_field("parameter", t("Parameter"), "melt_factor")
        quantity = self.visit.model.quantities[form["parameter"]]
        if quantity.choices:
            return markup.fields(choice)
        low, high = quantity.softbounds
        ends = form.number(f"low:{quantity.name}", t("From"), low), form.number(f"high:{quantity.name}", t("To"), high)
        return markup.fields(choice, *ends)

    def sweep(self) -> Sweep:
        basin, model, period = self.inputs()
        self.controls()
        name = self.form["parameter"]
        quantity = model.quantities[name]
        span = None if quantity.choices else (self.form.value(f"low:{name}"), self.form.value(f"high:{name}"))
        swept_values = self.values_to_try(name, SWEEP_VALUES, span)
        fan_values = self.values_to_try(name, FAN_VALUES, span)
        shown_steps = round(FIRST_YEARS_SHOWN * 365.25 / basin.step_days)

        def work(report: Callable[[float], None]) -> Sweep:
            table = sweeps.sweep(basin, model, {name: swept_values}, period)
            report(0.5)
            return Sweep(quantity, table, fan_values, run_sets(basin, model, {name: fan_values}, period)[-shown_steps:])

        fixed = model.with_values({name: swept_values[0]})  # so that moving this parameter's own slider repeats nothing
        return self.page.cached("sweep", (name, *swept_values), work, fixed)

    def rows(self) -> Rows:
        t = self.t
        sweep = self.sweep()
        quantity = sweep.quantity
        table = sweep.table
        if quantity.choices:
            return [[self._answer(sweep)], [self.controls()], [self.flow_chart(sweep)]]
        value = self.visit.model.values[quantity.name]
        volume = {VOLUME: ("hm³", theme.SIMULATED)}
        curves = [charts.response(table, quantity, value, volume, t(sweeps.MEASURES[VOLUME]), t)]
        if table["kge_prime"].notna().any():
            curves.insert(0, charts.response(table, quantity, value, KGE_PARTS, t("Components of KGE′ (2012)"), t))
        keep = self.page.view_key, quantity.name
        return [[self._answer(sweep)], [self.controls()], [Figure(curve, keep) for curve in curves]]

    def _answer(self, sweep: Sweep) -> str:
        """Return the HTML that says which value gives the best KGE′, and how far the melt volume varies."""
        t = self.t
        table = sweep.table
        name = sweep.quantity.name
        label = t(sweep.quantity.label)
        kge = table["kge_prime"]
        volumes = t(
            "Over the values tried, the melt volume runs from {low} to {high} hm³.",
            low=t.volume(table[VOLUME].min()),
            high=t.volume(table[VOLUME].max()),
        )
        if kge.isna().all():
            return self.heading(label) + markup.paragraph(volumes, "lead")
        if kge.max() - kge.min() < NO_EFFECT:
            return self.heading(t("“{label}” hardly changes KGE′", label=label)) + markup.paragraph(volumes, "lead")
        best = float(table.loc[kge.idxmax(), name])
        answer = t(
            "KGE′ is best, {kge}, with “{label}” at {value}",
            kge=t.number(kge.max(), 2),
            label=label,
            value=self.value_text(name, best),
        )
        take = self.button(t("Set the slider there"), partial(self.set_sliders, {name: best}), "link")
        return self.heading(answer) + markup.lead(volumes, take)

    def flow_chart(self, sweep: Sweep) -> Figure:
        t = self.t
        quantity = sweep.quantity
        observed = self.page.observed().iloc[-len(sweep.flows) :]
        if quantity.choices:
            by_choice = dict(zip(map(t, quantity.choices), sweep.flows.T, strict=True))
            return self.page.zoomable(self, partial(compared, observed, by_choice, t))
        return self.page.zoomable(self, partial(charts.fan, observed, sweep.flows, sweep.fan_values, quantity, t))


class SweptFlow(ModelDetail):
    tab = "fan"
    title = Message("Flow for each value")

    def rows(self) -> Rows:
        study = self.page.part(ParameterSweep)
        return [[study.flow_chart(study.sweep())]]


class SweepTable(ModelDetail):
    tab = "sweep"
    title = Message("Figures for each value")

    def rows(self) -> Rows:
        t = self.t
        sweep = self.page.part(ParameterSweep).sweep()
        table = sweep.table
        if sweep.quantity.choices:
            table = table.assign(**{sweep.quantity.name: [t(choice) for choice in sweep.quantity.choices]})
        return [[reports.sweep(table, self.visit.model, t)]]
