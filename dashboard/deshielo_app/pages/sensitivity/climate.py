"""Show what a change of temperature and precipitation does to the river."""

from collections.abc import Sequence

import numpy as np
import param
import xarray as xr

from deshielo.base.messages import Message
from deshielo.fitting import what_if
from deshielo.models.parameters import Model
from deshielo.snow.catchment import subbasins_above
from deshielo_app.charts import sensitivity as charts
from deshielo_app.pages.catchment import own_subbasin
from deshielo_app.pages.model_page import ModelDetail
from deshielo_app.pages.sensitivity.study import VOLUME, Study
from deshielo_app.reports import climate as reports
from deshielo_app.text import markup
from deshielo_app.text.tables import Sheet
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Figure, Slider, Sliders


class WhatIf(Study):
    """This section compares today's flow regime with that of a changed climate."""

    tab = "climate"
    title = Message("What if…")

    warming = param.Number(2.0, doc="°C")
    precip = param.Number(0.0, doc="change in per cent")

    def runs(self) -> tuple[list[Model], list[xr.Dataset]]:
        """Return the models and the runs of today's climate and of the changed one."""
        basin, model, _ = self.inputs()
        changed = what_if.in_climate(basin, model, self.warming, self.precip)
        return [model, changed], [self.page.run(), *self.page.runs(changed)]

    def rows(self) -> Rows:
        t = self.t
        basin, model, period = self.inputs()
        models, runs = self.runs()
        (before, baseline), (after, scenario) = map(what_if.climate_summary, runs)
        spread = None
        shares = np.empty(0)
        if model.alternatives:
            today, then = what_if.regimes_of_good_sets(basin, model, period, self.warming, self.precip)
            spread = then - today
            shares = what_if.volume_change(today, then, basin.latitude)

        lead = reports.range_and_peak(baseline, scenario, runs[0], shares, t)
        if not self.visit.gauge and np.isfinite(baseline[VOLUME]) and what_if.holds_a_year(runs[0]):
            sources_today, sources_then = self._by_source(models, runs)
            lead.append(reports.sources(sources_today, sources_then, t))
        text = self.heading(reports.headline(baseline, scenario, runs, self.warming, self.precip, t))
        text += markup.paragraph(" ".join(lead), "lead")
        text += markup.tiles(reports.figures(baseline, scenario, runs, own_subbasin(self.page), t))
        if model.fitted:
            doubts = reports.uncertainty_note(model, t)
        else:
            doubts = self.calibration_offer(t("The model is not calibrated, so these figures say little of the river."))
        if any(land.glacier_share.any() for land in subbasins_above(basin).values()):
            ice = t("Glaciers keep their area, so a lasting warming would give less water than this.")
            doubts += markup.paragraph(ice, "quiet")
        regime = Figure(charts.changed_regime(before, after, spread, t), self.page.view_key)
        return [[text], [regime, self._sliders()], [doubts]]

    def _sliders(self) -> Sliders:
        t = self.t
        sliders = [
            Slider("warming", t("Temperature change"), -4, 6, unit="°C"),
            Slider("precip", t("Precipitation change"), -50, 50, unit="%"),
        ]
        return Sliders({t("A different climate"): sliders}, self._change(), self._move, width=280)

    def _change(self) -> dict[str, float]:
        return {"warming": self.warming, "precip": self.precip}

    def _move(self, values: dict[str, float]) -> None:
        wanted = self._change() | values
        what_if.in_climate(self.visit.basin, self.visit.model, wanted["warming"], wanted["precip"])  # raises if refused
        self.param.update(wanted)

    def _by_source(self, models: Sequence[Model], runs: Sequence[xr.Dataset]) -> list[dict[str, float]]:
        if not self.visit.basin.glacier_share.any():
            return [what_if.volume_by_source(run, run) for run in runs]
        iceless = self.page.runs(*map(what_if.without_ice, models), queue="iceless")
        return list(map(what_if.volume_by_source, runs, iceless))


class MonthByMonth(ModelDetail):
    tab = "months"
    title = Message("Month by month")

    def rows(self) -> Rows:
        t = self.t
        _, runs = self.page.part(WhatIf).runs()
        before, after = (what_if.climate_summary(run)[0].dropna() for run in runs)
        columns = {
            t("Month"): map(t.month, before.index),
            t("Simulated today"): (before, t.volume),
            t("With the change"): (after, t.volume),
        }
        return [[Sheet.of(t("Monthly flow (m³/s)"), columns)]]
