"""The tabs that need an energy balance: melt energy, sublimation and what drives it."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from deshielo.base.messages import Listing, Message
from deshielo.models import registry
from deshielo.snow import energy
from deshielo.snow.energy import CLASSES, DRIVERS, EXCHANGES, TERMS, Sublimation
from deshielo_app.charts import snow as charts
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.section import Section
from deshielo_app.text import markup
from deshielo_app.text.tables import Sheet
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Figure, Narrow

FORCING = {
    "wind_ms": Message("wind"),
    "humidity_pct": Message("humidity"),
    "radiation_wm2": Message("radiation"),
    "temp_range_c": Message("the daily range of temperature"),
}
ASPECTS = {"north": Message("North"), "east": Message("East"), "south": Message("South"), "west": Message("West")}


class EnergyTab(Section[ModelPage]):
    question: ClassVar[Message]

    def rows(self) -> Rows:
        t = self.t
        if energy.is_energy_balance(self.visit.model):
            return self.rows_of(self.page.run())
        lead = t("This model melts snow by degree-days. This tab needs one that follows the snow's energy balance.")
        buttons = [
            markup.button("switch", t("Switch to {model}", model=t(model.title)), value=key)
            for key, model in registry.MODELS.items()
            if energy.is_energy_balance(model)
        ]
        return [[markup.lacking(f"{t(self.question)} {lead}", *buttons)]]

    def rows_of(self, run: xr.Dataset) -> Rows:
        raise NotImplementedError

    def on_switch(self, key: str) -> None:
        self.visit.address.model = key

    def caution(self, run: xr.Dataset, more: str = "") -> str:
        if not (names := energy.estimated(run)):
            return ""
        said = self.t("Estimated, not measured: {names}.", names=Listing(FORCING.get(name, name) for name in names))
        return markup.note(f"{said} {more}".strip())


class Energy(EnergyTab):
    tab = "energy"
    title = Message("Energy")
    question = Message("What melts the snow: the sun, the warm air or the rain?")

    def rows_of(self, run: xr.Dataset) -> Rows:
        t, (months, melting) = self.t, energy.melt_energy(run)
        if melting.isna().all():
            lead = t("No snow melts in this period.")
        else:
            lead = t(
                "While the snow melts, its largest source of energy is {term}, with {power} W/m².",
                term=t(TERMS[melting.idxmax()]).lower(),
                power=t.number(melting.max(), 0),
            )
        columns = {t("Term"): [*map(t, TERMS.values()), t("Sum")], "W/m²": ([*melting, melting.sum(min_count=1)], 1)}
        return [
            [markup.paragraph(lead, "lead") + self.caution(run)],
            [Figure(charts.energy(months, t), self.page.view_key), Sheet.of(t("While melting"), columns, width=280)],
        ]


class Losses(EnergyTab):
    tab = "sublimation"
    title = Message("Sublimation")
    question = Message("How much snow is lost to the air?")

    def rows_of(self, run: xr.Dataset) -> Rows:
        t = self.t
        others = self.page.runs(*energy.bracketing(self.visit.model, run))
        self._cases = cases = [Sublimation.of(each) for each in (run, *others)]
        counts = cases[0].by_class["years"]
        classes = {name: f"{t(label)} ({counts[name]:.0f})" for name, label in CLASSES.items() if counts[name]}
        choice, chosen = self.form.select("class", t("Years"), classes), self.form["class"]
        lead = t(
            "The snow loses {depth} mm a year to the air: {share} % of the precipitation.",
            depth=self._span([each.by_class.loc[chosen, "mm"] for each in cases]),
            share=self._span([100 * each.by_class.loc[chosen, "share"] for each in cases]),
        )
        why = t("The range runs from calm, moist air to windy, dry air, as far as these are unknown.") * bool(others)
        published = energy.los_leones()[0][chosen]
        by_class = {
            t("Years"): list(classes.values()),
            **self._columns("mm", lambda each: each.by_class.loc[list(classes), "mm"]),
            **self._columns("%", lambda each: 100 * each.by_class.loc[list(classes), "share"]),
        }
        by_level = {
            t("Elevation (m)"): (cases[0].by_level.index, 0),
            **self._columns("mm", lambda each: each.by_level[chosen]),
            **self._columns("%", lambda each: 100 * each.share_by_level[chosen]),
        }
        exchanges = {t("Term"): map(t, EXCHANGES.values()), **self._columns("mm", lambda each: each.exchanges)}
        footnote = t(
            "By band, shares are of what fell while the band had snow. The figures of Los Leones (33° S, 1986-2000) "
            "come from a model, and are given only for scale."
        )
        return [
            [markup.paragraph(lead, "lead") + self.caution(run, why), Narrow(markup.fields(choice), 200)],
            [
                charts.loss_by_level([each.by_level[chosen] for each in cases], published, t),
                charts.loss_by_month([each.by_month[chosen] for each in cases], t),
            ],
            [
                Sheet.of(t("Sublimation by class of year"), by_class),
                self._aspects(),
                Sheet.of(t("Exchange with the air, all years"), exchanges),
            ],
            [Sheet.of(f"{t('Sublimation by band')} · {t(CLASSES[chosen])}", by_level), self._published()],
            [markup.paragraph(footnote, "quiet")],
        ]

    def _span(self, values: Sequence[float]) -> str:
        low, high = (self.t.number(each, 0) for each in (min(values), max(values)))
        return self.t("from {low} to {high}", low=low, high=high) if len(values) > 1 else low

    def _columns(self, unit: str, part: Callable[[Sublimation], pd.Series]) -> dict[str, Any]:
        """One column for a single run, and for several the two ends of their range."""
        t, values = self.t, np.array([part(each) for each in self._cases])
        if len(values) == 1:
            return {unit: (values[0], 0)}
        return {
            t("From ({unit})", unit=unit): (values.min(axis=0), 0),
            t("To ({unit})", unit=unit): (values.max(axis=0), 0),
        }

    def _aspects(self) -> Sheet | str:
        t, aspects = self.t, self._cases[0].by_aspect.index
        if aspects.empty:
            return markup.paragraph(t("These bands have no aspects, so there is no sublimation by aspect."), "quiet")
        names = [t(ASPECTS[each]) for each in aspects]
        return Sheet.of(
            t("By aspect, all years"), {t("Aspect"): names, **self._columns("mm", lambda each: each.by_aspect)}
        )

    def _published(self) -> Sheet:
        t, (loss, share) = self.t, energy.los_leones()
        columns = {t("Elevation (m)"): (loss.index, 0)}
        for name in list(CLASSES)[1:]:
            columns |= {f"{t(CLASSES[name])} (mm)": (loss[name], 0), f"{t(CLASSES[name])} (%)": (100 * share[name], 0)}
        return Sheet.of("Los Leones (Maluk 2009)", columns, is_of_basin=False)


class Drivers(EnergyTab):
    tab = "drivers"
    title = Message("Drivers")
    question = Message("In what weather is most snow lost to the air?")

    def rows_of(self, run: xr.Dataset) -> Rows:
        t, table = self.t, energy.correlations(run)
        lead = t(
            "How daily sublimation follows the weather, on days with snow. At Los Leones, Maluk (2009) found "
            "about 0.3 with wind and with dry air, and almost none with temperature."
        )
        caution = self.caution(
            run, t("A correlation with estimated weather describes the estimate; constant weather has none.")
        )
        columns = {
            t("Elevation (m)"): (table.index, 0),
            **{t(label): (table[name], 2) for name, label in DRIVERS.items()},
            t("Days"): (table["days"], 0),
        }
        return [
            [markup.paragraph(lead, "lead") + caution],
            [Figure(charts.drivers(table, t), self.page.view_key), Sheet.of(t("Correlation (r)"), columns, width=440)],
        ]
