"""Rebuild snow maps from a user's satellite images, or import the images' snow cover."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath

import param

from deshielo.base.messages import Listing, Message
from deshielo.io.files import write_file
from deshielo.io.notices import collect_notices
from deshielo.snow.maps import bands, clouds, melt, pixels
from deshielo.snow.maps.products import EXAMPLES
from deshielo.snow.maps.stacks import Stacks
from deshielo.workspace.services.editing import Proposal
from deshielo.workspace.services.imports import ImportRequest, InputFile, RiverNaming, plan_import, read_inputs
from deshielo.workspace.services.rivers import Store
from deshielo.workspace.services.snow_maps import coefficients_for, save_maps, stacks_for
from deshielo_app.pages.model_page import ModelPage
from deshielo_app.pages.saving import Saving
from deshielo_app.pages.snow.maps import Maps, WithPillowFit
from deshielo_app.text import markup
from deshielo_app.widgets import fields
from deshielo_app.widgets.board import Rows
from deshielo_app.widgets.cells import Upload

MOST_NAMED = 6  # files
ALL_GROUPS = Message("Mean of the four")


@contextmanager
def _open_stacks(workspace: Store, key: str, files: dict[str, bytes]) -> Iterator[Stacks]:
    """Yield the image stacks of uploaded files, which lie in a temporary folder meanwhile."""
    with tempfile.TemporaryDirectory() as folder:
        for name, content in files.items():
            write_file(Path(folder, name), content)
        yield stacks_for(workspace, key, [Path(folder, name) for name in files])


class OwnImages(WithPillowFit, Saving[ModelPage]):
    tab = "images"
    title = Message("Maps from your own images")
    filling = fields.selector(clouds.METHODS, label="Cloud filling")
    group: "param.Selector[str]" = param.Selector(
        objects={ALL_GROUPS.template: ""} | {name: name for name in melt.GROUPS}, label="Coefficients of DGA group"
    )
    turbulent = param.Number(None, allow_None=True, label="Other turbulent coefficient (mm/°C/day)")
    drop_others = param.Boolean(False, label="Drop the maps stored before")

    def __init__(self, page: ModelPage) -> None:
        super().__init__(page)
        self._files: dict[str, bytes] = {}

    def rows(self) -> Rows:
        t = self.t
        about = t(
            "Daily snow cover as NetCDF or GeoTIFF, a DEM and the outline; albedo, surface temperature and NDVI if "
            "you have them. Names say what each holds: {names}.",
            names=EXAMPLES,
        )
        chooser = Upload(t("Add images and a DEM"), self._add_files, multiple=True)
        return [[markup.paragraph(about), chooser], [self._files_and_options() + self.question()]]

    def _files_and_options(self) -> str:
        if not self._files:
            return ""
        t = self.t
        names = ", ".join(list(self._files)[:MOST_NAMED]) + ("…" if len(self._files) > MOST_NAMED else "")
        files = markup.paragraph(t("Files ({count}): {names}", count=len(self._files), names=names))
        options = markup.fields(*map(self.field, ("filling", "group", "turbulent", "drop_others")))
        buttons = markup.fields(
            self.button(t("Rebuild the snow"), self._rebuild, "primary"),
            self.button(t("Import the cover, to compare and calibrate"), self._import_cover),
            self.button(t("Discard"), self._discard),
        )
        fit = self.about_fit() if not self.group and self.turbulent is None else ""
        return files + fit + markup.folded(t("Options"), options) + buttons

    def _add_files(self, files: dict[str, bytes]) -> None:
        self._files |= {PureWindowsPath(name).name: content for name, content in files.items()}

    def _discard(self) -> None:
        self._files = {}
        self.drop_others = False

    def _rebuild(self) -> None:
        workspace = self.visit.workspace
        key = self.visit.basin_key
        basin = self.visit.whole_basin
        files = dict(self._files)
        filling = self.filling
        drop_others = self.drop_others
        coefficients, _ = coefficients_for(workspace, key, self.group or None, self.turbulent)

        def work(report: Callable[..., None]) -> tuple[list[int], int | None, list[Message]]:
            with collect_notices() as notices, _open_stacks(workspace, key, files) as stacks:
                rebuilt = pixels.reconstruct(stacks, basin, coefficients, filling, report)
                seasons, change = save_maps(workspace, key, rebuilt, drop_others)
                return seasons, change, notices

        self.host.jobs.start(self.t("Rebuilding the snow"), work, lambda saved: self._show_maps(basin.label, *saved))

    def _import_cover(self) -> None:
        workspace = self.visit.workspace
        key = self.visit.basin_key
        basin = self.visit.whole_basin
        files = dict(self._files)
        filling = self.filling

        def work(report: Callable[..., None]) -> Proposal:
            with _open_stacks(workspace, key, files) as stacks:
                cover = bands.cover_by_band(stacks, basin, filling, report).round(4)
            by_band = cover.drop(columns="snow_cover")
            table = by_band if by_band.notna().any().all() else cover[["snow_cover"]]
            inputs = read_inputs([InputFile("satellite.csv", table.to_csv().encode())])
            return plan_import(workspace, inputs, ImportRequest(RiverNaming(key)))

        def show() -> None:
            self.visit.address.tab = "simulated_map"

        self.host.jobs.start(self.t("Averaging the cover"), work, lambda proposal: self.save(proposal, show))

    def _show_maps(self, basin: str, seasons: list[int], change: int | None, notices: list[Message]) -> None:
        self._discard()
        self.page.part(Maps).choose_season(seasons[-1])
        if self.page.open_detail is self:
            self.visit.address.tab = Maps.tab
        saved = self.t("Maps saved for {seasons}, of {basin}.", basin=basin, seasons=Listing(map(str, seasons)))
        self.host.tell(" ".join([saved, *map(self.t, notices)]), "" if notices else "good", undo=change)
