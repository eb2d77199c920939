"""Sensibilidad: which parameters matter, and what if the climate changes?"""

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd

from deshielo.fitting import sensitivity as studies
from deshielo.fitting import sweeps, what_if
from deshielo.fitting.space import acting
from deshielo.messages import Message
from deshielo.models.batch import LANES, run_sets
from deshielo.variables import Array
from deshielo_app import markup, reports
from deshielo_app.charts import sensitivity as charts
from deshielo_app.charts import theme
from deshielo_app.charts.simulation import compared
from deshielo_app.pages.base import Host, Section
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.tables import Sheet
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.custom import Sliders
from deshielo_app.widgets.plot import Figure

SWEEP_VALUES, FAN_VALUES, GRID_VALUES = 50, 5, 21
SLOW_VALUES = 5  # in place of each of those, where every value may cost a run of seconds
FAN_YEARS = 4  # the last of the period; with more, the lines of a fan merge
VOLUME = "melt_volume_hm3"


class Study(Section):
    def ready(self) -> tuple[Any, Any, Any]:
        self.page.need(self.visit.model, 1, LANES)
        if self.visit.gauge:
            self.page.run()  # a slow model's upstream runs belong in the background
        return self.visit.basin, self.visit.model, self.visit.period

    def values(self, name: str, count: int, span: tuple[float, float] | None = None) -> Array:
        """Those to try of a parameter: all of its choices, or some across its range."""
        model = self.visit.model
        if choices := model.quantities[name].choices:
            return np.arange(len(choices), dtype=float)
        return sweeps.spaced(self.visit.basin, model, name, SLOW_VALUES if model.is_slow else count, span)

    def parameter(self, name: str, label: str, default: str) -> str:
        options = {
            key: reports.parameter_label(each, self.t)
            for key, each in acting(self.visit.model, self.visit.basin).items()
        }
        return self.form.select(name, label, options, default)

    def target(self) -> str:
        measures = sweeps.MEASURES if self.page.observed().count() > 2 else {VOLUME: sweeps.MEASURES[VOLUME]}
        return self.form.select("target", self.t("Effect on"), self.t.options(measures))


class OneParameter(Study):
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
                self.host.act(lambda: setattr(self.visit, "model", self.visit.model.with_values(values)))

        hint = markup.paragraph(t("Click a cell to set both sliders. The white dot is where they stand."), "lead")
        return [[controls + hint], [Figure(chart, on_tap=tap)]]


class Ranking(Study):
    title = Message("What matters most")

    def rows(self) -> Rows:
        t, form, (basin, model, period) = self.t, self.form, self.ready()
        controls = [form.select("method", t("Method"), t.options(studies.METHODS)), self.target()]
        self.controls, target = markup.fields(*controls), form["target"]
        if form["method"] == "tornado":
            table = self.page.computed(
                ("tornado", target),
                lambda _: studies.sensitivity(basin, model, period, method="tornado", target=target),
            )
        else:
            samples = studies.default_samples(model, form["method"])
            controls.append(form.number(f"samples:{form['method']}", t("Samples"), samples))
            controls.append(markup.button("run", t("Run the study"), "primary"))
            table = self.visit.results.get(self._key())
        if table is None:
            return [
                [
                    markup.fields(*controls)
                    + markup.paragraph(t("This study explores the whole range of every free parameter."), "lead")
                ]
            ]
        first = ", ".join(t(model.quantities[name].label).lower() for name in table.index[:3])
        lead = markup.paragraph(t("The most influential: {names}.", names=first), "lead")
        return [
            [markup.fields(*controls) + lead],
            [charts.ranking(table, model, form["target"], t)],
            [reports.sensitivity(table, model, t)],
        ]

    def _key(self) -> tuple[Any, ...]:
        model = self.visit.model
        held = tuple(value for name, value in model.values.items() if not model.quantities[name].free)
        return "study", self.page.view_key, model.key, held, self.form["method"], self.form["target"]

    def on_change(self, name: str) -> None:
        if self.visit.model.is_slow:
            return  # minutes of work wait for the button
        self.rows()  # gives the form the method's defaults
        if self.form["method"] != "tornado" and self._key() not in self.visit.results:
            self.on_run("")

    def on_run(self, _: str) -> None:
        arguments, key, method = self.ready(), self._key(), self.form["method"]
        options: dict[str, Any] = {
            "method": method,
            "target": self.form["target"],
            "samples": int(self.form.value(f"samples:{method}")),
        }
        self.host.start(
            self.t(studies.METHODS[method]),
            lambda report: studies.sensitivity(*arguments, **options, progress=report),
            lambda table: self.visit.results.update({key: table}),
        )


