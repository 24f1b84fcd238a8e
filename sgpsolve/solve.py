"""The pipeline: attempts in order until one passes the check, then the result."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from time import perf_counter

import numpy as np

from sgpsolve.certify.cautions import listed
from sgpsolve.certify.gradient import gradient_mismatch, refuse_bad_function
from sgpsolve.certify.optimality import OptimalityCheck
from sgpsolve.core.model import Model
from sgpsolve.core.options import Options
from sgpsolve.core.result import HistoryEntry, Result
from sgpsolve.modeling.compilation import collection_paused
from sgpsolve.modeling.problem import Problem
from sgpsolve.pipeline.attempt import Attempter, Start
from sgpsolve.pipeline.confirmation import confirmed
from sgpsolve.pipeline.search import Search
from sgpsolve.pipeline.verdict import Verdict, wrong_gradient
from sgpsolve.postsolve.advice import with_advice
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
        refuse_bad_function(problem.model)
        attempter = Attempter(OptimalityCheck(problem.model), options, deadline, on_iteration)
        search = Search(attempter, _start(problem, start_from))
        outcome = confirmed(search, search.run())
        verdict = with_advice(problem, _with_gradient_checked(problem.model, outcome.verdict))
        result = write_result(problem, options, outcome._replace(verdict=verdict))
    result.solve_seconds = perf_counter() - began
    return result


def _with_gradient_checked(model: Model, verdict: Verdict) -> Verdict:
    """The check of optimality takes a Python objective's gradient on trust."""
    if verdict.at is None or verdict.status not in ("optimal", "failed"):
        return verdict
    mismatch = gradient_mismatch(model, verdict.at.x)
    return verdict if mismatch is None else wrong_gradient(verdict, mismatch)


def _start(problem: Problem, start_from: StartingPoint) -> Start:
    model = problem.model
    if start_from is None:
        return Start(model.start)
    values = start_from.variables if isinstance(start_from, Result) else start_from
    given = np.array([values.get(name, math.nan) for name in model.variable_names], float)
    x = np.where(np.isfinite(given), given, model.start)
    if not isinstance(start_from, Result) or start_from.status != "optimal":
        return Start(x, stay_near=True)
    known = {constraint.name: constraint.multiplier for constraint in start_from.constraints}
    multipliers = np.array([known.get(name, 0.0) for name in model.constraint_names], float)
    return Start(x, multipliers, stay_near=True)
