"""What if it is warmer, or drier?"""

import datetime as dt
from typing import Any

import numpy as np

from deshielo.base.messages import Message
from deshielo.fitting import what_if
from deshielo_app.charts import sensitivity as charts
from deshielo_app.pages.sensitivity.study import VOLUME, Study
from deshielo_app.text import markup
from deshielo_app.text.tables import Sheet
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.custom import Sliders
from deshielo_app.widgets.plot import Figure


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
