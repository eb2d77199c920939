"""Show which energy melts the snow, and in what weather the snow is lost to the air."""

from functools import partial

import pandas as pd
import xarray as xr

from deshielo.base.messages import Listing, Message
from deshielo.models import registry
from deshielo.snow import energy, storage
from deshielo.snow.energy import DRIVERS, TERMS
from deshielo_app.charts import snow as charts
from deshielo_app.pages.catchment import catchment_run, own_subbasin
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.section import Section
from deshielo_app.text import markup
from deshielo_app.text.tables import Sheet
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Figure

FORCING = {
    "wind_ms": Message("wind"),
    "humidity_pct": Message("humidity"),
    "radiation_wm2": Message("radiation"),
    "temp_range_c": Message("the daily range of temperature"),
}


class EnergySection(Section[ModelPage]):
    """This section needs an energy-balance model. With a degree-day model, it offers to switch to one."""

    @property
    def has_energy_balance(self) -> bool:
        return energy.is_energy_balance(self.visit.model)

    def is_offered(self) -> bool:
        return self.visit.river.has_model and self.has_energy_balance

    def rows(self) -> Rows:
        if not self.has_energy_balance:
            return self.degree_day_rows(catchment_run(self.page))
        rows = self.energy_balance_rows(self.page.run())
        if subbasin := own_subbasin(self.page):
            scope = self.t("These figures are of the subbasin {name} alone, without those above it.", name=subbasin)
            return [rows[0], [markup.note(scope, "info")], *rows[1:]]
        return rows

    def energy_balance_rows(self, run: xr.Dataset) -> Rows:
        raise NotImplementedError

    def degree_day_rows(self, run: xr.Dataset) -> Rows:
        return [[self.model_buttons()]]

    def model_buttons(self) -> str:
        t = self.t
        lack = t(
            "This model melts snow by degree-days. One that follows the energy balance shows what melts it, and "
            "where and when it is lost to the air."
        )
        buttons = [
            self.button(t("Switch to {model}", model=t(model.title)), partial(self._switch_to, key))
            for key, model in registry.MODELS.items()
            if energy.is_energy_balance(model)
        ]
        return markup.lacking(lack, *buttons)

    def _switch_to(self, key: str) -> None:
        self.visit.address.model = key

    def estimated_forcing_note(self, run: xr.Dataset, more: str = "") -> str:
        if not (names := energy.estimated_forcing(run)):
            return ""
        warning = self.t("Estimated, not measured: {names}.", names=Listing(FORCING.get(name, name) for name in names))
        return markup.note(f"{warning} {more}".strip())


class Energy(EnergySection):
    """This section shows the energy that melts the snow or, for a degree-day model, the monthly snow budget."""

    tab = "energy"
    title = Message("Energy and sublimation")

    def is_offered(self) -> bool:
        return True

    def _place(self) -> str:
        """Return the name of the land that the figures are of. An energy balance is that of one subbasin."""
        if self.has_energy_balance and (subbasin := own_subbasin(self.page)):
            return self.t("Subbasin {name}", name=subbasin)
        return self.visit.basin.label

    def _no_melt(self) -> str:
        return self.t("{basin}: no snow melts in this period", basin=self._place())

    def degree_day_rows(self, run: xr.Dataset) -> Rows:
        t = self.t
        months = storage.monthly_budget(run)
        answer = self._no_melt()
        if months["melt_mm"].max() > 0:
            month = t.month_name(months["melt_mm"].idxmax())
            answer = t("{basin}: most snow melts in {month}", basin=self._place(), month=month)
        text = markup.tag("h1", answer) + self._mean_year(months)
        return [[text], [Figure(charts.budget(months, t), self.page.view_key)], [self.model_buttons()]]

    def _mean_year(self, months: pd.DataFrame) -> str:
        if months.isna().any(axis=None):
            return ""
        t = self.t
        year = months.sum()
        lead = t(
            "In a mean year, {fallen} mm fall as snow and {melted} mm melt.",
            fallen=t.volume(year["snowfall_mm"]),
            melted=t.volume(year["melt_mm"]),
        )
        if year["sublimation_mm"] > 0:
            lead += " " + t("About {lost} mm are lost to the air.", lost=t.volume(year["sublimation_mm"]))
        return markup.paragraph(lead, "lead")

    def energy_balance_rows(self, run: xr.Dataset) -> Rows:
        t = self.t
        months, melting = energy.melt_energy(run)
        if melting.isna().all():
            text = markup.tag("h1", self._no_melt())
        else:
            term = t(TERMS[melting.idxmax()]).lower()
            answer = t("{basin}: {term} melts most of the snow", basin=self._place(), term=term)
            lead = t(
                "While the snow melts, that is its largest source of energy, with {power} W/m².",
                power=t.number(melting.max(), 0),
            )
            text = markup.tag("h1", answer) + markup.paragraph(lead, "lead")
        columns = {t("Term"): [*map(t, TERMS.values()), t("Sum")], "W/m²": ([*melting, melting.sum(min_count=1)], 0)}
        return [
            [text + self.estimated_forcing_note(run)],
            [Figure(charts.energy(months, t), self.page.view_key), Sheet.of(t("While melting"), columns, width=300)],
        ]


class Drivers(EnergySection):
    tab = "drivers"
    title = Message("Weather that drives sublimation")

    def energy_balance_rows(self, run: xr.Dataset) -> Rows:
        t = self.t
        table = energy.correlations(run)
        lead = t(
            "How daily sublimation follows the weather, on days with snow. At Los Leones, Maluk (2009) found "
            "about 0.3 with wind and with dry air, and almost none with temperature."
        )
        caution = self.estimated_forcing_note(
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
