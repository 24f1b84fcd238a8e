"""The claim that a search supports when it ends."""

from __future__ import annotations

import math
from dataclasses import replace
from time import perf_counter

import numpy as np

from sgpsolve.branch.incumbent import BestPoint
from sgpsolve.branch.runaway import discrete_runaway
from sgpsolve.branch.search import GlobalSearch
from sgpsolve.core.phrases import listed
from sgpsolve.pipeline.attempt import Start
from sgpsolve.pipeline.local_solve import solve_locally
from sgpsolve.pipeline.verdict import Outcome, SearchRecord, Verdict, feasible, motion

GRACE = 1.0
"""The seconds that the last local solve may take once time is up, since it brings the prices."""


def conclude(search: GlobalSearch, first: Outcome, was_interrupted: bool) -> Outcome:
    """`first` is the outcome of the local solve with which the search began."""
    best = search.incumbent.best
    if best is None:
        return _without_point(search, first, was_interrupted)
    outcome = _priced(search, best, first)
    ray = outcome if outcome.verdict.runaway else _discrete_ray(search, best)
    search.audit_best()
    if ray is not None and (runaway := ray.verdict.runaway) is not None:
        # A limit is local, like an optimum. It is the model's only if nothing else can beat it.
        limit = search.incumbent.instance.model.sense * runaway.objective
        if not runaway.has_limit or _is_closed(search, min(limit, best.value)):
            return ray
        outcome = _at_best(search, best, outcome)
        outcome.verdict.warnings.append(f"The objective nears a limit as {motion(runaway)}.")
    return _with_point(search, outcome, was_interrupted)


def endless_gain(search: GlobalSearch) -> Outcome | None:
    """Return the outcome `unbounded` if the objective improves without end from the best point."""
    best = search.incumbent.best
    assert best is not None
    outcome = _solve_from(search, best)
    ray = outcome if outcome.verdict.runaway else _discrete_ray(search, best)
    return ray if ray and ray.verdict.runaway and not ray.verdict.runaway.has_limit else None


def _is_closed(search: GlobalSearch, value: float) -> bool:
    return value - search.bound <= search.incumbent.allowed_gap(value)


def _deadline(search: GlobalSearch) -> float:
    return perf_counter() + max(search.seconds_left, GRACE)


def _solve_from(search: GlobalSearch, best: BestPoint) -> Outcome:
    instance = search.incumbent.instance
    held = instance._replace(box=instance.holding(best.x, instance.box))
    return solve_locally(held, Start(best.x, stay_near=True), _deadline(search))


def _discrete_ray(search: GlobalSearch, best: BestPoint) -> Outcome | None:
    instance = search.incumbent.instance
    ray = discrete_runaway(instance, best.x, _deadline(search)) if instance.domains else None
    if ray is None or (runaway := ray.verdict.runaway) is None:
        return None
    at = ray.assessor.assess(best.x)
    if instance.model.sense * runaway.objective > best.value + at.objective_error:
        return None
    if not runaway.has_limit and search.bound > -math.inf:  # the bound is a proof, and this is not
        return None
    return ray._replace(verdict=replace(ray.verdict, at=at))


def _priced(search: GlobalSearch, best: BestPoint, first: Outcome) -> Outcome:
    """Return a thorough local solve at the best point, unless it ends at a worse one."""
    incumbent, (model, _, domains, _) = search.incumbent, search.incumbent.instance
    worst = best.value + incumbent.allowed_gap(best.value)
    if search.bound >= incumbent.cutoff:  # the proof must still hold
        worst = search.bound + (1 - incumbent.gap) * incumbent.allowed_gap(best.value)

    def is_good_enough(outcome: Outcome) -> bool:
        at, runaway = outcome.verdict.at, outcome.verdict.runaway
        if at is None or outcome.verdict.status not in ("optimal", "unbounded"):
            return False
        return model.sense * (runaway or at).objective <= worst

    if domains is None and is_good_enough(first) and incumbent.improvements == 1:
        return first
    last = _solve_from(search, best)
    if last.verdict.status == "infeasible":
        search.distrust("a local solve refutes its best point")
    if last.verdict.status == "optimal" and last.verdict.at is not None:
        incumbent.try_point(last.verdict.at.x)  # which may contradict the bound
    if is_good_enough(last):
        return last
    return first if domains is None and is_good_enough(first) else _at_best(search, best, last)


