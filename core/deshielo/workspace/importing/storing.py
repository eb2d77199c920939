"""Carrying out a plan: all of it, or none."""

import datetime as dt
from pathlib import Path

from deshielo.base.messages import InputError, Message
from deshielo.examples.rivers import SERIES_FILE
from deshielo.io.basin_folder import BASIN_FILES, read_basin, write_basin
from deshielo.io.drainage import Drainage
from deshielo.io.network_file import FILE, GAUGES, SUBBASINS
from deshielo.workspace.importing.planning import SAVED_BESIDE, Plan
from deshielo.workspace.store.folder import Store, free_path, version_of
from deshielo.workspace.store.raw_folder import DEM, FLAGS, edited_by_hand, series_files, write_flags, write_raw
from deshielo.workspace.store.transactions import Transaction, files_under

_MADE = (*BASIN_FILES, FILE, GAUGES, SUBBASINS, FLAGS, SERIES_FILE)  # anew, from the records


def write(change: Transaction, workspace: Store, plan: Plan) -> None:
    """The basin's folder is always in the workspace. What was saved beside it stays, unless it is a new basin."""
    source = workspace.folder(plan.key)
    target = workspace.root / plan.key
    if version_of(source) != plan.version:
        raise InputError("The basin was changed meanwhile, so nothing was saved; try again")
    if plan.clears_leftovers:
        for leftover in SAVED_BESIDE:
            change.remove(target / leftover)
    if plan.copied_from:
        for file in files_under(plan.copied_from):
            name = file.relative_to(plan.copied_from)
            if name.parts[0] not in _MADE and (plan.clears_leftovers or not (target / name).exists()):
                change.copy(file, target / name)
    for file in series_files(source) if edited_by_hand(source) else ():
        title = " ".join(file.relative_to(source).with_suffix("").parts)
        change.copy(file, free_path(target / "raw", f"{title} edited {dt.date.today()}", ".csv"))
    folder = change.draft(target)
    if plan.raw.drainage:
        _clear_for_network(change, target, plan.raw.drainage)
    if plan.basin:
        write_basin(plan.basin, folder)
    for key, flags in plan.flags.items():
        write_flags(flags, folder / SUBBASINS / key if key else folder)
    write_raw(plan.raw, folder)
    if plan.raw.dem and plan.raw.dem != source / DEM:
        change.copy(plan.raw.dem, target / DEM)
    if plan.basin:
        read_basin(folder)  # what cannot be opened is not stored


def _clear_for_network(change: Transaction, folder: Path, drainage: Drainage) -> None:
    """The files of a single basin go, and so do the subbasins that are no longer in it."""
    gone = [part for part in folder.glob(f"{SUBBASINS}/*") if part.name not in drainage.lands]
    for path in (*gone, *(folder / name for name in ("bands.csv", "series.csv", FLAGS, GAUGES))):
        change.remove(path)


def effect(plan: Plan) -> Message:
    """What the plan does to the basin's series, in a sentence that holds before and after it is stored."""
    if plan.basin is None:
        return Message("These records are not yet enough for a basin.")
    if plan.effects.columns.empty:
        record = plan.basin.record
        return Message(
            "A new basin, with a record from {start} to {end}.", start=str(record.start), end=str(record.end)
        )
    if plan.effects.empty:
        return Message("No value of the basin's series changes.")
    counts = {name: int(plan.effects[name].sum()) for name in ("added", "changed", "removed")}
    return Message("Values of the basin's series: {added} added, {changed} changed, {removed} removed.", **counts)
