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
from sgpsolve.core.terms import TermMatrix

BALANCED = 1e-4
"""τ. Engines leave about the tolerance, and a variable on its way somewhere leaves about 1."""
ROOM_IN_LOGS = 1e-2
"""A positive variable should have relative accuracy, so it has room until this near its bound."""
CANCELLING = 1e4
"""Where parts this much larger than the objective cancel, a balance within τ proves little."""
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
        if model.is_signomial:
            unbalanced, fading = _in_large_model(check, at, unbalanced, weights * weighty, beside)
            fading *= np.isinf(room) | (room == x)
    inside = (box.lower < x) & (x < box.upper)
    cancels = (at.pulls * np.abs(x)).max(initial=0.0, where=inside) > CANCELLING * at.objective_size
    needed = not model.is_signomial or bool(unbalanced.any() or cancels or costs.any())
    return Imbalance(needed, not is_large or bool(costs.any()), fading)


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
    """Is some row short by much of its constant, which only far larger terms make look small?

    Far enough out, x >= y + 1 and y >= x both hold to any relative tolerance.
    """
    rows, directions = check.model.rows, check.model.directions
    constants = np.abs(rows.row_sums(at.terms * ~check.evaluator.rows.varies))[1:]
    shortfalls = np.where(directions == 0, np.abs(at.residuals), directions * at.residuals)
    return bool((shortfalls > 0.1 * constants)[constants > 0].any())
