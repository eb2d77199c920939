"""The workspace: the basins that a user can open, and what they have saved."""

import dataclasses
import itertools
import os
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

import platformdirs

from deshielo.base.messages import InputError, Message
from deshielo.basin.basin import Basin, labelled
from deshielo.examples.catalogue import EXAMPLES
from deshielo.io.basin_folder import read_basin, read_description
from deshielo.io.files import plain
from deshielo.io.guarding import saving
from deshielo.io.notices import collected
from deshielo.io.parameter_file import ParameterSet, read_parameter_set, write_parameter_set
from deshielo.workspace.staging import recover

Saved = TypeVar("Saved")
Version = tuple[tuple[str, int, int], ...]
IMPORT_FILE = "raw/import.toml"  # marks a folder of imported records
_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)\d")  # which Windows does not allow as folder names


class Workspace:
    """A folder of basin folders, plus `others` opened from elsewhere, which are never written to."""

    def __init__(self, root: str | Path | None = None, others: Iterable[str | Path] = ()) -> None:
        default = os.environ.get("DESHIELO_WORKSPACE") or platformdirs.user_data_path("deshielo", appauthor=False)
        self.root = Path(root or default)
        recover(self.root)
        self._others: dict[str, Path] = {}
        for other in others:
            self.add(other)

    def folders(self) -> dict[str, Path]:
        own = {path.parent.name: path.parent for path in sorted(self.root.glob("*/basin.toml"))}
        return self._others | own

    def unfinished(self) -> list[str]:
        """The keys of imported records that are not yet enough for a basin."""
        keys, basins = (path.parents[1].name for path in sorted(self.root.glob(f"*/{IMPORT_FILE}"))), self.folders()
        return [key for key in keys if key not in basins]

    def folder(self, key: str) -> Path:
        """Where a basin is read from, or would be written."""
        return self.folders().get(key, self.root / key)

    def key_for(self, name: str) -> str:
        """The key of the basin with this key or name, or else a new one that is safe as a folder's name."""
        name = name.strip()
        named = [key for key, label in self.basin_names().items() if label == name]
        if name in (*self.keys(), *self.unfinished()):
            return name
        if len(named) == 1:
            return named[0]
        key = name.lower() if re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]*", name) else plain(name)
        if not 0 < len(key) <= 80 or _DEVICES.fullmatch(key) or re.search(r"^[.~]|[/\\]", name):
            raise InputError(
                "'{name}' cannot name a basin: use up to 80 letters, digits and spaces, and no path", name=name
            )
        return next((known for known in self.keys() if known.lower() == key), key)

    def keys(self) -> list[str]:
        """The synthetic examples come last."""
        return list(dict.fromkeys([*self.folders(), *EXAMPLES]))

    def add(self, basin: str | Path) -> str:
        """The key of a basin given by its folder or by its name in the workspace."""
        folders, folder = self.folders(), Path(basin)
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
        """Names by key, with the synthetic examples last. A damaged basin is listed under its key."""
        names = {}
        for key, folder in self.folders().items():
            try:
                description = read_description(folder)
            except InputError:
                description = {"name": key}
            names[key] = labelled(description["name"], description.get("synthetic", False))
        return names | {key: each.name for key, each in EXAMPLES.items() if key not in names}

    def basin(self, key: str) -> Basin:
        folder = self.folders().get(key)
        if folder is None and key in EXAMPLES:
            return EXAMPLES[key].basin()
        folder = folder or self.folders()[self.add(key)]
        return _read_once(folder, version_of(folder))

    def faults(self, key: str) -> tuple[Message | None, list[Message]]:
        """Why a basin's folder cannot be opened, if so, and the warnings from reading it."""
        folder = self.folders().get(key)
        return _faults(folder, version_of(folder)) if folder else (None, [])

    def parameter_sets(self, key: str) -> dict[str, ParameterSet]:
        """The sets saved for a basin, here or in its own folder, oldest first."""
        places = {self.root / key, self.folders().get(key, self.root / key)}
        files = [path for place in places for path in place.glob("parameters/*.toml")]
        given = EXAMPLES[key].parameter_sets() if key in EXAMPLES and key not in self.folders() else []
        return {each.name: each for each in (*given, *read_all(files, read_parameter_set))}

    def save_parameter_set(self, key: str, parameters: ParameterSet) -> str:
        """Save without replacing anything, and return the name, which gets a number if it was taken."""
        if not parameters.name.strip():
            raise InputError("Give the parameter set a name")
        with saving:
            taken = self.parameter_sets(key)
            name = next(name for name in _numbered(parameters.name.strip(), " ({})") if name not in taken)
            path = free_path(self.root / key / "parameters", name, ".toml")
            write_parameter_set(dataclasses.replace(parameters, name=name), path)
        return name


def version_of(folder: Path) -> Version:
    """Changes whenever a basin's own files or its raw records do."""
    files = sorted(
        path for pattern in ("*", "raw/*", "subbasins/*/*") for path in folder.glob(pattern) if path.is_file()
    )
    return tuple((path.name, path.stat().st_mtime_ns, path.stat().st_size) for path in files)


def free_path(folder: Path, name: str, suffix: str) -> Path:
    """A file in `folder`, named after any text, that does not exist yet."""
    paths = (folder / f"{stem}{suffix}" for stem in _numbered(plain(name)[:80] or "unnamed", "-{}"))
    return next(path for path in paths if not path.exists())


def read_all(files: Iterable[Path], read: Callable[[Path], Saved]) -> Iterator[Saved]:
    """Oldest first. A damaged file gives a warning and does not hide the others."""
    for path in sorted(files, key=lambda path: path.stat().st_mtime_ns):
        try:
            yield read(path)
        except InputError as error:
            warnings.warn(UserWarning(error.message), stacklevel=2)


def _numbered(name: str, pattern: str) -> Iterator[str]:
    return itertools.chain([name], (name + pattern.format(number) for number in itertools.count(2)))


@lru_cache(maxsize=16)
def _read_once(folder: Path, version: Version) -> Basin:
    return read_basin(folder)


@lru_cache(maxsize=1024)
def _faults(folder: Path, version: Version) -> tuple[Message | None, list[Message]]:
    with collected() as notices:
        try:
            read_basin(folder)
        except InputError as error:
            return error.message, notices
    return None, notices
