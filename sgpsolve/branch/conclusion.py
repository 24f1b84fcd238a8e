"""A whole global solve: the first local solve, the search, and the claim that it supports."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from time import perf_counter
from typing import NamedTuple

import numpy as np

from sgpsolve.branch.gap import DEFAULT_TIME_LIMIT, relative_gap
from sgpsolve.branch.incumbent import Point, Task
from sgpsolve.branch.search import GlobalSearch
from sgpsolve.core.phrases import listed
from sgpsolve.core.result import HistoryEntry, SearchProgress, Status
from sgpsolve.pipeline.attempt import Start
from sgpsolve.pipeline.local_solve import solve_locally
from sgpsolve.pipeline.verdict import Outcome, Verdict

RELAXED_SHARE = 0.1
"""Of the time, what the solve with the discrete variables relaxed may take. It only guides."""

GRACE = 1.0
"""The seconds that the last local solve may take once time is up, since it brings the prices."""


class Conclusion(NamedTuple):
    outcome: Outcome
    """A local solve at the answer. Its verdict says whether that has prices."""
    status: Status
    message: str | None
    """None where the local solve's own status and message stand."""
    is_global: bool = False
    bound: float | None = None
    """In the file's sense."""
    nodes: int = 0
    relaxed_objective: float | None = None
    progress: tuple[SearchProgress, ...] = ()
    was_interrupted: bool = False


def solve_globally(
    task: Task,
    start: Start,
    began: float,
    on_iteration: Callable[[HistoryEntry], None] | None = None,
    on_progress: Callable[[SearchProgress], None] | None = None,
    drive: Callable[[GlobalSearch], None] | None = None,
) -> Conclusion:
    limit = task.options.time_limit or DEFAULT_TIME_LIMIT
    share = 1.0 if task.domains is None else RELAXED_SHARE
    first = solve_locally(
        task.model, task.box, start, task.options, began + share * limit, on_iteration
    )
    if _settles(task, first.verdict):
        verdict = first.verdict
        bound = verdict.at.objective if verdict.is_global and verdict.at else None
        return Conclusion(first, verdict.status, None, verdict.is_global, bound)

    reserve = min(perf_counter() - began, limit / 10)
    search = GlobalSearch(task, began, began + limit - reserve, on_progress)
    was_interrupted = False
    try:
        _first_points(search, first, start)
        search.start()
        if not search.finished:
            (drive or GlobalSearch.run)(search)
    except KeyboardInterrupt:
        was_interrupted = True
    search.report()
    ending = _conclude(search, first, was_interrupted)
    relaxed = first.verdict.at if task.domains and first.verdict.status == "optimal" else None
    return ending._replace(
        nodes=search.nodes,
        relaxed_objective=_relaxed_objective(task, relaxed and relaxed.objective, search),
        progress=tuple(search.history),
        was_interrupted=was_interrupted,
    )


def _settles(task: Task, verdict: Verdict) -> bool:
    """Whether the local solve has left nothing to search for."""
    if verdict.status == "infeasible":
        return True
    is_endless = verdict.runaway is not None and not verdict.runaway.has_limit
    return task.domains is None and (verdict.is_global or is_endless)


def _first_points(search: GlobalSearch, first: Outcome, start: Start) -> None:
    incumbent, at = search.incumbent, first.verdict.at
    if incumbent.task.domains is None:
        incumbent.offer(at)
    elif at is not None:
        incumbent.descend(at.x)
    if np.isfinite(start.x).all():
        incumbent.try_point(start.x)


def _relaxed_objective(task: Task, value: float | None, search: GlobalSearch) -> float | None:
    """A local optimum of the relaxation that a design beats says nothing of what it costs."""
    best = search.incumbent.best
    if value is None or best is None:
        return value
    is_beaten = task.model.sense * value > best.value + search.incumbent.allowed_gap(best.value)
    return None if is_beaten else value


def _conclude(search: GlobalSearch, first: Outcome, was_interrupted: bool) -> Conclusion:
    task, best = search.incumbent.task, search.incumbent.best
    if best is None:
        return _without_point(search, first, was_interrupted)
    outcome = _priced(search, best, first)
    verdict = outcome.verdict
    if verdict.status == "unbounded":
        return Conclusion(outcome, verdict.status, None)
    assert verdict.at is not None
    if not outcome.check.has_objective:
        message = "Verified: every constraint holds."
        return Conclusion(outcome, "optimal", message, True, verdict.at.objective)
    sense = task.model.sense
    value = sense * verdict.at.objective
    least = min(search.bound, value)
    bound = sense * least if math.isfinite(least) else None
    if value - least <= search.incumbent.allowed_gap(value):
        within = (
            f"{100 * task.gap:g}%"
            if value - least <= task.gap * abs(value)
            else f"an absolute gap of {value - least:.1e}"
        )
        message = f"Verified, and proved globally optimal to within {within}."
        return Conclusion(outcome, "optimal", message, True, bound)
    if task.domains is None and verdict.is_global:
        return Conclusion(outcome, "optimal", verdict.message, True, verdict.at.objective)
    is_local = task.domains is None and verdict.status == "optimal"
    found = "Verified as a local optimum" if is_local else "Verified as feasible"
    gap = relative_gap(verdict.at.objective, bound)
    standing = "without finding a bound" if gap is None else f"at a gap of {100 * gap:.3g}%"
    cause, remedy = _obstacle(search, was_interrupted)
    message = f"{found}, but not proved best: {cause} {standing}; {remedy}."
    return Conclusion(outcome, "optimal" if is_local else "feasible", message, False, bound)


