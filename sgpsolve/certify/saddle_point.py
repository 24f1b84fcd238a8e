"""The system [[H + ρI, J'], [J, -δI]], factored with its inertia, for entries up to about 1."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.linalg.lapack import dsytrf, dsytrs

from sgpsolve.algebra.arrays import Floats, sum_by
from sgpsolve.certify.lifted import Entries

LARGEST_DENSE = 200
"""Up to this order, LAPACK's pivoting costs little, and it resolves far smaller ρ and δ."""
DENSE_REGULARISATION, SPARSE_REGULARISATION = 1e-14, 1e-9
"""δ, which lets dependent rows through. Without pivoting, ρ·δ must not be far below rounding."""
REFINEMENTS = 2


class SaddlePoint:
    def __init__(self, size: int, hessian: Entries, rows: int, jacobian: Entries) -> None:
        """`hessian` holds the upper triangle of H."""
        self._size, self._rows, order = size, rows, size + rows
        self.is_dense = order <= LARGEST_DENSE
        self.regularisation = DENSE_REGULARISATION if self.is_dense else SPARSE_REGULARISATION
        diagonal = np.arange(order)
        self._row = np.concatenate((diagonal, hessian.row, jacobian.column))
        self._column = np.concatenate((diagonal, hessian.column, size + jacobian.row))
        corner = np.full(order, -self.regularisation)
        self._values = np.concatenate((corner, hessian.values, jacobian.values))
        self._factors: Any = None

    def factor(self, shift: float) -> bool:
        """With ρ = shift. True if H + ρI is positive definite on the null space of J."""
        self._values[: self._size] = shift
        if not np.isfinite(self._values).all():
            return False
        return (self._factor_dense() if self.is_dense else self._factor_sparse()) == self._rows

    def solve(
        self, dual: Floats, primal: Floats, refinements: int = REFINEMENTS
    ) -> tuple[Floats, Floats]:
        right = np.concatenate((dual, primal))
        if self.is_dense:
            solution = dsytrs(*self._factors, right)[0]
        else:
            solution = self._factors.solve(right)
            for _ in range(refinements):
                solution += self._factors.solve(right - self._times(solution))
        return solution[: self._size], solution[self._size :]

    def _factor_dense(self) -> int:
        order = self._size + self._rows
        matrix = sum_by(self._column * order + self._row, self._values, order * order)
        factors, swaps, failed = dsytrf(matrix.reshape(order, order).T)
        self._factors, paired = (factors, swaps), swaps < 0
        # Each two-by-two pivot, marked by two negative swaps, has one negative eigenvalue.
        either = np.count_nonzero((factors.diagonal() < 0) | paired)
        return -1 if failed else int(either - np.count_nonzero(paired) // 2)

    def _factor_sparse(self) -> int:
        import qdldl
        from scipy.sparse import csc_matrix

        order = self._size + self._rows
        self._upper = csc_matrix((self._values, (self._row, self._column)), (order, order))
        try:
            self._factors = qdldl.Solver(self._upper, upper=True)
        except RuntimeError:  # a zero pivot
            return -1
        return int(np.count_nonzero(self._factors.factors()[1] < 0))

    def _times(self, vector: Floats) -> Floats:
        upper = self._upper
        product: Floats = upper @ vector + upper.T @ vector - upper.diagonal() * vector
        return product
