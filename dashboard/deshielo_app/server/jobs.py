"""Long work, away from the thread that answers the pages."""

import contextvars
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from deshielo.base.messages import InputError
from deshielo.models.engine.kernel import is_compiled
from deshielo.models.parameters import Model
from deshielo_app.server.compiling import KERNELS, compile_kernel

WORKERS = 2
MOST_WAITING = 16
NICENESS = 10


def _give_way() -> None:
    """Pages come first when the processor is short. Only Linux sets a priority for one thread."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), NICENESS)


_pool = ThreadPoolExecutor(WORKERS, "deshielo-job", _give_way)
_places = threading.Semaphore(WORKERS + MOST_WAITING)
_compiler = ThreadPoolExecutor(1, "deshielo-compiler")
_compilations: dict[tuple[str, int, bool], Future[None]] = {}  # under way, or failed
_listing = threading.Lock()
_is_leaving = threading.Event()


def compiling(model: Model, lanes: int, rough: bool = False) -> Future[None]:
    """Everyone who needs a model waits on the same work, which no visitor can cancel."""
    key = model.key, lanes, rough

    def compile_and_forget() -> None:
        compile_kernel(model, lanes, rough)
        with _listing:
            del _compilations[key]  # or its callbacks would keep every page that waited for it in memory

    with _listing:
        if _is_leaving.is_set():
            return Future()
        if key not in _compilations:
            _compilations[key] = _compiler.submit(compile_and_forget)
        return _compilations[key]


def compile_ahead(model: Model) -> None:
    """So that its first calibration or sweep need not wait."""
    for lanes, rough in KERNELS:
        if not (model.is_slow or is_compiled(type(model), lanes, rough)):
            compiling(model, lanes, rough)


def cancel_all() -> None:
    """For a server that is stopping."""
    with _listing:
        _is_leaving.set()
    for pool in (_pool, _compiler):
        pool.shutdown(wait=False, cancel_futures=True)


class Cancelled(Exception):
    pass


class Job:
    """`work` is given `report`, to call now and then with its share done and anything worth showing."""

    def __init__(self, label: str, work: Callable[[Callable[..., None]], Any]) -> None:
        self.label = label
        self.share: float | None = None
        self.latest: tuple[Any, ...] = ()
        self.cancelled = False
        if not _places.acquire(blocking=False):
            raise InputError("The server is busy with other work. Try again in a minute.")
        self.future = _pool.submit(contextvars.copy_context().run, work, self._report)
        self.future.add_done_callback(lambda _: _places.release())

    def cancel(self) -> None:
        self.cancelled = True
        self.future.cancel()

    def _report(self, share: float, *latest: Any) -> None:
        if self.cancelled or _is_leaving.is_set():
            raise Cancelled
        self.share = share
        self.latest = latest
