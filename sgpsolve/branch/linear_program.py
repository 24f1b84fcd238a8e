"""HiGHS, as the search uses it. Nothing that it answers is trusted: see safe_bound.py."""

from __future__ import annotations

import math
from enum import Enum, auto
from time import perf_counter
from typing import Any

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask
from sgpsolve.branch.graph import OBJECTIVE, Rows

Basis = Any

DUAL_SIMPLEX, PRIMAL_SIMPLEX, ROW_WISE = 1, 4, 2

IMPRECISE = 15
"""HiGHS's status when its tolerances hold in its own scaling but not in ours."""

SETTINGS = {
    "output_flag": False,
    "presolve": "off",  # it would discard the basis
    "simplex_dual_edge_weight_strategy": 1,  # Devex: exact weights cost more than a warm solve
    "dual_simplex_cost_perturbation_multiplier": 0.0,  # undoing it costs more pivots than it saves
    "primal_simplex_bound_perturbation_multiplier": 0.0,
    "small_matrix_value": 1e-12,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,  # times a column's range, it is lost from the bound
}


class Answer(Enum):
    SOLVED = auto()
    INFEASIBLE = auto()
    UNBOUNDED = auto()
    BEYOND_LIMIT = auto()
    UNKNOWN = auto()


def _solver(settings: dict[str, Any]) -> Any:
    import highspy  # late: it is slow to load, and clashes with some other solvers' libraries

    highs = highspy._core._Highs()
    for name, value in settings.items():
        highs.setOptionValue(name, value)
    return highs


def _pass(highs: Any, rows: Rows, costs: Floats, lower: Floats, upper: Floats, whole: Any) -> None:
    shape = len(lower), len(rows.lower), len(rows.values)
    matrix = rows.starts, rows.columns, rows.values
    highs.passModel(
        *shape, ROW_WISE, 1, 0.0, costs, lower, upper, rows.lower, rows.upper, *matrix, whole
    )


class LinearProgram:
    def __init__(self, column_count: int, deadline: float) -> None:
        self._highs, self.deadline = _solver(SETTINGS), deadline
        self._costs = np.zeros(column_count)
        self._continuous = np.zeros(column_count, np.int32)
        self._columns = np.arange(column_count, dtype=np.int32)
        self._aim, self._method, self._limit = OBJECTIVE, DUAL_SIMPLEX, math.inf
        self._runs = 0
        self.work = 0.0
        """Roughly the seconds spent, but counted from sizes and pivots, so that runs repeat. The
        rates below were fitted to timings, and only their ratios to other work matter."""

    def use_rows(self, rows: Rows) -> None:
        self._rows = rows
        self._size = len(self._costs) + len(rows.lower) + len(rows.values) / 10
        self._highs.setOptionValue("simplex_iteration_limit", 1000 + 10 * int(self._size))

    def set_limit(self, limit: float) -> None:
        """The dual simplex method may stop once its bound is beyond this."""
        if limit != self._limit:
            self._limit = limit
            self._highs.setOptionValue("objective_bound", limit + 1e-7 * abs(limit))

    def load(
        self, lower: Floats, upper: Floats, cost: float, basis: Basis | None, limit: float
    ) -> None:
        """With the rows as they now stand, to minimise `cost` times the objective's column."""
        self.set_limit(limit)
        self._costs[OBJECTIVE], self._aim = cost, OBJECTIVE
        _pass(self._highs, self._rows, self._costs, lower, upper, self._continuous)
        if basis is not None:
            self._highs.setBasis(basis)
        self._use(DUAL_SIMPLEX)
        self.work += 1e-4 + 5e-7 * self._size

    def aim(self, column: int, cost: float) -> None:
        """Minimise `cost` times this column instead."""
        self._highs.changeColCost(self._aim, 0.0)
        self._highs.changeColCost(column, cost)
        self._aim = column
        self._use(PRIMAL_SIMPLEX)

    def set_box(self, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(len(lower), self._columns, lower, upper)

    def _use(self, method: int) -> None:
        if method != self._method:
            self._method = method
            self._highs.setOptionValue("simplex_strategy", method)

    def solve(self) -> Answer:
        highs = self._highs
        if self._runs % 16 == 0:  # HiGHS's limit is on its total time
            left = max(self.deadline - perf_counter(), 0.01)
            highs.setOptionValue("time_limit", highs.getRunTime() + left)
        self._runs += 1
        highs.run()
        status, pivots = highs.getInfoValue("simplex_iteration_count")
        pivots = self._size if status.value else pivots  # after a failure the count is arbitrary
        self.work += 2e-4 + self._size * (1e-6 + 6e-8 * pivots)
        status = highs.getModelStatus().value
        if status == IMPRECISE and highs.getSolution().dual_valid:
            return Answer.SOLVED  # its duals give a safe bound like any others
        return _ANSWERS.get(status, Answer.UNKNOWN)

    def solve_loosely(self, tolerance: float) -> Answer:
        """Letting the rows be violated by this much."""
        name = "primal_feasibility_tolerance"
        self._highs.setOptionValue(name, tolerance)
        answer = self.solve()
        self._highs.setOptionValue(name, SETTINGS[name])
        return answer

    def solution(self) -> tuple[Floats, Floats]:
        """The columns' values and the rows' duals."""
        solution = self._highs.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual)

    def ray(self) -> Floats | None:
        """Duals that should show an infeasible program to be so."""
        _, exists, ray = self._highs.getDualRay()
        return ray if exists else None

    def basis(self) -> Basis | None:
        basis = self._highs.getBasis()
        return basis if basis.valid else None


_ANSWERS = {
    7: Answer.SOLVED,
    8: Answer.INFEASIBLE,
    9: Answer.UNBOUNDED,
    10: Answer.UNBOUNDED,
    11: Answer.BEYOND_LIMIT,
}
"""By HighsModelStatus."""


def whole_solution(
    rows: Rows, lower: Floats, upper: Floats, whole: Mask, nodes: int, seconds: float
) -> Floats | None:
    """The best point that HiGHS's own integer solver finds. It is a hint, and proves nothing."""
    limits = {"mip_max_nodes": nodes, "time_limit": max(seconds, 0.01), "mip_rel_gap": 1e-3}
    highs = _solver({"output_flag": False, "mip_pscost_minreliable": 0} | limits)
    costs = np.zeros(len(lower))
    costs[OBJECTIVE] = 1.0
    _pass(highs, rows, costs, lower, upper, whole.astype(np.int32))
    highs.run()
    solution = highs.getSolution()
    return np.array(solution.col_value) if solution.value_valid else None
