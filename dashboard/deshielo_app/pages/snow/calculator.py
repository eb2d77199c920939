"""Estimate a month's sublimation from wind, humidity and elevation, without running a model."""

import math
from collections.abc import Hashable

import param

from deshielo.base.messages import InputError, Message
from deshielo.base.periods import months_from
from deshielo.models.parameters import ModelKey
from deshielo.snow import sublimation_formula as formulas
from deshielo.snow.energy import is_energy_balance
from deshielo_app.pages.model_page import ModelDetail
from deshielo_app.text import markup
from deshielo_app.text.tables import Sheet
from deshielo_app.widgets.board import Rows

MIDWINTER = 4  # months into the hydrological year


class SublimationCalculator(ModelDetail):
    """This section applies the sublimation formula. Its fields have no bounds, as the formula checks them."""

    tab = "calculator"
    title = Message("Sublimation calculator")
    wind = param.Number(4, label="Mean wind (m/s)")
    humidity = param.Number(40, label="Mean humidity (%)")
    days = param.Number(100, label="Days with snow (%)")
    swe = param.Number(None, allow_None=True, label="Snow available (mm)")

    @property
    def _run_key(self) -> Hashable:
        return self.visit.whole_basin, self.page.view_key, ModelKey(self.visit.model)

    def rows(self) -> Rows:
        t = self.t
        form = self.form
        basin = self.visit.whole_basin
        months = {str(month): t.month_name(month) for month in months_from(basin.first_month)}
        refitted = self.visit.cache.find("refitted formula", self._run_key)
        sources = {"": t("Published (Maluk 2009)")} | ({"own": t("Refitted to this run")} if refitted else {})
        fields = markup.fields(
            form.select("month", t("Month"), months, list(months)[MIDWINTER]),
            self.field("wind"),
            self.field("humidity"),
            form.number("elevation", t("Elevation (m)"), round(basin.mean_elevation_m, -1)),
            self.field("days"),
            self.field("swe"),
            form.select("source", t("Coefficients"), sources),
        )
        formula = refitted if refitted and form["source"] else formulas.PUBLISHED
        about = t(
            "Loss = share of days with snow × (wind × (1 − humidity/100))^A × (B + C × ln elevation). It was fitted to "
            "simulated months, so R² tells how well it follows a model, and not nature."
        )
        side = markup.paragraph(about, "quiet")
        if is_energy_balance(self.visit.model):
            side += markup.fields(self.button(t("Refit to this run"), self._refit))
        return [[self._answer(formula) + fields], [self._coefficients(formula), side]]

    def _answer(self, formula: formulas.Formula) -> str:
        """Return the estimate as a sentence. A fault is returned as a note, so that the fields stay in view."""
        t = self.t
        form = self.form
        try:
            found = formula.estimate(
                int(form["month"]),
                self.wind,
                self.humidity,
                form.value("elevation"),
                self.visit.whole_basin.latitude,
                self.days / 100,
                math.inf if self.swe is None else self.swe,
            )
        except InputError as error:
            return markup.note(t(error.message), "error")
        lead = t("In such a month the snow loses about {depth} mm to the air.", depth=t.volume(found.loss_mm))
        return markup.paragraph(lead, "lead") + markup.notes(map(t, found.cautions))

    def _coefficients(self, formula: formulas.Formula) -> Sheet:
        t = self.t
        fits = formula.seasons.values()
        columns = {
            t("Season"): [t(formulas.SEASONS[name]) for name in formula.seasons],
            "A": ([fit.a for fit in fits], 3),
            "B": ([fit.b for fit in fits], 3),
            "C": ([fit.c for fit in fits], 3),
            t("Months"): [fit.months for fit in fits],
            "R²": ([fit.r2 for fit in fits], 2),
        }
        return Sheet.of(t("Coefficients"), columns, is_of_basin=formula is not formulas.PUBLISHED)

    def _refit(self) -> None:
        months = formulas.snow_months(self.page.run())
        self.visit.cache.put("refitted formula", self._run_key, formulas.refit(months, self.visit.whole_basin.latitude))
        self.form.typed["source"] = "own"
