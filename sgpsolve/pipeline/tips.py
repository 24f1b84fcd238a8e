"""An optimum at the tip of a norm, where sqrt(s) has no derivative because s is 0.

The tip is rounded off to sqrt(s + ε²), and ε is lowered until the check finds that the rounding
changes the model by less than the tolerance.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sgpsolve.algebra.arrays import Floats, marked
from sgpsolve.certify.descent import descend
from sgpsolve.certify.optimality import Assessment, OptimalityCheck
from sgpsolve.core.model import Model
from sgpsolve.core.operators import IDENTITY
from sgpsolve.core.terms import TermMatrix
from sgpsolve.pipeline.attempt import Attempter, Start
from sgpsolve.pipeline.diagnosis import descent_effort
from sgpsolve.pipeline.strategies import AUXILIARY

FIRST_RADIUS = 1e-2
"""ε, over the scale of the differences under the root. A point this near a tip may be at it."""
LEAST_RADIUS = 1e-13
"""Below this the differences are rounding."""
CAUTIOUS, BOLD = 10.0, 1e3
"""The factors by which ε falls. The solution moves in proportion to ε, so once two solutions are
known the next can be predicted from much further off."""


def at_rounded_tips(attempter: Attempter, at: Assessment) -> tuple[Assessment, int] | None:
    """A verified point near this one and the steps taken, if it has a tip that this can mend."""
    check, tolerance = attempter.check, attempter.options.check_tolerance
    scales = _tip_scales(check, at)
    if not scales.any():
        return None
    path: list[tuple[float, Floats]] = []
    radius, steps, multipliers = FIRST_RADIUS, 0, at.multipliers
    while radius >= LEAST_RADIUS:
        shifts = radius**2 * scales
        rounded = OptimalityCheck(_shifted(check.model, shifts), check.box)
        guess = rounded.assess(_predicted(path, radius) if path else at.x, multipliers)
        found, taken = _solve(replace(attempter, check=rounded, on_iteration=None), guess)
        if found is None:
            break
        steps, multipliers = steps + taken, found.multipliers
        at = check.assess(found.x, multipliers, found.subgradient._replace(shifts=shifts))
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


def _tip_scales(check: OptimalityCheck, at: Assessment) -> Floats:
    """The scale of each sum of squares under a root, if any of them is near 0."""
    parts, count = check.model.intermediates, len(at.x)
    if parts is None:
        return np.zeros(0)
    arguments, scales = parts.arguments, at.scales[count:]
    signed = np.append(check.box.lower < 0, parts.where(lambda row: row.least < 0))
    odd = arguments.entry_row[signed[arguments.entry_column] & (arguments.exponents % 2 == 1)]
    may_be_negative = marked(
        np.append(odd, arguments.term_row[arguments.coefficients < 0]), len(parts)
    )
    tips = check.evaluator.under_root[count:] & parts.using(IDENTITY) & ~may_be_negative
    is_near = tips & (at.point[count:] < FIRST_RADIUS**2 * scales)
    return np.where(tips & is_near.any(), scales, 0.0)


def _shifted(model: Model, shifts: Floats) -> Model:
    parts = model.intermediates
    assert parts is not None
    constants = TermMatrix.from_rows([{(): shift} if shift else {} for shift in shifts.tolist()], 0)
    parts = replace(parts, arguments=parts.arguments.plus(constants))
    return replace(model, intermediates=parts, multiply_out=None)


def _solve(attempter: Attempter, near: Assessment) -> tuple[Assessment | None, int]:
    """By Newton's method alone if that is enough, and otherwise with the barrier engine first."""
    check, tolerance, steps = attempter.check, attempter.options.check_tolerance, 0
    at: Assessment | None = near
    for strategy in None, *AUXILIARY:
        if strategy is not None:
            attempt = attempter.run(strategy, Start(near.x, stay_near=True))
            at, steps = attempt.at, steps + attempt.iterations.inner
        if at is not None:
            descent = descend(check, at, tolerance, descent_effort(check), attempter.deadline)
            steps += descent.steps
            for end in descent.end, at:
                if descent.runaway is None and end is not None and end.holds(tolerance):
                    return end, steps
    return None, steps
