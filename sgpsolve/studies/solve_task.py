"""One solve of one problem from one start: the task that every study is built from."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, NamedTuple

from sgpsolve.core.options import Options
from sgpsolve.core.result import HistoryEntry, Result, SearchProgress, Status
from sgpsolve.modeling.errors import ProblemError
from sgpsolve.modeling.problem import Problem
from sgpsolve.modeling.variants import with_fixed
from sgpsolve.studies.sources import InMemory, Source

OVERRUN = 1.5
"""A solve looks at the clock only between steps, so it may take this many times its limit."""
GRACE_SECONDS = 5.0
"""Added for a worker, which may share its core and must still send its answer back."""
SLOWEST_READING = 1e5  # bytes a second; reading is outside the time limit

Start = Result | Mapping[str, float] | None
Fixed = Mapping[str, float | str]
"""Variables to hold, each at a value or, if it is a choice, at the name of a row."""


class Observers(NamedTuple):
    """Who is told of a job's course, while it runs in this process."""

    on_iteration: Callable[[HistoryEntry], None] | None = None
    on_start: Callable[[int, Result], None] | None = None
    """Each start as it ends: its number, from 1, and its result."""
    on_progress: Callable[[SearchProgress], None] | None = None
    on_remark: Callable[[str], None] | None = None


@dataclass(frozen=True, eq=False)
class SolveTask:
    source: Source | InMemory
    options: Options
    constants: Mapping[str, float | str] = field(default_factory=dict)
    start: Start = None
    fixed: Fixed = field(default_factory=dict)

    @property
    def hard_limit(self) -> float | None:
        if self.options.time_limit is None:
            return None
        reading = self.source.size / SLOWEST_READING
        return OVERRUN * self.options.time_limit + GRACE_SECONDS + reading

    def problem(self) -> Problem:
        problem = self.source.problem(self.constants)
        try:
            return with_fixed(problem, self.fixed)
        except ProblemError as error:
            raise ProblemError.of(self.source.path or None, *error.faults) from None

    def is_discrete(self) -> bool:
        return self.problem().domains is not None and not self.options.relax

    def is_search(self) -> bool:
        """Whether this is a global search. A problem that cannot be read is none."""
        from sgpsolve.solve import is_search

        try:
            return is_search(self.problem(), self.options)
        except ProblemError:
            return False

    def run(
        self, on_iteration: Callable[[HistoryEntry], None] | None = None, **for_search: Any
    ) -> Result:
        from sgpsolve.solve import solve_with  # late: handing tasks out needs no SciPy

        try:
            result = solve_with(
                self.problem(), self.options, self.start, on_iteration, **for_search
            )
        except ProblemError as error:
            return self.abandoned("invalid", str(error))
        result.file = self.source.path or None
        given = self.start.variables if isinstance(self.start, Result) else None
        if given and result.variables and given.keys().isdisjoint(result.variables):
            result.warnings.append("The saved result has none of these variables and was not used.")
        return result

    def abandoned(self, status: Status, message: str) -> Result:
        return Result(status, message, file=self.source.path or None)


def load_solver() -> None:
    """Call this before starting a clock, or the first task spends its time on imports."""
    import_module("sgpsolve.solve")
