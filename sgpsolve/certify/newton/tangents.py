"""The Hessian of the Lagrangian, on the directions that the constraints with a multiplier leave.

The inertia of the KKT matrix tells whether it is positive definite there (Nocedal and Wright,
section 16.2). If it is not, Lanczos steps give a direction of negative or zero curvature.
"""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, connected_components, marked, sum_by
from sgpsolve.certify.newton.kkt import LANCZOS_STEPS, KktSystem
from sgpsolve.certify.newton.lifted import LiftedProblem
from sgpsolve.certify.point.activity import binding
from sgpsolve.certify.point.assessment import Assessment

FLAT, NEGATIVE = 1e-3, 1e-5
"""Curvatures, relative to the derivatives of each unknown's nonlinear terms. Within the first,
terms of third order can prevail. Below minus the second, the point is a saddle."""
PRICED = 1e-4
"""A constraint or bound has a multiplier if that makes up this share of some derivative."""
LARGEST_SHIFT = 16.0
"""The scaled Hessian has no eigenvalue below -1."""


class ReducedHessian:
    def __init__(self, problem: LiftedProblem, at: Assessment, tolerance: float) -> None:
        self.problem, point, matrix = problem, problem.start, problem.matrix
        active, held = binding(problem.assessor, at, tolerance)
        self._active = problem.is_equality.copy()
        self._active[1 : 1 + len(active)] |= active
        self.weights = np.append(1.0, (problem.weights * self._active)[1:])
        gradient, gross = problem.gradient(point, self.weights)
        self._hessian = problem.hessian(point, self.weights, 0 * gradient)
        parts = np.abs(point.slopes * self.weights[matrix.entry_row])
        self.negligible = tolerance * at.objective_size / len(gross)
        """No move within the scales can gain more than the tolerance from curvature below this."""
        self.diagonal = sum_by(matrix.entry_column, parts * problem.is_curved, len(gross))
        self.diagonal += problem.hessian_norms(self._hessian) + self.negligible / NEGATIVE
        self.gross = gross + self.diagonal
        self._on_bound = np.append(held, (point.z <= problem.lower)[len(held) :])
        is_pressed = self._on_bound & (np.abs(gradient) > PRICED * self.gross)
        movable = (problem.lower < problem.upper) & ~is_pressed
        self.working = problem.is_equality.copy()
        is_priced = (parts > PRICED * self.gross[matrix.entry_column]) & (matrix.entry_row > 0)
        self.working[matrix.entry_row[is_priced & movable[matrix.entry_column]]] = True
        self.free: Mask = movable & self._tied_to(problem.influential(point, self.weights), movable)

    def _tied_to(self, unknowns: Mask, movable: Mask) -> Mask:
        """Mark these, and all that must move with them for the working rows to hold."""
        row, column, count = (
            self.problem.matrix.entry_row,
            self.problem.matrix.entry_column,
            len(movable),
        )
        ties = self.working[row] & movable[column]
        labels = connected_components(column[ties], count + row[ties], count + len(self.working))
        return marked(labels[:count][unknowns], len(labels))[labels[:count]]

    def system(self) -> KktSystem:
        problem, units = self.problem, self.diagonal**-0.5
        slopes = problem.start.slopes
        return KktSystem(problem.kkt, slopes, self.working, self.free, units, self._hessian)

    def is_definite(self, margin: Floats | float = 0.0) -> bool:
        """Tell whether no direction is flat or worse, even with this taken off the diagonal."""
        return not self.free.any() or self.system().factor(-FLAT - margin / self.diagonal)

    def negative_direction(self) -> Floats | None:
        """Shift the Hessian until it is just positive definite, and find its least eigenvector."""
        system, shift = self.system(), NEGATIVE
        while not system.factor(shift):
            if (shift := 4 * shift) > LARGEST_SHIFT:
                return None
        if shift == NEGATIVE:
            return None
        least, direction = system.least_eigenpair(LANCZOS_STEPS)
        return direction if least < shift - NEGATIVE / 2 else None

    def second_order_gain(self, step: Floats) -> float:
        return -self.problem.curvature(self._hessian, step) / 2

    def flat_direction(self, system: KktSystem) -> Floats | None:
        """Return a mixture of the flat directions, and leave the system factored."""
        shift = FLAT
        while not system.factor(shift):
            if (shift := 10 * shift) > LARGEST_SHIFT:
                return None
        least, direction = system.least_eigenpair(2)
        return direction if least < shift + FLAT else None

    def hold_blocking(self, direction: Floats) -> bool:
        """Hold the constraints and bounds with no multiplier that stop one side of a direction."""
        problem, point = self.problem, self.problem.start
        direction = direction / np.abs(direction).max()
        rises = problem.row_changes(point.slopes, direction) / point.sizes
        outward = direction * np.where(point.z - problem.lower < problem.upper - point.z, -1, 1)
        rises, outward = rises * (self._active & ~self.working), outward * self._on_bound
        way = -1.0 if rises.sum() + outward.sum() > 0 else 1.0
        rows, bounds = way * rises > FLAT, way * outward > FLAT
        self.working, self.free = self.working | rows, self.free & ~bounds
        return bool(rows.any() or bounds.any())
