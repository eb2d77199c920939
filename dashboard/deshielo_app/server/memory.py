"""Give the memory of closed pages back to the system."""

import ctypes
import gc
import sys
from contextlib import suppress

import panel as pn
from tornado.ioloop import IOLoop

DELAY_SECONDS = 4  # pages that close together share one sweep


class MemorySweeper:
    def __init__(self) -> None:
        self._is_due = False

    def page_closed(self) -> None:
        if not self._is_due:
            self._is_due = True
            IOLoop.current().call_later(DELAY_SECONDS, self._sweep)

    def _sweep(self) -> None:
        self._is_due = False
        with suppress(KeyError):
            pn.state.cancel_task("gc.collect")  # Panel's own collection would hold up every visitor a second time
        gc.collect()
        # glibc keeps what was freed in the middle of its heap until asked for it.
        if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
            trim(0)
