"""Single attempts on one model in many boxes, with no retry or diagnosis, for a global search."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.certify.context import Context
from sgpsolve.certify.feasibility.correction import corrected
from sgpsolve.certify.point.assessment import Assessment, Assessor
from sgpsolve.core.box import Box
from sgpsolve.core.candidate import Candidate
from sgpsolve.core.instance import Instance
from sgpsolve.local.workspace import Workspace
from sgpsolve.pipeline.attempt import snapped_to_bounds
from sgpsolve.restatements.smooth_form import Pieces, SmoothForm


class QuickSolver:
    """Every point that it returns is feasible, by the check's own first test."""

    def __init__(self, instance: Instance, deadline: float) -> None:
        model, box, domains, self._options = instance
        discrete = None if domains is None else domains.columns
        assessor = Assessor(model, box, discrete)
        self.context = Context(assessor, self._options.check_tolerance, deadline, polishes=False)
        self.steps = 0
        """Newton steps over all the solves so far, as a repeatable measure of their work."""

    @cached_property
    def _form(self) -> SmoothForm | None:
        model, box = self.context.model, self.context.box
        return None if model.is_smooth else Pieces(model, box).exact_form()

    @cached_property
    def _smooth(self) -> Context:
        return self.context if self._form is None else self.context.restated(self._form)

    @cached_property
    def _workspace(self) -> Workspace:
        smooth = self._smooth
        return Workspace(smooth.model, smooth.box, self._options, smooth.assessor.scales.natural)

    def solve(self, box: Box, x: Floats, to_beat: float) -> Assessment | None:
        """Return the point reached from x within `box`, if its minimised objective is low."""
        smooth, start, count = self._smooth, box.clip(x), len(box)
        if self._form is not None:
            box, start = self._form.box_for(box), self._form.apply(Candidate(start, np.zeros(0))).x
        found = self._workspace.solve(box, start, deadline=smooth.deadline, stay_near=True)
        self.steps += found.steps
        if found.x is None:
            return None
        x = box.clip(found.x)
        for near in snapped_to_bounds(smooth.assessor, self._options, box, x), x:
            if (at := _feasible_near(smooth, near, to_beat)) is not None:
                return at if self._form is None else self.feasible_near(at.x[:count], to_beat)
        return None if self._form is None else self.feasible_near(x[:count], to_beat)

    def feasible_near(self, x: Floats, to_beat: float) -> Assessment | None:
        """Return x as the check corrects it, if its minimised objective is low enough."""
        return _feasible_near(self.context, x, to_beat)


def _feasible_near(context: Context, x: Floats, to_beat: float) -> Assessment | None:
    at = context.assessor.assess(x)
    with suppress(TimeoutError):
        return corrected(context, at) if context.model.sense * at.objective < to_beat else None
    return None
