"""An optimum at the zero of a norm, where sqrt(s) has no derivative.

The norm is smoothed to sqrt(s + ε²), and ε is lowered until the check finds that this changes the
model by less than the tolerance.
"""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.certify.newton.descent import descend
from sgpsolve.certify.point.assessment import Assessment
from sgpsolve.pipeline.attempt import Attempter, Start
from sgpsolve.pipeline.strategies import AUXILIARY
from sgpsolve.restatements.smoothed_norms import SmoothedNorms, norms

FIRST_RADIUS = 1e-2
"""ε, over the scale of the differences under the root. So small a norm may be 0 at the optimum."""
LEAST_RADIUS = 1e-13
"""Below this the differences are rounding."""
CAUTIOUS, BOLD = 10.0, 1e3
"""The factors by which ε falls. The solution moves in proportion to ε, so once two solutions are
known the next can be predicted from much further off."""


def with_norms_smoothed(attempter: Attempter, at: Assessment) -> tuple[Assessment, int] | None:
    """Return a stationary point near this one and the steps taken, if a norm is nearly 0 here."""
    context, tolerance, own = attempter.context, attempter.context.tolerance, slice(len(at.x), None)
    scales = np.where(norms(context.model, context.box), at.scales[own], 0.0)
    if not ((scales > 0) & (at.point[own] < FIRST_RADIUS**2 * scales)).any():
        return None
    path: list[tuple[float, Floats]] = []
    radius, steps = FIRST_RADIUS, 0
    while radius >= LEAST_RADIUS:
        form = SmoothedNorms(context.model, context.box, radius**2 * scales)
        smoothed = Attempter(form.model, form.box, attempter.options, attempter.deadline)
        guess = form.apply(at.candidate._replace(x=_predicted(path, radius) if path else at.x))
        found, taken = _solve(smoothed, smoothed.assessor.assess(*guess))
        if found is None:
            break
        at, steps = context.assessor.assess(*form.invert(found.candidate)), steps + taken
        if at.holds(tolerance / CAUTIOUS):
            break
        path.append((radius, found.x))
        needed = at.stationarity / tolerance * 2 * CAUTIOUS
        radius /= CAUTIOUS if len(path) == 1 else min(max(needed, CAUTIOUS), BOLD)
    return (at, steps) if at.holds(tolerance) else None


def _predicted(path: list[tuple[float, Floats]], radius: float) -> Floats:
    if len(path) == 1:
        return path[0][1]
    (wider, earlier), (last, x) = path[-2:]
    return x + (x - earlier) * (radius - last) / (last - wider)


def _solve(attempter: Attempter, near: Assessment) -> tuple[Assessment | None, int]:
    """Use Newton's method alone if that is enough, and otherwise the barrier engine first."""
    context, steps = attempter.context, 0
    at: Assessment | None = near
    for strategy in None, *AUXILIARY:
        if strategy is not None:
            attempt = attempter.run(strategy, Start(near.x, stay_near=True))
            at, steps = attempt.at, steps + attempt.iterations.inner
        if at is not None:
            descent = descend(context.lifted(at), at, context.tolerance)
            steps += descent.steps
            for end in descent.end, at:
                if descent.runaway is None and end is not None and end.holds(context.tolerance):
                    return end, steps
    return None, steps
