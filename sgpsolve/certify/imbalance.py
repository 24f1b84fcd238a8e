"""Which verified points need the second test, by Newton's method, and which are spared it.

A variable is balanced if the parts of its derivative cancel: |∂L/∂x| <= τ·Σ|parts|, where τ is
`measures.BALANCED`. That does not depend on any unit. If every variable is balanced, or could gain
nothing even on the whole way to its bound, and no cost has faded, a signomial model has no gain for
the second test to find.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, marked, sum_by
from sgpsolve.certify.fading import FADED, WEIGHTY, faded_terms
from sgpsolve.certify.measures import has_small_cost, mark_unbalanced, misses_by_a_term
from sgpsolve.certify.optimality import Assessment, OptimalityCheck
from sgpsolve.certify.scales import NEAR_ZERO
from sgpsolve.core.operators import IDENTITY
from sgpsolve.core.terms import TermMatrix

CANCELLING = 1e4
"""Where parts this much larger than the objective cancel, a balance within τ proves little."""
FEW_CONSTRAINTS = 50
"""Constraints. In larger models some remote part commonly fades away or has no effect at all."""


class Imbalance(NamedTuple):
    needs_descent: bool
    may_have_limit: bool
    """Some cost has faded, and could fade further."""
    fading: Floats
    """-1 for a variable that tends to 0, and +1 to infinity, in a remote part of a large model.
    The point is within the tolerance of that limit, so this earns a warning and no more."""


def imbalance(check: OptimalityCheck, at: Assessment, tolerance: float) -> Imbalance:
    model, unbalanced = check.model, np.empty(len(at.x), bool)
    fading: Floats = np.zeros(len(at.x))
    strongest = mark_unbalanced(at, check.box, check.scales.avoids_zero, tolerance, unbalanced)
    weights = np.concatenate(([model.sense], at.multipliers))
    costs, is_large = _faded_costs(check, at, weights), len(model.directions) > FEW_CONSTRAINTS
    if is_large and (unbalanced.any() or costs.any()):
        sizes = np.concatenate(([at.objective_size], at.row_sizes))
        weighty = np.abs(weights) * sizes > WEIGHTY * at.objective_size
        beside = _beside_objective(model.rows) & weighty
        costs &= beside[model.rows.term_row]
        is_open = check.scales.avoids_zero[model.rows.entry_column]
        costs &= marked(model.rows.entry_term[is_open], len(costs))
        if model.is_signomial:
            unbalanced, fading = _in_large_model(check, at, unbalanced, weights * weighty, beside)
    cancels, has_faded = strongest > CANCELLING * at.objective_size, bool(np.count_nonzero(costs))
    is_plain = model.is_signomial or (is_large and _has_only_differences(check))
    needed = not is_plain or has_faded or bool(np.count_nonzero(unbalanced))
    return Imbalance(needed or (cancels and not is_large), not is_large or has_faded, fading)


def _has_only_differences(check: OptimalityCheck) -> bool:
    """Would the model be a signomial, if its differences were multiplied out?"""
    parts, evaluator = check.model.intermediates, check.evaluator
    if parts is None or check.model.objective_function is not None:
        return False
    is_raised = (evaluator.under_root | evaluator.dividing)[evaluator.count :].any()
    return parts.operators == (IDENTITY,) and not is_raised


def _faded_costs(check: OptimalityCheck, at: Assessment, weights: Floats) -> Mask:
    """Among the model's own rows. A term is left out if a variable that may be 0 is nearly so."""
    rows, box, count = check.model.rows, check.box, len(at.x)
    is_zero = np.abs(at.point) < NEAR_ZERO * at.scales
    if not has_small_cost(check.evaluator.rows.termwise, at, weights, is_zero, FADED):
        return np.zeros(rows.term_count, bool)
    may_grow, may_shrink = np.ones((2, len(at.point)), bool)
    may_grow[:count] = np.isinf(np.where(at.x > 0, box.upper, box.lower))
    may_shrink[:count] = (box.lower <= 0) & (box.upper >= 0)
    terms = at.terms * ~marked(rows.entry_term[is_zero[rows.entry_column]], rows.term_count)
    return faded_terms(rows, terms, weights, at.objective_size, may_grow, may_shrink).costs


def _beside_objective(rows: TermMatrix) -> Mask:
    """The objective, and the rows that have one of its variables."""
    in_objective = marked(rows.entry_column[rows.entry_row == 0], rows.column_count)
    return marked(rows.entry_row[in_objective[rows.entry_column]], rows.row_count)


def _in_large_model(
    check: OptimalityCheck, at: Assessment, unbalanced: Mask, weights: Floats, beside: Mask
) -> tuple[Mask, Floats]:
    """Leave out the variables that no weighty row pulls on, and set the fading ones apart."""
    rows, count = check.model.rows, len(at.x)
    parts = at.slopes * weights[rows.entry_row]
    slopes, pulls = (sum_by(rows.entry_column, part, count) for part in (parts, np.abs(parts)))
    unbalanced = unbalanced & (np.abs(slopes) > 0.5 * pulls) & (slopes * at.gradient > 0)
    # Terms that shrink as they are followed downhill have positive curvature in ln|x|.
    shrinking = sum_by(rows.entry_column, parts * rows.exponents, count) * at.x > 0
    remote = ~marked(rows.entry_column[beside[rows.entry_row]], count)
    fades = unbalanced & shrinking & remote & check.box.positive
    room = np.where(at.gradient > 0, at.x - check.box.lower, check.box.upper - at.x)
    return unbalanced & ~fades, -np.sign(slopes) * fades * (np.isinf(room) | (room == at.x))


def has_doubtful_row(check: OptimalityCheck, at: Assessment) -> bool:
    """Does some row miss by much of one of its terms, which only far larger ones make look small?

    x + 1e9·y <= 1e9 holds to the tolerance at y = 1 and x = 5.
    """
    return misses_by_a_term(check.evaluator.rows.termwise, at, NEAR_ZERO)
