"""A bound on a linear program that holds whatever duals it is given. Compiled.

For any y of the right signs, c·x = y·Ax + (c - A'y)·x, and both parts can be bounded over the rows'
sides and the box (Neumaier and Shcherbina 2004). The LP solver's tolerances then cost accuracy
but never validity.
"""

from __future__ import annotations

from math import inf

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.algebra.rows import LinearRows
from sgpsolve.bounds.propagation.store import Store
from sgpsolve.core import tolerances

ERROR = tolerances.COEFFICIENT_ERROR
"""The error allowed for in each sum, relative to its terms: their own rounding and the sum's."""

FAR = 1e9
"""A bound beyond this multiplies rounding errors so much that it is no better than none."""

NO_COST = 2e-13
"""A column with no bound needs a reduced cost of exactly 0. One this small beside its terms is
taken for that, which makes the bound exact for coefficients that differ in their 13th digit."""


class SafeBound:
    def __init__(self, rows: LinearRows, column_count: int, noise: float) -> None:
        """The rows' values and sides may change in place between calls."""
        self.starts, self.columns, self.values, self.row_lower, self.row_upper = rows
        self.noise = noise
        self.reduced, self.sizes = np.zeros(column_count), np.zeros(column_count)
        self.lower: Floats = np.zeros(column_count)
        self.upper: Floats = np.zeros(column_count)
        self.bound = -inf

    def compute(
        self, column: int, cost: float, duals: Floats, lower: Floats, upper: Floats
    ) -> float:
        """Return a lower bound on cost·x[column].

        With a cost of 0, one above 0 proves the box empty.
        """
        self.lower, self.upper = lower, upper
        self.bound = self._bound(column, cost, duals, 0.0)
        if self.bound == -inf:  # a dual that is mere noise may lean on a missing bound
            largest = 0.0
            for k in range(len(duals)):
                largest = max(largest, abs(duals[k]))
            self.bound = self._bound(column, cost, duals, 1e-12 * largest)
        return self.bound

    def _bound(self, column: int, cost: float, duals: Floats, negligible: float) -> float:
        for j in range(len(self.reduced)):
            self.reduced[j] = self.sizes[j] = 0.0
        self.reduced[column], self.sizes[column] = cost, abs(cost)
        total = error = 0.0
        for k in range(len(duals)):
            y = duals[k]
            side = self.row_lower[k] if y > 0 else self.row_upper[k]
            if abs(y) > negligible and abs(side) < inf:
                total += y * side
                error += abs(y) * (ERROR * abs(side) + self.noise)
                for entry in range(self.starts[k], self.starts[k + 1]):
                    self.reduced[self.columns[entry]] -= y * self.values[entry]
                    self.sizes[self.columns[entry]] += abs(y * self.values[entry])
        for j in range(len(self.reduced)):
            if self.sizes[j]:
                term = self._least_term(j)
                total, error = total + term, error + ERROR * abs(term)
        return total - error if total - error < inf else -inf

    def _least_term(self, j: int) -> float:
        low, high, reduced = self.lower[j], self.upper[j], self.reduced[j]
        if abs(reduced) <= NO_COST * self.sizes[j]:
            if low < -FAR:
                low = min(high, 0.0)
            if high > FAR:
                high = max(low, 0.0)
        least, most = reduced - ERROR * self.sizes[j], reduced + ERROR * self.sizes[j]
        at_low: float = low * (least if low > 0 else most)
        at_high: float = high * (least if high > 0 else most)
        return min(at_low, at_high)

    def tighten(self, limit: float, store: Store) -> bool:
        """Narrow the box by the last bound's reduced costs, given that its objective <= limit."""
        room = limit - self.bound
        if not room < inf:
            return True
        for j in range(len(self.reduced)):
            rate = abs(self.reduced[j]) - 2 * NO_COST * self.sizes[j]
            if rate > 0 and room < rate * (self.upper[j] - self.lower[j]):
                end = self.lower[j] if self.reduced[j] > 0 else self.upper[j]
                radius = max(room, 0.0) / rate * (1 + ERROR) + ERROR * abs(end)
                if not store.narrow(j, end - radius, end + radius, -1):
                    return False
        return True
