"""Algorithm 4.2: a sequence of convex approximations, each solved with cutting planes."""

from __future__ import annotations

import math
import time
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.core.options import Options
from sgpsolve.local.protocol import Stop
from sgpsolve.local.thesis.crgcp.cuts import OuterLinearisation, Tangents
from sgpsolve.local.thesis.crgcp.reduced_gradient import ReducedGradient, restore_feasibility
from sgpsolve.local.thesis.lagrangian import AugmentedLagrangian, Descent
from sgpsolve.local.thesis.log_program import LogPoint
from sgpsolve.local.thesis.phase_one import FEASIBILITY

LEAST_RADIUS = 1e-10
"""A move limit in z below this changes ℓ by less than its rounding error near a minimum."""
STEPS_PER_CALL = 30
"""Added to the allowance, so that it stops only subproblems that are themselves slow."""
TOLERATED_INFEASIBILITY = 0.1
"""Where the preset allows it, step 5 moves on from an improved point with ln(P/Q) up to this.
The next linearisation removes so small a violation to second order."""
VIOLATION_CHARGE = 1.5
"""The ℓ1 merit function is exact once each violation costs more than its multiplier."""


class Iterate(NamedTuple):
    point: LogPoint
    multipliers: Floats
    error: float
    cuts: Tangents | None = None


class CrgcpSolver:
    penalty_factor = 10.0  # Newton steps bear a large penalty, and it saves dual iterations

    def __init__(self, options: Options, size: int, deadline: float) -> None:
        self.preset, self.tolerance = options.parameters, options.check_tolerance
        self.deadline = deadline
        self.steps_left = self.preset.steps_per_size * (10 + size)
        loose = self.preset.infeasible_steps
        self.start_infeasibility = TOLERATED_INFEASIBILITY if loose else FEASIBILITY
        self.subproblems = self.steps = 0

    def descend(
        self, lagrangian: AugmentedLagrangian, start: LogPoint, multipliers: Floats, accuracy: float
    ) -> Descent:
        self.steps_left += STEPS_PER_CALL
        current = Iterate(start, multipliers, lagrangian.optimality_error(start, multipliers))
        radius, least_error, stop = self.preset.first_radius, current.error, Stop.STALLED
        for _ in range(self.preset.most_approximations):
            if time.perf_counter() > self.deadline or self.steps_left <= 0:
                stop = Stop.TIME_LIMIT if self.steps_left > 0 else Stop.ITERATION_LIMIT
                break
            # Steps 1 to 3: condense, linearise, and find a feasible point and a basis.
            outer = self._linearise(lagrangian, current, radius)
            if outer is None:
                stop = Stop.TIME_LIMIT if time.perf_counter() > self.deadline else Stop.INFEASIBLE
                break
            found = self._cut_until_feasible(lagrangian, outer, current, least_error, accuracy)
            distance = float(np.abs(outer.polyhedron.z - current.point.z).max(initial=0.0))
            if found is None:
                radius = distance / 4
                if radius < LEAST_RADIUS:
                    break
                continue

            # Step 7: stop, or condense again at the new point.
            previous, current = current, found
            least_error = min(least_error, current.error)
            if self._has_converged(lagrangian, previous.point, current, accuracy):
                stop = Stop.CONVERGED
                break
            if distance == 0 and current.error >= previous.error:
                break
            radius = max(radius, 2 * distance)
        return Descent(stop, current.point, current.multipliers)

    def _linearise(
        self, lagrangian: AugmentedLagrangian, current: Iterate, radius: float
    ) -> OuterLinearisation | None:
        outer = OuterLinearisation(lagrangian.program, current.point, radius)
        if current.cuts is not None and self.preset.keeps_cuts:
            outer.add_cuts(current.cuts)
        tight = np.flatnonzero(current.multipliers > 0)
        if len(tight):
            outer.polyhedron.rest_on(tight, self.deadline)
        return outer if restore_feasibility(outer.polyhedron, self.deadline) else None

    def _cut_until_feasible(
        self,
        lagrangian: AugmentedLagrangian,
        outer: OuterLinearisation,
        current: Iterate,
        least_error: float,
        accuracy: float,
    ) -> Iterate | None:
        """Steps 4 to 6. None if they find nothing better than the anchor."""
        program, anchor = lagrangian.program, current.point
        newton = self.preset.newton_steps
        method = ReducedGradient(lagrangian, anchor, current.multipliers * newton, newton)
        tolerance = self._gradient_tolerance(lagrangian, current, accuracy)
        allowed = min(FEASIBILITY, accuracy)
        found = None
        for _ in range(self.preset.most_cuts):
            point = method.minimize(outer.polyhedron, tolerance, self.deadline)
            self.subproblems += 1
            if math.isnan(point.cost):
                break
            multipliers, cuts = outer.multipliers(method.gradient)
            error = lagrangian.optimality_error(point, multipliers)
            infeasibility = program.infeasibility(point)
            # A cut can send a nonconvex objective uphill, so descent has to be checked. Near the
            # solution a sharp fall in the error is the better evidence.
            if infeasibility <= self.start_infeasibility and (
                error <= max(least_error / 2, accuracy)
                or _rise(lagrangian, anchor, point, multipliers) <= method.noise
            ):
                found = Iterate(point, multipliers, error, cuts)
                break
            if infeasibility <= allowed or time.perf_counter() > self.deadline:
                break
            outer.cut_off(point, self.preset.cut_share)
            if not restore_feasibility(outer.polyhedron, self.deadline):
                break
        self.steps += method.steps
        self.steps_left -= method.steps
        return found

    def _gradient_tolerance(
        self, lagrangian: AugmentedLagrangian, current: Iterate, accuracy: float
    ) -> float:
        size = lagrangian.program.error_unit(current.point)
        if self.preset.stops_on_step:
            # Well within the tolerance, since nothing else in that mode tests the gradient.
            return size * max(accuracy, self.tolerance) / 5
        # While the planes themselves are far out, an exact minimum over them is wasted work.
        rough = 0.1 * min(current.error, 1.0) ** 2 if current.multipliers.any() else 0.0
        return size * max(accuracy / 2, rough)

    def _has_converged(
        self, lagrangian: AugmentedLagrangian, previous: LogPoint, current: Iterate, accuracy: float
    ) -> bool:
        if lagrangian.is_enough(current.point):
            return True
        if self.preset.stops_on_step:
            return lagrangian.has_settled(previous, current.point, accuracy)
        return current.error <= accuracy


def _rise(
    lagrangian: AugmentedLagrangian, old: LogPoint, new: LogPoint, multipliers: Floats
) -> float:
    """In ℓ, with each violation of an inequality charged more than it can have gained."""
    rows = lagrangian.program.inequalities
    violations = np.maximum(new.values[rows], 0.0) - np.maximum(old.values[rows], 0.0)
    charge = VIOLATION_CHARGE * float(multipliers @ violations)
    return lagrangian.value(new) - lagrangian.value(old) + charge
