"""One step of Newton's method on the lifted problem, with an active set.

The step d, by z/σ, minimises g'd + d'Hd/2 with the working rows linearised, where H is the exact
Hessian, in ln|z| for the unknowns that are their own scale. Each unknown is weighed by its own
stake in the Lagrangian, not by the objective's size, so a trace amount of 1e-20 is resolved as
well as one of order 1.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices, Mask, sum_by
from sgpsolve.certify.lifted import HELD, Entries, LiftedPoint, LiftedProblem, State
from sgpsolve.certify.scaled_system import ScaledSystem
from sgpsolve.core.tolerances import ROUNDING, TINY

SHIFTS = (1e-8, 1e-5, 1e-2, 0.25, 1.0, 4.0, 1e2)
"""The multiples of each stake that are added in turn, until the quadratic model is convex."""
RADIUS = 30.0
"""A step of more scales than this has a direction that curvature has not yet shaped."""
SHORT = 0.1
"""After a step this short, Newton's multipliers are better than those of least squares."""
MOST_ROUNDS = 6
"""Solves for one step, while the multipliers settle, and again while the working set does."""
STALE = 100.0
"""Multipliers that change a stake by this factor were fitted with the wrong weights."""
CANCELLED = 1e-7
"""A multiplier that an update cuts to this share is left with noise, and starts again from 0."""
NOTICEABLE = 1e-3
"""An unknown takes part in a step if it moves by this share of the longest move."""


class Step(NamedTuple):
    state: State
    """The same point, with the multipliers and working set that go with the step."""
    direction: Floats
    stakes: Floats
    steepness: float
    """The slope along the step, over the sum of the magnitudes of its parts."""
    row_changes: Floats
    """To first order."""


class _Model(NamedTuple):
    """The quadratic model of the Lagrangian."""

    gradient: Floats
    pulls: Floats
    hessian: Entries
    stakes: Floats
    """For each unknown, its pulls and its curvature: what a move by its scale puts at stake."""


def newton_step(problem: LiftedProblem, state: State, frozen: Mask) -> Step | None:
    """None if no shift makes the quadratic model convex, as when a value is not finite."""
    point = state.point
    on_lower, on_upper = point.z <= problem.lower, point.z >= problem.upper
    tight = ~problem.is_equality & (point.rows > -HELD * point.sizes)
    tight[0] = False
    held, kept = frozen | on_lower | on_upper, problem.is_equality
    blocked = frozen | on_lower & on_upper
    step, state = None, state._replace(weights=problem.by_chain_rule(point, state.weights))
    for _ in range(MOST_ROUNDS):
        state, model = _fit_multipliers(problem, state, ~held)
        # A row or bound with a negative multiplier is let go, unless the step then crosses it.
        leaving = ~kept & (state.weights < 0)
        released = held & ~blocked & np.where(on_lower, model.gradient < 0, model.gradient > 0)
        held = held & ~released
        if leaving.any():
            state = State(point, state.weights * ~leaving, state.working & ~leaving)
            state, model = _fit_multipliers(problem, state, ~held)
        if (step := _solve(problem, state, model, ~held)) is None:
            return None
        rising = step.row_changes > HELD * point.sizes
        entering = tight & ~state.working & rising
        crossing = on_lower & (step.direction < 0) | on_upper & (step.direction > 0)
        if not (entering.any() or crossing.any()):
            break
        state = state._replace(working=state.working | entering)
        kept, held, blocked = kept | entering, held | crossing, blocked | crossing
    return step


def _row_changes(problem: LiftedProblem, point: LiftedPoint, direction: Floats) -> Floats:
    matrix = problem.matrix
    return sum_by(matrix.entry_row, point.slopes * direction[matrix.entry_column], matrix.row_count)


def _quadratic_model(
    problem: LiftedProblem, point: LiftedPoint, weights: Floats, free: Mask
) -> _Model:
    gradient, pulls = problem.gradient(point, weights)
    gradient = np.where(np.abs(gradient) > ROUNDING * pulls, gradient, 0.0)
    row, column, values = hessian = problem.hessian(point, weights, gradient)
    stakes = pulls + sum_by(row, np.abs(values) * (row == column), len(free))
    least = stakes.min(initial=1.0, where=free & (stakes > 0) & (point.z != 0))
    stakes = np.where((point.z == 0) | (stakes == 0), np.maximum(stakes, least), stakes)
    return _Model(gradient, pulls, hessian, stakes)


def _fit_multipliers(problem: LiftedProblem, state: State, free: Mask) -> tuple[State, _Model]:
    """Those that minimise Σ g²/stake. After a long step, the last ones are off by many powers of
    ten, and so are the stakes, so the fit is repeated.
    """
    point, weights, working = state
    model = _quadratic_model(problem, point, weights, free)
    for _ in range(MOST_ROUNDS if working.any() and model.gradient[free].any() else 0):
        units = model.stakes**-0.5
        system = ScaledSystem(problem, point.slopes, working, free, units, Entries.none())
        if not system.matrix.factor(1.0):
            break
        weights = _updated(weights, system.solve(model.gradient, 0 * weights)[1])
        before, model = model.stakes, _quadratic_model(problem, point, weights, free)
        if np.abs(np.log(model.stakes / before)).max(initial=0.0, where=free) < np.log(STALE):
            break
    return State(point, weights, working), model


def _updated(weights: Floats, change: Floats) -> Floats:
    return np.where(np.abs(weights + change) < CANCELLED * np.abs(weights), 0.0, weights + change)


def _solve(problem: LiftedProblem, state: State, model: _Model, free: Mask) -> Step | None:
    (point, weights, working), (row, column, values) = state, model.hessian
    inside, units = free[row] & free[column], model.stakes**-0.5
    hessian = Entries(row[inside], column[inside], (values * units[row] * units[column])[inside])
    system = ScaledSystem(problem, point.slopes, working, free, units, hessian)
    residuals = np.where(np.abs(point.rows) > HELD * point.sizes, point.rows, 0.0)
    solution = _within_trust_region(system, model.gradient, residuals)
    if solution is None:
        return None
    direction, change = solution
    changes = _row_changes(problem, point, direction)
    steepness = _steepness(model, direction, problem.values)
    direction[problem.values] = 0.0  # they follow their arguments exactly
    longest = np.abs(direction).max(initial=0.0)
    weights = _updated(weights, change) if longest < SHORT else weights
    weights = np.where(problem.is_equality, weights, weights.clip(0))
    return Step(State(point, weights, working), direction, model.stakes, steepness, changes)


def _steepness(model: _Model, direction: Floats, values: Indices) -> float:
    lengths = np.abs(direction)
    moving = direction * (lengths > NOTICEABLE * np.delete(lengths, values).max(initial=0.0))
    return -float(model.gradient @ moving) / max(float(model.pulls @ np.abs(moving)), TINY)


def _within_trust_region(
    system: ScaledSystem, gradient: Floats, residuals: Floats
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
