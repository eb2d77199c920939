"""Show the temperature and precipitation that the model gives each elevation band."""

from functools import partial

from deshielo.base.messages import Message
from deshielo.fitting.what_if import holds_a_year
from deshielo.snow.storage import climate_by_level
from deshielo_app.charts import basin as charts
from deshielo_app.pages.catchment import catchment_run
from deshielo_app.pages.data.records_page import RecordsPage
from deshielo_app.pages.section import Section
from deshielo_app.text import markup
from deshielo_app.text.language import years_name
from deshielo_app.widgets.board import Rows


class BandClimate(Section[RecordsPage]):
    tab = "climate"
    title = Message("Climate by band")

    def rows(self) -> Rows:
        t = self.t
        visit = self.visit
        run = catchment_run(self.page)
        table = climate_by_level(run)
        answer = t(
            "from {low_temp} °C at {low} m to {high_temp} °C at {high} m",
            low_temp=t.number(table["temp_c"].iloc[0], 0),
            low=t.number(table.index[0], 0),
            high_temp=t.number(table["temp_c"].iloc[-1], 0),
            high=t.number(table.index[-1], 0),
        )
        lead = t(
            "Means of {years}, as {model} sees them: the records, with its gradients and corrections.",
            years=years_name(visit.period),
            model=t(visit.model.title),
        )
        onward = self.button(t("See its parameters"), partial(visit.go_to, "simulation"), "link")
        heading = markup.tag("h1", f"{visit.basin.label}: {answer}") + markup.lead(lead, onward)
        title = t("Yearly precipitation") if holds_a_year(run) else t("Precipitation in the period")
        return [[heading], [charts.temperature_by_level(table, t), charts.precipitation_by_level(table, title, t)]]
