"""Find and correct a station that has drifted from its neighbours, with a double-mass curve."""

import pandas as pd

from deshielo.base.messages import InputError, Message
from deshielo.base.periods import Period
from deshielo.prepare.flags import variable_label
from deshielo.prepare.recipe import Correction, base_name
from deshielo.prepare.stations import filling as fills
from deshielo.prepare.stations.double_mass import DoubleMass, double_mass
from deshielo.prepare.stations.screening import TOTALS
from deshielo_app.charts import quality as charts
from deshielo_app.pages.data.station_section import StationSection
from deshielo_app.text import markup
from deshielo_app.text.language import period_name
from deshielo_app.widgets.board import Rows


class DoubleMassCurve(StationSection):
    tab = "double_mass"
    title = Message("Double mass")
    by_station = True

    def rows(self) -> Rows:
        t = self.t
        lines = [
            f"{t(variable_label(correction.variable))} · {self.screened.name(correction.station)} · "
            f"{self._correction_text(correction)}"
            for correction in self.recipe.corrections
        ]
        applied = self.undo_list("corrections", lines)
        others = fills.by_correlation(self.readings.values, self.station)
        if not others:
            lack = t(
                "A double-mass curve needs a second station with this variable. Import one from a similar climate."
            )
            return [[self.lacking(lack) + applied]]
        references = {station: self.names[station] for station in others} | {"": t("Mean of the other stations")}
        controls = self.select("reference", t("Reference"), references, others[0])
        controls += self.form.date(self.key("break"), t("Date of the break, if known"), "")
        try:
            result = self._curve()
        except InputError as error:
            return [[markup.fields(controls) + markup.note(t(error.message)) + applied]]
        date = t.date(result.break_date.date())
        if result.broken:
            verdict = markup.note(t("The station changes against its reference on {date}.", date=date))
        else:
            verdict = markup.note(t("No significant change. The best candidate is {date}.", date=date), "good")
        tests = result.tests
        figures = {
            t("Slope before"): t.number(result.slopes[0], 3),
            t("Slope after"): t.number(result.slopes[1], 3),
            t("Means (t)"): f"{t.number(tests.t, 2)} (p {t.number(tests.t_p, 3)})",
            t("Spreads (F)"): f"{t.number(tests.f, 2)} (p {t.number(tests.f_p, 3)})",
        }
        ways = {"slope": t("the slope of the rest")}
        if base_name(self.variable) not in TOTALS:  # a shift would put rain on dry days
            ways["moments"] = t("the mean and spread of the rest")
        sides = {"earlier": t("the earlier years"), "later": t("the later years")}
        choice = markup.fields(self.select("side", t("Correct"), sides), self.select("way", t("To match"), ways))
        advice = t("Correct only if you know of a cause, such as a moved gauge. The raw values are kept.")
        try:
            offer = markup.paragraph(self._correction_text(self._correction(result)), "lead")
            kind = "primary" if result.broken else ""
            offer += markup.fields(self.button(t("Apply the correction"), self._correct, kind))
        except InputError as error:
            offer = markup.note(t(error.message))
        side = verdict + markup.tiles(figures) + markup.paragraph(advice, "quiet") + choice + offer + applied
        return [[markup.fields(controls)], [charts.double_mass(result, self.names[self.station], t), side]]

    def _correction_text(self, correction: Correction) -> str:
        formula = self.t("× {factor:.3f} {shift:+.2f}", factor=correction.factor, shift=correction.shift)
        return f"{period_name(correction.period)} · {formula}".removesuffix(f" +0{self.t.decimal}00")

    def _curve(self) -> DoubleMass:
        reference = self.form[self.key("reference")]
        date = self.form[self.key("break")]
        values = self.readings.values
        when = pd.Timestamp(Period.of(f"{date}:{date}").start) if date else None
        references = values[[reference]] if reference else values.drop(columns=self.station)
        return double_mass(values[self.station], references, self.variable, when)

    def _correction(self, result: DoubleMass) -> Correction:
        earlier = self.form[self.key("side")] == "earlier"
        moments = self.form[self.key("way")] == "moments"
        return result.correction(earlier=earlier, moments=moments)

    def _correct(self) -> None:
        self.save(corrections=(*self.recipe.corrections, self._correction(self._curve())))