def _priced(search: GlobalSearch, best: Point, first: Outcome) -> Outcome:
    """A thorough local solve from the best point, unless it ends at a worse one."""
    task = search.incumbent.task
    box = task.holding(best.x, task.box)
    worst = best.value + search.incumbent.allowed_gap(best.value)
    is_proved = search.bound >= search.incumbent.cutoff
    if is_proved:  # the proof must still hold
        worst = search.bound + (1 - task.gap) * search.incumbent.allowed_gap(best.value)

    def will_do(outcome: Outcome) -> bool:
        status, at = outcome.verdict.status, outcome.verdict.at
        is_good = at is not None and task.model.sense * at.objective <= worst
        return is_good and status in ("optimal", "unbounded")

    is_continuous = task.domains is None
    if is_continuous and will_do(first) and search.incumbent.improvements == 1:
        return first
    deadline = perf_counter() + max(search.seconds_left, GRACE)
    last = solve_locally(task.model, box, Start(best.x, stay_near=True), task.options, deadline)
    if will_do(last):
        return last
    if is_continuous and will_do(first):
        return first
    at = last.check.assess(best.x, np.zeros(len(task.model.directions)))
    if is_continuous and not is_proved and at.violation > task.options.engine_tolerance:
        # The point owes its lead to the check's tolerance, so a verified optimum is worth more.
        optima = {
            task.model.sense * outcome.verdict.at.objective: outcome
            for outcome in (first, last)
            if outcome.verdict.status == "optimal" and outcome.verdict.at is not None
        }
        if optima:
            return optima[min(optima)]
    return last._replace(verdict=Verdict("feasible", "", at, last.verdict.engine))


def _without_point(search: GlobalSearch, first: Outcome, was_interrupted: bool) -> Conclusion:
    task, verdict = search.incumbent.task, first.verdict
    if search.bound < math.inf:
        cause, remedy = _obstacle(search, was_interrupted)
        message = f"No feasible point was found, nor shown not to exist: {cause}; {remedy}."
        bound = task.model.sense * search.bound if search.bound > -math.inf else None
        at = verdict.at if task.domains is None else None
        outcome = first._replace(verdict=Verdict("limit", message, at, verdict.engine))
        return Conclusion(outcome, "limit", message, bound=bound)
    if verdict.status == "locally_infeasible" and verdict.conflict is not None:
        names = listed(verdict.conflict.names)
        message = f"No point is feasible, as a global search proved; look first at {names}."
        return Conclusion(
            first._replace(verdict=replace(verdict, status="infeasible")), "infeasible", message
        )
    message = "No point is feasible, as a global search proved; loosen a constraint or a bound."
    if verdict.at is not None and verdict.at.violation <= task.options.check_tolerance:
        message = (
            "No choice of the discrete variables is feasible, though values between them are; "
            "see those with --relax, then add values or loosen a constraint."
        )
    outcome = first._replace(verdict=Verdict("infeasible", message, None, verdict.engine))
    return Conclusion(outcome, "infeasible", message)


def _obstacle(search: GlobalSearch, was_interrupted: bool) -> tuple[str, str]:
    """What ended the search, and what would let it finish."""
    is_late = search.seconds_left <= 0
    cause = "time ran out" if is_late else "the search could go no further"
    remedy = "raise --time-limit or --gap" if is_late else "raise --gap, or tighten the bounds"
    if search.incumbent.best is None:  # a wider gap closes nothing
        remedy = "raise --time-limit" if is_late else "tighten the bounds"
    if was_interrupted:
        cause, remedy = "the search was interrupted", "let it run longer"
    if missing := _missing_bounds(search):
        remedy = f"add {listed(missing)}"
    return cause, remedy


def _missing_bounds(search: GlobalSearch) -> list[str]:
    """Those that the box with the least bound lacks, on variables that it needs them for."""
    if search.unsettled is None:
        return []
    root, region = search.unsettled
    graph, task = root.graph, search.incumbent.task
    needed = graph.sources(
        graph.nonlinear[np.isinf((region.upper - region.lower)[graph.nonlinear])]
    )
    if not needed.any() and search.bound == -math.inf:
        needed[:] = True
    names, missing = task.model.variable_names, []
    lower, upper = graph.variables_at(region.lower), graph.variables_at(region.upper)
    for j in np.flatnonzero(needed[graph.variable_columns]).tolist():
        if upper[j] == math.inf:
            missing.append(f"an upper bound on {names[j]}")
        if lower[j] == -math.inf:
            missing.append(f"a lower bound on {names[j]}")
    return missing
