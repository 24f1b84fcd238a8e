"""The pipeline: attempts in order until one passes the check, then the result."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from time import perf_counter

import numpy as np

from sgpsolve.core.options import Options
from sgpsolve.core.phrases import listed
from sgpsolve.core.result import HistoryEntry, Result
from sgpsolve.modeling.compilation import collection_paused
from sgpsolve.modeling.problem import Problem
from sgpsolve.pipeline.attempt import Start
from sgpsolve.pipeline.local_solve import solve_locally
from sgpsolve.postsolve.answer import write_result

StartingPoint = Result | Mapping[str, float] | None


def solve(
    problem: Problem,
    *,
    engine: str = "auto",
    scheme: str = "II",
    k0: float = 1.0,
    phi: float = 4.0,
    theta: float | None = None,
    preset: str | None = None,
    tolerance: float | None = None,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    start_from: StartingPoint = None,
) -> Result:
    """Solve the problem. The settings are those of `sgpsolve run`; a bad one is a ValueError.

    `start_from` is an earlier result, or values for some of the variables by name.
    """
    if not isinstance(problem, Problem):
        raise TypeError(f"solve takes a Problem, not {type(problem).__name__}: use load(path)")
    if isinstance(start_from, Mapping) and (
        unknown := set(start_from) - set(problem.model.variable_names)
    ):
        raise ValueError(f"start_from has unknown variables: {listed(sorted(map(str, unknown)))}")
    options = Options(engine, scheme, k0, phi, theta, preset, tolerance, max_iterations, time_limit)
    return solve_with(problem, options, start_from)


def solve_with(
    problem: Problem,
    options: Options,
    start_from: StartingPoint = None,
    on_iteration: Callable[[HistoryEntry], None] | None = None,
) -> Result:
    began = perf_counter()
    deadline = began + (options.time_limit or math.inf)
    # Overflow is expected on the way; the check judges what comes of it.
    with np.errstate(all="ignore"), collection_paused():
        start = _start(problem, start_from)
        outcome = solve_locally(problem.model, problem.box, start, options, deadline, on_iteration)
        result = write_result(problem, options, outcome)
    result.solve_seconds = perf_counter() - began
    return result


def _start(problem: Problem, start_from: StartingPoint) -> Start:
    model = problem.model
    if start_from is None:
        return Start(problem.start)
    values = start_from.variables if isinstance(start_from, Result) else start_from
    given = np.array([values.get(name, math.nan) for name in model.variable_names], float)
    x = np.where(np.isfinite(given), given, problem.start)
    if not isinstance(start_from, Result) or start_from.status != "optimal":
        return Start(x, stay_near=True, cold=problem.start)
    known = {constraint.name: constraint.multiplier for constraint in start_from.constraints}
    multipliers = np.array([known.get(name, 0.0) for name in model.constraint_names], float)
    return Start(x, multipliers, stay_near=True, cold=problem.start)
