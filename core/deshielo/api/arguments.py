"""What several public functions take alike."""

import os
from collections.abc import Callable, Iterable
from typing import TypeAlias

Name: TypeAlias = str | os.PathLike[str]
Names: TypeAlias = Name | Iterable[Name]
Progress: TypeAlias = Callable[[float], object]


def listed(names: Names) -> list[str]:
    """One alone is taken as a list of one, and not as its letters."""
    if isinstance(names, str | os.PathLike):
        return [os.fspath(names)]
    return [str(name) for name in names]


def ignore(_: object) -> None:
    """The default of every callback."""
