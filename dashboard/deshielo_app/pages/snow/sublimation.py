"""Show how much snow is lost to the air. The loss is a range where wind or humidity is estimated."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from deshielo.base.messages import Message
from deshielo.base.variables import Array
from deshielo.snow import energy
from deshielo.snow.energy import CLASSES, EXCHANGES, Sublimation
from deshielo_app.charts import snow as charts
from deshielo_app.pages.snow.energy import EnergySection
from deshielo_app.text import markup
from deshielo_app.text.tables import Sheet
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Narrow

ASPECTS = {"north": Message("North"), "east": Message("East"), "south": Message("South"), "west": Message("West")}


class SublimationCharts(EnergySection):
    tab = "sublimation"
    title = Message("Sublimation")

    def cases(self, run: xr.Dataset) -> list[Sublimation]:
        """Return the sublimation of the sliders' run, and then of the runs at the ends of the range."""
        others = self.page.runs(*energy.bracketing_models(self.visit.model, run))
        return [Sublimation.of(case) for case in (run, *others)]

    def classes(self, case: Sublimation) -> dict[str, str]:
        counts = case.by_class["years"]
        return {name: f"{self.t(label)} ({counts[name]:.0f})" for name, label in CLASSES.items() if counts[name]}

    def class_choice(self, case: Sublimation) -> Narrow:
        return Narrow(markup.fields(self.form.select("class", self.t("Years"), self.classes(case))), 200)

    def energy_balance_rows(self, run: xr.Dataset) -> Rows:
        """Return the rows that show the yearly sublimation, in all and by elevation and month."""
        t = self.t
        cases = self.cases(run)
        choice = self.class_choice(cases[0])
        chosen = self.form["class"]
        lead = t(
            "The snow loses {depth} mm a year to the air: {share} % of the precipitation.",
            depth=self._range_text([case.by_class.loc[chosen, "mm"] for case in cases]),
            share=self._range_text([100 * case.by_class.loc[chosen, "share"] for case in cases]),
        )
        why = ""
        if len(cases) > 1:
            why = t("The range runs from calm, moist air to windy, dry air, as far as these are unknown.")
        published, _ = energy.los_leones()
        return [
            [markup.paragraph(lead, "lead") + self.estimated_forcing_note(run, why), choice],
            [
                charts.loss_by_level([case.by_level[chosen] for case in cases], published[chosen], t),
                charts.loss_by_month([case.by_month[chosen] for case in cases], t),
            ],
        ]

    def _range_text(self, values: Sequence[float]) -> str:
        t = self.t
        low = t.amount(min(values))
        return t("from {low} to {high}", low=low, high=t.amount(max(values))) if len(values) > 1 else low


class SublimationTables(SublimationCharts):
    tab = "sublimation_tables"
    title = Message("Sublimation in figures")

    def energy_balance_rows(self, run: xr.Dataset) -> Rows:
        t = self.t
        cases = self.cases(run)
        footnote = t(
            "By band, shares are of what fell while the band had snow. The figures of Los Leones (33° S, 1986-2000) "
            "come from a model, and are given only for scale."
        )
        choice = self.class_choice(cases[0])
        return [
            [self._by_class(cases), self._exchanges(cases)],
            [markup.paragraph(footnote, "quiet"), choice],
            [self._by_band(cases, self.form["class"]), self._by_aspect(cases)],
            [self._published()],
        ]

    def _columns(self, unit: str, cases: Sequence[pd.Series]) -> Mapping[str, tuple[Array, Callable[[float], str]]]:
        """Return one column for a single run, or the lowest and highest values of several."""
        t = self.t
        values = np.array(cases)
        if len(values) == 1:
            return {unit: (values[0], t.amount)}
        return {
            t("From ({unit})", unit=unit): (values.min(axis=0), t.amount),
            t("To ({unit})", unit=unit): (values.max(axis=0), t.amount),
        }

    def _by_class(self, cases: list[Sublimation]) -> Sheet:
        t = self.t
        classes = self.classes(cases[0])
        tables = [case.by_class.loc[list(classes)] for case in cases]
        columns = {
            t("Years"): list(classes.values()),
            **self._columns("mm", [table["mm"] for table in tables]),
            **self._columns("%", [100 * table["share"] for table in tables]),
        }
        return Sheet.of(t("Sublimation by class of year"), columns)

    def _exchanges(self, cases: list[Sublimation]) -> Sheet:
        t = self.t
        columns = {t("Term"): map(t, EXCHANGES.values()), **self._columns("mm", [case.exchanges for case in cases])}
        return Sheet.of(t("Exchange with the air, all years"), columns)

    def _by_band(self, cases: list[Sublimation], chosen: str) -> Sheet:
        t = self.t
        columns = {
            t("Elevation (m)"): (cases[0].by_level.index, 0),
            **self._columns("mm", [case.by_level[chosen] for case in cases]),
            **self._columns("%", [100 * case.share_by_level[chosen] for case in cases]),
        }
        return Sheet.of(f"{t('Sublimation by band')} · {t(CLASSES[chosen])}", columns)

    def _by_aspect(self, cases: list[Sublimation]) -> Sheet | str:
        t = self.t
        aspects = cases[0].by_aspect.index
        if aspects.empty:
            return markup.paragraph(t("These bands have no aspects, so there is no sublimation by aspect."), "quiet")
        columns = {
            t("Aspect"): [t(ASPECTS[aspect]) for aspect in aspects],
            **self._columns("mm", [case.by_aspect for case in cases]),
        }
        return Sheet.of(t("By aspect, all years"), columns)

    def _published(self) -> Sheet:
        t = self.t
        loss, share = energy.los_leones()
        columns = {t("Elevation (m)"): (loss.index, 0)}
        for name in ("dry", "normal", "wet"):
            columns[f"{t(CLASSES[name])} (mm)"] = loss[name], 0
            columns[f"{t(CLASSES[name])} (%)"] = 100 * share[name], 0
        return Sheet.of("Los Leones (Maluk 2009)", columns, is_of_basin=False)
