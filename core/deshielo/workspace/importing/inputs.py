"""Read all the files of one import: records, a hypsometric curve, an outline, a DEM and weather grids."""

import hashlib
import io
import shutil
import tempfile
import weakref
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath

import pandas as pd

from deshielo.base.caching import cached_property
from deshielo.base.messages import InputError, Message, RowError, choose
from deshielo.basin.checks import check_bands
from deshielo.basin.records import SEASON_AMOUNTS, Records, ReservoirRecord
from deshielo.io import camels_archive, geo
from deshielo.io.files import read_bytes, slugify
from deshielo.io.notices import collect_notices
from deshielo.io.readers import UNITS, VARIABLES, ReadOptions, preview, read_content, read_path
from deshielo.io.readers.options import NoRecords, abridge
from deshielo.io.tables.sheets import archive_members, is_archive, is_hidden
from deshielo.io.tables.table import Table, column_name, table_text
from deshielo.prepare.dem_tiles import merge_tiles
from deshielo.prepare.hypsometry import bands_from_curve
from deshielo.workspace.importing import basin_folders
from deshielo.workspace.importing.basin_folders import BasinFolder
from deshielo.workspace.importing.merging import Merged, merge, nothing_merged
from deshielo.workspace.store.naming import dga_code

_HEAD_BYTES = 4096
_LARGEST_CURVE_BYTES = 2**20
_AREA_BELOW = {
    **dict.fromkeys(["area_below_km2", "area_acumulada_km2"], False),
    **dict.fromkeys(["area_below_pct", "area_below", "area_acumulada_pct", "area_acumulada"], True),
}  # the column names of a hypsometric curve, and whether each gives shares of the area


@dataclass
class InputFile:
    """An input is a file, zip or folder on disk, or an uploaded file's bytes, with the options for reading it."""

    name: str
    content: Path | bytes
    options: ReadOptions = field(default_factory=ReadOptions)
    optional: bool = False  # it came along with others, and may hold no records

    def read(self) -> bytes:
        return read_bytes(self.content) if isinstance(self.content, Path) else self.content

    def head(self) -> bytes:
        if isinstance(self.content, Path):
            with suppress(OSError), self.content.open("rb") as file:  # on an error, `read` names the cause
                return file.read(_HEAD_BYTES)
        return self.read()[:_HEAD_BYTES]

    @property
    def is_folder(self) -> bool:
        return isinstance(self.content, Path) and self.content.is_dir()

    def members(self) -> list["InputFile"]:
        """Return the files of a folder or a zip. Any other file has none."""
        if isinstance(self.content, Path) and self.is_folder:
            paths = (path for path in sorted(self.content.rglob("*")) if path.is_file())
            visible = [path for path in paths if not any(map(is_hidden, path.relative_to(self.content).parts))]
            return [InputFile(str(path), path, self.options, True) for path in visible]
        if self.head().startswith(b"PK") and is_archive(self.read(), self.name):
            members = archive_members(self.read(), self.name)
            return [InputFile(f"{self.name}/{name}", content, self.options, True) for name, content in members.items()]
        return []


class Unreadable(InputError):
    """This error wraps a reader's error, `cause`, with the file that it is about."""

    def __init__(self, file: InputFile, cause: InputError) -> None:
        super().__init__("{cause}", cause=cause.message)
        self.file = file
        self.cause = cause


class _Scratch:
    """A temporary folder holds uploaded rasters, which are read by path. It is deleted once nothing refers to it."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="deshielo-"))
        weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)

    def path_of(self, file: InputFile) -> Path:
        if isinstance(file.content, Path):
            return file.content
        path = Path(tempfile.mkdtemp(dir=self.folder), PurePath(file.name).name.lstrip(".")[-100:] or "file")
        path.write_bytes(file.content)
        return path


@dataclass(frozen=True, eq=False)
class ParsedFile:
    """A parsed file holds the records of one input file, or those of one river in it."""

    source: InputFile
    records: Records
    checksum: str = ""  # SHA-256

    @property
    def is_about_a_basin(self) -> bool:
        """Return whether the file has more than rows by season."""
        return bool(len(self.records.values) or len(self.records.stations) or self.records.site)

    @property
    def is_list_of_stations(self) -> bool:
        """Return whether the file gives stations' places, and no values or site."""
        return bool(len(self.records.stations) and self.records.values.empty and not self.records.site)


