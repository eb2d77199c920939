"""List a workspace's changes, and undo one."""

from dataclasses import dataclass

import pandas as pd

from deshielo.base.messages import InputError, Message, Question
from deshielo.workspace.store.folder import UPGRADE, Store, read_all
from deshielo.workspace.store.reading import cached_until_changed
from deshielo.workspace.store.transactions import HISTORY, HistoryEntry, digest_of, entry_names, read_entry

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
            if touched.isdisjoint(entry.files):
                entries.append(entry)
            touched.update(entry.files)
        return entries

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
            "files": [list(entry.files) for entry in entries],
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
            path = workspace.root / name
            if digest_of(path) != after:
                _refuse_if_changed_since(history, entry, name, confirmed)
            if before is None:
                change.remove(path)
            elif digest_of(entry.old_copy(name)) == before:
                change.copy(entry.old_copy(name), path)
            else:
                raise InputError(
                    "{file}: the history's copy is missing or damaged, so nothing was undone",
                    file=str(entry.old_copy(name)),
                )
    return entry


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
    if later := [other for other in history.in_force if other.number > entry.number and name in other.files]:
        raise InputError("Change {number} came later and builds on it; undo that one first", number=later[0].number)
    if not confirmed:
        raise Question(
            "{file} was changed by hand since. Undoing replaces it, and keeps your version in the history.", file=name
        )
