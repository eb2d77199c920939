"""The Emitidos detail lists the issued forecasts, sets each beside what was observed, and reprints it."""

import dataclasses
from functools import partial

import param

from deshielo.base.messages import InputError, Message
from deshielo.workspace.services.bulletins import reprint
from deshielo.workspace.services.issued import (
    Issued,
    damaged_files,
    files_by_name,
    read_issued,
    with_observed,
    withdraw,
)
from deshielo_app.charts import forecast as charts
from deshielo_app.pages.forecast.presentation import SlideDeck
from deshielo_app.pages.forecast.printing import FILE_KINDS, download_bulletin
from deshielo_app.pages.forecast.season_page import SeasonPage
from deshielo_app.pages.section import Section
from deshielo_app.reports import forecast as reports
from deshielo_app.reports import forecast_tables as tables
from deshielo_app.reports import issuing
from deshielo_app.reports import statements as statement_reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows


class IssuedSection(Section[SeasonPage]):
    tab = "issued"
    title = Message("Issued")
    row = param.String(doc="The key of the river whose row was clicked.")

    def rows(self) -> Rows:
        t = self.t
        files = files_by_name(self.visit.workspace)
        damaged = markup.notes(map(t, damaged_files(self.visit.workspace)), "error")
        if not files:
            advice = t("No forecast has been issued yet. “Issue” freezes one, to be checked here later.")
            return [[damaged + markup.note(advice, "info")]]
        labels = {name: issuing.label(file, t) for name, file in files.items()}
        choice = self.form.select("file", t("Issued forecast"), labels)
        name = self.form["file"]
        stamp = files[name].stamp
        ask = partial(self._ask_to_withdraw, stamp.path.name, labels[name])
        withdrawal = "" if stamp.is_withdrawn else self.button(t("Withdraw"), ask)
        try:
            issued = read_issued(stamp.path)
        except InputError as error:
            return [[damaged + markup.fields(choice, withdrawal) + markup.note(t(error.message), "error")]]
        reprints = [self.button(label, partial(self._reprint, name, kind)) for kind, label in FILE_KINDS.items()]
        slides = self.button(t("Slides"), partial(self.page.part(SlideDeck).begin, name))
        return [[damaged + markup.fields(choice, *reprints, slides, withdrawal)], *self._verified(issued)]

    def _verified(self, issued: Issued) -> Rows:
        """Return the table of an issue's forecasts beside what was observed, and the chosen river's months."""
        t = self.t
        forecasts = with_observed(issued, self.visit.workspace)
        keys = [forecast.basin for forecast in forecasts]
        wanted = next((key for key in (self.row, self.page.choices.key) if key in keys), keys[0])
        shown = forecasts[keys.index(wanted)]
        sheet = tables.verified(forecasts, issued.said, t)
        sheet = dataclasses.replace(sheet, keys=keys, chosen=shown.basin, on_row=partial(setattr, self, "row"))
        about = statement_reports.statements_html(shown, issued.said.get(shown.basin, ()), t)
        about += markup.paragraph(f"Deshielo {issued.version}. {reports.basis(shown, t)}", "quiet")
        about += markup.notes((t(note) for note in shown.notes if note not in shown.warnings), "info")
        return [[markup.notes(reports.cautions(forecasts, t))], [sheet], [charts.monthly(shown, t)], [about]]

    def _reprint(self, name: str, kind: str) -> None:
        snapshot = self.visit.snapshot
        download_bulletin(self.host, kind, lambda _: reprint(name, snapshot))

    def _ask_to_withdraw(self, name: str, label: str) -> None:
        def confirmed() -> None:
            self.host.tell_saved(withdraw(self.visit.workspace, name).number)

        self.host.ask(self.t("Withdraw this forecast? {label}", label=label), self.t("Withdraw"), confirmed)
