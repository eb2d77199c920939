"""Estimate a variable's gradient with elevation from the stations' means."""

from dataclasses import replace
from functools import partial

import numpy as np

from deshielo.base.messages import Message
from deshielo.prepare.stations import areal, coverage, gradients
from deshielo_app.charts import quality as charts
from deshielo_app.pages.data.station_section import StationSection
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows

MOST_VIF = 4  # variance inflation factor of elevation against position
SIGNIFICANT = 0.05  # p-value
CHECKS = {
    "shapiro_p": "Shapiro-Wilk p",
    "durbin_watson": "Durbin-Watson",
    "durbin_watson_p": "Durbin-Watson p",
    "levene_p": "Levene p",
    "vif": "VIF",
}


def gradient_unit(variable: str) -> str:
    return "°C/100 m" if variable == "temp_c" else "%/100 m"


class Gradients(StationSection):
    """This section plots the stations' means against elevation, and offers the fitted gradient for use."""

    tab = "gradients"
    title = Message("Gradients")
    variables = ("precip_mm", "temp_c", "pet_mm")

    def rows(self) -> Rows:
        if self.variable != "precip_mm" or len(self.names) == 1:
            return self._fits()
        return [[self.check("grouped", self.t("Group the stations by correlation"), False)], *self._fits()]

    def _fits(self) -> Rows:
        """Fit the variable against the stations' elevations, and return the chart, the checks and buttons to use it."""
        t = self.t
        values = self.readings.values
        stations = self.screened.stations
        means = coverage.summary(values, self.variable, self.screened.step, self.first_month)["yearly"]
        members = {t("All stations"): list(values)}
        if self.ticked("grouped"):
            found = gradients.groups(coverage.correlation(values), stations)
            members = {t("Group {number}", number=number): group for number, group in enumerate(found, 1)}
        tried = {
            label: gradients.fit_gradient(means[group], stations["elevation_m"], self.variable)
            for label, group in members.items()
        }
        fits = {label: fit for label, fit in tried.items() if fit}
        if not fits:
            lack = t("A gradient needs two stations at different, known elevations, each with a complete year.")
            return [[self.lacking(lack)]]
        text = ""
        unit = gradient_unit(self.variable)
        weights = self.selection.weights
        reference_m = areal.reference_elevation(weights, stations["elevation_m"]) if len(weights) else np.nan
        months = coverage.climatology(values, self.variable, self.screened.step)
        for label, fit in fits.items():
            names = ", ".join(self.names[station] for station in fit.means.index)
            figures = {label: f"{t.number(fit.value, 2)} {unit}", "R²": t.number(fit.r2, 2)}
            if checks := gradients.diagnostics(fit, stations):
                figures[t("Error on a station left out")] = t.number(checks["left_out_rmse"])
                checks["levene_p"] = gradients.levene_p(months[fit.means.index], fit.elevations, self.variable)
                figures |= {name: t.number(checks[key], 2) for key, name in CHECKS.items()}
            text += markup.tiles(figures) + markup.paragraph(names, "quiet")
            if checks.get("vif", 0) > MOST_VIF:
                text += markup.note(t("Elevation goes with position here, so this may be a horizontal trend."))
            if checks.get("durbin_watson_p", 1) < SIGNIFICANT:
                text += markup.note(t("The stations bend away from the line, so one gradient suits them poorly."))
            if checks.get("levene_p", 1) < SIGNIFICANT:
                text += markup.note(t("The line fits some months much worse than others."), "info")
            value = fit.value if self.variable == "temp_c" else fit.relative_slope_at(reference_m)
            use = t("Use it in each band: {value} from the stations in use", value=f"{t.number(value, 2)} {unit}")
            text += markup.fields(self.button(use, partial(self._use, round(float(value), 4))))
        ylabel = charts.with_unit(self.variable, t) if self.variable == "temp_c" else t("Mean yearly total (mm)")
        return [[charts.against_elevation(fits, ylabel, t), text]]

    def _use(self, gradient: float) -> None:
        source = replace(self.recipe.source_of(self.variable), gradient=gradient, per_band=True)
        self.save(sources=self.recipe.sources | {self.variable: source})
