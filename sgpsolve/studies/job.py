"""All the work behind one line of results: a solve, or a search from several starts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral

from sgpsolve.core.result import Result, Status
from sgpsolve.studies.executor import Executor, InlineExecutor
from sgpsolve.studies.fingerprint import fingerprint
from sgpsolve.studies.multistart import search
from sgpsolve.studies.solve_task import Observers, SolveTask
from sgpsolve.studies.sources import Source


@dataclass(frozen=True, eq=False)
class Job:
    solve: SolveTask
    starts: int = 1
    seed: int = 0
    parameters: Mapping[str, float] = field(default_factory=dict)
    """Where this job lies in a sweep."""

    def __post_init__(self) -> None:
        for name, value, least in (("starts", self.starts, 1), ("seed", self.seed, 0)):
            if not isinstance(value, Integral) or int(value) < least:
                raise ValueError(f"{name} must be a whole number from {least}, not {value!r}")

    @property
    def hard_limit(self) -> float | None:
        return self.solve.hard_limit

    def run(self, executor: Executor | None = None, observers: Observers | None = None) -> Result:
        """`executor` takes those parts of the job that can run side by side."""
        task, observers = self.solve, observers or Observers()
        # A problem built in Python may call its author's code, whose exceptions must surface.
        executor = executor or InlineExecutor(guarded=isinstance(task.source, Source))
        if task.is_search():
            from sgpsolve.studies.global_search import search_globally

            result = search_globally(task, self.starts, self.seed, executor, observers)
        elif self.starts > 1:
            result = search(task, self.starts, self.seed, executor, observers.on_start)
        else:
            result = task.run(observers.on_iteration)
        return self.labelled(result)

    def labelled(self, result: Result) -> Result:
        """Mark `result` as this job's answer."""
        result.parameters, result.fingerprint = dict(self.parameters), self.fingerprint()
        return result

    def abandoned(self, status: Status, message: str) -> Result:
        """It has no fingerprint, so `--resume` tries it again."""
        result = self.solve.abandoned(status, message)
        result.parameters = dict(self.parameters)
        return result

    def fingerprint(self) -> str | None:
        """The starts of a sweep's points are the sweep's own affair, and are left out."""
        task = replace(self.solve, start=None) if self.parameters else self.solve
        return fingerprint(task, self.starts, self.seed)
