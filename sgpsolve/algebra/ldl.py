"""LDL' of a symmetric matrix whose pattern is fixed, with its number of negative eigenvalues.

The compiled build uses its own code. The NumPy build, which would interpret that code a
hundred times slower, uses qdldl.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from time import perf_counter
from typing import Any, Protocol

import numpy as np
from scipy.linalg.lapack import dsytrf, dsytrs

from sgpsolve.algebra.arrays import Floats, Indices, distinct
from sgpsolve.algebra.build import IS_COMPILED
from sgpsolve.algebra.columnwise import ColumnwiseLdl
from sgpsolve.algebra.ordering import minimum_degree_order
from sgpsolve.algebra.supernodal import SupernodalLdl
from sgpsolve.algebra.supernodes import Supernodes

SINGULAR = -1
LARGEST_QUICK = 1500
"""Up to this order even a full matrix takes qdldl under a second, so nothing need interrupt it."""
LINEAR_WORK, BRIEF_WORK = 100, 1e8
"""Multiplications: for each entry, about an iterative method's cost; and a tenth of a second."""


class Factorization(Protocol):
    @property
    def values(self) -> Floats:
        """To fill before `factor`: one for each entry of the pattern, and a spare at the end."""

    @property
    def vector(self) -> Floats:
        """The right-hand side before `solve`, and the solution after it."""

    def factor(self, deadline: float) -> int:
        """The number of negative eigenvalues, or SINGULAR. Past the deadline, a TimeoutError."""

    def solve(self) -> None: ...


class SparseFactorization(Factorization, Protocol):
    def pivots(self) -> Floats:
        """D, in the matrix's own order."""


class Pattern:
    """An upper triangle in column order, with its ordering and symbolic factorisation.

    A key is `column * order + row`, or `order**2` for a value to ignore. Keys may repeat, and must
    cover the diagonal. `slots` gives each key's place in a factorisation's `values`.
    """

    def __init__(self, order: int, keys: Indices) -> None:
        self.order = order
        keys, self.slots = distinct(keys)
        self.columns, self.rows = np.divmod(keys[: keys.searchsorted(order * order)], order)
        self._supernodes: Supernodes | None = None

    def supernodes(self) -> Supernodes:
        if self._supernodes is None:
            pivots = minimum_degree_order(self.order, self.rows, self.columns)
            self._supernodes = Supernodes(pivots, self.rows, self.columns)
        return self._supernodes

    def sparse(self) -> SparseFactorization:
        """Without pivoting, so for matrices that are quasi-definite or nearly."""
        if not IS_COMPILED:
            return QdldlLdl(self)
        pattern = self.supernodes()
        return ColumnwiseLdl(pattern) if pattern.is_thin else SupernodalLdl(pattern)

    def upper_triangle(self, values: Floats) -> Any:
        """As a SciPy matrix."""
        from scipy.sparse import csc_matrix

        starts = self.columns.searchsorted(np.arange(self.order + 1))
        return csc_matrix((values, self.rows, starts), (self.order, self.order))

    def is_cheap(self) -> bool:
        """Would a sparse factorisation take linear work, or else well under a second?"""
        linear = LINEAR_WORK * len(self.rows)
        if IS_COMPILED:
            return self.supernodes().multiplications <= linear + BRIEF_WORK
        if self.order <= LARGEST_QUICK:
            return True
        return _envelope_multiplications(self) <= linear + 10 * BRIEF_WORK  # as it overestimates


class DenseLdl:
    """LAPACK's factorisation with Bunch-Kaufman pivoting, which is stable for any matrix."""

    def __init__(self, pattern: Pattern) -> None:
        self.values: Floats = np.zeros(len(pattern.rows) + 1)
        self.vector: Floats = np.zeros(pattern.order)
        self._places = pattern.columns * pattern.order + pattern.rows
        self._flat = np.zeros(pattern.order**2)
        self._matrix = self._flat.reshape(pattern.order, pattern.order).T

    def factor(self, deadline: float) -> int:
        self._flat[self._places] = self.values[:-1]
        self._factors, self._swaps, failed = dsytrf(self._matrix)
        if failed:
            return SINGULAR
        # Each two-by-two pivot, marked by two negative swaps, has one negative eigenvalue.
        paired = self._swaps < 0
        either = np.count_nonzero((self._factors.diagonal() < 0) | paired)
        return int(either - np.count_nonzero(paired) // 2)

    def solve(self) -> None:
        self.vector[:] = dsytrs(self._factors, self._swaps, self.vector)[0]


class QdldlLdl:
    def __init__(self, pattern: Pattern) -> None:
        self.values: Floats = np.zeros(len(pattern.rows) + 1)
        self.vector: Floats = np.zeros(pattern.order)
        self._matrix = pattern.upper_triangle(self.values[:-1])
        self._solver: Any = None

    def factor(self, deadline: float) -> int:
        self._matrix.data = self.values[:-1].copy()
        solver, self._solver = self._solver, None  # one that is abandoned must not be used again
        if len(self.vector) <= LARGEST_QUICK:
            self._solver = self._refactored(solver)
        else:
            self._solver = _interruptibly(lambda: self._refactored(solver), deadline)
        if self._solver is None:
            return SINGULAR
        # At a zero pivot, update() stops without a word, and leaves the later factors stale.
        _, self._pivots, self._order = self._solver.factors()
        usable = self._pivots.all() and math.isfinite(self._pivots.sum())
        return int(np.count_nonzero(self._pivots < 0)) if usable else SINGULAR

    def _refactored(self, solver: Any) -> Any:
        import qdldl

        if solver is not None:
            solver.update(self._matrix, upper=True)
            return solver
        try:
            return qdldl.Solver(self._matrix, upper=True)
        except RuntimeError:  # a zero pivot
            return None

    def pivots(self) -> Floats:
        pivots = np.empty(len(self._pivots))
        pivots[self._order] = self._pivots
        return pivots

    def solve(self) -> None:
        self.vector[:] = self._solver.solve(self.vector)


def _interruptibly(work: Callable[[], Any], deadline: float) -> Any:
    """qdldl cannot be stopped, but it releases the GIL, so it can be left behind in a thread."""
    results = []
    thread = threading.Thread(target=lambda: results.append(work()), daemon=True)
    thread.start()
    while thread.is_alive():
        thread.join(0.1)
        if thread.is_alive() and perf_counter() > deadline:
            raise TimeoutError
    return results[0] if results else None


def _envelope_multiplications(pattern: Pattern) -> float:
    """The work in a narrow-band order, which minimum degree seldom exceeds. Dense rows go last."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    degrees = np.bincount(np.append(pattern.rows, pattern.columns))
    kept = degrees <= 10 * math.sqrt(pattern.order)
    graph = pattern.upper_triangle(np.ones(len(pattern.rows)))[kept][:, kept]
    position = reverse_cuthill_mckee(graph).argsort()
    ends = position[np.array(graph.nonzero())]
    bandwidths = np.zeros(len(position))
    np.maximum.at(bandwidths, ends.max(axis=0), np.ptp(ends, axis=0))
    return float(((bandwidths + np.count_nonzero(~kept)) ** 2).sum() / 2)
