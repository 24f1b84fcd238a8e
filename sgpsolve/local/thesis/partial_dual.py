"""What the thesis's engines share: only the equalities are dualised (section 3.4.2)."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.core.options import Options
from sgpsolve.core.tolerances import ROUNDING
from sgpsolve.local.protocol import Stop, Subproblem
from sgpsolve.local.thesis.lagrangian import AugmentedLagrangian, Solver
from sgpsolve.local.thesis.phase_one import FEASIBILITY, find_feasible
from sgpsolve.local.thesis.polishing import Polished, fit_multipliers, polish
from sgpsolve.local.thesis.scaling import (
    estimate_multipliers,
    function_floor,
    has_outrun_its_scale,
    new_objective_scale,
    penalty_weights,
)
from sgpsolve.local.thesis.stagnation import Stagnation, explained
from sgpsolve.local.thesis.translation import Translation

MOST_RESTORATIONS = 3
"""Runs of Phase I within one subproblem. A solver that strays more often is going in circles."""
MOST_REFINEMENTS = 20
"""Solves of one subproblem: enough for REFINEMENT to reach rounding, and for as many new scales."""
REFINEMENT = 30.0
"""Divides ε_CGP once the equalities hold, so that polishing is tried every digit and a half."""
PENALTY_INCREASES = (1.0, 1e2, 1e2, 1e2)
"""A subproblem that runs away from the equalities is begun again with heavier penalties. The
factor is large because each runaway costs a whole subproblem."""
POLISHING_VIOLATION = 0.3
"""With a larger δ, Newton's first step would be refused as too long."""
CLEARLY_VIOLATED = 1e-4
"""A δ that stagnates above this suggests infeasibility; below it, slow convergence."""


class PartialDualEngine:
    """Keeps the point between subproblems, and judges each one that its solver hands back."""

    def __init__(self, translation: Translation, solver: Solver, options: Options) -> None:
        self.translation, self.program = translation, translation.log_program
        self.solver, self.options, self.preset = solver, options, options.parameters
        self.tolerance, self.penalty_factor = options.engine_tolerance, solver.penalty_factor
        # Without equalities there is no scheme for polishing to displace.
        self.polishes = options.polishes if self.program.equality_count else options.takes_shortcuts
        self.point = self.program.at(translation.start)
        self.program.function_floor = function_floor(self.point)
        self.row_weights: Floats = np.zeros(self.program.row_count)
        """1, then the best estimate of every multiplier."""
        self._rescale()
        self._stagnation = Stagnation(self.program)
        self._polished: Polished | None = None

    def first_multipliers(self) -> Floats:
        given = self.translation.program.multipliers
        if given is not None:
            self.row_weights[1:] = self.translation.from_multipliers(self.point, given)
        elif self.preset.estimates_multipliers and self.program.equality_count:
            return estimate_multipliers(self.program, self.point)
        return self.row_weights[self.program.equalities].copy()

    def minimize(self, multipliers: Floats, penalty: float, accuracy: float) -> Subproblem:
        self.solver.subproblems = self.solver.steps = 0
        weights: Floats = np.ones(len(multipliers))
        stop = self._reach_inequalities()
        if self.preset.accuracy_reference is not None:
            accuracy *= min(self.options.check_tolerance / self.preset.accuracy_reference, 1.0)
        if stop is Stop.CONVERGED and self.preset.scaled:
            stop, weights = self._solve_weighted(multipliers, penalty, accuracy)
        elif stop is Stop.CONVERGED:
            lagrangian = AugmentedLagrangian(self.program, multipliers, penalty * weights)
            stop = self._solve(lagrangian, accuracy)
        if stop is Stop.CONVERGED:
            # If the check disagrees, the next call aims higher.
            self.tolerance = max(self.tolerance / self.preset.tightening, ROUNDING)
        polished, self._polished = self._polished, None
        if polished is None or polished.point is None:
            return self._report(stop, weights)
        before = self._report(Stop.PROGRESS, weights)
        self.point, self.row_weights = polished.point, polished.weights
        after = self._report(stop, weights)
        return after._replace(subproblems=0, inner=polished.steps, before_polishing=before)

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
        for increase in PENALTY_INCREASES:
            self.point, self.row_weights, program.objective_scale = start, row_weights, scale
            self.penalty_factor *= increase
            weights = self.penalty_factor * penalty_weights(program, start)
            lagrangian = AugmentedLagrangian(program, multipliers, penalty * weights, is_enough)
            stop = self._solve(lagrangian, accuracy)
            if stop is not Stop.DIVERGED or self._violation() <= self.options.check_tolerance:
                break
        return stop, weights

    def _solve(self, lagrangian: AugmentedLagrangian, accuracy: float) -> Stop:
        """Steps 2 and 3. Once the equalities hold, the same subproblem is solved more exactly."""
        finest = self.tolerance / self.preset.accuracy_margin
        for _ in range(MOST_REFINEMENTS):
            before = self._violation()
            stop = self._descend(lagrangian, max(accuracy, finest))
            if stop not in (Stop.CONVERGED, Stop.STALLED):
                return stop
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
            if self._is_optimal(self.tolerance) or self._polish():
                return Stop.CONVERGED
            if not feasible or stop is Stop.STALLED or accuracy <= finest:
                break
            accuracy /= REFINEMENT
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

    def _polish(self) -> bool:
        """Whether polishing reaches the solution from here. The point itself stays."""
        if not self.polishes or self._violation() > POLISHING_VIOLATION:
            return False
        program, point = self.program, self.point
        tolerance = self.tolerance * (program.row_sizes(point)[0] / program.error_unit(point))
        self._polished = polish(program, point, self.row_weights, tolerance, self.solver.deadline)
        if self._polished.point is None:
            self.solver.steps += self._polished.steps
        return self._polished.point is not None

    def _next_move(self) -> Stop:
        """PROGRESS while new multipliers can still help."""
        violation = self._violation()
        if violation > self.tolerance and not self.preset.gives_up_early:
            return Stop.PROGRESS
        if not self._stagnation.observe(self.point, self.row_weights, violation, self.tolerance):
            return Stop.PROGRESS
        if self._is_optimal(self.options.check_tolerance):
            return Stop.CONVERGED  # short of its own aim, but perhaps enough for the check
        return Stop.INFEASIBLE if violation > CLEARLY_VIOLATED else Stop.STALLED

    def _violation(self) -> float:
        """δ of section 5.4.2: relative where the preset scales, or else in the rows' own units."""
        program = self.program
        h = self.point.values[program.equalities]
        if self.preset.scaled and program.plain[program.equalities].any():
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
        stop, note = explained(stop, point, translation)
        if stop is Stop.STALLED and self.options.takes_shortcuts and not self.polishes:
            note += "; polishing is off because a scheme was chosen"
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
            note=note,
        )
