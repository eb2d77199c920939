"""Back up the whole workspace to one zip file, and restore it."""

import json
import os
import shutil
import uuid
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from deshielo.base.messages import InputError, Message
from deshielo.examples.catalogue import EXAMPLES
from deshielo.io.files import NewerFormat, newer_format_error, replace_file, write_error
from deshielo.io.write_guard import check_staff
from deshielo.workspace.store import forecast_tables, pieces, saved_sets
from deshielo.workspace.store.folder import IMPORT_FILE, Store
from deshielo.workspace.store.issued_files import read_issued
from deshielo.workspace.store.issued_index import ISSUED, WITHDRAWN
from deshielo.workspace.store.transactions import (
    HISTORY,
    Transaction,
    check_name,
    digest_of,
    entry_names,
    files_under,
    is_inside,
    link_target,
    write_lock,
)

FORMAT = 1
MANIFEST = "deshielo-backup.json"
_MARKS = ("basin.toml", IMPORT_FILE, saved_sets.FOLDER, "short_range", "snow_maps")  # any marks a basin's folder


def back_up(workspace: Store, path: Path) -> int:
    """Write the backup, and return its number of files. The workspace is locked meanwhile, so it is consistent."""
    if not _workspace_files(workspace.root):  # more likely a mistyped folder, whose backup would replace a good one
        raise InputError("{file}: this workspace holds nothing to back up", file=str(workspace.root))
    if path.exists() and not _is_backup(path):
        raise InputError("{file} is there already, and is not a backup; choose another name", file=str(path))
    check_staff(workspace.root)
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with _lock_if_writable(workspace.root):
            everything = (*_workspace_files(workspace.root), *_history_files(workspace.root))
            files = [file for file in everything if file.resolve() != path.resolve()]
            _write(draft, files, workspace.root)
        if not _is_whole(draft):
            raise InputError("{file}: the backup could not be read back, so it was not kept", file=str(path))
        replace_file(draft, path)
    except OSError as error:
        raise write_error(path, error) from None
    finally:
        with suppress(OSError):
            draft.unlink()
    return len(files)


@contextmanager
def _lock_if_writable(root: Path) -> Iterator[None]:
    """Lock the workspace, unless it is read-only."""
    with ExitStack() as stack:
        with suppress(OSError):
            stack.enter_context(write_lock(root))
        yield


def _write(path: Path, files: list[Path], root: Path) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        archive.writestr(MANIFEST, json.dumps({"format": FORMAT}))
        for file in files:
            name = file.relative_to(root).as_posix()
            check_name(root, name)
            try:
                file.open("rb").close()
            except OSError as error:
                raise InputError("{file}: cannot be read ({reason})", file=str(file), reason=error.strerror) from None
            archive.write(file, name)


def _is_whole(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.testzip() is None
    except (zipfile.BadZipFile, zlib.error, EOFError):
        return False


def restore(workspace: Store, path: Path, name: str = "") -> Transaction:
    """Replace the workspace's files with the backup's, as a change that can be undone.

    Issued forecasts stay as they are, and those that only the backup has join them. A link to a folder is replaced if
    the backup differs from it, and that folder is left alone. A workspace with no history takes the backup's.
    `name` is what messages call the file.
    """
    name = name or str(path)
    if not path.is_file():
        raise InputError("{file}: there is no such file", file=name)
    damaged = InputError("{file}: this is not a whole backup of Deshielo's", file=name)
    if not _is_backup(path):
        raise damaged
    description = Message("Restored the backup {file}", file=Path(name).name)
    with workspace.transaction("restore", description) as change:
        try:
            _unpack(path, name, workspace.root, change)
        except InputError:
            raise
        except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, KeyError, RuntimeError):
            raise damaged from None
        _remove_the_rest(workspace.root, change)
    return change


