"""The status of a solve, with the sentence that says why and what to try."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from sgpsolve.certify.context import Passed
from sgpsolve.certify.feasibility.correction import corrected
from sgpsolve.certify.infeasible.conflict import Conflict
from sgpsolve.certify.point.assessment import Assessment, Assessor
from sgpsolve.certify.point.domains import domain_violation
from sgpsolve.certify.unbounded.ray import Runaway
from sgpsolve.core.phrases import listed
from sgpsolve.core.result import SearchProgress, Status
from sgpsolve.local.protocol import Stop
from sgpsolve.pipeline.attempt import Attempt, Attempter

WORST_ROWS = 3
"""More do not fit a sentence."""


@dataclass
class Verdict:
    status: Status
    message: str
    at: Assessment | None
    engine: str
    is_global: bool = False
    conflict: Conflict | None = None
    runaway: Runaway | None = None
    warnings: list[str] = field(default_factory=list)
    reason: str | None = None
    """Why the optimum is global, if the model's convexity shows that."""
    is_priced: bool = False
    """The point's multipliers are verified, with any discrete variables held."""
    vanishing: tuple[str, ...] = ()
    """The variables that tend to 0, far from the objective."""


class SearchRecord(NamedTuple):
    bound: float | None = None
    """In the file's sense."""
    nodes: int = 0
    relaxed_objective: float | None = None
    progress: tuple[SearchProgress, ...] = ()
    was_interrupted: bool = False


class Outcome(NamedTuple):
    verdict: Verdict
    assessor: Assessor
    """What the verdict's point was measured with."""
    attempts: list[Attempt]
    search: SearchRecord | None = None


def optimal(assessor: Assessor, engine: str, passed: Passed) -> Verdict:
    at, _, reason, vanishing = passed
    if not assessor.has_objective:
        message = "Verified: every constraint holds."
    elif reason is not None:
        message = f"Verified, and global because {reason}."
    else:
        message = "Verified as a local optimum; --global finds the best one and proves it."
    is_global, warnings = (
        reason is not None or not assessor.has_objective,
        _rounding_warnings(assessor, at),
    )
    return Verdict(
        "optimal", message, at, engine, is_global, None, None, warnings, reason, True, vanishing
    )


def feasible(assessor: Assessor, engine: str, at: Assessment) -> Verdict:
    unpriced = "No multipliers were verified at this point, so it has no prices."
    warnings = [*_rounding_warnings(assessor, at), unpriced]
    return Verdict("feasible", "Verified as feasible.", at, engine, warnings=warnings)


def _rounding_warnings(assessor: Assessor, at: Assessment) -> list[str]:
    if at.allowed_misses is None or not at.uses_allowance:
        return []
    names = listed([assessor.model.constraint_names[i] for i in np.flatnonzero(at.allowed_misses)])
    miss = np.abs(at.allowed_misses).max()
    return [
        f"Met only to the last digits that were typed, with a miss of {miss:.2g}: "
        f"{names}. If the numbers are exact, then this point is not feasible."
    ]


def infeasible(engine: str, conflict: Conflict, at: Assessment | None) -> Verdict:
    clash = f"{listed(conflict.names)} cannot hold" + " together" * (len(conflict.names) > 1)
    remedy = "change or remove one of them" if len(conflict.names) > 1 else "change or remove it"
    if conflict.proved:
        status: Status = "infeasible"
        message = f"No point is feasible, since {clash}; {remedy}."
    else:
        status = "locally_infeasible"
        message = f"Near this point {clash}; try --global or --starts N, or {remedy}."
    return Verdict(status, message, at, engine, conflict=conflict)


def motion(runaway: Runaway) -> str:
    """Return a clause on where the variables go."""
    ends = {0.0: "0", math.inf: "infinity", -math.inf: "-infinity"}
    limits = runaway.limits.items()
    return listed([f"{name} goes to {ends.get(end, f'{end:.6g}')}" for name, end in limits])


def unbounded(engine: str, runaway: Runaway, at: Assessment | None) -> Verdict:
    moves, bounds = motion(runaway), [_remedy(*limit) for limit in runaway.limits.items()]
    trend = "nears its limit only" if runaway.has_limit else "improves without end"
    message = (
        f"The objective {trend} as {moves}; add {' and, if that is not enough, '.join(bounds[:2])}."
    )
    return Verdict("unbounded", message, at, engine, runaway=runaway)


def unfinished(attempter: Attempter, best: Attempt, stop: Stop, note: str) -> Verdict:
    """No claim can be made: say what stopped the last attempt, and how the best one stands."""
    at, engine = best.at, best.strategy.engine
    assessor, options = attempter.assessor, attempter.options
    if at is None:
        return Verdict("failed", _sentence(note), None, engine)
    status: Status = "limit"
    if stop is Stop.TIME_LIMIT:
        cause, remedy = "time ran out", "raise --time-limit"
    elif stop is Stop.ITERATION_LIMIT:
        allowed = f"{options.dual_limit} dual iteration{'s' * (options.dual_limit != 1)}"
        cause, remedy = f"the limit of {allowed} was reached", "raise --max-iterations"
    else:
        status, cause = "failed", _breakdown(best)
        other = "--engine auto, " if options.engine != "auto" else ""
        remedy = f"try {other}--starts N, start values or tighter bounds"
    if (domain := domain_violation(assessor, at)) is not None:
        state, remedy = f"at the best point {domain}", "add bounds that keep it in its domain"
    elif at.violation > options.check_tolerance:
        worst = at.row_violations.argsort()[::-1][:WORST_ROWS].tolist()
        names = [
            assessor.model.constraint_names[i]
            for i in worst
            if at.row_violations[i] > options.check_tolerance
        ]
        state = f"the best point violates {listed(names) or 'a domain'} by up to {at.violation:.1e}"
    elif (exact := corrected(replace(attempter.context, deadline=math.inf), at)) is None:
        state = "the best point is nearly feasible, but cannot be made exactly so"
    else:
        at, state = exact, "the best point is feasible but not shown to be optimal"
    message = _sentence(f"{cause}, and {state}; {remedy}")
    return Verdict(status, message, at, engine, warnings=_rounding_warnings(assessor, at))


def wrong_gradient(reached: Verdict, mismatch: str) -> Verdict:
    message = _sentence(f"{mismatch}; correct the gradient")
    return Verdict("failed", message, reached.at, reached.engine)


def _remedy(name: str, end: float) -> str:
    if end and math.isfinite(end):
        return f"a bound that keeps {name} away from {end:.6g}"
    is_rising = end > 0 if end else math.copysign(1.0, end) < 0  # -0.0 is 0 from below
    return f"{'an upper' if is_rising else 'a lower'} bound on {name}"


def _breakdown(attempt: Attempt) -> str:
    stopped = f"the {attempt.strategy.engine} engine stopped"
    return f"{stopped} ({attempt.note})" if attempt.note else stopped


def _sentence(clause: str) -> str:
    return f"{clause[:1].upper()}{clause[1:]}."
