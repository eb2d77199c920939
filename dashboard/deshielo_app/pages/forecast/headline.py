"""Build the headline that states a forecast, with a banner if the coming season still needs readings."""

import math
from functools import partial

from deshielo.base.messages import InputError
from deshielo.forecast.seasonal import readiness, verification
from deshielo.forecast.seasonal.methods import METHODS
from deshielo.workspace.services.bulletins import draft_entry
from deshielo.workspace.services.rivers import dga_code
from deshielo_app.pages.downloading import Downloading
from deshielo_app.pages.forecast.season_page import SeasonPage
from deshielo_app.pages.jobs import Working
from deshielo_app.reports import context as context_reports
from deshielo_app.reports import forecast as reports
from deshielo_app.reports import issuing
from deshielo_app.reports import statements as statement_reports
from deshielo_app.text import markup
from deshielo_app.text.language import season_name


class HeadlineSection(Downloading[SeasonPage]):
    def headline(self) -> str:
        t = self.t
        choices = self.page.choices_when_compiled()
        forecast = choices.forecast
        record = t(verification.track_record(verification.outcomes(choices.request.track_record())))
        entry = draft_entry(choices.request)
        is_issued = issuing.is_as_issued(entry)
        status = t("As issued") if is_issued else t("Draft")
        difference = "" if is_issued else issuing.difference(entry, t)
        return markup.join(
            [
                self.question() or self._later_issue() or self._coming_season(),
                markup.paragraph(f"{status} · {reports.title(forecast, t)} · {t(METHODS[forecast.method])}", "quiet"),
                markup.tag("h1", f"{forecast.name}: {reports.headline(forecast, t)}"),
                markup.paragraph(f"{reports.lead(forecast, t)} {record}", "lead"),
                markup.note(difference, "info") if difference else "",
                *(markup.note(t(warning)) for warning in forecast.warnings),
                statement_reports.statements_html(forecast, entry.statements, t),
                context_reports.tiles_html(forecast, choices.context(forecast), t),
            ]
        )

    def basis(self) -> str:
        t = self.t
        choices = self.page.choices
        forecast = choices.forecast
        notes = markup.notes((t(note) for note in forecast.notes if note not in forecast.warnings), "info")
        inputs = context_reports.inputs(forecast, choices.context(forecast), t)
        normal = markup.paragraph(reports.normal_sentence(forecast, t), "quiet")
        readings = markup.folded(inputs.title, markup.div("inputs", inputs.html(t), normal))
        return self._most_helpful_reading() + notes + markup.div("minor below", readings)

    def _later_issue(self) -> str:
        """Return a banner that offers the latest issue date, or nothing if that is shown already."""
        choices = self.page.choices
        latest = choices.latest_date
        if latest is None or latest <= choices.date or choices.as_recorded.is_replay:
            return ""
        choose = partial(self.page.choose, basin=choices.key, issued=f"{latest:%m-%d}")
        return markup.banner(issuing.later_sentence(latest, self.t), self.button(self.t("Open it"), choose))

    def _most_helpful_reading(self) -> str:
        """Return a note on the missing reading that would help most. The view does not wait for its hindcasts."""
        request = self.page.choices.request
        if not request.fold().absent or not math.isnan(request.forecast().observed):
            return ""
        key = request.region, request.key, request.season, request.setup, request.scenario
        try:
            [advice] = self.host.jobs.result("advice", ("advice", key), lambda _: [request.most_helpful_reading()])
        except Working:
            return ""
        add = self.button(self.t("Type the readings"), self.page.open_readings, "link")
        return markup.lead(self.t(advice), add) if advice else ""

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
            text = t("The records end with {last}. Update them to forecast {coming}.", **seasons)
        else:
            text = t("The records end with {last}. For {coming}, type this winter's readings.", **seasons)
        if point.is_reanalysis_refused:
            text = f"{t('ERA5 fits this river poorly, and is not used.')} {text}"
        return markup.banner(text, self._next_steps())

    def _can_update(self) -> bool:
        """Return whether an update would bring the coming season."""
        river = self.page.choices.river
        has_open_records = river.is_built_in or bool(dga_code(river.code))
        return has_open_records and not self.page.choices.point.is_reanalysis_refused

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
