"""When no point is found: a feasible one after all, or a small set of constraints that conflict."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.bounds.propagation import Propagator
from sgpsolve.bounds.propagation.explanation import Conflict as EmptyBox
from sgpsolve.bounds.propagation.explanation import smallest_conflict
from sgpsolve.certify.domains import with_domains
from sgpsolve.certify.elastic import Sides, elastic_model
from sgpsolve.certify.infeasibility import (
    as_linear,
    convex_in_logs,
    convex_in_variables,
    proves_infeasible,
)
from sgpsolve.certify.optimality import Assessment, OptimalityCheck
from sgpsolve.core.box import Box
from sgpsolve.core.model import Model
from sgpsolve.core.tolerances import DEFAULT_TOLERANCE, TINY
from sgpsolve.presolve.start import plain_start

Solver = Callable[[Model, Box, Floats], Assessment | None]
"""Gives a verified optimum of a model in a box from a start, or None."""

MOST_TO_FILTER = 40
"""Larger conflicts are reported as the multipliers give them, without a solve for each member."""
NEGLIGIBLE = 1e-6
"""A multiplier below this share of the largest is what a barrier leaves on a slack row."""


class Conflict(NamedTuple):
    names: list[str]
    relaxation: float | None
    proved: bool
    x: Floats | None
    """Where the conflict comes nearest to holding."""


class Feasibility(NamedTuple):
    """Of the first two at most one is set; neither, if the elastic model could not be solved."""

    point: Floats | None = None
    conflict: Conflict | None = None
    inside: Floats | None = None
    """Failing a feasible point: one that meets the convex rows, and so perhaps every domain."""


class ConflictFinder:
    def __init__(self, check: OptimalityCheck, solver: Solver, deadline: float) -> None:
        self._model, self._box = with_domains(check), check.box
        self._first_domain = len(check.model.directions)
        self._check = OptimalityCheck(self._model, self._box)
        self._solver, self._deadline = solver, deadline

    def examine(self, start: Floats) -> Feasibility:
        model, box, sides = self._model, self._box, Sides.of(self._model)
        x = plain_start(box.lower, box.upper, box.positive, start, self._check.scales.natural)
        sizes = self._check.assess(x, 0 * model.directions).row_sizes
        self._sizes = np.where(np.isfinite(sizes) & (sizes > TINY), sizes, 1.0)
        """These measure the constraints that have no scale of their own."""
        empty = smallest_conflict(
            model,
            box,
            lambda within, kept: (
                Propagator(model, None, np.where(kept, 0.0, np.inf)).narrow(
                    within, deadline=self._deadline
                )
                is None
            ),
            self._deadline,
        )
        if empty is not None:
            conflict = self._from_propagation(sides, empty, start)
            if not set(conflict.names).isdisjoint(model.constraint_names):  # else it is a pole
                return Feasibility(conflict=conflict)
        found = self._by_elastic_models(sides, start) if len(sides.sign) else Feasibility(point=x)
        return found if found.conflict and found.conflict.proved else self._term_by_term() or found

    def _term_by_term(self) -> Feasibility | None:
        if (relaxed := as_linear(self._model, self._box)) is None:
            return None
        finder = ConflictFinder(OptimalityCheck(*relaxed), self._solver, self._deadline)
        conflict = finder.examine(np.full(len(relaxed[1]), np.nan)).conflict
        if conflict is None or not conflict.proved:
            return None
        names = [name for name in conflict.names if not name.startswith(".")]  # a product's sign
        return Feasibility(conflict=Conflict(names, None, True, None))

    def _from_propagation(self, sides: Sides, empty: EmptyBox, start: Floats) -> Conflict:
        """Propagation is the proof. The elastic model adds how far the members are from holding."""
        # It takes the domains for granted, so it never names one.
        is_domain = sides.constraint >= self._first_domain
        members = sides.select(np.isin(sides.constraint, empty.constraints) | is_domain)
        found = self._by_elastic_models(members, start).conflict if len(members.sign) else None
        if found is not None and found.proved:
            return found
        names = [self._model.constraint_names[i] for i in empty.constraints.tolist()]
        bounds = [(j, "lower") for j in empty.lower.tolist()] + [
            (j, "upper") for j in empty.upper.tolist()
        ]
        names += [f"{self._model.variable_names[j]}.{side}" for j, side in sorted(bounds)]
        if found is None:
            return Conflict(names, None, True, None)
        domains = set(self._model.constraint_names[self._first_domain :]) - set(names)
        return found._replace(names=names + [n for n in found.names if n in domains], proved=True)

    def _by_elastic_models(self, sides: Sides, start: Floats) -> Feasibility:
        terms = sides.terms(self._model)
        in_logs, in_variables = (
            convex_in_logs(self._box, terms),
            convex_in_variables(self._box, terms),
        )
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
            if part.additive and found.point is not None:
                whole = whole._replace(inside=found.point)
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
        return self._solver(
            *elastic_model(self._model, self._box, sides, self._sizes), np.append(2.0, start)
        )

    def _violated(self, at: Assessment) -> bool:
        return at.objective - 1 > DEFAULT_TOLERANCE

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
        model, x, tau = self._model, at.x[1:], at.objective
        names = [model.constraint_names[i] for i in np.unique(sides.constraint)]
        gradient = at.gradient[1:]
        limit = np.where(gradient > 0, self._box.lower, self._box.upper)
        pressed = np.abs(gradient) * at.scales[1 : len(at.x)] > NEGLIGIBLE * tau
        for j in np.flatnonzero(pressed & np.isfinite(limit)):
            names.append(f"{model.variable_names[j]}.{'lower' if gradient[j] > 0 else 'upper'}")
        proved = proves_infeasible(self._box, sides, sides.terms(model), x, at.multipliers, tau)
        return Conflict(names, tau - 1, proved, x)
