"""Choose the method that gives the basin's potential evapotranspiration, and compare it with the others."""

from deshielo.base.messages import Message
from deshielo.base.periods import months_from
from deshielo.prepare.pet import PET_LABELS, regimes
from deshielo.prepare.recipe import Pet
from deshielo_app.charts import quality as charts
from deshielo_app.pages.data.station_section import StationSection
from deshielo_app.text import markup
from deshielo_app.text.tables import Sheet
from deshielo_app.widgets.board import Rows


class Evaporation(StationSection):
    tab = "pet"
    title = Message("Potential evapotranspiration")
    by_variable = False

    def rows(self) -> Rows:
        if self.page.unfinished:
            return [[self.lacking(self.t("These records are not yet enough for a basin."))]]
        t = self.t
        pet = self.recipe.pet
        basin = self.page.basin
        fields = [self.select("method", t("Method"), t.options(PET_LABELS), pet.method)]
        method = self.form[self.key("method")]
        more = ""
        if method != "model":
            fields.append(self.number("factor", t("Multiply by"), pet.factor))
        if method == "monthly":
            fields.append(self.check("interpolate", t("Interpolate between months"), pet.interpolate))
            more = self.month_fields({"monthly": (t("mm/day"), pet.monthly)})
        if method == "thornthwaite_simple":
            fields.append(self.number("athorn", t("mm/°C/day; blank to compute it"), pet.athorn))
            more = self.month_fields({"seasonal": (t("Factor"), pet.seasonal)})
        table = regimes(basin, self.recipe.lapse_rate()).loc[months_from(basin.first_month)]
        table = table.rename(columns=t.options(PET_LABELS) | {"basin": t("In use")})
        totals = {t("Method"): table.columns, t("Mean yearly total (mm)"): (table.sum(skipna=False), 0)}
        chart = charts.by_month(table, t("At the basin's mean elevation"), t("mm/month"), t)
        return [
            [markup.fields(*fields, self.apply_button(self._apply)) + more],
            [chart, Sheet.of(t("By method"), totals, width=340)],
        ]

    def _apply(self) -> None:
        pet = Pet(
            self.form[self.key("method")],  # type: ignore[arg-type]
            self.monthly_values("monthly"),
            self.ticked("interpolate") or not self.monthly_values("monthly"),
            self.optional("athorn"),
            self.monthly_values("seasonal"),
            1.0 if self.optional("factor") is None else self.value("factor"),
        )
        self.save(pet=pet)
