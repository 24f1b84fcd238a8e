"""The pipeline: attempts in order until one passes the check, then the result."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from time import perf_counter
from typing import TYPE_CHECKING

import numpy as np

from sgpsolve.core.options import Options
from sgpsolve.core.result import HistoryEntry, Result, SearchProgress
from sgpsolve.modeling.compilation import collection_paused
from sgpsolve.modeling.problem import Problem
from sgpsolve.pipeline.attempt import Start
from sgpsolve.pipeline.local_solve import solve_locally
from sgpsolve.postsolve.answer import write_result

if TYPE_CHECKING:
    from sgpsolve.branch.conclusion import Conclusion
    from sgpsolve.branch.incumbent import Task
    from sgpsolve.branch.search import GlobalSearch

FOUND = ("optimal", "feasible")

StartingPoint = Result | Mapping[str, float] | None


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a global search. `result` has the best point and a valid bound."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result


def is_search(problem: Problem, options: Options) -> bool:
    return options.global_ or (problem.domains is not None and not options.relax)


def solve_with(
    problem: Problem,
    options: Options,
    start_from: StartingPoint = None,
    on_iteration: Callable[[HistoryEntry], None] | None = None,
    *,
    on_progress: Callable[[SearchProgress], None] | None = None,
    drive: Callable[[GlobalSearch], None] | None = None,
) -> Result:
    """`drive` takes the place of a global search's own loop, to share it among processes."""
    began = perf_counter()
    start, was_interrupted = _start(problem, start_from), False
    # Overflow is expected on the way; the check judges what comes of it.
    with np.errstate(all="ignore"):
        if not is_search(problem, options):
            deadline = began + (options.time_limit or math.inf)
            result = _solve_once(problem, options, start, deadline, on_iteration)
        elif refusal := _refusal(problem, options):
            result = Result("invalid", refusal, name=problem.name)
        else:
            from sgpsolve.branch.conclusion import solve_globally  # late, for a quick start-up
            from sgpsolve.branch.incumbent import Task

            domains = None if options.relax else problem.domains
            task = Task(problem.model, problem.box, domains, options)
            ending = solve_globally(task, start, began, on_iteration, on_progress, drive)
            result, was_interrupted = _search_result(problem, task, ending), ending.was_interrupted
    result.solve_seconds = perf_counter() - began
    if was_interrupted:
        raise Interrupted(result)
    return result


def _solve_once(
    problem: Problem,
    options: Options,
    start: Start,
    deadline: float,
    on_iteration: Callable[[HistoryEntry], None] | None,
) -> Result:
    with collection_paused():
        outcome = solve_locally(problem.model, problem.box, start, options, deadline, on_iteration)
        return write_result(problem, options, outcome)


def _refusal(problem: Problem, options: Options) -> str | None:
    """Why a global search cannot be made, if it cannot."""
    is_discrete = problem.domains is not None and not options.relax
    if problem.model.objective_function is not None:
        cause = "A global search cannot bound an objective that is a Python function"
        other = "solve with relax=True" if is_discrete else "try several starts"
        return f"{cause}; write it as an expression, or {other}."
    if options.preset is None and options.engine in ("auto", "barrier"):
        return None
    what, flag = f"The {options.engine} engine", "--engine"
    if options.preset is not None:
        what, flag = f"The {options.preset} preset", "--preset"
    if is_discrete:
        other = "drop --global and add --relax" if options.global_ else "add --relax"
        return f"{what} does not handle discrete variables; drop {flag}, or {other}."
    return f"{what} finds local optima only; drop {flag} or --global."


def _search_result(problem: Problem, task: Task, ending: Conclusion) -> Result:
    from sgpsolve.branch.gap import relative_gap

    result = write_result(problem, task.options, ending.outcome)
    if ending.message is not None:
        result.status, result.message = ending.status, ending.message
        # What the last local solve proved holds only for the discrete choices that it held.
        result.bound, result.dual_variables = ending.bound, {}
    elif result.bound is None:
        result.bound = ending.bound
    if ending.outcome.verdict.status == "feasible":
        result.warnings.append("No multipliers were verified at this point, so it has no prices.")
    result.global_, result.nodes = ending.is_global, ending.nodes
    result.gap = relative_gap(result.objective if result.status in FOUND else None, result.bound)
    result.relaxed_objective, result.progress = ending.relaxed_objective, list(ending.progress)
    if task.domains is not None:
        result.discrete = [task.model.variable_names[j] for j in task.domains.columns.tolist()]
    return result


def _start(problem: Problem, start_from: StartingPoint) -> Start:
    model = problem.model
    if start_from is None:
        return Start(problem.start)
    values = start_from.variables if isinstance(start_from, Result) else start_from
    given = np.array([values.get(name, math.nan) for name in model.variable_names], float)
    if problem.offsets:
        given += [problem.offsets.get(name, 0.0) for name in model.variable_names]
    x = np.where(np.isfinite(given), given, problem.start)
    if not isinstance(start_from, Result) or start_from.status != "optimal":
        return Start(x, stay_near=True, cold=problem.start)
    known = {constraint.name: constraint.multiplier for constraint in start_from.constraints}
    multipliers = np.array([known.get(name, 0.0) for name in model.constraint_names], float)
    return Start(x, multipliers, stay_near=True, cold=problem.start)
