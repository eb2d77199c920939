"""Trying many values of one parameter, or of two."""

from typing import Any

import numpy as np
import pandas as pd

from deshielo.base.messages import Message
from deshielo.base.variables import Array
from deshielo.fitting import sweeps
from deshielo.models.engine.batch import run_sets
from deshielo_app.charts import sensitivity as charts
from deshielo_app.charts import theme
from deshielo_app.charts.simulation import compared
from deshielo_app.pages.sensitivity.study import VOLUME, Study
from deshielo_app.reports import simulation as reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Figure

SWEEP_VALUES, FAN_VALUES, GRID_VALUES = 50, 5, 21
FAN_YEARS = 4  # the last of the period; with more, the lines of a fan merge


class OneParameter(Study):
    tab = "one"
    title = Message("One parameter")

    def rows(self) -> Rows:
        t, (_, model, _) = self.t, self.ready()
        choice = self.parameter("name", t("Parameter"), "melt_factor")
        self.controls = markup.fields(choice)
        name = self.form["name"]
        quantity, now = model.quantities[name], getattr(model, name)
        if quantity.choices:
            return self._schemes(quantity)
        ends = [
            self.form.number(f"{end}:{name}", label, value)
            for end, label, value in zip(("low", "high"), (t("From"), t("To")), quantity.softbounds, strict=True)
        ]
        span = self.form.value(f"low:{name}"), self.form.value(f"high:{name}")
        few = self.values(name, FAN_VALUES, span)
        table, flows, observed = self._swept(name, self.values(name, SWEEP_VALUES, span), few)

        lead = t(
            "Over this range the melt volume runs from {low} to {high} hm³.",
            low=t.number(table[VOLUME].min()),
            high=t.number(table[VOLUME].max()),
        )
        if table["kge_prime"].notna().any():
            best = table.loc[table["kge_prime"].idxmax()]
            lead = (
                t("KGE′ is best, {kge}, at {value}.", kge=t.number(best["kge_prime"], 2), value=t.number(best[name]))
                + f" {lead}"
            )
            ends.append(markup.button("take", t("Set the slider there"), value=f"{best[name]:.4g}"))
        parts = {
            "kge_prime": ("KGE′", theme.SIMULATED),
            "r": ("r", theme.OTHER),
            "beta": ("β", theme.SECOND),
            "gamma": ("γ", theme.INK),
        }
        keep = self.page.view_key, name
        return [
            [markup.fields(choice, *ends) + markup.paragraph(lead, "lead")],
            [self.page.zoomable(self, lambda window: charts.fan(observed, flows, few, quantity, t, window))],
            [
                Figure(charts.response(table, quantity, now, parts, t("Components of KGE′ (2012)"), t), keep),
                Figure(
                    charts.response(
                        table, quantity, now, {VOLUME: ("hm³", theme.SIMULATED)}, t(sweeps.MEASURES[VOLUME]), t
                    ),
                    keep,
                ),
            ],
            [reports.sweep(table, model, t)],
        ]

    def _swept(self, name: str, many: Array, few: Array) -> tuple[pd.DataFrame, Array, pd.Series]:
        """The measures for many values; and for the last years, the flow for a few and the observed flow."""
        basin, model, period = self.ready()
        shown = round(FAN_YEARS * 365.25 / basin.step_days)

        def work(report: Any) -> tuple[pd.DataFrame, Array]:
            table = sweeps.sweep(basin, model, {name: many}, period)
            report(0.5)
            return table, run_sets(basin, model, {name: few}, period)[-shown:]

        held = model.with_values({name: many[0]})  # so that moving this parameter's own slider repeats nothing
        table, flows = self.page.computed(("sweep", name, *many), work, held)
        return table, flows, self.page.observed().iloc[-shown:]

    def _schemes(self, quantity: Any) -> Rows:
        t, values = self.t, self.values(quantity.name, 0)
        table, flows, observed = self._swept(quantity.name, values, values)
        names = [t(each) for each in quantity.choices]
        by_name = dict(zip(names, flows.T, strict=True))
        return [
            [self.controls],
            [reports.sweep(table.assign(**{quantity.name: names}), self.visit.model, t)],
            [self.page.zoomable(self, lambda window: compared(observed, by_name, t, window))],
        ]

    def on_take(self, value: str) -> None:
        self.visit.model = self.visit.model.with_values({self.form["name"]: float(value)})


class TwoParameters(Study):
    tab = "two"
    title = Message("Two parameters")

    def rows(self) -> Rows:
        t, form, (basin, model, period) = self.t, self.form, self.ready()
        controls = self.controls = markup.fields(
            self.parameter("across", t("Across"), "precip_factor"),
            self.parameter("up", t("Up"), "temp_offset"),
            self.target(),
        )
        names = form["across"], form["up"]
        if names[0] == names[1]:
            return [[controls + markup.note(t("Choose two different parameters."))]]
        axes = {name: self.values(name, GRID_VALUES) for name in names}
        held = model.with_values({name: axis[0] for name, axis in axes.items()})

        def work(report: Any) -> pd.DataFrame:
            parts = np.array_split(axes[names[0]], len(axes[names[0]]) if model.is_slow else 1)
            tables = []
            for part in parts:
                tables.append(sweeps.sweep(basin, model, axes | {names[0]: part}, period))
                report(len(tables) / len(parts))
            return pd.concat(tables, ignore_index=True)

        if self.visit.results.get("grid", [None])[0] != (key := (basin, period, names, held.values)):
            self.visit.results["grid"] = key, self.page.computed(("grid", names), work, held)
        chart = charts.heat_map(self.visit.results["grid"][1], model, form["target"], t)
        for option, (name, axis) in zip(("xticks", "yticks"), axes.items(), strict=True):
            if len(axis) < GRID_VALUES:
                labels = list(map(t, model.quantities[name].choices)) or map(t.number, axis)
                chart.opts(**{option: theme.named(labels)}, backend="bokeh")

        def tap(*spot: float) -> None:
            if all(-0.5 < each < len(axes[name]) - 0.5 for name, each in zip(names, spot, strict=True)):
                values = {name: float(f"{axes[name][round(each)]:.4g}") for name, each in zip(names, spot, strict=True)}
                self.visit.model = self.visit.model.with_values(values)

        hint = markup.paragraph(t("Click a cell to set both sliders. The white dot is where they stand."), "lead")
        return [[controls + hint], [Figure(chart, on_tap=tap)]]
