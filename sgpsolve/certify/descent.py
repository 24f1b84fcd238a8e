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

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, largest_by, marked
from sgpsolve.certify.activity import binding
from sgpsolve.certify.derivatives import Subgradient
from sgpsolve.certify.fading import fading_rates
from sgpsolve.certify.lifted import HELD, LiftedPoint, LiftedProblem, State
from sgpsolve.certify.newton import NOTICEABLE, Step, newton_step, row_changes
from sgpsolve.certify.optimality import Assessment, OptimalityCheck
from sgpsolve.certify.recession import Runaway, is_at_horizon, recession_ray, running_variables
from sgpsolve.certify.restoration import moved, restore, sharpened

CONVERGED = 1e-5
"""After a Newton step this short, relative to the scales, the error is about its square."""
SLOW, SLOW_STEPS = 1e-3, 4
"""At a degenerate minimum the steps shrink only linearly. So many, this short, are enough."""
LONGEST = 20.0
"""In ln z. The multipliers change as much as the terms do, and must be found again each time."""
STEADY = 0.9
"""Steps are not converging while each is this share of the last, or of the scales."""
LONG = 0.1
"""A step of this length with no slope behind it only drifts."""
LEVEL = 1e-11
"""A slope below this share of its parts may be rounding, as on a face of equally good points."""
FLAT = 1e-8
"""A ray has no slope or curvature left if they are below this share of their parts."""
HALVINGS = 6
"""Of a Newton step. If a shorter one is needed, the quadratic model is no guide."""
FIRST_RESTORATION, LATER_RESTORATION = 40, 8
"""Gauss-Newton steps allowed from the point given, which may be far off, and after each step."""
ON_EDGE = 1e-7
"""A root's argument below this share of its terms is tried at 0, where its slope is infinite."""


class Descent(NamedTuple):
    end: Assessment | None = None
    """The last point on the path that the check finds feasible."""
    runaway: Runaway | None = None
    steps: int = 0


def descend(
    check: OptimalityCheck,
    at: Assessment,
    tolerance: float,
    most_steps: int,
    deadline: float,
    frozen: Mask | None = None,
    seeks_limit: bool = True,
) -> Descent:
    """`frozen` marks variables that are to stay as they are. `seeks_limit` adds the test of
    `certify.fading` at the end. Past the deadline, this is a TimeoutError.
    """
    problem = LiftedProblem(check, deadline)
    state = _first_state(problem, at, tolerance) if problem.has_hessian else None
    if state is None:
        return Descent()
    fixed = marked(
        np.flatnonzero(frozen) if frozen is not None else np.zeros(0, np.intp), len(state.point.z)
    )
    path = _Path(problem, state, fixed)
    while check.has_objective and len(path.states) <= most_steps:
        if not path.advance():
            break
    steps = len(path.states) - 1
    if path.at_horizon and (found := _runaway(problem, path, tolerance)) is not None:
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
    problem: LiftedProblem, path: _Path, tolerance: float
) -> tuple[Assessment, Runaway] | None:
    """The first point of the path that the check confirms, and the ray.

    Far out, the rows hold only to the rounding of huge terms, which lets the lifted objective
    cheat. So what the objective does is read from the points that the check confirms.
    """
    checked = [
        (state, at) for state in path.states if (at := _feasible(problem, [state], tolerance))
    ]
    if not checked:
        return None
    confirmed = [state for state, _ in checked]
    runaway = recession_ray(problem, path.states, confirmed, path.ray)
    return None if runaway is None else (checked[0][1], runaway)


def _first_state(problem: LiftedProblem, at: Assessment, tolerance: float) -> State | None:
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
    for z, working in (
        (np.where(snapped, nearest, point.z), guessed),
        (point.z, problem.is_equality),
    ):
        if found := restore(problem, z, working, stakes, FIRST_RESTORATION):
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


