"""The linear programs of a search: warm starts, and a count of their work."""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.algebra.linear_program import Answer, Basis, LinearProgram
from sgpsolve.algebra.rows import LinearRows
from sgpsolve.core.tolerances import DEFAULT_TOLERANCE
from sgpsolve.relaxation.graph import OBJECTIVE

DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4
"""The values of HiGHS's option simplex_strategy."""

SETTINGS = {
    "presolve": "off",  # it would discard the basis
    "simplex_dual_edge_weight_strategy": 1,  # Devex: exact weights cost more than a warm solve
    "dual_simplex_cost_perturbation_multiplier": 0.0,  # undoing it costs more pivots than it saves
    "primal_simplex_bound_perturbation_multiplier": 0.0,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,  # times a column's range, it is lost from the bound
}


class Simplex(LinearProgram):
    """Minimises a multiple of one column, over rows whose values change in place."""

    def __init__(self, column_count: int, deadline: float) -> None:
        super().__init__(deadline, SETTINGS)
        self._costs, self._aim = np.zeros(column_count), OBJECTIVE
        self.work = 0.0
        """Roughly the seconds spent, but counted from sizes and pivots, so that runs repeat. The
        rates below were fitted to timings, and only their ratios to other work matter."""

    def use_rows(self, rows: LinearRows) -> None:
        self._rows = rows
        self._size = len(self._costs) + len(rows.lower) + len(rows.values) / 10
        self.set("simplex_iteration_limit", 1000 + 10 * int(self._size))

    def set_limit(self, limit: float) -> None:
        """Let the dual simplex method stop once its bound is beyond this."""
        self.set("objective_bound", limit + 1e-7 * abs(limit))

    def begin(
        self, lower: Floats, upper: Floats, cost: float, basis: Basis | None, limit: float
    ) -> None:
        """Load the rows as they now stand, to minimise `cost` times the objective's column."""
        self.set_limit(limit)
        self._costs[OBJECTIVE], self._aim = cost, OBJECTIVE
        self.load(self._rows, self._costs, lower, upper, basis)
        self.set("simplex_strategy", DUAL_SIMPLEX)
        self.work += 1e-4 + 5e-7 * self._size

    def aim(self, column: int, cost: float) -> None:
        """Minimise `cost` times this column instead."""
        self.set_cost(self._aim, 0.0)
        self.set_cost(column, cost)
        self._aim = column
        self.set("simplex_strategy", PRIMAL_SIMPLEX)

    def solve(self) -> Answer:
        answer, pivots = super().solve(), self.pivots()
        self.work += 2e-4 + self._size * (1e-6 + 6e-8 * (self._size if pivots is None else pivots))
        # The duals give a safe bound, however poor they are.
        return Answer.SOLVED if answer is Answer.IMPRECISE else answer

    def solve_loosely(self) -> Answer:
        """Solve with a wider tolerance, for a point to branch on where no ray was verified."""
        name = "primal_feasibility_tolerance"
        self.set(name, DEFAULT_TOLERANCE)
        answer = self.solve()
        self.set(name, SETTINGS[name])
        return answer
