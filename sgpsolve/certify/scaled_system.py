"""The linear system of one step on the lifted problem."""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, largest_by
from sgpsolve.certify.lifted import Entries, LiftedProblem
from sgpsolve.certify.saddle_point import SaddlePoint


class ScaledSystem:
    """The Newton system of the free unknowns in these units, with each row scaled to 1."""

    def __init__(
        self,
        problem: LiftedProblem,
        slopes: Floats,
        working: Mask,
        free: Mask,
        units: Floats,
        hessian: Entries,
    ) -> None:
        row, column = problem.matrix.entry_row, problem.matrix.entry_column
        chosen = working[row] & free[column]
        row, column = row[chosen], column[chosen]
        values = slopes[chosen] * units[column]
        self._norms = largest_by(row, np.abs(values), len(working))
        self._rows, self._free, self._units = self._norms > 0, free, units
        places, row_places = free.cumsum() - 1, self._rows.cumsum() - 1
        used = self._rows[row]
        self.matrix = SaddlePoint(
            int(np.count_nonzero(free)),
            Entries(places[hessian.row], places[hessian.column], hessian.values),
            int(np.count_nonzero(self._rows)),
            Entries(row_places[row[used]], places[column[used]], (values / self._norms[row])[used]),
            problem.deadline,
        )

    def solve(self, gradient: Floats, residuals: Floats) -> tuple[Floats, Floats]:
        """The step, and the change in the multipliers."""
        direction, change = np.zeros(len(self._free)), np.zeros(len(self._rows))
        if self._free.any():
            norms = self._norms[self._rows]
            dual, primal = -(gradient * self._units)[self._free], -residuals[self._rows] / norms
            direction[self._free], change[self._rows] = self.matrix.solve(dual, primal)
            change[self._rows] /= norms
        return direction * self._units, change
