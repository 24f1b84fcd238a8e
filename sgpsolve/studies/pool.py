"""Worker processes on this machine.

The standard library's pools either hang or fail every waiting task when one worker is killed,
and cannot stop a single task. Here each worker has a pipe of its own and holds one task at most.
"""

from __future__ import annotations

import math
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any

from sgpsolve.studies.executor import Task, overdue, run_guarded
from sgpsolve.studies.solve_task import load_solver

LONGEST_WAIT = 3600.0  # the system call takes no endless timeout
MOST_WORKERS_ON_WINDOWS = 61
"""Windows waits on at most 64 handles at once. This is the standard library's own margin."""


class ProcessPool:
    def __init__(self, workers: int, preload: Callable[[], object] = load_solver) -> None:
        """Each worker calls `preload` before its first task, outside that task's time."""
        self._preload = preload
        on_windows = sys.platform == "win32"
        self.workers = min(workers, MOST_WORKERS_ON_WINDOWS) if on_windows else workers
        self._waiting: deque[Task] = deque()
        self._running: list[_Worker] = []

    def submit(self, task: Task) -> None:
        self._waiting.append(task)
        self._hand_out()

    def next_result(self, seconds: float = math.inf) -> tuple[Task, Any]:
        give_up = time.monotonic() + seconds
        while True:
            self._hand_out()
            busy = [(worker, worker.task) for worker in self._running if worker.task is not None]
            patience = min(give_up, *(worker.deadline for worker, _ in busy)) - time.monotonic()
            readable = wait([worker.pipe for worker, _ in busy], min(patience, LONGEST_WAIT))
            for worker, task in busy:
                if worker.pipe in readable:
                    answer = self._receive(worker, task)
                    if answer is not None:
                        self._release(worker)
                        return task, answer
                elif worker.deadline <= time.monotonic():
                    self._dismiss(worker)
                    return task, overdue(task)
            if give_up <= time.monotonic():
                raise TimeoutError

    def close(self) -> None:
        self._waiting.clear()
        for worker in list(self._running):
            self._dismiss(worker)

    def _hand_out(self) -> None:
        for worker in [worker for worker in self._running if worker.task is None]:
            if not worker.process.is_alive():
                self._dismiss(worker)
            elif self._waiting:
                worker.task = self._waiting.popleft()
                worker.send(worker.task)
        while self._waiting and len(self._running) < self.workers:
            self._running.append(_Worker(self._waiting.popleft(), self._preload))

    def _receive(self, worker: _Worker, task: Task) -> Any:
        try:
            answer = worker.pipe.recv()
        except (EOFError, OSError):
            return task.abandoned("failed", _obituary(worker.stop()))
        if answer is None:  # a new worker has finished its imports
            worker.send(task)
        else:
            worker.task = None
        return answer

    def _release(self, worker: _Worker) -> None:
        self._running.remove(worker)
        if not worker.pipe.closed:  # to the back, so that none is starved
            self._running.append(worker)
        self._hand_out()  # before the caller spends time on the answer

    def _dismiss(self, worker: _Worker) -> None:
        self._running.remove(worker)
        worker.stop()


class _Worker:
    def __init__(self, first: Task, preload: Callable[[], object]) -> None:
        self.task: Task | None = first
        self.deadline = math.inf
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end, preload), daemon=True)
        # Ctrl-C is the parent's to handle. A child inherits the ignoring, even while it imports.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            self.process.start()
        finally:
            signal.signal(signal.SIGINT, handler)
        far_end.close()

    def send(self, task: Task) -> None:
        self.deadline = time.monotonic() + (task.hard_limit or math.inf)
        with suppress(OSError):  # a dead worker is noticed when its pipe is read
            self.pipe.send(task)

    def stop(self) -> int | None:
        self.process.kill()
        self.process.join()
        self.pipe.close()
        return self.process.exitcode


def _serve(pipe: Connection, preload: Callable[[], object]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    preload()

    with suppress(EOFError, OSError):
        pipe.send(None)
        while True:
            pipe.send(run_guarded(pipe.recv()))


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _obituary(exit_code: int | None) -> str:
    code = exit_code or 0
    how = f"was killed by signal {-code}" if code < 0 else f"ended with exit status {code}"
    return f"The worker process {how}; if memory ran out, try fewer --jobs."
