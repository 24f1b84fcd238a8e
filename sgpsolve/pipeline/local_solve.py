"""The two ways to find a local optimum: thoroughly with a verdict, or once and quickly."""

from __future__ import annotations

from collections.abc import Callable

from sgpsolve.algebra.arrays import Floats
from sgpsolve.certify.boxed import BoxedModel
from sgpsolve.certify.gradient import gradient_mismatch, refuse_bad_function
from sgpsolve.certify.optimality import Assessment, OptimalityCheck
from sgpsolve.core.box import Box
from sgpsolve.core.model import Model
from sgpsolve.core.options import Options
from sgpsolve.core.result import HistoryEntry
from sgpsolve.pipeline.attempt import Attempter, Start, Strategy
from sgpsolve.pipeline.confirmation import Outcome, confirmed
from sgpsolve.pipeline.search import Search
from sgpsolve.pipeline.verdict import wrong_gradient


def solve_locally(
    model: Model,
    box: Box,
    start: Start,
    options: Options,
    deadline: float,
    on_iteration: Callable[[HistoryEntry], None] | None = None,
) -> Outcome:
    """Attempts in order, until one passes the check or the failure is explained."""
    boxed = BoxedModel.of(model, box, start.x if start.cold is None else start.cold)
    refuse_bad_function(boxed)
    search = Search(Attempter(OptimalityCheck(boxed), options, deadline, on_iteration), start)
    outcome = confirmed(search, search.run())
    verdict = outcome.verdict
    if verdict.at is not None and verdict.status in ("optimal", "failed"):
        mismatch = gradient_mismatch(boxed, verdict.at.x)
        if mismatch is not None:
            return outcome._replace(verdict=wrong_gradient(verdict, mismatch))
    return outcome


class QuickSolver:
    """Single attempts on one model in many boxes, with no retry or diagnosis."""

    def __init__(self, model: Model, box: Box, options: Options) -> None:
        self._model, self._box, self._options = model, box, options

    def solve(self, box: Box, x: Floats, deadline: float) -> Assessment | None:
        """The point reached from x within `box`, if the check finds it feasible."""
        check = OptimalityCheck(BoxedModel.of(self._model, box, box.clip(x)))
        attempter = Attempter(check, self._options, deadline)
        at = attempter.run(Strategy("barrier", "barrier"), Start(box.clip(x), stay_near=True)).at
        return at if at is not None and at.violation <= self._options.check_tolerance else None

    def assess(self, x: Floats) -> Assessment | None:
        """The point itself, if the check finds it feasible."""
        check = OptimalityCheck(BoxedModel.of(self._model, self._box, x))
        at = check.assess(x, 0 * self._model.directions)
        return at if at.violation <= self._options.check_tolerance else None
