"""Reading all that a user gives at once: records, a hypsometric curve, an outline, a DEM and grids."""

import hashlib
import io
import shutil
import tempfile
import weakref
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath

import pandas as pd

from deshielo.base.caching import cached_property
from deshielo.base.messages import InputError, Message, RowError, choose
from deshielo.basin.checks import check_bands
from deshielo.basin.records import SEASON_AMOUNTS, Records
from deshielo.io import camels_archive, geo
from deshielo.io.files import read_bytes
from deshielo.io.notices import collect_notices
from deshielo.io.readers import UNITS, VARIABLES, ReadOptions, preview, read_content, read_path
from deshielo.io.readers.options import NoRecords
from deshielo.io.tables.sheets import archive_members, is_archive, is_hidden
from deshielo.io.tables.table import Table, column_name, table_text
from deshielo.prepare.dem_tiles import merge_tiles
from deshielo.prepare.hypsometry import bands_from_curve
from deshielo.workspace.importing import basin_folders
from deshielo.workspace.importing.basin_folders import BasinFolder
from deshielo.workspace.importing.merging import Merged, merge, nothing_merged

_HEAD_BYTES = 4096
_LARGEST_CURVE_BYTES = 2**20
_AREA_BELOW = {
    **dict.fromkeys(["area_below_km2", "area_acumulada_km2"], False),
    **dict.fromkeys(["area_below_pct", "area_below", "area_acumulada_pct", "area_acumulada"], True),
}  # whether it gives only shares


@dataclass
class InputFile:
    """A file, zip or folder on disk, or an uploaded file's bytes, and how to read it."""

    name: str
    content: Path | bytes
    options: ReadOptions = field(default_factory=ReadOptions)
    optional: bool = False  # it came along with others, and may hold no records

    def read(self) -> bytes:
        return read_bytes(self.content) if isinstance(self.content, Path) else self.content

    def head(self) -> bytes:
        if isinstance(self.content, Path):
            try:
                with self.content.open("rb") as file:
                    return file.read(_HEAD_BYTES)
            except OSError:
                pass  # reading it whole names the cause
        return self.read()[:_HEAD_BYTES]

    @property
    def is_folder(self) -> bool:
        return isinstance(self.content, Path) and self.content.is_dir()

    def members(self) -> list["InputFile"]:
        """The files of a folder or a zip; none for any other file."""
        if isinstance(self.content, Path) and self.is_folder:
            paths = (path for path in sorted(self.content.rglob("*")) if path.is_file())
            seen = [path for path in paths if not any(map(is_hidden, path.relative_to(self.content).parts))]
            return [InputFile(str(path), path, self.options, True) for path in seen]
        if self.head().startswith(b"PK") and is_archive(self.read(), self.name):
            members = archive_members(self.read(), self.name)
            return [InputFile(f"{self.name}/{name}", content, self.options, True) for name, content in members.items()]
        return []


class Unreadable(InputError):
    """The reader's own error, `cause`, with the file that it is about."""

    def __init__(self, given: InputFile, cause: InputError) -> None:
        super().__init__("{cause}", cause=cause.message)
        self.given = given
        self.cause = cause


class _Scratch:
    """A folder for uploaded rasters, which their libraries read by path. It goes when its last user does."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="deshielo-"))
        weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)

    def path_of(self, given: InputFile) -> Path:
        if isinstance(given.content, Path):
            return given.content
        path = Path(tempfile.mkdtemp(dir=self.folder), PurePath(given.name).name.lstrip(".")[-100:] or "file")
        path.write_bytes(given.content)
        return path


@dataclass(frozen=True, eq=False)
class ParsedFile:
    """What one file holds, or one basin's share of it."""

    given: InputFile
    records: Records
    checksum: str = ""  # SHA-256

    @property
    def is_about_a_basin(self) -> bool:
        """Whether it has more than rows by season."""
        return bool(len(self.records.values) or len(self.records.stations) or self.records.site)


