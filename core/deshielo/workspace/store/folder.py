"""Open the workspace's folder, and find its basins and their saved parameter sets."""

import copy
import dataclasses
import itertools
import os
import re
import shutil
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import Self

import platformdirs

from deshielo.base.messages import InputError, Message
from deshielo.basin.basin import Basin, display_name
from deshielo.examples.catalogue import EXAMPLES
from deshielo.examples.rivers import SHIPPED, shipped_basin, shipped_calibration
from deshielo.io.basin_folder import read_basin, read_description
from deshielo.io.files import is_reserved_name, slugify
from deshielo.io.notices import collect_notices
from deshielo.io.parameter_file import ParameterSet, parameter_text
from deshielo.workspace.store import saved_sets, transactions
from deshielo.workspace.store.reading import Item, Version, cached_until_changed, version_of
from deshielo.workspace.store.saved_sets import SavedSets

IMPORT_FILE = "raw/import.toml"  # marks a folder of imported records
UPGRADE = "upgrade"  # an action that no user made, and none can undo
_cached_basin = cached_until_changed(16)(read_basin)


class Store:
    """A store is a folder of basin folders. `others` are basin folders elsewhere, which are never written to."""

    def __init__(self, root: str | Path | None = None, others: Iterable[str | Path] = ()) -> None:
        default = os.environ.get("DESHIELO_WORKSPACE") or platformdirs.user_data_path("deshielo", appauthor=False)
        self.root = Path(root or default)
        self._others: dict[str, Path] = {}
        self._calibrates_examples = False
        self.recover()
        with suppress(InputError, OSError):  # a workspace that cannot be written is read as it is
            self._upgrade()
        for other in others:
            self.add(other)

    def with_calibrated_examples(self) -> Self:
        """Return a copy in which each example uses its shipped calibration until another set is chosen."""
        other = copy.copy(self)
        other._calibrates_examples = True
        return other

    def recover(self) -> None:
        """Wait for a commit in progress, and roll back one left by a crashed process."""
        transactions.recover_pending_change(self.root)

    def transaction(self, action: str, description: Message) -> AbstractContextManager[transactions.Transaction]:
        """Open a transaction, the only way to write here. `action` is one word, for scripts that read the history."""
        return transactions.transaction(self.root, action, description)

    def _upgrade(self) -> None:
        """Finish the interrupted imports of a workspace from 9164a6a, and record its chosen sets. No data changes."""
        for scratch in [path for depth in range(3) for path in self.root.glob("*/" * depth + ".importing-*")]:
            for aside in scratch.glob("old/*"):  # moved there by an import that died
                if not os.path.lexists(scratch.parent / aside.name):
                    aside.rename(scratch.parent / aside.name)
            shutil.rmtree(scratch)
        for key in [folder.parent.name for folder in self.root.glob(f"*/{saved_sets.FOLDER}")]:
            path = self.root / key / saved_sets.CHOICE_FILE
            if not path.exists() and len(list(path.parent.glob("*.toml"))) > 1:
                description = Message("Recorded the parameters that {basin} was using", basin=key)
                with self.transaction(UPGRADE, description) as change:
                    change.write(path, saved_sets.choices_text(self.saved_sets(key).choices))

    def folders(self) -> dict[str, Path]:
        """Return the folder of each of the user's basins, by key."""
        own = {path.parent.name: path.parent for path in sorted(self.root.glob("*/basin.toml"))}
        return self._others | own

    def unfinished(self) -> list[str]:
        """Return the keys of imported records that are not yet enough for a basin."""
        keys = (path.parents[1].name for path in sorted(self.root.glob(f"*/{IMPORT_FILE}")))
        basins = self.folders()
        return [key for key in keys if key not in basins]

    def is_shipped(self, key: str) -> bool:
        """Return whether this key stands for daily records that ship with Deshielo. Any of the user's come first."""
        return key in SHIPPED and key not in self.folders() and not (self.root / key / IMPORT_FILE).is_file()

    def folder(self, key: str) -> Path:
        """Return the folder that a basin is read from, or would be written to."""
        return SHIPPED[key] if self.is_shipped(key) else self.folders().get(key, self.root / key)

    def own_folder(self, key: str) -> Path:
        """Return the folder inside the workspace where a basin is written, wherever it is read from."""
        return self.root / key

    def version(self, key: str) -> Version:
        """Return a value that changes whenever the basin's daily records do."""
        return version_of(self.folder(key))

    def has_stations(self, key: str) -> bool:
        """Return whether the basin was made from imported stations' records."""
        return (self.folder(key) / IMPORT_FILE).is_file()

    def key_for(self, name: str) -> str:
        """Return the key of the basin with this key or name, or else a new key that is safe as a folder's name."""
        name = name.strip()
        named = [key for key, label in self.basin_names().items() if label == name]
        if name in (*self.keys(), *self.unfinished()):
            return name
        if len(named) == 1:
            return named[0]
        key = name.lower() if re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]*", name) else slugify(name)
        if not 0 < len(key) <= 80 or is_reserved_name(key) or re.search(r"^[.~]|[/\\]", name):
            raise InputError(
                "'{name}' cannot name a basin: use up to 80 letters, digits and spaces, and no path", name=name
            )
        return next((known for known in self.keys() if known.lower() == key), key)

    def keys(self) -> list[str]:
        """Return the keys of the user's basins, and then those of the synthetic examples."""
        return list(dict.fromkeys([*self.folders(), *EXAMPLES]))

    def add(self, basin: str | Path) -> str:
        """Return the key of a basin given by its name or folder. A folder outside the workspace joins `others`."""
        folders = self.folders()
        folder = Path(basin)
        if not (folder / "basin.toml").is_file():
            if str(basin) in (*folders, *EXAMPLES):
                return str(basin)
            with suppress(InputError):
                if not folder.is_dir() and self.key_for(str(basin)) in folders:
                    return self.key_for(str(basin))
            if str(basin) in self.unfinished():
                raise InputError("{name} is not a basin yet; import what it lacks", name=str(basin))
            if folder.is_dir():
                raise InputError("{file}: there is no such file", file=str(folder / "basin.toml"))
            raise InputError(
                "'{name}' is neither a basin folder nor a basin of the workspace ({known})",
                name=str(basin),
                known=", ".join(self.basin_names()),
            )
        for key, known in folders.items():
            if known.resolve() == folder.resolve():
                return key
        key = next(key for key in _numbered(folder.resolve().name, "-{}") if key not in (*folders, *EXAMPLES))
        self._others[key] = folder
        return key

    def basin_names(self) -> dict[str, str]:
        """Return names by key, with the synthetic examples last. A damaged basin's name is its key."""
        names = {}
        for key, folder in self.folders().items():
            try:
                description = read_description(folder)
            except InputError:
                description = {"name": key}
            names[key] = display_name(description["name"], description.get("synthetic", False))
        return names | {key: example.name for key, example in EXAMPLES.items() if key not in names}

    def title_of(self, key: str) -> str:
        """Return the name of the basin with these daily records, for the history."""
        return shipped_basin(key).name if self.is_shipped(key) else self.basin_names().get(key, key)

    def basin(self, key: str) -> Basin:
        folder = self.folders().get(key)
        if folder is None and key in EXAMPLES:
            return EXAMPLES[key].basin()
        if self.is_shipped(key):
            return shipped_basin(key)
        return _cached_basin(folder or self.folders()[self.add(key)])

    def faults(self, key: str) -> tuple[Message | None, list[Message]]:
        """Return why a basin's folder cannot be opened, or None if it can, and the warnings from reading it."""
        folder = self.folders().get(key)
        return _faults(folder) if folder else (None, [])

    def saved_sets(self, key: str) -> SavedSets:
        """Return a basin's parameter sets: those shipped with it, those in its folder and those in the workspace."""
        own = self.folders().get(key)
        folders = list(dict.fromkeys([own or self.root / key, self.root / key]))
        if key in SHIPPED:
            return saved_sets.read_with_shipped(folders, [], [shipped_calibration(key)], self.is_shipped(key))
        if key in EXAMPLES and not own:
            example = EXAMPLES[key]
            given = example.parameter_sets()
            return saved_sets.read_with_shipped(folders, given, example.calibrations(), self._calibrates_examples)
        return saved_sets.read_sets(folders)

    def files_for_sets(
        self, key: str, sets: Sequence[ParameterSet], is_chosen: bool = True
    ) -> tuple[str, dict[Path, str]]:
        """Return the name that the last set would get, and the files that would save these sets."""
        saved = self.saved_sets(key)
        taken = {*saved.sets, *saved.choices.values()}
        files = {}
        for given in sets:
            name = next(name for name in _numbered(given.name.strip(), " ({})") if name not in taken)
            parameters = dataclasses.replace(given, name=name)
            files[free_path(self.root / key / saved_sets.FOLDER, name, ".toml")] = parameter_text(parameters)
            saved = dataclasses.replace(saved, choices=(saved.choosing if is_chosen else saved.adding)(parameters))
        return name, files | self.choice_file(key, saved.choices)

    def choice_file(self, key: str, choices: dict[str, str]) -> dict[Path, str]:
        """Return the path and text of the file that records each model's chosen set."""
        return {self.root / key / saved_sets.CHOICE_FILE: saved_sets.choices_text(choices)}


def free_path(folder: Path, name: str, suffix: str) -> Path:
    """Return a path in `folder` that does not exist yet, named after any text."""
    paths = (folder / f"{stem}{suffix}" for stem in _numbered(slugify(name)[:80] or "unnamed", "-{}"))
    return next(path for path in paths if not path.exists())


def read_all(paths: Iterable[Path], read: Callable[[Path], Item]) -> Iterator[Item]:
    """Yield what `read` returns for each path. A damaged file gives a warning, and does not hide the others."""
    for path in paths:
        try:
            yield read(path)
        except InputError as error:
            warnings.warn(UserWarning(error.message), stacklevel=2)


def _numbered(name: str, pattern: str) -> Iterator[str]:
    """Yield the name, and then the name followed by 2, 3 and so on, in the format of `pattern`."""
    return itertools.chain([name], (name + pattern.format(number) for number in itertools.count(2)))


@cached_until_changed(1024)
def _faults(folder: Path) -> tuple[Message | None, list[Message]]:
    with collect_notices() as notices:
        try:
            read_basin(folder)
        except InputError as error:
            return error.message, notices
    return None, notices
