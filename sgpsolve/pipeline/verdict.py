"""The status of a solve, with the sentence that says why and what to try."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from sgpsolve.certify.boxed import BoxedModel as Model
from sgpsolve.certify.cautions import domain_violation
from sgpsolve.certify.conflict import Conflict
from sgpsolve.certify.optimality import Assessment
from sgpsolve.certify.runaway import Runaway
from sgpsolve.core.options import Options
from sgpsolve.core.phrases import listed
from sgpsolve.core.result import Status
from sgpsolve.local.protocol import Stop
from sgpsolve.pipeline.attempt import Attempt

WORST_ROWS = 3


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


def optimal(attempt: Attempt, is_global: bool) -> Verdict:
    if is_global:
        message = "Verified, and global because the model is a geometric program."
    else:
        message = "Verified as a local optimum; --starts N looks for a better one."
    return Verdict("optimal", message, attempt.at, attempt.strategy.engine, is_global)


def infeasible(attempt: Attempt, conflict: Conflict, at: Assessment | None) -> Verdict:
    clash = f"{listed(conflict.names)} cannot hold" + " together" * (len(conflict.names) > 1)
    remedy = "change or remove one of them" if len(conflict.names) > 1 else "change or remove it"
    if conflict.proved:
        status: Status = "infeasible"
        message = f"No point is feasible, since {clash}; {remedy}."
    else:
        status = "locally_infeasible"
        message = f"Near this point {clash}; try --starts N, or {remedy}."
    return Verdict(status, message, at, attempt.strategy.engine, conflict=conflict)


def unbounded(attempt: Attempt, runaway: Runaway, at: Assessment | None) -> Verdict:
    ends = {math.inf: "infinity", -math.inf: "-infinity"}
    limits = runaway.limits.items()
    moves = listed([f"{name} goes to {ends.get(end, f'{end:.6g}')}" for name, end in limits])
    bounds = [_remedy(name, end) for name, end in limits]
    trend = "nears its limit only" if runaway.has_limit else "improves without end"
    message = (
        f"The objective {trend} as {moves}; add {' and, if that is not enough, '.join(bounds[:2])}."
    )
    return Verdict("unbounded", message, at, attempt.strategy.engine, runaway=runaway)


def unfinished(model: Model, options: Options, best: Attempt, last: Attempt) -> Verdict:
    """No claim can be made: say what stopped the last attempt, and how the best one stands."""
    at, engine = best.at, best.strategy.engine
    if at is None:
        return Verdict("failed", _sentence(last.note), None, engine)
    status: Status = "limit"
    if last.stop is Stop.TIME_LIMIT:
        cause, remedy = "time ran out", "raise --time-limit"
    elif last.stop is Stop.ITERATION_LIMIT:
        allowed = f"{options.dual_limit} dual iteration{'s' * (options.dual_limit != 1)}"
        cause, remedy = f"the limit of {allowed} was reached", "raise --max-iterations"
    else:
        status, cause = "failed", _breakdown(best)
        other = "--engine auto, " if options.engine != "auto" else ""
        remedy = f"try {other}--starts N, start values or tighter bounds"
    if (domain := domain_violation(model, at)) is not None:
        state, remedy = f"at the best point {domain}", "add bounds that keep it in its domain"
    elif at.violation > options.check_tolerance:
        worst = at.row_violations.argsort()[::-1][:WORST_ROWS].tolist()
        names = [
            model.constraint_names[i]
            for i in worst
            if at.row_violations[i] > options.check_tolerance
        ]
        state = f"the best point violates {listed(names) or 'a domain'} by up to {at.violation:.1e}"
    else:
        state = "the best point is feasible but not shown to be optimal"
    return Verdict(status, _sentence(f"{cause}, and {state}; {remedy}"), at, engine)


def wrong_gradient(reached: Verdict, mismatch: str) -> Verdict:
    message = _sentence(f"{mismatch}; correct the gradient")
    return Verdict("failed", message, reached.at, reached.engine)


def _remedy(name: str, end: float) -> str:
    if end and math.isfinite(end):
        return f"a bound that keeps {name} away from {end:.6g}"
    return f"{'an upper' if end > 0 else 'a lower'} bound on {name}"


def _breakdown(attempt: Attempt) -> str:
    stopped = f"the {attempt.strategy.engine} engine stopped"
    return f"{stopped} ({attempt.note})" if attempt.note else stopped


def _sentence(clause: str) -> str:
    return f"{clause[:1].upper()}{clause[1:]}."
