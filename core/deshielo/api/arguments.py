"""Define the kinds of argument that several public functions share."""

import os
from collections.abc import Callable, Iterable
from typing import TypeAlias

Name: TypeAlias = str | os.PathLike[str]
Names: TypeAlias = Name | Iterable[Name]
Progress: TypeAlias = Callable[[float], object]


def listed(names: Names) -> list[str]:
    """Return the names as a list of texts. A single name gives a list of one, and not of its letters."""
    if isinstance(names, str | os.PathLike):
        return [os.fspath(names)]
    return [str(name) for name in names]


def ignore(_: object) -> None:
    """Do nothing. This is the default of every callback."""
