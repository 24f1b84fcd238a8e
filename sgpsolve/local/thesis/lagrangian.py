"""The augmented Lagrangian of subproblem (3.9), and what solves that subproblem."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.local.protocol import Stop
from sgpsolve.local.thesis.log_program import LogPoint, LogProgram


@dataclass(frozen=True, eq=False)
class AugmentedLagrangian:
    """ℓ = f + λ'h + Σ penalty·h², to be minimised subject to the inequalities and bounds."""

    program: LogProgram
    multipliers: Floats
    penalties: Floats
    """K·w for each equality."""
    is_enough: Callable[[LogPoint], bool] = lambda point: False
    """Whether a point will do although it is no minimum, as in Phase I once it is feasible."""

    def value(self, point: LogPoint) -> float:
        h = point.values[self.program.equalities]
        return float(point.values[0] + (self.multipliers + self.penalties * h) @ h)

    def row_weights(self, point: LogPoint, inequality_multipliers: Floats) -> Floats:
        """1, λ + 2Kwh and μ: the gradient (5.2) is the rows' gradients weighted by these."""
        program = self.program
        weights = np.empty(program.row_count)
        weights[0] = 1.0
        h = point.values[program.equalities]
        weights[program.equalities] = self.multipliers + 2 * self.penalties * h
        weights[program.inequalities] = inequality_multipliers
        return weights

    def hessian(self, point: LogPoint, row_weights: Floats) -> Floats:
        hessian = self.program.hessian(point, row_weights)
        if self.program.equality_count:
            jacobian = point.gradients[self.program.equalities]
            hessian += (jacobian.T * (2 * self.penalties)) @ jacobian
        return hessian

    def optimality_error(self, point: LogPoint, inequality_multipliers: Floats) -> float:
        return self.program.optimality_error(point, self.row_weights(point, inequality_multipliers))

    def has_settled(self, previous: LogPoint, point: LogPoint, accuracy: float) -> bool:
        """The stopping rule of section 4.4.5: small relative changes in both the cost and x."""
        before, after = self.value(previous), self.value(point)
        cost_change = abs(after - before) / max(
            abs(after), accuracy * self.program.error_unit(point)
        )
        return max(cost_change, float(np.abs(point.z - previous.z).max(initial=0.0))) <= accuracy


class Descent(NamedTuple):
    """Where a solver left the subproblem. INFEASIBLE asks for Phase I; STALLED is inexact."""

    stop: Stop
    point: LogPoint
    multipliers: Floats
    """μ, of the inequalities."""


class Solver(Protocol):
    """An algorithm for signomial programs that have only inequalities and bounds."""

    deadline: float
    subproblems: int
    steps: int
    start_infeasibility: float
    """The violation up to which it needs no Phase I."""
    penalty_factor: float
    """The factor on the default mode's penalty weights that suits it."""

    def descend(
        self, lagrangian: AugmentedLagrangian, start: LogPoint, multipliers: Floats, accuracy: float
    ) -> Descent: ...
