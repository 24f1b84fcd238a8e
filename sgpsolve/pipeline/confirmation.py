"""From the end of an attempt to a claim: the check is run, and any better point is followed up."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from sgpsolve.certify.check import examine
from sgpsolve.certify.context import Better, Failed, Finding, Passed, Ray
from sgpsolve.certify.newton.descent import descend
from sgpsolve.certify.point.assessment import Assessment
from sgpsolve.certify.point.scales import NEAR_ZERO
from sgpsolve.pipeline import verdict
from sgpsolve.pipeline.attempt import Attempt, Attempter, Start
from sgpsolve.pipeline.norms import with_norms_smoothed
from sgpsolve.pipeline.verdict import Verdict

MOST_RESTARTS = 5


class Confirmation:
    """Whatever it runs is added to `attempts`."""

    def __init__(self, attempter: Attempter, attempts: list[Attempt]) -> None:
        self._attempter, self._attempts, self._context = attempter, attempts, attempter.context

    def confirm(self, attempt: Attempt) -> Verdict | None:
        """Return `optimal` or `unbounded`, or None if neither can be claimed."""
        context, engine = self._context, attempt.strategy.engine
        for _ in range(MOST_RESTARTS if attempt.at is not None else 0):
            match self._examine(attempt):
                case Ray(at, runaway):
                    return verdict.unbounded(engine, runaway, at)
                case Passed() as passed if context.polishes or attempt.verified:
                    if passed.steps:
                        self._polish(attempt, passed.at, passed.steps)
                    return verdict.optimal(context.assessor, engine, passed)
                case Better(at, steps):
                    attempt = self._continue_from(attempt, at, steps)
                case Failed(best, steps) if best is not None and context.polishes:
                    self._polish(attempt, best, steps)
                    return None
                case _:
                    return None
        return None

    def _examine(self, attempt: Attempt) -> Finding:
        """Run the check. If it fails beside the zero of a norm, try again with norms smoothed."""
        assert attempt.at is not None
        finding = examine(self._context, attempt.at)
        if not (isinstance(finding, Failed) and self._context.polishes):
            return finding
        if (smoothed := with_norms_smoothed(self._attempter, finding.best or attempt.at)) is None:
            return finding
        self._polish(attempt, *smoothed)
        return examine(self._context, smoothed[0])

    def _continue_from(self, attempt: Attempt, better: Assessment, steps: int) -> Attempt:
        """Run the engine from a better point, unless that is stationary. If it fails, keep that."""
        context = self._context
        if not (context.polishes and better.holds(context.tolerance)):
            name = f"{attempt.strategy.engine} from a lower point"
            start = Start(better.x, stay_near=True)
            self._attempts.append(
                again := self._attempter.run(attempt.strategy._replace(name=name), start)
            )
            if again.at is not None and attempt.at and context.is_better(again.at, attempt.at):
                return again
        polished = self._polish(attempt, better, steps)
        polished.verified = False  # the engine has not reached it
        return polished

    def from_other_side(self, limit: Verdict) -> Iterator[Attempt]:
        """Run Newton's method from the mirror image of a ray: a valley may pass through infinity.

        As a and b grow in a + b·exp(c·t), c tends to 0 and the curve to a line. The curve goes on
        to bend the other way once all three change sign.
        """
        context, box, at, runaway = self._context, self._context.box, limit.at, limit.runaway
        assert at is not None and runaway is not None
        running = np.array([name in runaway.limits for name in context.model.variable_names])
        signed = (box.lower < 0) & (box.upper > 0)
        if not ((running & signed).any() and context.polishes):
            return
        flipped = signed & (running | (np.abs(at.x) < NEAR_ZERO * at.scales[: len(at.x)]))
        image = context.assessor.assess(np.where(flipped, -at.x, at.x), at.multipliers)
        with suppress(TimeoutError):
            end, _, steps = descend(context.lifted(image), image, context.tolerance)
            if end is not None:
                yield self._polish(self._attempts[-1], end, steps)

    def _polish(self, attempt: Attempt, end: Assessment, steps: int) -> Attempt:
        self._attempts.append(self._attempter.polished(attempt, end, steps))
        return self._attempts[-1]
