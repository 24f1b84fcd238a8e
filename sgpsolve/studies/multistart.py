"""The search for the best of many local optima.

Starts are drawn in rounds of fixed size, each from the seed and from the rounds before it, taken
in the order they were drawn. So the answer does not depend on which worker finishes first.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from sgpsolve.core.result import Optimum, Result
from sgpsolve.modeling.errors import ProblemError
from sgpsolve.studies.executor import Executor, run_all
from sgpsolve.studies.solve_task import SolveTask, load_solver
from sgpsolve.studies.starts import StartSampler

SMALLEST_ROUND = 4
"""Starts in a round: enough to spread over the box, and to occupy a few workers."""
SAME_OBJECTIVE = 1e-5
"""The relative difference within which optima tie: ten times the check's default tolerance."""
SAME_POINT, SAME_NEAR_ZERO = 1e-3, 1e-7
"""Relative and absolute. An objective within 1e-6 fixes a minimiser only to its square root."""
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
    state = _Search(first, starts, on_start)
    sampler = StartSampler(problem, seed)
    try:
        state.run_round([first], executor)
        while count := state.next_round_size():
            points = sampler.draw(count, _ranked_optima(state.in_order()))
            state.run_round(state.tasks_in_time(points), executor)
    except KeyboardInterrupt:
        if state.results:
            raise SearchInterrupted(state.conclusion()) from None
        raise
    return state.conclusion()


class _Search:
    def __init__(self, first: SolveTask, starts: int, on_start: StartObserver | None) -> None:
        self.first, self.starts = first, starts
        self._on_start = on_start
        self.results: dict[int, Result] = {}
        self._numbers: dict[SolveTask, int] = {first: 0}
        self._limit = first.options.time_limit or math.inf
        self._began = time.perf_counter()

    def seconds_left(self) -> float:
        return self._limit - (time.perf_counter() - self._began)

    def next_round_size(self) -> int:
        if self.seconds_left() <= 0 or any(map(_is_proof, self.results.values())):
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

    def conclusion(self) -> Result:
        best = best_of(self.in_order(), self.starts)
        best.solve_seconds = time.perf_counter() - self._began
        return best


def best_of(results: Sequence[Result], asked_for: int) -> Result:
    """The answer of a search in which these starts have ended."""
    verified = _ranked_optima(results)
    runaways = [result for result in results if result.status == "unbounded"]
    if verified:
        decisive = [result for result in runaways if _improves_on(result, verified[0])]
        proved = [result for result in verified if result.global_]
        best = (decisive or proved or verified)[0]
    else:
        best = _most_telling(results)
    best = replace(best, optima=distinct_optima(verified))
    if not _is_proof(best):
        best.message = _account(best, len(results), asked_for)
    if runaways and best.status == "optimal":
        warning = (
            f"From {len(runaways)} of the starts, variables ran to 0 or infinity "
            "without reaching a better objective."
        )
        best.warnings = [*best.warnings, warning]
    return best


def _ranked_optima(results: Iterable[Result]) -> list[Result]:
    """The verified ones, best first."""
    return sorted((result for result in results if result.status == "optimal"), key=_cost)


def _cost(result: Result) -> float:
    return (-1 if result.sense == "maximize" else 1) * (result.objective or 0.0)


def _improves_on(runaway: Result, optimum: Result) -> bool:
    """`unbounded` also covers a finite limit that is not attained, which an optimum may beat."""
    if runaway.objective is None or _is_endless(runaway):
        return True
    ties = math.isclose(_cost(runaway), _cost(optimum), rel_tol=SAME_OBJECTIVE)
    return _cost(runaway) < _cost(optimum) and not ties


def _account(best: Result, tried: int, asked_for: int) -> str:
    cut_short = f" (of {asked_for} asked for)" if tried < asked_for else ""
    starts = f"{tried} start{'s' * (tried != 1)}{cut_short}"
    if not best.optima:
        return f"{best.message} No optimum was reached from {starts}."
    converged = sum(optimum.reached for optimum in best.optima)
    if best.status == "unbounded":
        return (
            f"{best.message} Of {starts}, {converged} ended at a local optimum instead; "
            f"the best of those is {best.optima[0].objective:.7g}."
        )
    lost = tried - converged
    outcome = f"{best.optima[0].reached} reached it" + f", and {lost} found no optimum" * (lost > 0)
    return (
        f"Verified as a local optimum, the best from {starts}; {outcome}. "
        "--global searches for a proof."
    )


def _is_endless(result: Result) -> bool:
    return result.status == "unbounded" and result.bound is not None and math.isinf(result.bound)


def _is_proof(result: Result) -> bool:
    """No other start can change such an answer."""
    return result.global_ or result.status in ("infeasible", "invalid") or _is_endless(result)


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
        math.isclose(value, known.variables[name], rel_tol=SAME_POINT, abs_tol=SAME_NEAR_ZERO)
        for name, value in variables.items()
    )
