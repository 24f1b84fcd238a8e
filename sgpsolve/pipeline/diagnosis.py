"""Why attempts fail: a conflict, or an objective without end. Each is looked for once."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.certify.check import examine
from sgpsolve.certify.context import Passed, Ray
from sgpsolve.certify.feasibility.correction import corrected
from sgpsolve.certify.feasibility.lost_terms import is_extreme
from sgpsolve.certify.infeasible.conflict import Conflict, ConflictFinder
from sgpsolve.certify.point.assessment import Assessment
from sgpsolve.core.box import Box
from sgpsolve.core.model import Model
from sgpsolve.core.options import Options
from sgpsolve.local.protocol import Stop
from sgpsolve.pipeline import verdict
from sgpsolve.pipeline.attempt import Attempt, Attempter, Start
from sgpsolve.pipeline.strategies import AUXILIARY
from sgpsolve.pipeline.verdict import Verdict

BOX_WIDTHS = (1e2, 1e5)
"""An optimum within so many times a feasible point has the active set of a ray, if there is one."""
NEARLY_FEASIBLE = 1e-2
"""A point with a smaller violation is worth starting from."""


class Diagnosis:
    """Its own solves use the barrier engine whatever the user chose, and give no answer."""

    def __init__(self, attempter: Attempter, start: Start) -> None:
        self._context, self._start, self._sought_ray = attempter.context, start, False
        self.finder = ConflictFinder(self._context, partial(_stationary_point, attempter.deadline))

    def explain(self, attempt: Attempt) -> Verdict | None:
        """Return a verdict on a failed attempt that no further attempt could change."""
        context, at, engine = self._context, attempt.at, attempt.strategy.engine
        if at is None:
            return None
        has_diverged = self.has_diverged(attempt)
        is_resolved = at.objective_error <= context.tolerance * at.objective_size
        if is_resolved and not has_diverged and corrected(context, at) is not None:
            return None
        is_near = at.violation < NEARLY_FEASIBLE and not has_diverged
        self.finder.examine(at.x if is_near else self._start.x)
        if (conflict := self.finder.conflict) is not None and conflict.proved:
            return self.infeasible(engine, at, conflict)
        if self.finder.point is None or self._sought_ray:
            return None
        self._sought_ray = True
        return self._unbounded(engine, self.finder.point)

    def infeasible(self, engine: str, at: Assessment, conflict: Conflict) -> Verdict:
        if conflict.x is not None:
            at = self._context.assessor.assess(conflict.x)
        return verdict.infeasible(engine, conflict, at)

    def has_diverged(self, attempt: Attempt) -> bool:
        at = attempt.at
        return at is None or attempt.stop is Stop.DIVERGED or is_extreme(self._context.assessor, at)

    def _unbounded(self, engine: str, feasible: Floats) -> Verdict | None:
        """Follow the objective down from its optimum in a box, or from the feasible point."""
        context = self._context
        for width in *BOX_WIDTHS, None:
            at = context.assessor.assess(feasible)
            if width is not None:
                box = self._box_around(feasible, width)
                if not (
                    inside := _stationary_point(context.deadline, context.model, box, feasible)
                ):
                    continue
                at = context.assessor.assess(inside.x, inside.multipliers)
            finding = examine(context, at)
            if isinstance(finding, Ray):
                return verdict.unbounded(engine, finding.runaway, finding.at)
            if isinstance(finding, Passed):
                self.finder.point = finding.at.x
                break
        return None

    def _box_around(self, centre: Floats, width: float) -> Box:
        """Return the box with every missing bound set `width` times beyond the point."""
        box, scales = self._context.box, self._context.assessor.scales
        avoids_zero = scales.avoids_zero[: len(centre)]
        size = np.maximum(np.abs(centre), scales.natural * ~avoids_zero)
        lower = np.where(avoids_zero & (box.lower == 0), size / width, box.lower)
        return replace(
            box,
            lower=np.where(lower == -np.inf, -size * width, lower),
            upper=np.where(box.upper == np.inf, size * width, box.upper),
        )


def _stationary_point(deadline: float, model: Model, box: Box, start: Floats) -> Assessment | None:
    attempter = Attempter(model, box, Options(), deadline)
    engine = "barrier" if model.objective_function is None else "crgcp"
    for strategy in AUXILIARY:
        method = strategy.method._replace(engine=engine)
        if (attempt := attempter.run(strategy._replace(method=method), Start(start))).verified:
            return attempt.at
    return None
