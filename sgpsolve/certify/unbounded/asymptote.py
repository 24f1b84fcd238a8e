"""The second test: the point is not far out on an asymptote, where no slope is left to follow.

The minimum of n·(2^(1/n) - 1) is approached as n grows, and an engine stops wherever rounding hides
the slope. The Hessian is flat along such a ray. So Newton's method is run from further in along
each flat direction, where it can still see where it is going.
"""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Mask
from sgpsolve.certify.context import CLEAR_GAIN, Context, Finding, Passed, Ray
from sgpsolve.certify.feasibility.correction import corrected
from sgpsolve.certify.feasibility.lost_terms import is_extreme
from sgpsolve.certify.newton.descent import descend
from sgpsolve.certify.newton.tangents import ReducedHessian
from sgpsolve.certify.point.assessment import Assessment

CANCELLED = 1e-12
"""An objective this uncertain has lost four digits, and its slope may have lost them all."""
FAR, INWARD = np.log(10), 0.75
"""A variable this far from its natural size is brought this share of the way back, in ln|x|."""
TAKES_PART = 1e-2
"""A variable lies along a direction if it has this share of the longest move."""


def asymptote_test(context: Context, so_far: Passed) -> Finding:
    at, assessor, box = so_far.at, context.assessor, context.box
    has_cancelled = not at.uncertainty <= CANCELLED * min(abs(at.objective), at.objective_size)
    has_overflowed = at.stationarity == np.inf and is_extreme(assessor, at)
    if not assessor.has_objective or (
        context.model.is_signomial and not (has_cancelled or has_overflowed)
    ):
        return so_far
    logs = np.log(np.abs(at.x) / assessor.scales.natural)
    is_far = (logs > FAR) & (np.where(at.x > 0, box.upper, -box.lower) == np.inf)
    is_far |= (logs < -FAR) & assessor.scales.avoids_zero[: len(logs)] & box.reaches_zero
    if is_far.any() and not has_overflowed:
        is_far &= _flat_variables(context, at)
    if not is_far.any():
        return so_far
    inner = assessor.assess(at.x * np.exp(np.where(is_far, -INWARD * logs, 0.0)), at.multipliers)
    start, runaway, _ = descend(context.lifted(inner), inner, context.tolerance)
    if runaway is None or start is None or (start := corrected(context, start)) is None:
        return so_far
    loss = context.model.sense * (runaway.objective - at.objective)
    is_same = loss <= CLEAR_GAIN * (context.tolerance * np.abs(at.terms).max() + at.uncertainty)
    return Ray(start, runaway) if is_same or not runaway.has_limit else so_far


def _flat_variables(context: Context, at: Assessment) -> Mask:
    problem, none = context.lifted(at), np.zeros(len(at.x), bool)
    reduced = ReducedHessian(problem, at, context.tolerance) if problem.has_hessian else None
    if reduced is None or reduced.is_definite():
        return none
    if (direction := reduced.flat_direction(reduced.system())) is None:
        return ~none
    moves = np.abs(direction[: len(at.x)])
    along: Mask = moves > TAKES_PART * moves.max()
    return along
