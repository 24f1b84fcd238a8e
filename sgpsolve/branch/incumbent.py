"""The best point found so far, and the local solves that look for a better one."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, marked
from sgpsolve.bounds.propagation import Propagator
from sgpsolve.branch.gap import AIM, allowed_gap
from sgpsolve.certify.feasibility.lost_terms import ORDINARY
from sgpsolve.certify.point.assessment import Assessment
from sgpsolve.core.box import Box
from sgpsolve.core.instance import Instance
from sgpsolve.core.tolerances import DEFAULT_GAP, EPSILON, ROUNDING
from sgpsolve.pipeline.quick_solve import QuickSolver

DUAL_ITERATIONS = 15
"""A local solve that needs more is usually stuck, and another start is the better use of time."""

PINNED = 1e-7
"""A range this narrow, relatively, is a single value widened by propagation's tolerance."""


class BestPoint(NamedTuple):
    """A point that the check found feasible."""

    x: Floats
    value: float
    """Of the minimised objective."""
    size: float
    """Of the objective's varying terms."""
    constant: float
    """The part of the value that no feasible point can change."""


class Incumbent:
    def __init__(self, instance: Instance, deadline: float) -> None:
        self.instance, self.deadline = instance, deadline
        self.best: BestPoint | None = None
        self.cutoff = math.inf
        """No point that fails to beat this value is looked for."""
        self.work = 0.0
        """In the units of Simplex.work, and by rates that were fitted in the same way."""
        self.improvements = 0
        self._cutoff_size = 0.0
        self.gap = instance.options.gap or DEFAULT_GAP
        self.allowance = instance.model.allowance(instance.box.clip(np.ones(len(instance.box))))
        self.propagator = Propagator(instance.model, instance.domains, self.allowance.absolute)
        brief = replace(instance.options, max_iterations=DUAL_ITERATIONS)
        self._solver = QuickSolver(instance._replace(options=brief), deadline)
        self._constant_terms = self._find_constant_terms()
        self._size = len(instance.model.rows.exponents) + instance.model.rows.column_count
        free = instance.box.lower < instance.box.upper
        if instance.domains is not None:
            free[instance.domains.columns] = False
        self.has_continuous = bool(free.any())

    @property
    def sizes(self) -> Floats:
        """The magnitudes that the variables are likely to have."""
        natural = self._solver.context.assessor.scales.natural
        if self.best is None:
            return natural
        sizes = np.abs(self.best.x)
        has_run_away = (sizes > ORDINARY * natural) & np.isinf(
            self.instance.box.upper - self.instance.box.lower
        )
        likely: Floats = np.maximum(natural, sizes * ~has_run_away)
        return likely

    def _find_constant_terms(self) -> Mask:
        """Mark the objective's terms whose columns are all fixed, by bounds or by constraints."""
        rows, box = self.instance.model.rows, self.instance.box
        ranges = self.propagator.narrow(box, deadline=self.deadline)
        varies = np.ones(rows.column_count, bool)
        if ranges is not None:
            varies = ~(ranges.upper - ranges.lower <= PINNED * np.abs(ranges.lower).clip(max=1e300))
        count = int(rows.term_row.searchsorted(1))
        return ~marked(rows.entry_term[varies[rows.entry_column]], rows.term_count)[:count]

    @property
    def _to_beat(self) -> float:
        return math.inf if self.best is None else self.best.value

    def keep(self, point: BestPoint | None) -> bool:
        if point is None or not point.value < self._to_beat:
            return False
        # Discrete designs have exact values, so those near 0 can still be told apart.
        is_exact = (
            not self.has_continuous and abs(point.value - point.constant) > ROUNDING * point.size
        )
        size = point.size * math.sqrt(EPSILON) if is_exact else point.size
        cutoff = point.value - AIM * allowed_gap(point.value, point.constant, size, self.gap)
        self.improvements += point.value < self.cutoff
        self.best = point
        if cutoff < self.cutoff:
            self.cutoff, self._cutoff_size = cutoff, point.size
        return True

    def allowed_gap(self, value: float) -> float:
        """Return what may separate this value from the bound, for it to be called global."""
        constant = 0.0 if self.best is None else self.best.constant
        return allowed_gap(value, constant, self._cutoff_size, self.gap)

    def assessment(self, point: BestPoint) -> Assessment:
        at = self._solver.feasible_near(point.x, math.inf)
        return at or self._solver.context.assessor.assess(point.x)

    def _offer(self, at: Assessment | None) -> bool:
        """Keep a feasible point if it is the best, unless rounding has ruined its objective."""
        model, _, _, options = self.instance
        if at is None or not at.objective_error <= options.check_tolerance * at.objective_size:
            return False
        terms = model.sense * at.terms[: len(self._constant_terms)]
        size = np.abs(terms[~self._constant_terms]).max(initial=min(at.objective_size, 1.0))
        constant = float(terms[self._constant_terms].sum())
        return self.keep(BestPoint(at.x, model.sense * at.objective, float(size), constant))

    def try_point(self, x: Floats) -> bool:
        """Tell whether x, moved to the nearest members, is feasible and the best so far."""
        self.work += 5e-4 + 5e-7 * self._size
        return self._offer(self._solver.feasible_near(self.instance.with_members(x), self._to_beat))

    def descend(self, x: Floats, box: Box | None = None) -> bool:
        """Tell the same of a local solve from there, which holds the discrete variables."""
        if not self.has_continuous:
            return self.try_point(x)
        x = self.instance.with_members(x)
        held = self.instance.holding(x, box or self.instance.box)
        self.work += 1e-3
        if held is not self.instance.box:
            if (implied := self.propagator.narrow(held, deadline=self.deadline)) is None:
                return False
            held = _pinned(held, implied) if self.instance.domains else held
        steps = self._solver.steps
        found = self._solver.solve(held, x, self._to_beat)
        self.work += 3e-3 + 4e-6 * self._size
        self.work += (self._solver.steps - steps) * (4e-5 + 6e-7 * self._size)
        return self._offer(found)


def _pinned(box: Box, implied: Box) -> Box:
    """Fix the variables that have no room left, which would leave a barrier no interior."""
    lower, upper = implied.lower[: len(box)], implied.upper[: len(box)]
    sizes = np.maximum(np.minimum(np.abs(lower), np.abs(upper)), ~box.positive)
    is_pinned = upper - lower < PINNED * sizes
    values = np.where(
        lower == box.lower, lower, np.where(upper == box.upper, upper, (lower + upper) / 2)
    )
    return box.narrowed(np.where(is_pinned, values, -np.inf), np.where(is_pinned, values, np.inf))
