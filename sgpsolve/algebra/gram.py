"""The sparse matrix B'B + D, for least squares whose answer is only a guide."""

from __future__ import annotations

import math

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices, pairs_within, sum_by
from sgpsolve.algebra.ldl import SINGULAR, Pattern, SparseFactorization

ROUGH, MOST_ITERATIONS = 1e-3, 100
"""Conjugate gradients stop at this relative residual, or at the cost of a cheap factorisation."""


class Gram:
    def __init__(self, row: Indices, column: Indices, values: Floats, diagonal: Floats) -> None:
        """Within a row of B, columns must be in order."""
        order, size = row.argsort(kind="stable"), len(diagonal)
        first, second = (order[places] for places in pairs_within(row[order]))
        keys = np.concatenate((column[second] * size + column[first], np.arange(size) * (size + 1)))
        self._pattern = Pattern(size, keys)
        products = np.concatenate((values[first] * values[second], diagonal))
        self._values = sum_by(self._pattern.slots, products, len(self._pattern.rows))

    def factored(self) -> SparseFactorization | None:
        """None at a zero pivot, or if the factors would fill in so much as to be costly."""
        if not self._pattern.is_cheap():
            return None
        factors = self._pattern.sparse()
        factors.values[:-1] = self._values
        return None if factors.factor(math.inf) == SINGULAR else factors

    def solve(self, right: Floats) -> Floats:
        """Exactly where that is cheap, and otherwise roughly."""
        if (factors := self.factored()) is not None:
            factors.vector[:] = right
            factors.solve()
            return factors.vector
        from scipy.sparse import diags_array
        from scipy.sparse.linalg import cg

        upper = self._pattern.upper_triangle(self._values)
        diagonal = upper.diagonal()
        matrix, jacobi = upper + upper.T - diags_array(diagonal), diags_array(1 / diagonal)
        solution: Floats = cg(matrix, right, rtol=ROUGH, maxiter=MOST_ITERATIONS, M=jacobi)[0]
        return solution
