"""Show the bulletin as slides: the overview, and then one slide for each river."""

from functools import partial

from markupsafe import Markup

from deshielo.base.messages import Message
from deshielo.forecast.seasonal import verification
from deshielo.forecast.seasonal.methods import METHODS
from deshielo.workspace.services.bulletins import Bulletin, BulletinEntry, reprint, with_details
from deshielo_app.charts import forecast as charts
from deshielo_app.charts.basin_map import basin_map
from deshielo_app.pages.forecast.choices import around
from deshielo_app.pages.forecast.season_page import SeasonPage
from deshielo_app.pages.section import Section
from deshielo_app.reports import context as context_reports
from deshielo_app.reports import forecast as reports
from deshielo_app.reports import forecast_tables as tables
from deshielo_app.reports import issuing, public
from deshielo_app.reports import statements as statement_reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Figure

DRAFT = "draft"  # in the address, for slides of today's records
MAP_SIZE = 200, 440  # pixels
LINES_THAT_FIT = 16
LETTERS_A_LINE = 110
TYPE_SCALE = 1.2  # of the charts


class SlideDeck(Section[SeasonPage]):
    title = Message("Forecast")

    def rows(self) -> Rows:
        t = self.t
        bulletin = self._bulletin()
        slides = _slides(bulletin)
        position = slides.index(self._current(slides))
        about = f"{issuing.title(bulletin, t)} · {t(METHODS[bulletin.forecasts[0].method])}"
        place = f"{position + 1} / {len(slides)} · ← → · Esc"
        body = self._river(bulletin.entries[position - 1]) if position else self._overview(bulletin)
        return [*body, [markup.foot(about, place)]]

    def _bulletin(self) -> Bulletin:
        """Return the bulletin that the address asks for. A draft's entries still lack their details."""
        asked = self.visit.address.slides
        if asked in ("", DRAFT):
            return self.page.choices_when_compiled().bulletin(as_draft=asked == DRAFT, is_brief=True)
        return reprint(asked, self.visit.snapshot)

    def _overview(self, bulletin: Bulletin) -> Rows:
        """Return the first slide. Of a long list of rivers, it has those around the chosen one."""
        t = self.t
        keys = around([forecast.basin for forecast in bulletin.forecasts], self.page.choices.key)
        entries = [entry for entry in bulletin.entries if entry.forecast.basin in keys]
        shown = [entry.forecast for entry in entries]
        cautions = reports.by_rivers((river.name, text) for river in shown for text in public.warnings_of(river, t))
        if any(entry.in_force for entry in bulletin.entries):
            cautions.insert(0, issuing.draft_notice(bulletin, t))
        if len(shown) < (listed := len(bulletin.entries)):
            cautions.append(t("{shown} of {listed} basins; each has its slide.", shown=len(shown), listed=listed))
        credits = reports.credits(bulletin.forecasts, t)
        lines = len(shown) + 2 * len(cautions) + len(credits) / 2 + len(bulletin.text) / LETTERS_A_LINE + 2
        official = [statement_reports.official_volume(entry.statements) for entry in entries]
        listing = markup.paragraph(bulletin.text, "said") if bulletin.text else markup.join([])
        listing += markup.notes(cautions) + tables.for_the_public(shown, t, official).html(t)
        positions = {entry.forecast.basin: entry.position for entry in entries if entry.position}
        body = markup.div(
            "beside",
            Markup(basin_map(shown, positions, t, MAP_SIZE)),
            markup.tag("div", listing, style=f"font-size: {min(1, LINES_THAT_FIT / lines):.2f}em"),
        )
        heading = markup.tag("h1", issuing.title(bulletin, t)) + markup.paragraph(
            reports.summary(bulletin.forecasts, t)
        )
        return [[markup.div("slide deck", heading, body, markup.small_print(credits))]]

    def _river(self, entry: BulletinEntry) -> Rows:
        """Return the slide of one river's forecast, with its monthly flows and past seasons."""
        t = self.t
        forecast = entry.forecast
        if entry.stamp is None:
            entry = with_details(entry, self.page.choices.request_of(forecast.basin))
        cautions = " ".join([issuing.difference(entry, t), *public.warnings_of(forecast, t)]).strip()
        heading = (
            markup.tag("h1", forecast.name)
            + markup.tag("h2", reports.headline(forecast, t))
            + markup.paragraph(reports.lead(forecast, t), "odds")
            + (markup.note(cautions) if cautions else "")
            + statement_reports.statements_html(forecast, entry.statements, t)
            + context_reports.tiles_html(forecast, entry.context, t)
        )
        height = 270 if cautions or entry.statements else 330
        pictures = [charts.monthly(forecast, t, height, TYPE_SCALE, t("Monthly flow"))]
        if len(entry.record):
            pictures.append(charts.past_seasons(entry.record, t, height, TYPE_SCALE))
        below = markup.paragraph(t(verification.track_record(entry.record)) if entry.context else "")
        below += markup.small_print([reports.normal_sentence(forecast, t), *public.notes_of(forecast, t)])
        return [[markup.div("slide", heading)], [Figure(chart, tools=False) for chart in pictures], [below]]

    def _current(self, slides: list[str]) -> str:
        address = self.visit.address
        if address.slide != "basin":
            return ""
        return next((key for key in (address.slide_of, self.page.choices.key) if key and key in slides), "")

    def begin(self, slides: str = "") -> None:
        """Present the issue in force, or what `slides` names: `DRAFT`, or an issued file."""

        def show(_: object) -> None:
            self.page.keep_season()
            self.visit.address.slide = "overview"
            self.visit.address.slides = slides

        if slides not in ("", DRAFT):
            show(None)
            return
        choices = self.page.choices_when_compiled()
        work = partial(choices.bulletin, as_draft=slides == DRAFT, is_brief=True)
        self.host.jobs.start(self.t("Forecasting"), work, show)

    def turn(self, steps: int) -> None:
        slides = _slides(self._bulletin())
        key = slides[min(max(slides.index(self._current(slides)) + steps, 0), len(slides) - 1)]
        self.visit.address.slide = "basin" if key else "overview"
        self.visit.address.slide_of = key


def _slides(bulletin: Bulletin) -> list[str]:
    """Return the river key of each slide. The overview comes first, with an empty key."""
    return ["", *(forecast.basin for forecast in bulletin.forecasts)]
