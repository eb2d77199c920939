"""Write to a workspace in transactions, which are all or nothing and keep the files that they replace.

A change is drafted in `_history/draft`, with the new files under `new/`. To commit it, the files that it replaces are
kept under `old/` or as `pieces`, `change.json` is written, the new files are moved into place, and the draft is renamed
to its number. A draft that is still there was never finished, so the next program to come rolls it back.

A link to a folder is removed and restored as a link, and the folder that it names is left alone.
"""

import datetime as dt
import errno
import hashlib
import json
import os
import re
import shutil
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from filelock import FileLock, Timeout

from deshielo.base.messages import InputError, Message
from deshielo.io.export import to_jsonable
from deshielo.io.files import replace_file, write_error, write_file
from deshielo.io.write_guard import check_writable, current_user
from deshielo.workspace.store import pieces
from deshielo.workspace.store.reading import parsing

FORMAT = 1
HISTORY = "_history"
_DRAFT = f"{HISTORY}/draft"
_MANIFEST = "change.json"


@dataclass(frozen=True)
class HistoryEntry:
    """An entry records one change. `files` has each path's SHA-256 before and after, or None if there was no file."""

    number: int
    action: str
    description: Message
    who: str
    when: dt.datetime
    files: dict[str, tuple[str | None, str | None]]
    undoes: int | None
    folder: Path
    links: dict[str, tuple[str | None, str | None]] = field(default_factory=dict)  # each target, before and after
    pieces: dict[str, list[str]] = field(default_factory=dict)  # of the earlier files that are not under `old/`

    @property
    def paths(self) -> list[str]:
        return [*self.links, *self.files]

    def old_copy(self, name: str) -> Path:
        """Return the path of a file's copy from before this change."""
        return self.folder / "old" / name

    def write_old(self, name: str, path: Path) -> None:
        """Write the file as it was before this change. Raise if the history no longer has it whole."""
        if name in self.pieces:
            write_file(path, pieces.joined(self.pieces[name], self.folder.parent))
        elif self.old_copy(name).is_file():
            _copy(self.old_copy(name), path)
        if digest_of(path) != self.files[name][0]:
            kept = self.folder.parent / pieces.FOLDER if name in self.pieces else self.old_copy(name)
            raise InputError("{file}: the history's copy is missing or damaged, so nothing was undone", file=str(kept))


