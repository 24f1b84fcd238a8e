"""The third test: the first-order conditions hold, and Newton's method finds nothing better."""

from __future__ import annotations

from functools import partial

import numpy as np

from sgpsolve.certify.context import CLEAR_GAIN, Better, Context, Failed, Finding, Passed, Ray
from sgpsolve.certify.feasibility.correction import corrected
from sgpsolve.certify.feasibility.lost_terms import LOST, is_extreme, small_terms
from sgpsolve.certify.feasibility.traces import run_with_traces, trace_form
from sgpsolve.certify.newton.descent import Descent, descend
from sgpsolve.certify.optimality.balance import balance
from sgpsolve.certify.point.assessment import Assessment
from sgpsolve.certify.point.scales import NEAR_ZERO

MOVED = 1e-4
"""Newton's method replaces a good point only if it moves a variable by this share of its scale."""


def stationarity_test(context: Context, so_far: Passed) -> Finding:
    at, tolerance = so_far.at, context.tolerance
    needs_newton, vanishing = balance(context, at)
    is_stationary = at.holds(tolerance)
    names = tuple(context.model.variable_names[j] for j in np.flatnonzero(vanishing).tolist())
    so_far = so_far._replace(vanishing=names)
    finding: Finding = so_far
    if needs_newton or not is_stationary or _is_coarse(context, at) or trace_form(context, at):
        descent = run_with_traces(
            context, at, partial(descend, tolerance=tolerance, held=vanishing & is_stationary)
        )
        finding = _judged(context, so_far, descent)
    if isinstance(finding, Passed) and _is_unresolved(context, finding.at):
        return Failed()
    return finding


def _judged(context: Context, so_far: Passed, descent: Descent) -> Finding:
    at, end, steps = so_far.at, descent.end and corrected(context, descent.end), descent.steps
    if descent.runaway is not None:
        return Failed() if end is None else Ray(end, descent.runaway)
    is_optimum = end is not None and end.holds(context.tolerance)
    if not at.holds(context.tolerance):
        return (
            so_far._replace(at=end, steps=max(steps, 1))
            if end and is_optimum
            else Failed(end, steps)
        )
    if end is None:
        return so_far
    moves = np.abs(end.x - at.x) / np.minimum(at.scales, end.scales)[: len(at.x)]
    gain = context.model.sense * (at.objective - end.objective)
    is_another = (moves > MOVED).any() or (gain > 0 and _is_coarse(context, at))
    if is_optimum and context.polishes and is_another and not context.is_better(at, end):
        return so_far._replace(at=end, steps=max(steps, 1))
    return Better(end, steps) if context.is_better(end, at) else so_far


def _is_coarse(context: Context, at: Assessment) -> bool:
    """Tell whether the slack in a constraint or bound costs a noticeable share of the objective.

    The tolerance allows that near 0, since it is relative to the objective at ordinary values.
    But the optimum may be small because the units are large, and then its digits matter.
    """
    varying = np.abs(at.terms[context.assessor.objective_terms]).sum()
    room = np.where(at.gradient > 0, at.x - context.box.lower, context.box.upper - at.x)
    is_near = room < NEAR_ZERO * at.scales[: len(room)]
    costs = np.abs(np.append(at.multipliers * at.residuals, (at.gradient * room)[is_near]))
    return bool(varying > 0 and costs.max(initial=0.0) > CLEAR_GAIN * context.tolerance * varying)


def _is_unresolved(context: Context, at: Assessment) -> bool:
    """Tell whether the objective rests on terms that the constraints' rounding has hidden."""
    if at.uncertainty <= context.tolerance * abs(at.objective):
        return False
    return is_extreme(context.assessor, at) and bool(
        small_terms(context.assessor, at, 10 * LOST).any()
    )
