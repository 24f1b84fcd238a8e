"""The primal-dual Newton direction for the barrier subproblem."""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.elementwise import add_at, copy, each, fill, largest, total
from sgpsolve.local.barrier.iterate import Iterate
from sgpsolve.local.barrier.kkt import KktSystem

TO_BOUNDARY = 0.99
"""The share of a gap or a multiplier that a step may use up. It tends to 1 with μ."""
LEAST_CURVATURE = 1e-10
"""Added to H, so that a variable without bounds or curvature is never a zero pivot. Without
pivoting a tiny one can still spoil the factors; it is then raised, up to MOST_STABILISING."""
MOST_STABILISING = 1e-3
LEAST_DUAL_REGULARISATION = 1e-10
"""Meanwhile the penalty's pivots are kept from zero too, which only damps the step in y."""
INACCURATE = 1e-4
"""A relative residual of the Newton system that would cost the fast final convergence."""
BLOCKED = 0.5
"""A bound that cuts the step below this calls for Mehrotra's correction."""
REFINE_BELOW = 1e-4
"""While μ is larger, steps are inexact anyway, and the matrix is well enough conditioned."""


class Direction:
    def __init__(self, size: int, rows: int, bounds: int) -> None:
        self.w, self.y = np.zeros(size), np.zeros(rows)
        self.gaps, self.z = np.zeros(bounds), np.zeros(bounds)
        self.primal_step = self.dual_step = 1.0
        """The longest steps that keep the gaps, and their multipliers, positive."""


