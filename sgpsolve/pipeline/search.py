"""Attempts in order, until one passes the check or the failure is explained."""

from __future__ import annotations

import math
from collections.abc import Iterator
from time import perf_counter

import numpy as np

from sgpsolve.certify.cautions import faded_variables
from sgpsolve.certify.classification import is_geometric
from sgpsolve.certify.collapse import revived, revived_inside_functions
from sgpsolve.certify.curvature import downhill_points, may_be_flat
from sgpsolve.certify.influence import Influence, influence
from sgpsolve.certify.optimality import Assessment, OptimalityCheck
from sgpsolve.certify.probes import push_outward
from sgpsolve.certify.runaway import Runaway, unattained
from sgpsolve.certify.valleys import lower_in_valley, runaway_in_valley
from sgpsolve.local.protocol import Stop
from sgpsolve.pipeline import verdict
from sgpsolve.pipeline.attempt import Attempt, Attempter, Start, Strategy
from sgpsolve.pipeline.diagnosis import NEARLY_FEASIBLE, Diagnosis
from sgpsolve.pipeline.strategies import Origin, strategies
from sgpsolve.pipeline.verdict import Verdict
from sgpsolve.presolve.start import near_zero

MOST_ESCAPES = 5
CLEAR_GAIN = 10.0
"""An escape counts if it gains this many times the tolerance."""


class Search:
    def __init__(self, attempter: Attempter, start: Start) -> None:
        self.attempter, self.start = attempter, start
        self.check, self.model = attempter.check, attempter.check.model
        self.options, self.tolerance = attempter.options, attempter.options.check_tolerance
        self.diagnosis = Diagnosis(attempter, start)
        self.attempts: list[Attempt] = []
        self._restarted_from: Attempt | None = None

    def run(self) -> Verdict:
        for strategy, origin in strategies(self.model, self.options):
            start = self._start(origin)
            if start is None:
                continue
            attempt = self._attempt(strategy, start)
            if attempt.verified and attempt.at is not None:
                return self._settle(attempt, attempt.at)
            if self._out_of_budget(attempt):
                break
            if (explained := self.diagnosis.explain(attempt)) is not None:
                return explained
        return self._give_up()

    def _attempt(self, strategy: Strategy, start: Start) -> Attempt:
        self.attempts.append(self.attempter.run(strategy, start))
        return self.attempts[-1]

    def _start(self, origin: Origin) -> Start | None:
        """None where there is no such point, or nothing new in it."""
        if origin is Origin.GIVEN:
            return self.start
        if origin is Origin.COLD:
            return Start(self.model.start) if self.start.multipliers is not None else None
        if origin is Origin.ZERO:
            point = near_zero(self.model.box, self.start.x, self.check.sizes)
            return None if point is None else Start(point)
        if origin is Origin.FEASIBLE:
            point = self.diagnosis.feasibility.point
            return None if point is None else Start(point, stay_near=True)
        best = self._best()
        if best is self._restarted_from or self.diagnosis.is_far_out(best):
            return None
        self._restarted_from = best
        usable = best.at is not None and best.at.violation < NEARLY_FEASIBLE
        return Start(best.at.x, stay_near=True) if best.at is not None and usable else None

    def _out_of_budget(self, attempt: Attempt) -> bool:
        if perf_counter() > self.attempter.deadline:
            attempt.stop = Stop.TIME_LIMIT
        asked_for = self.options.max_iterations is not None
        return attempt.stop is Stop.TIME_LIMIT or (
            attempt.stop is Stop.ITERATION_LIMIT and asked_for
        )

    def _best(self) -> Attempt:
        """The feasible attempt with the best objective, or else the least infeasible."""

        def rank(attempt: Attempt) -> tuple[float, float]:
            at = attempt.at
            if at is None:
                return math.inf, math.inf
            feasible = at.violation <= self.tolerance
            return (0.0, self.model.sense * at.objective) if feasible else (at.violation, 0.0)

        return min(self.attempts, key=rank)

    def _give_up(self) -> Verdict:
        best, last, conflict = self._best(), self.attempts[-1], self.diagnosis.feasibility.conflict
        if perf_counter() > self.attempter.deadline:
            last.stop = Stop.TIME_LIMIT
        cut_short = last.stop in (Stop.TIME_LIMIT, Stop.ITERATION_LIMIT)
        if conflict is not None and best.at is not None and not cut_short:
            # An attempt that came far nearer to feasibility shows the conflict to be no obstacle.
            # It is measured as the conflict was, by its rows' largest terms.
            violation = OptimalityCheck(self.model).assess(best.at.x, best.at.multipliers).violation
            nearer = violation < 0.01 * min(conflict.relaxation or 0.0, 1.0)
            if best.at.violation > self.tolerance and not nearer:
                return self.diagnosis.infeasible(best, conflict)
        return verdict.unfinished(self.model, self.options, best, last)

    def _settle(self, attempt: Attempt, at: Assessment) -> Verdict:
        """The first-order check has passed. Leave any false rest, then rule out a runaway."""
        model, is_global = self.model, is_geometric(self.model, self.model.box)
        terms = influence(model, at)
        for _ in range(0 if is_global else MOST_ESCAPES):
            better = self._escape(attempt, at, terms)
            if better is None or better.at is None:
                break
            if not better.verified:
                self._out_of_budget(better)
                return self.diagnosis.explain(better) or verdict.unfinished(
                    model, self.options, self._best(), better
                )
            attempt, at, terms = better, better.at, influence(model, better.at)
        if (runaway := self._runaway(at, terms)) is not None:
            return verdict.unbounded(attempt, runaway, at)
        settled = verdict.optimal(attempt, is_global)
        settled.warnings = faded_variables(model, at, terms)
        return settled

    def _runaway(self, at: Assessment, terms: Influence) -> Runaway | None:
        if self.model.is_signomial:
            return unattained(self.model, at, terms, self.check.sizes)
        check, tolerance = self.check, self.tolerance
        return push_outward(check, at, tolerance) or runaway_in_valley(check, at, tolerance)

    def _escape(self, attempt: Attempt, at: Assessment, terms: Influence) -> Attempt | None:
        """An attempt from nearby that ends feasible and clearly better."""
        for how, start in self._ways_out(attempt, at, terms):
            strategy = attempt.strategy._replace(name=f"{attempt.strategy.engine} {how}")
            again = self._attempt(strategy, start)
            if again.at is not None and again.at.violation <= self.tolerance:
                gain = self.model.sense * (at.objective - again.at.objective)
                if gain > CLEAR_GAIN * self.tolerance * at.objective_size:
                    return again
        return None

    def _ways_out(
        self, attempt: Attempt, at: Assessment, terms: Influence
    ) -> Iterator[tuple[str, Start]]:
        for x in revived(self.model, at, terms), revived_inside_functions(self.check, at):
            if x is not None:
                floors = np.where(x > at.x, at.x, -np.inf)
                yield "from revived variables", Start(x, stay_near=True, floors=floors)
        if (x := lower_in_valley(self.check, at, self.tolerance)) is not None:
            yield "along a valley", Start(x, stay_near=True)
        if not attempt.convex_there or may_be_flat(self.model):
            for x in downhill_points(self.check, at):
                yield "along negative curvature", Start(x, stay_near=True)
