"""Fingerprint source code and the compiler, to tell current compiled code on disk from stale code."""

import hashlib
import inspect
import sys
from pathlib import Path

import numba
from llvmlite import binding


def digest(*names: str) -> str:
    """Return a hash of the named modules, the `models` and `base` modules that they import from, and the compiler.

    The first module holds the compiled function. Its file's time counts too, as numba recompiles when that changes.
    """
    makers = {sys.modules[name] for name in names}
    used = {inspect.getmodule(value) for module in makers for value in vars(module).values()}
    ours = {module for module in used if module and module.__name__.startswith(("deshielo.models.", "deshielo.base."))}
    files = sorted(Path(inspect.getfile(module)) for module in makers | ours)
    written = Path(inspect.getfile(sys.modules[names[0]])).stat().st_mtime
    source = b"".join(file.read_bytes() for file in files)
    return hashlib.sha256(source + f"{written} {compiler()}".encode()).hexdigest()[:12]


def compiler() -> str:
    """Return the versions of Python and numba, and the processor that they compile for."""
    settings = vars(numba.config)
    processor = settings["CPU_NAME"] or binding.get_host_cpu_name()
    features = settings["CPU_FEATURES"] or binding.get_host_cpu_features().flatten()
    return f"{sys.version} {numba.__version__} {processor} {features}"
