"""Give the views of Sensibilidad their shared inputs and fields."""

import numpy as np

from deshielo.base.periods import Period
from deshielo.base.variables import Array
from deshielo.basin.basin import Basin
from deshielo.fitting import sweeps
from deshielo.fitting.space import effective_parameters
from deshielo.models.engine.batch import LANES
from deshielo.models.parameters import Model
from deshielo_app.pages.calibrating import Calibrating
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.reports import simulation as reports
from deshielo_app.text import markup

SLOW_VALUES = 5  # of a parameter, where every value may cost a run of seconds
VOLUME = "melt_volume_hm3"
SCORES = ("kge_prime", "kge", "nse")  # the measures that are best where they are highest


class Study(Calibrating[ModelPage]):
    def controls(self) -> str:
        """Return the HTML of the study's fields. Making it gives the fields their defaults."""
        return ""

    def loading_html(self) -> str:
        return "" if self.visit.gauge else self.controls()  # which would run the basins upstream

    def error_actions(self) -> str:
        return self.controls()

    def inputs(self) -> tuple[Basin, Model, Period]:
        """Return the basin, model and period. Raise `Compiling` or `Working` until the model can run."""
        self.page.require_compiled(self.visit.model, 1, LANES)
        if self.visit.gauge:
            self.page.run()  # a slow model's upstream runs belong in the background
        return self.visit.basin, self.visit.model, self.visit.period

    def heading(self, answer: str) -> str:
        return markup.tag("h1", f"{self.visit.basin.label}: {answer}")

    def values_to_try(self, name: str, count: int, span: tuple[float, float] | None = None) -> Array:
        """Return all of a parameter's choices, or else values across its range."""
        model = self.visit.model
        if choices := model.quantities[name].choices:
            return np.arange(len(choices), dtype=float)
        return sweeps.sweep_values(self.visit.basin, model, name, SLOW_VALUES if model.is_slow else count, span)

    def value_text(self, name: str, value: float) -> str:
        """Return a parameter's value with its unit, to two significant digits."""
        quantity = self.visit.model.quantities[name]
        t = self.t
        if quantity.choices:
            return f"“{t(quantity.choices[int(value)])}”"
        number = t.stated(float(f"{value:.2g}"))
        return number if quantity.unit == "-" else f"{number} {t(quantity.unit)}"

    def set_sliders(self, values: dict[str, float]) -> None:
        rounded = {name: float(f"{value:.4g}") for name, value in values.items()}
        self.visit.model = self.visit.model.with_values(rounded)

    def parameter_field(self, name: str, label: str, default: str) -> str:
        quantities = effective_parameters(self.visit.model, self.visit.basin)
        options = {key: reports.parameter_label(quantity, self.t) for key, quantity in quantities.items()}
        return self.form.select(name, label, options, default)

    def target_field(self) -> str:
        measures = sweeps.MEASURES if self.page.observed().count() > 2 else {VOLUME: sweeps.MEASURES[VOLUME]}
        return self.form.select("target", self.t("Effect on"), self.t.options(measures))
