"""The best point found so far, and the local solves that look for a better one."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.bounds.propagation import Propagator
from sgpsolve.branch.gap import AIM, allowed_gap
from sgpsolve.certify.optimality import Assessment
from sgpsolve.core.allowance import Allowance
from sgpsolve.core.box import Box, Domains
from sgpsolve.core.model import Model
from sgpsolve.core.options import Options
from sgpsolve.core.tolerances import DEFAULT_GAP, EPSILON, ROUNDING
from sgpsolve.pipeline.local_solve import QuickSolver

DUAL_ITERATIONS = 15
"""A local solve that needs more is usually stuck, and another start is the better use of time."""

PINNED = 1e-7
"""A range this narrow, relatively, is a single value widened by propagation's tolerance."""


class Task(NamedTuple):
    """What is searched."""

    model: Model
    box: Box
    domains: Domains | None
    options: Options

    @property
    def gap(self) -> float:
        return self.options.gap or DEFAULT_GAP

    @property
    def allowance(self) -> Allowance:
        return Allowance.none(len(self.model.directions))

    def with_members(self, x: Floats) -> Floats:
        """x in the box, with each discrete variable at its nearest member."""
        x = self.box.clip(x)
        return x if self.domains is None else self.box.clip(self.domains.nearest_members(x))

    def holding(self, x: Floats, box: Box) -> Box:
        """The box with the discrete variables fixed at their values in x."""
        if self.domains is None:
            return box
        lower, upper, held = box.lower.copy(), box.upper.copy(), self.domains.columns
        lower[held] = upper[held] = x[held]
        return Box(lower, upper, box.positive | (lower > 0))


class Point(NamedTuple):
    """One that the independent check found feasible."""

    x: Floats
    value: float
    """Of the minimised objective."""
    size: float
    """Of the objective's terms."""


class Incumbent:
    def __init__(self, task: Task, deadline: float) -> None:
        self.task, self.deadline = task, deadline
        self.best: Point | None = None
        self.cutoff = math.inf
        """No point that fails to beat this value is looked for."""
        self.work = 0.0
        """In the units of LinearProgram.work, and by rates that were fitted in the same way."""
        self.improvements = 0
        self._cutoff_size = 0.0
        self.propagator = Propagator(task.model, task.domains)
        brief = replace(task.options, max_iterations=DUAL_ITERATIONS)
        self._solver = QuickSolver(task.model, task.box, brief)
        self._size = len(task.model.rows.exponents) + task.model.rows.column_count
        free = task.box.lower < task.box.upper
        if task.domains is not None:
            free[task.domains.columns] = False
        self.has_continuous = bool(free.any())

    @property
    def sizes(self) -> Floats:
        """The magnitudes that the variables are likely to have."""
        natural = self._solver.natural_sizes
        return natural if self.best is None else np.maximum(natural, np.abs(self.best.x))

    def keep(self, point: Point | None) -> bool:
        if point is None or not point.value < (math.inf if self.best is None else self.best.value):
            return False
        # Discrete designs have exact values, so those near 0 can still be told apart.
        is_exact = not self.has_continuous and abs(point.value) > ROUNDING * point.size
        size = point.size * math.sqrt(EPSILON) if is_exact else point.size
        cutoff = point.value - AIM * allowed_gap(point.value, size, self.task.gap)
        self.improvements += point.value < self.cutoff
        self.best = point
        if cutoff < self.cutoff:
            self.cutoff, self._cutoff_size = cutoff, point.size
        return True

    def allowed_gap(self, value: float) -> float:
        """What may separate this objective value from the bound, for it to be called global."""
        return allowed_gap(value, self._cutoff_size, self.task.gap)

    def offer(self, at: Assessment | None) -> bool:
        if at is None or not at.violation <= self.task.options.check_tolerance:
            return False
        model = self.task.model
        size = np.abs(at.terms[model.rows.term_row == 0]).max(initial=at.objective_size)
        return self.keep(Point(at.x, model.sense * at.objective, float(size)))

    def try_point(self, x: Floats) -> bool:
        """Whether x, moved to the nearest members, is feasible and the best so far."""
        self.work += 5e-4 + 5e-7 * self._size
        return self.offer(self._solver.assess(self.task.with_members(x)))

    def descend(self, x: Floats, box: Box | None = None) -> bool:
        """The same for a local solve from there, which holds the discrete variables."""
        if not self.has_continuous:
            return self.try_point(x)
        x = self.task.with_members(x)
        held = self.task.holding(x, box or self.task.box)
        self.work += 1e-3
        if self.task.domains is not None:
            implied = self.propagator.narrow(held, deadline=self.deadline)
            if implied is None:
                return False
            held = _pinned(held, implied)
        steps = self._solver.steps
        found = self._solver.solve(held, x, self.deadline)
        self.work += 3e-3 + 4e-6 * self._size
        self.work += (self._solver.steps - steps) * (4e-5 + 6e-7 * self._size)
        return self.offer(found)


def _pinned(box: Box, implied: Box) -> Box:
    """Fix the variables that have no room left, which would leave a barrier no interior."""
    lower, upper = implied.lower[: len(box)], implied.upper[: len(box)]
    sizes = np.maximum(np.minimum(np.abs(lower), np.abs(upper)), ~box.positive)
    is_pinned = upper - lower < PINNED * sizes
    values = np.where(
        lower == box.lower, lower, np.where(upper == box.upper, upper, (lower + upper) / 2)
    )
    return box.narrowed(np.where(is_pinned, values, -np.inf), np.where(is_pinned, values, np.inf))
