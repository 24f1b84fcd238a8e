"""Which points that meet the first-order conditions need Newton's method as well.

A variable is balanced if the parts of its derivative cancel: |∂L/∂x| <= τ·Σ|parts|, where τ is
`measures.BALANCED`. That depends on no unit. If every variable is balanced, or could gain nothing
even on the whole way to its bound, Newton's method has nothing to find in a polynomial or
signomial model.

A variable is *remote* if it shares no constraint with a variable of the objective. Detailed
models commonly have remote variables with no effect, or which tend to 0, such as the weight of a
part that turns out not to be needed. These earn a warning, and do not make the model unbounded.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Mask, marked, sum_by
from sgpsolve.certify.context import Context
from sgpsolve.certify.point.assessment import Assessment, Assessor
from sgpsolve.certify.point.measures import mark_unbalanced
from sgpsolve.core.model import Model
from sgpsolve.core.operators import IDENTITY

CANCELLING = 1e4
"""Where parts this much larger than the objective cancel, a balance within τ proves little."""


class Balance(NamedTuple):
    needs_newton: bool
    vanishing: Mask
    """The remote variables that tend to 0."""


def balance(context: Context, at: Assessment) -> Balance:
    assessor, tolerance = context.assessor, context.tolerance
    model, (unbalanced, vanishing) = assessor.model, np.zeros((2, len(at.x)), bool)
    largest = mark_unbalanced(at, assessor.box, assessor.scales.avoids_zero, tolerance, unbalanced)
    if model.is_signomial and np.count_nonzero(unbalanced):
        problem = context.lifted(at)
        unbalanced &= problem.influential(problem.start, problem.weights)
        is_settled = unbalanced & _remote_and_shrinking(assessor, at)
        unbalanced &= ~is_settled
        vanishing = is_settled & (at.gradient > 0) & (assessor.box.lower == 0)
    cancels = largest > CANCELLING * at.objective_size
    return Balance(
        cancels or not _is_signomial_when_expanded(model) or bool(unbalanced.any()), vanishing
    )


def rows_near_objective(model: Model) -> Mask:
    """Mark the objective, and the constraints that have one of its columns."""
    rows = model.rows
    in_objective = marked(rows.entry_column[rows.entry_row == 0], rows.column_count)
    return marked(rows.entry_row[in_objective[rows.entry_column]], rows.row_count)


def _is_signomial_when_expanded(model: Model) -> bool:
    if (parts := model.intermediates) is None or model.objective_function is not None:
        return model.is_signomial
    is_raised = (model.under_root | model.dividing)[model.variable_count :].any()
    return parts.operators == (IDENTITY,) and not is_raised


def _remote_and_shrinking(assessor: Assessor, at: Assessment) -> Mask:
    """Mark the remote variables whose terms shrink as they go downhill, toward 0 or a bound."""
    model, box, count, rows = assessor.model, assessor.box, len(at.x), assessor.model.rows
    remote = ~marked(rows.entry_column[rows_near_objective(model)[rows.entry_row]], count)
    parts = at.slopes * np.append(model.sense, at.multipliers)[rows.entry_row]
    shrinks = sum_by(rows.entry_column, parts * rows.exponents, count) > 0  # curvature in ln x
    settled: Mask = remote & shrinks & box.positive & ((at.gradient > 0) | (box.upper < np.inf))
    return settled
