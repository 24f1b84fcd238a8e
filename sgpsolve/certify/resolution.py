"""Terms that a relative tolerance cannot see, where they alone tell two tight rows apart.

Far enough out, y >= x^2 + 1 and y <= x^2 both hold to rounding. Such rows are dependent but for
their hidden terms. Multiplying all of those by one factor keeps what the rows say about them, and
makes it visible.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, sum_by
from sgpsolve.certify.descent import THOROUGH, descend
from sgpsolve.certify.lifted import LiftedProblem
from sgpsolve.certify.optimality import Assessment, OptimalityCheck
from sgpsolve.certify.scales import NEAR_ZERO

HIDDEN = 1e-6
"""A term below this share of its row passes the check whatever its value."""
UNRESOLVED = 1e-11
"""Below this share, a row that holds to rounding still says little of the term."""
VISIBLE = 1e-5
"""The share that the largest is given. It is far above rounding, and changes little else."""
DEPENDENT = 1e-5
"""The least singular value of the rows' Jacobian, each row scaled to 1."""
STAYED = 1e-2
"""Rows that can hold do so within this relative change of their size. Others escape outwards."""


def hidden_terms(check: OptimalityCheck, at: Assessment, share: float = HIDDEN) -> Mask:
    """Those of the tight constraints, apart from terms in a variable that is 0 by right."""
    rows = check.model.rows
    sizes = np.append(0.0, at.row_sizes * (np.abs(at.residuals) < VISIBLE * at.row_sizes))
    hidden: Mask = np.abs(at.terms) < share * sizes[rows.term_row]
    if hidden.any():
        is_zero = (np.abs(at.point) < NEAR_ZERO * at.scales) | (at.point == 0)
        hidden[rows.entry_term[is_zero[rows.entry_column]]] = False
    return hidden


def hides_conflict(
    check: OptimalityCheck, at: Assessment, tolerance: float, deadline: float
) -> bool:
    """Can the rows not be made to hold near this point, once their hidden terms are visible?"""
    hidden = hidden_terms(check, at, UNRESOLVED)
    if not (hidden.any() and _has_dependent_rows(check, at, deadline)):
        return False
    constants = hidden & ~check.evaluator.rows.varies  # far out, these are the smallest of all
    return any(
        _fails(check, at, terms, tolerance, deadline)
        for terms in (hidden, constants)
        if terms.any()
    )


def _fails(
    check: OptimalityCheck, at: Assessment, hidden: Mask, tolerance: float, deadline: float
) -> bool:
    rows = check.model.rows
    shares = np.abs(at.terms[hidden]) / at.row_sizes[rows.term_row[hidden] - 1]
    larger = replace(
        rows, coefficients=rows.coefficients * np.where(hidden, VISIBLE / shares.max(), 1)
    )
    magnified = OptimalityCheck(replace(check.model, rows=larger, multiply_out=None), check.box)
    there = magnified.assess(at.x, at.multipliers)
    end = descend(
        magnified, there, tolerance, THOROUGH._replace(steps=0), deadline, seeks_limit=False
    ).end
    return end is None or bool(
        (end.row_sizes > (1 + STAYED) * at.row_sizes)[rows.term_row[hidden] - 1].any()
    )


def _has_dependent_rows(check: OptimalityCheck, at: Assessment, deadline: float) -> bool:
    problem = LiftedProblem(check, deadline)
    point, matrix = problem.from_assessment(at)[0], problem.matrix
    tight = problem.is_equality | (np.abs(point.rows) < VISIBLE * point.sizes)
    tight[0] = False
    free = (problem.lower < point.z) & (point.z < problem.upper)
    slopes: Floats = point.slopes * free[matrix.entry_column]
    places, shape = matrix.entry_row * len(free) + matrix.entry_column, (len(tight), len(free))
    jacobian = (sum_by(places, slopes, shape[0] * shape[1]).reshape(shape) / point.sizes[:, None])[
        tight
    ]
    if len(jacobian) > len(free) or not np.isfinite(jacobian).all():
        return len(jacobian) > len(free)
    return bool(np.linalg.svd(jacobian, compute_uv=False).min(initial=1.0) < DEPENDENT)
