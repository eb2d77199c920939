"""List the changes to the workspace, undo one, and download or restore a backup."""

import datetime as dt
import tempfile
from functools import partial
from pathlib import Path

from deshielo.base.messages import Message
from deshielo.workspace.services.history import KEPT_CHANGES, back_up, history_of, prune, restore
from deshielo_app.pages.data.records_page import RecordsPage
from deshielo_app.pages.section import Section
from deshielo_app.reports import workspace as reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Upload

MOST_LISTED = 100


class HistorySection(Section[RecordsPage]):
    tab = "history"
    title = Message("History")
    is_of_basin = False

    def rows(self) -> Rows:
        t = self.t
        history = history_of(self.visit.workspace)
        about = markup.paragraph(t("A backup holds the whole workspace. Restoring one can be undone too."), "quiet")
        backups = [
            about + markup.fields(self.button(t("Download a backup"), self._back_up)),
            Upload(t("Restore a backup"), self._ask_to_restore),
        ]
        if not history.entries:
            return [[markup.tag("h1", t("Nothing has been changed yet"))], backups]
        sheet = reports.history(history.as_table(), t)
        can_be_undone = {entry.number for entry in history.undoable}
        lines = []
        for entry, texts in zip(history.entries[:MOST_LISTED], sheet.texts(t), strict=False):
            undo = partial(self.host.undo, entry.number)
            lines.append([*texts, self.button(t("Undo"), undo, "link") if entry.number in can_be_undone else ""])
        text = markup.div("history", markup.grid([*sheet.frame, ""], lines))
        if len(history.entries) > MOST_LISTED:
            more = t("These are the last {count}. `deshielo history` lists them all.", count=MOST_LISTED)
            text += markup.paragraph(more, "quiet")
        answer = t("The last change was on {date}", date=t.date(history.entries[0].when.date()))
        if len(history.entries) > KEPT_CHANGES:
            text += markup.fields(self.button(t("Delete old history"), self._ask_to_prune))
        return [[markup.tag("h1", answer)], backups, [text]]

    def _ask_to_prune(self) -> None:
        t = self.t
        question = t(
            "Keep only the last {count} changes in the history? The records stay as they are, but the earlier changes "
            "can then no longer be undone.",
            count=KEPT_CHANGES,
        )
        self.host.ask(question, t("Delete"), self._prune)

    def _prune(self) -> None:
        count = prune(self.visit.workspace, KEPT_CHANGES)
        self.host.tell(self.t("Changes deleted from the history: {count}.", count=count))

    def _back_up(self) -> None:
        workspace = self.visit.workspace

        def work(_: object) -> bytes:
            with tempfile.TemporaryDirectory(prefix="deshielo-") as folder:
                back_up(workspace, Path(folder, "backup.zip"))
                return Path(folder, "backup.zip").read_bytes()

        download = partial(self.host.download, f"deshielo_{dt.date.today()}.zip")
        self.host.jobs.start(self.t("Writing the backup"), work, download)

    def _ask_to_restore(self, name: str, content: bytes) -> None:
        t = self.t
        question = t(
            "Make the whole workspace what it was in {file}? All that was saved since would be taken back, "
            "except the issued forecasts.",
            file=name,
        )
        self.host.ask(question, t("Restore"), partial(self._restore, name, content))

    def _restore(self, name: str, content: bytes) -> None:
        with tempfile.TemporaryDirectory(prefix="deshielo-") as folder:
            Path(folder, "backup.zip").write_bytes(content)
            change = restore(self.visit.workspace, Path(folder, "backup.zip"), name)
        self.visit.follow_workspace()
        self.visit.address.tab = "history"
        self.host.tell_saved(change.number)
