"""Read a basin's raw records, and rewrite its folder from new ones."""

import datetime as dt
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from deshielo.base.caching import cached_while_used
from deshielo.base.messages import InputError, Listing, Message
from deshielo.basin.basin import Basin
from deshielo.examples.rivers import SERIES_FILE
from deshielo.io.basin_folder import BASIN_FILES, read_basin, write_basin
from deshielo.io.drainage import Drainage
from deshielo.io.network_file import FILE, GAUGES, SUBBASINS
from deshielo.workspace.store.folder import Store, free_path
from deshielo.workspace.store.raw_folder import (
    DEM,
    FLAGS,
    RawRecords,
    edited_by_hand,
    no_records,
    raw_of_basin,
    read_raw,
    series_files,
    write_flags,
    write_raw,
)
from deshielo.workspace.store.reading import Version, cached_until_changed, version_of
from deshielo.workspace.store.transactions import Transaction, files_under

SAVED_BESIDE = ("parameters", "short_range", "snow_maps", "sources.toml")  # these outlast an import that is undone
_GENERATED = (*BASIN_FILES, FILE, GAUGES, SUBBASINS, FLAGS, SERIES_FILE)  # each update writes these anew
_cached_raw = cached_until_changed(4)(read_raw)
_cached_raw_of_basin = cached_while_used(4)(raw_of_basin)


@dataclass(frozen=True, eq=False, kw_only=True)
class FolderUpdate:
    """An update is the part of a plan that is written to the basin's folder."""

    key: str
    folder: Path  # in the workspace
    version: Version  # of the folder when the update was made
    raw: RawRecords
    basin: Basin | None = None  # None while the records are not enough for one
    flags: dict[str, pd.DataFrame] = field(default_factory=dict)  # for each key of `basin.subbasins`
    copied_from: Path | None = None  # a basin folder whose other files, such as its parameters, come along
    clears_leftovers: bool = False  # remove what an earlier basin with this key left in the folder


def stored_records(workspace: Store, key: str, with_shipped: bool = True) -> RawRecords:
    """Return a basin's raw records, or empty ones. Without `with_shipped`, shipped records count as none."""
    if key in (*workspace.folders(), *workspace.unfinished()):
        return _cached_raw(workspace.folder(key))
    comes_with_deshielo = key in workspace.keys() or (with_shipped and workspace.is_shipped(key))  # noqa: SIM118
    return _cached_raw_of_basin(workspace.basin(key)) if comes_with_deshielo else RawRecords(no_records())


def network_path(workspace: Store, key: str) -> Path:
    """Return the file that holds a network's links and lakes."""
    return workspace.own_folder(key) / FILE


def leftover_notes(workspace: Store, key: str) -> list[Message]:
    """Return a note of what an earlier basin left in a new basin's folder. Any other file there is refused."""
    folder = workspace.root / key
    found = {path.name for path in folder.glob("*")}
    if not found.issubset(SAVED_BESIDE):
        raise InputError("{file} holds other files and no basin; choose another name", file=str(folder))
    sets = workspace.saved_sets(key).sets
    labels = {
        "parameters": Message("parameter sets ({names})", names=", ".join(sets) or "–"),
        "short_range": Message("the next days' observations and forecasts"),
        "snow_maps": Message("snow maps or a pillow's fit"),
        "sources.toml": Message("the list of downloads"),
    }
    left = Listing(label for name, label in labels.items() if files_under(folder / name))
    note = Message(
        "What an earlier basin of this name left is removed, and kept in the history: {things}.", things=left
    )
    return [note] if left else []


def write_folder(change: Transaction, workspace: Store, update: FolderUpdate) -> None:
    """Write an update into the transaction. Raise if the basin has changed since the update was made.

    Saved sets, maps and forecasts stay, unless the basin is new. A series edited by hand is copied into `raw/`.
    """
    source = workspace.folder(update.key)
    target = update.folder
    if version_of(source) != update.version:
        raise InputError("The basin was changed meanwhile, so nothing was saved; try again")
    if update.clears_leftovers:
        for leftover in SAVED_BESIDE:
            change.remove(target / leftover)
    if update.copied_from:
        for file in files_under(update.copied_from):
            name = file.relative_to(update.copied_from)
            if name.parts[0] not in _GENERATED and (update.clears_leftovers or not (target / name).exists()):
                change.copy(file, target / name)
    for file in series_files(source) if edited_by_hand(source) else ():
        title = " ".join(file.relative_to(source).with_suffix("").parts)
        change.copy(file, free_path(target / "raw", f"{title} edited {dt.date.today()}", ".csv"))
    folder = change.draft(target)
    if update.raw.drainage:
        _clear_for_network(change, target, update.raw.drainage)
    if update.basin:
        write_basin(update.basin, folder)
    for key, flags in update.flags.items():
        write_flags(flags, folder / SUBBASINS / key if key else folder)
    write_raw(update.raw, folder)
    if update.raw.dem and update.raw.dem != source / DEM:
        change.copy(update.raw.dem, target / DEM)
    if update.basin:
        read_basin(folder)  # it raises if the basin cannot be opened, so that nothing is stored


def _clear_for_network(change: Transaction, folder: Path, drainage: Drainage) -> None:
    """Remove the files of a single basin, and the subbasins that are no longer in the network."""
    gone = [part for part in folder.glob(f"{SUBBASINS}/*") if part.name not in drainage.lands]
    for path in (*gone, *(folder / name for name in ("bands.csv", "series.csv", FLAGS, GAUGES))):
        change.remove(path)
