"""The jobs that one visitor has started, or has taken over from the page that they reloaded."""

import secrets
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from deshielo.base.messages import InputError
from deshielo_app.server.jobs import Cancelled, Job

KEPT_SECONDS = 120  # after it ends, a page that was reloaded can still learn a job's outcome

_saving: dict[str, Job] = {}  # all visitors' jobs that outlast their page, by key


@dataclass(frozen=True, eq=False)
class Running:
    key: str
    job: Job
    done: Callable[[Any], object]
    live: Callable[..., Any] | None = None
    saves: bool = False  # it saves its own result, so it outlasts the page


class RunningJobs:
    """`wake` has a change made in the visitor's next turn. `on_cancelled` is called when a job has been stopped."""

    def __init__(self, wake: Callable[[Callable[[], object]], None], on_cancelled: Callable[[], object]) -> None:
        self.all: tuple[Running, ...] = ()  # replaced and never changed, as the server's thread reads it
        self._wake = wake
        self._on_cancelled = on_cancelled

    def start(
        self,
        label: str,
        work: Callable[..., Any],
        done: Callable[[Any], object],
        live: Callable[..., Any] | None,
        *,
        replaces: bool = False,
        saves: bool = False,
    ) -> None:
        for other in [running for running in self.all if running.job.label == label]:
            if not replaces:
                raise InputError("This is under way already: {label}. Wait for it, or cancel it.", label=label)
            other.job.cancel()
            self._drop(other)
        running = Running(secrets.token_hex(16), Job(label, work), done, live, saves)
        if saves:
            _saving[running.key] = running.job
            running.job.future.add_done_callback(partial(_forget_later, running.key))
        self._follow(running)

    def take_over(self, key: str, done: Callable[[Any], object]) -> bool:
        """Follow a job that an earlier page started. Return whether there still is one with this key."""
        if key in _saving:
            self._follow(Running(key, _saving[key], done, saves=True))
        return key in _saving

    def cancel(self, key: str) -> None:
        """A job that saves is followed to its end, as it may be too late to stop it."""
        for running in [running for running in self.all if running.key == key]:
            running.job.cancel()
            if not running.saves:
                self._drop(running)
                self._on_cancelled()

    def show_latest(self, running: Running) -> None:
        """Show what a job last reported, unless it has ended meanwhile."""
        if running in self.all and running.live:
            running.live(*running.job.latest)

    def close(self) -> None:
        """Cancel the jobs whose result only this page could show."""
        for running in self.all:
            if not running.saves:
                running.job.cancel()
        self.all = ()

    def _follow(self, running: Running) -> None:
        self.all += (running,)
        running.job.future.add_done_callback(lambda _: self._wake(lambda: self._finish(running)))

    def _finish(self, running: Running) -> None:
        if running not in self.all:
            return
        self._drop(running)
        future = running.job.future
        if future.cancelled() or isinstance(future.exception(), Cancelled):
            self._on_cancelled()
        else:
            running.done(future.result())

    def _drop(self, running: Running) -> None:
        self.all = tuple(other for other in self.all if other is not running)


def _forget_later(key: str, _: object) -> None:
    timer = threading.Timer(KEPT_SECONDS, _saving.pop, [key, None])
    timer.daemon = True
    timer.start()
