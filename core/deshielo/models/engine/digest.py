"""Telling compiled code on disk that will be used from code that will not."""

import hashlib
import inspect
import sys
from pathlib import Path

import numba
from llvmlite import binding


def digest(*names: str) -> str:
    """Of these modules' files, of the package's files that they take anything from, and of the compiler.

    The first module holds the compiled function. numba compiles again when that file's time changes.
    """
    makers = {sys.modules[name] for name in names}
    used = {inspect.getmodule(value) for module in makers for value in vars(module).values()}
    ours = {module for module in used if module and module.__name__.startswith(("deshielo.models.", "deshielo.base."))}
    files = sorted(Path(inspect.getfile(module)) for module in makers | ours)
    written = Path(inspect.getfile(sys.modules[names[0]])).stat().st_mtime
    source = b"".join(file.read_bytes() for file in files)
    return hashlib.sha256(source + f"{written} {compiler()}".encode()).hexdigest()[:12]


def compiler() -> str:
    """Its version, and the processor that it compiles for."""
    settings = vars(numba.config)
    processor = settings["CPU_NAME"] or binding.get_host_cpu_name()
    features = settings["CPU_FEATURES"] or binding.get_host_cpu_features().flatten()
    return f"{sys.version} {numba.__version__} {processor} {features}"
