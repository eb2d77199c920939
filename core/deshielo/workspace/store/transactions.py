"""Write to a workspace in transactions, which are all or nothing and keep the files that they replace.

A change is drafted in `_history/draft`, with the new files under `new/`. To commit it, the files that it replaces are
kept under `old/`, `change.json` is written, the new files are moved into place, and the draft is renamed to its number.
A draft that is still there was never finished, so the next program to come rolls it back.
"""

import datetime as dt
import errno
import hashlib
import json
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from deshielo.base.messages import InputError, Message
from deshielo.io.export import to_jsonable
from deshielo.io.files import write_file
from deshielo.io.write_guard import check_writable, current_user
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

    def old_copy(self, name: str) -> Path:
        """Return the path of a file's copy from before this change."""
        return self.folder / "old" / name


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
        """Remove a file, or all the files in a folder. Files that this transaction writes there are still stored."""
        self._removed.update(file.relative_to(self._root) for file in files_under(path))

    def _commit(self) -> None:
        """Back up the files that change, move the new ones into place, and number the change in the history."""
        new = self._draft / "new"
        names = sorted(self._removed | {path.relative_to(new) for path in files_under(new)})
        digests = {name.as_posix(): (digest_of(self._root / name), digest_of(new / name)) for name in names}
        files = {name: (before, after) for name, (before, after) in digests.items() if before != after}
        if not files:
            return
        for name, (before, _) in files.items():
            if before:
                _copy(self._root / name, self._draft / "old" / name)
        manifest = {
            "format": FORMAT,
            "action": self.action,
            "description": self.description.as_data(),
            "who": current_user(),
            "when": dt.datetime.now().astimezone().isoformat(timespec="seconds"),
            "undoes": self.undoes,
            "files": files,
        }
        write_file(self._draft / _MANIFEST, json.dumps(to_jsonable(manifest), indent=1, ensure_ascii=False))
        for name in sorted(files, key=lambda name: name.endswith("basin.toml")):  # last, as it marks a basin
            _move_into_place(new / name, self._root, name)
        shutil.rmtree(new, ignore_errors=True)
        number = max(map(int, entry_names(self._root)), default=0) + 1
        self._draft.rename(self._root / HISTORY / f"{number:06}")
        self.number = number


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
        raise InputError("{file}: cannot be written ({reason})", file=file, reason=error.strerror) from None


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
        with suppress(OSError, Timeout), write_lock(root, wait=(draft / _MANIFEST).exists()):
            pass


def entry_names(root: Path) -> list[str]:
    return sorted((path.name for path in (root / HISTORY).glob("*") if path.name.isdecimal()), key=int)


def read_entry(folder: Path) -> HistoryEntry:
    damaged = InputError("{file}: this is not a whole record of a change", file=str(folder / _MANIFEST))
    with parsing(folder / _MANIFEST, FORMAT, damaged) as document:
        files = {name: (before, after) for name, (before, after) in document["files"].items()}
        if not all(map(is_inside, files)):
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
        )


def is_inside(name: str) -> bool:
    """Return whether a relative path stays in its folder, on every operating system."""
    parts = name.replace("\\", "/").split("/")
    return all(part not in ("", ".", "..") for part in parts) and ":" not in parts[0]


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
        unfinished = read_entry(draft)
        for name, (_, after) in unfinished.files.items():
            if digest_of(root / name) == after:
                _move_into_place(unfinished.old_copy(name), root, name)
            _remove_empty_folders(root, name)
        (draft / _MANIFEST).unlink()
    shutil.rmtree(draft, ignore_errors=True)


def _move_into_place(source: Path, root: Path, name: str) -> None:
    """Replace a file of the workspace with `source` in one step. If `source` does not exist, remove the file."""
    target = root / name
    if not source.exists():
        target.unlink(missing_ok=True)
        _remove_empty_folders(root, name)
        return
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        source.replace(target)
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