@dataclass(eq=False)
class ParsedInputs:
    """Its `parts` may be of several basins. What is not in a part is of one."""

    names: list[str] = field(default_factory=list)  # of the files
    parts: list[ParsedFile] = field(default_factory=list)
    bands: pd.DataFrame | None = None
    bands_in_shares: bool = False
    outline: str | None = None  # GeoJSON
    dem: Path | None = None
    grids: list[Path] = field(default_factory=list)
    as_cells: bool = False  # make the basin of the grid's cells, in the place of bands
    notes: list[Message] = field(default_factory=list)
    scratch: _Scratch | None = None
    basin_folder: BasinFolder | None = None  # its records are one of the parts

    @property
    def has_geography(self) -> bool:
        return self.bands is not None or bool(self.outline or self.dem or self.grids or self.basin_folder)

    @property
    def site(self) -> dict[str, str | float]:
        return {name: fact for part in reversed(self.parts) for name, fact in part.records.site.items()}

    @property
    def records(self) -> Records:
        return self.merged.records

    @cached_property
    def merged(self) -> Merged:
        """All the parts as one basin's records. Where files disagree on a value, the later one wins."""
        whole = nothing_merged()
        replaced = []
        notes = []
        for part in self.parts:
            if len({records.site["code"] for records in (whole.records, part.records) if "code" in records.site}) > 1:
                raise InputError("{file}: it holds several catchments; give one at a time", file=part.given.name)
            whole = merge(whole.records, part.records)
            notes += whole.notes
            if len(whole.replaced):
                replaced.append(whole.replaced)
        if not replaced:
            return replace(whole, notes=notes)
        count = sum(map(len, replaced))
        notes.append(Message("The files disagree on {count} values; the later file's are used.", count=count))
        return replace(whole, replaced=pd.concat(replaced), notes=notes)


def by_column(given: InputFile, variable: str | None) -> InputFile:
    """`variable` is what a file with a column for each basin holds, in the variable's own unit unless it states one.

    A file whose columns are named for their variables is read as it is.
    """
    if not variable:
        return given
    choose(Message("variable"), variable, VARIABLES)
    if not given.is_folder and {"season", *SEASON_AMOUNTS} & set(map(column_name, preview(given.read(), given.name))):
        return given
    return replace(
        given, options=replace(given.options, variable=variable, unit=given.options.unit or UNITS[variable][0])
    )


def read_inputs(
    files: Sequence[InputFile], progress: Callable[[float], object] = lambda share: None, gauge: str = ""
) -> ParsedInputs:
    """`gauge` is the name or code of the one to take from a whole CAMELS-CL archive, unless its options say."""
    batch = ParsedInputs([given.name for given in files])
    maps: dict[str, list[InputFile]] = {"outline": [], "dem": [], "grid": []}
    with collect_notices() as notices:
        files = _take_basin_folder(batch, _camels_together(_out_of_archive(files, gauge, progress)))
        for done, given in enumerate(files):
            progress(done / len(files))
            try:
                found = list(_maps_in(given))
                for kind, member in found:
                    maps[kind].append(member)
                if not any(member is given for _, member in found):
                    _add_records(batch, given, may_be_empty=bool(found))
            except InputError as error:
                raise Unreadable(given, error) from None
        _add_maps(batch, maps)
    batch.notes += notices
    return batch


def _out_of_archive(files: Sequence[InputFile], gauge: str, progress: Callable[[float], object]) -> list[InputFile]:
    """With one catchment in the place of a whole CAMELS-CL archive. The user's files that lie in it are kept."""
    with camels_archive.open_archive([(given.name, given.content) for given in files]) as archive:
        if archive is None:
            return list(files)
        parts = [files[origin] for origin in sorted(archive.origins)]
        try:
            code = archive.find(next((part.options.station for part in parts if part.options.station), gauge))
            catchment = archive.catchment(code, progress)
            beside = [InputFile(member.name, member.read(), optional=True) for member in archive.users_files]
        except InputError as error:
            raise Unreadable(parts[0], error) from None
    others = [given for origin, given in enumerate(files) if origin not in archive.origins]
    return [InputFile(f"CAMELS-CL {code}", catchment, replace(parts[0].options, station=None)), *beside, *others]


def _camels_together(files: Sequence[InputFile]) -> list[InputFile]:
    """The files of a CAMELS-CL download make sense only together, so those given one by one are put in a zip."""
    loose = [file for file in files if not file.is_folder]
    attributes = [file for file in loose if "attributes" in PurePath(file.name).name and b"gauge_id" in file.head()]
    parts = [file for file in loose if PurePath(file.name).stem.endswith(("_day", "_mon", "_year"))]
    if len(attributes) != 1 or not parts:
        return list(files)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for member in (*attributes, *parts):
            archive.writestr(PurePath(member.name).name, member.read())
    rest = [file for file in files if not any(file is part for part in (*attributes, *parts))]
    return [InputFile("CAMELS-CL", content.getvalue()), *rest]


def _take_basin_folder(batch: ParsedInputs, files: Sequence[InputFile]) -> list[InputFile]:
    """Add one of Deshielo's own basin folders to the batch, if the files hold one, and return the other files."""
    members: dict[str, InputFile] = {}
    for given in files:
        try:
            members |= {member.name: member for member in given.members() or [given] if not member.is_folder}
        except InputError as error:
            raise Unreadable(given, error) from None
    paths = basin_folders.files_of_basin(members)
    if not paths:
        return list(files)
    description = next(members[name] for name, path in paths.items() if str(path) == basin_folders.DESCRIPTION)
    batch.scratch = _Scratch()
    contents = {path: members[name].read() for name, path in paths.items()}
    found = basin_folders.open_copy(contents, batch.scratch.folder / "basin", PurePath(description.name).parent)
    if isinstance(found, BasinFolder):
        batch.basin_folder = found
        found = replace(found.raw.records, bands=None)
    batch.parts.append(ParsedFile(description, found))
    return [member for name, member in members.items() if name not in paths]