class Transaction:
    """A transaction collects writes to paths in the workspace. They take effect when the `transaction` block ends."""

    def __init__(self, root: Path, action: str, description: Message) -> None:
        self.action = action
        self.description = description
        self.undoes: int | None = None
        self.number: int | None = None  # in the history, once committed; None if it changed nothing
        self._root = root
        self._draft = root / _DRAFT
        self._removed: set[Path] = set()
        self._links: dict[str, tuple[str | None, str | None]] = {}

    def draft(self, path: Path) -> Path:
        """Return where to write the draft of this file or folder."""
        return self._draft / "new" / path.relative_to(self._root)

    def write(self, path: Path, content: str | bytes) -> None:
        write_file(self.draft(path), content)

    def write_json(self, path: Path, document: Mapping[str, object]) -> None:
        self.write(path, json.dumps(document, indent=1, ensure_ascii=False))

    def write_all(self, files: Mapping[Path, str]) -> None:
        for path, text in files.items():
            self.write(path, text)

    def copy(self, source: Path, path: Path) -> None:
        _copy(source, self.draft(path))

    def remove(self, path: Path) -> None:
        """Remove a file, a link, or all that a folder holds. What this transaction writes there is still stored."""
        if not path.is_file() and link_target(path):
            self.set_link(path, None)
        elif path.is_dir():
            for inner in path.iterdir():
                self.remove(inner)
        elif path.is_file():
            self._removed.add(path.relative_to(self._root))

    def set_link(self, path: Path, target: str | None) -> None:
        """Make the path a link to a folder, or with no `target` remove the link."""
        if link_target(path) != target:
            self._links[path.relative_to(self._root).as_posix()] = link_target(path), target

    def _commit(self) -> None:
        """Back up the files that change, move the new ones into place, and number the change in the history."""
        new = self._draft / "new"
        names = sorted(self._removed | {path.relative_to(new) for path in files_under(new)})
        digests = {name.as_posix(): (self._digest_before(name), digest_of(new / name)) for name in names}
        files = {name: (before, after) for name, (before, after) in digests.items() if before != after}
        if not (files or self._links):
            return
        for name in (*files, *self._links):
            check_name(self._root, name)
        in_pieces = self._keep_earlier_files(files)
        manifest = {
            "format": FORMAT,
            "action": self.action,
            "description": self.description.as_data(),
            "who": current_user(),
            "when": dt.datetime.now().astimezone().isoformat(timespec="seconds"),
            "undoes": self.undoes,
            "files": files,
            **{key: value for key, value in (("links", self._links), ("pieces", in_pieces)) if value},
        }
        write_file(self._draft / _MANIFEST, json.dumps(to_jsonable(manifest), indent=1, ensure_ascii=False))
        for name in (name for name, (before, _) in self._links.items() if before):
            (self._root / name).unlink()
        for name in sorted(files, key=lambda name: name.endswith("basin.toml")):  # last, as it marks a basin
            _move_into_place(new / name, self._root, name)
        for name, (_, after) in self._links.items():
            _make_link(self._root / name, after)
        shutil.rmtree(new, ignore_errors=True)
        number = max(map(int, entry_names(self._root)), default=0) + 1
        replace_file(self._draft, self._root / HISTORY / f"{number:06}")
        self.number = number

    def _digest_before(self, name: Path) -> str | None:
        """Return a file's digest. One behind a link that goes counts as absent, as it is not the workspace's."""
        is_behind_link = any(folder.as_posix() in self._links for folder in name.parents)
        return None if is_behind_link and name not in self._removed else digest_of(self._root / name)

    def _keep_earlier_files(self, files: Mapping[str, tuple[str | None, str | None]]) -> dict[str, list[str]]:
        """Keep the files that change, and return the pieces of those that are large tables.

        New large tables are cut too, so that their first small change costs as little as the later ones.
        """
        history = self._root / HISTORY
        in_pieces = {}
        for name, (before, _) in files.items():
            if before and pieces.is_large_table(self._root / name):
                in_pieces[name] = pieces.keep(self._root / name, history)
            elif before:
                _copy(self._root / name, self._draft / "old" / name)
            elif pieces.is_large_table(self._draft / "new" / name) and not name.startswith(HISTORY):
                pieces.keep(self._draft / "new" / name, history)
        return in_pieces


@contextmanager
def transaction(root: Path, action: str, description: Message) -> Iterator[Transaction]:
    """Yield a transaction, and commit it. The block holds the write lock, so read inside it, and do not nest it."""
    check_writable(root)
    try:
        with write_lock(root):
            change = Transaction(root, action, description)
            try:
                yield change
                change._commit()
            finally:
                _roll_back(root)
    except OSError as error:
        file = str(error.filename2 or error.filename or root)
        raise write_error(file, error) from None


@contextmanager
def write_lock(root: Path, wait: bool = True) -> Iterator[None]:
    """Lock out every other writer, of any user or process. The system releases the lock if its holder dies."""
    (root / HISTORY).mkdir(parents=True, exist_ok=True)
    with FileLock(root / HISTORY / "turn", blocking=wait):
        _roll_back(root)
        yield


def recover_pending_change(root: Path) -> None:
    """Wait for a commit in progress, and roll back one left by a crashed process."""
    draft = root / _DRAFT
    if draft.exists():
        with suppress(OSError, InputError, Timeout), write_lock(root, wait=(draft / _MANIFEST).exists()):
            pass


def entry_names(root: Path) -> list[str]:
    return sorted((path.name for path in (root / HISTORY).glob("*") if path.name.isdecimal()), key=int)


def read_entry(folder: Path) -> HistoryEntry:
    damaged = InputError("{file}: this is not a whole record of a change", file=str(folder / _MANIFEST))
    with parsing(folder / _MANIFEST, FORMAT, damaged) as document:
        files = {name: (before, after) for name, (before, after) in document["files"].items()}
        links = {name: (before, after) for name, (before, after) in document.get("links", {}).items()}
        if not all(map(is_inside, (*files, *links))):
            raise ValueError
        return HistoryEntry(
            number=int(folder.name) if folder.name.isdecimal() else 0,
            action=document["action"],
            description=Message.from_data(document["description"]),
            who=document["who"],
            when=dt.datetime.fromisoformat(document["when"]),
            files=files,
            undoes=document["undoes"],
            folder=folder,
            links=links,
            pieces={name: list(map(str, names)) for name, names in document.get("pieces", {}).items()},
        )


