"""How near the iterate is to solving the whole program, and what changes between subproblems."""

from __future__ import annotations

from math import inf, sqrt

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.algebra.elementwise import (
    add_at,
    copy,
    each,
    fill,
    largest,
    maximum,
    minimum,
    total,
    where,
)
from sgpsolve.core import tolerances
from sgpsolve.local.barrier.iterate import Iterate
from sgpsolve.presolve.scaling import size_of_sum

NOISE = tolerances.ROUNDING
ACCEPTABLE, PATIENCE = 30.0, 5
"""An error within this many tolerances for more than so many steps is held there by rounding. The
engine's tolerance has two digits to spare, so the check may still pass it."""

USUAL_CEILING, HIGHEST_CEILING = 1e10, 1e20
"""ρ stops at the first, for the factorisation's sake, unless the tolerance cannot be met."""
SMALLEST_ROW, LARGEST_ROW = 1e-4, 100.0
"""A row's weight follows the size of its terms, within these multiples of it at the start."""
ORDINARY_BREADTH = 20.0
"""An objective of up to this many like terms needs no more than the usual penalty."""
LARGEST_PENALTY_TERM = 1e7
"""A broad objective's weight comes in only as the violation falls, keeping ρ·c² below this."""
LAGGING_WEIGHT = 5.0
"""The penalty's growth while μ waits for the multipliers: about one subproblem's worth of μ."""
ENDGAME = 1e-7
"""Below this μ the whole program may be solved at any step, and μ falls without waiting."""
PLATEAU = 3
"""Subproblems in a row with one violation, to a tenth, that show it to be a local minimum."""


class Progress:
    """It measures as the check will: each row by its largest term."""

    def __init__(self, iterate: Iterate, floors: Floats, tolerance: float) -> None:
        """`floors` are the least sizes to measure the rows by, in the program's units."""
        self.iterate, self.tolerance = iterate, tolerance
        self._floors, self._acceptable_steps = floors, 0
        self.row_sizes = np.zeros(self.iterate.row_count)
        self._unbalanced, self._magnitudes = np.zeros((2, self.iterate.size))

    def measure_rows(self) -> None:
        iterate, functions = self.iterate, self.iterate.functions
        functions.largest_terms(iterate.point, self.row_sizes)
        for i in each(1, iterate.row_count):
            floor = where(functions.log_rows[i], 0.0, self._floors[i] * functions.scales[i])
            self.row_sizes[i] = maximum(self.row_sizes[i], maximum(floor, 1e-300))
        if not functions.log_rows[0]:
            self.row_sizes[0] = self._objective_size() if functions.structure.has_objective else 1.0

    def _objective_size(self) -> float:
        functions, point, least = self.iterate.functions, self.iterate.point, -inf
        for t in each(functions.plain_terms):
            size = abs(point.terms[t])
            least = largest(least, where((functions.term_row[t] == 0) & (size > 0), -size, -inf))
        for k in each(functions.first_linear, functions.first_call):
            size = abs(functions.jacobian[k] * point.w[functions.column[k]])
            least = largest(least, where((functions.row[k] == 0) & (size > 0), -size, -inf))
        scale = functions.scales[0]
        constant, floor = scale * functions.structure.objective_constant, scale * self._floors[0]
        return size_of_sum(point.rows[0], self.row_sizes[0], -least, constant, floor)

    def converged(self) -> bool:
        """Are the violation, and the gain that is still to be had, within the tolerance?"""
        iterate, point = self.iterate, self.iterate.point
        self.measure_rows()
        allowed, gain, error = ACCEPTABLE * self.tolerance, 0.0, 0.0
        for i in each(1, iterate.row_count):
            gain += total(abs(point.rows[i] * iterate.y[i]))
            error = largest(error, abs(point.rows[i]) / self.row_sizes[i])
        if error <= allowed and iterate.functions.structure.has_objective:
            for k in each(iterate.bound_count):
                gain += total(point.gaps[k] * iterate.z[k])
            if not gain <= allowed * self.row_sizes[0]:
                return False
            error = max((gain + self._gain_by_moving()) / self.row_sizes[0], error)
        self._acceptable_steps += 1 if error <= allowed else 0
        return error <= self.tolerance or (error <= allowed and self._acceptable_steps > PATIENCE)

    def _gain_by_moving(self) -> float:
        """To first order, if each variable moved by its scale; rounding aside."""
        iterate, gain = self.iterate, 0.0
        copy(self._unbalanced, iterate.gradient)
        fill(self._magnitudes, 0.0)
        for k in each(iterate.bound_count):
            add_at(self._unbalanced, iterate.index[k], -iterate.sign[k] * iterate.z[k])
        for k in each(len(iterate.weighted_jacobian)):
            add_at(self._magnitudes, iterate.functions.column[k], abs(iterate.weighted_jacobian[k]))
        for j in each(iterate.count):
            slope = maximum(abs(self._unbalanced[j]) - NOISE * self._magnitudes[j], 0.0)
            gain += total(slope * iterate.scales[j])
        return gain

    def aim_higher(self) -> None:
        self.tolerance /= 10
        self._acceptable_steps = 0

    def violation(self) -> float:
        iterate, violation = self.iterate, 0.0
        for i in each(1, iterate.row_count):
            violation = largest(violation, abs(iterate.point.rows[i]))
        return violation


