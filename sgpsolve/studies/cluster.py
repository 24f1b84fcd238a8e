"""Workers of a Dask cluster. Tasks carry their files' bytes, so no file system is shared."""

from __future__ import annotations

import logging
import math
import pickle
import queue
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from distributed import Client, KilledWorker
from distributed.comm import CommClosedError, get_address_host_port

from sgpsolve.studies.cluster_releases import scheduler_complaint, workers_complaint
from sgpsolve.studies.executor import ExecutorError, Task, crashed, overdue, run_guarded
from sgpsolve.studies.solve_task import load_solver

CHATTY_LOGGERS = ("distributed", "distributed.client", "tornado", "asyncio")
"""They print tracebacks for what becomes a result or one message here. Each has its own level."""
CONNECTION_SECONDS = 10.0
"""Ample for a scheduler that is running, and short enough for a mistyped address."""
CLOSING_SECONDS = 1.0
"""Ctrl-C must end the program within 2 s, even if the scheduler has stopped answering."""
POLL_SECONDS = 1.0
"""How often the scheduler is asked for its workers, which may come and go."""
SECONDS_WITHOUT_WORKERS = 120.0
"""Long enough for an adaptive cluster to grow from nothing, or for a worker to be restarted."""


class DaskExecutor:
    def __init__(self, address: str, remark: Callable[[str], None] = lambda _: None) -> None:
        """`remark` is told each time that work has to wait for a first worker."""
        for name in CHATTY_LOGGERS:
            logging.getLogger(name).setLevel(logging.CRITICAL)
        self._address, self._remark = address, remark
        self._staffed = self._said_so = False
        self._tasks: dict[Any, Task] = {}
        self._ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        try:
            _check_address(address)
            self._client = Client(address, timeout=CONNECTION_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError, ImportError) as error:
            raise ExecutorError(
                f"No Dask scheduler answers at {address} ({error}). "
                "Give the address that `dask scheduler` prints."
            ) from None
        self._staffed_at = time.monotonic()
        self._checked_workers: set[str] = set()
        try:
            self._require_release(scheduler_complaint)
            self._count_workers()
        except BaseException:
            self.close()
            raise

    def submit(self, task: Task) -> None:
        with self._connection(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # a model's tables
            future = self._client.submit(pickle.loads, pickle.dumps(_Sealed(task)), pure=False)
        self._tasks[future] = task
        future.add_done_callback(self._ended.put)

    def next_result(self, seconds: float = math.inf) -> tuple[Task, Any]:
        future = self._wait(time.monotonic() + seconds)
        task = self._tasks.pop(future)
        try:
            return task, future.result()
        except (CancelledError, CommClosedError):
            raise self._disconnected() from None
        except KilledWorker:  # Dask has already tried it on other workers
            message = "Every worker that took this problem died; it may need more memory."
            return task, task.abandoned("failed", message)
        except ImportError as error:
            self._count_workers()  # names the worker, if it is sgpsolve that it lacks
            raise ExecutorError(f"A Dask worker lacks what sgpsolve needs ({error}).") from None
        except Exception as error:
            self._count_workers()  # raises if the cause is the cluster, not the task
            return task, crashed(task, error)

    def close(self) -> None:
        with suppress(Exception):  # a scheduler that has gone was reported already
            self._client.close(timeout=CLOSING_SECONDS)

    def _wait(self, give_up: float) -> Any:
        while True:
            if time.monotonic() > self._counted_at + POLL_SECONDS:
                self._count_workers()
            self._say_if_unstaffed()
            try:
                return self._ended.get(
                    timeout=min(max(give_up - time.monotonic(), 0), POLL_SECONDS)
                )
            except queue.Empty:
                if time.monotonic() >= give_up:
                    raise TimeoutError from None
                if time.monotonic() > self._staffed_at + SECONDS_WITHOUT_WORKERS:
                    raise ExecutorError(
                        f"The Dask scheduler at {self._address} has no workers. "
                        f"Start some with `dask worker {self._address}`."
                    ) from None

    def _say_if_unstaffed(self) -> None:
        if not (self._staffed or self._said_so):
            self._remark(
                f"Waiting up to {SECONDS_WITHOUT_WORKERS:g} s for workers: the Dask scheduler has "
                f"none. Start some with `dask worker {self._address}`."
            )
        self._said_so = not self._staffed

    def _count_workers(self) -> None:
        with self._connection():
            by_worker = self._client.nthreads()
        if by_worker.keys() - self._checked_workers:
            self._require_release(workers_complaint)
            self._checked_workers = set(by_worker)
        threads = sum(by_worker.values())
        self.workers, self._staffed = max(threads, 1), threads > 0
        self._counted_at = time.monotonic()
        if threads:
            self._staffed_at = self._counted_at

    def _require_release(self, complain: Callable[[Any], str | None]) -> None:
        with self._connection():
            complaint = complain(self._client)
        if complaint:
            raise ExecutorError(complaint)

    @contextmanager
    def _connection(self) -> Iterator[None]:
        """Dask reports a lost scheduler by many kinds of exception, plain Exception among them."""
        if self._client.status != "running":
            raise self._disconnected()
        try:
            yield
        except Exception:
            raise self._disconnected() from None

    def _disconnected(self) -> ExecutorError:
        return ExecutorError(
            f"The Dask scheduler at {self._address} has gone. "
            "With --resume, a second run carries on from here."
        )


def _check_address(address: str) -> None:
    """A Client that is given a malformed address hangs as it is discarded."""
    host, port = get_address_host_port(address)
    if not host or not 0 < port < 2**16:
        raise ValueError("it needs a host and a port")


class _Sealed:
    """Unpickling this runs the task.

    Dask then carries plain bytes, and opens them as part of the work. On a worker that joins
    without sgpsolve, that fails the task and does not shut the worker down.
    """

    def __init__(self, task: Task) -> None:
        self._task = task

    def __reduce__(self) -> tuple[Any, ...]:
        return _run_watched, (self._task,)


def _run_watched(task: Task) -> Any:
    """The worker is not ours to kill, so a hung task is left behind in a thread of its own."""
    load_solver()
    results: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=lambda: results.put(run_guarded(task)), daemon=True).start()
    try:
        return results.get(timeout=task.hard_limit and min(task.hard_limit, threading.TIMEOUT_MAX))
    except queue.Empty:
        return overdue(task)
