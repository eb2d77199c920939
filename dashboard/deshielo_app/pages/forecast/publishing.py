"""Issuing the forecast, and its bulletin."""

from collections.abc import Callable
from functools import partial
from html import escape

from deshielo.base.messages import Message
from deshielo.forecast.seasonal.fold import Fold
from deshielo.forecast.seasonal.result import Forecast
from deshielo.io.guarding import check_writable
from deshielo.workspace import agency, issued
from deshielo.workspace.targets import Target
from deshielo_app import bulletin
from deshielo_app.pages.forecast.record import Issued
from deshielo_app.pages.forecast.season_page import SeasonPage
from deshielo_app.pages.section import Controls, Section
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Upload

FILE_KINDS = {".pdf": "PDF", ".html": "HTML", ".xlsx": "Excel"}


class Publishing(Controls[SeasonPage]):
    def rows(self) -> Rows:
        t = self.t
        readings = self.button(t("This winter's readings"), self.page.open_readings)
        comment = self.button(t("Comment on it"), self._comment)
        issue = self.button(t("Issue"), self._issue, "primary")
        files = [self.button(label, partial(self.write_bulletin, kind), "link") for kind, label in FILE_KINDS.items()]
        bulletins = f"<p>{markup.tag('span', t('Bulletin:'))} {''.join(files)}</p>"
        return [[markup.fields(readings, even=True) + "<p></p>" + markup.fields(comment, issue, even=True) + bulletins]]

    def _comment(self) -> None:
        self.visit.address.tab = "official"

    def _issue(self) -> None:
        choices = self.page.ready()
        t = self.t
        check_writable(self.visit.workspace.root)

        def work(report: Callable[[float], None]) -> list[tuple[Forecast, Fold]]:
            return [(forecast, choices.fold(forecast.basin)) for forecast in choices.everyone(report)[0]]

        def done(pairs: list[tuple[Forecast, Fold]]) -> None:
            issued.issue(self.visit.workspace, pairs)
            self.page.part(Issued).form.forget()
            self.visit.go_to("forecast", Issued.tab)
            counts = t("Basins: {count} of {listed}.", count=len(pairs), listed=len(choices.listed))
            self.host.tell(f"{t('Issued and frozen, with its inputs. It is under “Issued”.')} {counts}")

        self.host.start(t("Forecasting"), work, done)

    def write_bulletin(self, kind: str) -> None:
        choices = self.page.ready()
        t = self.t

        def write(report: Callable[[float], None]) -> bytes:
            forecasts, left_out = choices.everyone(lambda share: report(share / 5))
            entries = []
            for key in [forecast.basin for forecast in forecasts]:
                target = Target(choices.region_of(key), key, key)
                changed = choices.changed_of(key)
                entries.append(bulletin.entry(choices.gauges, target, choices.season, choices.setup_of(key), changed))
                report((1 + 4 * len(entries) / (len(forecasts) + 1)) / 5)
            whole = bulletin.Bulletin(entries, left_out, agency.read_agency(choices.gauges.workspace))
            return bulletin.KINDS[kind](whole, t)

        name = f"{t('bulletin')}_{choices.forecast.issued}{kind}"
        self.host.start(t("Writing the bulletin"), write, lambda content: self.host.download(name, content))


class Letterhead(Section[SeasonPage]):
    tab = "agency"
    title = Message("The bulletin's name and logo")

    def rows(self) -> Rows:
        t = self.t
        ours = agency.read_agency(self.visit.workspace)
        name = self.form.text("agency", t("Your agency's name"), ours.name, kind='type="text" size="50"')
        logo = markup.paragraph(t("With no logo."), "quiet")
        if ours.logo:
            remove = self.button(t("Remove the logo"), partial(self._set, None, ""), "link")
            logo = f'<img class="logo" alt="{t.html("Logo")}" src="{escape(ours.logo)}"> {remove}'
        upload = Upload(t("Choose a logo (PNG, JPEG or SVG)"), self._take_logo)
        return [[markup.fields(name), upload], [logo]]

    def edited(self, name: str) -> None:
        self._set(self.form[name], None)
        self.form.forget()

    def _take_logo(self, files: dict[str, bytes]) -> None:
        [(name, content)] = files.items()
        self._set(None, agency.logo_of(content, name))

    def _set(self, name: str | None, logo: str | None) -> None:
        self.host.tell(self.t("Saved."), undo=agency.set_agency(self.visit.workspace, name, logo))