class Schedule:
    """μ falls, and the weight that turns the scheme's K into ρ follows it."""

    def __init__(self, progress: Progress) -> None:
        self.progress = progress
        iterate = self.progress.iterate
        # An objective of n like terms has multipliers of about n, and n rows in a chain can each
        # add their error to it. The penalty has to outweigh both.
        broad = max(1.0, iterate.functions.objective_breadth / ORDINARY_BREADTH) ** 2
        self._weight: float = iterate.parameters.penalty
        self._penalty, self._broad_weight = 0.0, min(self._weight * broad, USUAL_CEILING)
        self._usual_ceiling = self._ceiling = max(USUAL_CEILING, 1e3 * self._broad_weight)
        self._violations: list[float] = []

    def penalty(self, scheme_penalty: float) -> float:
        """ρ for a row of size 1, in the next subproblem."""
        if self._weight < self._broad_weight:
            bearable = LARGEST_PENALTY_TERM / max(self.progress.violation() ** 2, 1e-9)
            self._weight = max(self._weight, min(self._broad_weight, bearable))
        self._penalty = min(scheme_penalty * self._weight, self._ceiling)
        return self._penalty

    def update(self, solved: bool) -> None:
        """Lower μ, or raise the weight if the multipliers have yet to catch up with it."""
        iterate, sizes = self.progress.iterate, self.progress.row_sizes
        parameters, barrier, rows = iterate.parameters, iterate.barrier, iterate.point.rows
        for i in each(1, iterate.row_count):
            iterate.row_weights[i] = 1 / minimum(maximum(sizes[i], SMALLEST_ROW), LARGEST_ROW)
        violation = drift = 0.0
        for i in each(1, iterate.row_count):
            violation = largest(violation, abs(rows[i] * iterate.row_weights[i]))
            drift += total(abs(rows[i] * iterate.y[i]))
        self._violations.append(violation)
        if not (solved or barrier < ENDGAME):
            return
        # μ raises the objective by about μ for each bound, so both are measured for each bound.
        bounds = max(iterate.bound_count, 1)
        drift, least = drift / bounds, 0.2 * self.progress.tolerance * sizes[0] / bounds
        lagging = drift > parameters.drift * barrier and self._penalty < self._usual_ceiling
        if lagging:
            self._weight *= LAGGING_WEIGHT
            return
        lowered = min(parameters.shrink * barrier, min(barrier, 1.0) ** parameters.power)
        iterate.barrier = max(least, lowered)
        self._weight *= sqrt(max(1.0, barrier / iterate.barrier))
        if barrier <= 2 * least and drift > least and self._is_slow():
            self._ceiling, self._weight = (
                min(30 * self._ceiling, HIGHEST_CEILING),
                10 * self._weight,
            )

    def in_endgame(self) -> bool:
        return self.progress.iterate.barrier < ENDGAME

    def is_stuck(self) -> bool:
        """Has the violation stayed the same under the largest penalty?"""
        recent = self._violations[max(len(self._violations) - PLATEAU, 0) :]
        level = len(recent) == PLATEAU and min(recent) > max(1e-7, 0.9 * max(recent))
        return level and self._penalty >= USUAL_CEILING / 10

    def _is_slow(self) -> bool:
        last = len(self._violations) - 1
        return last > 0 and self._violations[last] > 0.2 * self._violations[last - 1]
