"""Why attempts fail: a conflict, or an objective without end. Each is looked for once."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from sgpsolve.algebra.arrays import Floats, marked
from sgpsolve.certify.boxed import BoxedModel as Model
from sgpsolve.certify.conflict import Conflict, ConflictFinder, Feasibility
from sgpsolve.certify.elastic import with_domains
from sgpsolve.certify.influence import influence
from sgpsolve.certify.optimality import Assessment, OptimalityCheck
from sgpsolve.certify.probes import approach_pole, between, push_outward
from sgpsolve.certify.runaway import Runaway, boxed, endless, unattained
from sgpsolve.certify.valleys import runaway_in_valley
from sgpsolve.core.options import Options
from sgpsolve.core.tolerances import DEFAULT_TOLERANCE
from sgpsolve.local.protocol import Stop
from sgpsolve.pipeline import verdict
from sgpsolve.pipeline.attempt import Attempt, Attempter, Start
from sgpsolve.pipeline.strategies import AUXILIARY
from sgpsolve.pipeline.verdict import Verdict
from sgpsolve.presolve.start import plain_start

BOX_WIDTHS = (1e4, 1e8, 1e16)
NEARLY_FEASIBLE, EXACTLY_FEASIBLE = 1e-2, 1e-9
SMALLEST_ORDINARY, LARGEST_ORDINARY = 1e-8, 1e8


class Diagnosis:
    """Its own solves use the barrier engine whatever the user chose, and give no answer."""

    def __init__(self, attempter: Attempter, start: Start) -> None:
        self.check, self.model, self.start = attempter.check, attempter.check.model, start
        self.deadline, self.tolerance = attempter.deadline, attempter.options.check_tolerance
        self.feasibility = Feasibility()
        self._examined = self._boxed = False

    def explain(self, attempt: Attempt) -> Verdict | None:
        """A verdict on a failed attempt that no further attempt could change."""
        at = attempt.at
        if at is None:
            return None
        feasible, far_out = at.violation <= self.tolerance, self.is_far_out(attempt)
        if feasible and not self.model.is_signomial:
            for probe in push_outward, approach_pole, runaway_in_valley:
                if (runaway := probe(self.check, at, self.tolerance)) is not None:
                    return verdict.unbounded(attempt, runaway, at)
        if feasible and not far_out:
            return None
        if not self._examined:
            self._examined = True
            near = at.violation < NEARLY_FEASIBLE and not far_out
            self.feasibility = self._examine(at.x if near else self.start.x)
        point, conflict = self.feasibility
        if conflict is not None and conflict.proved:
            return self.infeasible(attempt, conflict)
        return self._unbounded(attempt, at, point) if point is not None and far_out else None

    def _unbounded(self, attempt: Attempt, at: Assessment, feasible: Floats) -> Verdict | None:
        """The model is feasible, and this attempt ended far out."""
        if not self._boxed:
            self._boxed = True
            if (found := self._runaway(feasible)) is not None:
                return verdict.unbounded(attempt, *found)
        if (
            self.model.is_signomial
            and at.violation < EXACTLY_FEASIBLE
            and (ray := endless(self._with_poles, at))
        ):
            return verdict.unbounded(attempt, ray, at)
        return None

    def infeasible(self, attempt: Attempt, conflict: Conflict) -> Verdict:
        at = (
            attempt.at
            if conflict.x is None
            else self.check.assess(conflict.x, 0 * self.model.directions)
        )
        return verdict.infeasible(attempt, conflict, at)

    def is_far_out(self, attempt: Attempt) -> bool:
        if attempt.at is None or attempt.stop is Stop.DIVERGED:
            return True
        sizes = (
            np.where(self._with_poles.positive, attempt.at.x, attempt.at.reach) / self.check.sizes
        )
        return not SMALLEST_ORDINARY < sizes.min() <= sizes.max() < LARGEST_ORDINARY

    @cached_property
    def _with_poles(self) -> Model:
        """A variable that divides cannot reach zero, though its bound may allow that."""
        model, rows = self.model, self.model.rows
        divides = marked(rows.entry_column[rows.exponents < 0], rows.column_count)[
            : len(model.lower)
        ]
        return replace(model, positive=model.positive | divides & (model.lower == 0))

    def _examine(self, start: Floats) -> Feasibility:
        model = with_domains(self.model)
        x = plain_start(model.lower, model.upper, model.positive, start, self.check.sizes)
        if not len(model.directions):
            return Feasibility(point=x)
        sizes = OptimalityCheck(model).assess(x, 0 * model.directions).row_sizes
        sizes = np.where(np.isfinite(sizes) & (sizes > 1e-100), sizes, 1.0)
        return ConflictFinder(model, sizes, self._solve, DEFAULT_TOLERANCE).examine(start)

    def _runaway(self, feasible: Floats) -> tuple[Runaway, Assessment] | None:
        """Solve inside ever larger boxes, until an optimum lies on a ray that never ends."""
        model, nearer = self._with_poles, None
        for width in BOX_WIDTHS:
            inside = self._solve(boxed(model, feasible, width))
            at = None if inside is None else self.check.assess(inside.x, inside.multipliers)
            if at is None:
                continue
            runaway = None
            if at.holds(DEFAULT_TOLERANCE):
                if model.is_signomial:
                    runaway = unattained(model, at, influence(model, at), self.check.sizes)
                self.feasibility = Feasibility(point=at.x)  # else the box played no part
                return None if runaway is None else (runaway, at)
            if model.is_signomial:
                runaway = endless(model, at)
            elif nearer is not None and width == BOX_WIDTHS[-1]:
                runaway = between(model, nearer, at)
            if runaway is not None:
                return runaway, at
            nearer = at
        return None

    def _solve(self, model: Model) -> Assessment | None:
        attempter = Attempter(OptimalityCheck(model), Options(), self.deadline)
        engine = "barrier" if model.objective_function is None else "crgcp"
        for strategy in AUXILIARY:
            attempt = attempter.run(strategy._replace(engine=engine), Start(model.start))
            if attempt.verified:
                return attempt.at
        return None
