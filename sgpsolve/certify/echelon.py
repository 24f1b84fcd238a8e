"""Equalities combined so that their large terms cancel exactly, and what they say of traces shows.

Beside w = 2, both w + h == 2 and w + 2·o == 2 hold to rounding whatever the traces h and o are.
Their difference is h == 2·o. Gaussian elimination on the terms, largest first, finds such rows. In
chemistry this is the choice of the major species as the basis.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.certify.optimality import Assessment, OptimalityCheck
from sgpsolve.certify.resolution import HIDDEN, hidden_terms
from sgpsolve.core.terms import TermMatrix
from sgpsolve.core.tolerances import ROUNDING


class Echelon(NamedTuple):
    check: OptimalityCheck
    """On an equivalent model, with the same variables and as many rows."""
    combination: Floats
    """Its constraints are this matrix times the original ones."""


def echelon_form(check: OptimalityCheck, at: Assessment) -> Echelon | None:
    """None if no combination of the equalities is much smaller than they are at this point."""
    model, equalities = check.model, np.flatnonzero(check.model.directions == 0)
    if (
        len(equalities) < 2
        or not np.isin(model.rows.term_row[hidden_terms(check, at)] - 1, equalities).any()
    ):
        return None
    rows = model.rows.to_rows()
    products = list(dict.fromkeys(powers for i in equalities for powers in rows[i + 1]))
    coefficients = np.array(
        [[rows[i + 1].get(powers, 0.0) for powers in products] for i in equalities]
    )
    values = np.abs(
        TermMatrix.from_rows([{p: 1.0} for p in products], len(at.point)).values(at.point)
    )
    reduced, factors = _eliminated(coefficients, values)
    sizes = np.abs(reduced * values).max(axis=1)
    revealed = (sizes > 0) & (sizes < HIDDEN * at.row_sizes[equalities])
    if not revealed.any():
        return None
    combination = np.eye(len(model.directions))
    for i, row, weights in zip(
        equalities[revealed], reduced[revealed], factors[revealed], strict=True
    ):
        rows[i + 1] = {powers: c for powers, c in zip(products, row.tolist(), strict=True) if c}
        combination[i, equalities] = weights
    equivalent = replace(model, rows=TermMatrix.from_rows(rows, len(at.point)), multiply_out=None)
    return Echelon(OptimalityCheck(equivalent, check.box), combination)


def _eliminated(coefficients: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Each row in turn removes its largest term from the rows after it, so no term ever grows."""
    reduced, factors, sizes = coefficients.copy(), np.eye(len(coefficients)), np.abs(coefficients)
    for i, row in enumerate(reduced):
        pivot = int(np.abs(row * values).argmax())
        if row[pivot] * values[pivot]:
            multiples = reduced[i + 1 :, [pivot]] / row[pivot]
            reduced[i + 1 :] -= multiples * row
            factors[i + 1 :] -= multiples * factors[i]
            sizes[i + 1 :] += np.abs(multiples) * sizes[i]
            reduced[np.abs(reduced) < ROUNDING * sizes] = 0.0
    return reduced, factors
