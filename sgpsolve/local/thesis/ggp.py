"""GGP: the Avriel-Williams algorithm (2.1), each geometric program solved by Kelley's cuts."""

from __future__ import annotations

import time

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.core.options import Options
from sgpsolve.core.presets import Preset
from sgpsolve.core.program import Program
from sgpsolve.core.tolerances import ROUNDING
from sgpsolve.local.protocol import Stop, Unsupported
from sgpsolve.local.thesis.kelley import Cut, GeometricProgram, Solution
from sgpsolve.local.thesis.lagrangian import AugmentedLagrangian, Descent
from sgpsolve.local.thesis.linear_program import LinearSolver
from sgpsolve.local.thesis.log_program import LogPoint
from sgpsolve.local.thesis.partial_dual import PartialDualEngine
from sgpsolve.local.thesis.phase_one import FEASIBILITY
from sgpsolve.local.thesis.translation import Translation

MOST_APPROXIMATIONS = 300
"""For one subproblem. At a linear rate of 0.95 they gain between six and seven digits."""
MOST_WITH_EQUALITIES = 30
"""With equalities, new multipliers do more than further approximations would."""
MOST_LINEAR_PROGRAMS = 2000
"""For a whole solve. The method converges linearly, and at times far too slowly to wait for."""
LEAST_RADIUS = 1e-9
"""Within a smaller box in z, the differences of values that place the cuts are rounding."""
TOLERATED_INFEASIBILITY = 1e-2
"""Where the preset allows it, a solution with ln(P/Q) up to this is condensed at again. It is less
than CRGCP's, since linear programs remove a violation more slowly than Newton steps."""
ILLUSORY_GAIN = 0.3
"""Cutting stops once the violations would take back at most this part of the predicted gain, like
the ratio test of a trust region."""


class GgpEngine(PartialDualEngine):
    """With equalities this is Method II of section 3.6."""

    name = "GGP"
    approximation = GeometricProgram

    def __init__(self, program: Program, options: Options, deadline: float) -> None:
        if program.objective_function is not None:
            raise Unsupported(f"{self.name} needs a signomial objective: use --engine crgcp")
        if program.logarithms is not None:
            raise Unsupported(f"{self.name} cannot take exp or log: use --engine barrier")
        solver = GgpSolver(options.parameters, deadline, self.approximation)
        super().__init__(Translation(program, scaled=False), solver, options)
        if not self.polishes:
            # Cuts compare values, which locate a minimum to only half the digits.
            self.tolerance = max(self.tolerance, options.check_tolerance / 3)


class GgpSolver:
    penalty_factor = 2.0  # condensation loses accuracy in proportion to the penalty

    def __init__(
        self,
        preset: Preset,
        deadline: float,
        approximation: type[GeometricProgram] = GeometricProgram,
    ) -> None:
        self.preset, self.deadline, self.approximation = preset, deadline, approximation
        loose = preset.infeasible_steps
        self.start_infeasibility = TOLERATED_INFEASIBILITY if loose else FEASIBILITY
        self._highs = LinearSolver(deadline)
        self.subproblems = self.steps = 0
        self.programs_left = MOST_LINEAR_PROGRAMS

    def descend(
        self, lagrangian: AugmentedLagrangian, start: LogPoint, multipliers: Floats, accuracy: float
    ) -> Descent:
        point, radius = start, 1.0
        kept: list[Cut] = []
        has_equalities = lagrangian.program.equality_count > 0
        for _ in range(MOST_WITH_EQUALITIES if has_equalities else MOST_APPROXIMATIONS):
            # Steps 1 and 2: condense the denominators here, and solve the geometric program.
            geometric = self.approximation(lagrangian, point, radius, kept)
            outcome = self._solve(geometric, accuracy)
            if isinstance(outcome, Stop):
                return Descent(outcome, point, multipliers)
            previous, point, multipliers = point, outcome.point, outcome.multipliers
            kept = outcome.binding

            # Step 3.
            if self.preset.stops_on_step:
                converged = lagrangian.has_settled(previous, point, accuracy)
            else:
                converged = lagrangian.optimality_error(point, multipliers) <= accuracy
            if converged or lagrangian.is_enough(point):
                return Descent(Stop.CONVERGED, point, multipliers)
            distance = float(np.abs(point.z - previous.z).max(initial=0.0))
            radius = max(2 * distance, radius / 4)
            if radius < LEAST_RADIUS:
                break
        return Descent(Stop.STALLED, point, multipliers)

    def _solve(self, geometric: GeometricProgram, accuracy: float) -> Solution | Stop:
        """Kelley's method: cut off each linear program's solution until one is good enough."""
        while True:
            if time.perf_counter() > self.deadline:
                return Stop.TIME_LIMIT
            if not self.programs_left:
                return Stop.ITERATION_LIMIT
            solution = geometric.solve_relaxation(self._highs)
            self.programs_left -= 1
            self.subproblems += 1
            if isinstance(solution, Stop):
                return solution
            self.steps += solution.pivots
            if self.preset.infeasible_steps:
                nearly_feasible = solution.infeasibility <= self.start_infeasibility
                good = nearly_feasible and solution.illusory_gain <= ILLUSORY_GAIN
            else:
                good = solution.worst <= min(FEASIBILITY, accuracy)
            good = good or geometric.lagrangian.is_enough(solution.point)
            if good or solution.worst <= ROUNDING or not geometric.cut_off(solution):
                return solution
