"""Which constraints and bounds hold the solution where it is."""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, sum_by
from sgpsolve.certify.boxed import BoxedModel as Model
from sgpsolve.certify.optimality import Assessment

NEAR = 1e-2
UNBALANCED = 1e-2
MOST_ROUNDS = 3


def binding(model: Model, at: Assessment, tolerance: float) -> tuple[Mask, Mask]:
    """The active constraints, and the variables that rest on a bound.

    A barrier method leaves each slack near μ over its multiplier. So one binds if it is tight, if
    its multiplier outweighs its slack, or if it is near and all that balances some variable.
    """
    row_slacks = -model.directions * at.residuals / at.row_sizes
    bound_slacks = np.minimum(at.x - model.lower, model.upper - at.x) / at.reach

    def clearly(slacks: Floats, weights: Floats) -> Mask:
        outweighed = np.minimum(np.abs(weights) / at.objective_size, tolerance**0.5)
        clear: Mask = slacks <= np.maximum(tolerance, outweighed)
        return clear

    active = clearly(row_slacks, at.multipliers * at.row_sizes)
    held = clearly(bound_slacks, at.gradient * at.reach)
    for _ in range(MOST_ROUNDS if model.objective_function is None else 0):
        near_rows, near_bounds = (row_slacks < NEAR) & ~active, (bound_slacks < NEAR) & ~held
        if not (near_rows.any() or near_bounds.any()):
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
    """The rows and bounds that take up what the objective and the active rows leave unbalanced."""
    rows, count = model.rows, len(at.x)
    pulls = at.slopes * np.concatenate(([model.sense], at.multipliers))[rows.entry_row]
    known = pulls * np.concatenate(([True], active))[rows.entry_row]
    left = sum_by(rows.entry_column, known, rows.column_count)
    unbalanced = np.abs(left) > UNBALANCED * sum_by(rows.entry_column, np.abs(known), len(left))
    unbalanced[:count] &= ~held
    unbalanced[count:] = False
    shares = np.where(unbalanced[rows.entry_column], (known - pulls) / left[rows.entry_column], 0.0)
    needed = np.zeros(rows.row_count, bool)
    needed[rows.entry_row[shares > 0.1]] = True
    return needed[1:], unbalanced[:count] & (at.gradient / left[:count] > 0.1)
