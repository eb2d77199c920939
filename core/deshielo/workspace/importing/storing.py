"""Carrying out a plan: all of it, or none."""

import datetime as dt
import shutil
from pathlib import Path

from deshielo.base.messages import InputError, Message
from deshielo.io.basin_folder import BASIN_FILES, read_basin, write_basin
from deshielo.workspace.importing.planning import Plan
from deshielo.workspace.raw_folder import DEM, edited_by_hand, write_flags, write_raw
from deshielo.workspace.staging import staged
from deshielo.workspace.workspace import Workspace, free_path, saving, version_of


def store(workspace: Workspace, plan: Plan) -> Path:
    """Gives the basin's folder, which is always in the workspace. Whatever else was saved there stays."""
    with saving:
        source, target = workspace.folder(plan.key), workspace.root / plan.key
        if version_of(source) != plan.version:
            raise InputError("The basin was changed meanwhile, so nothing was saved; try again")
        with staged(target, [source, target]) as folder:
            if edited_by_hand(source):
                (folder / "series.csv").rename(free_path(folder / "raw", f"series edited {dt.date.today()}", ".csv"))
            if plan.basin and plan.assembled:
                for name in BASIN_FILES:
                    (folder / name).unlink(missing_ok=True)
                write_basin(plan.basin, folder)
                write_flags(plan.assembled.flags, folder)
            write_raw(plan.raw, folder)
            if plan.raw.dem and plan.raw.dem != source / DEM:
                (folder / DEM).unlink(missing_ok=True)
                shutil.copyfile(plan.raw.dem, folder / DEM)
            if plan.basin:
                read_basin(folder)
    return target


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
