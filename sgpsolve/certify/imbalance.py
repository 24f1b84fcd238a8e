"""Which verified points need the second test, by Newton's method, and which are spared it.

A variable is balanced if the parts of its derivative cancel: |∂L/∂x| <= τ·Σ|parts|. That does not
depend on any unit. If every variable is balanced, or could gain nothing even on the whole way to
its bound, a signomial model has no gain for the second test to find.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, marked, sum_by
from sgpsolve.certify.optimality import Assessment, OptimalityCheck

BALANCED = 1e-4
"""τ. Engines leave about the tolerance, and a variable on its way somewhere leaves about 1."""
ROOM_IN_LOGS = 1e-2
"""A positive variable should have relative accuracy, so it has room until this near its bound."""
CANCELLING = 1e4
"""Where parts this much larger than the objective cancel, a balance within τ proves little."""
SMALL_MODEL = 50
"""Constraints. In larger models some remote part commonly fades away or has no effect at all."""
WEIGHTY = 1e-6
"""There, a row matters if a relative change in it changes the objective by this share as much."""


class Imbalance(NamedTuple):
    needs_descent: bool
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
    if len(model.directions) > SMALL_MODEL and model.is_signomial and unbalanced.any():
        unbalanced, fading = _in_large_model(check, at, unbalanced, room)
    inside = (box.lower < x) & (x < box.upper)
    cancels = (at.pulls * np.abs(x)).max(initial=0.0, where=inside) > CANCELLING * at.objective_size
    return Imbalance(not model.is_signomial or bool(unbalanced.any() or cancels), fading)


def _in_large_model(
    check: OptimalityCheck, at: Assessment, unbalanced: Mask, room: Floats
) -> tuple[Mask, Floats]:
    """Leave out the variables that no weighty row pulls on, and set the fading ones apart."""
    model, rows, count = check.model, check.model.rows, len(at.x)
    weights = np.concatenate(([model.sense], at.multipliers))
    weighty = (
        np.abs(weights) * np.append(at.objective_size, at.row_sizes) > WEIGHTY * at.objective_size
    )
    parts = at.slopes * (weights * weighty)[rows.entry_row]
    slopes, pulls = (sum_by(rows.entry_column, part, count) for part in (parts, np.abs(parts)))
    unbalanced = unbalanced & (np.abs(slopes) > 0.5 * pulls) & (slopes * at.gradient > 0)
    # Terms that shrink as they are followed downhill have positive curvature in ln|x|.
    shrinking = sum_by(rows.entry_column, parts * rows.exponents, count) * at.x > 0
    in_objective = marked(rows.entry_column[rows.entry_row == 0], count)
    beside = marked(rows.entry_row[in_objective[rows.entry_column]], rows.row_count)
    remote = ~marked(rows.entry_column[(beside & weighty)[rows.entry_row]], count)
    fades = unbalanced & shrinking & remote & check.box.positive
    is_open = np.isinf(room) | (room == at.x)
    return unbalanced & ~fades, -np.sign(slopes) * (fades & is_open)


def has_doubtful_row(check: OptimalityCheck, at: Assessment) -> bool:
    """Is some row short by much of its constant, which only far larger terms make look small?

    Far enough out, x >= y + 1 and y >= x both hold to any relative tolerance.
    """
    rows, directions = check.model.rows, check.model.directions
    constants = np.abs(rows.row_sums(at.terms * ~check.evaluator.rows.varies))[1:]
    shortfalls = np.where(directions == 0, np.abs(at.residuals), directions * at.residuals)
    return bool((shortfalls > 0.1 * constants)[constants > 0].any())
