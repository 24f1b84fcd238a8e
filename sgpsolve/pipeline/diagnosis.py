"""Why attempts fail: a conflict, or an objective without end. Each is looked for once."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.certify.conflict import Conflict, ConflictFinder, Feasibility
from sgpsolve.certify.descent import SPARING, THOROUGH, Descent, Effort, descend
from sgpsolve.certify.imbalance import has_doubtful_row
from sgpsolve.certify.optimality import Assessment, OptimalityCheck
from sgpsolve.certify.resolution import hidden_terms, hides_conflict
from sgpsolve.core.box import Box
from sgpsolve.core.model import Model
from sgpsolve.core.options import Options
from sgpsolve.core.tolerances import DEFAULT_TOLERANCE
from sgpsolve.local.protocol import Stop
from sgpsolve.pipeline import verdict
from sgpsolve.pipeline.attempt import Attempt, Attempter, Start
from sgpsolve.pipeline.strategies import AUXILIARY
from sgpsolve.pipeline.verdict import Verdict

BOX_WIDTHS = (1e2, 1e5)
"""An optimum within so many times a feasible point has the active set of a ray, if there is one."""
NEARLY_FEASIBLE = 1e-2
"""A point with a smaller violation is worth starting from."""
ORDINARY = 1e8
"""A variable beyond this factor of its natural size, either way, is far out."""
SMALL_MODEL = 200
"""Variables and constraints together. Below this, Newton's steps cost too little to ration."""


def is_small(check: OptimalityCheck) -> bool:
    return len(check.box) + len(check.model.directions) <= SMALL_MODEL


def descent_effort(check: OptimalityCheck) -> Effort:
    return THOROUGH if is_small(check) else SPARING


def is_far_out(check: OptimalityCheck, at: Assessment) -> bool:
    sizes = np.abs(at.x) / check.scales.natural
    sizes = np.where(check.scales.avoids_zero[: len(sizes)], sizes, np.maximum(sizes, 1.0))
    return not 1 / ORDINARY < sizes.min() <= sizes.max() < ORDINARY


def unbounded_if_feasible(
    attempter: Attempter, attempt: Attempt, descent: Descent
) -> Verdict | None:
    """A ray counts only from a point whose rows hold by more than the size of their terms."""
    check, end, tolerance = attempter.check, descent.end, attempter.options.check_tolerance
    assert end is not None and descent.runaway is not None
    if is_small(check) and hides_conflict(check, end, tolerance, attempter.deadline):
        return None
    return verdict.unbounded(attempt.strategy.engine, descent.runaway, end)


class Diagnosis:
    """Its own solves use the barrier engine whatever the user chose, and give no answer."""

    def __init__(self, attempter: Attempter, start: Start) -> None:
        self._check, self._start, self._deadline = attempter.check, start, attempter.deadline
        self._attempter = attempter
        self._tolerance = attempter.options.check_tolerance
        self.feasibility = Feasibility()
        self._examined = self._sought_ray = False

    def explain(self, attempt: Attempt) -> Verdict | None:
        """A verdict on a failed attempt that no further attempt could change."""
        at, far_out = attempt.at, self.is_far_out(attempt)
        if at is None:
            return None
        is_ordinary = at.violation <= self._tolerance and not (
            far_out or has_doubtful_row(self._check, at)
        )
        if is_ordinary and at.objective_error <= self._tolerance * at.objective_size:
            return None
        near = at.violation < NEARLY_FEASIBLE and not far_out
        engine, start = attempt.strategy.engine, at.x if near else self._start.x
        if (proved := self._proved_infeasible(engine, at, start)) is not None:
            return proved
        point = self.feasibility.point
        if point is None or self._sought_ray or not (far_out or is_small(self._check)):
            return None
        self._sought_ray = True
        return self._unbounded(attempt, point)

    def refute(self, found: Verdict) -> Verdict | None:
        """`infeasible`, if the point behind a claim passes only by the size of its terms."""
        at = found.at
        if at is None:
            return None
        is_far_ray = found.runaway is not None and hidden_terms(self._check, at).any()
        if not (is_far_ray or (is_small(self._check) and has_doubtful_row(self._check, at))):
            return None
        return self._proved_infeasible(found.engine, at, self._start.x)

    def infeasible(self, engine: str, at: Assessment, conflict: Conflict) -> Verdict:
        if conflict.x is not None:
            at = self._check.assess(conflict.x, 0 * self._check.model.directions)
        return verdict.infeasible(engine, conflict, at)

    def is_far_out(self, attempt: Attempt) -> bool:
        return (
            attempt.at is None
            or attempt.stop is Stop.DIVERGED
            or is_far_out(self._check, attempt.at)
        )

    def _proved_infeasible(self, engine: str, at: Assessment, start: Floats) -> Verdict | None:
        if not self._examined:
            self._examined = True
            self.feasibility = ConflictFinder(
                self._check, self._solve_closely, self._deadline
            ).examine(start)
        conflict = self.feasibility.conflict
        return self.infeasible(engine, at, conflict) if conflict and conflict.proved else None

    def _unbounded(self, attempt: Attempt, feasible: Floats) -> Verdict | None:
        """Follow the objective down from its optimum in a box, or from the feasible point."""
        check = self._check
        for width in *BOX_WIDTHS, None:
            if width is None:
                at = check.assess(feasible, 0 * check.model.directions)
            elif inside := self._solve(check.model, self._box_around(feasible, width), feasible):
                at = check.assess(inside.x, inside.multipliers)
            else:
                continue
            descent = descend(check, at, self._tolerance, descent_effort(check), self._deadline)
            if descent.runaway is not None:
                return unbounded_if_feasible(self._attempter, attempt, descent)
            if descent.end is not None and descent.end.holds(self._tolerance):
                self.feasibility = Feasibility(point=descent.end.x)
                break
        return None

    def _box_around(self, centre: Floats, width: float) -> Box:
        """With every missing bound set `width` times beyond the point."""
        box, avoids_zero = self._check.box, self._check.scales.avoids_zero[: len(centre)]
        size = np.maximum(np.abs(centre), self._check.scales.natural * ~avoids_zero)
        lower = np.where(avoids_zero & (box.lower == 0), size / width, box.lower)
        return replace(
            box,
            lower=np.where(lower == -np.inf, -size * width, lower),
            upper=np.where(box.upper == np.inf, size * width, box.upper),
        )

    def _solve_closely(self, model: Model, box: Box, start: Floats) -> Assessment | None:
        """A proof rests on multipliers that balance to rounding."""
        if (at := self._solve(model, box, start)) is None or at.objective - 1 <= DEFAULT_TOLERANCE:
            return at
        check = OptimalityCheck(model, box)
        effort = descent_effort(check)
        end = descend(check, at, DEFAULT_TOLERANCE, effort, self._deadline, seeks_limit=False).end
        return end if end is not None and end.holds(DEFAULT_TOLERANCE) else at

    def _solve(self, model: Model, box: Box, start: Floats) -> Assessment | None:
        attempter = Attempter(OptimalityCheck(model, box), Options(), self._deadline)
        engine = "barrier" if model.objective_function is None else "crgcp"
        for strategy in AUXILIARY:
            attempt = attempter.run(
                strategy._replace(method=strategy.method._replace(engine=engine)), Start(start)
            )
            if attempt.verified:
                return attempt.at
        return None
