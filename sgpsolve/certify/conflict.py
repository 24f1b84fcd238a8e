"""When no point is found: a feasible one after all, or a small set of constraints that conflict."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, marked
from sgpsolve.certify.boxed import BoxedModel as Model
from sgpsolve.certify.elastic import Sides, elastic_model
from sgpsolve.certify.infeasibility import (
    convex_in_logs,
    convex_in_variables,
    impossible_within_bounds,
    proves_infeasible,
)
from sgpsolve.certify.optimality import Assessment

Solver = Callable[[Model], Assessment | None]
"""Gives a verified optimum of a model, or None."""

MOST_TO_FILTER = 40
"""Larger conflicts are reported as the multipliers give them, without a solve for each member."""
NEGLIGIBLE = 1e-6


class Conflict(NamedTuple):
    names: list[str]
    relaxation: float | None
    proved: bool
    x: Floats | None
    """Where the conflict comes nearest to holding."""


class Feasibility(NamedTuple):
    """At most one is set; neither, if the elastic model could not be solved."""

    point: Floats | None = None
    conflict: Conflict | None = None


class ConflictFinder:
    def __init__(self, model: Model, sizes: Floats, solver: Solver, tolerance: float) -> None:
        """`sizes` measure the constraints that have no scale of their own."""
        self.model, self.sizes, self.solver, self.tolerance = model, sizes, solver, tolerance

    def examine(self, start: Floats) -> Feasibility:
        model, sides = self.model, Sides.of(self.model)
        terms = sides.terms(model)
        impossible = np.flatnonzero(impossible_within_bounds(model, terms, self.tolerance))
        if len(impossible):
            first = sides.select(marked(impossible[:1], terms.row_count))
            return Feasibility(conflict=self._single(first, start))
        in_logs, in_variables = convex_in_logs(model, terms), convex_in_variables(model, terms)
        whole = self._examine(sides, start)
        if whole.conflict is not None and whole.conflict.proved:
            return whole
        # The convex constraints may conflict among themselves, which would be a proof. Ask even if
        # a point was found: far enough out, x >= y + 1 and y >= x hold to any relative tolerance.
        parts = [sides._replace(additive=True).select(in_variables)]
        if whole.point is None and not in_logs.all():
            parts.append(sides.select(in_logs))
        for part in parts:
            found = self._examine(part, start) if len(part.sign) else Feasibility()
            if found.conflict is not None and found.conflict.proved:
                return found
            if found.point is not None and part.additive and in_variables.all():
                return found
        return whole

    def _examine(self, sides: Sides, start: Floats) -> Feasibility:
        at = self._solve(sides, start)
        if at is None:
            return Feasibility()
        return (
            Feasibility(conflict=self._narrow(sides, at))
            if self._violated(at)
            else Feasibility(at.x[1:])
        )

    def _solve(self, sides: Sides, start: Floats) -> Assessment | None:
        return self.solver(elastic_model(self.model, sides, self.sizes, start))

    def _violated(self, at: Assessment) -> bool:
        return at.objective - 1 > self.tolerance

    def _single(self, side: Sides, start: Floats) -> Conflict:
        at = self._solve(side, start)
        if at is not None and self._violated(at):
            return self._describe(side, at)._replace(proved=True)
        model, terms = self.model, side.terms(self.model)
        rising = terms.coefficients[terms.entry_term] * terms.exponents > 0
        bounds = {
            f"{model.variable_names[j]}.{'lower' if up else 'upper'}": None
            for j, up in zip(terms.entry_column.tolist(), rising.tolist(), strict=True)
            if j < len(start) and np.isfinite((model.lower if up else model.upper)[j])
        }
        return Conflict([model.constraint_names[side.constraint[0]], *bounds], None, True, None)

    def _narrow(self, sides: Sides, at: Assessment) -> Conflict:
        """Keep the sides that carry a multiplier, then drop each that the rest conflict without."""
        x = at.x[1:]
        weights = at.multipliers * at.row_sizes
        bearing = sides.select(weights > NEGLIGIBLE * weights.max())
        smaller = self._solve(bearing, x)
        if smaller is not None and self._violated(smaller):
            sides, at = bearing, smaller
        position = len(sides.sign) - 1 if len(sides.sign) <= MOST_TO_FILTER else -1
        while position >= 0 and len(sides.sign) > 1:
            others = sides.select(np.arange(len(sides.sign)) != position)
            smaller = self._solve(others, at.x[1:])
            if smaller is not None and self._violated(smaller):
                sides, at = others, smaller
            position -= 1
        return self._describe(sides, at)._replace(x=x)

    def _describe(self, sides: Sides, at: Assessment) -> Conflict:
        model, x, tau = self.model, at.x[1:], at.objective
        names = [model.constraint_names[i] for i in np.unique(sides.constraint)]
        gradient = at.gradient[1:]
        limit = np.where(gradient > 0, model.lower, model.upper)
        pressed = np.abs(gradient) * at.reach[1:] > NEGLIGIBLE * tau
        for j in np.flatnonzero(pressed & np.isfinite(limit)):
            names.append(f"{model.variable_names[j]}.{'lower' if gradient[j] > 0 else 'upper'}")
        proved = proves_infeasible(model, sides, x, at.multipliers, tau)
        return Conflict(names, tau - 1, proved, x)
