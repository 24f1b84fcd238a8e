"""The primal-dual point, and the barrier subproblem that it is being moved towards."""

from __future__ import annotations

from math import isfinite

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.algebra.elementwise import add_at, copy, each, fill, log, maximum, total, where
from sgpsolve.local.barrier.coordinates import Coordinates
from sgpsolve.local.barrier.functions import Functions, Point
from sgpsolve.local.barrier.parameters import Parameters
from sgpsolve.local.barrier.structure import Structure

EXACT_PENALTY = 1e8
"""For rows that hold exactly, so that steps keep to them too. Any more, and rounding spoils the
signs of the pivots."""
FEW_BOUNDS = 0.25
"""For each unknown. With fewer, as when rate constants are fitted to a trajectory, a large μ has
nothing to smooth, and only drives the bounded variables far out."""
NEAR_BOUND = 0.1
"""Of a variable's scale. A warm start takes a bound this near as one that may be active."""


class Iterate:
    """The subproblem is

        minimise    f(w) + λ'r + ½·Σ ρ·r² - μ·Σ ln gap + μ·proximal(w)
        subject to  c(w) = r

    with a slack in each inequality's c, and ρ = 2K·w for the scheme's K. Keeping the residual r
    apart from c lets a step be judged without the penalty magnifying each constraint's curvature.
    """

    def __init__(
        self, structure: Structure, coordinates: Coordinates, parameters: Parameters
    ) -> None:
        self.parameters, self.functions = parameters, Functions(structure)
        self.count, self.size = structure.variable_count, structure.size
        self.row_count, self.bound_count = structure.row_count, len(coordinates.index)
        self.index, self.sign, self.limit = coordinates.index, coordinates.sign, coordinates.limit
        self.first_slack_bound = self.bound_count - len(structure.slack_rows)
        self._least_scales = coordinates.least_scales
        self.levels = [] if structure.definitions is None else structure.definitions.levels
        self._auxiliaries = 0 if structure.definitions is None else structure.definitions.size
        self.exact = False
        """Once set, auxiliary variables take their exact values at every point tried. The penalty
        alone would let a step trade a small error in a divisor for a large gain."""
        self.point = Point(structure, self.bound_count)
        self.trial = Point(structure, self.bound_count)

        self.y, self.z = np.zeros(self.row_count), np.zeros(self.bound_count)
        """The rows' multipliers, with 1 for the objective; and the bounds'."""
        self.estimates, self.penalties = np.zeros(self.row_count), np.ones(self.row_count)
        """λ and ρ."""
        self.row_weights = np.ones(self.row_count)
        """One over each row's size."""
        self.gradient = np.zeros(self.size)
        """Of f + y'c."""
        self.weighted_jacobian = np.zeros(len(structure.jacobian_row))
        """The Jacobian's entries, each times its row's y."""
        self.scales, self.origin = np.ones(self.size), np.zeros(self.size)
        self.proximal_weights = np.zeros(self.size)
        self.slack_cost = parameters.slack_cost
        """proximal(w) is ½·Σ proximal_weights·(w - origin)² + slack_cost·Σ slacks."""
        share = (self.bound_count + 1) / (FEW_BOUNDS * self.size)
        self.barrier = parameters.barrier * min(1.0, share) ** 2
        self._begin(coordinates.start, parameters.slack_margin, parameters.proximal)

    def _begin(self, start: Floats, slack_margin: float, proximal: float) -> None:
        functions = self.functions
        for j in each(self.count):
            self.point.w[j] = start[j]
        self._measure_gaps(self.point)
        self._try_exact()
        point, trial = self.point, self.trial
        self._measure_scales()
        for j in each(self.count):
            trial.w[j] = where(functions.logarithmic[j], point.w[j], self.scales[j])
            self.proximal_weights[j] = proximal / (self.scales[j] * self.scales[j])
        functions.rescale(trial, self.parameters.objective)
        functions.evaluate(point)
        for k in each(functions.first_slack, len(functions.row)):
            slack = maximum(-point.rows[functions.row[k]], slack_margin)
            point.w[functions.column[k]] = slack
            point.rows[functions.row[k]] += slack
        self._measure_gaps(point)
        copy(self.origin, point.w)
        for k in each(self.bound_count):
            self.z[k] = self.barrier / point.gaps[k]
        self.y[0] = 1.0
        self.differentiate()

    def warm_start(self, multipliers: Floats) -> None:
        """Take the rows' multipliers as given, and the bounds' from what those leave unbalanced."""
        self.functions.multiplier_units(self.point, self.y)
        given, y = multipliers, self.y[1:]
        for i in each(len(y)):
            y[i] = where(abs(given[i] / y[i]) < 1e300, given[i] / y[i], 0.0)
        self.y[0] = 1.0
        self._take_gradient()
        self.balance_auxiliaries()
        for k in each(self.bound_count):
            near = self.point.gaps[k] < NEAR_BOUND * self.scales[self.index[k]]
            needed = where(near, self.sign[k] * self.gradient[self.index[k]], 0.0)
            self.z[k] = maximum(self.z[k], needed)
        self.differentiate()

    def balance_auxiliaries(self) -> None:
        """Give their rows the multipliers that the chain rule implies, one level in each pass."""
        functions, to_row = self.functions, self.row_count - self.count
        first, own_slopes = self.count - self._auxiliaries, self.trial.w
        fill(own_slopes, 0.0)
        for k in each(functions.first_slack if self._auxiliaries else 0):
            is_own = functions.row[k] == functions.column[k] + to_row
            add_at(own_slopes, functions.column[k], where(is_own, functions.jacobian[k], 0.0))
        slopes, gradient, y = own_slopes[first:], self.gradient[first:], self.y[first + to_row :]
        for _ in range(len(self.levels)):
            for k in each(self._auxiliaries):
                y[k] -= where(abs(slopes[k]) > 1e-100, gradient[k] / slopes[k], 0.0)
            self._take_gradient()

    def _measure_gaps(self, point: Point) -> None:
        for k in each(self.bound_count):
            point.gaps[k] = self.sign[k] * (point.w[self.index[k]] - self.limit[k])

    def _measure_scales(self) -> None:
        for j in each(self.count):
            size = where(self.functions.logarithmic[j], 0.0, abs(self.point.w[j]))
            self.scales[j] = maximum(size, self._least_scales[j])

    def complete(self, point: Point) -> bool:
        """Give the auxiliary variables their exact values. Are they all in their domains?"""
        for level in self.levels:
            level.complete(point.w)
        first, checksum, outside = self.count - self._auxiliaries, 0.0, 0.0
        for j in each(first, self.count):
            checksum += total(point.w[j])
        for k in each(self.first_slack_bound):
            gap = self.sign[k] * (point.w[self.index[k]] - self.limit[k])
            point.gaps[k] = where(self.index[k] >= first, gap, point.gaps[k])
            outside += total(point.gaps[k] <= 0)
        return isfinite(checksum) and not outside

    def _try_exact(self) -> bool:
        if self.exact or not self._auxiliaries:
            return False
        copy(self.trial.w, self.point.w)
        copy(self.trial.gaps, self.point.gaps)
        copy(self.trial.residuals, self.point.residuals)
        self.exact = self.complete(self.trial)
        if self.exact:
            self.point, self.trial = self.trial, self.point
        return self.exact

    def set_subproblem(self, estimates: Floats, penalty: float) -> None:
        """Take λ, and ρ for a row of size 1. A start outside the domain may by now be inside."""
        if self._try_exact():
            self.functions.evaluate(self.point)
            self.differentiate()
        copy(self.estimates[1:], estimates)
        for i in each(1, self.row_count):
            self.penalties[i] = penalty * self.row_weights[i] * self.row_weights[i]
        if self.exact:
            for i in each(self.row_count - self._auxiliaries, self.row_count):
                self.penalties[i] = maximum(self.penalties[i], EXACT_PENALTY)

    def differentiate(self) -> None:
        """An inequality's multiplier is its slack's, which keeps convex rows convex in H."""
        rows, own = self.functions.slack_rows, self.z[self.first_slack_bound :]
        for k in each(len(rows)):
            self.y[rows[k]] = own[k] - self.barrier * self.slack_cost
        self._measure_scales()
        self._take_gradient()

    def _take_gradient(self) -> None:
        functions = self.functions
        functions.differentiate(self.point)
        fill(self.gradient, 0.0)
        for k in each(len(functions.row)):
            self.weighted_jacobian[k] = functions.jacobian[k] * self.y[functions.row[k]]
            add_at(self.gradient, functions.column[k], self.weighted_jacobian[k])

    def barrier_value(self, point: Point) -> float:
        """The subproblem's objective without its terms in r."""
        value = 0.0
        for k in each(self.bound_count):
            value -= total(log(point.gaps[k]))
        if self.slack_cost:
            for j in each(self.count):
                moved = point.w[j] - self.origin[j]
                value += 0.5 * total(self.proximal_weights[j] * moved * moved)
            for j in each(self.count, self.size):
                value += self.slack_cost * total(point.w[j] - self.origin[j])
        return float(point.rows[0] + self.barrier * value)

    def penalty_value(self, residuals: Floats) -> float:
        value = 0.0
        for i in each(1, self.row_count):
            r = residuals[i]
            value += total(r * (self.estimates[i] + 0.5 * self.penalties[i] * r))
        return value

    def penalty_slope(self, residuals: Floats, change: Floats) -> float:
        slope = 0.0
        for i in each(1, self.row_count):
            slope += total(change[i] * (self.estimates[i] + self.penalties[i] * residuals[i]))
        return slope