def _maps_in(given: InputFile) -> Iterator[tuple[str, InputFile]]:
    for member in given.members() or ([] if given.is_folder else [given]):
        if kind := geo.kind_of(member.head(), member.name):
            yield kind, member
        elif given.is_folder:  # a zip in a folder is opened, but not a zip in a zip
            yield from _maps_in(member)


def _add_records(batch: ParsedInputs, given: InputFile, may_be_empty: bool) -> None:
    if not given.is_folder and _add_curve(batch, given):
        return
    try:
        if isinstance(given.content, Path):
            records = read_path(given.content, given.options)
        else:
            records = read_content(given.content, given.name, given.options)
    except NoRecords as error:
        if not (may_be_empty or given.optional):
            raise
        if not may_be_empty:
            batch.notes.append(error.message)
        return
    if records.bands is not None:
        _set_bands(batch, records.bands, given)
    checksum = "" if given.is_folder else hashlib.sha256(given.read()).hexdigest()
    batch.parts.append(ParsedFile(given, replace(records, bands=None), checksum))


def _add_curve(batch: ParsedInputs, given: InputFile) -> bool:
    """False for any file but a table of elevations and the area below each."""
    if len(content := given.read()) > _LARGEST_CURVE_BYTES or is_archive(content, given.name):
        return False
    try:
        text = table_text(content, given.name)
    except InputError:
        return False
    if not any(name in column_name(text[:_HEAD_BYTES]) for name in _AREA_BELOW):
        return False
    table = Table(text, given.name, lambda name: name in (*_AREA_BELOW, "elevation_m", "area_km2"))
    column = next((name for name in _AREA_BELOW if name in table.cells), None)
    if column is None or "area_km2" in table.cells:
        return False
    elevation = table.numbers("elevation_m")
    below = table.numbers(column)
    try:
        bands = bands_from_curve(elevation, below, float(below.max(initial=0)))
    except InputError as error:
        raise InputError("{file}: {cause}", file=given.name, cause=error.message) from None
    _set_bands(batch, bands, given)
    batch.bands_in_shares = _AREA_BELOW[column]
    return True


def _set_bands(batch: ParsedInputs, bands: pd.DataFrame, given: InputFile) -> None:
    if batch.bands is not None:
        raise InputError("{file}: another file gives the bands already", file=given.name)
    try:
        check_bands(bands)
    except RowError as error:
        raise InputError("{file}: {cause}", file=given.name, cause=error.cause) from None
    batch.bands = bands


def _add_maps(batch: ParsedInputs, maps: dict[str, list[InputFile]]) -> None:
    dems = maps["dem"]
    grids = maps["grid"]
    if dems and batch.bands is not None:
        batch.notes.append(Message("{file} is not used, as a table gives the bands.", file=dems[0].name))
        dems = []
    try:
        outline = geo.read_outline({file.name: file.read() for file in _with_side_files(maps["outline"])})
        batch.outline = outline.as_geojson() if outline else None
    except InputError as error:
        if dems or grids or all(part.records.values.empty for part in batch.parts):
            raise
        batch.notes.append(Message("The outline is left out. {cause}", cause=error.message))
    if dems or grids:
        batch.scratch = batch.scratch or _Scratch()
        batch.grids = [batch.scratch.path_of(grid) for grid in grids]
        batch.dem = _one_dem(dems, batch.outline, batch.scratch) if dems else None


def _one_dem(dems: list[InputFile], outline: str | None, scratch: _Scratch) -> Path:
    if len(dems) == 1:
        return scratch.path_of(dems[0])
    merged = scratch.folder / "DEM.tif"
    tiles = {dem.name: scratch.path_of(dem) for dem in dems}
    merge_tiles(tiles, merged, geo.Outline.from_geojson(outline) if outline else None)
    return merged


def _with_side_files(outlines: list[InputFile]) -> list[InputFile]:
    """Naming a shapefile on disk is enough: its other parts lie beside it."""
    paths = [
        outline.content
        for outline in outlines
        if isinstance(outline.content, Path) and outline.content.suffix == ".shp"
    ]
    beside = [path.with_suffix(suffix) for path in paths for suffix in (".shx", ".dbf", ".prj")]
    return [*outlines, *(InputFile(str(path), path) for path in beside if path.is_file())]
