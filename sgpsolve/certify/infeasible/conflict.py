"""When no point is found: a feasible one after all, or a small set of constraints that conflict."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, marked
from sgpsolve.certify.context import Context, Passed
from sgpsolve.certify.feasibility.correction import feasibility_test
from sgpsolve.certify.feasibility.definition import is_well_defined
from sgpsolve.certify.feasibility.lost_terms import is_extreme
from sgpsolve.certify.infeasible.deletion_filter import needed_members
from sgpsolve.certify.infeasible.proof import Proof, Prover
from sgpsolve.certify.newton.descent import descend
from sgpsolve.certify.point.assessment import Assessment, Assessor
from sgpsolve.convexity import convex_sides
from sgpsolve.core.box import Box
from sgpsolve.core.candidate import Candidate
from sgpsolve.core.model import Model
from sgpsolve.core.tolerances import DEFAULT_TOLERANCE, TINY
from sgpsolve.presolve.start import plain_start
from sgpsolve.restatements.domains import with_explicit_domains
from sgpsolve.restatements.elastic import ElasticModel, Sides

Solver = Callable[[Model, Box, Floats], Assessment | None]
"""Gives a stationary point of a model from a start, or None."""

NEGLIGIBLE = 1e-6
"""A multiplier below this share of the largest is what a barrier leaves on a slack row."""


class Conflict(NamedTuple):
    names: list[str]
    relaxation: float | None
    proved: bool
    x: Floats | None
    """Where the conflict comes nearest to holding."""
    positive: tuple[str, ...] = ()
    """The variables that take part by being strictly positive, though no bound says so."""


class ConflictFinder:
    """`examine` sets `point`, which is worth starting from, or `conflict`."""

    def __init__(self, context: Context, solver: Solver) -> None:
        self._context, self._solver, self._has_run = context, solver, False
        self.point: Floats | None = None
        self.conflict: Conflict | None = None

    def examine(self, start: Floats) -> None:
        """Look for a feasible point or a conflict. Only the first call does anything."""
        if self._has_run:
            return
        self._start, self._has_run = start, True
        box, natural = self._context.box, self._context.assessor.scales.natural
        self._model = model = with_explicit_domains(self._context.model, box)
        x = plain_start(box.lower, box.upper, box.positive, self._start, natural)
        sizes = Assessor(model, box).assess(x).row_sizes
        self._sizes = np.where(np.isfinite(sizes) & (sizes > TINY), sizes, 1.0)
        self._sides, rows = Sides.of(model), np.ones(model.rows.row_count, bool)
        if not len(self._sides.sign):
            self.point = x
            return
        least = self._least_violation(self._sides, self._start, is_thorough=True)
        x = x if least is None else least.x[1:]
        prover = Prover(model, box, x, natural, self._context.deadline)
        if self._accept(prover.prove(rows, by_relaxation=False), x):
            return
        if least is not None and _is_violated(least):
            priced = self._priced_sides(least)
            members = marked(1 + self._sides.constraint[priced], len(rows))
            if self._accept(prover.prove(members, by_relaxation=True), x):
                return
            self.conflict = self._local_conflict(priced, least)
        elif least is not None and self._is_feasible(x):
            return
        self._accept(prover.prove(rows, by_relaxation=True), x)

    def inside(self) -> Floats | None:
        """Find a point that meets the convex constraints, and so perhaps every domain."""
        if self.point is not None or not self._has_run:
            return None
        convex = convex_sides(self._model, self._context.box)
        sides = self._sides.select(convex[(self._sides.sign < 0) * 1, 1 + self._sides.constraint])
        least = self._least_violation(sides, self._start)
        return None if least is None or _is_violated(least) else least.x[1:]

    def _is_feasible(self, x: Floats) -> bool:
        """Keep the point as a start, and tell whether it is good enough to end the inquiry."""
        context, at = self._context, self._context.assessor.assess(x)
        self.point, found = x, feasibility_test(context, Passed(at))
        if isinstance(found, Passed):
            return not is_extreme(context.assessor, found.at)
        tight = np.flatnonzero(np.abs(at.residuals) <= context.tolerance * at.row_sizes)
        if at.violation <= context.tolerance and is_well_defined(context, at):
            self.conflict = Conflict(
                [context.model.constraint_names[i] for i in tight], None, False, x
            )
        return False

    def _least_violation(
        self, sides: Sides, start: Floats, is_thorough: bool = False
    ) -> Assessment | None:
        """Solve the elastic model. If thorough, let Newton's method try to get off a plateau."""
        if not len(sides.sign):
            return None
        elastic = ElasticModel(self._model, self._context.box, sides, self._sizes)
        least = self._solver(
            elastic.model, elastic.box, elastic.apply(Candidate(start, np.zeros(0))).x
        )
        if least is None or not (is_thorough and _is_violated(least)):
            return least
        lifted = self._context.restated(elastic).lifted(least)
        end = descend(lifted, least, DEFAULT_TOLERANCE).end
        return end if end is not None and end.holds(DEFAULT_TOLERANCE) else least

    def _priced_sides(self, least: Assessment) -> Mask:
        weights = least.multipliers * least.row_sizes
        priced: Mask = weights > NEGLIGIBLE * weights.max()
        return priced

    def _accept(self, proof: Proof | None, x: Floats) -> bool:
        """Describe a proof, with how far its constraints are from holding."""
        if proof is None or not proof.rows[1:].any():  # with no constraint in it, it is a pole
            return False
        variables = np.array(self._model.variable_names, object)
        names = [self._model.constraint_names[i] for i in np.flatnonzero(proof.rows[1:]).tolist()]
        for j, side in np.argwhere(np.column_stack((proof.lower, proof.upper))).tolist():
            names.append(f"{variables[j]}.{('lower', 'upper')[side]}")
        self.point, self.conflict = (
            None,
            Conflict(names, None, True, None, (*variables[proof.positive],)),
        )
        least = self._least_violation(self._sides.select(proof.rows[1 + self._sides.constraint]), x)
        if least is not None and _is_violated(least):
            self.conflict = self.conflict._replace(relaxation=least.objective - 1, x=least.x[1:])
        return True

    def _local_conflict(self, priced: Mask, least: Assessment) -> Conflict:
        """Drop each side that the others still conflict without, near this point."""
        x, found = least.x[1:], [(np.ones(len(priced), bool), least)]

        def conflicts(kept: Mask) -> bool:
            smaller = self._least_violation(self._sides.select(kept), found[-1][1].x[1:])
            if smaller is not None and _is_violated(smaller):
                found.append((kept, smaller))
            return found[-1][0] is kept

        if conflicts(priced):
            needed_members(priced, conflicts, self._context.deadline)
        (kept, at), model, box = found[-1], self._model, self._context.box
        names = [model.constraint_names[i] for i in np.unique(self._sides.constraint[kept])]
        gradient = at.gradient[1:]
        is_pressed = np.abs(gradient) * at.scales[1 : len(at.x)] > NEGLIGIBLE * at.objective
        for j in np.flatnonzero(
            is_pressed & np.isfinite(np.where(gradient > 0, box.lower, box.upper))
        ):
            names.append(f"{model.variable_names[j]}.{'lower' if gradient[j] > 0 else 'upper'}")
        return Conflict(names, at.objective - 1, False, x)


def _is_violated(least: Assessment) -> bool:
    return least.objective - 1 > DEFAULT_TOLERANCE
