"""Results that a page needs in order to draw, but that take too long to wait for."""

from collections.abc import Callable, Hashable
from concurrent.futures import Future
from typing import Any

from deshielo_app.server.jobs import Cancelled, Job

KEPT = 6  # results, so that going back a step or to another page costs nothing

Work = Callable[[Callable[[float], None]], Any]  # is given `report`, to call now and then with its share done


class Working(Exception):
    """The result is on its way. `news` finishes when there is progress to show, or the result."""

    def __init__(self, share: float | None, news: Future[None]) -> None:
        self.share = share
        self.news = news


class Compiling(Exception):
    """The model is being compiled, and the page will be drawn again when it is."""


class _Task:
    def __init__(self, key: Hashable, work: Work) -> None:
        self.key = key
        self.is_wanted = True
        self.share: float | None = None
        self.news: Future[None] = Future()
        self.outcome: Future[Any] = Future()
        Job("", lambda _: self._run(work))

    def _run(self, work: Work) -> None:
        try:
            self._stop_if_unwanted()
            self.outcome.set_result(work(self._report))
        except Cancelled:
            self.outcome.cancel()
        except Exception as error:
            self.outcome.set_exception(error)
        self.news.set_result(None)

    def _stop_if_unwanted(self) -> None:
        if not self.is_wanted:
            raise Cancelled

    def _report(self, share: float) -> None:
        self._stop_if_unwanted()
        told = self.news
        self.news = Future()
        self.share = share
        told.set_result(None)


class Background:
    """One visitor's work. A queue holds a single task, and when it ends only the latest wish is started."""

    def __init__(self) -> None:
        self._tasks: dict[str, _Task] = {}
        self._outcomes: dict[Hashable, Future[Any]] = {}

    def cancel(self) -> None:
        for task in self._tasks.values():
            task.is_wanted = False

    def result(self, queue: str, key: Hashable, work: Work) -> Any:
        """What `work` returned or raised for this key. Until that is known, raises `Working`."""
        if task := self._tasks.get(queue):
            task.is_wanted = task.key == key
            if task.outcome.done():
                del self._tasks[queue]
                if not task.outcome.cancelled():
                    self._outcomes[task.key] = task.outcome
        if key in self._outcomes:
            outcome = self._outcomes[key] = self._outcomes.pop(key)
            self._outcomes = dict(list(self._outcomes.items())[-KEPT:])
            return outcome.result()
        if queue not in self._tasks:
            self._tasks[queue] = _Task(key, work)
        task = self._tasks[queue]
        raise Working(task.share if task.is_wanted else None, task.news)
