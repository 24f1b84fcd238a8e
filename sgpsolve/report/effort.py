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
    lines = _work(result)
    is_local = result.nodes is None
    if is_local and any(entry.polishing for entry in result.history):
        lines.append("Polishing (Newton's method on the active constraints) took the last steps.")
    if is_local and (scheme_given or result.scheme != Options.scheme):
        lines += _no_effect(result)
    if is_local and sum(name != "polishing" for name in result.attempts) > 1:
        lines.append(f"Attempts: {'; '.join(result.attempts)}.")
    if has_design(result):
        checked = f", stationarity {number(result.stationarity, 2)}" * has_objective(result)
        lines.append(f"Relative violation {number(result.violation, 2)}{checked}.")
    return lines


def _work(result: Result) -> list[str]:
    """On one line if that fits, or else broken where no number is parted from its noun."""
    dual, subproblems, inner = result.iterations
    scheme = "exterior penalty" if result.scheme == "penalty" else f"Scheme {result.scheme}"
    method, seconds = f"{result.engine}, {scheme}", duration(result.solve_seconds)
    if result.nodes is not None:  # the counts are those of one local solve among many
        return [f"Branch and bound: {counted(result.nodes, 'node')}, {seconds}."]
    counts = counted(dual, "dual iteration"), counted(subproblems, "subproblem")
    parts = [f"Engine {method}:", f"{', '.join(counts)}, {counted(inner, 'step')}, {seconds}."]
    return [" ".join(parts)] if len(" ".join(parts)) <= WIDTH else parts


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
