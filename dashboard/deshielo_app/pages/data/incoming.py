"""Files on their way into a basin: read in the background, questioned, previewed, and stored only when confirmed."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

from deshielo.base.messages import InputError
from deshielo.examples.catalogue import EXAMPLES
from deshielo.io.readers import Ambiguous
from deshielo.io.tables.sheets import LARGEST_UNZIPPED_MB
from deshielo.workspace.importing import planning, storing
from deshielo.workspace.importing.gathering import Batch, Given, Unreadable, gather
from deshielo_app.pages.base import Section
from deshielo_app.pages.data import mapping
from deshielo_app.pages.data.site import site_fields, typed_site
from deshielo_app.reports import importing as import_reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.custom import Html
from deshielo_app.widgets.upload import file_button

MOST_FILES_LISTED = 30
DROP_BOX = {"minHeight": "92px", "borderStyle": "dashed !important", "borderWidth": "2px"}


@dataclass
class Pending:
    files: list[Given] = field(default_factory=list)
    batch: Batch | None = None  # None until the files are read as they are now
    plan: planning.Plan | None = None
    current: bool = False  # whether the plan follows what is typed; an earlier one stays in view meanwhile
    error: InputError | None = None
    opened: Given | None = None  # the file whose columns are shown


class Incoming(Section):
    def __init__(self, page: Any) -> None:
        super().__init__(page)
        self._latest: object = None  # stands for the last work started
        t, label = self.t, self.t("Drop files or a zip here, or choose them")
        self._upload = file_button(
            label,
            self.host.act,
            self._add_files,
            multiple=True,
            max_total_file_size=LARGEST_UNZIPPED_MB * 2**20,
            sx=DROP_BOX,
            sizing_mode="stretch_width",
        )
        kinds = t(
            "Downloads from DGA, CR2, CAMELS-CL or SNIH; your own tables in Excel or CSV; a DEM with an outline. You "
            "will see what changes before anything is saved."
        )
        self.sidebar = [self._upload, Html(html=markup.paragraph(kinds, "quiet"))]

    @property
    def pending(self) -> Pending | None:
        return self.visit.results.get("incoming")

    @property
    def _now(self) -> Pending:
        if self.pending is None:  # a second click, after the first had finished with them
            raise InputError("Give the files to import")
        return self.pending

    def rows(self) -> Rows:
        t, now = self.t, self._now
        text, discard = markup.tag("h1", t("Import records")), markup.button("discard", t("Discard"))
        if now.opened:
            return [[text + self._about_file(now.opened, discard)], [self._file_list()]]
        if now.batch is None:
            state = markup.note(t(now.error.message), "error") if now.error else ""
            return [
                [text + state + markup.fields(markup.button("read", t("Read the files")), discard)],
                [self._file_list()],
            ]
        return self._preview_rows(text, discard)

    def _preview_rows(self, text: str, discard: str) -> Rows:
        """The buttons have a row of their own, as redrawing them after a field changes would lose a click."""
        t, now = self.t, self._now
        raw = now.plan.raw if now.plan else None
        fields = markup.fields(*self._destination(), *site_fields(self.form, "site:", raw, t))
        plan, notes = None if now.error else now.plan, ""
        if now.error:
            text += markup.note(t(now.error.message), "error")
        elif plan:
            text += markup.paragraph(t(storing.effect(plan)), "lead")
            cautions = [import_reports.lacking(plan.lacking, t)] * bool(plan.lacking)
            if now.current and not (plan.is_new or self.form["into"]):
                cautions.append(t("A basin has this name already, so the files would be added to it."))
            text += "".join(map(markup.note, cautions))
            notes = markup.note(import_reports.approximate(t)) * bool(plan.raw.records.site.get("approximate_bands"))
            notes += "".join(markup.note(t(each), "info") for each in plan.notes)
        label = t("Keep these records") if plan and plan.lacking else t("Import")
        buttons = markup.fields(markup.button("import", label, "primary"), discard)
        sheets = import_reports.changes(plan, t) if plan else []
        return [[text], [fields], [buttons], [notes + self._file_list()], *([sheet] for sheet in sheets)]

    def _destination(self) -> list[str]:
        """A download that names its basin makes a new one; other files join the basin that the user chose, if any."""
        t, form, workspace, now = self.t, self.form, self.visit.workspace, self._now
        named = str(now.batch.records.site.get("name", "")) if now.batch else ""
        names = workspace.basin_names() | {key: key for key in workspace.unfinished()}
        options = {"": t("A new basin")} | {key: name for key, name in names.items() if key not in EXAMPLES}
        into = form.select("into", t("Into"), options, "" if named else self.visit.address.basin)
        name = form.text("name", t("Name"), named or PurePath(now.files[0].name).stem, kind='type="text" size="32"')
        return [into] if form["into"] else [into, name]

    def _about_file(self, given: Given, discard: str) -> str:
        t, error = self.t, self._now.error
        text, buttons = markup.tag("h2", given.name), [markup.button("leave_out", t("Leave this file out")), discard]
        if isinstance(error, Unreadable) and isinstance(error.cause, Ambiguous):
            text += mapping.question(self.form, error.cause, t)
        elif error:
            text += markup.note(t(error.message), "error")
        else:
            buttons.insert(0, markup.button("read", t("Continue"), "primary"))
        return text + mapping.columns(self.form, given, t) + "<p>&nbsp;</p>" + markup.fields(*buttons)

    def _file_list(self) -> str:
        files = self._now.files
        links = [markup.button("open", each.name, "link", str(at)) for at, each in enumerate(files[:MOST_FILES_LISTED])]
        about = self.t("Files (press one to see its columns or to leave it out):")
        return f"<p>{markup.tag('span', about, 'quiet')}{''.join(links)}{'…' * (len(files) > len(links))}</p>"

    def _add_files(self, contents: list[bytes], names: list[str]) -> None:
        now = self.visit.results.setdefault("incoming", Pending())
        now.files = [each for each in now.files if each.name not in names] + list(map(Given, names, contents))
        self.on_read("")

    def on_read(self, _: str) -> None:
        now = self._now
        now.batch = now.plan = now.opened = None
        files = list(now.files)

        def done(batch: Batch) -> None:
            now.batch = batch
            self._preview()

        self._start(self.t("Reading the files"), lambda report: gather(files, report), done)

    def _preview(self, confirmed: bool = False) -> None:
        """Only a new basin is stored without its preview being seen, as that replaces nothing."""
        now, workspace = self._now, self.visit.workspace
        now.current, self._latest = False, None
        self._destination()
        self.form.typed["into"] = self.form["into"]  # or it would follow the sidebar, and leave the plan behind
        name, batch, site = self.form["into"] or self.form["name"], now.batch, typed_site(self.form, "site:")

        def done(plan: planning.Plan) -> None:
            now.plan, now.current = plan, True
            if confirmed and plan.is_new:
                self.on_import("")

        label = self.t("Checking the records")
        self._start(label, lambda _: planning.plan(workspace, name, batch, site=site), done)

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

        self.host.start(label, guarded, finished)

    def _failed(self, error: InputError) -> None:
        now = self._now
        now.error = error
        if not isinstance(error, Unreadable) or not any(each is error.given for each in now.files):
            return
        if isinstance(error.cause, Ambiguous) and not error.given.optional and (members := error.given.members()):
            now.files = [each for each in now.files if each is not error.given] + members  # each gets its own answers
            self.on_read("")
        else:
            self._show(error.given)

    def _show(self, given: Given) -> None:
        self._now.opened = given
        self.form.forget(mapping.PREFIX)
        self.form.forget("answer")

    def on_change(self, name: str) -> None:
        now, value = self._now, self.form[name]
        if now.opened is None:
            if now.batch and not name.startswith((mapping.PREFIX, "answer")):
                self._preview()
        elif name.startswith(mapping.PREFIX):
            now.opened.options, now.error = mapping.mapped(now.opened.options, name, value), None
        elif value and isinstance(now.error, Unreadable) and isinstance(now.error.cause, Ambiguous):
            now.opened.options = mapping.answered(now.opened.options, now.error.cause, value)
            self.on_read("")

    def on_open(self, position: str) -> None:
        self._now.error, self._latest = None, None
        self._show(self._now.files[int(position)])

    def on_leave_out(self, _: str) -> None:
        now = self._now
        now.files = [each for each in now.files if each is not now.opened]
        self.on_read("") if now.files else self.on_discard("")

    def on_import(self, _: str) -> None:
        now = self._now
        if now.plan is None or not now.current:
            self._preview(confirmed=True)
            return
        now.current = False
        self.page.store(now.plan)
        self.on_discard("")

    def on_discard(self, _: str) -> None:
        self.visit.results.pop("incoming", None)
        self.form.forget()
