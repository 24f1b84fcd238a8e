"""A filter line search, safeguarded by the augmented Lagrangian itself.

A trial point is judged by two numbers: the subproblem's objective, and the mismatch |c - r|.
Setting r = c removes the mismatch at any time, and the Newton direction descends on the function
that results. So a search that the filter would fail needs no restoration phase.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, sum_by
from sgpsolve.local.barrier.functions import Point
from sgpsolve.local.barrier.iterate import Iterate
from sgpsolve.local.barrier.newton import Direction

FILTER_TRIALS, MOST_TRIALS = 20, 25
ARMIJO = 1e-8
FILTER_MARGIN = 1e-5
SMALL_MISMATCH = 1e-4
ROUNDING = 1e-14
CENTRALITY = 1e10


class Trial(NamedTuple):
    point: Point
    gaps: Floats
    residuals: Floats
    barrier_value: float
    mismatch: float
    value: float


class LineSearch:
    """One for each subproblem, since λ, K and μ define the objective that the filter remembers."""

    def __init__(self, iterate: Iterate) -> None:
        self.iterate = iterate
        self.current = self._measure(iterate.point, iterate.gaps, iterate.residuals)
        self._filter: list[tuple[float, float]] = []
        ordinary = iterate.style.violation * math.sqrt(len(iterate.residuals) + 1)
        self._largest_violation = max(ordinary, 2 * self._violation(iterate.point))

    def advance(self, direction: Direction, step: float) -> float:
        """Move the iterate by at most `step` along the direction. 0 if no step is acceptable."""
        iterate, functions = self.iterate, self.iterate.functions
        changes = functions.jacobian * direction.w[functions.jacobian_column]
        changes = sum_by(functions.jacobian_row, changes, functions.row_count)
        rows = iterate.point.rows[1:]
        residual_change = changes[1:] + rows - iterate.residuals
        slope = float(changes[0]) - iterate.barrier * float(np.add.reduce(direction.relative_gaps))
        if iterate.restrained:
            slope += float(iterate.restraint_gradient().dot(direction.w))
        value_slope = slope + iterate.penalty_slope(iterate.residuals, residual_change)

        for trials in range(MOST_TRIALS):
            trial = self._try(direction, residual_change, step)
            if trial.value < math.inf:
                if trials < FILTER_TRIALS and self._filter_accepts(trial, step, value_slope):
                    return self._move(trial, direction, step)
                merit = self.current.barrier_value + iterate.penalty_value(rows)
                merit_slope = min(slope + iterate.penalty_slope(rows, changes[1:]), 0.0)
                matched = self._measure(trial.point, trial.gaps, trial.point.rows[1:])
                if matched.value <= merit + ARMIJO * step * merit_slope + ROUNDING * abs(merit):
                    self._filter.clear()
                    return self._move(matched, direction, step)
            step /= 2
        return 0.0

    def _try(self, direction: Direction, residual_change: Floats, step: float) -> Trial:
        iterate, functions = self.iterate, self.iterate.functions
        w, gaps = iterate.point.w + step * direction.w, iterate.gaps + step * direction.gaps
        if iterate.exact and not iterate.complete(w, gaps):
            return self.current._replace(value=math.inf)
        point = functions.evaluate(w)
        residuals = iterate.residuals + step * residual_change
        if functions.curved_inequalities:
            # Slacks take up what curvature has added to their rows, down to half their size.
            slacks, rows = gaps[iterate.coordinates.slack_bounds], functions.slack_rows
            taken = np.maximum((residuals - point.rows[1:])[rows - 1], -0.5 * slacks)
            slacks += taken
            point.w[functions.variable_count :] += taken
            point.rows[rows] += taken
        return self._measure(point, gaps, residuals)

    def _violation(self, point: Point) -> float:
        return float(abs(point.rows[1:]).dot(self.iterate.row_measures))

    def _measure(self, point: Point, gaps: Floats, residuals: Floats) -> Trial:
        iterate = self.iterate
        barrier_value = iterate.barrier_value(point, gaps)
        mismatch = float(abs(point.rows[1:] - residuals).dot(iterate.row_measures))
        return Trial(
            point,
            gaps,
            residuals,
            barrier_value,
            mismatch,
            barrier_value + iterate.penalty_value(residuals),
        )

    def _filter_accepts(self, trial: Trial, step: float, slope: float) -> bool:
        """The rules of Wächter and Biegler (2006)."""
        if self._violation(trial.point) >= self._largest_violation:
            return False
        mismatch, value = self.current.mismatch, self.current.value
        lowered = trial.value - ROUNDING * (abs(value) + 1)
        if any(trial.mismatch >= old and lowered >= old_value for old, old_value in self._filter):
            return False
        if (
            -1e100 < slope < 0
            and mismatch <= SMALL_MISMATCH
            and step * (-slope) ** 2.3 > mismatch**1.1
        ):
            return lowered <= value + ARMIJO * step * slope
        corner = (1 - FILTER_MARGIN) * mismatch, value - ARMIJO * mismatch
        if trial.mismatch <= corner[0] or lowered <= corner[1]:
            self._filter.append(corner)
            return True
        return False

    def _move(self, trial: Trial, direction: Direction, step: float) -> float:
        iterate, self.current = self.iterate, trial
        iterate.point, iterate.gaps, iterate.residuals = trial.point, trial.gaps, trial.residuals
        iterate.y[1:] += step * direction.y
        z = iterate.z + direction.dual_step * direction.z
        iterate.z = np.maximum(z, iterate.barrier / CENTRALITY / trial.gaps)
        iterate.differentiate()
        return step
