"""Enter statements: the forecaster's comment and official figure, and other agencies' forecasts."""

from collections.abc import Callable, Hashable
from functools import partial

from deshielo.base.messages import InputError, Message, Question
from deshielo.io.write_guard import current_user
from deshielo.workspace.services.bulletins import is_issued
from deshielo.workspace.services.office import (
    Statement,
    front_text,
    remove_statement,
    save_front_text,
    save_statement,
    statements_of,
)
from deshielo_app.pages.forecast.season_page import SeasonPage
from deshielo_app.pages.saving import Saving
from deshielo_app.pages.section import StateStorage
from deshielo_app.reports import statements as statement_reports
from deshielo_app.reports.rounding import season_volume
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows


class StatementForm(Saving[SeasonPage]):
    """This section has the fields for a river's statements, and lists those of the season."""

    tab = "official"
    kept = StateStorage.IN_TAB
    title = Message("Comment, official figure and other agencies")

    def _prefix(self, key: str) -> str:
        """Return the start of a river's field names, so that a draft never lands on another river or date."""
        return f"{key}:{self.page.choices.date}:"

    @property
    def _text_field(self) -> str:
        return f"{self._prefix('')}text"

    def rows(self) -> Rows:
        t = self.t
        form = self.form
        choices = self.page.choices_when_compiled()
        prefix = self._prefix(choices.key)
        forecast = choices.forecast
        if forecast.scenario:
            back = self.button(t("Back to the recorded predictors"), self.page.choose, "primary")
            return [[markup.lacking(t("A comment goes beside the forecast, and this is a scenario."), back)]]
        statements = choices.statements(forecast)
        comment = next((statement.comment for statement in statements if not statement.agency), "")
        about = t(
            "For {basin}, as of {date}. The model gives {volume} hm³, and is kept and verified beside what you write.",
            basin=forecast.name,
            date=t.date(forecast.issued),
            volume=season_volume(forecast, t),
        )
        official = statement_reports.official_volume(statements)
        volume = form.number(f"{prefix}official", t("Official figure (hm³)"), official)
        other = markup.fields(
            form.text(f"{prefix}agency", t("Agency")),
            form.number(f"{prefix}other", t("Its volume, {months} (hm³)", months=forecast.span.label)),
        )
        comment_box = form.lines(f"{prefix}comment", t("Comment"), comment)
        text = front_text(self.visit.workspace, forecast)
        text_box = form.lines(self._text_field, t("Your text on the season, for all the basins"), text)
        save_text = self.button(t("Save the text"), self._save_text, "primary")
        return [
            [markup.paragraph(about, "quiet") + markup.fields(volume) + comment_box],
            [self._buttons(t("Save the comment and figure"), is_other=False)],
            [markup.tag("h3", t("The bulletin's first page")) + text_box],
            [self.question(self._text_field) or markup.fields(save_text)],
            [markup.tag("h3", t("Another agency's forecast for the same date")) + other],
            [self._buttons(t("Save its forecast"), is_other=True)],
            [self._season_statements()],
        ]

    def _buttons(self, label: str, is_other: bool) -> str:
        save = self.button(label, partial(self._save, is_other), "primary")
        return self.question(f"{self._prefix(self.page.choices.key)}{is_other}") or markup.fields(save)

    def _season_statements(self) -> str:
        t = self.t
        choices = self.page.choices
        lines = [
            [
                t.day(statement.issued),
                statement_reports.sentence(statement, choices.forecast, t),
                f"{statement.who}, {statement.saved}",
                self.button(t("Remove"), partial(self._ask_to_remove, statement), "link"),
            ]
            for statement in statements_of(self.visit.workspace, choices.river)
            if (statement.season, statement.months) == (choices.season, choices.point.months)
        ]
        return markup.grid([t("Issue date"), t("Said of this season"), t("Entered by"), ""], lines) if lines else ""

    def has_drafts(self) -> bool:
        return bool(self._unsaved_statements()) or self._is_text_unsaved()

    def _is_text_unsaved(self) -> bool:
        field = self._text_field
        return field in self.form.typed and self.form[field] != self.form.as_seen(field)

    def _unsaved_statements(self) -> list[tuple[str, bool]]:
        """Return this date's unsaved statements, each as its river's key and whether it is another agency's."""
        form = self.form
        choices = self.page.choices
        changed = {name for name in form.typed if form[name] != form.as_seen(name)}
        return [
            (key, is_other)
            for key in choices.listed
            for is_other, parts in ((False, ("official", "comment")), (True, ("other", "agency")))
            if any(self._prefix(key) + part in changed for part in parts)
        ]

    def save_drafts(self) -> bool:
        """Save this date's drafts. If one raises a question, open it and return False."""
        saves = [(key, partial(self._save_for, key, is_other)) for key, is_other in self._unsaved_statements()]
        if self._is_text_unsaved():
            saves.append((self.page.choices.key, partial(self._save_text)))
        for key, save in saves:
            if not save():
                self.visit.address.tab = self.tab
                if key != self.page.choices.key:
                    self.page.open_listed(key)
                self.host.tell(self.t("Not issued yet: there is a question about what you typed."), "info")
                return False
        return True

    def _save_text(self, confirmed: bool = False) -> bool:
        """Save the text of the first page, or ask about it and return False."""
        field = self._text_field
        forecast = self.page.choices_when_compiled().as_recorded.forecast()
        seen = None if confirmed else self.form.as_seen(field)
        save = partial(save_front_text, self.visit.workspace, forecast, self.form[field], seen)
        return self._save_or_ask(save, partial(self._save_text, confirmed=True), self.place(field), [field])

    def _save_or_ask(
        self, save: Callable[[], int | None], confirm: Callable[[], object], place: Hashable, fields: list[str]
    ) -> bool:
        """Save what these fields hold. If that raises a question, ask it at `place` and return False."""
        try:
            change = save()
        except Question as question:
            self.host.ask(self.t(question.message), self.t("It is right: save it"), confirm, place)
            self.host.tell("")
            return False
        self.host.prompts.pop(place, None)
        for field in fields:
            self.form.forget(field)
        reminder = Message("The bulletin that was issued stays as it is. Issue it again to include this.")
        self.host.tell_saved(change, *([reminder] if change and is_issued(self.page.choices.as_recorded) else []))
        return True

    def _save(self, is_other: bool) -> None:
        self.visit.address.basin = self.page.choices.key
        self._save_for(self.page.choices.key, is_other)

    def _save_for(self, key: str, is_other: bool, confirmed: bool = False) -> bool:
        """Save a river's draft, or ask about it and return False. An untouched field keeps its stored value."""
        form = self.form
        choices = self.page.choices_when_compiled()
        prefix = self._prefix(key)
        figure, words = (f"{prefix}other", f"{prefix}agency") if is_other else (f"{prefix}official", f"{prefix}comment")
        volume = form.value(figure) if form[figure] else None
        comment, author = ("", form[words]) if is_other else (form[words], "")
        if is_other and not author:
            raise InputError("Give the agency's name")
        forecast = choices.request_of(key).forecast()
        own = next((statement for statement in choices.statements(forecast) if not statement.agency), None)
        if own and not is_other:
            volume = volume if figure in form.typed else own.volume_hm3
            comment = comment if words in form.typed else own.comment

        def is_seen(earlier: Statement) -> bool:
            if is_other:
                return earlier.who == current_user() or earlier.volume_hm3 == volume
            shown = {figure: form.number_text(statement_reports.official_volume([earlier])), words: earlier.comment}
            return all(form.as_seen(name) == text for name, text in shown.items() if name in form.typed)

        river = choices.listed[key]
        save = partial(
            save_statement, self.visit.workspace, river, forecast, volume, comment, author, confirmed, is_seen
        )
        confirm = partial(self._save_for, key, is_other, confirmed=True)
        return self._save_or_ask(save, confirm, self.place(f"{prefix}{is_other}"), [figure, words])

    def _ask_to_remove(self, statement: Statement) -> None:
        t = self.t
        choices = self.page.choices
        river = choices.river
        what = statement_reports.sentence(statement, choices.forecast, t)

        def remove() -> None:
            self.host.tell_saved(remove_statement(self.visit.workspace, river, statement))

        self.host.ask(t("Remove this from {basin}? {what}", basin=river.name, what=what), t("Remove"), remove)
