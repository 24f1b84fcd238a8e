"""What CRGCP and GGP share: only the equalities are dualised (section 3.4.2)."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.core.options import Options
from sgpsolve.local.protocol import Stop, Subproblem
from sgpsolve.local.thesis.dormant import wake_dormant
from sgpsolve.local.thesis.lagrangian import AugmentedLagrangian, Solver
from sgpsolve.local.thesis.phase_one import FEASIBILITY, find_feasible
from sgpsolve.local.thesis.polishing import finish, fit_multipliers
from sgpsolve.local.thesis.scaling import (
    estimate_multipliers,
    function_floor,
    has_outrun_its_scale,
    new_objective_scale,
    penalty_weights,
)
from sgpsolve.local.thesis.translation import Translation

MOST_RESTORATIONS = 3
MOST_REFINEMENTS = 20
MOST_SETBACKS = 3
STIFFENINGS = (1.0, 1e2, 1e2, 1e2)
"""A subproblem that runs away from the equalities is begun again with heavier penalties."""
FINISHING_VIOLATION = 0.3
CLEARLY_VIOLATED = 1e-4
OVERWHELMING = 1e5
"""A penalty whose slope is this many times the objective leaves only the violation to minimise."""

NOTES = {
    Stop.INFEASIBLE: "the violation of the constraints cannot be reduced from here",
    Stop.DIVERGED: "some variables run towards 0 or infinity",
    Stop.STALLED: "its steps no longer make progress",
    Stop.TIME_LIMIT: "time ran out",
}
UNDEFINED_NOTE = "the objective is not defined at the point it starts from"
SLOW_NOTE = "it converges too slowly"
ZERO_NOTE = "some constraints may hold only where variables are 0, which needs --engine barrier"


class PartialDualEngine:
    """Keeps the point between subproblems, and judges each one that its solver hands back."""

    def __init__(self, translation: Translation, solver: Solver, options: Options) -> None:
        self.translation, self.program = translation, translation.log_program
        self.solver, self.options = solver, options
        self.tolerance, self.stiffness = options.engine_tolerance, solver.stiffness
        self.point = self.program.at(translation.start)
        self.program.function_floor = function_floor(self.point)
        self.row_weights: Floats = np.zeros(self.program.row_count)
        """1, then the best estimate of every multiplier."""
        self._rescale()
        self.least_violation, self.setbacks = math.inf, 0

    def first_multipliers(self) -> Floats:
        given = self.translation.program.multipliers
        if given is not None:
            self.row_weights[1:] = self.translation.from_multipliers(self.point, given)
        elif not self.options.thesis and self.program.equality_count:
            return estimate_multipliers(self.program, self.point)
        return self.row_weights[self.program.equalities].copy()

    def minimize(self, multipliers: Floats, penalty: float, accuracy: float) -> Subproblem:
        self.solver.subproblems = self.solver.steps = 0
        weights: Floats = np.ones(len(multipliers))
        stop = self._reach_inequalities()
        if stop is Stop.CONVERGED and self.options.thesis:
            # ε_CGP goes with ε_EQ, so a tighter tolerance tightens both.
            accuracy *= min(self.options.check_tolerance / 1e-4, 1.0)
            lagrangian = AugmentedLagrangian(self.program, multipliers, penalty * weights)
            stop = self._solve(lagrangian, accuracy)
        elif stop is Stop.CONVERGED:
            stop, weights = self._solve_weighted(multipliers, penalty, accuracy)
        if stop is Stop.CONVERGED:
            # If the check disagrees, the next call aims higher.
            self.tolerance = max(self.tolerance / (3 if self.options.thesis else 30), 1e-14)
        return self._report(stop, weights)

    def _reach_inequalities(self) -> Stop:
        """Step 1 of Algorithm 3.2. CONVERGED means that the subproblem has a start."""
        if self.translation.is_plainly_infeasible:
            return Stop.INFEASIBLE
        undefined = math.isnan(self.point.cost)
        allowed = FEASIBILITY if undefined else self.solver.start_infeasibility
        if self.program.infeasibility(self.point) > allowed:
            stop, self.point = find_feasible(self.program, self.point, self.solver)
            if stop is not Stop.CONVERGED:
                return stop
            self._rescale()
        return Stop.STALLED if math.isnan(self.point.cost) else Stop.CONVERGED

    def _solve_weighted(
        self, multipliers: Floats, penalty: float, accuracy: float
    ) -> tuple[Stop, Floats]:
        program, is_enough = self.program, partial(has_outrun_its_scale, self.program)
        start, row_weights, scale = self.point, self.row_weights, program.objective_scale
        for stiffening in STIFFENINGS:
            self.point, self.row_weights, program.objective_scale = start, row_weights, scale
            self.stiffness *= stiffening
            weights = self.stiffness * penalty_weights(program, start)
            lagrangian = AugmentedLagrangian(program, multipliers, penalty * weights, is_enough)
            stop = self._solve(lagrangian, accuracy)
            if stop is not Stop.DIVERGED or self._violation() <= self.options.check_tolerance:
                break
        return stop, weights

    def _solve(self, lagrangian: AugmentedLagrangian, accuracy: float) -> Stop:
        """Steps 2 and 3. Once the equalities hold, the same subproblem is solved more exactly."""
        # The thesis's accuracy bounds the last step, which can be far less than the error.
        finest = self.tolerance / (1e5 if self.options.thesis else 3)
        for _ in range(MOST_REFINEMENTS):
            before = self._violation()
            stop = self._descend(lagrangian, max(accuracy, finest))
            if stop not in (Stop.CONVERGED, Stop.STALLED):
                return stop
            if self._wake():
                continue
            if self.translation.is_on_safety_bound(self.point.z):
                return Stop.DIVERGED
            feasible = self._violation() <= self.tolerance
            # A smaller scale weakens the penalties, so it may fall only as the violation does.
            if self._rescale(
                0.0 if feasible else self._violation() / max(before, self._violation())
            ):
                if feasible:
                    continue
                return Stop.PROGRESS
            if self._is_optimal(self.tolerance) or self._finish():
                return Stop.CONVERGED
            if not feasible or stop is Stop.STALLED or accuracy <= finest:
                break
            accuracy /= 30
        return self._next_move()

    def _descend(self, lagrangian: AugmentedLagrangian, accuracy: float) -> Stop:
        """Run the solver, with Phase I whenever it has strayed too far from the inequalities."""
        for _ in range(MOST_RESTORATIONS):
            multipliers = np.maximum(self.row_weights[self.program.inequalities], 0.0)
            descent = self.solver.descend(lagrangian, self.point, multipliers, accuracy)
            self.point = descent.point
            self.row_weights = lagrangian.row_weights(descent.point, descent.multipliers)
            if descent.stop is not Stop.INFEASIBLE:
                return descent.stop
            stop, self.point = find_feasible(self.program, self.point, self.solver)
            if stop is not Stop.CONVERGED:
                return stop
        return Stop.STALLED

    def _wake(self) -> bool:
        z = (
            None
            if self.options.thesis
            else wake_dormant(self.program, self.point, self.row_weights)
        )
        if z is not None:
            self.point = self.program.at(z)
        return z is not None

    def _rescale(self, least_ratio: float = 0.0) -> bool:
        program, old = self.program, self.point
        scale = new_objective_scale(program, old, least_ratio) if self.translation.scaled else None
        if scale is None:
            return False
        program.objective_scale = scale
        self.point = program.at(old.z)
        self.row_weights = self.row_weights * (self.point.cost_slope / old.cost_slope)
        self.row_weights[0] = 1.0
        return True

    def _finish(self) -> bool:
        if not self.options.takes_shortcuts or self._violation() > FINISHING_VIOLATION:
            return False
        program = self.program
        shrinkage = program.row_sizes(self.point)[0] / program.error_unit(self.point)
        tolerance = self.tolerance * shrinkage
        point, weights, steps = finish(program, self.point, self.row_weights, tolerance)
        self.solver.steps += steps
        if point is not None:
            self.point, self.row_weights = point, weights
        return point is not None

    def _next_move(self) -> Stop:
        """PROGRESS while new multipliers can still help."""
        violation = self._violation()
        if violation > self.tolerance and self.options.thesis:
            return Stop.PROGRESS  # the thesis has only its limit of 20 iterations
        if self.tolerance < violation < 0.9 * self.least_violation:
            self.least_violation, self.setbacks = violation, 0
            return Stop.PROGRESS
        program = self.program
        pulls = np.abs(self.row_weights * program.row_sizes(self.point))[program.equalities]
        overwhelmed = pulls.max(initial=0.0) > OVERWHELMING * program.error_unit(self.point)
        self.setbacks += violation <= self.tolerance or bool(overwhelmed)
        if program.equality_count and self.setbacks < MOST_SETBACKS:
            return Stop.PROGRESS
        if self._is_optimal(self.options.check_tolerance):
            return Stop.CONVERGED  # short of its own aim, but perhaps enough for the check
        return Stop.INFEASIBLE if violation > CLEARLY_VIOLATED else Stop.STALLED

    def _violation(self) -> float:
        """δ of section 5.4.2: as written in the thesis's mode, otherwise relative."""
        program = self.program
        h = self.point.values[program.equalities]
        if not self.options.thesis and program.plain[program.equalities].any():
            h = h / program.row_sizes(self.point)[program.equalities]
        return math.sqrt(h @ h)

    def _is_optimal(self, tolerance: float) -> bool:
        """With the multipliers at hand, or failing that with fitted ones, which are then kept."""
        program, point, weights = self.program, self.point, self.row_weights
        if self._violation() > tolerance:
            return False
        if not program.optimality_error(point, weights) <= tolerance:
            weights = fit_multipliers(program, point, weights)
            if not program.optimality_error(point, weights) <= tolerance:
                return False
        self.row_weights = weights
        return True

    def _report(self, stop: Stop, weights: Floats) -> Subproblem:
        point, translation, equalities = self.point, self.translation, self.program.equalities
        note = UNDEFINED_NOTE if stop is Stop.STALLED and math.isnan(point.cost) else None
        if stop is Stop.ITERATION_LIMIT:  # the solver's own allowance, which no option raises
            stop, note = Stop.STALLED, SLOW_NOTE
        if stop is Stop.INFEASIBLE and translation.may_need_zeros:
            stop, note = Stop.STALLED, ZERO_NOTE
        h = point.values[equalities]
        return Subproblem(
            stop=stop,
            x=translation.to_x(point.z),
            multipliers=translation.to_multipliers(point, self.row_weights[1:]),
            objective=translation.objective(point),
            violation=self._violation(),
            residuals=h,
            weights=weights,
            lagrangian=float(point.values[0] + self.row_weights[equalities] @ h),
            subproblems=self.solver.subproblems,
            inner=self.solver.steps,
            note=note or NOTES.get(stop, ""),
        )
