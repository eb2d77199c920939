"""Back up the whole workspace to one zip file, and restore it."""

import json
import os
import shutil
import uuid
import zipfile
import zlib
from pathlib import Path

from deshielo.base.messages import InputError, Message
from deshielo.examples.catalogue import EXAMPLES
from deshielo.io.files import newer_format_error
from deshielo.workspace.store import forecast_tables, saved_sets
from deshielo.workspace.store.folder import IMPORT_FILE, Store
from deshielo.workspace.store.transactions import HISTORY, Transaction, entry_names, files_under, is_inside, write_lock

FORMAT = 1
MANIFEST = "deshielo-backup.json"
_MARKS = ("basin.toml", IMPORT_FILE, saved_sets.FOLDER, "short_range", "snow_maps")  # any marks a basin's folder


def back_up(workspace: Store, path: Path) -> int:
    """Write the backup, and return its number of files. The workspace is locked meanwhile, so it is consistent."""
    if not _workspace_files(workspace.root):  # more likely a mistyped folder, whose backup would replace a good one
        raise InputError("{file}: this workspace holds nothing to back up", file=str(workspace.root))
    if path.exists() and not _is_backup(path):
        raise InputError("{file} is there already, and is not a backup; choose another name", file=str(path))
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with write_lock(workspace.root):
            history = [
                file for name in entry_names(workspace.root) for file in files_under(workspace.root / HISTORY / name)
            ]
            files = [file for file in (*_workspace_files(workspace.root), *history) if file.resolve() != path.resolve()]
            with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
                archive.writestr(MANIFEST, json.dumps({"format": FORMAT}))
                for file in files:
                    archive.write(file, file.relative_to(workspace.root).as_posix())
        draft.replace(path)
    except OSError as error:
        raise InputError("{file}: cannot be written ({reason})", file=str(path), reason=error.strerror) from None
    finally:
        draft.unlink(missing_ok=True)
    return len(files)


def restore(workspace: Store, path: Path, name: str = "") -> Transaction:
    """Replace the workspace's files with the backup's, as a change that can be undone.

    A workspace with no history takes the backup's. `name` is what messages call the file.
    """
    name = name or str(path)
    if not path.is_file():
        raise InputError("{file}: there is no such file", file=name)
    damaged = InputError("{file}: this is not a whole backup of Deshielo's", file=name)
    if not _is_backup(path):
        raise damaged
    description = Message("Restored the backup {file}", file=Path(name).name)
    with workspace.transaction("restore", description) as change:
        for file in _workspace_files(workspace.root):
            change.remove(file)
        try:
            _unpack(path, name, workspace.root, change)
        except InputError:
            raise
        except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, KeyError, RuntimeError):
            raise damaged from None
    return change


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
            if folder != HISTORY or (takes_history and rest.partition("/")[0].isdecimal()):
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


def _workspace_files(root: Path) -> list[Path]:
    """List Deshielo's files, without the history. Other files in the folder are neither backed up nor removed."""
    folders = [
        folder
        for folder in sorted(root.glob("*/"))
        if folder.name in (forecast_tables.FOLDER, *EXAMPLES) or any((folder / mark).exists() for mark in _MARKS)
    ]
    return [file for folder in folders for file in files_under(folder)]