class _Path:
    def __init__(self, problem: LiftedProblem, first: State, frozen: Mask) -> None:
        self._problem, self._frozen, self.states = problem, frozen, [first]
        self.ray: Floats = np.zeros(len(frozen))
        """The part of the last direction that it shared with the one before, scaled to 1."""
        self.at_horizon = False
        self.stakes: Floats = np.ones(len(frozen))
        self._direction: Floats = np.zeros(len(frozen))
        self._longest, self._length, self._slow_steps, self._same_set = 0.0, 1.0, 0, False

    def advance(self) -> bool:
        """Take one step. False once the path has ended."""
        step = newton_step(self._problem, self.states[-1], self._frozen)
        if step is None:
            return False
        self.states[-1], longest = step.state, float(np.abs(step.direction).max(initial=0.0))
        self.stakes = step.stakes
        after = self._coast(step) or self._follow(step, longest)
        if after is None:
            return False
        self.states.append(after)
        problem, z, is_running = self._problem, after.point.z, bool(self.ray.any())
        self.at_horizon = is_at_horizon(problem, self.states[0].point, after.point, self.ray != 0)
        met_bound = ((z <= problem.lower) | (z >= problem.upper)) & (z != step.state.point.z)
        self._same_set = bool((after.working == step.state.working).all() and not met_bound.any())
        self._slow_steps += longest < SLOW and not is_running
        at_rest = self._same_set and longest < CONVERGED and not is_running
        return not (self.at_horizon or at_rest or self._slow_steps >= SLOW_STEPS)

    def _follow(self, step: Step, longest: float) -> State | None:
        """The Newton step; or twice the last length, if it points the same way as before."""
        if longest <= HELD or (step.steepness < LEVEL and longest > LONG and self._same_set):
            return None
        direction, before = step.direction / longest, self._direction
        steady = (direction * before > 0) & (np.abs(direction) > NOTICEABLE)
        steady &= np.abs(before) < 4 * np.abs(direction)
        undiminished = longest >= STEADY * min(self._longest, 1.0) and step.steepness >= LEVEL
        steady &= undiminished and bool(steady[np.abs(direction).argmax()])
        self.ray, self._direction, self._longest = direction * steady, direction, longest
        length = min(longest, 1.0)
        if steady.any():
            length = min(max(2 * self._length, length), LONGEST)
        blocking, row = self._ratio_test(step, direction)
        for trial in _lengths(length, longest, blocking):
            move = np.where(steady, trial, min(trial, longest)) * direction
            if (after := self._try(step, move, row if trial == blocking else 0)) is not None:
                self._length = trial
                return after
        return None

    def _ratio_test(self, step: Step, direction: Floats) -> tuple[float, int]:
        """The length at which the first further row would hold, to first order, and that row."""
        point, _, working = step.state
        changes = row_changes(self._problem, point, direction)
        lengths = np.where(~working & (changes > 0), -point.rows / changes, np.inf)
        lengths[0] = np.inf
        return float(lengths.min()), int(lengths.argmin())

    def _coast(self, step: Step) -> State | None:
        """Keep to a ray whose slope is lost in rounding, as that of exp(x)/(1 + exp(x)) is."""
        point, weights, _ = step.state
        if not (self.ray.any() and self._same_set and self._length > LONG):
            return None
        gradient, pulls = self._problem.gradient(point, weights)
        ray, size = self.ray, float(pulls @ np.abs(self.ray))
        if not -FLAT * size < gradient @ ray < HELD * size:
            return None
        row, column, values = self._problem.hessian(point, weights, gradient)
        curvature = (values * (2 - (row == column))) @ (ray[row] * ray[column])
        if not abs(curvature) < FLAT * size:
            return None
        self._length = LONGEST
        others = np.where(np.abs(step.direction) > LONG, 0.0, step.direction)
        return self._try(step, LONGEST * ray + others)

    def _try(self, step: Step, move: Floats, entering: int = 0) -> State | None:
        """The point after this move and a restoration, unless the objective is higher there.

        A gain in a trace amount is far below the objective's rounding, and is taken on trust.
        """
        problem, (point, weights, working) = self._problem, step.state
        working = working | (np.arange(len(working)) == entering)
        found = restore(
            problem, moved(problem, point, move), working, step.stakes, LATER_RESTORATION
        )
        if found is None:
            return None
        own = problem.matrix.term_row == 0
        noise = np.abs(weights[1:]) @ point.sizes[1:] + np.abs(point.terms[own]).sum()
        noise = HELD * (noise + HELD * step.stakes.sum(where=step.direction != 0))
        rise = (found[0].terms[own] - point.terms[own]).sum()
        return State(found[0], weights, found[1]) if rise <= noise else None


def _lengths(first: float, newton: float, blocking: float) -> Iterator[float]:
    """Halve the length, but go straight to a row that is in the way if that does not help."""
    length, left = first, HALVINGS
    while left:
        yield length
        left -= length <= newton
        length = blocking if 0 < blocking < length <= min(newton, first / 2) else length / 2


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
