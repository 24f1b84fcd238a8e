"""The second test of a point: where Newton's method goes from it, over growing trust regions.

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
from sgpsolve.certify.activity import binding
from sgpsolve.certify.derivatives import Subgradient
from sgpsolve.certify.fading import fading_rates
from sgpsolve.certify.lifted import LiftedPoint, LiftedProblem, State
from sgpsolve.certify.optimality import Assessment, OptimalityCheck
from sgpsolve.certify.path import Path
from sgpsolve.certify.recession import Runaway, recession_ray, running_variables
from sgpsolve.certify.restoration import restore, sharpened
from sgpsolve.certify.saturation import unsaturated

FROM_NEAR = 6
"""Gauss-Newton steps allowed from a point that is feasible to the tolerance."""
ON_EDGE = 1e-7
"""A root's argument below this share of its terms is tried at 0, where its slope is infinite."""


class Effort(NamedTuple):
    steps: int
    """A ray takes about 25 to reach the horizon."""
    rejections: int
    """Trial points that are no better. On a degenerate active set nearly all are."""
    restorations: int
    """Gauss-Newton steps from a point that is not feasible."""


THOROUGH = Effort(150, 300, 40)
SPARING = Effort(40, 3, 6)
"""For large models, where each solve costs as much as one of the engine's steps."""


class Descent(NamedTuple):
    end: Assessment | None = None
    """The last point on the path that the check finds feasible."""
    runaway: Runaway | None = None
    steps: int = 0


def descend(
    check: OptimalityCheck,
    at: Assessment,
    tolerance: float,
    effort: Effort,
    deadline: float,
    frozen: Mask | None = None,
    seeks_limit: bool = True,
) -> Descent:
    """`frozen` marks variables that are to stay as they are. `seeks_limit` adds the test of
    `certify.fading` at the end. Past the deadline, this is a TimeoutError.
    """
    problem = LiftedProblem(check, deadline)
    state = _first_state(problem, at, tolerance, effort) if problem.has_hessian else None
    if state is None:
        return Descent()
    fixed = marked(
        np.flatnonzero(frozen) if frozen is not None else np.zeros(0, np.intp), len(state.point.z)
    )
    path = Path(
        problem,
        unsaturated(problem, state) if check.has_objective else state,
        fixed,
        effort.rejections,
    )
    while check.has_objective and len(path.states) <= effort.steps:
        if not path.advance():
            break
    steps = len(path.states) - 1
    if (found := _runaway(problem, path, tolerance)) is not None:
        return Descent(*found, steps)
    end, last = _feasible(problem, path.states[::-1], tolerance), path.states[-1]
    if end is not None and not end.holds(tolerance):
        end = _feasible(problem, [sharpened(problem, last, path.stakes)], tolerance) or end
    if end is not None and end.holds(tolerance) and seeks_limit:
        rates = fading_rates(problem, last, end.objective_size, deadline)
        if rates is not None and (limits := running_variables(problem, last.point, rates)):
            return Descent(end, Runaway(limits, True, end.objective), steps)
    return Descent(end, None, steps)


def _runaway(
    problem: LiftedProblem, path: Path, tolerance: float
) -> tuple[Assessment, Runaway] | None:
    """The first point of the path that the check confirms, and the ray.

    Far out, the rows hold only to the rounding of huge terms, which lets the lifted objective
    cheat. So what the objective does is read from the points that the check confirms.
    """
    if path.horizon is None:
        return None
    checked = [
        (state, at) for state in path.states if (at := _feasible(problem, [state], tolerance))
    ]
    if not checked:
        return None
    confirmed = [state for state, _ in checked]
    runaway = recession_ray(problem, path.states, confirmed, path.ray, path.horizon)
    return None if runaway is None else (checked[0][1], runaway)


def _first_state(
    problem: LiftedProblem, at: Assessment, tolerance: float, effort: Effort
) -> State | None:
    """On the constraints that seem active; or, if those cannot all hold, on the violated ones."""
    point, weights = problem.from_assessment(at)
    if not (np.isfinite(point.z).all() and np.isfinite(weights).all()):
        return None
    active, held = binding(problem.check, at, tolerance)
    count, lower, upper = problem.count, problem.lower, problem.upper
    nearest = np.where(point.z - lower < upper - point.z, lower, upper)
    snapped = np.append(held, _is_on_edge(problem, point)[count:])
    snapped &= ~(problem.avoids_zero & (nearest == 0))
    guessed = problem.is_equality | marked(1 + np.flatnonzero(active), len(weights))
    stakes = problem.gradient(point, weights)[1]
    most_steps = FROM_NEAR if at.violation <= tolerance else effort.restorations
    for z, working in (
        (np.where(snapped, nearest, point.z), guessed),
        (point.z, problem.is_equality),
    ):
        if found := restore(problem, z, working, stakes, most_steps):
            counted = found[1] | (np.arange(len(weights)) == 0)
            return State(found[0], weights * counted, found[1])
    return None


def _is_on_edge(problem: LiftedProblem, point: LiftedPoint) -> Mask:
    matrix, rows = problem.matrix, problem.check.model.rows
    largest = largest_by(matrix.term_row, np.abs(point.terms), matrix.row_count)
    sizes = np.zeros(len(point.z))
    sizes[problem.count :] = largest[rows.row_count :]
    on_edge: Mask = (problem.lower == 0) & (point.z < ON_EDGE * sizes)
    return on_edge


def _feasible(problem: LiftedProblem, states: list[State], tolerance: float) -> Assessment | None:
    """The first of these that is feasible on the model as written, with the same objective."""
    check, rows = problem.check, problem.check.model.rows
    for point, weights, _ in states:
        x, multipliers = (
            point.z[: problem.count],
            (weights[: rows.row_count] * check.model.row_signs)[1:],
        )
        at = check.assess(x, multipliers)
        if not at.holds(tolerance) and check.model.intermediates is not None:
            own = weights[rows.row_count :][: len(at.definition_weights)]
            priced = check.assess(x, multipliers, Subgradient(weights=own))
            at = priced if priced.holds(tolerance) else at
        error = max(abs(check.model.sense * at.objective - point.rows[0]), at.objective_error)
        allowed = tolerance * max(at.objective_size, abs(at.objective))
        if at.violation <= tolerance and error <= allowed:
            return at
    return None
