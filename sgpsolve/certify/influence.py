"""How much each term matters at a point: within its row, and through its row to the objective."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, marked, sum_by
from sgpsolve.certify.boxed import BoxedModel as Model
from sgpsolve.certify.optimality import Assessment

VANISHING = 1e-5
"""A term has vanished when its share of its row is below this."""
WEIGHTY = 1e-4
NEAR_ZERO = 1e-2


class Influence(NamedTuple):
    shares: Floats
    """Each term over its row's size."""
    effects: Floats
    """Each term in the Lagrangian, over the objective's size. Positive ones are a cost."""
    weighty: Mask
    """Terms of the objective, and of the rows that it is sensitive to."""
    vanished: Mask
    """Weighty terms that are negligible, though not for a variable that may be zero."""


def influence(model: Model, at: Assessment) -> Influence:
    rows = model.rows
    sizes = np.concatenate(([at.objective_size], at.row_sizes))
    weights = np.concatenate(([model.sense], at.multipliers)) * sizes / at.objective_size
    signed_shares = at.terms / sizes[rows.term_row]
    shares, term_weights = np.abs(signed_shares), weights[rows.term_row]
    weighty = np.abs(term_weights) > WEIGHTY
    vanished = weighty & (shares < VANISHING)
    if vanished.any():
        vanished &= marked(rows.entry_term, rows.term_count)
        vanished &= ~_zero_by_right(model, at)
    return Influence(shares, signed_shares * term_weights, weighty, vanished)


def _zero_by_right(model: Model, at: Assessment) -> Mask:
    """The terms that are small because variables that may be zero nearly are."""
    rows, may_be_zero = model.rows, ~model.positive
    if model.intermediates is not None:
        may_be_zero = np.append(
            may_be_zero, model.intermediates.where(lambda row: not row.is_positive)
        )
    reach = np.append(at.reach, np.maximum(np.abs(at.point[len(at.x) :]), 1.0))
    logs = np.log(np.maximum(np.abs(at.point) / reach, 1e-300)) * may_be_zero
    parts = np.maximum(rows.exponents, 0.0) * logs[rows.entry_column]
    near_zero: Mask = sum_by(rows.entry_term, parts, rows.term_count) < np.log(NEAR_ZERO)
    return near_zero
