"""Build the headline that states a forecast, with a banner if the coming season still needs readings."""

from deshielo.base.messages import InputError
from deshielo.forecast.seasonal import readiness, verification
from deshielo.forecast.seasonal.gauge import DataSource
from deshielo.forecast.seasonal.methods import METHODS
from deshielo.workspace.services.rivers import dga_code
from deshielo_app.pages.downloading import Downloading
from deshielo_app.pages.forecast.season_page import SeasonPage
from deshielo_app.reports import context as context_reports
from deshielo_app.reports import forecast as reports
from deshielo_app.reports import statements as statement_reports
from deshielo_app.text import markup
from deshielo_app.text.language import season_name


class HeadlineSection(Downloading[SeasonPage]):
    def headline(self) -> str:
        t = self.t
        choices = self.page.choices_when_compiled()
        forecast = choices.forecast
        track_record = t(verification.track_record(choices.request.track_record()))
        return markup.join(
            [
                self.question() or self._coming_season(),
                markup.paragraph(f"{reports.title(forecast, t)} · {t(METHODS[forecast.method])}", "quiet"),
                markup.tag("h1", f"{forecast.name}: {reports.sentence(forecast, t)}"),
                markup.paragraph(f"{reports.range_sentence(forecast, t)} {track_record}", "lead"),
                *(markup.note(t(warning)) for warning in forecast.warnings),
                statement_reports.statements_html(forecast, choices.statements(forecast), t),
                context_reports.tiles_html(forecast, choices.context(forecast), t),
            ]
        )

    def basis(self) -> str:
        t = self.t
        forecast = self.page.choices.forecast
        notes = markup.notes((t(note) for note in forecast.notes if note not in forecast.warnings), "info")
        readings = markup.folded(t("What it rests on"), markup.paragraph(reports.basis(forecast, t), "quiet"))
        return notes + markup.div("minor below", readings)

    def _coming_season(self) -> str:
        """Return a banner on how to forecast the coming season, or nothing if the records reach it."""
        t = self.t
        choices = self.page.choices
        point = choices.point
        coming = readiness.current_season(point)
        if point.synthetic or choices.seasons[-1] >= coming:
            return ""
        seasons = {
            "last": season_name(choices.seasons[-1], point.first_month),
            "coming": season_name(coming, point.first_month),
        }
        if self._can_update():
            text = t(
                "The records end with {last}. For {coming}, update them and type this winter's readings.", **seasons
            )
        elif point.published and not point.published.is_gauged:
            text = t(
                "Its flow is naturalised, so the records end with {last}. For {coming}, type its group's readings.",
                **seasons,
            )
        else:
            text = t("The records end with {last}. For {coming}, type this winter's readings.", **seasons)
        return markup.banner(text, self._next_steps())

    def _can_update(self) -> bool:
        choices = self.page.choices
        return bool(dga_code(choices.river.code)) and not choices.point.has(DataSource.DOWNLOAD)

    def _next_steps(self) -> str:
        label = self.t("Type the readings")
        if self._can_update():
            return self.update_button("primary") + self.button(label, self.page.open_readings)
        return self.button(label, self.page.open_readings, "primary")

    def error_actions(self) -> str:
        try:
            return markup.fields(self._next_steps())
        except InputError:  # the river's files cannot be read
            return ""
