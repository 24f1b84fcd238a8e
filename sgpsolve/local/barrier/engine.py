"""One subproblem of the method of multipliers, solved as a barrier problem with μ held fixed.

Every row is dualised, inequalities through their slacks.
"""

from __future__ import annotations

from math import inf
from time import perf_counter

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.algebra.elementwise import check_signals, each, exp, largest, total, where
from sgpsolve.core.options import Options
from sgpsolve.core.program import Program
from sgpsolve.local.barrier.coordinates import Coordinates, logarithmic_variables
from sgpsolve.local.barrier.iterate import Iterate
from sgpsolve.local.barrier.kkt import KktSystem
from sgpsolve.local.barrier.line_search import LineSearch
from sgpsolve.local.barrier.newton import Newton
from sgpsolve.local.barrier.parameters import Variant, choose_parameters
from sgpsolve.local.barrier.progress import Progress, Schedule
from sgpsolve.local.barrier.structure import Structure
from sgpsolve.local.protocol import Stop, Subproblem, Unsupported
from sgpsolve.presolve.scaling import size_floors

STEPS_PER_ROUND = 20
"""A subproblem that these leave unsolved gets a new λ and K, unless the objective is descending."""
MOST_STEPS = 500
"""Not counting rounds of descent. Hardly an attempt that succeeds needs half as many."""
DESCENT, NEARLY_FEASIBLE = 1e-4, 1e-3
"""A round descends if the objective gains this share of its size, within this violation."""
DESCENDING_STEPS_PER_VARIABLE = 20
"""A curved valley can take a few steps for each variable, as in Rosenbrock's chained function."""
MOST_IDLE, UNSOLVED_COUNTS = 60, 10
"""After so many subproblems at a small μ, a fresh attempt does better than more steps."""
LONG_STEP = 0.5
"""After a shorter step the subproblem is seldom solved, so the test is spared."""
DEEP_CUT = 0.01
"""A line search that keeps less of the step shows the quadratic model to be poor."""
MOST_REGULARISATION = 1e10
"""With more, steps are too short to change the point."""

_NOTES = {
    Stop.INFEASIBLE: "it could not reduce the violation",
    Stop.DIVERGED: "variables ran to infinity",
    Stop.STALLED: "its Newton steps made too little progress",
}


