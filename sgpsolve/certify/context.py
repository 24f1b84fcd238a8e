"""What the tests of the check share, and what each of them can find."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from sgpsolve.certify.newton.lifted import LiftedProblem
from sgpsolve.certify.point.assessment import Assessment, Assessor
from sgpsolve.certify.unbounded.ray import Runaway
from sgpsolve.core.box import Box
from sgpsolve.core.model import Model
from sgpsolve.restatements import Restatement

CLEAR_GAIN = 10.0
"""A point is clearly better if it gains this many times the tolerance, which both points use up."""


@dataclass
class Context:
    """One model, as it is being checked. Past the deadline, a test raises TimeoutError."""

    assessor: Assessor
    tolerance: float
    deadline: float
    polishes: bool = True
    """Newton's method may replace a point that meets the first-order conditions."""

    @property
    def model(self) -> Model:
        return self.assessor.model

    @property
    def box(self) -> Box:
        return self.assessor.box

    def restated(self, form: Restatement) -> Context:
        return replace(self, assessor=Assessor(form.model, form.box, self.assessor.discrete))

    def lifted(self, at: Assessment) -> LiftedProblem:
        """Return the lifted problem, measured from this point and with its discrete values."""
        problem, discrete = self._lifted.around(at), self.assessor.discrete
        return problem if discrete is None else problem.fixed(discrete, at.x[discrete])

    @cached_property
    def _lifted(self) -> LiftedProblem:
        return LiftedProblem(self.assessor, self.deadline)

    def is_better(self, one: Assessment, other: Assessment) -> bool:
        gain = self.model.sense * (other.objective - one.objective)
        is_clear = gain > CLEAR_GAIN * self.tolerance * other.objective_size
        return is_clear and one.violation <= self.tolerance


class Passed(NamedTuple):
    """The test has nothing against this point, which may be a refinement of the given one."""

    at: Assessment
    steps: int = 0
    """The Newton steps that led to it, if it is noticeably another point."""
    global_reason: str | None = None
    vanishing: tuple[str, ...] = ()
    """The variables that tend to 0 but are let pass; see `optimality/balance.py`."""


class Better(NamedTuple):
    """A feasible point that is clearly better, though it may not be an optimum."""

    at: Assessment
    steps: int


class Ray(NamedTuple):
    """The objective improves for ever on a path from this feasible point."""

    at: Assessment
    runaway: Runaway


class Failed(NamedTuple):
    """The point does not pass, and nothing was found to replace it."""

    best: Assessment | None = None
    """The feasible point that Newton's method ended at, if it ran."""
    steps: int = 0


Finding = Passed | Better | Ray | Failed
