"""From the end of an attempt to a claim: the tests that go beyond first order.

Newton's method from the point either confirms it, finds a lower one, or finds a ray. It also
polishes a point that an engine left short. A stationary point is then tested for a way down.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.certify.activity import NEAR
from sgpsolve.certify.convexity import proves_global
from sgpsolve.certify.curvature import downhill_points, may_be_flat
from sgpsolve.certify.descent import Descent, descend
from sgpsolve.certify.imbalance import Imbalance, imbalance
from sgpsolve.certify.optimality import Assessment, OptimalityCheck
from sgpsolve.certify.scales import NEAR_ZERO
from sgpsolve.pipeline import verdict
from sgpsolve.pipeline.attempt import Attempt, Attempter, Start
from sgpsolve.pipeline.diagnosis import NEARLY_FEASIBLE, descent_steps, is_small
from sgpsolve.pipeline.tips import at_rounded_tips
from sgpsolve.pipeline.verdict import Verdict

MOST_RESTARTS = 5
CLEAR_GAIN = 10.0
"""A point is clearly lower if it gains this many times the tolerance, which both points use up."""
MOVED = 1e-4
"""Polishing replaces a verified point only if it changes a variable by this share of its scale."""


def global_reason(check: OptimalityCheck, at: Assessment, tolerance: float) -> str | None:
    """A barrier leaves a trace of a multiplier on each slack row, and the proof needs a true 0."""
    is_trace = np.abs(at.multipliers) * at.row_sizes < tolerance * at.objective_size
    is_slack = -check.model.directions * at.residuals > NEAR * at.row_sizes
    return proves_global(check.model, check.box, at.multipliers * ~(is_trace & is_slack))


class Confirmation:
    """Whatever it runs is added to `attempts`."""

    def __init__(self, attempter: Attempter, attempts: list[Attempt]) -> None:
        self._attempter, self._attempts, self._check = attempter, attempts, attempter.check
        self._options, self._tolerance = attempter.options, attempter.options.check_tolerance

    def confirm(self, attempt: Attempt) -> Verdict | None:
        """`optimal` or `unbounded`; or None, if neither can be claimed."""
        for _ in range(MOST_RESTARTS):
            found = self._examine(attempt)
            if not isinstance(found, Attempt):
                return found
            attempt = found
        return None

    def from_other_side(self, limit: Verdict) -> Iterator[Attempt]:
        """Newton's method from the mirror image of a ray, since a valley may pass through infinity.

        As a and b grow in a + b·exp(c·t), c tends to 0 and the curve to a line. The curve goes on
        to bend the other way once all three change sign.
        """
        check, box, at, runaway = self._check, self._check.box, limit.at, limit.runaway
        assert at is not None and runaway is not None
        running = np.array([name in runaway.limits for name in check.model.variable_names])
        signed = (box.lower < 0) & (box.upper > 0)
        if not ((running & signed).any() and self._options.polishes):
            return
        flipped = signed & (running | (np.abs(at.x) < NEAR_ZERO * at.scales[: len(at.x)]))
        image = check.assess(np.where(flipped, -at.x, at.x), at.multipliers)
        with suppress(TimeoutError):
            end, _, steps = descend(
                check, image, self._tolerance, descent_steps(check), self._attempter.deadline
            )
            if end is not None:
                self._attempts.append(self._attempter.polished(self._attempts[-1], end, steps))
                yield self._attempts[-1]

    def _examine(self, attempt: Attempt) -> Verdict | Attempt | None:
        """A verdict, or a further attempt that ended clearly lower."""
        if (at := attempt.at) is None:
            return None
        balance = imbalance(self._check, at, self._tolerance)
        descent = self._descend(attempt, at, balance)
        if descent.runaway is not None:
            return verdict.unbounded(attempt.strategy.engine, descent.runaway, descent.end)
        attempt = self._polished(attempt, at, descent)
        assert attempt.at is not None
        if attempt.verified and descent.end is not None and self._is_lower(descent.end, attempt.at):
            again = self._restart(attempt, "from a lower point", descent.end.x)
            if again.at is not None and self._is_lower(again.at, at):
                return again
            self._attempts.append(self._attempter.polished(attempt, descent.end, descent.steps))
            return None
        if not attempt.verified:
            return None
        reason = global_reason(self._check, attempt.at, self._tolerance)
        for x in () if reason else self._ways_down(attempt, attempt.at):
            again = self._restart(attempt, "along negative curvature", x)
            if again.at is not None and self._is_lower(again.at, attempt.at):
                return again
        return verdict.optimal(
            self._check, attempt.strategy.engine, attempt.at, reason, balance.fading
        )

    def _descend(self, attempt: Attempt, at: Assessment, balance: Imbalance) -> Descent:
        check, deadline = self._check, self._attempter.deadline
        if attempt.verified and not balance.needs_descent:
            return Descent()
        if not (is_small(check) or at.violation < NEARLY_FEASIBLE):
            return Descent()
        frozen, steps = (balance.fading != 0) & attempt.verified, descent_steps(check)
        return descend(check, at, self._tolerance, steps, deadline, frozen, balance.may_have_limit)

    def _polished(self, attempt: Attempt, at: Assessment, descent: Descent) -> Attempt:
        """The attempt, or a new one at the end of the descent if that adds something."""
        end, steps = descent.end, descent.steps
        if not self._options.polishes:
            return attempt
        if not attempt.verified and (end is None or not end.holds(self._tolerance)):
            rounded = at_rounded_tips(self._attempter, end or at)
            end, steps = rounded or (end, steps)
        if end is None:
            return attempt
        if attempt.verified:
            moved = (
                np.abs(end.x - at.x) > MOVED * np.minimum(at.scales, end.scales)[: len(at.x)]
            ).any()
            if not (moved and end.holds(self._tolerance)) or self._is_lower(at, end):
                return attempt
        self._attempts.append(self._attempter.polished(attempt, end, steps))
        return self._attempts[-1]

    def _ways_down(self, attempt: Attempt, at: Assessment) -> Iterator[Floats]:
        if self._check.has_objective and (
            not attempt.convex_there or may_be_flat(self._check.model)
        ):
            yield from downhill_points(self._check, at, self._attempter.deadline)

    def _restart(self, attempt: Attempt, how: str, x: Floats) -> Attempt:
        strategy = attempt.strategy._replace(name=f"{attempt.strategy.engine} {how}")
        self._attempts.append(self._attempter.run(strategy, Start(x, stay_near=True)))
        return self._attempts[-1]

    def _is_lower(self, one: Assessment, other: Assessment) -> bool:
        gain = self._check.model.sense * (other.objective - one.objective)
        clear = CLEAR_GAIN * self._tolerance * other.objective_size
        return one.violation <= self._tolerance and gain > clear
