"""The forecast on a projector: the overview, then each basin, by the arrow keys."""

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


class Deck(Section[SeasonPage]):
    title = Message("Forecast")

    def rows(self) -> Rows:
        choices = self.page.ready()
        forecast = choices.forecast
        slides = self._slides()
        about = f"{reports.title(forecast, self.t)} · {self.t(METHODS[forecast.method])}"
        place = f"{slides.index(self._current()) + 1} / {len(slides)} · ← → · Esc"
        return [*(self._basin() if self._current() else self._overview()), [markup.foot(about, place)]]

    def _overview(self) -> Rows:
        t = self.t
        choices = self.page.choices
        shown = choices.overview
        everyone = choices.everyone()[0]
        cautions = reports.cautions(shown, t)
        if len(shown) < len(everyone):
            cautions.append(
                t("{shown} of {listed} basins; each has its slide.", shown=len(shown), listed=len(everyone))
            )
        credits = reports.credits(everyone, t)
        size = min(1, LINES_THAT_FIT / (len(shown) + 2 * len(cautions) + len(credits) / 2))
        table = reports.overview(shown, t, official=choices.official_volumes(shown)).html(t)
        listing = markup.tag("div", markup.notes(cautions) + table, style=f"font-size: {size:.2f}em")
        picture = basin_map(shown, choices.positions([forecast.basin for forecast in shown]), t, MAP_SIZE)
        heading = markup.tag("h1", reports.title(choices.forecast, t)) + markup.paragraph(reports.summary(everyone, t))
        body = markup.div("beside", Markup(picture), listing)
        return [[markup.div("slide", heading, body, markup.small_print(credits))]]

    def _basin(self) -> Rows:
        t = self.t
        choices = self.page.choices.of_listed(self._current())
        forecast = choices.forecast
        past = choices.past()
        said = choices.said(choices.forecast)
        heading = (
            markup.tag("h1", forecast.name)
            + markup.tag("h2", f"{reports.sentence(forecast, t)} {reports.range_sentence(forecast, t)}")
            + (markup.note(" ".join(map(t, forecast.warnings))) if forecast.warnings else "")
            + statement_reports.beside(forecast, said, t)
            + context_reports.strip(forecast, choices.context(forecast), t)
        )
        height = 290 if forecast.warnings or said else 360
        pictures = [charts.monthly(forecast, t, height, TYPE_SCALE, t("Monthly flow"))]
        if past:
            pictures.append(charts.past_seasons(past, t, height, TYPE_SCALE))
        remarks = [t(note) for note in forecast.notes if note not in forecast.warnings]
        below = markup.paragraph(t(verification.track_record(past)))
        below += markup.small_print([reports.normal_sentence(forecast, t), *remarks])
        return [[markup.div("slide", heading)], [Figure(chart, tools=False) for chart in pictures], [below]]

    def _slides(self) -> list[str]:
        """The overview's key is empty."""
        return ["", *(forecast.basin for forecast in self.page.choices.everyone()[0])]

    def _current(self) -> str:
        address = self.visit.address
        if address.slide != "basin":
            return ""
        return address.slide_of if address.slide_of in self._slides() else self.page.choices.key

    def begin(self) -> None:
        def show(_: object) -> None:
            self.page.keep_season()
            self.visit.address.slide = "overview"

        self.host.jobs.start(self.t("Forecasting"), self.page.ready().everyone, show)

    def turn(self, steps: int) -> None:
        slides = self._slides()
        key = slides[min(max(slides.index(self._current()) + steps, 0), len(slides) - 1)]
        self.visit.address.slide = "basin" if key else "overview"
        self.visit.address.slide_of = key
