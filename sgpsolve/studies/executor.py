"""The one interface through which every study hands out its solves."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, Protocol, TypeVar, cast

from sgpsolve.core.result import Result, Status


class Task(Protocol):
    """Work that carries all it needs, so that it can be pickled and run on any machine."""

    @property
    def hard_limit(self) -> float | None:
        """Seconds after which its worker counts as hung."""

    def run(self) -> Any:
        """The answer: a Result, unless the task is one part of a global search."""

    def abandoned(self, status: Status, message: str) -> Result:
        """What to report in place of an answer that will never come."""


class Executor(Protocol):
    """Gives exactly one answer for each task, whatever becomes of the worker that took it."""

    @property
    def workers(self) -> int:
        """How many tasks can run at once."""

    def submit(self, task: Task) -> None: ...

    def next_result(self, seconds: float = math.inf) -> tuple[Task, Any]:
        """Wait for any submitted task to end. Raise TimeoutError if none does in `seconds`."""

    def close(self) -> None:
        """Drop whatever has not ended."""


class ExecutorError(Exception):
    """No task can be run any more; the message says what to do."""


class InlineExecutor:
    """Runs tasks in this process, in the order given."""

    workers = 1

    def __init__(self, guarded: bool = True) -> None:
        """Unless `guarded`, an exception in a task reaches the caller."""
        self._guarded = guarded
        self._waiting: deque[Task] = deque()

    def submit(self, task: Task) -> None:
        self._waiting.append(task)

    def next_result(self, seconds: float = math.inf) -> tuple[Task, Any]:
        task = self._waiting.popleft()
        return task, run_guarded(task) if self._guarded else task.run()

    def close(self) -> None:
        self._waiting.clear()


def run_guarded(task: Task) -> Any:
    try:
        return task.run()
    except Exception as error:
        return crashed(task, error)


def crashed(task: Task, error: BaseException) -> Result:
    if isinstance(error, MemoryError):
        return task.abandoned("failed", "Memory ran out; try fewer --jobs or a smaller model.")
    cause = f"{type(error).__name__}: {error}"
    return task.abandoned("failed", f"The solver broke down ({cause}); try another --engine.")


def overdue(task: Task) -> Result:
    return task.abandoned(
        "limit",
        f"The worker ran past the time limit and was given up after {task.hard_limit:.3g} s; "
        "try a longer --time-limit.",
    )


AnyTask = TypeVar("AnyTask", bound=Task)


def run_all(executor: Executor, tasks: Iterable[AnyTask]) -> Iterator[tuple[AnyTask, Result]]:
    """Yield results as they end. A task is drawn from `tasks` only when a worker is free."""
    remaining, running = iter(tasks), 0

    def fill_workers() -> int:
        fresh = list(islice(remaining, max(executor.workers - running, 0)))
        for task in fresh:
            executor.submit(task)
        return len(fresh)

    running += fill_workers()
    while running:
        task, result = executor.next_result()
        running -= 1
        try:
            running += fill_workers()
        finally:  # a finished result is handed over even if the next task cannot be
            yield cast(AnyTask, task), result
