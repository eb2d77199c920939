"""Delineate subbasins from outlets that the user marks on an elevation model (DEM)."""

from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import param

from deshielo.base.messages import InputError, Message
from deshielo.io.tables.sheets import LARGEST_UNZIPPED_MB
from deshielo.prepare import delineation
from deshielo.prepare.delineation import Delineation, Point
from deshielo.prepare.relief import Relief, read_relief
from deshielo.workspace.services import networks
from deshielo.workspace.services.editing import Proposal
from deshielo.workspace.services.imports import InputFile, ParsedInputs, read_inputs
from deshielo_app.charts import relief as charts
from deshielo_app.pages.data.records_page import RecordsPage
from deshielo_app.pages.saving import Saving
from deshielo_app.pages.section import StateStorage
from deshielo_app.reports import network as reports
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Figure, Narrow, Upload

NO_SUBBASINS = Delineation([], [])


@dataclass
class _Sketch:
    """A sketch is an unsaved delineation. `traced` always matches `points`, as a refused point is not kept."""

    basin: str  # the key of the river that was chosen when the sketch was begun
    relief: Relief
    name: str
    upload: ParsedInputs | None = None  # keeps an uploaded DEM on disk
    points: list[Point] = field(default_factory=list)
    traced: Delineation = NO_SUBBASINS


