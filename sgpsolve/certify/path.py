"""Newton steps on the lifted problem, doubled in length while they keep their direction."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask
from sgpsolve.certify.lifted import HELD, LiftedProblem, State
from sgpsolve.certify.newton import NOTICEABLE, Step, newton_step
from sgpsolve.certify.recession import Horizon, horizon_reached, lost_in_rounding
from sgpsolve.certify.restoration import moved, restore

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
FAINT = 1e-8
"""Below this share of its parts, the slope along a ray may be about to be lost in rounding."""
HALVINGS = 6
"""Of a Newton step. If a shorter one is needed, the quadratic model is no guide."""
RESTORATIONS = 8
"""Gauss-Newton steps allowed after each step. If more are needed, the step was too long."""


class Path:
    def __init__(
        self, problem: LiftedProblem, first: State, frozen: Mask, most_rejections: int
    ) -> None:
        """The path ends after so many trial points in all that were no better."""
        self._problem, self._frozen, self.states = problem, frozen, [first]
        self.ray: Floats = np.zeros(len(frozen))
        """The part of the last direction that it shared with the one before, scaled to 1."""
        self.horizon: Horizon | None = None
        self._rejections_left, self._is_running = most_rejections, False
        self.stakes: Floats = np.ones(len(frozen))
        self._direction: Floats = np.zeros(len(frozen))
        self._longest, self._length, self._slow_steps, self._same_set = 0.0, 1.0, 0, False

    def advance(self) -> bool:
        """Take one step. False once the path has ended."""
        step = newton_step(self._problem, self.states[-1], self._frozen)
        if step is None:
            return False
        self.states[-1], self.stakes = step.state, step.stakes
        self.horizon = horizon_reached(self._problem, self.states, self.ray)
        if self.horizon is None and step.steepness < FAINT and self._same_set:
            self.horizon = lost_in_rounding(self._problem, self.states, self.ray)
        if self.horizon is not None:
            return False
        longest = float(np.abs(step.direction).max(initial=0.0))
        after = self._follow(step, longest)
        if after is None:
            return False
        self.states.append(after)
        problem, z, is_running = self._problem, after.point.z, self._is_running
        met_bound = ((z <= problem.lower) | (z >= problem.upper)) & (z != step.state.point.z)
        self._same_set = bool((after.working == step.state.working).all() and not met_bound.any())
        self._slow_steps += longest < SLOW and not is_running
        at_rest = self._same_set and longest < CONVERGED and not is_running
        return not (at_rest or self._slow_steps >= SLOW_STEPS)

    def _follow(self, step: Step, longest: float) -> State | None:
        """The Newton step; or twice the last length, if it points the same way as before."""
        if longest <= HELD or (step.steepness < LEVEL and longest > LONG and self._same_set):
            return None
        direction, before = step.direction / longest, self._direction
        steady = (direction * before > 0) & (np.abs(direction) > NOTICEABLE)
        steady &= np.abs(before) < 4 * np.abs(direction)
        undiminished = longest >= STEADY * min(self._longest, 1.0) and step.steepness >= LEVEL
        steady &= undiminished and bool(steady[np.abs(direction).argmax()])
        self._direction, self._longest, self._is_running = direction, longest, bool(steady.any())
        if self._is_running or step.steepness >= FAINT:  # else it is the slope that has gone
            self.ray = direction * steady
        length = min(longest, 1.0)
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
        """The length at which the first further row would hold, to first order, and that row."""
        point, _, working = step.state
        changes = step.row_changes / longest
        lengths = np.where(~working & (changes > 0), -point.rows / changes, np.inf)
        lengths[0] = np.inf
        return float(lengths.min()), int(lengths.argmin())

    def _try(self, step: Step, move: Floats, entering: int = 0) -> State | None:
        """The point after this move and a restoration, unless the objective is higher there.

        A gain in a trace amount is far below the objective's rounding, and is taken on trust.
        """
        problem, (point, weights, working) = self._problem, step.state
        working = working | (np.arange(len(working)) == entering)
        found = restore(problem, moved(problem, point, move), working, step.stakes, RESTORATIONS)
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
