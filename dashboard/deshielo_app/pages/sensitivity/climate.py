"""What if it is warmer, or drier?"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from deshielo.base.messages import Message
from deshielo.fitting import what_if
from deshielo.models.parameters import Model
from deshielo_app.charts import sensitivity as charts
from deshielo_app.pages.sensitivity.study import VOLUME, Study
from deshielo_app.reports import climate as reports
from deshielo_app.text import markup
from deshielo_app.text.tables import Sheet
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Figure, Slider, Sliders


class WhatIf(Study):
    tab = "climate"
    title = Message("What if…")

    def __init__(self, page: Any) -> None:
        super().__init__(page)
        self._change = {"warming": 2.0, "precip": 0.0}

    def _sliders(self) -> Sliders:
        t = self.t
        sliders = [
            Slider("warming", t("Temperature change"), -4, 6, unit="°C"),
            Slider("precip", t("Precipitation change"), -50, 50, unit="%"),
        ]
        return Sliders({t("A different climate"): sliders}, self._change, self._move, width=330)

    def _move(self, values: dict[str, Any]) -> None:
        self.form.typed.update({name: str(value) for name, value in values.items()})
        wanted = self._change | {name: self.form.value(name) for name in values}
        what_if.in_climate(self.visit.basin, self.visit.model, wanted["warming"], wanted["precip"])
        self._change = wanted

    def rows(self) -> Rows:
        t, (basin, model, period) = self.t, self.ready()
        change = self._change["warming"], self._change["precip"]
        changed = what_if.in_climate(basin, model, *change)
        runs = self.page.run(), *self.page.runs(changed)
        (before, was), (after, now) = map(what_if.climate_summary, runs)

        spread, shares = None, np.empty(0)
        if model.alternatives:
            today, then = what_if.regimes_of_good_sets(basin, model, period, *change)
            spread = then - today
            shares = what_if.melt_volume(then, basin.latitude) / what_if.melt_volume(today, basin.latitude) - 1
        text = markup.tag("h2", reports.headline(was, now, shares, t)) + markup.tiles(reports.figures(was, now, t))
        if not self.visit.gauge and np.isfinite(was[VOLUME]):
            sources_today, sources_then = self._by_source((model, changed), runs)
            text += markup.paragraph(reports.sources(sources_today, sources_then, t))
        text += reports.doubts(basin, model, t)
        columns = {t("Month"): map(t.month, before.index), t("Simulated today"): before, t("With the change"): after}
        return [
            [self._sliders(), text],
            [
                Figure(charts.changed_regime(before, after, spread, t), self.page.view_key),
                Sheet.of(t("Monthly flow (m³/s)"), columns, width=340),
            ],
        ]

    def _by_source(self, models: Sequence[Model], runs: Sequence[xr.Dataset]) -> list[dict[str, float]]:
        if not self.visit.basin.glacier_share.any():
            return [what_if.volume_by_source(run, run) for run in runs]
        iceless = self.page.runs(*map(what_if.without_ice, models), queue="iceless")
        return list(map(what_if.volume_by_source, runs, iceless))
