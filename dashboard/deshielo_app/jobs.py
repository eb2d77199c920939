"""Long work, away from the thread that answers the pages."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

WORKERS = 2  # more jobs than this wait their turn
_pool = ThreadPoolExecutor(WORKERS, "deshielo-job")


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
