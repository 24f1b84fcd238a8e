"""The search for the best of many local optima.

Starts are drawn in rounds of fixed size, each from the seed and from the rounds before it, taken
in the order they were drawn. So the answer does not depend on which worker finishes first.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from sgpsolve.core.model import Model
from sgpsolve.core.result import Optimum, Result
from sgpsolve.modeling.errors import ProblemError
from sgpsolve.studies.executor import Executor, run_all
from sgpsolve.studies.solve_task import SolveTask, load_solver
from sgpsolve.studies.starts import StartSampler

SMALLEST_ROUND = 4
SAME_OBJECTIVE = 1e-5
SAME_POINT = 1e-3
LATER_START_SHARE = 0.25
"""Of the time limit, so that one bad start cannot use up the search."""

StartObserver = Callable[[int, Result], None]
"""Told of each start as it ends: its number, from 1, and its result."""


class SearchInterrupted(KeyboardInterrupt):
    """Ctrl-C, with the best of the starts that had ended."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result


def search(
    first: SolveTask,
    starts: int,
    seed: int,
    executor: Executor,
    on_start: StartObserver | None = None,
) -> Result:
    """`first` is the ordinary solve. Its time limit is that of the whole search."""
    try:
        problem = first.problem()
    except ProblemError as error:
        return first.abandoned("invalid", str(error))
    load_solver()
    state = _Search(first, problem.model, starts, on_start)
    sampler = StartSampler(problem, seed)
    try:
        state.run_round([first], executor)
        while count := state.next_round_size():
            points = sampler.draw(count, state.optima())
            state.run_round(state.tasks_in_time(points), executor)
    except KeyboardInterrupt:
        if state.results:
            raise SearchInterrupted(state.conclusion()) from None
        raise
    return state.conclusion()


class _Search:
    def __init__(
        self, first: SolveTask, model: Model, starts: int, on_start: StartObserver | None
    ) -> None:
        self.first, self.model, self.starts = first, model, starts
        self._on_start = on_start
        self.results: dict[int, Result] = {}
        self._numbers: dict[SolveTask, int] = {first: 0}
        self._limit = first.options.time_limit or math.inf
        self._began = time.perf_counter()

    def seconds_left(self) -> float:
        return self._limit - (time.perf_counter() - self._began)

    def next_round_size(self) -> int:
        if self.seconds_left() <= 0 or _is_proof(self.results[0]):
            return 0
        done = len(self.results)
        return min(max(SMALLEST_ROUND, done // 2), self.starts - done)

    def tasks_in_time(self, points: Sequence[Mapping[str, float]]) -> Iterator[SolveTask]:
        ordinary = self.results[0]
        needed = ordinary.solve_seconds if ordinary.status == "optimal" else 0.0
        allowance = max(LATER_START_SHARE * self._limit, 2 * needed)
        for point in points:
            seconds = min(self.seconds_left(), allowance)
            if seconds <= 0:
                return
            options = replace(
                self.first.options, time_limit=seconds if seconds < math.inf else None
            )
            task = replace(self.first, options=options, start=point)
            self._numbers[task] = len(self._numbers)
            yield task

    def run_round(self, tasks: Iterable[SolveTask], executor: Executor) -> None:
        for task, result in run_all(executor, tasks):
            self.results[self._numbers[task]] = result
            if self._on_start:
                self._on_start(self._numbers[task] + 1, result)

    def in_order(self) -> list[Result]:
        return [self.results[number] for number in sorted(self.results)]

    def optima(self) -> list[Result]:
        """The verified ones, best first."""
        verified = [result for result in self.in_order() if result.status == "optimal"]
        return sorted(verified, key=lambda result: self.model.sense * (result.objective or 0.0))

    def conclusion(self) -> Result:
        results, verified = self.in_order(), self.optima()
        optima = distinct_optima(verified)
        best = replace(verified[0] if verified else _most_telling(results), optima=optima)
        best.solve_seconds = time.perf_counter() - self._began
        if not _is_proof(best):
            best.message = self._account(best)
        if optima and (runaways := sum(result.status == "unbounded" for result in results)):
            warning = f"From {runaways} of the starts, variables ran to 0 or infinity."
            best.warnings = [*best.warnings, warning]
        return best

    def _account(self, best: Result) -> str:
        tried = len(self.results)
        cut_short = f" (of {self.starts} asked for)" if tried < self.starts else ""
        starts = f"{tried} start{'s' * (tried != 1)}{cut_short}"
        if not best.optima:
            return f"{best.message} No optimum was reached from {starts}."
        reached = best.optima[0].reached
        lost = tried - sum(optimum.reached for optimum in best.optima)
        outcome = f"{reached} reached it" + f", and {lost} found no optimum" * (lost > 0)
        return f"Verified as a local optimum, the best from {starts}; {outcome}."


def _is_proof(result: Result) -> bool:
    """No other start can change such an answer."""
    return result.global_ or result.status in ("infeasible", "invalid")


def _most_telling(results: Sequence[Result]) -> Result:
    """With no optimum: a proof, then a runaway, then the point nearest to feasible."""

    def rank(result: Result) -> tuple[bool, bool, float]:
        violation = math.inf if result.violation is None else result.violation
        return result.status != "infeasible", result.status != "unbounded", violation

    return min(results, key=rank)


def distinct_optima(ranked: Sequence[Result]) -> list[Optimum]:
    """One entry for each value of the objective: points that tie are one optimum."""
    optima: list[Optimum] = []
    for result in ranked:
        objective = result.objective or 0.0
        if optima and _same_optimum(optima[-1], objective, result.variables):
            optima[-1] = optima[-1]._replace(reached=optima[-1].reached + 1)
        else:
            optima.append(Optimum(objective, 1, result.variables))
    return optima


def _same_optimum(known: Optimum, objective: float, variables: Mapping[str, float]) -> bool:
    # An objective of zero has no relative accuracy, so nearby points count as the same too.
    return math.isclose(known.objective, objective, rel_tol=SAME_OBJECTIVE) or all(
        math.isclose(value, known.variables[name], rel_tol=SAME_POINT, abs_tol=1e-7)
        for name, value in variables.items()
    )
