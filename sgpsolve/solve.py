"""One solve: a local solve or a global search, and then the result."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from time import perf_counter
from typing import TYPE_CHECKING

import numpy as np

from sgpsolve.core.instance import Instance
from sgpsolve.core.options import Options
from sgpsolve.core.result import HistoryEntry, Result, SearchProgress
from sgpsolve.modeling.compilation import collection_paused
from sgpsolve.modeling.problem import Problem
from sgpsolve.pipeline.attempt import Start
from sgpsolve.pipeline.local_solve import solve_locally
from sgpsolve.pipeline.parts import solve_in_parts
from sgpsolve.pipeline.verdict import Outcome
from sgpsolve.postsolve.answer import write_result
from sgpsolve.postsolve.negative_bases import with_negative_bases_noted

if TYPE_CHECKING:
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
            result = _solve_once(problem, options, start, began, on_iteration)
        elif refusal := _refusal(problem, options):
            result = Result("invalid", refusal, name=problem.name)
        else:
            from sgpsolve.branch.driver import Hooks, solve_globally  # late, for a quick start-up
            from sgpsolve.branch.gap import DEFAULT_TIME_LIMIT

            def search(part: Instance, own: Start, is_main: bool) -> Outcome:
                hooks = Hooks(on_iteration, on_progress, drive) if is_main else Hooks()
                return solve_globally(part, own, began, hooks)

            domains = None if options.relax else problem.domains
            timed = replace(options, time_limit=options.time_limit or DEFAULT_TIME_LIMIT)
            instance = Instance(problem.model, problem.box, domains, timed)
            outcome = with_negative_bases_noted(problem, solve_in_parts(instance, start, search))
            result = _search_result(problem, instance, outcome)
            was_interrupted = outcome.search is not None and outcome.search.was_interrupted
    result.solve_seconds = perf_counter() - began
    if was_interrupted:
        raise Interrupted(result)
    return result


def _solve_once(
    problem: Problem,
    options: Options,
    start: Start,
    began: float,
    on_iteration: Callable[[HistoryEntry], None] | None,
) -> Result:
    def solve(part: Instance, own: Start, is_main: bool) -> Outcome:
        deadline = began + (part.options.time_limit or math.inf)
        return solve_locally(part, own, deadline, on_iteration if is_main else None)

    with collection_paused():
        instance = Instance(problem.model, problem.box, None, options)
        outcome = with_negative_bases_noted(problem, solve_in_parts(instance, start, solve))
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


def _search_result(problem: Problem, instance: Instance, outcome: Outcome) -> Result:
    from sgpsolve.branch.gap import relative_gap

    result, record = write_result(problem, instance.options, outcome), outcome.search
    assert record is not None
    result.bound = record.bound if result.bound is None else result.bound
    result.gap = relative_gap(result.objective if result.status in FOUND else None, result.bound)
    result.nodes, result.progress = record.nodes, list(record.progress)
    result.relaxed_objective = record.relaxed_objective
    if instance.domains is not None:
        result.discrete = [
            problem.model.variable_names[j] for j in instance.domains.columns.tolist()
        ]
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