def is_inside(name: str) -> bool:
    """Return whether a relative path stays in its folder, on every operating system."""
    parts = name.replace("\\", "/").split("/")
    has_drive = ":" in name if os.name == "nt" else bool(re.match(r"[A-Za-z]:", name))
    return all(part not in ("", ".", "..") for part in parts) and not has_drive


def check_name(root: Path, name: str) -> None:
    """Raise unless a history or a backup that names this file could be read again."""
    if not is_inside(name):
        raise InputError(
            "{file}: this name cannot be kept safely; rename it. Nothing was written", file=str(root / name)
        )


def link_target(path: Path) -> str | None:
    """Return what a symbolic link or a Windows junction names, or None for any other path."""
    try:
        return os.readlink(path)  # noqa: PTH115, as `Path` would tidy the text
    except (OSError, ValueError):
        return None


def files_under(path: Path) -> list[Path]:
    return [path] if path.is_file() else sorted(file for file in path.rglob("*") if file.is_file())


def digest_of(path: Path) -> str | None:
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _roll_back(root: Path) -> None:
    """Revert an unfinished change, but not a file edited since. This is safe to interrupt and repeat."""
    draft = root / _DRAFT
    if (draft / _MANIFEST).exists():
        try:
            unfinished = read_entry(draft)
        except InputError:
            _set_aside(draft)
            return
        _revert(unfinished, root)
        (draft / _MANIFEST).unlink()
    shutil.rmtree(draft, ignore_errors=True)


def _revert(unfinished: HistoryEntry, root: Path) -> None:
    for name, (before, _) in unfinished.links.items():
        if link_target(root / name) not in (None, before):
            (root / name).unlink()
    untouched = tuple(f"{name}/" for name in unfinished.links if link_target(root / name))
    for name, (_, after) in unfinished.files.items():
        if not name.startswith(untouched):
            if digest_of(root / name) == after:
                if name in unfinished.pieces:
                    unfinished.write_old(name, unfinished.old_copy(name))
                _move_into_place(unfinished.old_copy(name), root, name)
            _remove_empty_folders(root, name)
    for name, (before, _) in unfinished.links.items():
        if not os.path.lexists(root / name):
            _make_link(root / name, before)


def _set_aside(draft: Path) -> None:
    """Move a draft that cannot be rolled back out of the way, with the earlier files that it holds."""
    aside = draft.with_name(f"damaged-{dt.datetime.now():%Y-%m-%d-%H%M%S-%f}")
    replace_file(draft, aside)
    text = Message(
        "{file} is damaged, so an unfinished change could not be taken back. Its folder was moved to {folder}. Check "
        "the last thing that was saved, and restore a backup if it is not whole",
        file=str(draft / _MANIFEST),
        folder=str(aside),
    )
    warnings.warn(UserWarning(text), stacklevel=2)


def _make_link(path: Path, target: str | None) -> None:
    if target:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.symlink_to(target, target_is_directory=True)


def _move_into_place(source: Path, root: Path, name: str) -> None:
    """Replace a file of the workspace with `source` in one step. If `source` does not exist, remove the file."""
    target = root / name
    if not source.exists():
        target.unlink(missing_ok=True)
        _remove_empty_folders(root, name)
        return
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        replace_file(source, target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        write_file(target, source.read_bytes())  # its folder is a link to another disk


def _remove_empty_folders(root: Path, name: str) -> None:
    for folder in Path(name).parents[:-1]:
        with suppress(OSError):
            (root / folder).rmdir()


def _copy(source: Path, copy: Path) -> None:
    """Copy a file with its times, but not its permissions, as the source may be read-only."""
    copy.parent.mkdir(parents=True, exist_ok=True)
    with source.open("rb") as original, copy.open("wb") as file:
        shutil.copyfileobj(original, file)
        file.flush()
        os.fsync(file.fileno())
    status = source.stat()
    os.utime(copy, ns=(status.st_atime_ns, status.st_mtime_ns))
