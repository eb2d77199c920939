"""A month's sublimation from wind, humidity and height, without a run."""

import math

from deshielo.base.messages import InputError, Message
from deshielo.base.periods import months_from
from deshielo.models.parameters import Settings
from deshielo.snow import sublimation_formula as formulas
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.section import Section
from deshielo_app.text import markup
from deshielo_app.text.tables import Sheet
from deshielo_app.widgets.board import Rows


class Calculator(Section[ModelPage]):
    tab = "calculator"
    title = Message("Calculator")

    def rows(self) -> Rows:
        t, form, basin = self.t, self.form, self.visit.whole_basin
        months = {str(month): t.month_name(month) for month in months_from(basin.first_month)}
        own = self.visit.results.get(self._key())
        sources = {"": t("Published (Maluk 2009)")} | ({"own": t("Refitted to this run")} if own else {})
        fields = markup.fields(
            form.select("month", t("Month"), months, list(months)[4]),
            form.number("wind", t("Mean wind (m/s)"), 4),
            form.number("humidity", t("Mean humidity (%)"), 40),
            form.number("elevation", t("Elevation (m)"), round(basin.elevation_m @ basin.area_share, -1)),
            form.number("days", t("Days with snow (%)"), 100),
            form.number("swe", t("Snow available (mm)")),
            form.select("source", t("Coefficients"), sources),
        )
        formula = own if own and form["source"] else formulas.PUBLISHED
        about = t(
            "Loss = share of days with snow × (wind × (1 − humidity/100))^A × (B + C × ln elevation). It was fitted to "
            "simulated months, so R² tells how well it follows a model, and not nature."
        )
        refit = markup.fields(markup.button("refit", t("Refit to this run")))
        return [
            [fields + self._answer(formula)],
            [self._coefficients(formula), markup.paragraph(about, "quiet") + refit],
        ]

    def _answer(self, formula: formulas.Formula) -> str:
        """A fault leaves the fields in place, to be put right."""
        t, form = self.t, self.form
        try:
            found = formula.estimate(
                int(form["month"]),
                form.value("wind"),
                form.value("humidity"),
                form.value("elevation"),
                self.visit.whole_basin.latitude,
                form.value("days") / 100,
                form.value("swe", math.inf),
            )
        except InputError as error:
            return markup.note(t(error.message), "error")
        figure = markup.tiles({t("Lost to the air in the month"): f"{t.number(found.loss_mm, 1)} mm"})
        return figure + "".join(markup.note(t(each)) for each in found.cautions)

    def _key(self) -> tuple[object, ...]:
        return "sublimation formula", self.visit.whole_basin, self.page.view_key, Settings(self.visit.model)

    def _coefficients(self, formula: formulas.Formula) -> Sheet:
        t, fits = self.t, formula.seasons.values()
        columns = {
            t("Season"): [t(formulas.SEASONS[name]) for name in formula.seasons],
            **{name.upper(): ([getattr(each, name) for each in fits], 3) for name in "abc"},
            t("Months"): [each.months for each in fits],
            "R²": ([each.r2 for each in fits], 2),
        }
        return Sheet.of(t("Coefficients"), columns, is_of_basin=formula is not formulas.PUBLISHED)

    def on_refit(self, _: str) -> None:
        months = formulas.snow_months(self.page.run())
        self.visit.results[self._key()] = formulas.refit(months, self.visit.whole_basin.latitude)
        self.form.typed["source"] = "own"