def _at_best(search: GlobalSearch, best: BestPoint, outcome: Outcome) -> Outcome:
    """Return the best point itself, which has no verified multipliers."""
    at = search.incumbent.assessment(best)
    return outcome._replace(verdict=feasible(outcome.assessor, outcome.verdict.engine, at))


def _with_point(search: GlobalSearch, outcome: Outcome, was_interrupted: bool) -> Outcome:
    verdict, (model, _, domains, _), gap = (
        outcome.verdict,
        search.incumbent.instance,
        search.incumbent.gap,
    )
    assert verdict.at is not None
    value = model.sense * verdict.at.objective
    if not outcome.assessor.has_objective or (domains is None and verdict.is_global):
        message = verdict.message if verdict.is_global else "Verified: every constraint holds."
        verdict = replace(verdict, status="optimal", message=message, is_global=True, reason=None)
        return outcome._replace(verdict=verdict, search=SearchRecord(model.sense * value))
    least = min(search.bound, value)
    bound = model.sense * least if math.isfinite(least) else None
    if _is_closed(search, value):
        is_relative = value - least <= gap * abs(value)
        within = f"{100 * gap:g}%" if is_relative else f"an absolute gap of {value - least:.1e}"
        message = f"Verified, and proved globally optimal to within {within}."
        verdict = replace(verdict, status="optimal", message=message, is_global=True, reason=None)
    else:
        is_local = domains is None and verdict.status == "optimal"
        found = "Verified as a local optimum" if is_local else "Verified as feasible"
        standing = "without finding a bound" if bound is None else f"at {_gap(value, least)}"
        cause, remedy = _obstacle(search, was_interrupted)
        message = f"{found}, but not proved best: {cause} {standing}; {remedy}."
        verdict = replace(verdict, message=message, is_global=False, reason=None)
        verdict.status = "optimal" if is_local else "feasible"
    return outcome._replace(verdict=verdict, search=SearchRecord(bound))


def _gap(value: float, bound: float) -> str:
    distance = value - bound
    return f"a gap of {100 * distance / abs(value):.3g}%" if value else f"a gap of {distance:.3g}"


def _without_point(search: GlobalSearch, first: Outcome, was_interrupted: bool) -> Outcome:
    (model, _, domains, options), verdict = search.incumbent.instance, first.verdict
    if search.bound < math.inf:
        cause, remedy = _obstacle(search, was_interrupted)
        message = f"No feasible point was found, nor shown not to exist: {cause}; {remedy}."
        bound = model.sense * search.bound if search.bound > -math.inf else None
        verdict = Verdict("limit", message, verdict.at if domains is None else None, verdict.engine)
        return first._replace(verdict=verdict, search=SearchRecord(bound))
    if verdict.status == "locally_infeasible" and verdict.conflict is not None:
        names = listed(verdict.conflict.names)
        message = f"No point is feasible, as a global search proved; look first at {names}."
        return first._replace(verdict=replace(verdict, status="infeasible", message=message))
    message = "No point is feasible, as a global search proved; loosen a constraint or a bound."
    if domains and verdict.at is not None and verdict.at.violation <= options.check_tolerance:
        message = (
            "No choice of the discrete variables is feasible, though values between them are; "
            "see those with --relax, then add values or loosen a constraint."
        )
    return first._replace(verdict=Verdict("infeasible", message, None, verdict.engine))


def _obstacle(search: GlobalSearch, was_interrupted: bool) -> tuple[str, str]:
    """Return what ended the search, and what would let it finish."""
    if search.fault is not None:
        return f"{search.fault}, so the search ended", "this is a fault in sgpsolve"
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
    """Name those that the box with the least bound lacks, on variables that it needs them for."""
    if search.unsettled is None:
        return []
    root, region = search.unsettled
    graph = root.graph
    needed = graph.sources(
        graph.nonlinear[np.isinf((region.upper - region.lower)[graph.nonlinear])]
    )
    if not needed.any() and search.bound == -math.inf:
        needed[:] = True
    names, missing = search.incumbent.instance.model.variable_names, []
    lower, upper = graph.variables_at(region.lower), graph.variables_at(region.upper)
    for j in np.flatnonzero(needed[graph.variable_columns]).tolist():
        if upper[j] == math.inf:
            missing.append(f"an upper bound on {names[j]}")
        if lower[j] == -math.inf:
            missing.append(f"a lower bound on {names[j]}")
    return missing