class Newton:
    def __init__(self, iterate: Iterate, system: KktSystem) -> None:
        self.iterate, self.system = iterate, system
        size, rows, bounds = self.iterate.size, self.iterate.row_count, self.iterate.bound_count
        self.direction, self._other = Direction(size, rows, bounds), Direction(size, rows, bounds)
        self.gradient, self.primal_residual = np.zeros(size), np.zeros(rows)
        """Of f + y'c + μ·proximal; and what c lacks of the residual that y implies."""
        self._targets = np.zeros(bounds)
        """The value that each z is sent towards: μ/gap, unless corrected."""
        self._bound_curvatures, self._dual = np.zeros(size), np.zeros(size)
        self._least_curvature = LEAST_CURVATURE
        self._damping: float = self.iterate.parameters.damping

    def measure(self) -> None:
        """Find the residuals at the iterate, which the other methods use."""
        iterate, point = self.iterate, self.iterate.point
        copy(self.gradient, iterate.gradient)
        if iterate.slack_cost:
            for j in each(iterate.count):
                proximal = iterate.proximal_weights[j] * (point.w[j] - iterate.origin[j])
                self.gradient[j] += iterate.barrier * proximal
            for j in each(iterate.count, iterate.size):
                self.gradient[j] += iterate.barrier * iterate.slack_cost
        for i in each(1, iterate.row_count):
            implied = (iterate.y[i] - iterate.estimates[i]) / iterate.penalties[i]
            self.primal_residual[i] = implied - point.rows[i]

    def is_solved(self) -> bool:
        """Do the subproblem's optimality conditions hold, to a multiple of μ?"""
        iterate, error, multipliers = self.iterate, 0.0, 1.0
        allowed: float = iterate.parameters.accuracy * iterate.barrier
        for i in each(1, iterate.row_count):
            error = largest(error, abs(self.primal_residual[i] * iterate.row_weights[i]))
            multipliers += total(abs(iterate.y[i]))
        if not error <= allowed:
            return False
        allowed *= max(
            1.0, multipliers / iterate.row_count / iterate.parameters.ordinary_multiplier
        )
        copy(self._dual, self.gradient)
        for k in each(iterate.bound_count):
            add_at(self._dual, iterate.index[k], -iterate.sign[k] * iterate.z[k])
            error = largest(error, abs(iterate.point.gaps[k] * iterate.z[k] - iterate.barrier))
        for j in each(iterate.count):
            error = largest(error, abs(self._dual[j] * iterate.scales[j]))
        return error <= allowed

    def find_direction(self, regularisation: float) -> bool:
        """Set `direction`, damped by this much primal regularisation. False if there is none."""
        iterate, gaps, first = self.iterate, self.iterate.point.gaps, self.direction
        fill(self._bound_curvatures, 0.0)
        for k in each(iterate.bound_count):
            self._targets[k] = iterate.barrier / gaps[k]
            add_at(self._bound_curvatures, iterate.index[k], iterate.z[k] / gaps[k])
        self._least_curvature = max(self._least_curvature / 2, LEAST_CURVATURE)
        while True:
            if not self._factor(regularisation):
                return False
            self._solve(first)
            if self.system.error < INACCURATE or self._least_curvature > MOST_STABILISING:
                break
            if not self.system.begin_pivoting():
                self._least_curvature *= 100
        if min(first.primal_step, first.dual_step) < BLOCKED:
            self._correct()
        return True

    def _correct(self) -> None:
        """Mehrotra's correction for the second-order term of gap·z, sized for a step about twice
        as long as the blocked one, and kept if it does lengthen the step.
        """
        first, second, gaps = self.direction, self._other, self.iterate.point.gaps
        share = min(1.0, 2 * first.primal_step + 0.1) * min(1.0, 2 * first.dual_step + 0.1)
        for k in each(len(gaps)):
            self._targets[k] -= share * first.gaps[k] * first.z[k] / gaps[k]
        self._solve(second)
        longer = second.primal_step + second.dual_step > first.primal_step + first.dual_step
        if longer and second.primal_step >= 0.9 * first.primal_step:
            self.direction, self._other = second, first

    def _factor(self, regularisation: float) -> bool:
        iterate, functions, diagonal = self.iterate, self.iterate.functions, self.system.diagonal
        primal = self._least_curvature + self._damping * iterate.barrier + regularisation
        dual = LEAST_DUAL_REGULARISATION if self._least_curvature > LEAST_CURVATURE else 0.0
        for j in each(iterate.count):
            diagonal[j] = (
                self._bound_curvatures[j]
                + primal / (iterate.scales[j] * iterate.scales[j])
                + iterate.barrier * iterate.proximal_weights[j]
            )
        by_row = diagonal[iterate.count - 1 :]
        for i in each(1, iterate.row_count):
            by_row[i] = -1 / iterate.penalties[i] - dual
        for k in each(functions.first_slack, len(functions.row)):
            by_row[functions.row[k]] -= 1 / self._bound_curvatures[functions.column[k]]
        return self.system.factor()

    def _solve(self, direction: Direction) -> None:
        iterate, functions, system = self.iterate, self.iterate.functions, self.system
        dual, size = self._dual, 1e-300
        for j in each(iterate.size):
            dual[j] = -self.gradient[j]
        for k in each(iterate.bound_count):
            add_at(dual, iterate.index[k], iterate.sign[k] * self._targets[k])
        for j in each(iterate.count):
            system.right[j] = dual[j]
        right, solution = system.right[iterate.count - 1 :], system.solution[iterate.count - 1 :]
        for i in each(1, iterate.row_count):
            right[i] = self.primal_residual[i]
        for j in each(iterate.count + iterate.row_count - 1):
            size = largest(size, abs(system.right[j]))
        for k in each(functions.first_slack, len(functions.row)):
            slack = functions.column[k]
            right[functions.row[k]] -= dual[slack] / self._bound_curvatures[slack]

        system.solve(size if iterate.barrier < REFINE_BELOW else 0.0)
        for j in each(iterate.count):
            direction.w[j] = system.solution[j]
        for i in each(1, iterate.row_count):
            direction.y[i] = solution[i]
        for k in each(functions.first_slack, len(functions.row)):
            slack = functions.column[k]
            change = dual[slack] - direction.y[functions.row[k]]
            direction.w[slack] = change / self._bound_curvatures[slack]
        self._step_to_boundary(direction)

    def _step_to_boundary(self, direction: Direction) -> None:
        iterate, gaps, z = self.iterate, self.iterate.point.gaps, self.iterate.z
        fraction = max(TO_BOUNDARY, 1 - max(iterate.barrier, 1e-8))
        primal_fall = dual_fall = fraction
        for k in each(iterate.bound_count):
            direction.gaps[k] = iterate.sign[k] * direction.w[iterate.index[k]]
            relative = direction.gaps[k] / gaps[k]
            direction.z[k] = self._targets[k] - z[k] - z[k] * relative
            primal_fall = largest(primal_fall, -relative)
            dual_fall = largest(dual_fall, -direction.z[k] / z[k])
        direction.primal_step, direction.dual_step = fraction / primal_fall, fraction / dual_fall
