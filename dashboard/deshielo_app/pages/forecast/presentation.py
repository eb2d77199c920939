"""Show the forecast as slides: the overview, and then one slide for each river."""

from markupsafe import Markup

from deshielo.base.messages import Message
from deshielo.forecast.seasonal import verification
from deshielo.forecast.seasonal.methods import METHODS
from deshielo_app.charts import forecast as charts
from deshielo_app.charts.basin_map import basin_map
from deshielo_app.pages.forecast.season_page import SeasonPage
from deshielo_app.pages.section import Section
from deshielo_app.reports import context as context_reports
from deshielo_app.reports import forecast as reports
from deshielo_app.reports import statements as statement_reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Figure

MAP_SIZE = 200, 440  # pixels
LINES_THAT_FIT = 16
TYPE_SCALE = 1.2  # of the charts


class SlideDeck(Section[SeasonPage]):
    title = Message("Forecast")

    def rows(self) -> Rows:
        forecast = self.page.choices_when_compiled().forecast
        slides = self._slides()
        key = self._current()
        about = f"{reports.title(forecast, self.t)} · {self.t(METHODS[forecast.method])}"
        place = f"{slides.index(key) + 1} / {len(slides)} · ← → · Esc"
        return [*(self._basin(key) if key else self._overview()), [markup.foot(about, place)]]

    def _overview(self) -> Rows:
        t = self.t
        choices = self.page.choices
        shown = choices.overview
        listed = choices.all_forecasts()
        cautions = reports.cautions(shown, t)
        if len(shown) < len(listed):
            cautions.append(t("{shown} of {listed} basins; each has its slide.", shown=len(shown), listed=len(listed)))
        credits = reports.credits(listed, t)
        size = min(1, LINES_THAT_FIT / (len(shown) + 2 * len(cautions) + len(credits) / 2))
        table = reports.overview(shown, t, official=choices.official_volumes(shown)).html(t)
        listing = markup.tag("div", markup.notes(cautions) + table, style=f"font-size: {size:.2f}em")
        picture = basin_map(shown, choices.positions([forecast.basin for forecast in shown]), t, MAP_SIZE)
        heading = markup.tag("h1", reports.title(choices.forecast, t)) + markup.paragraph(reports.summary(listed, t))
        body = markup.div("beside", Markup(picture), listing)
        return [[markup.div("slide", heading, body, markup.small_print(credits))]]

    def _basin(self, key: str) -> Rows:
        """Return the slide of one basin's forecast, with its monthly flows and past seasons."""
        t = self.t
        choices = self.page.choices
        request = choices.request_of(key)
        forecast = request.forecast()
        past = request.track_record()
        statements = choices.statements(forecast)
        heading = (
            markup.tag("h1", forecast.name)
            + markup.tag("h2", f"{reports.sentence(forecast, t)} {reports.range_sentence(forecast, t)}")
            + (markup.note(" ".join(map(t, forecast.warnings))) if forecast.warnings else "")
            + statement_reports.statements_html(forecast, statements, t)
            + context_reports.tiles_html(forecast, choices.context(forecast), t)
        )
        height = 290 if forecast.warnings or statements else 360
        pictures = [charts.monthly(forecast, t, height, TYPE_SCALE, t("Monthly flow"))]
        if past:
            pictures.append(charts.past_seasons(past, t, height, TYPE_SCALE))
        remarks = [t(note) for note in forecast.notes if note not in forecast.warnings]
        below = markup.paragraph(t(verification.track_record(past)))
        below += markup.small_print([reports.normal_sentence(forecast, t), *remarks])
        return [[markup.div("slide", heading)], [Figure(chart, tools=False) for chart in pictures], [below]]

    def _slides(self) -> list[str]:
        """Return the river key of each slide. The overview comes first, with an empty key."""
        return ["", *(forecast.basin for forecast in self.page.choices.all_forecasts())]

    def _current(self) -> str:
        address = self.visit.address
        if address.slide != "basin":
            return ""
        return address.slide_of if address.slide_of in self._slides() else self.page.choices.key

    def begin(self) -> None:
        def show(_: object) -> None:
            self.page.keep_season()
            self.visit.address.slide = "overview"

        self.host.jobs.start(self.t("Forecasting"), self.page.choices_when_compiled().all_forecasts, show)

    def turn(self, steps: int) -> None:
        slides = self._slides()
        key = slides[min(max(slides.index(self._current()) + steps, 0), len(slides) - 1)]
        self.visit.address.slide = "basin" if key else "overview"
        self.visit.address.slide_of = key
