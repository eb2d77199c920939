"""Writing the forecaster's comment and official figure, and entering another agency's forecast."""

from functools import partial
from html import escape

from deshielo.base.messages import InputError, Message, Question
from deshielo.workspace import statements
from deshielo.workspace.statements import Statement
from deshielo_app.pages.forecast.season_page import SeasonPage
from deshielo_app.pages.section import Section
from deshielo_app.reports import forecast as reports
from deshielo_app.reports import statements as statement_reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows


class Writing(Section[SeasonPage]):
    """Its fields are named for the basin and date, so that what was typed for one never lands on another."""

    tab = "official"
    title = Message("Comment, official figure and other agencies")
    _doubt: tuple[str, Message, bool] | None = None  # about which fields, and whether of another agency's figure

    @property
    def _prefix(self) -> str:
        return f"{self.page.choices.key}:{self.page.choices.date}:"

    def rows(self) -> Rows:
        t = self.t
        form = self.form
        choices = self.page.ready()
        prefix = self._prefix
        forecast = choices.forecast
        if forecast.scenario:
            back = self.button(t("Back to the recorded predictors"), self.page.choose, "primary")
            return [[markup.lacking(t("A comment goes beside the forecast, and this is a scenario."), back)]]
        said = choices.said(forecast)
        comment = next((statement.comment for statement in said if not statement.agency), "")
        about = t(
            "For {basin}, as of {date}. The model gives {volume} hm³, and is kept and verified beside what you write.",
            basin=forecast.name,
            date=t.date(forecast.issued),
            volume=reports.rounded(forecast.volume, t),
        )
        volume = form.number(f"{prefix}official", t("Official figure (hm³)"), statement_reports.official_volume(said))
        other = markup.fields(
            form.text(f"{prefix}agency", t("Agency")),
            form.number(f"{prefix}other", t("Its volume, {months} (hm³)", months=forecast.span.label)),
        )
        # The buttons have rows of their own, as redrawing them after a field changes would lose a click.
        return [
            [
                markup.paragraph(about, "quiet")
                + markup.fields(volume)
                + form.lines(f"{prefix}comment", t("Comment"), comment)
            ],
            [self._buttons(t("Save the comment and figure"), is_other=False)],
            [markup.tag("h3", t("Another agency's forecast for the same date")) + other],
            [self._buttons(t("Save its forecast"), is_other=True)],
            [self._of_the_season()],
        ]

    def _buttons(self, label: str, is_other: bool) -> str:
        if self._doubt and (self._doubt[0], self._doubt[2]) == (self._prefix, is_other):
            confirm = self.button(self.t("It is right: save it"), partial(self._save, is_other, True))
            return markup.note(self.t(self._doubt[1])) + markup.fields(confirm)
        return markup.fields(self.button(label, partial(self._save, is_other), "primary"))

    def _of_the_season(self) -> str:
        t = self.t
        choices = self.page.choices
        lines = [
            [
                escape(t.day(statement.issued)),
                escape(statement_reports.sentence(statement, choices.forecast, t)),
                escape(f"{statement.who}, {statement.saved}"),
                self.button(t("Remove"), partial(self._remove, statement), "link"),
            ]
            for statement in statements.of_river(self.visit.workspace, choices.river)
            if (statement.season, statement.months) == (choices.season, choices.gauge.months)
        ]
        return markup.grid([t("Issue date"), t("Said of this season"), t("Entered by"), ""], lines) if lines else ""

    def edited(self, name: str) -> None:
        self._doubt = None

    def _save(self, is_other: bool, confirmed: bool = False) -> None:
        form = self.form
        choices = self.page.ready()
        prefix = self._prefix
        names = [f"{prefix}other", f"{prefix}agency"] if is_other else [f"{prefix}official", f"{prefix}comment"]
        volume = form.value(names[0]) if form[names[0]] else None
        words = form[names[1]]
        if is_other and not words:
            raise InputError("Give the agency's name")
        comment, author = ("", words) if is_other else (words, "")
        try:
            number = statements.state(
                self.visit.workspace, choices.river, choices.forecast, volume, comment, author, confirmed
            )
        except Question as question:
            self._doubt = prefix, question.message, is_other
            self.host.tell("")
            return
        self._doubt = None
        for name in names:
            form.forget(name)
        self.visit.address.basin = choices.key
        self.host.tell(self.t("Saved."), undo=number)

    def _remove(self, statement: Statement) -> None:
        self.host.tell(self.t("Removed."), undo=statements.remove(self.visit.workspace, statement))
