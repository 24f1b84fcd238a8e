"""The one place that calls HiGHS. Every status that it returns is read.

Its answers hold only to its tolerances, so no proof may rest on them unchecked.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from enum import Enum, auto
from time import perf_counter
from typing import Any

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, largest_by
from sgpsolve.algebra.rows import LinearRows

Basis = Any

LARGEST_ENTRY = 1e12
"""HiGHS refuses an entry of 1e15, and drops those under 1e-12."""
ORDINARY_ENTRY = 1e6
"""A row with no larger entry than this is passed as it is."""

_SETTINGS = {
    "output_flag": False,
    "threads": 1,  # a process that forks while HiGHS has worker threads can hang
    "small_matrix_value": 1e-12,
}


class Answer(Enum):
    SOLVED = auto()
    IMPRECISE = auto()
    """There is a solution with duals, but it misses the tolerances, perhaps by far."""
    INFEASIBLE = auto()
    UNBOUNDED = auto()
    BEYOND_LIMIT = auto()
    """The dual simplex method's bound has passed the limit that was set."""
    OUT_OF_TIME = auto()
    UNKNOWN = auto()
    """HiGHS refused the data, or could not finish."""


class LinearProgram:
    """Minimises costs·x over some rows and a box. Rows with huge entries are scaled on the way."""

    def __init__(self, deadline: float, settings: Mapping[str, Any] | None = None) -> None:
        import highspy  # late: it is slow to load, and clashes with some other solvers' libraries

        self._highs, self._deadline = highspy.Highs(), deadline
        self._refused, status = highspy.HighsStatus.kError, highspy.HighsModelStatus
        self._layout = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)
        self._imprecise, self._not_run = status.kUnknown, status.kNotset
        self._answers = {
            status.kOptimal: Answer.SOLVED,
            status.kInfeasible: Answer.INFEASIBLE,
            status.kUnbounded: Answer.UNBOUNDED,
            status.kUnboundedOrInfeasible: Answer.UNBOUNDED,
            status.kObjectiveBound: Answer.BEYOND_LIMIT,
            status.kTimeLimit: Answer.OUT_OF_TIME,
        }
        self._settings: dict[str, Any] = {}
        self._scales: Floats | None = None
        self._is_loaded, self._limit_set_at = False, -math.inf
        for name, value in (_SETTINGS | dict(settings or {})).items():
            self.set(name, value)

    def set(self, name: str, value: Any) -> None:
        if self._settings.get(name) != value:
            if self._highs.setOptionValue(name, value) == self._refused:
                raise ValueError(f"HiGHS does not accept {name} = {value}")
            self._settings[name] = value

    def load(
        self,
        rows: LinearRows,
        costs: Floats,
        lower: Floats,
        upper: Floats,
        basis: Basis | None = None,
        whole: Mask | None = None,
    ) -> None:
        """Pass a program to HiGHS. If it is refused, `solve` answers UNKNOWN."""
        self._scales = scales = _row_scales(rows)
        if scales is not None:
            values = rows.values * scales[rows.entry_row]
            rows = rows._replace(
                values=values, lower=rows.lower * scales, upper=rows.upper * scales
            )
        kinds = np.zeros(len(costs), np.int32) if whole is None else whole.astype(np.int32)
        shape = len(costs), len(rows.lower), len(rows.values)
        limits, matrix = (lower, upper, rows.lower, rows.upper), rows[:3]
        status = self._highs.passModel(*shape, *self._layout, 0.0, costs, *limits, *matrix, kinds)
        self._is_loaded = status != self._refused
        if self._is_loaded and basis is not None and self._highs.setBasis(basis) == self._refused:
            self._require(self._highs.clearSolver())

    def set_cost(self, column: int, cost: float) -> None:
        self._require(self._highs.changeColCost(column, cost))

    def set_box(self, lower: Floats, upper: Floats) -> None:
        columns = np.arange(len(lower), dtype=np.int32)
        self._require(self._highs.changeColsBounds(len(lower), columns, lower, upper))

    def _require(self, status: Any) -> None:
        self._is_loaded &= status != self._refused

    def solve(self) -> Answer:
        highs, now = self._highs, perf_counter()
        if not self._is_loaded:
            return Answer.UNKNOWN
        if now > self._limit_set_at + 0.05:  # HiGHS's limit is on its own total time
            self.set("time_limit", highs.getRunTime() + max(self._deadline - now, 0.01))
            self._limit_set_at = now
        failed = highs.run() == self._refused
        if failed and highs.getModelStatus() == self._not_run and self._settings["threads"]:
            self.set("threads", 0)  # the process has started HiGHS already, with more than one
            return self.solve()
        status = highs.getModelStatus()
        if not failed and status == self._imprecise and highs.getSolution().dual_valid:
            return Answer.IMPRECISE
        return Answer.UNKNOWN if failed else self._answers.get(status, Answer.UNKNOWN)

    def pivots(self) -> int | None:
        """Return the number that the last solve took, or None if it failed."""
        status, count = self._highs.getInfoValue("simplex_iteration_count")
        return int(count) if self._is_loaded and status == type(status).kOk else None

    def point(self) -> Floats | None:
        """Return the best point found, whether or not the solve finished."""
        solution = self._highs.getSolution()
        return np.array(solution.col_value) if self._is_loaded and solution.value_valid else None

    def solution(self) -> tuple[Floats, Floats]:
        """Return the columns' values and the rows' duals."""
        solution = self._highs.getSolution()
        return np.array(solution.col_value), self._unscaled(np.array(solution.row_dual))

    def ray(self) -> Floats | None:
        """Return duals that should show an infeasible program to be so."""
        status, exists, ray = self._highs.getDualRay()
        return self._unscaled(ray) if exists and status != self._refused else None

    def basis(self) -> Basis | None:
        basis = self._highs.getBasis()
        return basis if basis.valid else None

    def _unscaled(self, duals: Floats) -> Floats:
        return duals if self._scales is None else duals * self._scales


def minimize(
    rows: LinearRows, costs: Floats, lower: Floats, upper: Floats, deadline: float
) -> Floats | None:
    """Return the solution of one linear program, or None if it has none."""
    program = LinearProgram(deadline)
    program.load(rows, costs, lower, upper)
    return program.solution()[0] if program.solve() is Answer.SOLVED else None


def _row_scales(rows: LinearRows) -> Floats | None:
    """Return powers of two that scale down the rows with huge entries, or None if none has any.

    A row's least entry is brought to 1 and no further, or the tolerances would swallow its term.
    """
    sizes = np.abs(rows.values)
    if not sizes.max(initial=0.0) > ORDINARY_ENTRY:
        return None
    row, count = rows.entry_row, len(rows.lower)
    most = largest_by(row, sizes, count, 1.0)
    least = -largest_by(row, np.where(sizes > 0, -sizes, -np.inf), count, -np.inf)
    divisors = np.maximum(least.clip(1.0, most), most / LARGEST_ENTRY)
    scales: Floats = np.ldexp(1.0, 1 - np.frexp(np.where(most > ORDINARY_ENTRY, divisors, 1.0))[1])
    return scales
