"""One attempt: presolve, the method of multipliers on one engine, and its point's measures."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.certify.context import Context
from sgpsolve.certify.point.assessment import Assessment, Assessor
from sgpsolve.core.box import Box
from sgpsolve.core.model import Model
from sgpsolve.core.options import Options
from sgpsolve.core.result import HistoryEntry, Iterations
from sgpsolve.local.protocol import Stop, Subproblem
from sgpsolve.local.workspace import USUAL, Method, Workspace


class Start(NamedTuple):
    x: Floats
    """NaN where there is no value."""
    multipliers: Floats | None = None
    stay_near: bool = False
    cold: Floats | None = None
    """The problem's own start, where `x` comes from an earlier result."""


class Strategy(NamedTuple):
    name: str
    method: Method = USUAL
    multiplied_out: bool = False
    """Give the barrier engine the form that the thesis's engines always get."""

    @property
    def engine(self) -> str:
        return self.method.engine


@dataclass
class Attempt:
    strategy: Strategy
    stop: Stop
    note: str = ""
    at: Assessment | None = None
    verified: bool = False
    """The point meets the first-order conditions. The rest of the check is still to come."""
    history: list[HistoryEntry] = field(default_factory=list)
    iterations: Iterations = field(default_factory=Iterations)


class Attempter:
    """What the attempts on one model share."""

    def __init__(
        self,
        model: Model,
        box: Box,
        options: Options,
        deadline: float,
        on_iteration: Callable[[HistoryEntry], None] | None = None,
    ) -> None:
        self.assessor, self.options, self.deadline = Assessor(model, box), options, deadline
        self.context = Context(self.assessor, options.check_tolerance, deadline, options.polishes)
        self.on_iteration = on_iteration

    def run(self, strategy: Strategy, start: Start) -> Attempt:
        attempt = Attempt(strategy, Stop.PROGRESS)

        def accept(x: Floats, multipliers: Floats) -> bool:
            attempt.at = self._assess(x, multipliers)
            attempt.verified = attempt.at.holds(self.options.check_tolerance)
            return attempt.verified

        is_whole = strategy.engine == "barrier" and not strategy.multiplied_out
        found = (self._workspace if is_whole else self._multiplied_out).solve(
            self.assessor.box,
            start.x,
            start.multipliers,
            self.deadline,
            start.stay_near,
            strategy.method,
            accept,
            partial(self._record, attempt),
        )
        if not attempt.verified and found.x is not None and found.multipliers is not None:
            accept(found.x, found.multipliers)
        attempt.stop, attempt.note = found.stop, found.note
        return attempt

    @cached_property
    def _workspace(self) -> Workspace:
        return Workspace(
            self.assessor.model, self.assessor.box, self.options, self.assessor.scales.natural
        )

    @cached_property
    def _multiplied_out(self) -> Workspace:
        if (model := self.assessor.model.expanded) is None:
            return self._workspace
        return Workspace(model, self.assessor.box, self.options, self.assessor.scales.natural)

    def polished(self, earlier: Attempt, end: Assessment, steps: int) -> Attempt:
        """Return the record of Newton's method, from the end of an earlier attempt to here."""
        penalty = earlier.history[-1].penalty if earlier.history else self.options.k0
        entry = HistoryEntry(end.objective, end.violation, penalty, polishing=True)
        if self.on_iteration is not None:
            self.on_iteration(entry)
        return replace(
            earlier,
            strategy=earlier.strategy._replace(name="polishing"),
            at=end,
            verified=end.holds(self.options.check_tolerance),
            history=[entry],
            iterations=Iterations(inner=steps),
        )

    def _assess(self, x: Floats, multipliers: Floats) -> Assessment:
        snapped = snapped_to_bounds(self.assessor, self.options, self.assessor.box, x)
        at = self.assessor.assess(snapped, multipliers)
        is_final = at.holds(self.options.check_tolerance) or (snapped == x).all()
        return at if is_final else self.assessor.assess(x, multipliers)

    def _record(
        self, attempt: Attempt, solved: Subproblem, penalty: float, updated: Floats
    ) -> None:
        shown = updated.tolist() if self.options.parameters.records_multipliers else None
        objective = self.assessor.model.sense * solved.objective
        entry = HistoryEntry(
            float(objective), float(solved.violation), penalty, shown, solved.polished
        )
        attempt.history.append(entry)
        dual, subproblems, inner = attempt.iterations
        attempt.iterations = Iterations(
            dual + (not solved.polished), subproblems + solved.subproblems, inner + solved.inner
        )
        if self.on_iteration is not None:
            self.on_iteration(entry)


def snapped_to_bounds(assessor: Assessor, options: Options, box: Box, x: Floats) -> Floats:
    """Return an engine's point, exactly on the bounds that a barrier has kept it just inside."""
    sizes = np.maximum(np.abs(x), assessor.scales.natural * ~assessor.scales.avoids_zero[: len(x)])
    margins = options.parameters.snap_margin * options.engine_tolerance * sizes
    snapped = np.where(x - box.lower < margins, box.lower, x)
    return np.where(box.upper - x < margins, box.upper, snapped)
