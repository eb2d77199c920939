"""List a workspace's changes, and undo one."""

import shutil
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from deshielo.base.messages import InputError, Message, Question
from deshielo.io.files import write_error
from deshielo.io.write_guard import check_writable
from deshielo.workspace.store import pieces
from deshielo.workspace.store.folder import UPGRADE, Store, read_all
from deshielo.workspace.store.reading import cached_until_changed
from deshielo.workspace.store.transactions import (
    HISTORY,
    HistoryEntry,
    digest_of,
    entry_names,
    files_under,
    link_target,
    read_entry,
    write_lock,
)

KEPT_CHANGES = 20  # by a pruning, unless the user says otherwise
_PIECES = f"{HISTORY}/{pieces.FOLDER}/"
_cached_entry = cached_until_changed(4096, ["*.json"])(read_entry)


@dataclass(frozen=True)
class History:
    entries: list[HistoryEntry]  # the newest first

    @property
    def undone(self) -> set[int]:
        """Return the numbers of the changes that are now undone. An undo can itself be undone."""
        numbers: set[int] = set()
        for entry in self.entries:
            if entry.undoes is not None and entry.number not in numbers:
                numbers.add(entry.undoes)
        return numbers

    @property
    def in_force(self) -> list[HistoryEntry]:
        """Return the users' changes that are still in force."""
        undone = self.undone
        return [
            entry
            for entry in self.entries
            if entry.number not in undone and entry.undoes is None and entry.action != UPGRADE
        ]

    @property
    def undoable(self) -> list[HistoryEntry]:
        """Return the changes in force whose files no later change in force has touched."""
        touched: set[str] = set()
        entries = []
        for entry in self.in_force:
            if touched.isdisjoint(entry.paths):
                entries.append(entry)
            touched.update(entry.paths)
        return entries

    def since(self, entry: HistoryEntry) -> list[HistoryEntry]:
        """Return the later entries that still have an effect. An undo of one of them cancels with it."""
        undone = self.undone
        later = [other for other in self.entries if other.number > entry.number and other.number not in undone]
        return [other for other in later if other.undoes is None or other.undoes < entry.number]

    def as_table(self) -> pd.DataFrame:
        """Return one row for each change, as `deshielo.Workspace.history` describes it."""
        undone = self.undone
        entries = self.entries
        columns = {
            "when": [entry.when for entry in entries],
            "who": [entry.who for entry in entries],
            "action": [entry.action for entry in entries],
            "description": [entry.description for entry in entries],
            "undoes": pd.array([entry.undoes for entry in entries], "Int64"),
            "undone": pd.array([entry.number in undone for entry in entries], bool),
            "files": [entry.paths for entry in entries],
        }
        return pd.DataFrame(columns, pd.Index([entry.number for entry in entries], int, name="number"))


def history_of(workspace: Store) -> History:
    workspace.recover()
    folders = [workspace.root / HISTORY / name for name in reversed(entry_names(workspace.root))]
    return History(list(read_all(folders, _cached_entry)))


def entry_numbered(workspace: Store, number: int) -> HistoryEntry:
    return read_entry(workspace.root / HISTORY / f"{number:06}")


def undo(workspace: Store, number: int | None = None, confirmed: bool = False) -> HistoryEntry:
    """Undo a change, by default the last one in force, and return its entry. The undo is a change too."""
    _entry_to_undo(history_of(workspace), number)  # raise now, as the transaction would create a mistyped folder
    with workspace.transaction("undo", Message("Undid")) as change:
        history = history_of(workspace)
        entry = _entry_to_undo(history, number)
        change.undoes = entry.number
        change.description = Message("Undid change {number}: {what}", number=entry.number, what=entry.description)
        for name, (before, after) in entry.files.items():
            if name.startswith(_PIECES):  # they came with a backup's history, and later changes may share them
                continue
            path = workspace.root / name
            if digest_of(path) != after:
                _refuse_if_changed_since(history, entry, name, confirmed)
            if before is None:
                change.remove(path)
            else:
                entry.write_old(name, change.draft(path))
        for name, (before, after) in entry.links.items():
            _refuse_if_in_the_way(workspace.root, entry, name, after)
            change.set_link(workspace.root / name, before)
    return entry


def prune(workspace: Store, keep: int) -> int:
    """Delete all but the last `keep` changes from the history. Return how many went."""
    if keep < 1:
        raise InputError("Keep at least the last change")
    check_writable(workspace.root)
    folder = workspace.root / HISTORY
    if not entry_names(workspace.root):
        return 0
    try:
        with write_lock(workspace.root):
            names = entry_names(workspace.root)
            used = {
                piece
                for name in names[-keep:]
                for parts in read_entry(folder / name).pieces.values()
                for piece in parts
            }
            for name in names[:-keep]:
                shutil.rmtree(folder / "pruned", ignore_errors=True)
                shutil.rmtree((folder / name).rename(folder / "pruned"))  # so that no half of an entry is left
            pieces.remove_others(used, folder)
            return len(names[:-keep])
    except OSError as error:
        raise write_error(folder, error) from None


def _refuse_if_in_the_way(root: Path, entry: HistoryEntry, name: str, link_after: str | None) -> None:
    """Raise if a link cannot be put back, as something that the change did not write now stands in its place."""
    path = root / name
    others = (
        []
        if link_after
        else [file for file in files_under(path) if file.relative_to(root).as_posix() not in entry.files]
    )
    if others or link_target(path) != link_after:
        raise InputError("{file} is in the way of the link that was there; remove it first", file=str(path))


def _entry_to_undo(history: History, number: int | None) -> HistoryEntry:
    if number is None:
        if not history.in_force:
            raise InputError("There is no change to undo")
        return history.in_force[0]
    entry = next((entry for entry in history.entries if entry.number == number and entry.action != UPGRADE), None)
    if entry is None or number in history.undone:
        raise InputError("There is no change {number} to undo; `deshielo history` lists them", number=number)
    return entry


def _refuse_if_changed_since(history: History, entry: HistoryEntry, name: str, confirmed: bool) -> None:
    if later := [other for other in history.since(entry) if name in other.files]:
        raise InputError("Change {number} came later and builds on it; undo that one first", number=later[0].number)
    if not confirmed:
        raise Question(
            "{file} was changed by hand since. Undoing replaces it, and keeps your version in the history.", file=name
        )
