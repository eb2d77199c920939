"""Who is writing, and what they may not write to: a guest's workspace, or a command's own input."""

import getpass
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from deshielo.base.messages import InputError

_visitor: ContextVar[tuple[str | None, Path | None]] = ContextVar("visitor", default=(None, None))
_read: ContextVar[set[Path] | None] = ContextVar("read", default=None)


@contextmanager
def noting_inputs() -> Iterator[None]:
    """Inside this block, `check_not_input` knows the files that were read."""
    token = _read.set(set())
    try:
        yield
    finally:
        _read.reset(token)


def note_input(path: Path) -> None:
    if (paths := _read.get()) is not None:
        paths.add(path)


def check_not_input(path: Path) -> None:
    if path.is_file() and any(other.is_file() and path.samefile(other) for other in _read.get() or ()):
        raise InputError("{file} is one of the files read, and would be lost; choose another name", file=str(path))


@contextmanager
def acting_as(user: str | None, protected: Path | None = None) -> Iterator[None]:
    """Inside this block, and in jobs started from it, changes are this user's and none can be made in `protected`."""
    token = _visitor.set((user, protected))
    try:
        yield
    finally:
        _visitor.reset(token)


def current_user() -> str:
    """Whoever logged in to the server, or else the system's user."""
    if user := _visitor.get()[0]:
        return user
    with suppress(OSError, KeyError):  # a container's user may have no name
        return getpass.getuser()
    return "?"


def check_writable(path: Path) -> None:
    folder = _visitor.get()[1]
    if folder and (
        path.absolute().is_relative_to(folder.absolute()) or path.resolve().is_relative_to(folder.resolve())
    ):
        raise InputError("You are here as a guest, so nothing can be saved")