class BarrierEngine:
    def __init__(
        self,
        program: Program,
        options: Options,
        deadline: float,
        variant: Variant = Variant.USUAL,
        structure: Structure | None = None,
    ) -> None:
        """`structure` may come from the same terms in a wider box."""
        if program.objective_function is not None:
            raise Unsupported("only CRGCP takes your own function, and it needs positive variables")
        parameters = choose_parameters(program, variant)
        if structure is None:
            structure = Structure(program, logarithmic_variables(program, parameters))
        coordinates = Coordinates(program, parameters, structure)
        self._longest_moves, self._largest_sizes = (
            coordinates.longest_moves,
            coordinates.largest_sizes,
        )
        self.iterate = Iterate(structure, coordinates, parameters)
        if program.multipliers is not None:
            self.iterate.warm_start(np.array(program.multipliers, float))
        self.newton = Newton(self.iterate, KktSystem(structure, self.iterate, deadline))
        self.search = LineSearch(self.iterate)
        floors = size_floors(program.terms, program.sizes, program.positive)
        self.progress = Progress(self.iterate, floors, options.engine_tolerance)
        self.schedule = Schedule(self.progress)
        self._deadline, self._regularisation, self._lowest = deadline, 0.0, inf
        self._steps, self._idle, self._descending_steps = 0, 0, 0

    def first_multipliers(self) -> Floats:
        return np.array(self.iterate.y[1:])

    def minimize(self, multipliers: Floats, penalty: float, accuracy: float) -> Subproblem:
        """`accuracy` is not needed: μ sets how closely each subproblem is solved."""
        steps_before = self._steps
        self.iterate.set_subproblem(multipliers, self.schedule.penalty(penalty))
        self.search.begin()
        try:
            stop = self._take_steps()
            while stop is None and self._is_descending():
                stop = self._take_steps()
        except TimeoutError:
            stop = Stop.TIME_LIMIT
        return self._report(self._conclude(stop), penalty, self._steps - steps_before)

    def _take_steps(self) -> Stop | None:
        """One round of Newton steps. None if it leaves the subproblem unsolved."""
        step = 0.0
        for taken in range(STEPS_PER_ROUND):
            self.newton.measure()
            if step > LONG_STEP and self.newton.is_solved():
                return Stop.PROGRESS
            if taken > 1 and self.schedule.in_endgame() and self.progress.converged():
                return Stop.CONVERGED
            check_signals()
            if perf_counter() > self._deadline:
                return Stop.TIME_LIMIT
            step = self._step()
            if self._regularisation > MOST_REGULARISATION:
                return Stop.STALLED
            if self._has_diverged():
                return Stop.DIVERGED
        return None

    def _step(self) -> float:
        """One Newton step. If it breaks down or is cut hard, the next ones are damped."""
        self._steps += 1
        iterate, move = self.iterate, inf
        if self.newton.find_direction(self._regularisation):
            move, changes = 1e-300, self.newton.direction.w
            for j in each(iterate.count):
                move = largest(move, abs(changes[j]) / (iterate.scales[j] * self._longest_moves[j]))
        if not (move < inf and self.newton.direction.dual_step > 0):
            self._regularisation = max(100 * self._regularisation, 1e-8)
            return 0.0
        limit = min(self.newton.direction.primal_step, 1 / move)
        step = self.search.advance(self.newton.direction, limit)
        if step < DEEP_CUT * limit:
            self._regularisation = max(10 * self._regularisation, iterate.barrier)
        elif step == limit:
            negligible = self._regularisation <= 1e-3 * iterate.barrier
            self._regularisation = 0.0 if negligible else self._regularisation / 10
        return step

    def _has_diverged(self) -> bool:
        beyond = 0.0
        for j in each(self.iterate.count):
            beyond += total(self.iterate.scales[j] > self._largest_sizes[j])
        return beyond > 0

    def _is_descending(self) -> bool:
        """Did the last round gain enough to be left out of the count of steps?"""
        objective, before = self.iterate.point.rows[0], self._lowest
        if not self.progress.violation() <= NEARLY_FEASIBLE:
            return False
        self._lowest = min(objective, before)
        self.progress.measure_rows()
        allowance = MOST_STEPS + DESCENDING_STEPS_PER_VARIABLE * self.iterate.count
        gained = before - objective > DESCENT * self.progress.row_sizes[0]
        if not (gained and before < inf and self._descending_steps < allowance):
            return False
        self._descending_steps += STEPS_PER_ROUND
        return True

    def _conclude(self, stop: Stop | None) -> Stop:
        """Judge the whole program after a subproblem, and prepare μ for the next."""
        solved = stop is Stop.PROGRESS or stop is Stop.CONVERGED
        if stop is None or stop is Stop.PROGRESS:
            stop = Stop.CONVERGED if self.progress.converged() else Stop.PROGRESS
        if stop is Stop.CONVERGED:
            self.progress.aim_higher()
        self.schedule.update(solved)
        if self.schedule.in_endgame():
            self._idle += 1 if solved else UNSOLVED_COUNTS
        if stop is not Stop.PROGRESS:
            return stop
        if solved and self.schedule.is_stuck():
            return Stop.INFEASIBLE
        spent = self._steps - self._descending_steps >= MOST_STEPS or self._idle >= MOST_IDLE
        return Stop.STALLED if spent else Stop.PROGRESS

    def _report(self, stop: Stop, penalty: float, steps: int) -> Subproblem:
        iterate, functions, point = self.iterate, self.iterate.functions, self.iterate.point
        x, by_row = np.empty(iterate.count), np.empty((3, iterate.row_count))
        self._write(x, by_row[0], by_row[1], by_row[2], penalty)
        return Subproblem(
            stop=stop,
            x=x,
            multipliers=by_row[0, 1:],
            objective=functions.varying_objective(point) + functions.structure.objective_constant,
            violation=self.progress.violation(),
            residuals=by_row[1, 1:],
            weights=by_row[2, 1:],
            lagrangian=np.nan,  # μ changes, so the subproblems' values fit no one dual function
            subproblems=1,
            inner=steps,
            note=_NOTES.get(stop, ""),
        )

    def _write(
        self, x: Floats, multipliers: Floats, residuals: Floats, weights: Floats, penalty: float
    ) -> None:
        """Fill these fields of a `Subproblem`."""
        iterate, w = self.iterate, self.iterate.point.w
        for j in each(iterate.count):
            x[j] = where(iterate.functions.logarithmic[j], exp(w[j]), w[j])
        iterate.functions.multiplier_units(iterate.point, multipliers)
        for i in each(1, iterate.row_count):
            multipliers[i] *= iterate.y[i]
            # The residual that the multipliers imply: it is c once the subproblem is solved
            # exactly, and unlike c it is not mostly error before then.
            residuals[i] = (iterate.y[i] - iterate.estimates[i]) / iterate.penalties[i]
            weights[i] = iterate.penalties[i] / (2 * penalty)
