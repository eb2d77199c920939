"""Files on their way into a basin: read in the background, questioned, previewed, and stored only when confirmed."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import PurePath
from typing import Any

from deshielo.base.messages import InputError, Message
from deshielo.examples.catalogue import EXAMPLES
from deshielo.io.readers import Ambiguous
from deshielo.io.tables.sheets import LARGEST_UNZIPPED_MB
from deshielo.workspace.services.editing import Proposal, commit, in_brief
from deshielo.workspace.services.imports import (
    SOURCES,
    ImportRequest,
    InputFile,
    ParsedInputs,
    RiverNaming,
    Unreadable,
    files_identify_river,
    plan_import,
    read_inputs,
)
from deshielo.workspace.services.rivers import dga_code
from deshielo_app.pages.daily_download import download_size
from deshielo_app.pages.data import mapping
from deshielo_app.pages.data.holding import what_it_holds
from deshielo_app.pages.data.records_page import RecordsPage
from deshielo_app.pages.data.site import site_fields, typed_site
from deshielo_app.pages.downloading import Downloading
from deshielo_app.pages.section import StateStorage
from deshielo_app.reports import importing as import_reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Upload

MOST_FILES_LISTED = 30


@dataclass
class Pending:
    files: list[InputFile] = field(default_factory=list)
    batch: ParsedInputs | None = None  # None until the files are read as they are now
    says_whose: bool = False  # the files name their basins
    proposal: Proposal | None = None
    current: bool = False  # whether it follows what is typed; an earlier one stays in view meanwhile
    error: InputError | None = None
    opened: InputFile | None = None  # the file whose columns are shown


class Incoming(Downloading[RecordsPage]):
    tab = "add"
    kept = StateStorage.NOWHERE
    title = Message("Add and edit")
    pending: Pending | None = None
    _latest: object = None  # stands for the last work started

    def drop_box(self) -> Rows:
        t = self.t
        label = t("Drop files or a zip here, or choose them")
        kinds = t(
            "Downloads from DGA, CR2, CAMELS-CL or SNIH; your own tables, by date or by season; a DEM with an "
            "outline. You will see what changes before anything is saved."
        )
        box = Upload(label, self._add_files, multiple=True, is_box=True, most_mb=LARGEST_UNZIPPED_MB)
        return [[box], [markup.paragraph(kinds, "quiet")]]

    @property
    def _now(self) -> Pending:
        if self.pending is None:  # a second click, after the first had finished with them
            raise InputError("Give the files to import")
        return self.pending

    def rows(self) -> Rows:
        if self.pending is None:
            return self._at_rest()
        t = self.t
        now = self._now
        text = markup.tag("h1", t("Import records"))
        discard = self.button(t("Discard"), self._discard)
        if now.opened:
            return [[text + self._about_file(now.opened, discard)], [self._file_list()]]
        if now.batch is None:
            state = markup.note(t(now.error.message), "error") if now.error else ""
            buttons = markup.fields(self.button(t("Read the files"), self._read), discard)
            return [[text + state + buttons], [self._file_list()]]
        return self._preview_rows(text, discard)

    def _at_rest(self) -> Rows:
        """What the basin holds, and the ways to bring it up to date."""
        t = self.t
        river = self.visit.river
        downloads = []
        if not river.site.synthetic:
            downloads.append(self.update_button())
            if dga_code(river.code) and river.own_daily_key and river.has_model:
                downloads.append(self.button(t("Download its daily records"), partial(self.fetch_daily, river.key)))
            elif dga_code(river.code):
                label = t("Download its daily records and calibrate")
                downloads.append(self.button(label, partial(self.download_and_calibrate, river.key)))
            if river.daily_key:
                downloads.append(self.weather_button(river.key))
        downloads.append(self.button(t("Add another basin"), partial(self.visit.go_to, "data", "another")))
        downloads.append(self.button(t("Delineate on a DEM"), partial(self.visit.go_to, "data", "delineate")))
        headline, picture = what_it_holds(self.visit.snapshot, river, t)
        size = f"{t('Daily records:')} {download_size(self.host)}" if dga_code(river.code) else ""
        ways = markup.fields(*downloads) + markup.small_print([size])
        return [[headline + self.question()], *self.drop_box(), [ways], picture]

    def _preview_rows(self, text: str, discard: str) -> Rows:
        t = self.t
        now = self._now
        plans = now.proposal.plans if now.proposal else []
        fields = self._destination()
        if now.batch and any(part.records.seasons is not None for part in now.batch.files):
            sources = {"": t("As the table says")} | t.options(SOURCES)
            fields.append(self.form.select("source", t("Readings of"), sources))
        if now.batch and (now.batch.has_geography or any(part.is_about_a_basin for part in now.batch.files)):
            fields += site_fields(self.form, "site:", plans[0].raw if plans else None, t)
        if now.batch and now.batch.grids:
            fields.append(self.form.check("cells", t("Make the basin of the grid's cells, not of bands")))
        proposal = None if now.error else now.proposal
        notes = ""
        sheets = []
        button = self.button(t("Import"), self._import, "primary")
        if now.error:
            text += markup.note(t(now.error.message), "error")
        elif proposal:
            text += markup.paragraph(t(proposal.description), "lead") + markup.notes(self._cautions(proposal))
            if any(plan.raw.records.site.get("approximate_bands") for plan in plans):
                notes = markup.note(import_reports.approximate_bands_note(t))
            notes += markup.notes(map(t, proposal.notes), "info")
            for plan in plans:
                sheets += import_reports.changes(plan.changes, plan.effects, plan.raw.records.stations["name"], t)
            if any(plan.lacking for plan in plans):
                button = self.button(t("Keep these records"), self._import, "primary")
        question = self.question("files")
        buttons = question + markup.fields("" if question else button, discard)
        return [
            [text],
            [markup.fields(*fields)],
            [buttons],
            [notes + self._file_list()],
            *([sheet] for sheet in sheets),
        ]

    def _cautions(self, proposal: Proposal) -> list[str]:
        t = self.t
        cautions = [import_reports.lacking(plan.lacking, t) for plan in proposal.plans if plan.lacking]
        name = "" if self.form["into"] else self.form["name"]
        if self._now.current and name and proposal.before.find(name):
            cautions.append(t("A basin has this name already, so the files would be added to it."))
        return cautions

    def _destination(self) -> list[str]:
        """Return the fields that say whose the files are.

        Files that name their basins go to them. Others make a new basin, unless the user asked to import for this one.
        """
        t = self.t
        form = self.form
        now = self._now
        basins = self.visit.snapshot.index
        options = {"": t("As the files say") if now.says_whose else t("A new basin")}
        options |= {river.key: river.name for river in basins if river.key not in EXAMPLES}
        is_meant = not now.says_whose and self.visit.importing_for == self.visit.river.key
        into = form.select("into", t("Into"), options, self.visit.importing_for if is_meant else "")
        label, default = (
            (t("Or under this name"), "") if now.says_whose else (t("Name"), PurePath(now.files[0].name).stem)
        )
        name = form.text("name", label, default, size=32)
        return [into] if form["into"] else [into, name]

    def _about_file(self, given: InputFile, discard: str) -> str:
        t = self.t
        error = self._now.error
        text = markup.tag("h2", given.name)
        buttons = [self.button(t("Leave this file out"), self._leave_out), discard]
        if isinstance(error, Unreadable) and isinstance(error.cause, Ambiguous):
            text += mapping.question(self.form, error.cause, t)
        elif error:
            text += markup.note(t(error.message), "error")
        else:
            buttons.insert(0, self.button(t("Continue"), self._read, "primary"))
        return text + mapping.columns(self.form, given, t) + markup.GAP + markup.fields(*buttons)

    def _file_list(self) -> str:
        files = self._now.files
        links = [
            self.button(given.name, partial(self._open, position), "link")
            for position, given in enumerate(files[:MOST_FILES_LISTED])
        ]
        about = self.t("Files (press one to see its columns or to leave it out):")
        more = "…" if len(files) > len(links) else ""
        return markup.paragraph(markup.tag("span", about, "quiet") + markup.join(links) + more)

    def _add_files(self, files: dict[str, bytes]) -> None:
        now = self.pending = self.pending or Pending()
        now.files = [given for given in now.files if given.name not in files] + list(
            map(InputFile, files, files.values())
        )
        self.visit.address.tab = self.tab
        self._read()

    def _read(self) -> None:
        now = self._now
        now.batch = now.proposal = now.opened = None
        files = list(now.files)

        def done(batch: ParsedInputs) -> None:
            now.batch = batch
            now.says_whose = files_identify_river(self.visit.snapshot.index, batch)
            self._preview()

        self._start(self.t("Reading the files"), lambda report: read_inputs(files, report), done)

    def _preview(self, confirmed: bool = False) -> None:
        """Only a new basin is stored without its preview being seen, as that replaces nothing."""
        now = self._now
        workspace = self.visit.workspace
        now.current = False
        self._latest = None
        self.close_questions()
        self._destination()
        self.form.typed["into"] = self.form["into"]  # or it would follow the sidebar, and leave the plan behind
        name = self.form["into"] or self.form["name"]
        batch = now.batch
        assert batch is not None
        batch = replace(batch, as_cells=bool(self.form["cells"]))
        request = ImportRequest(RiverNaming(name), self.form["source"], typed_site(self.form, "site:"))

        def done(proposal: Proposal) -> None:
            now.proposal = proposal
            now.current = True
            is_new = all(river.key not in proposal.before.rivers for river in proposal.rivers())
            if proposal.questions:
                question, label = self.t(in_brief(proposal.questions)), self.t("It is right: import it")
                self.host.ask(question, label, partial(self._import, confirmed=True), self.place("files"))
            elif confirmed and is_new:
                self._import()

        self._start(self.t("Checking the records"), lambda _: plan_import(workspace, batch, request), done)

    def _start(self, label: str, work: Callable[[Any], Any], done: Callable[[Any], None]) -> None:
        now = self._now
        now.error = None
        token = self._latest = object()

        def guarded(report: Any) -> Any:
            try:
                return work(report)
            except InputError as error:
                return error

        def finished(result: Any) -> None:
            if self.pending is now and self._latest is token:
                self._failed(result) if isinstance(result, InputError) else done(result)

        self.host.jobs.start(label, guarded, finished, replaces=True)

    def _failed(self, error: InputError) -> None:
        now = self._now
        now.error = error
        if not isinstance(error, Unreadable) or not any(file is error.file for file in now.files):
            return
        is_about_a_file = isinstance(error.cause, Ambiguous) and error.cause.option != "station"
        if is_about_a_file and not error.file.optional and (members := error.file.members()):
            now.files = [file for file in now.files if file is not error.file] + members  # each gets its own answers
            self._read()
        else:
            self._show(error.file)

    def _show(self, given: InputFile) -> None:
        self._now.opened = given
        self.form.forget(mapping.PREFIX)
        self.form.forget("answer")

    def edited(self, name: str) -> None:
        now = self._now
        value = self.form[name]
        if now.opened is None:
            if now.batch and not name.startswith((mapping.PREFIX, "answer")):
                self._preview()
        elif name.startswith(mapping.PREFIX):
            now.opened.options = mapping.mapped(now.opened.options, name, value)
            now.error = None
        elif value and isinstance(now.error, Unreadable) and isinstance(now.error.cause, Ambiguous):
            now.opened.options = mapping.answered(now.opened.options, now.error.cause, value)
            self._read()

    def _open(self, position: int) -> None:
        self._now.error = None
        self._latest = None
        self._show(self._now.files[position])

    def _leave_out(self) -> None:
        now = self._now
        now.files = [file for file in now.files if file is not now.opened]
        if now.files:
            self._read()
        else:
            self._discard()

    def _import(self, confirmed: bool = False) -> None:
        now = self._now
        if now.proposal is None or not now.current or (now.proposal.questions and not confirmed):
            self._preview(confirmed=True)
            return
        now.current = False
        saved = commit(now.proposal, confirmed)
        self._discard()
        for river in saved.rivers()[:1]:
            self.visit.choose_basin(river.daily_key or river.key)
            self.visit.address.season = ""
            self.visit.address.tab = "sheet" if river.daily_key else self.tab
        self.host.tell_saved(saved.number)

    def _discard(self) -> None:
        self.pending = None
        self.visit.importing_for = ""
        self.form.forget()
