"""Where Newton's method goes from a point, over growing trust regions.

A first-order test in a box of each variable's own size cannot see a gain that lies further off:
along a flat valley, from a variable near 0, or in small units. The Newton step does not depend on
units, and it stays long wherever such a gain remains. While it keeps its direction, its length is
doubled. The path then ends in one of three ways:

- the steps shrink, at a minimum that is now known to nearly full relative accuracy;
- it reaches the edge of floating point along an open ray, so the model has no optimum;
- it can go no further, at a point that is feasible and no worse.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Mask, largest_by, marked
from sgpsolve.certify.newton.lifted import LiftedProblem, State
from sgpsolve.certify.newton.path import Path
from sgpsolve.certify.newton.restoration import restore, sharpened
from sgpsolve.certify.newton.saturation import unsaturated
from sgpsolve.certify.point.activity import binding
from sgpsolve.certify.point.assessment import Assessment
from sgpsolve.certify.unbounded.ray import Runaway, runaway_along
from sgpsolve.core.candidate import Subgradient

MOST_STEPS = 150
"""A ray takes about 25 to reach the edge of floating point."""
FROM_NEAR, FROM_AFAR = 6, 40
"""Gauss-Newton steps allowed from a point that holds to the tolerance, and from any other."""
ON_EDGE = 1e-7
"""A root's argument below this share of its terms is tried at 0, where its slope is infinite."""


class Descent(NamedTuple):
    end: Assessment | None = None
    """The last point on the path that holds to the tolerance, or on a ray the first."""
    runaway: Runaway | None = None
    steps: int = 0


def descend(
    problem: LiftedProblem, at: Assessment, tolerance: float, held: Mask | None = None
) -> Descent:
    """Run from the problem's start, which is `at`. `held` marks variables that are to stay."""
    state = _first_state(problem, at, tolerance) if problem.has_hessian else None
    if state is None:
        return Descent()
    state = unsaturated(problem, state) if problem.assessor.has_objective else state
    return descend_from(problem, state, tolerance, held)


def descend_from(
    problem: LiftedProblem,
    state: State,
    tolerance: float,
    held: Mask | None = None,
    most_steps: int | None = None,
) -> Descent:
    frozen = np.zeros(len(state.point.z), bool)
    frozen[: problem.count] = False if held is None else held
    path = Path(problem, state, frozen)
    while problem.assessor.has_objective and len(path.states) <= (most_steps or MOST_STEPS):
        if not path.advance():
            break
    steps = len(path.states) - 1
    if most_steps is None:
        path.extrapolate()
    if (found := _runaway(problem, path, tolerance)) is not None:
        return Descent(*found, steps)
    end = _feasible(problem, path.states[::-1], tolerance)
    if end is not None and not (most_steps or end.holds(tolerance)):
        last = sharpened(problem, path.states[-1], path.diagonal)
        end = _feasible(problem, [last], tolerance) or end
    return Descent(end, None, steps)


def restored(problem: LiftedProblem, at: Assessment, tolerance: float) -> Descent:
    """Go only to a point that holds to the tolerance, however far from this one it is."""
    state = _first_state(problem, at, tolerance)
    return Descent(state and _feasible(problem, [state], tolerance))


def _runaway(
    problem: LiftedProblem, path: Path, tolerance: float
) -> tuple[Assessment, Runaway] | None:
    """Return the first point of the path that the check confirms, and the ray.

    Far out, the rows hold only to the rounding of huge terms, which lets the lifted objective
    cheat. So what the objective does is read from the points that the check confirms.
    """
    if path.end is None:
        return None
    checked = [
        (state, at) for state in path.states if (at := _feasible(problem, [state], tolerance))
    ]
    if not checked:
        return None
    confirmed = [state for state, _ in checked]
    runaway = runaway_along(problem, path.states, confirmed, path.ray, path.end)
    return None if runaway is None else (checked[0][1], runaway)


def _first_state(problem: LiftedProblem, at: Assessment, tolerance: float) -> State | None:
    """Move onto the constraints that seem active, or if those clash, onto the violated ones."""
    point, weights = problem.start, problem.weights
    if not (np.isfinite(point.z).all() and np.isfinite(weights).all()):
        return None
    active, held = binding(problem.assessor, at, tolerance)
    count, lower, upper = problem.count, problem.lower, problem.upper
    nearest = np.where(point.z - lower < upper - point.z, lower, upper)
    snapped = np.append(held, _is_on_edge(problem)[count:])
    snapped &= ~(problem.avoids_zero & (nearest == 0))
    guessed = problem.is_equality | marked(1 + np.flatnonzero(active), len(weights))
    diagonal = problem.gradient(point, weights)[1]
    most_steps = FROM_NEAR if at.violation <= tolerance else FROM_AFAR
    for z, working in (
        (np.where(snapped, nearest, point.z), guessed),
        (point.z, problem.is_equality),
    ):
        if found := restore(problem, z, working, diagonal, most_steps):
            counted = found[1] | (np.arange(len(weights)) == 0)
            return State(found[0], weights * counted, found[1])
    return None


def _is_on_edge(problem: LiftedProblem) -> Mask:
    matrix, rows, point = problem.matrix, problem.model.rows, problem.start
    largest = largest_by(matrix.term_row, np.abs(point.terms), matrix.row_count)
    sizes = np.zeros(len(point.z))
    sizes[problem.count :] = largest[rows.row_count :]
    on_edge: Mask = (problem.lower == 0) & (point.z < ON_EDGE * sizes)
    return on_edge


def _feasible(problem: LiftedProblem, states: list[State], tolerance: float) -> Assessment | None:
    """Return the first that is feasible on the model as written, with the same objective."""
    assessor, rows = problem.assessor, problem.model.rows
    for point, weights, _ in states:
        x, multipliers = (
            point.z[: problem.count],
            (weights[: rows.row_count] * problem.model.row_signs)[1:],
        )
        at = assessor.assess(x, multipliers)
        if not at.holds(tolerance) and problem.model.intermediates is not None:
            own = weights[rows.row_count :][: len(at.definition_weights)]
            priced = assessor.assess(x, multipliers, Subgradient(weights=own))
            at = priced if priced.holds(tolerance) else at
        error = max(abs(problem.model.sense * at.objective - point.rows[0]), at.objective_error)
        allowed = tolerance * max(at.objective_size, abs(at.objective))
        if at.violation <= tolerance and error <= allowed:
            return at
    return None
