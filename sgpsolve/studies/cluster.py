"""Workers of a Dask cluster. Tasks carry their files' bytes, so no file system is shared."""

from __future__ import annotations

import logging
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from typing import Any

from distributed import Client, KilledWorker
from distributed.comm import get_address_host_port

from sgpsolve.core.result import Result
from sgpsolve.studies.executor import ExecutorError, Task, crashed, overdue, run_guarded
from sgpsolve.studies.solve_task import load_solver

CONNECTION_SECONDS = 10.0
POLL_SECONDS = 1.0
SECONDS_WITHOUT_WORKERS = 120.0
"""Long enough for an adaptive cluster to grow from nothing, or for a worker to be restarted."""


class DaskExecutor:
    def __init__(self, address: str, remark: Callable[[str], None] = lambda _: None) -> None:
        """`remark` is told each time that work has to wait for a first worker."""
        logging.getLogger("distributed").setLevel(logging.CRITICAL)  # faults become results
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
        self._count_workers()

    def submit(self, task: Task) -> None:
        if self._client.status != "running":
            raise self._disconnected()
        future = self._client.submit(_run_watched, task, pure=False)
        self._tasks[future] = task
        future.add_done_callback(self._ended.put)

    def next_result(self) -> tuple[Task, Result]:
        future = self._wait()
        task = self._tasks.pop(future)
        try:
            return task, future.result()
        except CancelledError:
            raise self._disconnected() from None
        except KilledWorker:  # Dask has already tried it on other workers
            message = "Every worker that took this problem died; it may need more memory."
            return task, task.abandoned("failed", message)
        except ImportError as error:
            raise ExecutorError(f"Install sgpsolve on every Dask worker ({error}).") from None
        except Exception as error:
            return task, crashed(task, error)

    def close(self) -> None:
        self._client.close()

    def _wait(self) -> Any:
        while True:
            if time.monotonic() > self._counted_at + POLL_SECONDS:
                self._count_workers()
            self._say_if_unstaffed()
            try:
                return self._ended.get(timeout=POLL_SECONDS)
            except queue.Empty:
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
        try:
            threads = sum(self._client.nthreads().values())
        except Exception:
            raise self._disconnected() from None
        self.workers, self._staffed = max(threads, 1), threads > 0
        self._counted_at = time.monotonic()
        if threads:
            self._staffed_at = self._counted_at

    def _disconnected(self) -> ExecutorError:
        return ExecutorError(
            f"The Dask scheduler at {self._address} has gone, or lacks sgpsolve. "
            "With --resume, a second run carries on from here."
        )


def _check_address(address: str) -> None:
    """A Client that is given a malformed address hangs as it is discarded."""
    host, port = get_address_host_port(address)
    if not host or not 0 < port < 2**16:
        raise ValueError("it needs a host and a port")


def _run_watched(task: Task) -> Result:
    """The worker is not ours to kill, so a hung task is left behind in a thread of its own."""
    load_solver()
    results: queue.SimpleQueue[Result] = queue.SimpleQueue()
    threading.Thread(target=lambda: results.put(run_guarded(task)), daemon=True).start()
    try:
        return results.get(timeout=task.hard_limit and min(task.hard_limit, threading.TIMEOUT_MAX))
    except queue.Empty:
        return overdue(task)
