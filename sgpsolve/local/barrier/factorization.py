"""LDL' of a symmetric matrix whose pattern is fixed, with its number of negative eigenvalues."""

from __future__ import annotations

from typing import Any

import numpy as np
import qdldl
from scipy.linalg.lapack import dsytrf, dsytrs
from scipy.sparse import csc_matrix

from sgpsolve.algebra.arrays import Floats, Indices, distinct, sum_by
from sgpsolve.local.barrier.vectors import largest_magnitude

LARGEST_DENSE = 80
"""Up to this order LAPACK factors the whole matrix sooner than qdldl can report its pivots."""
REFINEMENTS = 2
ACCURATE = 1e-9


def factorization(order: int, keys: Indices) -> DenseLdl | SparseLdl:
    """A key is `column * order + row` in the upper triangle; `order**2` marks a value to ignore.

    The first `order` keys are the diagonal. Values given for one key more than once are added.
    """
    return DenseLdl(order, keys) if order <= LARGEST_DENSE else SparseLdl(order, keys)


class DenseLdl:
    def __init__(self, order: int, keys: Indices) -> None:
        self.order, self._keys, self.error = order, keys, 0.0

    def load(self, values: Floats) -> None:
        self._flat = sum_by(self._keys, values, self.order**2)[: self.order**2]

    def add_to_diagonal(self, amounts: Floats) -> None:
        self._flat[: len(amounts) * (self.order + 1) : self.order + 1] += amounts

    def factor(self, negatives: int | None) -> bool:
        """Does it factor, with this many negative eigenvalues? None takes any number."""
        self._factors, self._swaps, failed = dsytrf(self._flat.reshape(self.order, self.order).T)
        if failed or negatives is None:
            return not failed
        # Each two-by-two pivot, marked by two negative swaps, has one negative eigenvalue.
        paired = self._swaps < 0
        either = np.count_nonzero((self._factors.diagonal() < 0) | paired)
        return bool(either - np.count_nonzero(paired) // 2 == negatives)

    def solve(self, right: Floats, refine: bool) -> Floats:
        """Pivoting makes refinement needless."""
        solution: Floats = dsytrs(self._factors, self._swaps, right)[0]
        return solution


class SparseLdl:
    def __init__(self, order: int, keys: Indices) -> None:
        self.order = order
        keys, self._slots = distinct(keys)
        self._columns, self._rows = np.divmod(keys[keys < order**2], order)
        self._diagonal = self._slots[:order]
        starts = self._columns.searchsorted(np.arange(order + 1))
        self._matrix = csc_matrix((np.zeros(len(self._rows)), self._rows, starts), (order, order))
        self._solver: Any = None
        self.error = 0.0
        """Relative, of the last solution that was checked."""

    def load(self, values: Floats) -> None:
        self._matrix.data = np.bincount(self._slots, values)[: len(self._rows)]

    def add_to_diagonal(self, amounts: Floats) -> None:
        self._matrix.data[self._diagonal[: len(amounts)]] += amounts

    def factor(self, negatives: int | None) -> bool:
        if self._solver is not None:
            self._solver.update(self._matrix, upper=True)
        else:
            try:
                self._solver = qdldl.Solver(self._matrix, upper=True)
            except RuntimeError:  # a zero pivot
                return False
        if negatives is None:
            return True
        pivots = self._solver.factors()[1]
        return bool(
            np.count_nonzero(pivots < 0) == negatives and np.count_nonzero(pivots) == self.order
        )

    def solve(self, right: Floats, refine: bool) -> Floats:
        solution: Floats = self._solver.solve(right)
        for _ in range(REFINEMENTS if refine else 0):
            error = right - self._product(solution)
            self.error = largest_magnitude(error) / (largest_magnitude(right) + 1e-300)
            if self.error <= ACCURATE:
                break
            solution += self._solver.solve(error)
        return solution

    def _product(self, vector: Floats) -> Floats:
        data = self._matrix.data
        upper = np.bincount(self._rows, data * vector[self._columns], self.order)
        lower = np.bincount(self._columns, data * vector[self._rows], self.order)
        product: Floats = upper + lower - data[self._diagonal] * vector
        return product
