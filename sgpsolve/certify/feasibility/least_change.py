"""The shortest step that makes the linearised constraints hold."""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, largest_by
from sgpsolve.algebra.linear_program import minimize
from sgpsolve.algebra.rows import LinearRows
from sgpsolve.certify.newton.kkt import KktSystem
from sgpsolve.certify.newton.lifted import LiftedProblem
from sgpsolve.certify.newton.restoration import cheapness

MOST_ROUNDS = 4
"""Of projection. If the active set has not settled by then, it is degenerate."""
NEARLY_ACTIVE = 100.0
"""Once a projection crosses an inequality, all those with less slack than this many times the worst
miss keep the slack that they have. A barrier leaves its active inequalities so."""
LEFT_OVER = 0.01
"""A projection is good enough if it leaves no more than this share of the worst miss."""


def least_change(
    problem: LiftedProblem, residuals: Floats, margins: Floats, radius: float
) -> Floats | None:
    """Return a step that brings each constraint's residual within its margin, to first order.

    The step is from the problem's start, and moves no variable by more than `radius` times its
    scale. A projection onto the active rows nearly always serves. Where it does not, because the
    active set is degenerate or the margins are needed, a linear program decides.
    """
    linear = _Linearised(problem, residuals, margins, radius)
    if not 0 < linear.worst < np.inf:
        return None
    step = linear.projection()
    return step if step is not None else linear.by_linear_program()


class _Linearised:
    """The lifted rows, each divided by its largest slope, and the bounds on a step."""

    def __init__(
        self, problem: LiftedProblem, residuals: Floats, margins: Floats, radius: float
    ) -> None:
        point, matrix, own = problem.start, problem.matrix, slice(1, 1 + len(residuals))
        self._problem = problem
        self._lower, self._upper = (
            np.array([problem.lower, problem.upper]) - point.z
        ) / point.scales
        for ends in self._lower, self._upper:
            ends[: problem.count] = ends[: problem.count].clip(-radius, radius)
            ends[
                matrix.entry_column[(matrix.exponents < 1) & (point.z == 0)[matrix.entry_column]]
            ] = 0
        self._movable = self._lower < self._upper
        slopes = np.where(
            self._movable[matrix.entry_column] & (matrix.entry_row > 0), point.slopes, 0.0
        )
        norms = largest_by(matrix.entry_row, np.abs(slopes), matrix.row_count, 1e-300)
        self._slopes = slopes / norms[matrix.entry_row]
        self._residuals, self._margins = np.zeros((2, matrix.row_count))
        self._residuals[own] = residuals * problem.model.row_signs[1:] / norms[own]
        self._margins[own] = margins / norms[own]
        self.worst = self._worst_miss(self._residuals)

    def _worst_miss(self, residuals: Floats) -> float:
        misses = np.where(self._problem.is_equality, np.abs(residuals), residuals)
        return float(misses.max(initial=0.0, where=~(misses <= self._margins)))

    def projection(self) -> Floats | None:
        """Project onto the active rows, and again with each row or bound that this would cross."""
        problem, zeros = self._problem, np.zeros(len(self._movable))
        working = problem.is_equality | (self._residuals > -self._margins)
        free: Mask = (self._lower < 0) & (self._upper > 0)
        units, step = cheapness(problem.gradient(problem.start, problem.weights)[1]), zeros
        kept_slack = np.where(problem.is_equality, 0.0, self._residuals.clip(max=0.0))
        for _ in range(MOST_ROUNDS):
            system = KktSystem(problem.kkt, self._slopes, working, free, units)
            if not system.factor(1.0):
                return None
            step = step * ~free
            wanted = step + system.solve(zeros, self._after(step) - kept_slack)[0]
            step = wanted.clip(self._lower, self._upper)
            after = self._after(step)
            if self._worst_miss(after) <= LEFT_OVER * self.worst:
                return step
            entering, blocked = (after > self._margins) & ~working, step != wanted
            if not (entering.any() or blocked.any()):
                break
            is_near = self._residuals > -NEARLY_ACTIVE * self.worst
            is_near[0] = False
            working, free = working | entering | is_near, free & ~blocked
        return None

    def _after(self, step: Floats) -> Floats:
        return self._residuals + self._problem.row_changes(self._slopes, step)

    def by_linear_program(self) -> Floats | None:
        """Minimise the sum of the moves up and down, in units of the worst miss."""
        problem, unit, count = self._problem, self.worst, len(self._movable)
        used = self._slopes != 0
        row, column = problem.matrix.entry_row[used], problem.matrix.entry_column[used]
        high = (self._margins - self._residuals) / unit
        low = np.where(problem.is_equality, (-self._margins - self._residuals) / unit, -np.inf)
        entries = np.tile(row, 2), np.append(column, count + column)
        slopes = np.append(self._slopes[used], -self._slopes[used])
        rows = LinearRows.from_entries(*entries, slopes, low, high)
        costs = np.tile(np.arange(count) < problem.count, 2) * 1.0
        longest = np.append(self._upper, -self._lower).clip(0) / unit
        moves = minimize(rows, costs, np.zeros(2 * count), longest, problem.deadline)
        return None if moves is None else unit * (moves[:count] - moves[count:])
