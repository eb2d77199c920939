"""Find and open one of Deshielo's own basin folders among the input files: as a folder, in a zip, or loose."""

import warnings
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path, PurePath
from typing import Any

from deshielo.base.messages import InputError, Message
from deshielo.basin.records import Records
from deshielo.io import network_file
from deshielo.io.basin_folder import BASIN_FILES, read_basin, read_description
from deshielo.io.drainage import OUTLINE, read_drainage
from deshielo.io.notices import collect_notices
from deshielo.workspace.store import raw_folder
from deshielo.workspace.store.raw_folder import DEM, FLAGS, RawRecords, no_records, raw_of_basin

DESCRIPTION = "basin.toml"
_CONTENTS = {
    *BASIN_FILES,
    *(network_file.FILE, network_file.GAUGES, network_file.SUBBASINS),
    *(OUTLINE, DEM, FLAGS, "sources.toml", "raw", "parameters", "short_range", "snow_maps"),
}


@dataclass(frozen=True, eq=False)
class BasinFolder:
    path: Path  # a temporary copy
    raw: RawRecords

    @property
    def without_values(self) -> RawRecords:
        """Return the raw records without their stations and values, which an import adds and counts."""
        records = self.raw.records
        return replace(self.raw, records=replace(no_records(), site=records.site, bands=records.bands))


def several_basins(names: Iterable[str]) -> InputError:
    return InputError("The files are of several basins ({names}); give one at a time", names=", ".join([*names][:12]))


def files_of_basin(names: Collection[str]) -> dict[str, PurePath]:
    """Return the names that are part of a basin folder, each with its path inside that folder.

    Where the bands or the series are missing, only `basin.toml` is taken, and the rest is left to the readers.
    """
    roots = sorted((path.parent for path in map(PurePath, names) if path.name == DESCRIPTION), key=str)
    if not roots:
        return {}
    root = roots[0]
    if others := [other for other in roots[1:] if other.parent != root / network_file.SUBBASINS]:
        raise several_basins(folder.name for folder in (root, *others))
    inside = {name: PurePath(name).relative_to(root) for name in names if PurePath(name).is_relative_to(root)}
    inside = {name: path for name, path in inside.items() if path.parts[0] in _CONTENTS}
    present = set(map(str, inside.values()))
    is_whole = network_file.FILE in present or present.issuperset(BASIN_FILES)
    return {name: path for name, path in inside.items() if is_whole or str(path) == DESCRIPTION}


def open_copy(contents: Mapping[PurePath, bytes], copy: Path, origin: PurePath) -> BasinFolder | Records:
    """Write a basin's files under `copy`, and return the basin; or its site, if there is only `basin.toml`.

    Errors and warnings name the files as the user has them, under `origin`.
    """
    for path, content in contents.items():
        (copy / path).parent.mkdir(parents=True, exist_ok=True)
        (copy / path).write_bytes(content)

    def as_users_path(text: str) -> str:
        return str(origin / Path(text).relative_to(copy)) if Path(text).is_relative_to(copy) else text

    try:
        with collect_notices() as notices:
            found = BasinFolder(copy, _read_raw_records(copy)) if len(contents) > 1 else _read_site(copy)
    except InputError as error:
        raise InputError("{cause}", cause=_map_texts(error.message, as_users_path)) from None
    for notice in dict.fromkeys(notices):
        warnings.warn(UserWarning(_map_texts(notice, as_users_path)), stacklevel=2)
    return found


def _read_raw_records(folder: Path) -> RawRecords:
    """Return the basin's raw records; or its series, if those were edited since they were made."""
    raw = raw_folder.read_raw(folder)
    if raw_folder.edited_by_hand(folder):
        return replace(raw_of_basin(read_basin(folder), read_drainage(folder)), outline=raw.outline, dem=raw.dem)
    return raw


def _read_site(folder: Path) -> Records:
    return replace(no_records(), site={key: fact for key, fact in read_description(folder).items() if fact != ""})


def _map_texts(value: Any, change: Callable[[str], str]) -> Any:
    """Return a message with each of its text values changed, also in the messages that it holds."""
    if isinstance(value, Message):
        return Message(value.template, **{name: _map_texts(inner, change) for name, inner in value.values.items()})
    return change(value) if isinstance(value, str) else value
