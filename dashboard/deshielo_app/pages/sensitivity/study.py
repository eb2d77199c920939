"""What the tabs of Sensibilidad share."""

from typing import Any

import numpy as np

from deshielo.base.variables import Array
from deshielo.fitting import sweeps
from deshielo.fitting.space import acting
from deshielo.models.engine.batch import LANES
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.section import Section
from deshielo_app.reports import simulation as reports

SLOW_VALUES = 5  # of a parameter, where every value may cost a run of seconds
VOLUME = "melt_volume_hm3"


class Study(Section[ModelPage]):
    controls = ""  # HTML of its own fields

    def meanwhile(self) -> str:
        return self.controls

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
