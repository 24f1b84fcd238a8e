"""When a point is feasible. The check, the search's best points and all rays use this one rule."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, largest_by
from sgpsolve.certify.context import Context
from sgpsolve.certify.point.assessment import Assessment
from sgpsolve.core.tolerances import EPSILON, ROUNDING

POLE_MARGIN = 1e-3
"""The largest relative rounding error in a divisor. It keeps a pole much further away than the
rounding that is forgiven to a constraint which guards it."""


class Residuals(NamedTuple):
    values: Floats
    """Left less right, for each constraint."""
    misses: Floats
    rounding: Floats
    """How much of each miss is forgiven as rounding."""


def is_feasible(context: Context, at: Assessment, allowance: Floats | None = None) -> bool:
    """Tell whether every constraint holds to rounding error, or within its allowance."""
    if not is_well_defined(context, at, allowance is not None):
        return False
    _, misses, rounding = residuals(context, at)
    return bool((misses <= (rounding if allowance is None else rounding + allowance)).all())


def is_well_defined(context: Context, at: Assessment, uses_allowance: bool = False) -> bool:
    """Tell whether the constraints hold to the tolerance, with no divisor that may truly be 0."""
    margin = EPSILON / context.tolerance if uses_allowance else POLE_MARGIN
    return at.violation <= context.tolerance and at.divisor_error <= margin


def typed_allowance(context: Context, at: Assessment) -> Floats:
    rows = context.model.rows
    largest = largest_by(rows.term_row, np.abs(at.terms), rows.row_count)[1:]
    return context.model.allowance(at.x).amounts(largest)


def residuals(context: Context, at: Assessment) -> Residuals:
    """Add up the whole-number terms apart, so that M·(1 - b) at b = 1 hides nothing."""
    model, values, sizes, errors = context.model, at.residuals, at.row_sizes, at.row_errors
    rows = model.rows
    if (whole := context.assessor.evaluator.whole_terms(rows, at.terms, at.point)) is not None:
        exact, others = at.terms * whole, at.terms * ~whole
        values = (rows.row_sums(exact) + rows.row_sums(others))[1:]
        largest = largest_by(rows.term_row, np.abs(others), rows.row_count)[1:]
        sizes = np.maximum(largest, np.minimum(sizes, 1.0))
        errors = np.maximum(errors - EPSILON * rows.row_sums(np.abs(exact))[1:], 0.0)
    # A variable is itself rounded, which a high power of it magnifies.
    changes = np.bincount(
        rows.entry_row,
        np.abs(rows.exponents * at.terms[rows.entry_term]) * (np.abs(rows.exponents) > 2),
        rows.row_count,
    )[1:]
    misses = np.where(model.directions == 0, np.abs(values), model.directions * values)
    return Residuals(values, misses, ROUNDING * sizes + 2 * errors + EPSILON * changes)