class DelineationSection(Saving[RecordsPage]):
    tab = "delineate"
    kept = StateStorage.NOWHERE
    title = Message("Delineate on a DEM")
    is_of_basin = False
    snap_m = param.Number(delineation.SNAP_M, bounds=(0, delineation.FURTHEST_SNAP_M), label="Reach to the river (m)")
    _sketch: _Sketch | None = None

    def rows(self) -> Rows:
        t = self.t
        sketch = self._sketch
        if sketch is None or sketch.basin != self.visit.river.key:
            return self._start_rows()
        subbasins = sketch.traced.subbasins
        answer = t("Mark the outlet on the river")
        if subbasins:
            area = t.number(sum(subbasin.area_km2 for subbasin in subbasins))
            answer = t("{area} km² drain to these points. Is that what you expected?", area=area)
        picture = Figure(charts.on_relief(sketch.relief, subbasins, t), keep=sketch.relief, on_tap=self._tap)
        discard = markup.fields(self.button(t("Discard"), self._discard))
        notes = markup.notes(map(t, sketch.traced.notes), "info")
        return [
            [markup.tag("h1", answer) + self.question()],
            [picture, Narrow(self._point_fields(sketch) + notes, 380)],
            [Upload(t("Use another DEM"), self._open_uploaded_dem, True, most_mb=LARGEST_UNZIPPED_MB), discard],
            [reports.delineated(sketch.traced, t)] if subbasins else [],
        ]

    def _start_rows(self) -> Rows:
        t = self.t
        lead = t(
            "Give an elevation model (a GeoTIFF, or its tiles) that reaches beyond the basin. Each point that you mark "
            "on it then gives a subbasin, with its outline and bands."
        )
        own = self.button(t("Use the DEM of {basin}", basin=self.visit.river.name), self.open_basin_dem, "primary")
        box = Upload(t("Drop a DEM here, or choose it"), self._open_uploaded_dem, True, True, LARGEST_UNZIPPED_MB)
        text = markup.tag("h1", t("From a point to a network")) + markup.lead(lead)
        return [[text + (markup.fields(own) if self._basin_dem() else "")], [box]]

    def _point_fields(self, sketch: _Sketch) -> str:
        """Return the HTML of the list of outlet points, with the fields to add a point and to save the basin."""
        t = self.t
        form = self.form
        lines = []
        for position, (point, subbasin) in enumerate(zip(sketch.points, sketch.traced.subbasins, strict=True)):
            name = form.text(f"point:{position}", t("Name"), point.name, bare=True, size=16)
            remove = self.button(t("Remove"), partial(self._remove, position), "link")
            lines.append([name, t.number(subbasin.area_km2), remove])
        typed = markup.fields(
            form.number("latitude", t("Latitude")),
            form.number("longitude", t("Longitude")),
            self.field("snap_m"),
            self.button(t("Add this point"), self._add_typed),
        )
        text = markup.folded(t("Type a point's coordinates"), typed)
        if not lines:
            return markup.paragraph(t("One point makes a basin, and several make a network."), "lead") + text
        saving = markup.fields(
            form.text("name", t("Name of the basin"), sketch.name, size=22),
            self.button(t("Confirm and save"), self._confirm, "primary"),
        )
        return markup.grid([t("Subbasin"), "km²", ""], lines) + saving + text

    def _basin_dem(self) -> Path | None:
        return self.page.whole_raw().dem if self.visit.river.daily_key else None

    def open_basin_dem(self) -> None:
        """Open this section on the chosen basin's DEM, with the basin's outlets marked."""
        self.visit.address.tab = self.tab
        if (dem := self._basin_dem()) is None:
            return
        river = self.visit.river
        points = []
        if drainage := self.page.whole_raw().drainage:
            points = [Point(*spot, drainage.name(key)) for key in drainage.lands if (spot := drainage.outlet_of(key))]

        def work(_: object) -> _Sketch:
            relief = read_relief(dem)
            traced = delineation.delineate(relief, points, snap_m=0) if points else NO_SUBBASINS
            return _Sketch(river.key, relief, river.site.name, None, points, traced)

        self.host.jobs.start(self.t("Tracing the rivers"), work, self._begin)

    def _open_uploaded_dem(self, files: dict[str, bytes]) -> None:
        basin = self.visit.river.key

        def work(_: object) -> _Sketch:
            inputs = read_inputs([InputFile(name, content) for name, content in files.items()])
            if inputs.dem is None:
                raise InputError("{file}: this is not a GeoTIFF that can be read", file=", ".join(files))
            return _Sketch(basin, read_relief(inputs.dem), "", inputs)

        self.host.jobs.start(self.t("Tracing the rivers"), work, self._begin)

    def _discard(self) -> None:
        self.close_questions()
        self.host.tell("")
        self._sketch = None

    def _begin(self, sketch: _Sketch) -> None:
        self.form.forget()
        self._sketch = sketch

    @property
    def _current(self) -> _Sketch:
        if self._sketch is None:  # a second click, after the first had saved it
            raise InputError("Give the files to import")
        return self._sketch

    def _tap(self, east_km: float, north_km: float) -> None:
        relief = self._current.relief
        self._add(*relief.position_of(*charts.spot_at(relief, east_km, north_km)))

    def _add_typed(self) -> None:
        self._add(self.form.value("latitude"), self.form.value("longitude"))
        self.form.forget("l")

    def _add(self, latitude: float, longitude: float) -> None:
        points = self._named_points()
        names = (self.t("Subbasin {number}", number=number) for number in range(1, len(points) + 2))
        name = next(name for name in names if name not in [point.name for point in points])
        self._trace([*points, Point(latitude, longitude, name)])

    def _remove(self, position: int) -> None:
        self._trace([point for other, point in enumerate(self._named_points()) if other != position])

    def _named_points(self) -> list[Point]:
        return [
            Point(point.latitude, point.longitude, self.form.typed.get(f"point:{position}", point.name).strip())
            for position, point in enumerate(self._current.points)
        ]

    def _trace(self, points: list[Point]) -> None:
        sketch = self._current
        sketch.traced = delineation.delineate(sketch.relief, points, self.snap_m) if points else NO_SUBBASINS
        sketch.points = points
        self.form.forget("point:")
        self.host.tell("")

    def _confirm(self) -> None:
        """Start a job that makes the traced subbasins' bands, and then save them under the typed name."""
        self._trace(self._named_points())
        workspace = self.visit.workspace
        sketch = self._current
        name = self.form["name"]
        if not name:
            raise InputError("Give the basin a name")
        known = self.visit.snapshot.index.find(name)
        key = known.daily_key if known and known.daily_key else name
        is_own_dem = known is not None and sketch.upload is None and known.key == sketch.basin

        def work(_: object) -> Proposal:
            proposal = networks.propose_delineation(workspace, key, sketch.relief, sketch.traced)
            if known and known.daily_key and not is_own_dem:
                text = Message("{basin} exists already, and would get this land in place of its own.", basin=known.name)
                proposal.questions.append(text)
            return proposal

        def done(proposal: Proposal) -> None:
            self.save(proposal, partial(self._finish, proposal.plans[0].key))

        self.host.jobs.start(self.t("Making the bands"), work, done)

    def _finish(self, key: str) -> None:
        self._sketch = None
        self.visit.choose_basin(key)
        self.visit.importing_for = key  # the user's next step is to import its weather
        self.visit.address.tab = "sheet"

    def tell_saved(self, saved: Proposal) -> None:
        """Tell of the change, leaving the notes on how the series were made to the basin's “Record”."""
        self.host.tell_saved(saved.number)
