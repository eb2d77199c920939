"""These sections issue the forecast, write its bulletin, and set the bulletin's letterhead."""

from functools import partial

from deshielo.base.messages import InputError, Message
from deshielo.io.readers.options import abridge
from deshielo.io.write_guard import check_writable
from deshielo.workspace.services.bulletins import Bulletin, is_issued, issue
from deshielo.workspace.services.office import logo_of, read_agency, set_agency
from deshielo_app.pages.downloading import Downloading
from deshielo_app.pages.forecast.choices import Choices
from deshielo_app.pages.forecast.issued import IssuedSection
from deshielo_app.pages.forecast.presentation import DRAFT, SlideDeck
from deshielo_app.pages.forecast.printing import FILE_KINDS, download_bulletin
from deshielo_app.pages.forecast.readings import ReadingsSection
from deshielo_app.pages.forecast.season_data import SeasonEditor
from deshielo_app.pages.forecast.season_page import SeasonPage
from deshielo_app.pages.forecast.statements import StatementForm
from deshielo_app.pages.forecast.winter_sheet import WinterSheet
from deshielo_app.pages.jobs import Report
from deshielo_app.pages.section import Controls, Section, StateStorage
from deshielo_app.reports import issuing
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Upload


class PublishingButtons(Controls[SeasonPage]):
    def rows(self) -> Rows:
        t = self.t
        readings = self.button(t("This winter's readings"), self.page.open_readings)
        update = self.button(t("Bring up to date"), self._update_records)
        comment = self.button(t("Comment on it"), partial(self.visit.go_to, "forecast", StatementForm.tab))
        issue = self.button(t("Issue"), self._issue, "primary")
        buttons = markup.paragraph("").join(
            markup.fields(*row, even=True) for row in ([update], [readings], [comment, issue])
        )
        draft = [t("Draft bulletin:"), *self._files(as_draft=True)]
        lines = [draft]
        if self._is_issued():
            draft.append(self.button(t("Slides"), partial(self.page.part(SlideDeck).begin, DRAFT), "link"))
            lines.insert(0, [t("Issued bulletin:"), *self._files(as_draft=False)])
        return [[buttons + markup.join(markup.paragraph(markup.join(line), "files") for line in lines)]]

    def _files(self, as_draft: bool) -> list[str]:
        return [self.button(label, partial(self._print, kind, as_draft), "link") for kind, label in FILE_KINDS.items()]

    def _is_issued(self) -> bool:
        """Return whether any listed river has an issue in force for the date and method on the screen."""
        try:
            choices = self.page.choices
            return not choices.scenario and any(map(is_issued, choices.requests))
        except InputError:  # the view names the fault
            return False

    def _update_records(self) -> None:
        lead = self.page.part(self.page.view.lead)
        assert isinstance(lead, Downloading)  # it shows the update's questions
        lead.update_records()

    def _issue(self) -> None:
        """Make the draft of the forecasts on the screen, and show its checklist. Typed comments are saved first."""
        t = self.t
        check_writable(self.visit.workspace.root)
        if not self.page.part(StatementForm).save_drafts():
            return
        choices = self.page.choices_when_compiled()

        def work(report: Report) -> tuple[Bulletin, list[str]]:
            draft = choices.bulletin(report, as_draft=True)
            report(None)
            return draft, issuing.checklist(draft, choices.requests, t)

        self.host.jobs.start(t("Checking the bulletin"), work, lambda checked: self._ask_to_issue(choices, *checked))

    def _ask_to_issue(self, choices: Choices, draft: Bulletin, checklist: list[str]) -> None:
        t = self.t
        label = t("Issue now")
        if any(self.page.part(kind).has_unsaved_values() for kind in (WinterSheet, ReadingsSection, SeasonEditor)):
            checklist = [t("You typed readings that are not saved, so this forecast does not use them."), *checklist]
            label = t("Issue without them")
        heading = markup.tag("h2", issuing.title_without_status(draft, t))
        counts = t("Basins: {count} of {listed}.", count=len(draft.entries), listed=len(choices.listed))
        about = t("Issuing freezes its figures, its bulletin and its slides.")
        advice = t("Check first:") if checklist else t("Nothing calls for a check.")
        question = heading + markup.paragraph(f"{counts} {about} {advice}") + markup.bullets(checklist)
        self.host.ask(question, label, partial(self._freeze, choices, draft, counts))

    def _freeze(self, choices: Choices, draft: Bulletin, counts: str) -> None:
        _, change = issue(draft, choices.requests)
        self.page.part(IssuedSection).form.forget()
        self.visit.go_to("forecast", IssuedSection.tab)
        names = abridge((forecast.name for forecast in draft.forecasts), 2)
        frozen = self.t("Issued and frozen, with its inputs: {names}.", names=names)
        self.host.tell(f"{frozen} {counts}", undo=change)

    def _print(self, kind: str, as_draft: bool) -> None:
        choices = self.page.choices_when_compiled()
        if as_draft and self.page.part(StatementForm).has_drafts():
            raise InputError("A comment or figure is typed and not saved. Save it, or the bulletin would lack it")
        download_bulletin(self.host, kind, partial(choices.bulletin, as_draft=as_draft))


class Letterhead(Section[SeasonPage]):
    tab = "agency"
    kept = StateStorage.IN_TAB
    title = Message("The bulletin's name and logo")

    def rows(self) -> Rows:
        t = self.t
        agency = read_agency(self.visit.workspace)
        name = self.form.text("agency", t("Your agency's name"), agency.name, size=50)
        logo = markup.paragraph(t("With no logo."), "quiet")
        if agency.logo:
            remove = self.button(t("Remove the logo"), self._ask_to_remove_logo, "link")
            logo = markup.start_tag("img", "logo", alt=t("Logo"), src=agency.logo) + " " + remove
        upload = Upload(t("Choose a logo (PNG, JPEG or SVG)"), self._take_logo)
        return [[markup.fields(name), upload], [logo]]

    def edited(self, name: str) -> None:
        self._save(name=self.form[name])
        self.form.forget()

    def _ask_to_remove_logo(self) -> None:
        t = self.t
        self.host.ask(t("Remove the logo from the bulletin?"), t("Remove the logo"), partial(self._save, logo=""))

    def _take_logo(self, name: str, content: bytes) -> None:
        self._save(logo=logo_of(content, name))

    def _save(self, name: str | None = None, logo: str | None = None) -> None:
        """Save the name or the logo. None leaves one as it is."""
        self.host.tell_saved(set_agency(self.visit.workspace, name, logo))
