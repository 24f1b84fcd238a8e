"""The active set: which constraints and bounds hold the solution where it is."""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Mask, sum_by
from sgpsolve.certify.point.assessment import Assessment, Assessor
from sgpsolve.certify.point.measures import mark_binding
from sgpsolve.core.model import Model

NEAR = 1e-2
"""No constraint or bound with more relative slack than this is taken as active."""
UNBALANCED = 1e-2
"""A derivative of this share of its parts is well above what a verified point leaves."""
NEEDED = 0.1
"""A row or bound that takes up this share of such a derivative is needed to balance it."""
MOST_ROUNDS = 3
"""Each round follows a small multiplier one row further from the objective."""


def binding(assessor: Assessor, at: Assessment, tolerance: float) -> tuple[Mask, Mask]:
    """Return the active constraints, and the variables that rest on a bound.

    A barrier method leaves each slack near μ over its multiplier. So one binds if it is tight, if
    its multiplier outweighs its slack, or if it is near and all that balances some variable.
    """
    model, box, scales = assessor.model, assessor.box, at.scales[: len(at.x)]
    row_slacks = -model.directions * at.residuals / at.row_sizes
    bound_slacks = np.minimum(at.x - box.lower, box.upper - at.x) / scales
    active, held = np.empty(len(row_slacks), bool), np.empty(len(scales), bool)
    mark_binding(row_slacks, at.multipliers, at.row_sizes, at, tolerance, active)
    mark_binding(bound_slacks, at.gradient, scales, at, tolerance, held)
    for _ in range(MOST_ROUNDS if model.objective_function is None else 0):
        near_rows, near_bounds = (row_slacks < NEAR) & ~active, (bound_slacks < NEAR) & ~held
        if not (np.count_nonzero(near_rows) or np.count_nonzero(near_bounds)):
            break
        rows, bounds = _needed_for_balance(model, at, active, held)
        held |= bounds & near_bounds
        if not (rows & near_rows).any():
            break
        active |= rows & near_rows
    return active, held


def _needed_for_balance(
    model: Model, at: Assessment, active: Mask, held: Mask
) -> tuple[Mask, Mask]:
    """Mark the rows and bounds that take up what the active rows leave unbalanced."""
    rows, count = model.rows, len(at.x)
    parts = at.slopes * np.concatenate(([model.sense], at.multipliers))[rows.entry_row]
    doubtful = parts * np.concatenate(([False], ~active))[rows.entry_row]
    left = np.zeros(rows.column_count)
    left[:count] = at.gradient - sum_by(rows.entry_column, doubtful, len(left))[:count]
    known = at.gross - sum_by(rows.entry_column, np.abs(doubtful), len(left))[:count]
    unbalanced = np.zeros(len(left), bool)
    unbalanced[:count] = (np.abs(left[:count]) > UNBALANCED * known) & ~held
    unbalanced[:count] &= known > UNBALANCED * at.gross
    shares = np.where(unbalanced[rows.entry_column], -doubtful / left[rows.entry_column], 0.0)
    needed = np.zeros(rows.row_count, bool)
    needed[rows.entry_row[shares > NEEDED]] = True
    return needed[1:], unbalanced[:count] & (at.gradient / left[:count] > NEEDED)
