"""What the pages about a daily model share: basin, period, model and sliders, and the current run."""

from collections.abc import Hashable
from typing import Any

import pandas as pd
import xarray as xr

from deshielo.base.messages import InputError
from deshielo.base.periods import Period
from deshielo.base.variables import Array
from deshielo.basin.network import NetworkBasin, lumped
from deshielo.fitting.space import acting
from deshielo.models import registry
from deshielo.models.engine.network import narrowed
from deshielo.models.parameters import STAGES, Model, Settings
from deshielo.models.simulate import simulate, simulate_flow
from deshielo_app.charts.simulation import Window
from deshielo_app.pages.background import Work
from deshielo_app.pages.base import Host, Page, Section, offer, offer_basins
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.custom import Sliders
from deshielo_app.widgets.plot import Figure


class PeriodFields(Section):
    def rows(self) -> Rows:
        self.form.forget()
        try:
            period = self.visit.period
        except InputError:  # from a mistyped link
            period = self.visit.basin.record
        dates = (self.form.date("start", self.t("From"), period.start), self.form.date("end", self.t("To"), period.end))
        shortcuts = markup.button("years", self.t("Whole record"), "link") + markup.button(
            "years", self.t("Last 5 years"), "link", "5"
        )
        return [[markup.fields(*dates, even=True) + shortcuts]]

    def on_change(self, name: str) -> None:
        period = Period.of(f"{self.form['start']}:{self.form['end']}")
        self.visit.basin.steps(period)
        self.visit.address.period = str(period)

    def on_years(self, count: str) -> None:
        record = self.visit.basin.record
        start = (record.end - pd.DateOffset(years=int(count or 0), days=-1)).date()
        self.visit.address.period = str(Period(max(start, record.start), record.end)) if count else ""


class ModelPage(Page):
    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._basin = self.select(self.t("Basin"), self.visit.choose_basin)
        self._model = self.select(self.t("Model"), lambda key: setattr(self.visit.address, "model", key))
        self._period = PeriodFields(self)
        self._sliders = Sliders(self._slide, decimal=self.t.decimal)
        self._gauge = self.select(self.t("Gauge"), lambda key: setattr(self.visit.address, "gauge", key))
        self.sidebar.objects = [self._basin, self._gauge, self._period.board.view, self._model, self._sliders]
        self._runs: dict[bool, tuple[Any, xr.Dataset]] = {}
        self._windows: dict[Any, Window] = {}
        self.preview: Model | None = None  # shown in place of the sliders' while a calibration runs

    def forget_progress(self) -> None:
        self.preview = None

    @property
    def stamp(self) -> str:  # type: ignore[override]
        try:
            return self.visit.whole_basin.label if self.visit.whole_basin.synthetic else ""
        except InputError:
            return ""

    @property
    def view_key(self) -> tuple[str, ...]:
        """While this stays the same, charts keep their zoom."""
        return self.visit.basin_key, self.visit.gauge, str(self.visit.period)

    def computed(self, key: Hashable, work: Work, *models: Model, queue: str = "detail") -> Any:
        """What `work` gives: at once or, if it runs a slow model, in the background, raising `Working` meanwhile.

        `models` are those that it runs, by default the sliders'. `key` is whatever else it depends on, apart
        from the basin and period. `work` must not read the visit, which may change while it runs.
        """
        models = models or (self.visit.model,)
        if not any(model.is_slow for model in models):
            return work(lambda _: None)
        whole_key = key, self.visit.whole_basin, self.view_key, *map(Settings, models)
        return self.visit.background.result(queue, whole_key, work)

    def runs(self, *models: Model, queue: str = "detail", only_flow: bool = False) -> list[xr.Dataset]:
        """Each model over the chosen basin and period."""
        whole, gauge, period = self.visit.whole_basin, self.visit.gauge, self.visit.period

        def work(report: Any) -> list[xr.Dataset]:
            runs: list[xr.Dataset] = []
            for model in models:
                if runs:
                    report(len(runs) / len(models))
                basin = narrowed(whole, model, gauge) if isinstance(whole, NetworkBasin) else whole
                runs.append((simulate_flow if only_flow else simulate)(basin, model, period))
            return runs

        return self.computed(("runs", only_flow), work, *models, queue=queue) if models else []

    def run(self, only_flow: bool = False) -> xr.Dataset:
        """`only_flow` is for a slider on the move. A slow model is run in full, as its tabs need the same run."""
        self.need(self.visit.model, 1)
        model = self.preview or self.visit.model
        only_flow = only_flow and not model.is_slow
        self._sliders.values = self.visit.model.values
        key = self.visit.whole_basin, self.view_key, model
        if only_flow not in self._runs or self._runs[only_flow][0] != key:
            self._runs[only_flow] = key, self.runs(model, queue="answer", only_flow=only_flow)[0]
        return self._runs[only_flow][1]

    def observed(self) -> pd.Series:
        basin = self.visit.basin
        rows = basin.steps(self.visit.period)
        return pd.Series(basin.observed()[rows], basin.time[rows])

    def recorded_precip(self) -> Array:
        return lumped(self.visit.basin).mean_precip[self.visit.basin.steps(self.visit.period)]

    def zoomable(self, section: Section, chart: Any) -> Figure:
        """`chart` is a function of the visible window, and is called again after a zoom."""
        key = type(section), self.view_key

        def zoom(window: Window) -> None:
            self._windows[key] = window
            section.draw()

        self._windows = {other: each for other, each in self._windows.items() if other[1] == key[1]}
        return Figure(chart(self._windows.get(key)), self.view_key, on_zoom=zoom)

    def draw_controls(self) -> None:
        visit = self.visit
        offer_basins(self._basin, visit, visit.river.key)
        for control in self.sidebar:
            if control not in (self._basin, self._gauge):
                control.visible = visit.river.has_model
        self._gauge.visible = visit.river.has_model and bool(visit.gauge)
        offer(self._model, {key: self.t(model.title) for key, model in registry.MODELS.items()}, visit.model.key)
        if isinstance(whole := visit.whole_basin, NetworkBasin):
            offer(self._gauge, {key: node.name for key, node in whole.network.nodes.items()}, visit.gauge)
        self._period.draw()
        if visit.gauge and visit.model.is_slow:
            self.run()  # or asking for the basin would run everything upstream, here and now
        quantities = acting(visit.model, visit.basin).values()
        groups = {
            self.t(title): [each for each in quantities if each.stage == stage and each.free]
            for stage, title in STAGES.items()
        }
        groups[self.t("Schemes")] = [each for each in quantities if each.choices and not each.free]
        groups[self.t("Usually left alone")] = [each for each in quantities if not (each.free or each.choices)]
        self._sliders.param.update(
            values=visit.model.values,
            groups=[
                {"title": title, "open": position < 2, "items": [self._slider(each) for each in members]}
                for position, (title, members) in enumerate(groups.items())
                if members
            ],
        )

    def _slider(self, quantity: Any) -> dict[str, Any]:
        unit = "" if quantity.unit == "-" else self.t(quantity.unit)
        return Sliders.item(
            quantity.name, self.t(quantity.label), *quantity.softbounds, unit=unit, symbol=quantity.symbol,
            help=self.t(quantity.doc), log=quantity.log, choices=[self.t(each) for each in quantity.choices],
        )  # fmt: skip

    def _slide(self, values: dict[str, Any]) -> None:
        self.host.act(lambda: setattr(self.visit, "model", self.visit.model.with_values(values)), quick=True)
