"""The linear programs of Kelley's method, solved by the dual simplex method of HiGHS."""

from __future__ import annotations

from time import perf_counter
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.algebra.linear_program import Answer, LinearProgram
from sgpsolve.algebra.rows import LinearRows
from sgpsolve.local.protocol import Stop

_SETTINGS = {
    "solver": "simplex",
    "presolve": "off",  # it costs more than solving so small a program
    "small_matrix_value": 1e-9,
    # The least that HiGHS accepts. Cuts near a solution differ by very little.
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
}
_STOPS = {Answer.INFEASIBLE: Stop.INFEASIBLE, Answer.OUT_OF_TIME: Stop.TIME_LIMIT}


class Vertex(NamedTuple):
    x: Floats
    prices: Floats
    """The multiplier of each row, which is not negative."""
    pivots: int


class LinearSolver:
    def __init__(self, deadline: float) -> None:
        self._program, self._deadline = LinearProgram(deadline, _SETTINGS), deadline

    def minimize_last(self, matrix: Floats, limits: Floats, upper: Floats) -> Vertex | Stop:
        """Minimise the last variable, which is free, subject to matrix·x <= limits.

        The other variables lie between 0 and `upper`. INFEASIBLE is returned only if HiGHS has
        proved it; data that HiGHS refuses, or cannot solve, give STALLED.
        """
        if perf_counter() >= self._deadline:
            return Stop.TIME_LIMIT
        if not np.isfinite(matrix.sum() + limits.sum()):
            return Stop.STALLED
        program, (row, column) = self._program, matrix.nonzero()
        sides = np.full(len(limits), -np.inf), limits
        rows = LinearRows.from_entries(row, column, matrix[row, column], *sides)
        zeros = np.zeros(len(upper))
        program.load(
            rows, np.append(zeros, 1.0), np.append(zeros, -np.inf), np.append(upper, np.inf)
        )
        if (answer := program.solve()) is not Answer.SOLVED:
            return _STOPS.get(answer, Stop.STALLED)
        x, duals = program.solution()
        return Vertex(x, np.maximum(-duals, 0.0), program.pivots() or 0)
