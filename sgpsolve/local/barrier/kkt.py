"""The Newton system on one fixed pattern, with its inertia corrected.

    [ H + Σ + δ    J'       G ]
    [ J          -1/(2Kw)     ]
    [ G'                    E ]

The penalty's diagonal lets it factor without pivoting, whatever the rank of J. Each column of G
is the gradient g of one sum in a log row, so that the sum's dense Hessian -y·g·g' is never formed.
Long products get such a column too.
"""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.local.barrier.factorization import factorization
from sgpsolve.local.barrier.functions import Functions

FIRST_SHIFT, SMALLEST_SHIFT, LARGEST_SHIFT = 1e-4, 1e-12, 1e25
NEGLIGIBLE_SHIFT = 1e-6
SHIFT_MEMORY = 2
"""After a failure, this many steps skip δ = 0, which would most likely fail too."""
NEVER_ZERO = 1e-60


class KktSystem:
    def __init__(self, functions: Functions) -> None:
        self.functions = functions
        self.unknowns = functions.size
        self._first_side = self.unknowns + functions.row_count - 1
        hessian, first_long = functions.hessian, self._first_side + len(functions.side_row)
        order = first_long + hessian.long_terms
        self._summed = slice(functions.plain_entries, functions.curved_entries)
        row, column = functions.jacobian_row, functions.jacobian_column
        keys = (
            np.arange(0, order * order, order + 1),
            hessian.column * order + hessian.row,
            np.where(row, (self.unknowns - 1 + row) * order + column, order * order),
            (self._first_side + functions.side_of_entry) * order + column[self._summed],
            (first_long + hessian.long_owner) * order + hessian.long_column,
        )
        self._matrix = factorization(order, np.concatenate(keys))
        self._right = np.zeros(order)
        self._last_shift = 0.0
        self._expect_shift = 0
        self.convex = True
        """Whether the last matrix had the right inertia as it stood."""

    def factor(
        self, diagonal: Floats, compliance: Floats, weights: Floats, pulls: Floats, metric: Floats
    ) -> bool:
        """Factor, making the subproblem's model convex if it is not. False if nothing will.

        `diagonal` is Σ, `compliance` 1/(2Kw), `weights` each row's multiplier, and `pulls` the
        Jacobian's entries times those. δ is a multiple of `metric`.
        """
        functions, self.convex = self.functions, True
        side_weights, curved = functions.side_sign, bool(functions.plain_entries)
        if len(functions.called):
            curved = True
            diagonal[functions.called] += functions.call_curvatures(weights)
        if len(side_weights):
            side_weights = weights[functions.side_row] / functions.side_sign
            concave = side_weights < 0
            if np.count_nonzero(concave):
                if self._matrix.factor(self._load(diagonal, compliance, side_weights, pulls)):
                    return True
                # Dropping a concave sum's curvature is condensing it to a monomial (2.40).
                self.convex = False
                side_weights[concave] = 0.0
                pulls = pulls.copy()
                pulls[self._summed] *= ~concave[functions.side_of_entry]
        negatives = self._load(diagonal, compliance, side_weights, pulls)
        return self._factor_shifted(negatives if curved else None, metric)

    def _load(
        self, diagonal: Floats, compliance: Floats, side_weights: Floats, pulls: Floats
    ) -> int:
        """Set the values, and return the number of negative eigenvalues of a convex model."""
        functions, hessian = self.functions, self.functions.hessian
        entries = [hessian.listed(pulls, functions.divisors), functions.jacobian]
        if not (len(side_weights) or hessian.long_terms):
            self._matrix.load(np.concatenate((diagonal, -compliance, *entries)))
            return len(compliance)
        entries.append(functions.jacobian[self._summed])
        if hessian.long_terms:
            term_weights, vectors = hessian.rank_ones(pulls, functions.divisors)
            side_weights = np.concatenate((side_weights, -term_weights))
            entries.append(vectors)
        border = 1 / (side_weights + NEVER_ZERO)
        self._matrix.load(np.concatenate((diagonal, -compliance, border, *entries)))
        return len(compliance) + int(np.count_nonzero(border < 0))

    def _factor_shifted(self, negatives: int | None, metric: Floats) -> bool:
        """Raise δ from below its last value until the inertia is right."""
        resumed = max(self._last_shift / 3, SMALLEST_SHIFT) if self._last_shift else FIRST_SHIFT
        shift = 0.0
        if self._expect_shift:
            self._expect_shift -= 1
            shift = resumed
            self._matrix.add_to_diagonal(shift * metric)
        while not self._matrix.factor(negatives):
            self._expect_shift = SHIFT_MEMORY
            larger = shift * (8 if self._last_shift else 100) or resumed
            if larger > LARGEST_SHIFT:
                return False
            self._matrix.add_to_diagonal((larger - shift) * metric)
            shift = larger
        self._last_shift = shift or self._last_shift
        self.convex &= shift < NEGLIGIBLE_SHIFT
        return True

    @property
    def error(self) -> float:
        return self._matrix.error

    def solve(self, dual: Floats, primal: Floats, refine: bool) -> tuple[Floats, Floats]:
        """The steps in w and in the multipliers."""
        right, split, end = self._right, self.unknowns, self._first_side
        right[:split], right[split:end] = dual, primal
        solution = self._matrix.solve(right, refine)
        return solution[:split], solution[split:end]