@dataclass(eq=False)
class ParsedInputs:
    """This holds all that an import has read. The records may be of several rivers, and the geography is of one."""

    names: list[str] = field(default_factory=list)  # of the input files
    files: list[ParsedFile] = field(default_factory=list)
    reservoirs: list[ReservoirRecord] = field(default_factory=list)
    bands: pd.DataFrame | None = None
    bands_in_shares: bool = False
    outline: str | None = None  # GeoJSON
    dem: Path | None = None
    grids: list[Path] = field(default_factory=list)
    as_cells: bool = False  # divide the basin into the grid's cells, and not into bands
    notes: list[Message] = field(default_factory=list)
    scratch: _Scratch | None = None
    basin_folder: BasinFolder | None = None  # its records are among the parsed files too

    @property
    def has_geography(self) -> bool:
        return self.bands is not None or bool(self.outline or self.dem or self.grids or self.basin_folder)

    @property
    def site(self) -> dict[str, str | float]:
        return {name: fact for file in reversed(self.files) for name, fact in file.records.site.items()}

    @property
    def records(self) -> Records:
        return self.merged.records

    @cached_property
    def merged(self) -> Merged:
        """Return all the files as one basin's records. Where files disagree on a value, the later one wins."""
        merged = nothing_merged()
        replaced = []
        notes = []
        for file in self.files:
            if len({records.site["code"] for records in (merged.records, file.records) if "code" in records.site}) > 1:
                raise InputError("{file}: it holds several catchments; give one at a time", file=file.source.name)
            merged = merge(merged.records, file.records)
            notes += merged.notes
            if len(merged.replaced):
                replaced.append(merged.replaced)
        if count := sum(map(len, replaced)):
            notes.append(Message("The files disagree on {count} values; the later file's are used.", count=count))
            merged = replace(merged, replaced=pd.concat(replaced))
        return replace(merged, notes=notes)


def by_column(file: InputFile, variable: str | None) -> InputFile:
    """Return the file, set to be read as a column of `variable` for each river, unless it is a table by season."""
    if not variable:
        return file
    choose(Message("variable"), variable, VARIABLES)
    if not file.is_folder and {"season", *SEASON_AMOUNTS} & set(map(column_name, preview(file.read(), file.name))):
        return file
    unit = file.options.unit or UNITS[variable][0]  # the variable's own unit, unless one is stated
    return replace(file, options=replace(file.options, variable=variable, unit=unit))


def read_inputs(
    files: Sequence[InputFile], progress: Callable[[float], object] = lambda share: None, gauge: str = ""
) -> ParsedInputs:
    """Read the files. `gauge` names the catchment to take from a whole CAMELS-CL archive, unless its options do."""
    inputs = ParsedInputs([file.name for file in files])
    maps: dict[str, list[InputFile]] = {"outline": [], "dem": [], "grid": []}
    with collect_notices() as notices:
        files = _take_basin_folder(inputs, _zip_loose_camels_files(_extract_catchment(files, gauge, progress)))
        for done, file in enumerate(files):
            progress(done / len(files))
            try:
                found = list(_maps_in(file))
                for kind, member in found:
                    maps[kind].append(member)
                if not any(member is file for _, member in found):
                    _add_records(inputs, file, may_be_empty=bool(found))
            except InputError as error:
                raise Unreadable(file, error) from None
        _add_maps(inputs, maps["outline"], maps["dem"], maps["grid"])
    inputs.notes += notices
    return inputs


