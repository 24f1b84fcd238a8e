"""One job in this process, reported on time even if it is stuck inside one long step."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from sgpsolve.cli.live_view import LiveView
from sgpsolve.cli.watchdog import GRACE_SECONDS, watchdog
from sgpsolve.core.result import Result
from sgpsolve.modeling.errors import ProblemError
from sgpsolve.studies.executor import Executor
from sgpsolve.studies.job import Job
from sgpsolve.studies.multistart import best_of
from sgpsolve.studies.solve_task import OVERRUN, load_solver


@dataclass(frozen=True)
class WatchedSolve:
    """The watchdog calls one of the two functions, which gives the exit status, and then exits."""

    job: Job
    view: LiveView
    on_overrun: Callable[[Result], int]
    on_interruption: Callable[[Result | None], int]

    def run(self, executor: Executor) -> Result:
        with suppress(ProblemError):  # reading is outside the time limit; the job reports errors
            self.job.solve.problem()
            load_solver()
        allowed = OVERRUN * (self.job.solve.options.time_limit or math.inf) + GRACE_SECONDS
        with (
            watchdog.if_interrupted(self._interrupted),
            watchdog.if_overdue(allowed, partial(self._overdue, time.perf_counter())),
            self.view.watching(self.job) as observers,
        ):
            return self.job.run(executor, observers)

    def best_start(self) -> Result | None:
        """The starts of a discrete model solve its relaxation, which is no answer to it."""
        ended = self.view.ended_starts
        if not ended or self.job.solve.is_discrete():
            return None
        return best_of(ended, self.job.starts)

    def _search_has_a_point(self) -> bool:
        """Only the search itself can report that point, so it is worth waiting for."""
        return self.view.latest is not None and self.view.latest.best is not None

    def _interrupted(self) -> int | None:
        return None if self._search_has_a_point() else self.on_interruption(self.best_start())

    def _overdue(self, began: float) -> int | None:
        if self._search_has_a_point():
            return None
        message = "Time ran out inside one long step, which was given up; raise --time-limit."
        result = self.best_start() or self.job.abandoned("limit", message)
        result.solve_seconds = time.perf_counter() - began
        return self.on_overrun(result)
