"""Run long work on shared threads, so that the pages keep answering."""

import contextvars
import os
import secrets
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from deshielo.base.messages import InputError
from deshielo_app.pages.cache import Cache, ResultT

WORKERS = 2
MOST_WAITING = 16
NICENESS = 10
KEPT_SECONDS = 120  # after a job that saves has ended, a reloaded page can still learn its outcome
KEPT_RESULTS = 6  # of background work, so that going back a step or to another page costs nothing

Report = Callable[..., None]  # a job calls it now and then, with its share done and anything worth showing
Work = Callable[[Report], Any]
Callback = Callable[..., object]


def _lower_priority() -> None:
    """Let the pages come first when the processor is short. Only Linux sets a priority for one thread."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), NICENESS)


COMPILER = ThreadPoolExecutor(1, "deshielo-compiler")
_workers = ThreadPoolExecutor(WORKERS, "deshielo-job", _lower_priority)
_capacity = threading.Semaphore(WORKERS + MOST_WAITING)
_shutdown = threading.Event()
_saving: dict[str, "Job"] = {}  # all visitors' jobs that save their own result, by key


def cancel_all() -> None:
    """Stop every job at its next report, as the server is stopping."""
    _shutdown.set()
    for pool in (_workers, COMPILER):
        pool.shutdown(wait=False, cancel_futures=True)


class Cancelled(Exception):
    """A job's `report` raises this to stop the work."""


class Working(Exception):
    """A result that a section needs is not ready. The page is drawn again when `job` ends."""

    def __init__(self, job: "Job") -> None:
        self.job = job


class Job:
    """A job runs `work` on a shared thread. With a `label`, the user sees its progress and can cancel it."""

    def __init__(
        self, work: Work, label: str = "", outlasts_page: bool = False, pool: ThreadPoolExecutor = _workers
    ) -> None:
        self.key = secrets.token_hex(16)
        self.label = label
        self.outlasts_page = outlasts_page
        self.share: float | None = None
        self.latest: tuple[Any, ...] = ()  # what it last reported, besides its share done
        self.should_stop = False
        if pool is _workers and not _capacity.acquire(blocking=False):
            raise InputError("The server is busy with other work. Try again in a minute.")
        context = contextvars.copy_context()
        self.future: Future[Any] = Future() if _shutdown.is_set() else pool.submit(context.run, self._run, work)
        if pool is _workers:
            self.future.add_done_callback(lambda _: _capacity.release())

    def cancel(self) -> None:
        self.should_stop = True
        self.future.cancel()

    @property
    def was_stopped(self) -> bool:
        """Return whether the job, which must have ended, was cancelled before it had a result."""
        return self.future.cancelled() or isinstance(self.future.exception(), Cancelled)

    def _run(self, work: Work) -> Any:
        self._report(None)
        return work(self._report)

    def _report(self, share: float | None, *latest: Any) -> None:
        if self.should_stop or _shutdown.is_set():
            raise Cancelled
        self.share = share
        self.latest = latest


class VisitorJobs:
    """These are the jobs that one visitor waits for. The page is drawn again when one ends.

    `wake` has a change made on the visitor's thread. `check` raises an error if the user may not start a job now.
    `on_cancelled` is called when a labelled job has been stopped.
    """

    def __init__(self, cache: Cache, wake: Callable[[Callback], None], check: Callback, on_cancelled: Callback) -> None:
        # Each job's `done` and `live`. The dict is replaced and never changed, as the server's thread reads it.
        self.all: dict[Job, tuple[Callback | None, Callback | None]] = {}
        self._cache = cache
        self._wake = wake
        self._check = check
        self._on_cancelled = on_cancelled
        self._queues: dict[str, tuple[object, Job]] = {}  # by queue: the key of the result, and its job

    @property
    def labelled(self) -> list[Job]:
        return [job for job in self.all if job.label]

    def start(
        self,
        label: str,
        work: Callable[[Report], ResultT],
        done: Callable[[ResultT], object],
        live: Callback | None = None,
        *,
        replaces: bool = False,
        saves: bool = False,
    ) -> None:
        """Start a job that the user asked for, and give its result to `done`. `live` is given what it last reported.

        While a job with this label runs, a second is refused, unless it `replaces` the first. A job that `saves` its
        own result must return an `Outcome`, and goes on when the page is reloaded or closed.
        """
        self._check()
        for other in [job for job in self.all if job.label == label]:
            if not replaces:
                raise InputError("This is under way already: {label}. Wait for it, or cancel it.", label=label)
            other.cancel()
            self._drop(other)
        job = Job(work, label, outlasts_page=saves)
        if saves:
            _saving[job.key] = job
            forget = threading.Timer(KEPT_SECONDS, _saving.pop, [job.key, None])
            forget.daemon = True
            job.future.add_done_callback(lambda _: forget.start())
        self.follow(job, done, live)

    def result(self, queue: str, key: object, work: Work) -> Any:
        """Return what `work` gave for this key, or raise what it raised. Raise `Working` until it has ended.

        A queue runs one job at a time. Asking it for another key stops that job, so only the latest request waits.
        """
        if queue in self._queues:
            running_key, job = self._queues[queue]
            job.should_stop = running_key != key
            if job.future.done():
                del self._queues[queue]
                if not job.was_stopped:
                    self._cache.put("background", running_key, job.future, KEPT_RESULTS)
        if future := self._cache.find("background", key):
            return future.result()
        if queue not in self._queues:
            self._queues[queue] = key, Job(work)
        _, job = self._queues[queue]
        self.follow(job)
        raise Working(job)

    def follow(self, job: Job, done: Callback | None = None, live: Callback | None = None) -> None:
        """Draw the page again when the job ends, after giving its result to `done`."""
        if job not in self.all:
            self.all = self.all | {job: (done, live)}
            job.future.add_done_callback(lambda _: self._wake(lambda: self._finish(job)))

    def take_over(self, key: str, done: Callback) -> bool:
        """Follow a job that an earlier page started. Return whether there still is one with this key."""
        if job := _saving.get(key):
            self.follow(job, done)
        return job is not None

    def cancel(self, key: str) -> None:
        """Cancel a job. One that saves is followed to its end, as it may be too late to stop it."""
        for job in [job for job in self.labelled if job.key == key]:
            job.cancel()
            if not job.outlasts_page:
                self._drop(job)
                self._on_cancelled()

    def show_preview(self, job: Job) -> None:
        """Give `live` what a job last reported, unless the job has ended meanwhile."""
        _, live = self.all.get(job, (None, None))
        if live:
            live(*job.latest)

    def close(self) -> None:
        """Cancel the jobs whose result only this page could show."""
        for job in self.all:
            if not job.outlasts_page:
                job.cancel()
        self.all = {}

    def _finish(self, job: Job) -> None:
        if job not in self.all:
            return
        done, _ = self.all[job]
        self._drop(job)
        if done and not job.was_stopped:
            done(job.future.result())
        elif done and job.label:
            self._on_cancelled()

    def _drop(self, job: Job) -> None:
        self.all = {other: callbacks for other, callbacks in self.all.items() if other is not job}