def _extract_catchment(files: Sequence[InputFile], gauge: str, progress: Callable[[float], object]) -> list[InputFile]:
    """Replace a whole CAMELS-CL archive among the files by one catchment. The user's files in it are kept."""
    with camels_archive.open_archive([(file.name, file.content) for file in files]) as archive:
        if archive is None:
            return list(files)
        archive_files = [files[origin] for origin in sorted(archive.origins)]
        try:
            code = archive.find(next((file.options.station for file in archive_files if file.options.station), gauge))
            catchment = archive.catchment(code, progress)
            users_files = [InputFile(member.name, member.read(), optional=True) for member in archive.users_files]
        except InputError as error:
            raise Unreadable(archive_files[0], error) from None
    others = [file for origin, file in enumerate(files) if origin not in archive.origins]
    options = replace(archive_files[0].options, station=None)
    return [InputFile(f"CAMELS-CL {code}", catchment, options), *users_files, *others]


def _zip_loose_camels_files(files: Sequence[InputFile]) -> list[InputFile]:
    """Return the files with those of a CAMELS-CL download put in one zip, as they can only be read together."""
    loose = [file for file in files if not file.is_folder]
    attributes = [file for file in loose if "attributes" in PurePath(file.name).name and b"gauge_id" in file.head()]
    series = [file for file in loose if PurePath(file.name).stem.endswith(("_day", "_mon", "_year"))]
    if len(attributes) != 1 or not series:
        return list(files)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for member in (*attributes, *series):
            archive.writestr(PurePath(member.name).name, member.read())
    rest = [file for file in files if not any(file is taken for taken in (*attributes, *series))]
    return [InputFile("CAMELS-CL", content.getvalue()), *rest]


def _take_basin_folder(inputs: ParsedInputs, files: Sequence[InputFile]) -> list[InputFile]:
    """Add one of Deshielo's own basin folders to the inputs, if the files hold one, and return the other files."""
    members: dict[str, InputFile] = {}
    for file in files:
        try:
            members |= {member.name: member for member in file.members() or [file] if not member.is_folder}
        except InputError as error:
            raise Unreadable(file, error) from None
    paths = basin_folders.files_of_basin(members)
    if not paths:
        return list(files)
    description = next(members[name] for name, path in paths.items() if str(path) == basin_folders.DESCRIPTION)
    inputs.scratch = _Scratch()
    contents = {path: members[name].read() for name, path in paths.items()}
    found = basin_folders.open_copy(contents, inputs.scratch.folder / "basin", PurePath(description.name).parent)
    if isinstance(found, BasinFolder):
        inputs.basin_folder = found
        found = replace(found.raw.records, bands=None)
    inputs.files.append(ParsedFile(description, found))
    return [member for name, member in members.items() if name not in paths]


def _maps_in(file: InputFile) -> Iterator[tuple[str, InputFile]]:
    for member in file.members() or ([] if file.is_folder else [file]):
        if kind := geo.kind_of(member.head(), member.name):
            yield kind, member
        elif file.is_folder:  # a zip in a folder is opened, but not a zip in a zip
            yield from _maps_in(member)


def _add_records(inputs: ParsedInputs, file: InputFile, may_be_empty: bool) -> None:
    if not file.is_folder and _add_curve(inputs, file):
        return
    try:
        if isinstance(file.content, Path):
            records = read_path(file.content, file.options)
        else:
            records = read_content(file.content, file.name, file.options)
    except NoRecords as error:
        if not (may_be_empty or file.optional):
            raise
        if not may_be_empty:
            inputs.notes.append(error.message)
        return
    if file.options.station:
        records = _only_station(records, file.options.station, file.name)
    if records.bands is not None:
        _set_bands(inputs, records.bands, file)
    checksum = "" if file.is_folder else hashlib.sha256(file.read()).hexdigest()
    parsed = ParsedFile(file, replace(records, bands=None, reservoirs=()), checksum)
    inputs.reservoirs += records.reservoirs
    if parsed.is_about_a_basin or records.seasons is not None or not records.reservoirs:
        inputs.files.append(parsed)


