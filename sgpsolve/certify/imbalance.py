"""Which verified points need the second test, by Newton's method, and which are spared it.

A variable is balanced if the parts of its derivative cancel: |∂L/∂x| <= τ·Σ|parts|. That does not
depend on any unit. If every variable is balanced, or could gain nothing even on the whole way to
its bound, and no cost has faded, a signomial model has no gain for the second test to find.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, marked, sum_by
from sgpsolve.certify.fading import WEIGHTY, faded_terms
from sgpsolve.certify.optimality import Assessment, OptimalityCheck
from sgpsolve.certify.scales import NEAR_ZERO
from sgpsolve.core.operators import IDENTITY
from sgpsolve.core.terms import TermMatrix

BALANCED = 1e-4
"""τ. Engines leave about the tolerance, and a variable on its way somewhere leaves about 1."""
ROOM_IN_LOGS = 1e-2
"""A positive variable should have relative accuracy, so it has room until this near its bound."""
CANCELLING = 1e4
"""Where parts this much larger than the objective cancel, a balance within τ proves little."""
DOUBTFUL, UNROUNDED = 1e-2, 1e-11
"""A miss is doubtful above this share of some term, unless below this share of the largest."""
SMALL_MODEL = 50
"""Constraints. In larger models some remote part commonly fades away or has no effect at all."""


class Imbalance(NamedTuple):
    needs_descent: bool
    may_have_limit: bool
    """Some cost has faded, and could fade further."""
    fading: Floats
    """-1 for a variable that tends to 0, and +1 to infinity, in a remote part of a large model.
    The point is within the tolerance of that limit, so this earns a warning and no more."""


def imbalance(check: OptimalityCheck, at: Assessment, tolerance: float) -> Imbalance:
    model, box, x, gradient = check.model, check.box, at.x, at.gradient
    scales, fading = at.scales[: len(x)], np.zeros(len(x))
    room = np.where(gradient > 0, x - box.lower, box.upper - x)
    has_room = np.abs(gradient) * room > tolerance * at.objective_size
    has_room |= check.scales.avoids_zero[: len(x)] & (room > ROOM_IN_LOGS * scales)
    unbalanced = has_room & (np.abs(gradient) > BALANCED * at.pulls)
    weights, is_large = np.append(model.sense, at.multipliers), len(model.directions) > SMALL_MODEL
    costs = _faded_costs(check, at, weights)
    if is_large and (unbalanced.any() or costs.any()):
        weighty = (
            np.abs(weights) * np.append(at.objective_size, at.row_sizes)
            > WEIGHTY * at.objective_size
        )
        beside = _beside_objective(model.rows) & weighty
        costs &= beside[model.rows.term_row]
        is_open = check.scales.avoids_zero[model.rows.entry_column]
        costs &= marked(model.rows.entry_term[is_open], len(costs))
        if model.is_signomial:
            unbalanced, fading = _in_large_model(check, at, unbalanced, weights * weighty, beside)
            fading *= np.isinf(room) | (room == x)
    inside = (box.lower < x) & (x < box.upper)
    cancels = (at.pulls * np.abs(x)).max(initial=0.0, where=inside) > CANCELLING * at.objective_size
    is_plain = model.is_signomial or (is_large and _has_only_differences(check))
    needed = not is_plain or bool(unbalanced.any() or costs.any() or (cancels and not is_large))
    return Imbalance(needed, not is_large or bool(costs.any()), fading)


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
    may_grow, may_shrink = np.ones((2, len(at.point)), bool)
    may_grow[:count] = np.isinf(np.where(at.x > 0, box.upper, box.lower))
    may_shrink[:count] = (box.lower <= 0) & (box.upper >= 0)
    is_zero = np.abs(at.point) < NEAR_ZERO * at.scales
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
    return unbalanced & ~fades, -np.sign(slopes) * fades


def has_doubtful_row(check: OptimalityCheck, at: Assessment) -> bool:
    """Does some row miss by much of one of its terms, which only far larger ones make look small?

    x + 1e9·y <= 1e9 holds to the tolerance at y = 1 and x = 5.
    """
    rows, misses = check.model.rows, at.row_violations * at.row_sizes
    misses = np.append(0.0, misses * (at.row_violations > UNROUNDED))[rows.term_row]
    doubtful = np.abs(at.terms) * DOUBTFUL < misses
    if doubtful.any():
        is_zero = np.abs(at.point) <= NEAR_ZERO * np.minimum(at.scales, 1.0)
        doubtful[rows.entry_term[is_zero[rows.entry_column]]] = False
    return bool(doubtful.any())
