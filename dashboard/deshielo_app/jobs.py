"""Long work, away from the thread that answers the pages."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from deshielo.compiling import compile_model
from deshielo.models.parameters import Model

WORKERS = 2  # more jobs than this wait their turn
_pool = ThreadPoolExecutor(WORKERS, "deshielo-job")
_compiler = ThreadPoolExecutor(1, "deshielo-compiler")
_compilations: dict[tuple[str, tuple[int, ...]], Future[None]] = {}


def compiling(model: Model, lanes: tuple[int, ...]) -> Future[None]:
    """Everyone who needs a model waits on the same work, which no visitor can cancel."""
    if (model.key, lanes) not in _compilations:
        _compilations[model.key, lanes] = _compiler.submit(compile_model, model, lanes)
    return _compilations[model.key, lanes]


class Cancelled(Exception):
    pass


class Job:
    """`work` is given `report`, to call now and then with its share done and anything worth showing."""

    def __init__(self, label: str, work: Callable[[Callable[..., None]], Any]) -> None:
        self.label = label
        self.share: float | None = None
        self.latest: tuple[Any, ...] = ()
        self.cancelled = False
        self.future = _pool.submit(work, self._report)

    def cancel(self) -> None:
        self.cancelled = True
        self.future.cancel()

    def _report(self, share: float, *latest: Any) -> None:
        if self.cancelled:
            raise Cancelled
        self.share, self.latest = share, latest
