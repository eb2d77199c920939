"""Telling compiled code on disk from stale code."""

import hashlib
import inspect
import sys
from pathlib import Path


def digest(*names: str) -> str:
    """Of these modules' files, and of the package's files that they take anything from."""
    makers = {sys.modules[name] for name in names}
    used = {inspect.getmodule(value) for module in makers for value in vars(module).values()}
    ours = {each for each in used if each and each.__name__.startswith(("deshielo.models.", "deshielo.base."))}
    files = sorted(Path(inspect.getfile(module)) for module in makers | ours)
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:12]
