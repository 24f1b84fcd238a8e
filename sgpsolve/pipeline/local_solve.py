"""A thorough local solve, which ends in a verdict."""

from __future__ import annotations

from collections.abc import Callable

from sgpsolve.certify.point.user_gradient import gradient_mismatch, refuse_bad_function
from sgpsolve.core.instance import Instance
from sgpsolve.core.result import HistoryEntry
from sgpsolve.pipeline.attempt import Attempter, Start
from sgpsolve.pipeline.nonsmooth import solve_nonsmooth
from sgpsolve.pipeline.sequence import AttemptSequence
from sgpsolve.pipeline.verdict import Outcome, wrong_gradient


def solve_locally(
    instance: Instance,
    start: Start,
    deadline: float,
    on_iteration: Callable[[HistoryEntry], None] | None = None,
) -> Outcome:
    """Make attempts until one passes the check, with any discrete variables taken as continuous."""
    model, box, _, options = instance
    refuse_bad_function(model, box, start.x if start.cold is None else start.cold)
    attempter = Attempter(model, box, options, deadline, on_iteration)
    if model.is_smooth:
        sequence = AttemptSequence(attempter, start)
        verdict, attempts = sequence.run(), sequence.attempts
    else:
        verdict, attempts = solve_nonsmooth(attempter, start)
    # The check takes a Python objective's gradient on trust.
    claims = verdict.at is not None and verdict.status in ("optimal", "failed")
    if claims and verdict.at and (mismatch := gradient_mismatch(model, box, verdict.at.x)):
        verdict = wrong_gradient(verdict, mismatch)
    return Outcome(verdict, attempter.assessor, attempts)
