"""The Resumen view shows the forecast of every listed river, on a map and in a table."""

from dataclasses import replace
from functools import partial

from markupsafe import Markup

from deshielo.base.messages import Message
from deshielo.io.readers.options import abridge
from deshielo.workspace.services.stations import positions_of, used_by
from deshielo_app.charts import forecast as charts
from deshielo_app.charts.basin_map import basin_map
from deshielo_app.pages.forecast.headline import HeadlineSection
from deshielo_app.pages.forecast.season_page import SeasonPage
from deshielo_app.pages.section import Section
from deshielo_app.reports import forecast as reports
from deshielo_app.reports import forecast_tables as tables
from deshielo_app.text import markup
from deshielo_app.widgets.board import Cell, Rows
from deshielo_app.widgets.cells import Figure, Narrow

MAP_SIZE = 170, 440  # pixels
LIST_WIDTH = 520


class BasinsOverview(HeadlineSection):
    tab = "summary"
    title = Message("Summary")

    def rows(self) -> Rows:
        t = self.t
        headline = self.headline()
        choices = self.page.choices
        keys = [forecast.basin for forecast in choices.overview]
        sheet = tables.brief(choices.overview, t)
        sheet = replace(sheet, keys=keys, chosen=choices.key, on_row=self.page.open_listed, width=LIST_WIDTH)
        chart = charts.monthly(choices.forecast, t, height=MAP_SIZE[1], title=t("Monthly flow"), legend_columns=2)
        return [[headline], [*self._map(keys), sheet, Figure(chart, "monthly")], [self._notes(keys)]]

    def _map(self, keys: list[str]) -> list[Cell]:
        choices = self.page.choices
        actions = [self.clickable(partial(self.page.open_listed, key))[0] for key in keys]
        rivers = [choices.listed[key] for key in keys]
        question = choices.snapshot.index, keys, choices.season
        used = self.visit.cache.get("used", question, lambda: used_by(choices.snapshot, rivers, choices.season))
        stations = positions_of(choices.snapshot, (key for key, _ in used)).itertuples(index=False)
        picture = basin_map(
            choices.overview, choices.positions(keys), self.t, MAP_SIZE, choices.key, actions[0], stations
        )
        return [Narrow(Markup(picture), MAP_SIZE[0])] if picture else []

    def _notes(self, forecast_keys: list[str]) -> str:
        """Return the HTML of the overview's cautions, and of which basins the map or the table leaves out."""
        t = self.t
        choices = self.page.choices
        others = [forecast for forecast in choices.overview if forecast.basin != choices.key]
        text = self.basis() + markup.notes(reports.cautions(others, t))
        text += markup.paragraph(t("On the map, ▲ is a station that these rivers can use."), "quiet")
        positions = choices.positions(forecast_keys)
        unplaced = [choices.listed[key] for key in forecast_keys if key not in positions]
        if names := [river.name for river in unplaced if not river.site.synthetic]:
            listing = abridge(names, 3)
            advice = t("Not on the map: {names}. Give the position under “Basin”, in “My data”.", names=listing)
            text += markup.paragraph(advice, "quiet")
        if absent := [key for key in choices.shown if key not in forecast_keys]:
            listing = abridge((choices.listed[key].name for key in absent), 3)
            reasons = markup.join(markup.paragraph(f"{t(cause).rstrip('.')}.") for cause in choices.failures(absent))
            text += markup.folded(t("Too few data to forecast this season: {names}.", names=listing), reasons)
        if len(choices.shown) < len(choices.listed):
            remark = t(
                "The table has {shown} of {listed} basins. Issuing, the bulletin and the presentation take them all.",
                shown=len(choices.shown),
                listed=len(choices.listed),
            )
            text += markup.note(remark, "info")
        return text


class AllBasinsTable(Section[SeasonPage]):
    tab = "figures"
    title = Message("Every basin, with its bands")

    def rows(self) -> Rows:
        t = self.t
        choices = self.page.choices_when_compiled()
        forecasts = choices.all_forecasts()
        sheet = tables.overview(forecasts, t, choices.official_volumes(forecasts))
        about = f"{t('“Exc. 85 %” is the volume that has an 85 % chance of being exceeded.')} "
        about += reports.normal_periods(forecasts, t)
        return [[sheet], [tables.still_to_come(forecasts, t)], [markup.paragraph(about, "quiet")]]
