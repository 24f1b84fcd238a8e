"""Problem (T) of section 4.3.3 with its equalities: rows P - Q as functions of z = ln x."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask
from sgpsolve.core.model import ObjectiveFunction
from sgpsolve.core.tolerances import TINY
from sgpsolve.local.thesis.condensation import Monomials, Posynomials

LARGEST_LOG = 150.0  # a side saturates here, so that the square of a penalty's slope is finite
DIFFERENCE_STEP = 1e-6  # in z: gives a Hessian six digits, even from a gradient with only twelve
SCALE_DRIFT = 10.0
"""The objective's size may stray from its scale by this factor before a new one is due.
Each new scale changes the subproblem, so it should be rare."""


class LogPoint(NamedTuple):
    """Every row at one z: the objective, then the equalities h, then the inequalities g."""

    z: Floats
    values: Floats
    gradients: Floats
    condensed: Monomials
    """All the P, then all the Q."""
    factors: Floats
    """For each P and Q, the derivative of its row by its logarithm, without the sign."""
    cost: float
    """The objective before `LogProgram.objective_scale` is applied."""
    cost_slope: float
    """The derivative of row 0 by `cost`."""


@dataclass(eq=False)
class LogProgram:
    """A row is ln P - ln Q, as in (4.14), or where marked `plain`, P - Q itself."""

    sides: Posynomials
    plain: Mask
    equality_count: int
    lower: Floats
    upper: Floats
    linear: Floats | None = None
    """Coefficients of z in the plain rows: their logarithms of x."""
    least_sizes: Floats | float = TINY
    function: ObjectiveFunction | None = None
    function_floor: float = 0.0
    """The least size that `function` is taken to have, since its minimum may be zero."""
    objective_scale: float | None = None
    """σ. Row 0 becomes asinh(f/σ): linear near the scale, and logarithmic far above it."""

    def __post_init__(self) -> None:
        self.row_count = len(self.plain)
        self.equalities = slice(1, 1 + self.equality_count)
        self.inequalities = slice(1 + self.equality_count, self.row_count)
        self.inequality_count = self.row_count - 1 - self.equality_count
        self._plain_sides = np.concatenate((self.plain, self.plain))
        self._any_plain = bool(self.plain.any())
        self._ones = np.ones(2 * self.row_count)

    def at(self, z: Floats) -> LogPoint:
        condensed, rows = self.sides.condense(z), self.row_count
        amounts, slopes, factors = condensed.logs, condensed.exponents, self._ones
        if self._any_plain:
            factors = np.exp(np.minimum(amounts, LARGEST_LOG) * self._plain_sides)
            amounts = np.where(self._plain_sides, factors, amounts)
            slopes = factors[:, None] * slopes
        values, gradients = amounts[:rows] - amounts[rows:], slopes[:rows] - slopes[rows:]
        if self.linear is not None:
            values += self.linear @ z
            gradients += self.linear
        if self.function is not None:
            values[0], gradients[0] = self._function_at(z)
        cost, cost_slope = float(values[0]), 1.0
        if self.objective_scale is not None:
            cost_slope = 1 / math.hypot(cost, self.objective_scale)
            values[0] = math.asinh(cost / self.objective_scale)
            gradients[0] *= cost_slope
        return LogPoint(z, values, gradients, condensed, factors, cost, cost_slope)

    def hessian(self, point: LogPoint, weights: Floats) -> Floats:
        """Of the objective plus each other row times its weight. `weights[0]` is 1."""
        signed = np.concatenate((weights, -weights))
        if self._any_plain:
            signed *= point.factors
            signed[:: self.row_count] *= point.cost_slope
        exponents = point.condensed.exponents
        hessian = self.sides.second_moments(point.condensed, signed)
        signed[self._plain_sides] = 0.0
        hessian -= (exponents.T * signed) @ exponents
        if self.function is not None:
            hessian += point.cost_slope * self._function_hessian(point)
        if self.objective_scale is not None:
            gradient = point.gradients[0]
            hessian -= (point.cost * point.cost_slope * gradient)[:, None] * gradient
        return hessian

    def cost_size(self, point: LogPoint) -> float:
        """What errors in the objective are measured against, in the units of `LogPoint.cost`."""
        if self.function is not None:
            return max(abs(point.cost), self.function_floor)
        return float(max(point.factors[0], point.factors[self.row_count]))

    def row_sizes(self, point: LogPoint) -> Floats:
        """The same for every row, in the units of `LogPoint.values`."""
        sizes = np.maximum(point.factors[: self.row_count], point.factors[self.row_count :])
        sizes = np.maximum(sizes, self.least_sizes)
        sizes[0] = max(self.cost_size(point) * point.cost_slope, TINY)
        return sizes

    def infeasibility(self, point: LogPoint) -> float:
        """The largest violation of an inequality."""
        return float(point.values[self.inequalities].max(initial=0.0))

    def optimality_error(self, point: LogPoint, weights: Floats) -> float:
        """How far the inequalities and bounds are from the Kuhn-Tucker conditions.

        `weights` are 1 and the multipliers. The Lagrangian's slopes count in proportion to the
        room left to move downhill, so a variable on the right bound adds nothing.
        """
        gradient = weights @ point.gradients
        room = np.where(gradient > 0, point.z - self.lower, self.upper - point.z)
        gain = np.abs(gradient) @ np.minimum(room, 1.0)
        gain += weights[self.inequalities] @ np.abs(point.values[self.inequalities])
        return max(float(gain) / self.error_unit(point), self.infeasibility(point))

    def error_unit(self, point: LogPoint) -> float:
        """The size of row 0. A subproblem does not chase an objective far below its scale."""
        least = (self.objective_scale or 1e-290) / SCALE_DRIFT
        return max(self.cost_size(point), least) * point.cost_slope

    def _function_at(self, z: Floats) -> tuple[float, Floats]:
        assert self.function is not None
        x = np.exp(z)
        value, gradient = self.function(x)
        slopes = x * gradient
        return (value if math.isfinite(value + slopes.sum()) else math.nan), slopes

    def _function_hessian(self, point: LogPoint) -> Floats:
        """By differences of the gradient, each taken towards the inside of the bounds."""
        steps = np.where(point.z + DIFFERENCE_STEP <= self.upper, 1, -1) * DIFFERENCE_STEP
        hessian = np.zeros((len(steps), len(steps)))
        for j in np.flatnonzero(self.upper - self.lower > 2 * DIFFERENCE_STEP):
            z = point.z.copy()
            z[j] += steps[j]
            value, gradient = self._function_at(z)
            if not math.isnan(value):
                hessian[j] = (gradient - point.gradients[0] / point.cost_slope) / steps[j]
        return (hessian + hessian.T) / 2
