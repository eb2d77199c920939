"""Run one function for many basins, on this machine's threads or processes, or on the workers of a Dask scheduler."""

import gc
import logging
import time
import warnings
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from typing import Any

from deshielo.base.messages import InputError, Message
from deshielo.models.engine.engine import processor_count

CONNECT_SECONDS = 10
POLL_SECONDS = 0.2
FEWEST_FOR_PROCESSES = 24  # calls. Processes take some seconds to start, and threads hardly overlap in a hindcast
MOST_PROCESSES = 8  # each holds its own copy of the workspace's records
# Dask's own profiler, and handing each freed block back to the system, both slow a worker down.
WORKER_SETTINGS = {
    "distributed.worker.profile.enabled": False,
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": 64 * 2**20,
}

Calls = Mapping[str, Callable[[], Any]]
Finished = Generator[tuple[str, Future[Any]], None, None]  # each name with its future. Closing it cancels the rest


def run_in_parallel(calls: Calls, scheduler: str | None) -> Finished:
    if scheduler is not None:
        return _on_cluster(calls, scheduler)
    return _on_processes(calls) if len(calls) >= FEWEST_FOR_PROCESSES and processor_count() > 1 else _on_threads(calls)


def _on_threads(calls: Calls) -> Finished:
    pool = ThreadPoolExecutor(processor_count())
    try:
        names = {pool.submit(call): name for name, call in calls.items()}
        for future in as_completed(names):
            yield names[future], future
    finally:
        pool.shutdown(cancel_futures=True)


def _on_processes(calls: Calls) -> Finished:
    """Run the calls on a Dask cluster of this machine's own, which listens on loopback only."""
    import dask
    import distributed  # slow to import

    workers = min(processor_count(), MOST_PROCESSES)
    quiet = {"dashboard_address": None, "silence_logs": logging.CRITICAL}
    with (
        dask.config.set(WORKER_SETTINGS),
        distributed.LocalCluster(host="127.0.0.1", n_workers=workers, threads_per_worker=1, **quiet) as cluster,
    ):
        with distributed.Client(cluster, set_as_default=False) as client:
            client.run(gc.set_threshold, gc.get_threshold()[0])
        yield from _on_cluster(calls, cluster.scheduler_address)


def _on_cluster(calls: Calls, address: str) -> Finished:
    """Run the calls on the Dask cluster at `address`, and yield each one's name and future as it ends."""
    import distributed  # slow to import

    for logger in ("distributed", "distributed.client"):  # they log tracebacks when the scheduler goes
        logging.getLogger(logger).setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError("No Dask scheduler answers at {address}", address=address) from None
    with client:
        waiting = {name: client.submit(call, pure=False) for name, call in calls.items()}
        had_workers = True
        while waiting:
            workers = _worker_count(client)
            if workers is None:
                raise _scheduler_lost(address, len(waiting))
            if had_workers and not workers:
                _warn_of_no_workers(address)
            had_workers = workers > 0
            for name in [name for name, future in waiting.items() if future.done()]:
                outcome = _local_future(waiting[name])
                if outcome.exception() and (waiting[name].cancelled() or _worker_count(client) is None):
                    raise _scheduler_lost(address, len(waiting))
                del waiting[name]
                yield name, outcome
            time.sleep(POLL_SECONDS)


def _local_future(remote: Any) -> Future[Any]:
    """Return a future that holds a Dask future's result, or the error of fetching it from its worker."""
    outcome = Future[Any]()
    try:
        outcome.set_result(remote.result())
    except Exception as error:
        outcome.set_exception(error)
    return outcome


def _scheduler_lost(address: str, basins_left: int) -> InputError:
    return InputError(
        "The Dask scheduler at {address} went away. Basins left: {count}. "
        "Those that are done are kept: run the same command again to go on",
        address=address,
        count=basins_left,
    )


def _worker_count(client: Any) -> int | None:
    """Return the number of workers, or None if the scheduler does not answer."""
    try:
        return len(client.nthreads()) if client.status == "running" else None
    except (OSError, RuntimeError, AttributeError):  # which of them depends on how far the client has closed
        return None


def _warn_of_no_workers(address: str) -> None:
    text = Message(
        "The Dask scheduler has no workers. Waiting for one: start it with `dask worker {address}`, "
        "or stop with Ctrl-C, which keeps what is done",
        address=address,
    )
    warnings.warn(UserWarning(text), stacklevel=2)
