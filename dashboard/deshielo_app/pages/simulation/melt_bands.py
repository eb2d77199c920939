"""Show the model's own bands for each month of the melt season. They follow the sliders."""

from contextlib import suppress
from dataclasses import replace

from deshielo.base.messages import InputError
from deshielo.basin.basin import Basin
from deshielo.basin.network import NetworkBasin
from deshielo.forecast.seasonal.calendar import month_start
from deshielo.forecast.seasonal.gauge import DailyModel, ForecastPoint
from deshielo.forecast.seasonal.model_bands import ModelBands, model_bands, seasons_with_weather
from deshielo.models.engine.batch import LANES
from deshielo.models.parameters import Model, ModelKey
from deshielo_app.charts import forecast as charts
from deshielo_app.pages.compiling import Compiling
from deshielo_app.pages.jobs import Working
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.section import Section
from deshielo_app.text import markup
from deshielo_app.text.language import season_name
from deshielo_app.widgets.cells import Figure, Narrow

WIDTH = 370  # pixels
HEIGHT = 365


class MeltBands(Section[ModelPage]):
    """This mixin gives a view the bands' chart. The bands are computed in a job, so the view never waits."""

    def bands_chart(self) -> Figure | Narrow:
        """Return the bands, or else a sentence of the same width on why they are not there yet."""
        t = self.t
        try:
            bands = self._bands()
        except InputError as error:
            return Narrow(markup.note(t("No monthly bands. {cause}.", cause=error.message), "info"), WIDTH)
        if bands is None:
            return Narrow(markup.progress(t("Working out the melt season…"), None, floating=False), WIDTH)
        title = t("Melt season {season}, by the model", season=season_name(bands.season, bands.months[0]))
        chart = self.page.kept_chart("bands chart", bands, lambda: charts.model_bands(bands, title, t, HEIGHT))
        return Figure(chart, self.page.view_key, width=WIDTH, tools=False)

    def _bands(self) -> ModelBands | None:
        visit = self.visit
        whole = visit.whole_basin
        node = visit.gauge
        point = self._forecast_point()
        season = self._season(point)
        model = visit.preview or visit.model
        place = whole, node, season
        with suppress(Working, Compiling):
            self.page.require_compiled(model, LANES)
            key = "bands", *place, point, ModelKey(model)
            bands = self.host.jobs.result("bands", key, lambda _: _bands_at(whole, node, model, point, season))
            visit.cache.put("bands", place, bands)
        return visit.cache.find("bands", place)  # the last bands stay in view while the next are worked out

    def _forecast_point(self) -> ForecastPoint:
        """Return the river as the forecast has it, so that both have the same months and normal."""
        return self.visit.snapshot.forecast_point(self.visit.river).with_shipped

    def _seasons(self, point: ForecastPoint) -> list[int]:
        seasons = seasons_with_weather(self.visit.whole_basin, point.months)
        if not seasons:
            raise InputError("The record holds no whole winter")
        return seasons

    def _season(self, point: ForecastPoint) -> int:
        """Return the season in the address, or else the last one of the period that was observed whole."""
        seasons = self._seasons(point)
        if asked := [season for season in seasons if str(season) == self.visit.address.season]:
            return asked[0]
        end = self.visit.period.end
        begun = [season for season in seasons if month_start(season, point.first_month, 0) <= end] or seasons[:1]
        return max([season for season in begun if season in point.volume.index] or begun)

    def bands_explanation(self) -> str:
        """Return the HTML that chooses the season, and says how these bands differ from the forecast's."""
        t = self.t
        try:
            point = self._forecast_point()
            season = self._season(point)
        except InputError:  # `bands_chart` shows the cause
            return ""
        names = {str(year): season_name(year, point.first_month) for year in reversed(self._seasons(point))}
        choice = self.form.select("season", t("Season"), names, str(season))
        text = t(
            "These bands start from that winter's simulated snow, and go on with the weather of each other year. They "
            "leave out the model's own error, so do not plan on them. The forecast's bands count its past errors."
        )
        link = self.button(t("See this season's forecast"), self._open_forecast, "link")
        return markup.div("aside", markup.paragraph(markup.tag("span", text, "quiet") + link), markup.fields(choice))

    def edited(self, name: str) -> None:
        self._choose_season(self.form.typed.pop("season"))

    def _choose_season(self, season: str) -> None:
        address = self.visit.address
        address.season = season
        address.predictors = ""

    def _open_forecast(self) -> None:
        season = self._season(self._forecast_point())
        self.visit.address.basin = self.visit.river.key
        self.visit.address.issued = ""
        self._choose_season(str(season))
        self.visit.go_to("forecast", "basin")


def _bands_at(whole: Basin, node: str, model: Model, river: ForecastPoint, season: int) -> ModelBands:
    """Return a basin's bands, or those of one node of a network, which has its own observations and normal."""
    if not isinstance(whole, NetworkBasin) or node == whole.node:
        return model_bands(whole, model, river, season)
    basin = whole.at(node)
    point = ForecastPoint.of_basin(node, DailyModel(basin, model))
    point = replace(point, first_month=river.first_month, month_count=river.month_count)
    return model_bands(basin, model, point, season)
