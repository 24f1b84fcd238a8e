"""Attempts in order, until one passes the check or the failure is explained."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from time import perf_counter

from sgpsolve.certify.context import CLEAR_GAIN
from sgpsolve.certify.feasibility.correction import corrected
from sgpsolve.convexity import proves_global
from sgpsolve.local.protocol import Stop
from sgpsolve.pipeline import verdict
from sgpsolve.pipeline.attempt import Attempt, Attempter, Start, Strategy
from sgpsolve.pipeline.confirmation import Confirmation
from sgpsolve.pipeline.diagnosis import NEARLY_FEASIBLE, Diagnosis
from sgpsolve.pipeline.strategies import Origin, strategies
from sgpsolve.pipeline.verdict import Verdict
from sgpsolve.presolve.start import near_zero

ATTEMPTS_AFTER_LIMIT = 2
"""A limit that is only approached is local, like an optimum. So many further attempts look for a
point that is better than the limit."""
FAR_NEARER = 0.01
"""An attempt that misses by this share of a local conflict's relaxation shows it is no obstacle."""


class AttemptSequence:
    def __init__(self, attempter: Attempter, start: Start) -> None:
        self.attempter, self.start, self.assessor = attempter, start, attempter.assessor
        self.options, self.tolerance = attempter.options, attempter.options.check_tolerance
        self.attempts: list[Attempt] = []
        self._confirmation = Confirmation(attempter, self.attempts)
        self._diagnosis = Diagnosis(attempter, start)
        self._restarted_from: Attempt | None = None
        self._own_start = start.x if start.cold is None else start.cold

    def run(self) -> Verdict:
        planned = strategies(self.assessor.model, self.assessor.box, self._own_start, self.options)
        attempts = (
            self._attempt(strategy, start)
            for strategy, origin in planned
            if (start := self._start(origin)) is not None
        )
        for attempt in attempts:
            if not attempt.verified and self._is_out_of_budget(attempt):
                break
            if (found := self._conclude(attempt)) is not None:
                return (
                    self._beyond_limit(found, attempts) if self._may_be_bettered(found) else found
                )
            if self._is_out_of_budget(self.attempts[-1]):
                break
        return self._give_up()

    def _attempt(self, strategy: Strategy, start: Start) -> Attempt:
        self.attempts.append(self.attempter.run(strategy, start))
        return self.attempts[-1]

    def _conclude(self, attempt: Attempt) -> Verdict | None:
        try:
            return self._confirmation.confirm(attempt) or self._diagnosis.explain(self.attempts[-1])
        except TimeoutError:
            return None

    def _may_be_bettered(self, found: Verdict) -> bool:
        is_limit = found.runaway is not None and found.runaway.has_limit
        return is_limit and proves_global(self.assessor.model, self.assessor.box) is None

    def _beyond_limit(self, limit: Verdict, attempts: Iterator[Attempt]) -> Verdict:
        assert limit.runaway is not None
        for attempt in chain(
            self._confirmation.from_other_side(limit), islice(attempts, ATTEMPTS_AFTER_LIMIT)
        ):
            if (at := attempt.at) is not None and at.violation <= self.tolerance:
                gain = self.assessor.model.sense * (limit.runaway.objective - at.objective)
                if gain > CLEAR_GAIN * self.tolerance * at.objective_size:
                    return self._conclude(attempt) or self._give_up()
        return limit

    def _start(self, origin: Origin) -> Start | None:
        """Return None where there is no such point, or nothing new in it."""
        if origin is Origin.GIVEN:
            return self.start
        if origin is Origin.COLD:
            cold, is_warm = self.start.cold, self.start.multipliers is not None
            return Start(cold) if is_warm and cold is not None else None
        if origin is Origin.ZERO:
            point = near_zero(self.assessor.box, self.start.x, self.assessor.scales.natural)
            return None if point is None else Start(point)
        if origin is Origin.INSIDE:
            last = self.attempts[-1].at
            point = self._diagnosis.finder.inside() if last and last.violation == math.inf else None
            return None if point is None else Start(point, stay_near=True)
        if origin is Origin.FEASIBLE:
            point = self._diagnosis.finder.point
            return None if point is None else Start(point, stay_near=True)
        best = self._best()
        if best is self._restarted_from or best.at is None or self._diagnosis.has_diverged(best):
            return None
        self._restarted_from = best
        return Start(best.at.x, stay_near=True) if best.at.violation < NEARLY_FEASIBLE else None

    def _is_out_of_budget(self, attempt: Attempt) -> bool:
        if attempt.stop is Stop.TIME_LIMIT or perf_counter() > self.attempter.deadline:
            return True
        return attempt.stop is Stop.ITERATION_LIMIT and self.options.max_iterations is not None

    def _best(self) -> Attempt:
        """Return the feasible attempt with the best objective, or else the least infeasible."""

        def rank(attempt: Attempt) -> tuple[float, float]:
            at = attempt.at
            if at is None:
                return math.inf, math.inf
            if at.violation > self.tolerance:
                return at.violation, 0.0
            return 0.0, self.assessor.model.sense * at.objective

        return min(self.attempts, key=rank)

    def _give_up(self) -> Verdict:
        best, conflict = self._best(), self._diagnosis.finder.conflict
        last = self.attempts[-1]
        stop = Stop.TIME_LIMIT if perf_counter() > self.attempter.deadline else last.stop
        cut_short = stop in (Stop.TIME_LIMIT, Stop.ITERATION_LIMIT)
        if conflict is not None and best.at is not None and not cut_short:
            obstacle = FAR_NEARER * min(conflict.relaxation or 0.0, 1.0)
            context = replace(self.attempter.context, deadline=math.inf)
            if best.at.violation >= obstacle and corrected(context, best.at) is None:
                return self._diagnosis.infeasible(best.strategy.engine, best.at, conflict)
        return verdict.unfinished(self.attempter, best, stop, last.note)
