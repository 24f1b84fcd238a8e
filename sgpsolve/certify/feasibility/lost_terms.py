"""Terms that rounding hides, where they alone decide whether tight constraints can hold together.

Far enough out, y >= x^2 + 1 and y <= x^2 both hold to rounding. Such constraints are dependent but
for their lost terms, so no short step can make up for those terms.
"""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, marked
from sgpsolve.certify.context import Context
from sgpsolve.certify.feasibility.least_change import least_change
from sgpsolve.certify.point.assessment import Assessment, Assessor
from sgpsolve.certify.point.scales import NEAR_ZERO

LOST = 1e-12
"""A constraint that holds to rounding says little of a term below this share of its size."""
ORDINARY = 1e8
"""A variable beyond this factor of its natural size, either way, is extreme."""
MAGNIFIED, LONGEST_STEP = 1e-6, 1e-2
"""The share of its constraint that the largest lost term is given, and how far a step may go."""
MARGIN = 1e-3
"""The share of its lost terms by which a constraint may still miss."""


def is_extreme(assessor: Assessor, at: Assessment) -> bool:
    """Tell whether some variable is huge, or is tiny although it cannot be 0."""
    sizes = np.abs(at.x) / assessor.scales.natural
    sizes = np.where(assessor.scales.avoids_zero[: len(sizes)], sizes, np.maximum(sizes, 1.0))
    return not 1 / ORDINARY < sizes.min(initial=1.0) <= sizes.max(initial=1.0) < ORDINARY


def small_terms(assessor: Assessor, at: Assessment, share: float) -> Mask:
    """Mark the terms below this share of a constraint that is as tight as that.

    A term is left out if one of its variables may be 0, and nearly is.
    """
    rows, limits = assessor.model.rows, share * at.row_sizes
    limits = np.append(0.0, limits * (np.abs(at.residuals) < limits))
    small: Mask = np.abs(at.terms) < limits[rows.term_row]
    if np.count_nonzero(small):
        is_zero = (np.abs(at.point) < NEAR_ZERO * at.scales) | (at.point == 0)
        small[rows.entry_term[is_zero[rows.entry_column]]] = False
    return small


def hides_conflict(context: Context, at: Assessment) -> bool:
    """Tell whether the constraints cannot hold near this point, once their lost terms count."""
    rows, lost = context.model.rows, small_terms(context.assessor, at, LOST)
    if not (np.count_nonzero(lost) and is_extreme(context.assessor, at)):
        return False
    constants = lost & ~marked(rows.entry_term, rows.term_count)  # the smallest of all, far out
    return any(
        _is_uncorrectable(context, at, rows.row_sums(at.terms * terms)[1:])
        for terms in (lost, constants)
        if terms.any()
    )


def _is_uncorrectable(context: Context, at: Assessment, lost: Floats) -> bool:
    """Magnify the lost terms and the slacks alike, which changes nothing to first order."""
    directions = context.model.directions
    if not ((directions * lost > 0) | (directions == 0) & (lost != 0)).any():
        return False
    factor = MAGNIFIED / np.abs(lost / at.row_sizes).max()
    is_slack = -directions * at.residuals > LOST * at.row_sizes
    residuals = factor * np.where(is_slack, at.residuals, lost)
    margins = MARGIN * factor * np.abs(lost)
    return least_change(context.lifted(at), residuals, margins, LONGEST_STEP) is None