def _remove_the_rest(root: Path, change: Transaction) -> None:
    """Remove what the drafted backup lacks, but no issued forecast and no link whose folder is as in the backup."""
    issued = _keep_issued_forecasts(root, change)

    def remove(path: Path) -> None:
        if path.is_dir() and not link_target(path):
            for inner in path.iterdir():
                remove(inner)
        elif path.is_dir() and _digests(path) == _digests(change.draft(path)):
            shutil.rmtree(change.draft(path), ignore_errors=True)
        elif path not in issued:
            change.remove(path)

    for folder in _workspace_folders(root):
        remove(folder)


def _keep_issued_forecasts(root: Path, change: Transaction) -> set[Path]:
    """Return the whole files of issued forecasts, and keep the drafted backup from replacing or repeating them."""
    folders = [root / ISSUED, root / WITHDRAWN]
    kept = {file for folder in folders for file in folder.glob("*.json") if _is_issued_whole(file)}
    digests = set(map(digest_of, kept))
    for folder in folders:
        for drafted in sorted(change.draft(folder).glob("*.json")):
            if digest_of(drafted) in digests:
                drafted.unlink()
            elif folder / drafted.name in kept:
                drafted.rename(drafted.with_stem(f"{drafted.stem}-{str(digest_of(drafted))[:8]}"))
    if link_target(root / forecast_tables.FOLDER):  # if that link goes, they must come along
        for file in kept:
            change.copy(file, file)
    return kept


def _is_issued_whole(path: Path) -> bool:
    try:
        read_issued(path)
    except InputError as error:
        return isinstance(error, NewerFormat)
    return True


def _digests(folder: Path) -> dict[Path, str | None]:
    return {file.relative_to(folder): digest_of(file) for file in _files_behind_links(folder)}


def _unpack(path: Path, name: str, root: Path, change: Transaction) -> None:
    with zipfile.ZipFile(path) as archive:
        if (version := json.loads(archive.read(MANIFEST))["format"]) != FORMAT:
            raise newer_format_error(name, version, FORMAT)
        members = [member for member in archive.infolist() if member.filename != MANIFEST and not member.is_dir()]
        if not all(is_inside(member.filename) for member in members):
            raise ValueError
        if sum(member.file_size for member in members) > shutil.disk_usage(root).free:
            raise InputError("{file}: there is not enough room on the disk to restore it", file=name)
        takes_history = not entry_names(root)
        for member in members:
            folder, _, rest = member.filename.partition("/")
            if folder != HISTORY or (takes_history and _is_of_history(rest.partition("/")[0])):
                target = change.draft(root / member.filename)
                target.parent.mkdir(parents=True, exist_ok=True)
                with archive.open(member) as packed, target.open("wb") as file:
                    shutil.copyfileobj(packed, file)
                    file.flush()
                    os.fsync(file.fileno())


def _is_backup(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return MANIFEST in archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return False


def _workspace_folders(root: Path) -> list[Path]:
    """List Deshielo's folders, without the history. Others in the workspace are neither backed up nor removed."""
    return [
        folder
        for folder in sorted(root.glob("*/"))
        if folder.name in (forecast_tables.FOLDER, *EXAMPLES) or any((folder / mark).exists() for mark in _MARKS)
    ]


def _workspace_files(root: Path) -> list[Path]:
    return [file for folder in _workspace_folders(root) for file in _files_behind_links(folder)]


def _files_behind_links(folder: Path, above: tuple[Path, ...] = ()) -> list[Path]:
    """List a folder's files, with those of the folders that it links to. A link to a folder above it is skipped."""
    if not folder.is_dir() or any(outer.is_relative_to(folder.resolve()) for outer in above):
        return []
    inner = (*above, folder.resolve())
    return [
        file
        for path in sorted(folder.iterdir())
        for file in ([path] if path.is_file() else _files_behind_links(path, inner))
    ]


def _history_files(root: Path) -> list[Path]:
    return [
        file
        for folder in sorted((root / HISTORY).glob("*/"))
        if _is_of_history(folder.name)
        for file in files_under(folder)
    ]


def _is_of_history(folder_name: str) -> bool:
    return folder_name.isdecimal() or folder_name == pieces.FOLDER
