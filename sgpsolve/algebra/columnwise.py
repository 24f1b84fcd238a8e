"""Right-looking LDL' for factors with few entries in each column, without pivoting.

The place of every update is listed in advance, so the loops do little but the arithmetic. That is
several times quicker than finding panels and their rows, but takes memory for each multiplication.
"""

from __future__ import annotations

from math import isfinite

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.algebra.elementwise import fill
from sgpsolve.algebra.supernodes import Supernodes

SINGULAR = -1


class ColumnwiseLdl:
    """For a pattern whose panels are single columns. See `ldl.Factorization` for the interface."""

    def __init__(self, pattern: Supernodes) -> None:
        self.pattern = pattern
        size, entries = self.pattern.size, len(self.pattern.rows)
        self.values, self.vector = np.zeros(len(self.pattern.places) + 1), np.zeros(size)
        self._values, self._vector = self.values, self.vector
        self._lower, self._columns = np.empty(entries), np.empty(entries, np.intc)
        self._diagonal, self._work = np.empty(size), np.empty(size)
        self._targets = np.empty(int(self.pattern.multiplications), np.intc)
        self._list_updates()

    def _list_updates(self) -> None:
        """Entries i and j of one column update the entry in the row of j and the column of i."""
        rows, start, listed = self.pattern.rows, self.pattern.row_start, 0
        for column in range(self.pattern.size):
            self._columns[start[column]] = column
            for i in range(start[column] + 1, start[column + 1]):
                self._columns[i], target = column, start[rows[i]]
                for j in range(i, start[column + 1]):
                    while rows[target] != rows[j]:
                        target += 1
                    self._targets[listed] = target
                    listed += 1

    def factor(self, deadline: float) -> int:
        """Its work is linear in the order, so it need not watch the deadline."""
        lower, start, targets = self._lower, self.pattern.row_start, self._targets
        fill(lower, 0.0)
        for k in range(len(self.pattern.places)):
            lower[self.pattern.places[k]] = self._values[k]
        negatives, listed = 0, 0
        for column in range(self.pattern.size):
            top, end = start[column], start[column + 1]
            pivot = lower[top]
            if pivot == 0 or not isfinite(pivot):
                return SINGULAR
            self._diagonal[column], lower[top] = pivot, 0.0
            negatives += 1 if pivot < 0 else 0
            for i in range(top + 1, end):
                ratio = lower[i] / pivot
                for j in range(i, end):
                    lower[targets[listed]] -= ratio * lower[j]
                    listed += 1
                lower[i] = ratio
        return negatives

    def pivots(self) -> Floats:
        pivots: Floats = np.asarray(self._diagonal)[np.asarray(self.pattern.position)]
        return pivots

    def solve(self) -> None:
        x, lower, rows, columns = self._work, self._lower, self.pattern.rows, self._columns
        for k in range(len(x)):
            x[self.pattern.position[k]] = self._vector[k]
        for k in range(len(lower)):
            x[rows[k]] -= lower[k] * x[columns[k]]
        for k in range(len(x)):
            x[k] /= self._diagonal[k]
        for k in range(len(lower) - 1, -1, -1):
            x[columns[k]] -= lower[k] * x[rows[k]]
        for k in range(len(x)):
            self._vector[k] = x[self.pattern.position[k]]
