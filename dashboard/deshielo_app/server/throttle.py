"""Slow down whoever keeps giving a wrong password."""

import time
from collections.abc import Callable, Hashable

FREE_FAILURES = 5
LONGEST_WAIT_SECONDS = 60
MEMORY_SECONDS = 15 * 60


class Throttle:
    """A throttle counts failures by key, such as a name or an address. After a few, each one doubles the wait."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._failures: dict[Hashable, tuple[int, float]] = {}  # by key: their count, and the latest's time

    def seconds_to_wait(self, *keys: Hashable) -> float:
        waits = [0.0]
        for key in keys:
            count, latest = self._failures.get(key, (0, 0))
            if count >= FREE_FAILURES:
                pause = min(2 ** (count - FREE_FAILURES + 1), LONGEST_WAIT_SECONDS)
                waits.append(latest + pause - self._clock())
        return max(waits)

    def count_failure(self, *keys: Hashable) -> None:
        now = self._clock()
        self._failures = {
            key: (count, latest) for key, (count, latest) in self._failures.items() if now - latest < MEMORY_SECONDS
        }
        for key in keys:
            count, _ = self._failures.get(key, (0, 0))
            self._failures[key] = count + 1, now

    def forgive(self, *keys: Hashable) -> None:
        for key in keys:
            self._failures.pop(key, None)
