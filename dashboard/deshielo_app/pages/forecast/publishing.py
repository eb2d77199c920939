"""These sections issue the forecast, write its bulletin, and set the bulletin's letterhead."""

from collections.abc import Callable
from functools import partial

from deshielo.base.messages import InputError, Message
from deshielo.forecast.seasonal.fold import Fold
from deshielo.forecast.seasonal.result import Forecast
from deshielo.io.readers.options import abridge
from deshielo.io.write_guard import check_writable
from deshielo.workspace.services.issued import issue
from deshielo.workspace.services.office import logo_of, read_agency, set_agency
from deshielo_app import bulletin
from deshielo_app.pages.downloading import Downloading
from deshielo_app.pages.forecast.choices import Choices
from deshielo_app.pages.forecast.readings import ReadingsSection
from deshielo_app.pages.forecast.season_data import SeasonEditor
from deshielo_app.pages.forecast.season_page import SeasonPage
from deshielo_app.pages.forecast.skill import IssuedSection
from deshielo_app.pages.forecast.statements import StatementForm
from deshielo_app.pages.forecast.winter_sheet import WinterSheet
from deshielo_app.pages.section import Controls, Section, StateStorage
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Upload

FILE_KINDS = {".pdf": "PDF", ".html": "HTML", ".xlsx": "Excel"}


class PublishingButtons(Controls[SeasonPage]):
    def rows(self) -> Rows:
        t = self.t
        readings = self.button(t("This winter's readings"), self.page.open_readings)
        update = self.button(t("Bring up to date"), self._update_records)
        comment = self.button(t("Comment on it"), partial(self.visit.go_to, "forecast", StatementForm.tab))
        issue = self.button(t("Issue"), self._issue, "primary")
        files = [self.button(label, partial(self.write_bulletin, kind), "link") for kind, label in FILE_KINDS.items()]
        bulletins = markup.paragraph(markup.join([t("Bulletin:"), " ", *files]))
        buttons = markup.paragraph("").join(
            markup.fields(*row, even=True) for row in ([update], [readings], [comment, issue])
        )
        return [[buttons + bulletins]]

    def _update_records(self) -> None:
        lead = self.page.part(self.page.view.lead)
        assert isinstance(lead, Downloading)  # it shows the update's questions
        lead.update_records()

    def _issue(self) -> None:
        """Issue the forecasts on the screen. A comment or figure that was typed is saved first."""
        t = self.t
        check_writable(self.visit.workspace.root)
        if not self.page.part(StatementForm).save_drafts():
            return
        start = partial(self._start_issuing, self.page.choices_when_compiled())
        if any(self.page.part(kind).has_unsaved_values() for kind in (WinterSheet, ReadingsSection, SeasonEditor)):
            question = t("You typed readings that are not saved, so this forecast does not use them.")
            self.host.ask(question, t("Issue without them"), start)
        else:
            start()

    def _start_issuing(self, choices: Choices) -> None:
        def work(report: Callable[[float], None]) -> list[tuple[Forecast, Fold]]:
            return [(forecast, choices.request_of(forecast.basin).fold()) for forecast in choices.all_forecasts(report)]

        def done(pairs: list[tuple[Forecast, Fold]]) -> None:
            _, change = issue(self.visit.workspace, pairs)
            self.page.part(IssuedSection).form.forget()
            self.visit.go_to("forecast", IssuedSection.tab)
            t = self.t
            names = abridge((forecast.name for forecast, _ in pairs), 2)
            counts = t("Basins: {count} of {listed}.", count=len(pairs), listed=len(choices.listed))
            frozen = t("Issued and frozen, with its inputs: {names}.", names=names)
            self.host.tell(f"{frozen} {counts}", undo=change)

        self.host.jobs.start(self.t("Issuing"), work, done)

    def write_bulletin(self, kind: str) -> None:
        choices = self.page.choices_when_compiled()
        t = self.t

        def write(report: Callable[[float], None]) -> bytes:
            forecasts = choices.all_forecasts(lambda share: report(share / 5))
            entries = []
            for forecast in forecasts:
                entries.append(bulletin.entry(choices.request_of(forecast.basin)))
                report((1 + 4 * len(entries) / (len(forecasts) + 1)) / 5)
            agency = read_agency(choices.snapshot.workspace)
            return bulletin.KINDS[kind](bulletin.Bulletin(entries, choices.failures(choices.listed), agency), t)

        name = f"{t('bulletin')}_{choices.forecast.issued}{kind}"
        if self.page.part(StatementForm).unsaved_drafts():
            raise InputError("A comment or figure is typed and not saved. Save it, or the bulletin would lack it")
        self.host.jobs.start(t("Writing the bulletin"), write, lambda content: self.host.download(name, content))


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
