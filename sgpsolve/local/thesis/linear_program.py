"""The linear programs of Kelley's method, solved by the dual simplex method of HiGHS."""

from __future__ import annotations

from time import perf_counter
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.local.protocol import Stop

_OPTIONS = {
    "output_flag": False,
    "solver": "simplex",
    "presolve": "off",  # it costs more than solving so small a program
    # The least that HiGHS accepts. Cuts near a solution differ by very little.
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
}


class Vertex(NamedTuple):
    x: Floats
    prices: Floats
    """The multiplier of each row, which is not negative."""
    pivots: int


class LinearSolver:
    def __init__(self, deadline: float) -> None:
        import highspy  # late, as only these engines need it

        self._highs, self._deadline = highspy.Highs(), deadline
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)

    def minimize_last(self, matrix: Floats, limits: Floats, upper: Floats) -> Vertex | Stop:
        """Minimise the last variable, which is free, subject to matrix·x <= limits.

        The other variables lie between 0 and `upper`. INFEASIBLE is returned only if HiGHS has
        proved it; data that HiGHS refuses, or cannot solve, give STALLED.
        """
        from highspy import HighsModelStatus

        highs, remaining = self._highs, self._deadline - perf_counter()
        if remaining <= 0:
            return Stop.TIME_LIMIT
        if not self._load(matrix, limits, upper):
            return Stop.STALLED
        highs.setOptionValue("time_limit", highs.getRunTime() + remaining)  # its clock runs on
        highs.run()
        status = highs.getModelStatus()
        if status != HighsModelStatus.kOptimal:
            stops = {
                HighsModelStatus.kInfeasible: Stop.INFEASIBLE,
                HighsModelStatus.kTimeLimit: Stop.TIME_LIMIT,
            }
            return stops.get(status, Stop.STALLED)
        solution = highs.getSolution()
        prices = np.maximum(-np.array(solution.row_dual), 0.0)
        return Vertex(np.array(solution.col_value), prices, highs.getInfo().simplex_iteration_count)

    def _load(self, matrix: Floats, limits: Floats, upper: Floats) -> bool:
        from highspy import HighsStatus

        if not np.isfinite(matrix.sum() + limits.sum()):
            return False
        highs, (height, width) = self._highs, matrix.shape
        rows, columns = matrix.nonzero()
        starts = rows.searchsorted(np.arange(height))
        highs.clearModel()
        highs.addVars(width, np.append(0 * upper, -np.inf), np.append(upper, np.inf))
        highs.changeColCost(width - 1, 1.0)
        entries = len(rows), starts, columns, matrix[rows, columns]
        status = highs.addRows(height, np.full(height, -np.inf), limits, *entries)
        return bool(status != HighsStatus.kError)
