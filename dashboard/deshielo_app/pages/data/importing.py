"""Import files: read them in the background, ask about doubts, show a preview, and save when confirmed."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import PurePath
from typing import Any

from deshielo.base.messages import InputError, Message
from deshielo.examples.catalogue import EXAMPLES
from deshielo.io.readers import Ambiguous, station_of_file
from deshielo.io.readers.options import VOLUME_MOMENTS
from deshielo.io.tables.sheets import LARGEST_UNZIPPED_MB
from deshielo.workspace.services.editing import Proposal, commit, in_brief
from deshielo.workspace.services.imports import (
    SEASONAL_VARIABLES,
    SOURCES,
    ImportRequest,
    InputFile,
    ParsedInputs,
    RiverNaming,
    Unreadable,
    files_are_stations,
    files_identify_river,
    plan_import,
    read_inputs,
)
from deshielo.workspace.services.inventory import inventory_of, spans_of
from deshielo.workspace.services.rivers import dga_code
from deshielo_app.charts import basin as charts
from deshielo_app.pages.daily_download import download_size
from deshielo_app.pages.data import mapping
from deshielo_app.pages.data.basins import lacks_html
from deshielo_app.pages.data.records_page import RecordsPage
from deshielo_app.pages.data.site import site_fields, typed_site
from deshielo_app.pages.downloading import Downloading
from deshielo_app.pages.section import StateStorage
from deshielo_app.reports import importing as import_reports
from deshielo_app.reports import reservoirs as reservoir_reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Cell, Rows
from deshielo_app.widgets.cells import Upload

MOST_FILES_LISTED = 30
STATIONS = "/stations"  # a destination that no basin's key can be


@dataclass
class PendingImport:
    files: list[InputFile] = field(default_factory=list)
    inputs: ParsedInputs | None = None  # None until the files are read with their present options
    names_river: bool = False  # the files name their rivers
    has_stations: bool = False  # the files are all of stations that can serve every river
    proposal: Proposal | None = None
    is_current: bool = False  # the proposal follows what is typed; an older one stays in view meanwhile
    error: InputError | None = None
    open_file: InputFile | None = None  # the file whose columns are shown

    @property
    def asks_day_of_volumes(self) -> bool:
        return bool(self.inputs and any(reservoir.stored_hm3 for reservoir in self.inputs.reservoirs))

    @property
    def has_only_reservoirs(self) -> bool:
        return bool(self.inputs and self.inputs.reservoirs and not (self.inputs.files or self.inputs.has_geography))


class ImportSection(Downloading[RecordsPage]):
    """This section shows what the river's records cover or, once files are uploaded, what importing them changes."""

    tab = "add"
    kept = StateStorage.NOWHERE
    title = Message("Add and edit")
    pending: PendingImport | None = None
    _latest_job: object = None  # a token of the last job started; any other job's result is dropped

    def upload_box(self) -> Rows:
        t = self.t
        label = t("Drop files or a zip here, or choose them")
        kinds = t(
            "Downloads from DGA, CR2, CAMELS-CL or SNIH; your own tables, by date or by season; reservoirs' "
            "volumes; a DEM with an outline. You will see what changes before anything is saved."
        )
        box = Upload(label, self._add_files, multiple=True, is_box=True, most_mb=LARGEST_UNZIPPED_MB)
        return [[box], [markup.paragraph(kinds, "quiet")]]

    @property
    def _pending(self) -> PendingImport:
        if self.pending is None:  # a second click, after the first had imported or discarded the files
            raise InputError("Give the files to import")
        return self.pending

    def rows(self) -> Rows:
        pending = self.pending
        if pending is None:
            return self._start_rows()
        t = self.t
        text = markup.tag("h1", t("Import records"))
        discard = self.button(t("Discard"), self._discard)
        if pending.open_file:
            return [[text + self._about_file(pending.open_file, discard)], [self._file_list()]]
        if pending.inputs is None:
            state = markup.note(t(pending.error.message), "error") if pending.error else ""
            buttons = markup.fields(self.button(t("Read the files"), self._read), discard)
            return [[text + state + buttons], [self._file_list()]]
        return self._preview_rows(pending.inputs, text, discard)

    def _start_rows(self) -> Rows:
        """Return what the river's records cover, and the ways to bring them up to date."""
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
        downloads.append(self.button(t("Reservoirs"), partial(self.visit.go_to, "data", "reservoirs")))
        downloads.append(self.button(t("Add another basin"), partial(self.visit.go_to, "data", "another")))
        downloads.append(self.button(t("Delineate on a DEM"), partial(self.visit.go_to, "data", "delineate")))
        headline, picture = self._coverage()
        size = f"{t('Daily records:')} {download_size(self.host)}" if dga_code(river.code) else ""
        actions = markup.fields(*downloads) + markup.small_print([size])
        return [[headline + self.question()], *self.upload_box(), [actions], picture]

    def _coverage(self) -> tuple[str, list[Cell]]:
        """Return a headline on how far the river's records reach and what they lack, and a chart of their spans."""
        t = self.t
        river = self.visit.river
        lead = lacks_html(inventory_of(self.visit.snapshot, river), t)
        try:
            spans = spans_of(self.visit.snapshot, river)
        except InputError:  # `lead` names the cause
            return markup.tag("h1", river.name) + lead, []
        if not spans:
            return markup.tag("h1", t("{basin} has no records yet", basin=river.name)) + lead, []
        last_day = max(period.end for _, period in spans)
        answer = t("{basin}: its records reach {date}", basin=river.name, date=t.date(last_day))
        return markup.tag("h1", answer) + lead, [charts.spans(spans, t)]

    def _preview_rows(self, inputs: ParsedInputs, text: str, discard: str) -> Rows:
        """Return the rows that show what the import would change, or its error, with its fields and buttons."""
        t = self.t
        pending = self._pending
        plans = pending.proposal.plans if pending.proposal else []
        fields = self._destination_fields()
        if pending.asks_day_of_volumes:
            moments = {"": t("As recognised")} | t.options(VOLUME_MOMENTS)
            fields.append(self.form.select("volumes_at", t("Reservoirs' volumes are of"), moments))
        if any(part.records.seasons is not None for part in inputs.files):
            sources = {"": t("As the table says")} | t.options(SOURCES)
            fields.append(self.form.select("source", t("Readings of"), sources))
        is_of_basin = inputs.has_geography or any(part.is_about_a_basin for part in inputs.files)
        if is_of_basin and self.form["into"] != STATIONS:
            fields += site_fields(self.form, "site:", plans[0].raw if plans else None, t)
        if inputs.grids:
            fields.append(self.form.check("cells", t("Make the basin of the grid's cells, not of bands")))
        notes = ""
        sheets = []
        label = t("Import")
        if pending.error:
            text += markup.note(t(pending.error.message), "error")
        elif proposal := pending.proposal:
            text += markup.paragraph(t(proposal.description), "lead") + markup.notes(self._cautions(proposal))
            if any(plan.raw.records.site.get("approximate_bands") for plan in plans):
                notes = markup.note(import_reports.approximate_bands_note(t))
            notes += markup.notes(map(t, proposal.notes), "info")
            for plan in plans:
                sheets += import_reports.changes(plan.changes, plan.effects, plan.raw.records.stations["name"], t)
            if changed := [one for one in proposal.reservoirs or () if one not in proposal.reservoirs_before]:
                sheets.append(reservoir_reports.listing([(one, one.river_in(proposal.before)) for one in changed], t))
            if any(plan.lacking for plan in plans):
                label = t("Keep these records")
        question = self.question("files")
        buttons = question + markup.fields("" if question else self.button(label, self._import, "primary"), discard)
        rows: Rows = [[text], [markup.fields(*fields)], [buttons], [notes + self._file_list()]]
        return [*rows, *([sheet] for sheet in sheets)]

    def _cautions(self, proposal: Proposal) -> list[str]:
        t = self.t
        cautions = [import_reports.lacking(plan.lacking, t) for plan in proposal.plans if plan.lacking]
        name = "" if self.form["into"] else self.form["name"]
        if self._pending.is_current and name and proposal.before.find(name):
            cautions.append(t("A basin has this name already, so the files would be added to it."))
        return cautions

    def _destination_fields(self) -> list[str]:
        """Return the fields that choose the river that the files go to.

        Files that name their rivers go to them. Others make a new basin, unless the user asked to import for this one.
        """
        t = self.t
        form = self.form
        pending = self._pending
        if pending.has_only_reservoirs:
            return []
        options = {"": t("As the files say") if pending.names_river else t("A new basin")}
        options |= {river.key: river.name for river in self.visit.snapshot.index if river.key not in EXAMPLES}
        if pending.has_stations:
            options = {STATIONS: t("The stations, which serve every river")} | options
        is_requested = not pending.names_river and self.visit.importing_for == self.visit.river.key
        default = self.visit.importing_for if is_requested else STATIONS if self._suits_stations() else ""
        into = form.select("into", t("Into"), options, default)
        label = t("Or under this name") if pending.names_river else t("Name")
        name = form.text("name", label, "" if pending.names_river else PurePath(pending.files[0].name).stem, size=32)
        return [into] if form["into"] else [into, name]

    def _suits_stations(self) -> bool:
        """Return whether the files name their stations, and have no temperature that would suggest a daily model."""
        pending = self._pending
        return pending.has_stations and all(
            file.records.values["variable"].isin(SEASONAL_VARIABLES).all()
            and (file.records.values["station"] != station_of_file(file.source.name)).all()
            for file in (pending.inputs.files if pending.inputs else ())
        )

    def _about_file(self, file: InputFile, discard: str) -> str:
        t = self.t
        error = self._pending.error
        text = markup.tag("h2", file.name)
        buttons = [self.button(t("Leave this file out"), self._leave_out), discard]
        if isinstance(error, Unreadable) and isinstance(error.cause, Ambiguous):
            text += mapping.question(self.form, error.cause, t)
        elif error:
            text += markup.note(t(error.message), "error")
        else:
            buttons.insert(0, self.button(t("Continue"), self._read, "primary"))
        return text + mapping.column_table(self.form, file, t) + markup.GAP + markup.fields(*buttons)

    def _file_list(self) -> str:
        files = self._pending.files
        links = [
            self.button(file.name, partial(self._open, position), "link")
            for position, file in enumerate(files[:MOST_FILES_LISTED])
        ]
        about = self.t("Files (press one to see its columns or to leave it out):")
        more = "…" if len(files) > len(links) else ""
        return markup.paragraph(markup.tag("span", about, "quiet") + markup.join(links) + more)

    def _add_files(self, files: dict[str, bytes]) -> None:
        pending = self.pending = self.pending or PendingImport()
        others = [file for file in pending.files if file.name not in files]
        pending.files = others + [InputFile(name, content) for name, content in files.items()]
        self.visit.address.tab = self.tab
        self._read()

    def _read(self) -> None:
        pending = self._pending
        pending.inputs = pending.proposal = pending.open_file = None
        files = list(pending.files)
        for file in files:
            file.options = replace(file.options, volumes_at=self.form["volumes_at"] or None)

        def done(inputs: ParsedInputs) -> None:
            pending.inputs = inputs
            pending.names_river = files_identify_river(self.visit.snapshot.index, inputs)
            pending.has_stations = files_are_stations(self.visit.snapshot.index, inputs)
            self._preview()

        self._start_job(self.t("Reading the files"), lambda report: read_inputs(files, report), done)

    def _preview(self, confirmed: bool = False) -> None:
        """Plan the import. With `confirmed`, save a new basin without a preview, as that replaces nothing."""
        pending = self._pending
        workspace = self.visit.workspace
        pending.is_current = False
        self._latest_job = None
        self.close_questions()
        self._destination_fields()
        self.form.typed["into"] = self.form["into"]  # or the field would follow the sidebar, away from the plan
        name = "" if self.form["into"] == STATIONS else self.form["into"] or self.form["name"]
        name = "" if pending.has_only_reservoirs else name
        assert pending.inputs is not None
        inputs = replace(pending.inputs, as_cells=bool(self.form["cells"]))
        site = {} if self.form["into"] == STATIONS else typed_site(self.form, "site:")
        request = ImportRequest(RiverNaming(name), self.form["source"], site)

        def done(proposal: Proposal) -> None:
            pending.proposal = proposal
            pending.is_current = True
            is_new = all(river.key not in proposal.before.rivers for river in proposal.rivers())
            is_new = is_new and not proposal.reservoirs_before
            if proposal.questions:
                question, label = self.t(in_brief(proposal.questions)), self.t("It is right: import it")
                self.host.ask(question, label, partial(self._import, confirmed=True), self.place("files"))
            elif confirmed and is_new:
                self._import()

        self._start_job(self.t("Checking the records"), lambda _: plan_import(workspace, inputs, request), done)

    def _start_job(self, label: str, work: Callable[[Any], Any], done: Callable[[Any], None]) -> None:
        pending = self._pending
        pending.error = None
        token = self._latest_job = object()

        def result_or_error(report: Any) -> Any:
            try:
                return work(report)
            except InputError as error:
                return error

        def finished(result: Any) -> None:
            if self.pending is pending and self._latest_job is token:
                self._failed(result) if isinstance(result, InputError) else done(result)

        self.host.jobs.start(label, result_or_error, finished, replaces=True)

    def _failed(self, error: InputError) -> None:
        """Show the error beside the file that caused it. An ambiguous zip is read again, member by member."""
        pending = self._pending
        pending.error = error
        if not isinstance(error, Unreadable) or not any(file is error.file for file in pending.files):
            return
        is_about_a_file = isinstance(error.cause, Ambiguous) and error.cause.option != "station"
        if is_about_a_file and not error.file.optional and (members := error.file.members()):
            pending.files = [file for file in pending.files if file is not error.file] + members
            self._read()
        else:
            self._show_columns(error.file)

    def _show_columns(self, file: InputFile) -> None:
        self._pending.open_file = file
        self.form.forget(mapping.PREFIX)
        self.form.forget("answer")

    def edited(self, name: str) -> None:
        pending = self._pending
        value = self.form[name]
        if name == "volumes_at":
            self.close_questions()
            self._read()
        elif pending.open_file is None:
            if pending.inputs and not name.startswith((mapping.PREFIX, "answer")):
                self._preview()
        elif name.startswith(mapping.PREFIX):
            pending.open_file.options = mapping.with_field(pending.open_file.options, name, value)
            pending.error = None
        elif value and isinstance(pending.error, Unreadable) and isinstance(pending.error.cause, Ambiguous):
            pending.open_file.options = mapping.answered(pending.open_file.options, pending.error.cause, value)
            self._read()

    def _open(self, position: int) -> None:
        self._pending.error = None
        self._latest_job = None
        self._show_columns(self._pending.files[position])

    def _leave_out(self) -> None:
        pending = self._pending
        pending.files = [file for file in pending.files if file is not pending.open_file]
        if pending.files:
            self._read()
        else:
            self._discard()

    def _import(self, confirmed: bool = False) -> None:
        pending = self._pending
        if pending.proposal is None or not pending.is_current or (pending.proposal.questions and not confirmed):
            self._preview(confirmed=True)
            return
        pending.is_current = False
        saved = commit(pending.proposal, confirmed)
        self._discard()
        if saved.reservoirs is not None:
            self.visit.address.tab = "reservoirs"
        for river in saved.rivers()[:1]:
            self.visit.choose_basin(river.daily_key or river.key)
            self.visit.address.season = ""
            self.visit.address.tab = "sheet" if river.daily_key else self.tab
        self.host.tell_saved(saved.number)

    def _discard(self) -> None:
        self.pending = None
        self.visit.importing_for = ""
        self.form.forget()
