"""Report the progress of long work. The caller may cancel the work by raising from its `Progress`."""

import time
from collections.abc import Callable, Collection, Iterator
from typing import TypeVar

Progress = Callable[[float], object]  # it is called with the share that is done, from 0 to 1
Step = TypeVar("Step")

TICK_SECONDS = 0.25


def unreported(share: float) -> None:
    pass


def between(progress: Progress, start: float, end: float) -> Progress:
    """Return a `Progress` that maps 0 to 1 onto `start` to `end` of the whole."""
    return lambda share: progress(start + share * (end - start))


def each_step(steps: Collection[Step], progress: Progress) -> Iterator[tuple[Step, Progress]]:
    """Yield each step with a `Progress` for its equal share of the whole."""
    for done, step in enumerate(steps):
        progress(done / len(steps))
        yield step, between(progress, done / len(steps), (done + 1) / len(steps))
    progress(1)


def wait(seconds: float, progress: Progress) -> None:
    """Sleep, but keep calling `progress` so that the wait can be cancelled."""
    until = time.monotonic() + seconds
    while (left := until - time.monotonic()) > 0:
        progress(0)
        time.sleep(min(left, TICK_SECONDS))
