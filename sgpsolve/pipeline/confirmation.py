"""From the end of an attempt to a claim: the tests that go beyond first order.

Newton's method from the point either confirms it, finds a lower one, or finds a ray. It also
polishes a point that an engine left short. A stationary point is then tested for a way down.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.certify.activity import NEAR
from sgpsolve.certify.curvature import downhill_points
from sgpsolve.certify.descent import Descent, Effort, descend
from sgpsolve.certify.echelon import echelon_form
from sgpsolve.certify.imbalance import Imbalance, has_doubtful_row, imbalance
from sgpsolve.certify.optimality import Assessment, OptimalityCheck
from sgpsolve.certify.resolution import UNRESOLVED, hidden_terms, hides_conflict
from sgpsolve.certify.scales import NEAR_ZERO
from sgpsolve.convexity import proves_global
from sgpsolve.core.tolerances import EPSILON
from sgpsolve.pipeline import verdict
from sgpsolve.pipeline.attempt import Attempt, Attempter, Start
from sgpsolve.pipeline.diagnosis import (
    NEARLY_FEASIBLE,
    descent_effort,
    is_far_out,
    is_small,
    unbounded_if_feasible,
)
from sgpsolve.pipeline.tips import at_rounded_tips
from sgpsolve.pipeline.verdict import Verdict

MOST_RESTARTS = 5
CLEAR_GAIN = 10.0
"""A point is clearly lower if it gains this many times the tolerance, which both points use up."""
PROBING = Effort(steps=3, rejections=6, restorations=10)
"""From beside a flat point. That reaches the floor of a curved valley, if there is one."""
CANCELLED = 1e-12
"""An objective this uncertain has lost four digits, and its slope may have lost them all."""
FAR, INWARD = np.log(10), 0.75
"""A variable this far from its natural size is brought this share of the way back, in ln|x|."""
MOST_PROBED = 20
"""A large model with more degenerate variables than this has them by its structure."""
MOVED = 1e-4
"""Polishing replaces a verified point only if it changes a variable by this share of its scale."""


def global_reason(check: OptimalityCheck, at: Assessment, tolerance: float) -> str | None:
    """A barrier leaves a trace of a multiplier on each slack row, and the proof needs a true 0."""
    is_trace = np.abs(at.multipliers) * at.row_sizes < tolerance * at.objective_size
    is_slack = -check.model.directions * at.residuals > NEAR * at.row_sizes
    return proves_global(check.model, check.box, at.multipliers * ~(is_trace & is_slack))


def _uncertainty(at: Assessment) -> float:
    """What rounding, in the objective and in the rows that it is sensitive to, can do to it."""
    return at.objective_error + EPSILON * float(np.abs(at.multipliers) @ at.row_sizes)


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
                check, image, self._tolerance, descent_effort(check), self._attempter.deadline
            )
            if end is not None:
                yield self._polish(self._attempts[-1], end, steps)

    def _examine(self, attempt: Attempt) -> Verdict | Attempt | None:
        """A verdict, or a further attempt that ended clearly lower."""
        if (at := attempt.at) is None:
            return None
        balance = imbalance(self._check, at, self._tolerance)
        descent = self._descend(attempt, at, balance)
        if descent.runaway is None:
            descent = self._from_further_in(descent.end or at) or descent
        if descent.runaway is not None:
            return unbounded_if_feasible(self._attempter, attempt, descent)
        attempt = self._polished(attempt, at, descent)
        if not attempt.verified or attempt.at is None:
            return None
        if descent.end is not None and self._is_lower(descent.end, attempt.at):
            return self._continue_from(attempt, descent)
        if self._is_illusion(attempt.at, descent):
            return None
        reason = global_reason(self._check, attempt.at, self._tolerance)
        lower = None if reason else self._way_down(attempt, attempt.at)
        engine = attempt.strategy.engine
        return lower or verdict.optimal(self._check, engine, attempt.at, reason, balance.fading)

    def _continue_from(self, attempt: Attempt, descent: Descent) -> Attempt | None:
        """Run the engine from a lower point. If it fails, that point is the best so far."""
        assert descent.end is not None and attempt.at is not None
        again = self._restart(attempt, "from a lower point", descent.end.x)
        if again.at is not None and self._is_lower(again.at, attempt.at):
            return again
        self._polish(attempt, descent.end, descent.steps)
        return None

    def _from_further_in(self, at: Assessment) -> Descent | None:
        """A ray that leads to this point, where cancellation leaves no slope to follow from it."""
        check, deadline, natural = self._check, self._attempter.deadline, self._check.scales.natural
        if not (check.has_objective and is_small(check) and at.violation <= self._tolerance):
            return None
        if _uncertainty(at) < CANCELLED * min(abs(at.objective), at.objective_size):
            return None
        logs = np.log(np.abs(at.x) / natural)
        is_far = (logs > FAR) | (logs < -FAR) & check.scales.avoids_zero[: len(logs)]
        if not is_far.any():
            return None
        inner = check.assess(at.x * np.exp(np.where(is_far, -INWARD * logs, 0.0)), at.multipliers)
        descent = descend(check, inner, self._tolerance, descent_effort(check), deadline)
        if descent.runaway is None:
            return None
        loss = check.model.sense * (descent.runaway.objective - at.objective)
        is_same = loss <= CLEAR_GAIN * (self._tolerance * np.abs(at.terms).max() + _uncertainty(at))
        return descent if is_same else None

    def _is_illusion(self, at: Assessment, descent: Descent) -> bool:
        """Does the point pass only by the size of its terms?"""
        check, deadline = self._check, self._attempter.deadline
        if not is_small(check):
            return False
        if descent.end is None and has_doubtful_row(check, at):
            return True
        if not is_far_out(check, at):
            return False
        is_lost = _uncertainty(at) > self._tolerance * abs(at.objective)
        if is_lost and hidden_terms(check, at, UNRESOLVED).any():
            return True
        return hides_conflict(check, at, self._tolerance, deadline)

    def _descend(self, attempt: Attempt, at: Assessment, balance: Imbalance) -> Descent:
        check, small = self._check, is_small(self._check)
        form = echelon_form(check, at) if small else None
        needed = balance.needs_descent or form or (small and has_doubtful_row(check, at))
        if (attempt.verified and not needed) or not (small or at.violation < NEARLY_FEASIBLE):
            return Descent()
        run = partial(
            descend,
            tolerance=self._tolerance,
            effort=descent_effort(check),
            deadline=self._attempter.deadline,
            frozen=(balance.fading != 0) & attempt.verified,
            seeks_limit=balance.may_have_limit,
        )
        if form is None:
            descent = run(check, at)
            if not small or descent.end is None or not (form := echelon_form(check, descent.end)):
                return descent
            at = descent.end
        multipliers = np.linalg.solve(form.combination.T, at.multipliers)
        end, runaway, steps = run(form.check, form.check.assess(at.x, multipliers))
        end = end and check.assess(end.x, end.multipliers @ form.combination, end.subgradient)
        return Descent(end, runaway, steps)

    def _polished(self, attempt: Attempt, at: Assessment, descent: Descent) -> Attempt:
        """The attempt, or a new one at the end of the descent if that adds something."""
        end, steps = descent.end, descent.steps
        if not self._options.polishes:
            return attempt
        if not attempt.verified and (end is None or not end.holds(self._tolerance)):
            rounded = at_rounded_tips(self._attempter, end or at)
            end, steps = rounded or (end, steps)
        if end is None or (attempt.verified and not self._improves(end, at)):
            return attempt
        return self._polish(attempt, end, steps)

    def _improves(self, end: Assessment, at: Assessment) -> bool:
        """Is this another verified point, no worse than that one and worth reporting instead?"""
        scales = np.minimum(at.scales, end.scales)[: len(at.x)]
        moved = (np.abs(end.x - at.x) > MOVED * scales).any() or has_doubtful_row(self._check, at)
        return bool(moved) and end.holds(self._tolerance) and not self._is_lower(at, end)

    def _polish(self, attempt: Attempt, end: Assessment, steps: int) -> Attempt:
        self._attempts.append(self._attempter.polished(attempt, end, steps))
        return self._attempts[-1]

    def _way_down(self, attempt: Attempt, at: Assessment) -> Attempt | None:
        """From beside a stationary point, where its curvature is negative or says nothing."""
        check, deadline = self._check, self._attempter.deadline
        downhill, flat = downhill_points(check, at, attempt.convex_there, deadline)
        for x in downhill:
            again = self._restart(attempt, "along negative curvature", x)
            if again.at is not None and self._is_lower(again.at, at):
                return again
        for x in flat:
            if not is_small(check) and np.count_nonzero(x != at.x) > MOST_PROBED:
                break
            beside = check.assess(x, at.multipliers)
            end = descend(check, beside, self._tolerance, PROBING, deadline, seeks_limit=False).end
            if end is not None and self._is_lower(end, at):
                again = self._restart(attempt, "from a lower point", end.x)
                is_lower = again.at is not None and self._is_lower(again.at, at)
                return again if is_lower else self._polish(attempt, end, PROBING.steps)
        return None

    def _restart(self, attempt: Attempt, how: str, x: Floats) -> Attempt:
        strategy = attempt.strategy._replace(name=f"{attempt.strategy.engine} {how}")
        self._attempts.append(self._attempter.run(strategy, Start(x, stay_near=True)))
        return self._attempts[-1]

    def _is_lower(self, one: Assessment, other: Assessment) -> bool:
        gain = self._check.model.sense * (other.objective - one.objective)
        clear = CLEAR_GAIN * self._tolerance * other.objective_size
        return one.violation <= self._tolerance and gain > clear
