"""Track who is writing, and refuse a guest's writes to the workspace and a command's writes over its own input."""

import getpass
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

from deshielo.base.messages import InputError


class _Visitor(NamedTuple):
    name: str | None
    protected: Path | None
    may_write: Callable[[], bool]


_visitor: ContextVar[_Visitor | None] = ContextVar("visitor", default=None)
_read: ContextVar[set[Path] | None] = ContextVar("read", default=None)


@contextmanager
def tracking_inputs() -> Iterator[None]:
    """Record the files that are read inside this block, for `check_not_input`."""
    token = _read.set(set())
    try:
        yield
    finally:
        _read.reset(token)


def track_input(path: Path) -> None:
    if (paths := _read.get()) is not None:
        paths.add(path)


def check_not_input(path: Path) -> None:
    if path.is_file() and any(other.is_file() and path.samefile(other) for other in _read.get() or ()):
        raise InputError("{file} is one of the files read, and would be lost; choose another name", file=str(path))


@contextmanager
def acting_as(
    user: str | None, protected: Path | None = None, may_write: Callable[[], bool] = lambda: False
) -> Iterator[None]:
    """Attribute the changes made inside this block, and in jobs started from it, to this user.

    Each write in `protected` asks `may_write` first, as a user's rights may end while a job runs.
    """
    token = _visitor.set(_Visitor(user, protected, may_write))
    try:
        yield
    finally:
        _visitor.reset(token)


def current_user() -> str:
    """Return the name of the user who logged in to the server, or else of the system's user."""
    visitor = _visitor.get()
    if visitor and visitor.name:
        return visitor.name
    with suppress(OSError, KeyError):  # a container's user may have no name
        return getpass.getuser()
    return "?"


def check_writable(path: Path) -> None:
    if _is_guest_in(path):
        raise InputError("You are here as a guest, so nothing can be saved")


def check_staff(path: Path) -> None:
    if _is_guest_in(path):
        raise InputError("You are here as a guest, so you cannot take a copy of the whole workspace")


def _is_guest_in(path: Path) -> bool:
    visitor = _visitor.get()
    if visitor is None or (folder := visitor.protected) is None:
        return False
    is_inside = path.absolute().is_relative_to(folder.absolute()) or path.resolve().is_relative_to(folder.resolve())
    return is_inside and not visitor.may_write()
