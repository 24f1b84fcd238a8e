"""Newton steps on the lifted problem, doubled in length while they keep their direction."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask
from sgpsolve.certify.newton.lifted import HELD, LiftedProblem, State
from sgpsolve.certify.newton.restoration import moved, restore, tangent
from sgpsolve.certify.newton.step import LEVEL, NOTICEABLE, Step, newton_step, steepness_along
from sgpsolve.certify.unbounded.ray import EDGE, SMALL, RayEnd, edge_or_pole, has_growing_cost

CONVERGED = 1e-5
"""After a Newton step this short, relative to the scales, the error is about its square."""
SLOW, SLOW_STEPS = 1e-3, 4
"""At a degenerate minimum the steps shrink only linearly. So many, this short, are enough."""
IDLE = 1e-8
"""A step that only changes the active set, and gains less than this share, counts as slow too."""
LONGEST = 20.0
"""In ln z. The multipliers change as much as the terms do, and must be found again each time."""
STEADY = 0.9
"""Steps are not converging while each is this share of the last, or of the scales."""
LONG = 0.1
"""A step of this length with no slope behind it only drifts."""
LEAST_FOLLOWED = np.log(10)
"""A ray that has been followed this far is tried further out when the steps along it fail."""
EXTRAPOLATIONS, EXTRAPOLATED = 3, np.log(100)
HALVINGS = 6
"""Of a Newton step. If a shorter one is needed, the quadratic model is no guide."""
MOST_REJECTIONS = 300
"""The path ends after so many trial points in all that were no better."""
MOST_SET_CHANGES = 12
"""It also ends after so many steps that change the active set, which an engine finds far sooner."""
RESTORATIONS = 8
"""Gauss-Newton steps allowed after each step. If more are needed, the step was too long."""


class _Run(NamedTuple):
    """Steps in a steady direction: where they began, the last of them, and that direction."""

    first: State
    before: State
    last: State
    ray: Floats


class Path:
    def __init__(self, problem: LiftedProblem, first: State, frozen: Mask) -> None:
        self._problem, self._frozen, self.states = problem, frozen, [first]
        self.ray: Floats = np.zeros(len(frozen))
        """The part of the last direction that it shared with the one before, scaled to 1."""
        self.end: RayEnd | None = None
        self._run: _Run | None = None
        self._set_changes = 0
        self._rejections_left, self._is_running = MOST_REJECTIONS, False
        self.diagonal: Floats = np.ones(len(frozen))
        self._direction: Floats = np.zeros(len(frozen))
        self._longest, self._length, self._slow_steps, self._same_set = 0.0, 1.0, 0, False

    def advance(self) -> bool:
        """Take one step. False once the path has ended."""
        step = newton_step(self._problem, self.states[-1], self._frozen)
        if step is None:
            return False
        self.states[-1], self.diagonal = step.state, step.diagonal
        self.end = edge_or_pole(self._problem, self.states, self.ray)
        if self.end is not None:
            return False
        longest = float(np.abs(step.direction).max(initial=0.0))
        after = self._follow(step, longest)
        if after is None:
            return False
        self.states.append(after)
        problem, z, is_running = self._problem, after.point.z, self._is_running
        met_bound = ((z <= problem.lower) | (z >= problem.upper)) & (z != step.state.point.z)
        self._same_set = bool((after.working == step.state.working).all() and not met_bound.any())
        if is_running and self._same_set:
            self._extend_run(step.state, after)
        elif not self._same_set:
            self._run, self._set_changes = None, self._set_changes + 1
        self._slow_steps += longest < SLOW and not is_running
        at_rest = self._same_set and longest < CONVERGED and not is_running
        is_idle = problem.gain(step.state.point, after.point) < IDLE * self.states[0].point.sizes[0]
        self._slow_steps += is_idle and not self._same_set and not is_running
        is_slow = self._slow_steps >= SLOW_STEPS or self._set_changes >= MOST_SET_CHANGES
        return not (at_rest or is_slow)

    def _extend_run(self, before: State, after: State) -> None:
        """Note a step in a steady direction, if its gain is more than rounding."""
        if self._problem.gain(before.point, after.point) > 0 and self._longest > LONG:
            is_same = self._run is not None and self._run.ray @ self.ray > 0
            self._run = _Run(
                self._run.first if self._run and is_same else before, before, after, self.ray
            )

    def extrapolate(self) -> None:
        """End the path as a ray, if its last steady run leads on to values that are no higher.

        Along an asymptote the slope is lost in rounding, and Newton's steps fail in any of many
        ways. The values still show whether the objective ever rises again.
        """
        if self.end is not None or self._run is None:
            return
        problem, (first, before, last, ray) = self._problem, self._run
        outward = np.sign(ray * last.point.z)
        travel = np.log(np.abs(last.point.z / first.point.z)) * outward
        if not travel.max(initial=0.0, where=np.isfinite(travel)) >= LEAST_FOLLOWED:
            return
        best = state = self.states[-1]
        for _ in range(EXTRAPOLATIONS):
            if (further := self._further_out(state, last, ray)) is None:
                return
            state = further
            if problem.gain(best.point, state.point) < -self._noise(state):
                return
        if not (
            self._turns_uphill(state, last, ray) or has_growing_cost(problem, before, last, ray)
        ):
            self.end, self.ray = RayEnd.ROUNDING, ray
            kept = next(k for k, state in enumerate(self.states) if state.point is last.point)
            del self.states[kept + 1 :]

    def _further_out(self, state: State, last: State, ray: Floats) -> State | None:
        """Move far along the ray. If the intermediates cannot follow, they are computed afresh."""
        problem = self._problem
        z = moved(problem, state.point, EXTRAPOLATED * ray / np.abs(ray).max())
        for start in (z, problem.evaluated(z[: problem.count])):
            found = restore(problem, start, last.working, self.diagonal, 2 * RESTORATIONS)
            if found is not None and (found[1] == last.working).all():
                return State(found[0], problem.by_chain_rule(found[0], last.weights), found[1])
        return None

    def _turns_uphill(self, state: State, last: State, ray: Floats) -> bool:
        """Follow the slope for as long as it is known, as the values cannot show a trace amount."""
        for _ in range(int(EDGE / EXTRAPOLATED)):
            sign = self._slope_sign(state, ray)
            if sign >= 0 or (further := self._further_out(state, last, ray)) is None:
                return sign > 0
            state = further
        return False

    def _slope_sign(self, state: State, ray: Floats) -> float:
        """Return +1 if the ray is surely uphill here, -1 if surely downhill, and otherwise 0.

        The slope is itself uncertain by what the rounding of the intermediates does to it.
        """
        problem, (point, weights, _) = self._problem, state
        errors, own = np.zeros(len(ray)), slice(problem.count, None)
        errors[own] = HELD * point.sizes[problem.defining_rows] / point.scales[own]
        moves = np.abs(tangent(problem, state, problem.with_values_following(point, ray)))
        hessian, (row, column) = (
            np.abs(problem.hessian(point, weights, 0 * ray)),
            problem.kkt.hessian,
        )
        change = hessian @ (moves[row] * errors[column] + moves[column] * errors[row])
        uncertainty = change / (problem.gradient(point, weights)[1] @ moves)
        steepness = steepness_along(problem, state, ray)
        return -float(np.sign(steepness)) if abs(steepness) > SMALL + uncertainty else 0.0

    def _noise(self, state: State) -> float:
        """Return what rounding in the objective and the working rows can do to the objective."""
        point, own = state.point, self._problem.matrix.term_row == 0
        return HELD * float(
            np.abs(state.weights[1:]) @ point.sizes[1:] + np.abs(point.terms[own]).sum()
        )

    def _follow(self, step: Step, longest: float) -> State | None:
        """Take the Newton step, or twice the last length, if it points the same way as before."""
        if longest <= HELD or (step.steepness < LEVEL and longest > LONG and self._same_set):
            return None
        direction, before = step.direction / longest, self._direction
        steady = (direction * before > 0) & (np.abs(direction) > NOTICEABLE)
        steady &= np.abs(before) < 4 * np.abs(direction)
        undiminished = longest >= STEADY * min(self._longest, 1.0) and step.steepness >= LEVEL
        steady &= undiminished and bool(steady[np.abs(direction).argmax()])
        self._direction, self._longest, self._is_running = direction, longest, bool(steady.any())
        length, self.ray = min(longest, 1.0), direction * steady
        if steady.any():
            length = min(max(2 * self._length, length), LONGEST)
        blocking, row = self._ratio_test(step, longest)
        for trial in _lengths(length, longest, blocking):
            if self._rejections_left < 0:
                break
            move = np.where(steady, trial, min(trial, longest)) * direction
            if (after := self._try(step, move, row if trial == blocking else 0)) is not None:
                self._length = trial
                return after
            self._rejections_left -= 1
        return None

    def _ratio_test(self, step: Step, longest: float) -> tuple[float, int]:
        """Return the length at which a further row would hold, to first order, and that row."""
        point, _, working = step.state
        changes = step.row_changes / longest
        lengths = np.where(~working & (changes > 0), -point.rows / changes, np.inf)
        lengths[0] = np.inf
        return float(lengths.min()), int(lengths.argmin())

    def _try(self, step: Step, move: Floats, entering: int = 0) -> State | None:
        """Return the point after this move and a restoration, unless the objective is higher there.

        A gain in a trace amount is far below the objective's rounding, and is taken on trust.
        """
        problem, (point, weights, working) = self._problem, step.state
        working = working | (np.arange(len(working)) == entering)
        found = restore(problem, moved(problem, point, move), working, step.diagonal, RESTORATIONS)
        if found is None:
            return None
        noise = self._noise(step.state) + HELD**2 * step.diagonal.sum(where=step.direction != 0)
        return (
            State(found[0], weights, found[1]) if problem.gain(point, found[0]) >= -noise else None
        )


def _lengths(first: float, newton: float, blocking: float) -> Iterator[float]:
    """Halve the length, but go straight to a row that is in the way if that does not help."""
    length, left = first, HALVINGS
    while left:
        yield length
        left -= length <= newton
        length = blocking if 0 < blocking < length <= min(newton, first / 2) else length / 2
