"""How a solve went: what ran, for how long, and whether the scheme mattered."""

from __future__ import annotations

from sgpsolve.core.options import Options
from sgpsolve.core.result import Result
from sgpsolve.report.layout import WIDTH, counted, duration, number
from sgpsolve.report.quantities import has_design, has_objective

WITHOUT_CUBIC_FIT = {"III": "I", "IV": "II"}


def effort(result: Result, scheme_given: bool) -> list[str]:
    if result.engine is None:
        return []
    dual, subproblems, inner = result.iterations
    scheme = "exterior penalty" if result.scheme == "penalty" else f"Scheme {result.scheme}"
    method = f"Engine {result.engine}, {scheme}:"
    work = (
        f"{counted(dual, 'dual iteration')}, {counted(subproblems, 'subproblem')}, "
        f"{counted(inner, 'step')}, {duration(result.solve_seconds)}."
    )
    lines = [f"{method} {work}"] if len(method + work) < WIDTH else [method, work]
    if any(entry.polishing for entry in result.history):
        lines.append("Polishing (Newton's method on the active constraints) took the last steps.")
    if scheme_given or result.scheme != Options.scheme:
        lines += _no_effect(result)
    if len(result.attempts) > 1:
        lines.append(f"Attempts: {'; '.join(result.attempts)}.")
    if has_design(result):
        checked = f", stationarity {number(result.stationarity, 2)}" * has_objective(result)
        lines.append(f"Relative violation {number(result.violation, 2)}{checked}.")
    return lines


def _no_effect(result: Result) -> list[str]:
    if result.iterations.dual <= 1 and has_design(result):
        return [
            "The scheme had no effect: it acts between dual iterations, and no second one was "
            "needed, as when a model has no equalities."
        ]
    if result.engine == "barrier" and result.scheme in WITHOUT_CUBIC_FIT:
        return [
            f"The cubic fit has no effect under the barrier engine, so Scheme {result.scheme} "
            f"ran as Scheme {WITHOUT_CUBIC_FIT[result.scheme]}."
        ]
    return []
