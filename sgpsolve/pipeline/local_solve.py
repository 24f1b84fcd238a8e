"""The two ways to find a local optimum: thoroughly with a verdict, or once and quickly."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.certify.gradient import gradient_mismatch, refuse_bad_function
from sgpsolve.certify.optimality import Assessment, OptimalityCheck
from sgpsolve.core.box import Box
from sgpsolve.core.model import Model
from sgpsolve.core.options import Options
from sgpsolve.core.result import HistoryEntry
from sgpsolve.local.workspace import Workspace
from sgpsolve.pipeline.attempt import Attempter, Start, snapped_to_bounds
from sgpsolve.pipeline.nonsmooth import solve_nonsmooth
from sgpsolve.pipeline.search import Search
from sgpsolve.pipeline.smooth_form import Pieces, SmoothForm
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
        self.natural_sizes = self._check.scales.natural
        self.steps = 0
        """Newton steps over all the solves so far, as a repeatable measure of their work."""

    @cached_property
    def _form(self) -> SmoothForm | None:
        return None if self._check.model.is_smooth else Pieces(self._check).exact_form()

    @cached_property
    def _workspace(self) -> Workspace:
        check, form = self._check, self._form
        if form is None:
            return Workspace(check.model, check.box, self._options, check.scales.natural)
        return Workspace(form.model, form.box_for(check.box), self._options)

    def solve(self, box: Box, x: Floats, deadline: float) -> Assessment | None:
        """The point reached from x within `box`, if the check finds it feasible."""
        check, start, within = self._check, box.clip(x), box
        if self._form is not None:
            within, start = self._form.box_for(box), self._form.extend(start)
        found = self._workspace.solve(within, start, deadline=deadline, stay_near=True)
        self.steps += found.steps
        if found.x is None:
            return None
        x = box.clip(found.x[: len(box)])
        return self.assess(snapped_to_bounds(check, self._options, box, x)) or self.assess(x)

    def assess(self, x: Floats) -> Assessment | None:
        """The point itself, if the check finds it feasible."""
        at = self._check.assess(x, np.zeros(len(self._check.model.directions)))
        return at if at.violation <= self._options.check_tolerance else None
