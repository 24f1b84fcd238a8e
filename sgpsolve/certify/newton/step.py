"""One step of Newton's method on the lifted problem, with an active set.

The step d, by z/σ, minimises g'd + d'Hd/2 with the working rows linearised, where H is the exact
Hessian, in ln|z| for the unknowns that are their own scale. Each unknown is scaled by its own
slopes and curvature, not by the objective's size, so a trace amount of 1e-20 is resolved as
well as one of order 1.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices, Mask, sum_by
from sgpsolve.certify.newton.kkt import FACTORED_SHIFT, LANCZOS_STEPS, LEAST_SHIFT, KktSystem
from sgpsolve.certify.newton.lifted import HELD, LiftedPoint, LiftedProblem, State
from sgpsolve.core.tolerances import ROUNDING, TINY

SHIFTS = (LEAST_SHIFT, 1e-8, 1e-5, 1e-2, 0.25, 1.0, 4.0, 1e2)
"""These multiples of the diagonal are added in turn, until the quadratic model is convex."""
SPURIOUS = 1e-3
"""A shift was not needed if the least curvature that is found is above minus this share of it."""
RADIUS = 30.0
"""A step of more scales than this has a direction that curvature has not yet shaped."""
SHORT = 0.1
"""After a step this short, Newton's multipliers are better than those of least squares."""
MOST_ROUNDS = 6
"""Solves for one step, while the multipliers settle, and again while the working set does."""
STALE = 100.0
"""Multipliers that change the scaling by this factor were fitted with the wrong weights."""
NOISE_LEFT = 1e-7
"""A multiplier that an update cuts to this share is left with noise, and starts again from 0."""
LEVEL = 1e-11
"""A slope below this share of its parts may be rounding, as on a face of equally good points."""
NOTICEABLE = 1e-3
"""An unknown takes part in a step if it moves by this share of the longest move."""


class Step(NamedTuple):
    state: State
    """The same point, with the multipliers and working set that go with the step."""
    direction: Floats
    diagonal: Floats
    steepness: float
    """The slope along the step, over the sum of the magnitudes of its parts."""
    row_changes: Floats
    """To first order."""


class _Model(NamedTuple):
    """The quadratic model of the Lagrangian."""

    gradient: Floats
    gross: Floats
    hessian: Floats
    diagonal: Floats
    """For each unknown, the magnitudes of its slopes and of its curvature, added up."""


def newton_step(problem: LiftedProblem, state: State, frozen: Mask) -> Step | None:
    """Return None if no shift makes the quadratic model convex, as when a value is not finite."""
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


def steepness_along(problem: LiftedProblem, state: State, direction: Floats) -> float:
    """Return the downhill slope along a direction, over the sum of the magnitudes of its parts."""
    free = (problem.lower < state.point.z) & (state.point.z < problem.upper)
    model = _fit_multipliers(problem, state, free)[1]
    return _steepness(model, problem.with_values_following(state.point, direction), problem.values)


def _quadratic_model(
    problem: LiftedProblem, point: LiftedPoint, weights: Floats, free: Mask
) -> _Model:
    gradient, gross = problem.gradient(point, weights)
    gradient = np.where(np.abs(gradient) > ROUNDING * gross, gradient, 0.0)
    hessian, (row, column) = problem.hessian(point, weights, gradient), problem.kkt.hessian
    diagonal = gross + sum_by(row, np.abs(hessian) * (row == column), len(free))
    least = diagonal.min(initial=1.0, where=free & (diagonal > 0) & (point.z != 0))
    diagonal = np.where((point.z == 0) | (diagonal == 0), np.maximum(diagonal, least), diagonal)
    return _Model(gradient, gross, hessian, diagonal)


def _fit_multipliers(problem: LiftedProblem, state: State, free: Mask) -> tuple[State, _Model]:
    """Find the multipliers that minimise Σ g²/diagonal.

    After a long step they are off by many powers of ten, as is the scaling, so the fit is repeated.
    """
    point, weights, working = state
    model = _quadratic_model(problem, point, weights, free)
    for _ in range(MOST_ROUNDS if working.any() and model.gradient[free].any() else 0):
        units = model.diagonal**-0.5
        system = KktSystem(problem.kkt, point.slopes, working, free, units, may_pivot=True)
        if not system.factor(1.0):
            break
        weights = _updated(weights, system.solve(model.gradient, 0 * weights)[1])
        before, model = model.diagonal, _quadratic_model(problem, point, weights, free)
        if np.abs(np.log(model.diagonal / before)).max(initial=0.0, where=free) < np.log(STALE):
            break
    return State(point, weights, working), model


def _updated(weights: Floats, change: Floats) -> Floats:
    return np.where(np.abs(weights + change) < NOISE_LEFT * np.abs(weights), 0.0, weights + change)


def _solve(problem: LiftedProblem, state: State, model: _Model, free: Mask) -> Step | None:
    point, weights, working = state
    system = KktSystem(
        problem.kkt,
        point.slopes,
        working,
        free,
        model.diagonal**-0.5,
        model.hessian,
        may_pivot=True,
    )
    residuals = np.where(np.abs(point.rows) > HELD * point.sizes, point.rows, 0.0)
    solution = _within_trust_region(system, model, problem.values, residuals)
    if solution is None:
        return None
    direction, change = solution
    changes = problem.row_changes(point.slopes, direction)
    steepness = _steepness(model, direction, problem.values)
    direction[problem.values] = 0.0  # they follow their arguments exactly
    longest = np.abs(direction).max(initial=0.0)
    weights = _updated(weights, change) if longest < SHORT else weights
    weights = np.where(problem.is_equality, weights, weights.clip(0))
    return Step(State(point, weights, working), direction, model.diagonal, steepness, changes)


def _steepness(model: _Model, direction: Floats, values: Indices) -> float:
    lengths = np.abs(direction)
    moving = direction * (lengths > NOTICEABLE * np.delete(lengths, values).max(initial=0.0))
    return -float(model.gradient @ moving) / max(float(model.gross @ np.abs(moving)), TINY)


def _within_trust_region(
    system: KktSystem, model: _Model, values: Indices, residuals: Floats
) -> tuple[Floats, Floats] | None:
    """Shift H until it is convex, and then until the step is short enough to mean something."""
    gradient = model.gradient
    for shift in _convex_shifts(system):
        direction, change = system.solve(gradient, residuals)
        # The factors cannot see slight negative curvature, which would send the step uphill.
        if shift > FACTORED_SHIFT or not _steepness(model, direction, values) < -LEVEL:
            break
    else:
        return None
    longest = float(np.abs(direction).max(initial=0.0))
    if RADIUS < longest < np.inf and shift < 1:
        system.factor(min(shift * longest, 1.0))
        direction, change = system.solve(gradient, residuals)
    return (direction, change) if np.isfinite(direction).all() else None


def _convex_shifts(system: KktSystem) -> Iterator[float]:
    """Yield the least shift that makes H convex and then larger ones, each with its factors."""
    for shift in filter(system.factor, SHIFTS):
        if (
            shift > FACTORED_SHIFT
            and system.least_eigenpair(LANCZOS_STEPS)[0] > (1 - SPURIOUS) * shift
        ):
            system.factor(LEAST_SHIFT)  # the inertia was that of the factors' regularisation
            yield LEAST_SHIFT
            system.factor(shift)
        yield shift