def _only_station(records: Records, wanted: str, file: str) -> Records:
    """Return only the station with this code or name, if the file has several."""
    stations = records.values["station"].unique()
    if len(stations) < 2:
        return records
    names = records.stations["name"].reindex(stations).fillna("")
    spelling = dga_code(wanted) or slugify(wanted)
    kept = [key for key, name in names.items() if spelling in (dga_code(key) or slugify(key), slugify(name))]
    if not kept:
        if alike := [f"{name or key} ({key})" for key, name in names.items() if spelling in slugify(name or key)]:
            raise InputError(
                "{file}: it has no station {name}. Choose among: {names}", file=file, name=wanted, names=abridge(alike)
            )
        raise InputError("{file}: it has no station {name}", file=file, name=wanted)
    values = records.values[records.values["station"].isin(kept)]
    return replace(records, values=values, stations=records.stations[records.stations.index.isin(kept)])


def _add_curve(inputs: ParsedInputs, file: InputFile) -> bool:
    """Add the bands of a hypsometric curve, a table of the area below each elevation. Return False for other files."""
    if len(content := file.read()) > _LARGEST_CURVE_BYTES or is_archive(content, file.name):
        return False
    try:
        text = table_text(content, file.name)
    except InputError:
        return False
    if not any(name in column_name(text[:_HEAD_BYTES]) for name in _AREA_BELOW):
        return False
    table = Table(text, file.name, lambda name: name in (*_AREA_BELOW, "elevation_m", "area_km2"))
    column = next((name for name in _AREA_BELOW if name in table.cells), None)
    if column is None or "area_km2" in table.cells:
        return False
    elevation = table.numbers("elevation_m")
    below = table.numbers(column)
    try:
        bands = bands_from_curve(elevation, below, float(below.max(initial=0)))
    except InputError as error:
        raise InputError("{file}: {cause}", file=file.name, cause=error.message) from None
    _set_bands(inputs, bands, file)
    inputs.bands_in_shares = _AREA_BELOW[column]
    return True


def _set_bands(inputs: ParsedInputs, bands: pd.DataFrame, file: InputFile) -> None:
    if inputs.bands is not None:
        raise InputError("{file}: another file gives the bands already", file=file.name)
    try:
        check_bands(bands)
    except RowError as error:
        raise InputError("{file}: {cause}", file=file.name, cause=error.cause) from None
    inputs.bands = bands


def _add_maps(inputs: ParsedInputs, outlines: list[InputFile], dems: list[InputFile], grids: list[InputFile]) -> None:
    if dems and inputs.bands is not None:
        inputs.notes.append(Message("{file} is not used, as a table gives the bands.", file=dems[0].name))
        dems = []
    try:
        outline = geo.read_outline({file.name: file.read() for file in _with_shapefile_parts(outlines)})
        inputs.outline = outline.as_geojson() if outline else None
    except InputError as error:
        if dems or grids or all(parsed.records.values.empty for parsed in inputs.files):
            raise
        inputs.notes.append(Message("The outline is left out. {cause}", cause=error.message))
    if dems or grids:
        inputs.scratch = inputs.scratch or _Scratch()
        inputs.grids = [inputs.scratch.path_of(grid) for grid in grids]
        inputs.dem = _merged_dem(dems, inputs.outline, inputs.scratch) if dems else None


def _merged_dem(dems: list[InputFile], outline: str | None, scratch: _Scratch) -> Path:
    if len(dems) == 1:
        return scratch.path_of(dems[0])
    merged = scratch.folder / "DEM.tif"
    tiles = {dem.name: scratch.path_of(dem) for dem in dems}
    merge_tiles(tiles, merged, geo.Outline.from_geojson(outline) if outline else None)
    return merged


def _with_shapefile_parts(outlines: list[InputFile]) -> list[InputFile]:
    """Return the outlines with the .shx, .dbf and .prj files that lie beside each shapefile on disk."""
    paths = [file.content for file in outlines if isinstance(file.content, Path) and file.content.suffix == ".shp"]
    beside = [path.with_suffix(suffix) for path in paths for suffix in (".shx", ".dbf", ".prj")]
    return [*outlines, *(InputFile(str(path), path) for path in beside if path.is_file())]
