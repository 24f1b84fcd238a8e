"""A filter line search (Wächter and Biegler, 2006), safeguarded by the augmented Lagrangian.

A trial point is judged by two numbers: the subproblem's objective, and the mismatch |c - r|.
Setting r = c removes the mismatch at any time, and the Newton direction descends on the function
that results. So a search that the filter would fail needs no restoration phase.
"""

from __future__ import annotations

from math import inf, sqrt

import numpy as np

from sgpsolve.algebra.elementwise import add_at, copy, each, fill, maximum, total
from sgpsolve.core import tolerances
from sgpsolve.local.barrier.functions import Point
from sgpsolve.local.barrier.iterate import Iterate
from sgpsolve.local.barrier.newton import Direction

FILTER_TRIALS, MOST_TRIALS = 20, 25
"""Halvings of the step. After the first number, a millionth is left, and only descent will do."""
ARMIJO, FILTER_MARGIN, SMALL_MISMATCH = 1e-8, 1e-5, 1e-4
"""The paper's η_φ and γ_φ, its γ_θ, and its θ_min."""
CENTRALITY = 1e10
"""The paper's κ_Σ: no gap·z falls below μ over this."""
NOISE = tolerances.ROUNDING


class LineSearch:
    def __init__(self, iterate: Iterate) -> None:
        self.iterate = iterate
        self._changes, self._residual_changes = np.zeros((2, self.iterate.row_count))
        """Along the direction: the rows' linear change, and r's."""
        self._filter: list[tuple[float, float]] = []

    def begin(self) -> None:
        """For each subproblem, since λ, K and μ define the objective that the filter remembers."""
        iterate, point = self.iterate, self.iterate.point
        self._filter.clear()
        self._barrier_value = iterate.barrier_value(point)
        self._value = self._barrier_value + iterate.penalty_value(point.residuals)
        self._mismatch = self._mismatch_at(point)
        ordinary = iterate.parameters.violation * sqrt(iterate.row_count)
        self._largest_violation = max(ordinary, 2 * self._violation_at(point))

    def advance(self, direction: Direction, step: float) -> float:
        """Move the iterate by at most `step` along the direction. 0 if no step is acceptable."""
        iterate, point, trial = self.iterate, self.iterate.point, self.iterate.trial
        slope = self._barrier_slope(direction)
        value_slope = slope + iterate.penalty_slope(point.residuals, self._residual_changes)
        for trials in range(MOST_TRIALS):
            barrier_value = self._try(direction, step)
            value = barrier_value + iterate.penalty_value(trial.residuals)
            if value < inf:
                mismatch = self._mismatch_at(trial)
                if trials < FILTER_TRIALS and self._accepts(mismatch, value, step, value_slope):
                    self._barrier_value, self._value, self._mismatch = (
                        barrier_value,
                        value,
                        mismatch,
                    )
                    return self._move(direction, step)
                merit = self._barrier_value + iterate.penalty_value(point.rows)
                merit_slope = min(slope + iterate.penalty_slope(point.rows, self._changes), 0.0)
                value = barrier_value + iterate.penalty_value(trial.rows)
                if value <= merit + ARMIJO * step * merit_slope + NOISE * abs(merit):
                    copy(trial.residuals, trial.rows)
                    self._filter.clear()
                    self._barrier_value, self._value, self._mismatch = barrier_value, value, 0.0
                    return self._move(direction, step)
            step /= 2
        return 0.0

    def _barrier_slope(self, direction: Direction) -> float:
        """Of `Iterate.barrier_value`. The changes in the rows and in r are found on the way."""
        iterate, functions, point = self.iterate, self.iterate.functions, self.iterate.point
        fill(self._changes, 0.0)
        for k in each(len(functions.row)):
            change = functions.jacobian[k] * direction.w[functions.column[k]]
            add_at(self._changes, functions.row[k], change)
        for i in each(1, iterate.row_count):
            self._residual_changes[i] = self._changes[i] + point.rows[i] - point.residuals[i]
        slope = 0.0
        for k in each(iterate.bound_count):
            slope -= total(direction.gaps[k] / point.gaps[k])
        if iterate.slack_cost:
            for j in each(iterate.count):
                proximal = iterate.proximal_weights[j] * (point.w[j] - iterate.origin[j])
                slope += total(proximal * direction.w[j])
            for j in each(iterate.count, iterate.size):
                slope += iterate.slack_cost * total(direction.w[j])
        return float(self._changes[0] + iterate.barrier * slope)

    def _try(self, direction: Direction, step: float) -> float:
        """Evaluate the trial point, and return its barrier value: infinite outside the domain."""
        iterate, point, trial = self.iterate, self.iterate.point, self.iterate.trial
        for j in each(iterate.size):
            trial.w[j] = point.w[j] + step * direction.w[j]
        for k in each(iterate.bound_count):
            trial.gaps[k] = point.gaps[k] + step * direction.gaps[k]
        for i in each(1, iterate.row_count):
            trial.residuals[i] = point.residuals[i] + step * self._residual_changes[i]
        if iterate.exact and not iterate.complete(trial):
            return inf
        iterate.functions.evaluate(trial)
        if iterate.functions.structure.curved_inequalities:
            # Slacks take up what curvature has added to their rows, down to half their size.
            rows, slacks = iterate.functions.slack_rows, trial.w[iterate.count :]
            gaps = trial.gaps[iterate.first_slack_bound :]
            for k in each(len(rows)):
                taken = maximum(trial.residuals[rows[k]] - trial.rows[rows[k]], -0.5 * gaps[k])
                gaps[k] += taken
                slacks[k] += taken
                trial.rows[rows[k]] += taken
        return iterate.barrier_value(trial)

    def _violation_at(self, point: Point) -> float:
        violation = 0.0
        for i in each(1, self.iterate.row_count):
            violation += total(abs(point.rows[i]) * self.iterate.row_weights[i])
        return violation

    def _mismatch_at(self, point: Point) -> float:
        mismatch = 0.0
        for i in each(1, self.iterate.row_count):
            mismatch += total(abs(point.rows[i] - point.residuals[i]) * self.iterate.row_weights[i])
        return mismatch

    def _accepts(self, mismatch: float, value: float, step: float, slope: float) -> bool:
        """Steps A-5.3, A-5.4 and A-7 of the paper."""
        if not self._violation_at(self.iterate.trial) < self._largest_violation:
            return False
        value -= NOISE * (abs(self._value) + 1)
        for old_mismatch, old_value in self._filter:
            if mismatch >= old_mismatch and value >= old_value:
                return False
        promises_descent = -1e100 < slope < 0 and step * (-slope) ** 2.3 > self._mismatch**1.1
        if promises_descent and self._mismatch <= SMALL_MISMATCH:
            return value <= self._value + ARMIJO * step * slope
        less_mismatch = (1 - FILTER_MARGIN) * self._mismatch
        less_value = self._value - ARMIJO * self._mismatch
        if mismatch <= less_mismatch or value <= less_value:
            self._filter.append((less_mismatch, less_value))
            return True
        return False

    def _move(self, direction: Direction, step: float) -> float:
        iterate = self.iterate
        iterate.point, iterate.trial = iterate.trial, iterate.point
        for i in each(1, iterate.row_count):
            iterate.y[i] += step * direction.y[i]
        for k in each(iterate.bound_count):
            z = iterate.z[k] + direction.dual_step * direction.z[k]
            iterate.z[k] = maximum(z, iterate.barrier / CENTRALITY / iterate.point.gaps[k])
        iterate.differentiate()
        return step
