"""One subproblem of the method of multipliers, solved as a barrier problem with μ held fixed.

Every row is dualised, inequalities through their slacks.
"""

from __future__ import annotations

import math
from time import perf_counter

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.core.options import Options
from sgpsolve.core.program import Program
from sgpsolve.local.barrier.iterate import Iterate
from sgpsolve.local.barrier.line_search import LineSearch
from sgpsolve.local.barrier.newton import Newton
from sgpsolve.local.barrier.progress import Progress
from sgpsolve.local.barrier.schedule import ENDGAME, Schedule
from sgpsolve.local.barrier.style import Variant, choose_style
from sgpsolve.local.barrier.vectors import largest_magnitude
from sgpsolve.local.protocol import Stop, Subproblem, Unsupported

MOST_STEPS = 500
STEPS_PER_SUBPROBLEM = 20
MOST_IDLE, UNSOLVED_COUNTS = 60, 10
"""After so many subproblems at a small μ, a fresh attempt does better than more steps."""
LONG_STEP = 0.5
"""After a shorter step the subproblem is seldom solved, so the test is spared."""
DEEP_CUT = 0.01
MOST_CAUTION = 1e10


class BarrierEngine:
    def __init__(
        self, program: Program, options: Options, deadline: float, variant: Variant = Variant.USUAL
    ) -> None:
        if program.objective_function is not None:
            raise Unsupported("only CRGCP takes your own function, and it needs positive variables")
        self.deadline = deadline
        self.iterate = Iterate(program, choose_style(program, variant))
        self.newton, self.schedule = Newton(self.iterate), Schedule(self.iterate)
        self.progress = Progress(program, self.iterate, options.engine_tolerance)
        self._steps, self._idle, self._caution = 0, 0, 0.0

    def first_multipliers(self) -> Floats:
        return self.iterate.y[1:].copy()

    def minimize(self, multipliers: Floats, penalty: float, accuracy: float) -> Subproblem:
        """`accuracy` is not needed: μ sets how closely each subproblem is solved."""
        steps_before = self._steps
        self.schedule.begin(multipliers, penalty)
        stop, solved = self._take_steps()
        row_sizes = self.progress.row_sizes()
        if stop is Stop.CONVERGED or (stop is Stop.PROGRESS and self.progress.converged(row_sizes)):
            stop = Stop.CONVERGED
            self.progress.aim_higher()
        self.schedule.update(solved, row_sizes, self.progress.tolerance)
        if stop is Stop.PROGRESS and solved and self.schedule.is_stuck():
            stop = Stop.INFEASIBLE
        if self.iterate.barrier < ENDGAME:
            self._idle += 1 if solved else UNSOLVED_COUNTS
        if stop is Stop.PROGRESS and (self._steps >= MOST_STEPS or self._idle >= MOST_IDLE):
            stop = Stop.STALLED
        return self._report(stop, penalty, self._steps - steps_before)

    def _take_steps(self) -> tuple[Stop, bool]:
        """Newton steps until the subproblem is solved, which the second value tells, or a stop."""
        iterate, search, step = self.iterate, LineSearch(self.iterate), 0.0
        for taken in range(STEPS_PER_SUBPROBLEM):
            sizes = iterate.coordinates.sizes(iterate.point.w)
            gradient = (
                iterate.gradient + iterate.restraint_gradient()
                if iterate.restrained
                else iterate.gradient
            )
            shortfall = (
                iterate.y[1:] - iterate.estimates
            ) / iterate.stiffness - iterate.point.rows[1:]
            if step > LONG_STEP and self._is_solved(sizes, gradient, shortfall):
                return Stop.PROGRESS, True
            if (
                taken > 1
                and iterate.barrier < ENDGAME
                and self.progress.converged(self.progress.row_sizes())
            ):
                return Stop.CONVERGED, True
            if perf_counter() > self.deadline:
                return Stop.TIME_LIMIT, False
            step = self._step(search, sizes, gradient, shortfall)
            if self._caution > MOST_CAUTION:
                return Stop.STALLED, False
            if largest_magnitude(sizes / iterate.coordinates.horizons) > 1:
                return Stop.DIVERGED, False
        return Stop.PROGRESS, False

    def _step(
        self, search: LineSearch, sizes: Floats, gradient: Floats, shortfall: Floats
    ) -> float:
        """One Newton step. If it breaks down or is cut hard, the next ones are damped."""
        self._steps += 1
        barrier = self.iterate.barrier
        direction = self.newton.direction(sizes, gradient, shortfall, self._caution)
        longest = sizes * self.iterate.coordinates.longest_moves
        move = (
            math.nan
            if direction is None
            else largest_magnitude(direction.w[: len(sizes)] / longest)
        )
        if direction is None or not move < math.inf:
            self._caution = max(100 * self._caution, 1e-8)
            return 0.0
        limit = min(direction.primal_step, 1 / (move + 1e-300))
        step = search.advance(direction, limit)
        if step < DEEP_CUT * limit:
            self._caution = max(10 * self._caution, barrier)
        elif step == limit:
            self._caution = self._caution / 10 if self._caution > 1e-3 * barrier else 0.0
        return step

    def _is_solved(self, sizes: Floats, gradient: Floats, shortfall: Floats) -> bool:
        iterate, style = self.iterate, self.iterate.style
        allowed = style.accuracy * iterate.barrier
        if largest_magnitude(shortfall * iterate.row_measures) > allowed:
            return False
        average = float(np.add.reduce(abs(iterate.y))) / len(iterate.y)
        allowed *= max(1.0, average / style.ordinary_multiplier)
        unbalanced = gradient - iterate.on_unknowns(iterate.coordinates.sign * iterate.z)
        if largest_magnitude(unbalanced[: len(sizes)] * sizes) > allowed:
            return False
        return largest_magnitude(iterate.gaps * iterate.z - iterate.barrier) <= allowed

    def _report(self, stop: Stop, penalty: float, steps: int) -> Subproblem:
        iterate, functions, point = self.iterate, self.iterate.functions, self.iterate.point
        multipliers = iterate.y[1:]
        # The residual that the multipliers imply: it is c once the subproblem is solved exactly,
        # and unlike c it is not mostly error before then.
        residuals = (multipliers - iterate.estimates) / iterate.stiffness
        return Subproblem(
            stop=stop,
            x=np.where(iterate.coordinates.logarithmic, point.x, point.w[: len(point.x)]),
            multipliers=multipliers * functions.multiplier_units(point),
            objective=functions.varying_objective(point) + functions.objective_constant,
            violation=largest_magnitude(point.rows[1:]),
            residuals=residuals,
            weights=iterate.stiffness / (2 * penalty),
            lagrangian=float(point.rows[0] + multipliers.dot(residuals)),
            subproblems=1,
            inner=steps,
            note=_NOTES.get(stop, ""),
            convex_there=self.newton.system.convex,
        )


_NOTES = {
    Stop.INFEASIBLE: "it could not reduce the violation",
    Stop.DIVERGED: "variables ran to infinity",
    Stop.STALLED: "its Newton steps made too little progress",
}
