"""The two ways to find a local optimum: thoroughly with a verdict, or once and quickly."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.certify.gradient import gradient_mismatch, refuse_bad_function
from sgpsolve.certify.optimality import Assessment, OptimalityCheck
from sgpsolve.core.box import Box
from sgpsolve.core.model import Model
from sgpsolve.core.options import Options
from sgpsolve.core.result import HistoryEntry
from sgpsolve.pipeline.attempt import Attempter, Start, Strategy
from sgpsolve.pipeline.nonsmooth import solve_nonsmooth
from sgpsolve.pipeline.search import Search
from sgpsolve.pipeline.smooth_form import Pieces
from sgpsolve.pipeline.verdict import Outcome, wrong_gradient


def solve_locally(
    model: Model,
    box: Box,
    start: Start,
    options: Options,
    deadline: float,
    on_iteration: Callable[[HistoryEntry], None] | None = None,
) -> Outcome:
    """Attempts in order, until one passes the check or the failure is explained."""
    refuse_bad_function(model, box, start.x if start.cold is None else start.cold)
    attempter = Attempter(OptimalityCheck(model, box), options, deadline, on_iteration)
    if model.is_smooth:
        search = Search(attempter, start)
        verdict, attempts = search.run(), search.attempts
    else:
        verdict, attempts = solve_nonsmooth(attempter, start)
    # The check takes a Python objective's gradient on trust.
    claims = verdict.at is not None and verdict.status in ("optimal", "failed")
    if claims and verdict.at and (mismatch := gradient_mismatch(model, box, verdict.at.x)):
        verdict = wrong_gradient(verdict, mismatch)
    return Outcome(verdict, attempter.check, attempts)


class QuickSolver:
    """Single attempts on one model in many boxes, with no retry or diagnosis."""

    def __init__(self, model: Model, box: Box, options: Options) -> None:
        self._check, self._options = OptimalityCheck(model, box), options
        self._form = None if model.is_smooth else Pieces(self._check).exact_form()

    def solve(self, box: Box, x: Floats, deadline: float) -> Assessment | None:
        """The point reached from x within `box`, if the check finds it feasible."""
        model, start = self._check.model, box.clip(x)
        if self._form is not None:
            model, box, start = self._form.model, self._form.box_for(box), self._form.extend(start)
        attempter = Attempter(OptimalityCheck(model, box), self._options, deadline)
        at = attempter.run(Strategy("barrier", "barrier"), Start(start, stay_near=True)).at
        if at is not None and self._form is not None:
            return self.assess(at.x[: len(x)])
        return at if at is not None and at.violation <= self._options.check_tolerance else None

    def assess(self, x: Floats) -> Assessment | None:
        """The point itself, if the check finds it feasible."""
        at = self._check.assess(x, np.zeros(len(self._check.model.directions)))
        return at if at.violation <= self._options.check_tolerance else None
