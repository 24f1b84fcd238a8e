"""One attempt: presolve, the method of multipliers on one engine, and the check."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.certify.optimality import Assessment, OptimalityCheck
from sgpsolve.core.model import Model
from sgpsolve.core.options import Options
from sgpsolve.core.program import Program
from sgpsolve.core.result import HistoryEntry, Iterations
from sgpsolve.local.barrier import BarrierEngine, Variant
from sgpsolve.local.multipliers.method import method_of_multipliers
from sgpsolve.local.protocol import Engine, Stop, Subproblem, Unsupported
from sgpsolve.local.thesis.engines import build_engine
from sgpsolve.presolve.bounds import rows_to_bounds
from sgpsolve.presolve.reduce import Presolved
from sgpsolve.presolve.scaling import bounded_sizes
from sgpsolve.presolve.standard_form import standard_form
from sgpsolve.presolve.start import balanced_through_functions, good_start, plain_start


class Start(NamedTuple):
    x: Floats
    """NaN where there is no value."""
    multipliers: Floats | None = None
    stay_near: bool = False
    cold: Floats | None = None
    """The problem's own start, where `x` comes from an earlier result."""


class Strategy(NamedTuple):
    name: str
    engine: str
    presolve: bool = True
    variant: Variant = Variant.USUAL
    other_signs: bool = False
    own_units: bool = False
    """Distrust the variables' sizes that the coefficients suggest, and take them as at most 1."""
    multiplied_out: bool = False
    """Give the barrier engine the form that the thesis's engines always get."""


@dataclass
class Attempt:
    strategy: Strategy
    stop: Stop
    note: str = ""
    at: Assessment | None = None
    verified: bool = False
    convex_there: bool = False
    history: list[HistoryEntry] = field(default_factory=list)
    iterations: Iterations = field(default_factory=Iterations)


@dataclass
class Attempter:
    """What the attempts on one model share."""

    check: OptimalityCheck
    options: Options
    deadline: float
    on_iteration: Callable[[HistoryEntry], None] | None = None

    def run(self, strategy: Strategy, start: Start) -> Attempt:
        presolved = Presolved(self._program(strategy, start), strategy.presolve)
        program = presolved.program
        if not program.variable_count:
            at = self._assess(presolved, np.zeros(0), np.zeros(program.constraint_count))
            return Attempt(strategy, Stop.CONVERGED, "", at, self._passes(at), convex_there=True)
        try:
            engine = self._engine(strategy, replace(program, start=self._start(program)))
        except Unsupported as refusal:
            return Attempt(strategy, Stop.STALLED, str(refusal))
        attempt = Attempt(strategy, Stop.PROGRESS)

        def accept(solved: Subproblem) -> bool:
            attempt.at = self._assess(presolved, solved.x, solved.multipliers)
            attempt.verified = self._passes(attempt.at)
            return attempt.verified

        last = method_of_multipliers(
            engine, self.options, accept, lambda *iteration: self._record(attempt, *iteration)
        )
        if last.stop is not Stop.CONVERGED:
            accept(last)
        attempt.stop, attempt.note, attempt.convex_there = last.stop, last.note, last.convex_there
        return attempt

    def polished(self, earlier: Attempt, end: Assessment, steps: int) -> Attempt:
        """The record of Newton's method, run from the end of an earlier attempt to this point."""
        penalty = earlier.history[-1].penalty if earlier.history else self.options.k0
        entry = HistoryEntry(end.objective, end.violation, penalty, polishing=True)
        if self.on_iteration is not None:
            self.on_iteration(entry)
        return replace(
            earlier,
            strategy=earlier.strategy._replace(name="polishing"),
            at=end,
            verified=self._passes(end),
            convex_there=False,
            history=[entry],
            iterations=Iterations(inner=steps),
        )

    def _passes(self, at: Assessment) -> bool:
        return at.holds(self.options.check_tolerance)

    def _program(self, strategy: Strategy, start: Start) -> Program:
        model, box, sizes = self.check.model, self.check.box, self.check.scales.natural
        x, multipliers = start.x, start.multipliers
        if strategy.multiplied_out or strategy.engine != "barrier":
            model = model.expanded or model
        if strategy.own_units:
            sizes = bounded_sizes(box.lower, box.upper, box.positive)
        if model.intermediates is not None:
            x = self._start_for_lifting(model, x, sizes)
        program = standard_form(model, box, x, strategy.engine == "crgcp", strategy.other_signs)
        auxiliaries = program.variable_count - len(x)
        if multipliers is not None:
            multipliers = None if auxiliaries else multipliers * model.row_signs[1:]
        sizes = np.concatenate((sizes, np.ones(auxiliaries)))
        return replace(
            program, multipliers=multipliers, natural_sizes=sizes, stay_near=start.stay_near
        )

    def _start_for_lifting(self, model: Model, given: Floats, sizes: Floats) -> Floats:
        """It decides the signs of divisors, so it respects bounds that are written as rows."""
        box, count = self.check.box, len(given)
        x = plain_start(box.lower, box.upper, box.positive, given, sizes)
        if self.options.takes_shortcuts and (
            bounded := rows_to_bounds(standard_form(model, box, x))
        ):
            box = replace(
                box, lower=bounded.program.lower[:count], upper=bounded.program.upper[:count]
            )
            x = plain_start(box.lower, box.upper, box.positive, given, sizes)
        if not self.options.parameters.improves_start:
            return x
        return balanced_through_functions(model, box, given, x)

    def _start(self, program: Program) -> Floats:
        if not self.options.parameters.improves_start:
            return plain_start(program.lower, program.upper, program.positive, program.start)
        return good_start(program)

    def _engine(self, strategy: Strategy, program: Program) -> Engine:
        if strategy.engine != "barrier":
            return build_engine(strategy.engine, program, self.options, self.deadline)
        return BarrierEngine(program, self.options, self.deadline, strategy.variant)

    def _assess(self, presolved: Presolved, x: Floats, multipliers: Floats) -> Assessment:
        """Check the point in the user's terms; on its bounds exactly, if it passes there."""
        check, model, box = self.check, self.check.model, self.check.box
        x, multipliers = presolved.restore(x, multipliers)
        x, multipliers = x[: len(box)], multipliers[: len(model.directions)] * model.row_signs[1:]
        margin = self.options.parameters.snap_margin * self.options.engine_tolerance
        margins = margin * np.maximum(
            np.abs(x), check.scales.natural * ~check.scales.avoids_zero[: len(x)]
        )
        snapped = np.where(x - box.lower < margins, box.lower, x)
        snapped = np.where(box.upper - x < margins, box.upper, snapped)
        at = check.assess(snapped, multipliers)
        return at if self._passes(at) or (snapped == x).all() else check.assess(x, multipliers)

    def _record(
        self, attempt: Attempt, solved: Subproblem, penalty: float, updated: Floats
    ) -> None:
        shown = updated.tolist() if self.options.parameters.records_multipliers else None
        objective = self.check.model.sense * solved.objective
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
