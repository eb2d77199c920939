"""Every change to the workspace, the way to undo one, and backups."""

import datetime as dt
import tempfile
from html import escape
from pathlib import Path
from typing import Any

from deshielo.base.messages import Message, Question
from deshielo.workspace import backups, history
from deshielo_app.pages.data.records_page import RecordsPage
from deshielo_app.pages.section import Section
from deshielo_app.reports import workspace as reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Upload

MOST_LISTED = 100


class History(Section[RecordsPage]):
    tab = "history"
    title = Message("History")
    is_of_basin = False

    def __init__(self, page: RecordsPage) -> None:
        super().__init__(page)
        self._asked: tuple[str, Message] | None = None  # a change's number, and the doubt about undoing it

    def rows(self) -> Rows:
        t, past = self.t, history.history_of(self.visit.workspace)
        about = markup.paragraph(t("A backup holds the whole workspace. Restoring one can be undone too."), "quiet")
        keeping = [
            about + markup.fields(markup.button("backup", t("Download a backup"))),
            Upload(t("Restore a backup"), self._restore),
        ]
        if not past.entries:
            return [[markup.paragraph(t("Nothing has been changed yet."))], keeping]
        sheet, can_be_undone = reports.history(past, t), {entry.number for entry in past.undoable}
        lines = [
            [
                *map(escape, texts),
                markup.button("undo", t("Undo"), "link", str(entry.number)) if entry.number in can_be_undone else "",
            ]
            for entry, texts in zip(past.entries[:MOST_LISTED], sheet.texts(t), strict=False)
        ]
        text = f'<div class="history">{markup.grid([*sheet.frame, ""], lines)}</div>'
        if len(past.entries) > MOST_LISTED:
            text += markup.paragraph(
                t("These are the last {count}. `deshielo history` lists them all.", count=MOST_LISTED), "quiet"
            )
        if self._asked:
            number, doubt = self._asked
            text = (
                markup.note(t(doubt)) + markup.fields(markup.button("force", t("Undo it anyway"), value=number)) + text
            )
        return [[text], keeping]

    def on_undo(self, number: str) -> None:
        try:
            self.host.undo(int(number))
        except Question as question:
            self._asked = number, question.message

    def on_force(self, number: str) -> None:
        self._asked = None
        self.host.undo(int(number), confirmed=True)

    def on_backup(self, _: str) -> None:
        workspace = self.visit.workspace

        def work(report: Any) -> bytes:
            with tempfile.TemporaryDirectory(prefix="deshielo-") as folder:
                backups.back_up(workspace, Path(folder, "backup.zip"))
                return Path(folder, "backup.zip").read_bytes()

        self.host.start(
            self.t("Writing the backup"),
            work,
            lambda content: self.host.download(f"deshielo_{dt.date.today()}.zip", content),
        )

    def _restore(self, files: dict[str, bytes]) -> None:
        [(name, content)] = files.items()
        with tempfile.TemporaryDirectory(prefix="deshielo-") as folder:
            Path(folder, "backup.zip").write_bytes(content)
            done = backups.restore(self.visit.workspace, Path(folder, "backup.zip"), name)
        self.visit.start_afresh()
        self.visit.address.tab = "history"
        self.host.tell(f"{self.t(done)}.")
