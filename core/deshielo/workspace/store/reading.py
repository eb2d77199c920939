"""Read the workspace's files: cache what was read until the files change, and report the damaged ones."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache, wraps
from pathlib import Path
from stat import S_ISREG
from typing import Any, TypeVar

from deshielo.base.messages import InputError, Message
from deshielo.io.files import NewerFormat, read_document

Item = TypeVar("Item")
Version = tuple[tuple[str, int, int, int], ...]
HOW_TO_RECOVER = Message("Restore a backup, or move the file away to go on without it")
_DAILY_RECORDS = ("*", "raw/*", "subbasins/*/*")  # the files of a basin's folder


def version_of(path: Path, patterns: Sequence[str] = _DAILY_RECORDS) -> Version:
    """Return a value that changes whenever a file does, or any file of a folder that matches `patterns`."""
    files = [path] if path.is_file() else sorted(file for pattern in patterns for file in path.glob(pattern))
    stamps = []
    for file in files:
        with suppress(FileNotFoundError):  # another program has just removed it
            if S_ISREG((status := file.stat()).st_mode):
                stamps.append((file.name, status.st_mtime_ns, status.st_size, status.st_ino))
    return tuple(stamps)


def cached_until_changed(
    maxsize: int, patterns: Sequence[str] = _DAILY_RECORDS
) -> Callable[[Callable[..., Item]], Callable[..., Item]]:
    """Cache a function whose first argument is a file or folder, until `version_of` that path changes."""

    def decorate(read: Callable[..., Item]) -> Callable[..., Item]:
        @lru_cache(maxsize)
        def latest(path: Path) -> dict[tuple[Any, ...], tuple[Version, Item]]:
            return {}

        @wraps(read)
        def cached(path: Path, *others: Any) -> Item:
            version = version_of(path, patterns)
            results = latest(path)
            if (found := results.get(others)) is None or found[0] != version:
                found = version, read(path, *others)
                for outdated in [key for key, (other, _) in list(results.items()) if other != version]:
                    results.pop(outdated, None)
                found = results.setdefault(others, found)
            return found[1]

        return cached

    return decorate


@contextmanager
def parsing(path: Path, newest_format: int, damaged: InputError) -> Iterator[dict[str, Any]]:
    """Yield a JSON or TOML document. Raise `damaged` if the block finds a key missing or a value of the wrong kind."""
    try:
        document = read_document(path, newest_format)
    except NewerFormat:
        raise
    except InputError as error:
        raise InputError("{cause}. {advice}", cause=error.message, advice=HOW_TO_RECOVER) from None
    try:
        yield document
    except (AttributeError, KeyError, TypeError, ValueError):
        raise damaged from None


def or_else(read: Callable[[], Item], empty: Item) -> Item:
    """Return what `read` gives. If its file is damaged, warn and return `empty`, so that the rest still works."""
    try:
        return read()
    except InputError as error:
        warnings.warn(UserWarning(error.message), stacklevel=2)
        return empty


def read_list(path: Path, newest_format: int, key: str, from_data: Callable[[Any], Item]) -> list[Item]:
    """Read the items that a document lists under `key`. Return none if there is no such file."""
    if not path.is_file():
        return []
    damaged = InputError("{file}: it is damaged. {advice}", file=str(path), advice=HOW_TO_RECOVER)
    with parsing(path, newest_format, damaged) as document:
        return [from_data(data) for data in document[key]]
