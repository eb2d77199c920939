"""Collect the warnings that readers give, for a front end that shows them itself."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from deshielo.base.messages import Message

# Python's warning hook belongs to the whole process: the first collector sets it, and the last puts it back.
_lock = threading.Lock()
_hook = ExitStack()
_open: list[tuple[int, list[Message]]] = []


@contextmanager
def collect_notices() -> Iterator[list[Message]]:
    """Yield a list that collects the message of each `UserWarning(Message)` in this thread, instead of showing it."""
    notices: list[Message] = []
    with _lock:
        if not _open:
            _set_hook()
        _open.append((threading.get_ident(), notices))
    try:
        yield notices
    finally:
        with _lock:
            _open[:] = [collection for collection in _open if collection[1] is not notices]
            if not _open:
                _hook.close()


def _set_hook() -> None:
    _hook.enter_context(warnings.catch_warnings())
    show = warnings.showwarning

    def route(message: Any, *rest: Any, **named: Any) -> None:
        notice = next(iter(getattr(message, "args", ())), None)
        mine = [notices for thread, notices in list(_open) if thread == threading.get_ident()]
        if mine and isinstance(notice, Message):
            mine[-1].append(notice)
        else:
            show(message, *rest, **named)

    warnings.simplefilter("always", UserWarning)
    warnings.showwarning = route
