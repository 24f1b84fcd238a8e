"""The system [[H + ρI, J'], [J, -δI]], factored with its inertia, for entries up to about 1."""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Floats, sum_by
from sgpsolve.algebra.ldl import DenseLdl, Factorization, Pattern
from sgpsolve.certify.lifted import Entries

LARGEST_DENSE = 150
"""Up to this order, LAPACK's pivoting costs little, and it resolves far smaller ρ and δ."""
DENSE_REGULARISATION, SPARSE_REGULARISATION = 1e-14, 1e-9
"""δ, which lets dependent rows through. Without pivoting, ρ·δ must not be far below rounding."""
REFINEMENTS = 2


class SaddlePoint:
    def __init__(
        self, size: int, hessian: Entries, rows: int, jacobian: Entries, deadline: float
    ) -> None:
        """`hessian` holds the upper triangle of H. `factor` may raise TimeoutError."""
        self._size, self._rows, self._deadline, order = size, rows, deadline, size + rows
        self._is_dense = order <= LARGEST_DENSE
        self.regularisation = DENSE_REGULARISATION if self._is_dense else SPARSE_REGULARISATION
        diagonal = np.arange(order)
        self._row = np.concatenate((diagonal, hessian.row, jacobian.column))
        self._column = np.concatenate((diagonal, hessian.column, size + jacobian.row))
        corner = np.full(order, -self.regularisation)
        self._values = np.concatenate((corner, hessian.values, jacobian.values))
        pattern = Pattern(order, self._column * order + self._row)
        self._slots = pattern.slots
        self._factors: Factorization = DenseLdl(pattern) if self._is_dense else pattern.sparse()

    def factor(self, shift: float) -> bool:
        """With ρ = shift. True if H + ρI is positive definite on the null space of J."""
        self._values[: self._size] = shift
        if not np.isfinite(self._values).all():
            return False
        self._factors.values[:] = sum_by(self._slots, self._values, len(self._factors.values))
        return self._factors.factor(self._deadline) == self._rows

    def solve(
        self, dual: Floats, primal: Floats, refinements: int = REFINEMENTS
    ) -> tuple[Floats, Floats]:
        right = np.concatenate((dual, primal))
        solution = self._solved(right)
        for _ in range(0 if self._is_dense else refinements):
            solution += self._solved(right - self._times(solution))
        return solution[: self._size], solution[self._size :]

    def _solved(self, right: Floats) -> Floats:
        self._factors.vector[:] = right
        self._factors.solve()
        return np.array(self._factors.vector)

    def _times(self, vector: Floats) -> Floats:
        row, column, values = self._row, self._column, self._values
        mirrored = sum_by(column, values * (row != column) * vector[row], len(vector))
        return sum_by(row, values * vector[column], len(vector)) + mirrored
