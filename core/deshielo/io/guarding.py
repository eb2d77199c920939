"""Keeping writers from each other, and guests from the workspace."""

import getpass
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from filelock import FileLock

from deshielo.base.messages import InputError

_protected: ContextVar[Path | None] = ContextVar("protected", default=None)


def _user() -> str:
    with suppress(OSError, KeyError):  # a container's user may have no name
        return getpass.getuser()
    return "anyone"


# Held while a free file name is chosen, or a shared file is rewritten. It spans this user's threads and processes,
# and the system releases it if one dies.
saving = FileLock(Path(tempfile.gettempdir(), f"deshielo-{_user()}.lock"))


@contextmanager
def protecting(folder: Path | None) -> Iterator[None]:
    """Inside this block, and in jobs started from it, nothing can be written in the folder."""
    token = _protected.set(folder)
    try:
        yield
    finally:
        _protected.reset(token)


def check_writable(path: Path) -> None:
    folder = _protected.get()
    if folder and (
        path.absolute().is_relative_to(folder.absolute()) or path.resolve().is_relative_to(folder.resolve())
    ):
        raise InputError("You are here as a guest, so nothing can be saved")
