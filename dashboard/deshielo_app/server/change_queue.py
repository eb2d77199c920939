"""A visitor's changes are made and drawn on another thread than the server's, one turn at a time."""

import logging
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import panel as pn
from tornado.ioloop import IOLoop

from deshielo_app.widgets.cells import Paint

MOST_AT_ONCE = 32  # visitors' turns
PATIENCE_SECONDS = 0.4  # a turn that takes longer is said to be under way

_threads = ThreadPoolExecutor(MOST_AT_ONCE, "deshielo-page")
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class QueuedChange:
    change: Callable[[], object]
    is_quick: bool = False
    then: Paint | None = None


class ChangeQueue:
    """`take_turn` makes the changes that have gathered, and returns what is left to paint. Make it in a session."""

    def __init__(self, take_turn: Callable[[Sequence[QueuedChange]], list[Paint]], show_wait: Paint) -> None:
        self._take_turn = take_turn
        self._show_wait = show_wait
        self._document = pn.state.curdoc
        self._loop = IOLoop.current()
        self._waiting: list[QueuedChange] = []
        self._turn: Future[list[Paint]] | None = None
        self._is_closed = False
        # Panel drops what is painted after the browser has fetched the page and before it has shown it.
        self._is_shown = False
        self._unpainted: list[Paint] = []
        pn.state.onload(self._shown)

    def ask(self, request: QueuedChange) -> None:
        """From any thread."""
        self._loop.add_callback(self._queue, request)

    def paint(self, paint: Paint, after_seconds: float = 0) -> None:
        """From any thread."""
        if after_seconds:
            self._loop.add_callback(self._loop.call_later, after_seconds, self._schedule, paint)
        else:
            self._loop.add_callback(self._schedule, paint)

    def close(self, tidy: Callable[[], object]) -> None:
        """`tidy` waits for the turn under way, which may yet start work."""
        self._is_closed = True
        self._unpainted.clear()
        if self._turn:
            self._turn.add_done_callback(lambda _: tidy())
        else:
            tidy()

    def _queue(self, request: QueuedChange) -> None:
        self._waiting.append(request)
        self._begin()

    def _begin(self) -> None:
        if self._turn or not self._waiting or self._is_closed:
            return
        requests = self._waiting
        self._waiting = []
        turn = self._turn = _threads.submit(self._take_turn, requests)
        self._loop.add_future(turn, lambda _: self._schedule(partial(self._end, turn, requests)))
        self._loop.call_later(PATIENCE_SECONDS, self._if_still, turn)

    def _if_still(self, turn: Future[list[Paint]]) -> None:
        if not turn.done():
            self._schedule(lambda: turn.done() or self._show_wait())

    def _end(self, turn: Future[list[Paint]], requests: list[QueuedChange]) -> None:
        try:
            # Frozen, the document walks all its models once, and not after each paint.
            with pn.io.hold(self._document), self._document.models.freeze():
                for paint in turn.result():
                    paint()
        except Exception:
            log.exception("A page failed")
        finally:
            self._turn = None
            self._begin()
            for request in requests:
                if request.then:
                    request.then()

    def _schedule(self, paint: Paint) -> None:
        if self._is_closed:
            return
        if self._is_shown:
            self._document.add_next_tick_callback(partial(paint))  # a new object, as Bokeh refuses one given twice
        else:
            self._unpainted.append(paint)

    def _shown(self) -> None:
        self._is_shown = True
        while self._unpainted:
            self._schedule(self._unpainted.pop(0))
