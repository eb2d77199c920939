"""Slowing down whoever keeps giving a wrong password."""

import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass

FREE_FAILURES = 5
LONGEST_WAIT_SECONDS = 60
MEMORY_SECONDS = 15 * 60


@dataclass(frozen=True)
class _Failures:
    count: int
    latest: float


class Throttle:
    """After a few failures under a key, such as a name or an address, each one doubles the wait for the next try."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._failures: dict[Hashable, _Failures] = {}

    def seconds_to_wait(self, *keys: Hashable) -> float:
        waits = [0.0]
        for key in keys:
            failures = self._failures.get(key)
            if failures and failures.count >= FREE_FAILURES:
                pause = min(2 ** (failures.count - FREE_FAILURES + 1), LONGEST_WAIT_SECONDS)
                waits.append(failures.latest + pause - self._clock())
        return max(waits)

    def count_failure(self, *keys: Hashable) -> None:
        now = self._clock()
        self._failures = {key: past for key, past in self._failures.items() if now - past.latest < MEMORY_SECONDS}
        for key in keys:
            past = self._failures.get(key)
            self._failures[key] = _Failures(past.count + 1 if past else 1, now)

    def forgive(self, *keys: Hashable) -> None:
        for key in keys:
            self._failures.pop(key, None)
