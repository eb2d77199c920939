"""Download a gauge's daily records and outline from CAMELS-CL, and its elevations from Copernicus GLO-90."""

import itertools
import math
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from deshielo.base.extras import optional
from deshielo.base.messages import InputError
from deshielo.io import camels_archive
from deshielo.io.geo import Outline
from deshielo.io.tables.sheets import ZIP_FAULTS
from deshielo.prepare.dem_tiles import check_tile
from deshielo.prepare.terrain import LEAST_COVERED
from deshielo.workspace.downloads.fetching import Absent, Failed, Fetcher
from deshielo.workspace.downloads.progress import Progress, between, each_step
from deshielo.workspace.importing.inputs import InputFile, ParsedInputs, read_inputs
from deshielo.workspace.importing.merging import merge
from deshielo.workspace.store import open_data
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.open_data import OpenDataFile
from deshielo.workspace.store.raw_folder import RawRecords

ARCHIVE_MB = 290


@dataclass(frozen=True, eq=False)
class CamelsRelease:
    archive: camels_archive.Archive
    sources: tuple[OpenDataFile, ...]


@dataclass(frozen=True, eq=False)
class DailyDownload:
    inputs: ParsedInputs
    sources: tuple[OpenDataFile, ...]


def has_archive(workspace: Store) -> bool:
    """Return whether either release of CAMELS-CL can be read without downloading it."""
    fetcher = Fetcher(workspace.root)
    return fetcher.has_local_copy(open_data.CAMELS_2022) or all(map(fetcher.has_local_copy, open_data.CAMELS_2018))


@contextmanager
def open_camels(fetcher: Fetcher, progress: Progress) -> Iterator[CamelsRelease]:
    """Open the 2022 release of CAMELS-CL, or the 2018 one if that cannot be had."""
    try:
        files = _fetch_release(fetcher, progress)
    except Failed as error:
        raise Failed("{cause}. You can also import that file as it is", cause=error.message) from None
    with camels_archive.open_archive([(source.file_name, path) for source, path in files.items()]) as archive:
        if archive is None:
            raise Failed(
                "{file}: it does not hold CAMELS-CL's tables. Nothing was changed", file=str(next(iter(files.values())))
            )
        yield CamelsRelease(archive, tuple(files))


def download(
    fetcher: Fetcher, release: CamelsRelease, code: str, stored: RawRecords, progress: Progress
) -> DailyDownload:
    """Read a gauge's records and outline. Fetch elevation tiles only if the basin has no measured bands."""
    catchment = InputFile("CAMELS-CL", release.archive.catchment(code, between(progress, 0, 0.5)))
    inputs = read_inputs([catchment])
    outline = stored.outline or inputs.outline
    has_bands = stored.records.bands is not None and not stored.records.site.get("approximate_bands")
    if has_bands or outline is None:
        return DailyDownload(replace(inputs, outline=None) if stored.outline or stored.dem else inputs, release.sources)
    tiles = _fetch_tiles(fetcher, Outline.from_geojson(outline), between(progress, 0.5, 0.9))
    files = [InputFile(tile.file_name, path) for tile, path in tiles.items()]
    terrain = read_inputs([*files, InputFile("outline.geojson", outline.encode())])
    inputs = replace(inputs, outline=outline, dem=terrain.dem, scratch=terrain.scratch)
    return DailyDownload(inputs, (*release.sources, *tiles))


def _fetch_tiles(fetcher: Fetcher, outline: Outline, progress: Progress) -> dict[OpenDataFile, Path]:
    """Fetch the tiles under an outline. Open sea has no tile, so one that is absent is sea if it holds little of it."""
    shares = tiles_under(outline)
    files = {}
    at_sea = 0.0
    for tile, report in each_step(shares, progress):
        try:
            files[tile] = fetcher.fetch(tile, check_tile, report)
        except Absent:
            at_sea += shares[tile]
            if at_sea > 1 - LEAST_COVERED:
                raise
    return files


def tiles_under(outline: Outline) -> dict[OpenDataFile, float]:
    """Return each tile that the outline touches, with its share of the outline."""
    box = optional("shapely", "geo").box
    west, south, east, north = map(math.floor, outline.shape.bounds)
    corners = itertools.product(range(south, north + 1), range(west, east + 1))
    return {
        open_data.dem_tile(latitude, longitude): area / outline.shape.area
        for latitude, longitude in corners
        if (area := outline.shape.intersection(box(longitude, latitude, longitude + 1, latitude + 1)).area) > 0
    }


def without_stored_values(inputs: ParsedInputs, stored: RawRecords) -> ParsedInputs:
    """Return the inputs without the values that would replace stored ones."""
    replaced = merge(stored.records, inputs.records).replaced.set_index(["variable", "time"]).index
    parts = []
    for part in inputs.files:
        values = part.records.values
        is_stored = values.set_index(["variable", "time"]).index.isin(replaced)
        parts.append(replace(part, records=replace(part.records, values=values[~is_stored])))
    return replace(inputs, files=parts)


def _fetch_release(fetcher: Fetcher, progress: Progress) -> dict[OpenDataFile, Path]:
    try:
        return {open_data.CAMELS_2022: fetcher.fetch(open_data.CAMELS_2022, _check_zip, progress)}
    except Failed as newest_failure:
        files = {}
        for source, report in each_step(open_data.CAMELS_2018, progress):
            try:
                files[source] = fetcher.fetch(source, _check_zip, report)
            except Failed:
                if files:
                    raise
                raise newest_failure from None
        return files


def _check_zip(path: Path) -> None:
    """Raise unless the zip file passes its own checksums. CAMELS-CL publishes no other."""
    try:
        with zipfile.ZipFile(path) as archive:
            is_whole = archive.testzip() is None
    except ZIP_FAULTS:
        is_whole = False
    if not is_whole:
        raise InputError("it is not a whole zip file, or its checksum differs")
