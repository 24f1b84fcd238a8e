"""The first test: correct a point until it is feasible (Kearfott, 1998).

An engine's point holds only to a tolerance. The check moves it, by least-change Newton steps, until
the constraints hold to rounding, and the corrected point is the one that counts.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.certify.context import Context, Failed, Finding, Passed
from sgpsolve.certify.feasibility.definition import (
    is_feasible,
    is_well_defined,
    residuals,
    typed_allowance,
)
from sgpsolve.certify.feasibility.least_change import least_change
from sgpsolve.certify.feasibility.lost_terms import hides_conflict
from sgpsolve.certify.feasibility.traces import run_with_traces
from sgpsolve.certify.newton.descent import restored
from sgpsolve.certify.newton.restoration import moved
from sgpsolve.certify.point.assessment import Assessment

MOST_STEPS = 16
"""One step is usual. At a double root, each leaves a quarter of the miss."""
USED_SHARE = 0.5, 0.9
"""Of the rounding and of the allowance, what a step may leave, so that the result still passes."""
REMNANT = 1e-6
"""A step that leaves less than this share of a variable was meant to take it to 0."""


def feasibility_test(context: Context, so_far: Passed) -> Finding:
    """Correct the point. One that is too far off for that is first restored by longer steps."""
    if (at := corrected(context, so_far.at)) is not None:
        # What the first point could still gain bounds what this one can, given what it has lost.
        loss = max(context.model.sense * (at.objective - so_far.at.objective), 0.0)
        inherited = so_far.at.stationarity + loss / at.objective_size
        return so_far._replace(at=at._replace(stationarity=min(at.stationarity, inherited)))
    near = run_with_traces(context, so_far.at, partial(restored, tolerance=context.tolerance)).end
    at = near and corrected(context, near)
    return Failed() if at is None else so_far._replace(at=at, steps=1)


def corrected(context: Context, at: Assessment) -> Assessment | None:
    """Return the feasible point that is nearest to this one, or None if none is near.

    Typed digits are allowed for only where the constraints cannot all be met exactly.
    """
    if not at.violation <= context.tolerance:
        return None
    found = _corrected_within(context, at, None)
    if found is None and (allowance := typed_allowance(context, at)).any():
        found = _corrected_within(context, at, allowance)
        if found is not None:
            values, misses, rounding = residuals(context, found)
            found = found._replace(allowed_misses=np.where(misses > rounding, values, 0.0))
    return None if found is None or hides_conflict(context, found) else found


def _corrected_within(
    context: Context, at: Assessment, allowance: Floats | None
) -> Assessment | None:
    radius = context.tolerance**0.5  # as far as a double root can be
    for _ in range(MOST_STEPS):
        if is_feasible(context, at, allowance):
            return at
        if not is_well_defined(context, at, allowance is not None):
            return None
        problem, (values, _, rounding) = (
            context.lifted(at._replace(allowed_misses=None)),
            residuals(context, at),
        )
        margins = USED_SHARE[0] * rounding + (0 if allowance is None else USED_SHARE[1] * allowance)
        if (step := least_change(problem, values, margins, radius)) is None:
            return None
        x = moved(problem, problem.start, step)[: len(at.x)]
        x[np.abs(x) < REMNANT * np.abs(at.x)] = 0.0
        at = context.assessor.assess(x, at.multipliers, at.subgradient)
    return None