class WhatIf(Study):
    title = Message("What if…")

    def __init__(self, page: Any) -> None:
        super().__init__(page)
        t = self.t
        items = [
            Sliders.item("warming", t("Temperature change"), -4, 6, unit="°C"),
            Sliders.item("precip", t("Precipitation change"), -50, 50, unit="%"),
        ]
        self._change = self.visit.results.setdefault("climate", {"warming": 2.0, "precip": 0.0})
        groups = [{"title": t("A different climate"), "open": True, "items": items}]
        self._sliders = Sliders(self._slide, groups=groups, decimal=t.decimal, width=330, sizing_mode=None)

    def _slide(self, values: dict[str, Any]) -> None:
        def change() -> None:
            self.form.typed.update({name: str(value) for name, value in values.items()})
            wanted = self._change | {name: self.form.value(name) for name in values}
            what_if.in_climate(self.visit.basin, self.visit.model, wanted["warming"], wanted["precip"])
            self._change.update(wanted)
            self.draw()

        self.host.act(change, quick=True)

    def rows(self) -> Rows:
        t, (basin, model, _) = self.t, self.ready()
        self._sliders.values = dict(self._change)
        changed = what_if.in_climate(basin, model, self._change["warming"], self._change["precip"])
        (before, was), (after, now) = (
            what_if.climate_summary(run) for run in (self.page.run(), *self.page.runs(changed))
        )
        days = [t.day(dt.date(2001, 1, 1) + dt.timedelta(days=each["peak_day"] - 1)) for each in (was, now)]
        share = now[VOLUME] / was[VOLUME] - 1 if was[VOLUME] else np.nan
        figures = {
            t("Melt-season volume"): f"{t.number(was[VOLUME])} → {t.number(now[VOLUME])} hm³",
            t("Peak flow"): " → ".join(days),
            t("Peak snow"): f"{t.number(was['peak_swe_mm'])} → {t.number(now['peak_swe_mm'])} mm",
        }
        shift = (now["peak_day"] - was["peak_day"] + 182) % 365 - 182
        lead = t("The melt volume changes by {share}.", share="+" * bool(share >= 0.005) + t.percent(share))
        if abs(shift) > 1:
            moved = (
                Message("The peak comes {days:.0f} days earlier.", days=-shift)
                if shift < 0
                else Message("The peak comes {days:.0f} days later.", days=shift)
            )
            lead += f" {t(moved)}"
        caution = markup.paragraph(
            t("Glaciers keep their area, so a lasting warming would give less water than this."), "quiet"
        )
        columns = {t("Month"): map(t.month, before.index), t("Simulated today"): before, t("With the change"): after}
        return [
            [self._sliders, markup.tag("h2", lead) + markup.tiles(figures) + caution * bool(basin.glacier_share.any())],
            [
                Figure(charts.changed_regime(before, after, t), self.page.view_key),
                Sheet.of(t("Monthly flow (m³/s)"), columns, width=340),
            ],
        ]


class Heading(Section):
    def rows(self) -> Rows:
        self.page.run()
        return [[markup.tag("h1", f"{self.visit.basin.label} · {self.t(self.visit.model.title)}")]]


class SensitivityPage(ModelPage):
    title = Message("Sensitivity")

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        tabs = {
            "one": OneParameter(self),
            "two": TwoParameters(self),
            "ranking": Ranking(self),
            "climate": WhatIf(self),
        }
        self.compose(Heading(self), tabs)
