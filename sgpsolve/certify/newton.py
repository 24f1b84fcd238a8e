"""Newton's method on the lifted problem, with an active set.

The step d, by z/σ, minimises g'd + d'Hd/2 with the working rows linearised, where H is the exact
Hessian, in ln|z| for the unknowns that are their own scale. Each unknown is weighed by its own
stake in the Lagrangian, not by the objective's size, so a trace amount of 1e-20 is resolved as
well as one of order 1.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, largest_by, marked, sum_by
from sgpsolve.certify.lifted import OFF_ZERO, Entries, LiftedPoint, LiftedProblem
from sgpsolve.certify.saddle_point import SaddlePoint
from sgpsolve.core.tolerances import ROUNDING, TINY

HELD = 10 * ROUNDING
"""A row holds, or is tight, within this share of its size: as closely as rounding allows."""
SHIFTS = (1e-8, 1e-5, 1e-2, 0.25, 1.0, 4.0, 1e2)
"""The multiples of each stake that are added in turn, until the quadratic model is convex."""
RADIUS = 30.0
"""The multipliers that come with a step of more scales than this belong to a far-off point."""
MOST_ROUNDS = 8
"""Solves for one step, while the working set and the multipliers settle."""
STALE = 4.0
"""Multipliers that change a stake by this factor were too far off for the step to be trusted."""
CANCELLED = 1e-7
"""A multiplier that an update cuts to this share is left with noise, and starts again from 0."""
NOTICEABLE = 1e-3
"""An unknown takes part in a step if it moves by this share of the longest move."""
CHEAPEST = 1e8
"""Restoration prefers unknowns with little at stake, by a factor of at most this."""


class State(NamedTuple):
    point: LiftedPoint
    weights: Floats
    """Of the rows in the Lagrangian: 1, then the multipliers."""
    working: Mask
    """The rows that are held as equalities."""


class Step(NamedTuple):
    state: State
    """The same point, with the multipliers and working set that go with the step."""
    direction: Floats
    stakes: Floats
    steepness: float
    """The slope along the step, over the sum of the magnitudes of its parts."""


def newton_step(problem: LiftedProblem, state: State, frozen: Mask, rounds: int) -> Step | None:
    """None if no shift makes the quadratic model convex, as when a value is not finite."""
    point, weights, working = state
    on_lower, on_upper = point.z <= problem.lower, point.z >= problem.upper
    tight = ~problem.is_equality & (point.rows > -HELD * point.sizes)
    tight[0] = False
    blocked, kept, step = frozen | on_lower & on_upper, problem.is_equality, None
    gradient, pulls = _significant_gradient(problem, point, weights)
    for _ in range(rounds):
        held = blocked | on_lower & (gradient >= 0) | on_upper & (gradient <= 0)
        step = _solve(problem, State(point, weights, working), ~held, gradient, pulls)
        if step is None:
            return None
        # A row with a negative multiplier leaves the set. If the step then crosses it, it stays.
        leaving = ~kept & (step.state.weights < 0)
        rising = row_changes(problem, point, step.direction) > HELD * point.sizes
        entering = tight & ~working & rising
        crossing = on_lower & (step.direction < 0) | on_upper & (step.direction > 0)
        weights = np.where(problem.is_equality, step.state.weights, step.state.weights.clip(0))
        working, kept, blocked = working & ~leaving | entering, kept | entering, blocked | crossing
        step = step._replace(state=State(point, weights, working))
        before, (gradient, pulls) = pulls, _significant_gradient(problem, point, weights)
        released = held & ~blocked & np.where(on_lower, gradient < 0, gradient > 0)
        moving = np.abs(step.direction) > np.abs(step.direction).max() / STALE
        stale = moving & ((pulls > STALE * before) | (before > STALE * pulls)) & (before > 0)
        if not ((leaving | entering).any() or (crossing | released | stale).any()):
            break
    return step


def _significant_gradient(
    problem: LiftedProblem, point: LiftedPoint, weights: Floats
) -> tuple[Floats, Floats]:
    gradient, pulls = problem.gradient(point, weights)
    return np.where(np.abs(gradient) > ROUNDING * pulls, gradient, 0.0), pulls


def row_changes(problem: LiftedProblem, point: LiftedPoint, direction: Floats) -> Floats:
    matrix = problem.matrix
    return sum_by(matrix.entry_row, point.slopes * direction[matrix.entry_column], matrix.row_count)


def _solve(
    problem: LiftedProblem, state: State, free: Mask, gradient: Floats, pulls: Floats
) -> Step | None:
    point, weights, working = state
    row, column, values = problem.hessian(point, weights, gradient)
    inside = free[row] & free[column]
    row, column, values = row[inside], column[inside], values[inside]
    stakes = pulls + sum_by(row, np.abs(values) * (row == column), len(free))
    least = stakes.min(initial=1.0, where=free & (stakes > 0) & (point.z != 0))
    stakes = np.where((point.z == 0) | (stakes == 0), np.maximum(stakes, least), stakes)
    units = stakes**-0.5
    hessian = Entries(row, column, values * units[row] * units[column])
    system = _System(problem, point.slopes, working, free, units, hessian)
    residuals = np.where(np.abs(point.rows) > HELD * point.sizes, point.rows, 0.0)
    solution = _within_trust_region(system, gradient, residuals)
    if solution is None:
        return None
    direction, change = solution
    updated = weights + change
    updated[np.abs(updated) < CANCELLED * np.abs(weights)] = 0.0
    moving = direction * (np.abs(direction) > NOTICEABLE * np.abs(direction).max(initial=0.0))
    steepness = -float(gradient @ moving) / max(float(pulls @ np.abs(moving)), TINY)
    return Step(State(point, updated, working), direction, stakes, steepness)


def _within_trust_region(
    system: _System, gradient: Floats, residuals: Floats
) -> tuple[Floats, Floats] | None:
    """Shift H until it is convex, and then until the step is short enough to mean something."""
    least = 100 * system.matrix.regularisation
    shifts = (shift for shift in (least, *SHIFTS) if shift >= least)
    if (shift := next(filter(system.matrix.factor, shifts), None)) is None:
        return None
    direction, change = system.solve(gradient, residuals)
    longest = float(np.abs(direction).max(initial=0.0))
    if RADIUS < longest < np.inf and shift < 1 and system.matrix.factor(min(shift * longest, 1.0)):
        direction, change = system.solve(gradient, residuals)
    return (direction, change) if np.isfinite(direction).all() else None


class _System:
    """The Newton system of the free unknowns in these units, with each row scaled to 1."""

    def __init__(
        self,
        problem: LiftedProblem,
        slopes: Floats,
        working: Mask,
        free: Mask,
        units: Floats,
        hessian: Entries,
    ) -> None:
        row, column = problem.matrix.entry_row, problem.matrix.entry_column
        chosen = working[row] & free[column]
        row, column = row[chosen], column[chosen]
        values = slopes[chosen] * units[column]
        self._norms = largest_by(row, np.abs(values), len(working))
        self._rows, self._free, self._units = self._norms > 0, free, units
        places, row_places = free.cumsum() - 1, self._rows.cumsum() - 1
        used = self._rows[row]
        self.matrix = SaddlePoint(
            int(np.count_nonzero(free)),
            Entries(places[hessian.row], places[hessian.column], hessian.values),
            int(np.count_nonzero(self._rows)),
            Entries(row_places[row[used]], places[column[used]], (values / self._norms[row])[used]),
        )

    def solve(self, gradient: Floats, residuals: Floats) -> tuple[Floats, Floats]:
        """The step, and the change in the multipliers."""
        direction, change = np.zeros(len(self._free)), np.zeros(len(self._rows))
        if self._free.any():
            norms = self._norms[self._rows]
            dual, primal = -(gradient * self._units)[self._free], -residuals[self._rows] / norms
            direction[self._free], change[self._rows] = self.matrix.solve(dual, primal)
            change[self._rows] /= norms
        return direction * self._units, change


def moved(problem: LiftedProblem, point: LiftedPoint, step: Floats) -> Floats:
    """z after a step by z/σ, which is taken in ln|z| where that suits, within the bounds."""
    z = point.z
    z = np.where(point.in_logs, z * np.exp(step * point.scales / z), z + step * point.scales)
    z[(np.abs(z) < OFF_ZERO * point.scales) & ~point.in_logs] = 0.0
    return np.minimum(np.maximum(z, problem.lower), problem.upper)


def restore(
    problem: LiftedProblem, z: Floats, working: Mask, stakes: Floats, most_steps: int
) -> tuple[LiftedPoint, Mask] | None:
    """The nearest point at which the working rows hold, with any that are violated on the way.

    These are Gauss-Newton steps. A row whose unknowns all move in logarithms is taken as
    ln P = ln Q, which is nearly linear however far apart its sides are.
    """
    worst = np.inf
    units = np.clip(stakes.max(initial=0.0) / (stakes + TINY), 1.0, CHEAPEST) ** 0.5
    for taken in range(most_steps + 1):
        point = problem.at(z)
        working = working | (point.rows > HELD * point.sizes)
        working[0] = False
        before, worst = (
            worst,
            float(np.abs(point.rows / point.sizes).max(initial=0.0, where=working)),
        )
        if not (worst < np.inf and np.isfinite(point.rows).all()):
            return None
        if worst <= HELD:
            return point, working
        if taken == most_steps or (taken > 2 and before < worst < 0.1):
            return None
        step = _least_change(problem, point, working, units)
        if step is None:
            return None
        z = moved(problem, point, step)
    return None


def sharpened(problem: LiftedProblem, state: State) -> State:
    """One more restoration step, which takes the working rows from HELD down to rounding."""
    step = _least_change(problem, state.point, state.working, np.ones(len(state.point.z)))
    return (
        state
        if step is None
        else state._replace(point=problem.at(moved(problem, state.point, step)))
    )


def _least_change(
    problem: LiftedProblem, point: LiftedPoint, working: Mask, units: Floats
) -> Floats | None:
    """An unknown on a bound stays there, unless the rows cannot be met without it."""
    matrix, terms = problem.matrix, point.terms
    above, below = matrix.row_sums(terms.clip(0)), matrix.row_sums((-terms).clip(0))
    by_ratio = ~marked(matrix.entry_row[~point.in_logs[matrix.entry_column]], matrix.row_count)
    by_ratio &= (above > 0) & (below > 0)
    sides = np.where(terms > 0, above[matrix.term_row], below[matrix.term_row])
    slopes = (
        point.slopes
        / np.where(by_ratio[matrix.term_row], sides, point.sizes[matrix.term_row])[
            matrix.entry_term
        ]
    )
    residuals = np.where(by_ratio, np.log(above / below), point.rows / point.sizes) * working
    descent = -sum_by(matrix.entry_column, slopes * residuals[matrix.entry_row], len(units))
    inside = (problem.lower < point.z) & (point.z < problem.upper)
    inward = (point.z < problem.upper) & (descent > 0) | (point.z > problem.lower) & (descent < 0)
    step = None
    for free in (inside, inside | inward)[: 1 + bool((inward & ~inside).any())]:
        system = _System(problem, slopes, working, free, units, Entries.none())
        if free.any() and system.matrix.factor(1.0):
            step = system.solve(np.zeros(len(free)), residuals)[0]
            left = residuals + sum_by(
                matrix.entry_row, slopes * step[matrix.entry_column], len(working)
            )
            if np.abs(left * working).max() < 0.5 * np.abs(residuals).max():
                break
    return step
