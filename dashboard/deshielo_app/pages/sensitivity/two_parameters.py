"""Show a heat map of a score or of the melt volume over a grid of two parameters."""

from collections.abc import Callable
from functools import partial

import holoviews as hv
import numpy as np
import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.base.variables import Array
from deshielo.fitting import sweeps
from deshielo_app.charts import sensitivity as charts
from deshielo_app.charts import theme
from deshielo_app.pages.model_page import ModelDetail
from deshielo_app.pages.sensitivity.study import SCORES, Study
from deshielo_app.reports import simulation as reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Figure

GRID_VALUES = 21

Axes = dict[str, Array]  # the values of the parameter across, and of the one up


class ParameterGrid(Study):
    tab = "two"
    title = Message("Two parameters")

    def controls(self) -> str:
        across = self.parameter_field("across", self.t("Across"), "precip_factor")
        up = self.parameter_field("up", self.t("Up"), "temp_offset")
        return markup.fields(across, up, self.target_field())

    def axes(self) -> Axes:
        self.inputs()
        self.controls()
        if self.form["across"] == self.form["up"]:
            raise InputError("Choose two different parameters.")
        return {name: self.values_to_try(name, GRID_VALUES) for name in (self.form["across"], self.form["up"])}

    def rows(self) -> Rows:
        axes = self.axes()
        table = self.grid(axes)
        hint = markup.paragraph(self.t("Click a cell to set both sliders. The white dot is where they stand."), "lead")
        figure = Figure(self._chart(table, axes), on_tap=partial(self._take_cell, axes))
        return [[self._answer(table, axes) + hint], [self.controls()], [figure]]

    def grid(self, axes: Axes) -> pd.DataFrame:
        basin, model, period = self.inputs()
        across = next(iter(axes))

        def work(report: Callable[[float], None]) -> pd.DataFrame:
            parts = np.array_split(axes[across], len(axes[across]) if model.is_slow else 1)
            tables = []
            for part in parts:
                tables.append(sweeps.sweep(basin, model, axes | {across: part}, period))
                report(len(tables) / len(parts))
            return pd.concat(tables, ignore_index=True)

        fixed = model.with_values({name: axis[0] for name, axis in axes.items()})
        return self.page.cached("grid", tuple(axes), work, fixed)

    def _answer(self, table: pd.DataFrame, axes: Axes) -> str:
        t = self.t
        target = self.form["target"]
        measure = sweeps.MEASURES[target]
        values = table[target]
        if target not in SCORES or values.isna().all():
            ends = {"low": t.number(values.min()), "high": t.number(values.max())}
            return self.heading(t("“{measure}” runs from {low} to {high}", measure=measure, **ends))
        best = table.loc[values.idxmax()]
        across, up = (self.value_text(name, best[name]) for name in axes)
        cell = {"score": t.number(best[target], 2), "across": across, "up": up}
        return self.heading(t("{measure} is best, {score}, at {across} and {up}", measure=measure, **cell))

    def _chart(self, table: pd.DataFrame, axes: Axes) -> hv.Overlay:
        t = self.t
        model = self.visit.model
        chart = charts.heat_map(table, model, self.form["target"], t)
        for option, (name, axis) in zip(("xticks", "yticks"), axes.items(), strict=True):
            if len(axis) < GRID_VALUES:
                labels = list(map(t, model.quantities[name].choices)) or map(t.number, axis)
                chart.opts(**{option: theme.named(labels)}, backend="bokeh")
        return chart

    def _take_cell(self, axes: Axes, x: float, y: float) -> None:
        cell = dict(zip(axes, (round(x), round(y)), strict=True))
        if all(0 <= position < len(axes[name]) for name, position in cell.items()):
            self.set_sliders({name: axes[name][position] for name, position in cell.items()})


class GridTable(ModelDetail):
    tab = "grid"
    title = Message("Figures for each pair")

    def rows(self) -> Rows:
        study = self.page.part(ParameterGrid)
        return [[reports.sweep(study.grid(study.axes()), self.visit.model, self.t)]]
