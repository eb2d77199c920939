"""Apply and draw a visitor's changes off the server's thread, one batch at a time."""

import logging
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import panel as pn
from tornado.ioloop import IOLoop

from deshielo_app.widgets.cells import Paint

MOST_AT_ONCE = 32  # visitors whose changes are being applied
PATIENCE_SECONDS = 0.4  # after this long, the page shows that it is busy

_threads = ThreadPoolExecutor(MOST_AT_ONCE, "deshielo-page")
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class QueuedChange:
    change: Callable[[], object]
    is_quick: bool = False  # an open detail need not be drawn again yet, as while a slider moves
    then: Paint | None = None  # is called once the change has been painted


class ChangeQueue:
    """This queue passes the changes that have gathered to `apply_and_draw`, and runs the paints that it returns.

    Create the queue inside a Bokeh session. Any thread may call `put` and `paint_later`.
    """

    def __init__(self, apply_and_draw: Callable[[Sequence[QueuedChange]], list[Paint]], show_wait: Paint) -> None:
        self._apply_and_draw = apply_and_draw
        self._show_wait = show_wait
        self._document = pn.state.curdoc
        self._loop = IOLoop.current()
        self._waiting: list[QueuedChange] = []
        self._running: Future[list[Paint]] | None = None
        self._is_closed = False
        # Panel drops what is painted after the browser has fetched the page and before it has shown it.
        self._is_shown = False
        self._unpainted: list[Paint] = []
        pn.state.onload(self._start_painting)

    def put(self, change: QueuedChange) -> None:
        self._loop.add_callback(self._queue, change)

    def paint_later(self, paint: Paint, seconds: float) -> None:
        self._loop.add_callback(self._loop.call_later, seconds, self._schedule, paint)

    def close(self, clean_up: Callable[[], object]) -> None:
        """Stop painting. Call `clean_up` after the running batch, which may still start a job."""
        self._is_closed = True
        self._unpainted.clear()
        if self._running:
            self._running.add_done_callback(lambda _: clean_up())
        else:
            clean_up()

    def _queue(self, change: QueuedChange) -> None:
        self._waiting.append(change)
        self._start_batch()

    def _start_batch(self) -> None:
        if self._running or not self._waiting or self._is_closed:
            return
        changes = self._waiting
        self._waiting = []
        batch = self._running = _threads.submit(self._apply_and_draw, changes)
        self._loop.add_future(batch, lambda _: self._schedule(partial(self._paint_batch, batch, changes)))
        self._loop.call_later(PATIENCE_SECONDS, self._show_wait_if_running, batch)

    def _show_wait_if_running(self, batch: Future[list[Paint]]) -> None:
        if not batch.done():
            self._schedule(lambda: batch.done() or self._show_wait())

    def _paint_batch(self, batch: Future[list[Paint]], changes: list[QueuedChange]) -> None:
        try:
            # Frozen, the document walks all its models once, and not after each paint that adds any.
            # A slider's paints seldom add any, and then the walk is saved.
            with pn.io.hold(self._document, freeze=not all(queued.is_quick for queued in changes)):
                for paint in batch.result():
                    paint()
        except Exception:
            log.exception("A page failed")
        finally:
            self._running = None
            self._start_batch()
            for queued in changes:
                if queued.then:
                    queued.then()

    def _schedule(self, paint: Paint) -> None:
        if self._is_closed:
            return
        if self._is_shown:
            self._document.add_next_tick_callback(partial(paint))  # a new object, as Bokeh refuses one given twice
        else:
            self._unpainted.append(paint)

    def _start_painting(self) -> None:
        self._is_shown = True
        while self._unpainted:
            self._schedule(self._unpainted.pop(0))
