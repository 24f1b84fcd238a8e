"""One attempt: presolve, the method of multipliers on one engine, and the check."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.certify.kinks import assess_at_kinks
from sgpsolve.certify.optimality import Assessment, OptimalityCheck
from sgpsolve.core.options import Options
from sgpsolve.core.program import Program
from sgpsolve.core.result import HistoryEntry, Iterations
from sgpsolve.local.barrier import BarrierEngine, Variant
from sgpsolve.local.multipliers.method import method_of_multipliers
from sgpsolve.local.protocol import Engine, Stop, Subproblem, Unsupported
from sgpsolve.local.thesis.crgcp import CrgcpEngine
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
    floors: Floats | None = None
    """Further lower bounds for the engine alone, to keep variables from collapsing again."""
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

    def _passes(self, at: Assessment) -> bool:
        return at.holds(self.options.check_tolerance)

    def _program(self, strategy: Strategy, start: Start) -> Program:
        model, sizes = self.check.model, self.check.sizes
        x, multipliers = start.x, start.multipliers
        if start.floors is not None:
            model = replace(model, lower=np.maximum(model.lower, start.floors))
        if strategy.own_units:
            sizes = bounded_sizes(model.lower, model.upper, model.positive)
        if model.intermediates is not None:
            x = self._start_for_lifting(x, sizes)
        program = standard_form(
            model, model.box, x, strategy.engine == "crgcp", strategy.other_signs
        )
        auxiliaries = program.variable_count - len(x)
        if multipliers is not None:
            multipliers = None if auxiliaries else multipliers * model.row_signs[1:]
        sizes = np.concatenate((sizes, np.ones(auxiliaries)))
        return replace(
            program, multipliers=multipliers, natural_sizes=sizes, stay_near=start.stay_near
        )

    def _start_for_lifting(self, given: Floats, sizes: Floats) -> Floats:
        """It decides the signs of divisors, so it respects bounds that are written as rows."""
        model, count = self.check.model, len(given)
        x = plain_start(model.lower, model.upper, model.positive, given, sizes)
        bounded = (
            rows_to_bounds(standard_form(model, model.box, x))
            if self.options.takes_shortcuts
            else None
        )
        if bounded is not None:
            lower, upper = bounded.program.lower[:count], bounded.program.upper[:count]
            model = replace(model, lower=lower, upper=upper)
            x = plain_start(lower, upper, model.positive, given, sizes)
        return x if self.options.thesis else balanced_through_functions(model, model.box, given, x)

    def _start(self, program: Program) -> Floats:
        if self.options.thesis:
            return plain_start(program.lower, program.upper, program.positive, program.start)
        return good_start(program)

    def _engine(self, strategy: Strategy, program: Program) -> Engine:
        if strategy.engine == "crgcp":
            return CrgcpEngine(program, self.options, self.deadline)
        if strategy.engine == "ggp":
            from sgpsolve.local.thesis.ggp import GgpEngine  # late: it needs scipy.optimize

            return GgpEngine(program, self.options, self.deadline)
        return BarrierEngine(program, self.options, self.deadline, strategy.variant)

    def _assess(self, presolved: Presolved, x: Floats, multipliers: Floats) -> Assessment:
        """Check the point in the user's terms; on its bounds exactly, if it passes there."""
        check, model = self.check, self.check.model
        x, multipliers = presolved.restore(x, multipliers)
        x = x[: len(model.lower)]
        multipliers = multipliers[: len(model.directions)] * model.row_signs[1:]
        margin = 10 * self.options.engine_tolerance * np.maximum(np.abs(x), check.least_reach)
        if self.options.thesis:
            margin /= 1e4
        snapped = np.where(x - model.lower < margin, model.lower, x)
        snapped = np.where(model.upper - x < margin, model.upper, snapped)
        at = check.assess(snapped, multipliers)
        if not (self._passes(at) or (snapped == x).all()):
            at = check.assess(x, multipliers)
        return assess_at_kinks(check, at, self.options.check_tolerance)

    def _record(
        self, attempt: Attempt, solved: Subproblem, penalty: float, updated: Floats
    ) -> None:
        shown = updated.tolist() if self.options.thesis else None
        objective = self.check.model.sense * solved.objective
        entry = HistoryEntry(float(objective), float(solved.violation), penalty, shown)
        attempt.history.append(entry)
        dual, subproblems, inner = attempt.iterations
        attempt.iterations = Iterations(
            dual + 1, subproblems + solved.subproblems, inner + solved.inner
        )
        if self.on_iteration is not None:
            self.on_iteration(entry)
