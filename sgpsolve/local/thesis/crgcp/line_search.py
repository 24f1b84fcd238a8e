"""Algorithms 4.3 and 4.4: Armijo's rule, with a cubic fit wherever a minimum is bracketed."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

ARMIJO = 1e-4  # α, which must be below 1/2
SHRINK = 0.25  # β and γ
STRETCH = 3.0  # not 1/SHRINK, so that a lengthened step never shrinks back to where it was
MOST_TRIALS = 30  # SHRINK^30 is 1e-18, which is no step at all


class Slopes(NamedTuple):
    """Limits on a trial's slope, as parts of the size of the slope at the origin."""

    falling: float
    """Steeper than this downhill, the step is lengthened."""
    rising: float
    """Steeper than this uphill, a cubic is fitted."""


THESIS_SLOPES = Slopes(falling=math.inf, rising=0.0)
NEWTON_SLOPES = Slopes(falling=0.3, rising=0.5)
"""Wide enough to accept Newton's full step near a minimum, as in the strong Wolfe conditions."""


class Trial(NamedTuple):
    step: float
    value: float
    slope: float


def line_search(
    evaluate: Callable[[float], Trial],
    origin: Trial,
    first_step: float,
    longest: float,
    slopes: Slopes,
    noise: float,
) -> Trial:
    """A step in (0, longest] that passes Armijo's test, or `origin` if none is found.

    Values within `noise` of each other cannot be compared, so there the slopes decide.
    """

    def passes(trial: Trial) -> bool:
        change = trial.value - origin.value
        if abs(change) <= noise:
            return trial.slope < -origin.slope * (1 - 2 * ARMIJO)
        return change <= ARMIJO * trial.step * origin.slope

    left, step, is_fit = origin, min(first_step, longest), False
    for _ in range(MOST_TRIALS):
        trial = evaluate(step)
        if passes(trial) and trial.value <= left.value + noise:
            if is_fit or (trial.step == longest and trial.slope <= 0):
                return trial
            if trial.slope < slopes.falling * origin.slope:
                left, step = trial, min(STRETCH * step, longest)
                continue
            if trial.slope <= -slopes.rising * origin.slope:
                return trial
        elif left is not origin and (is_fit or not trial.slope > 0):
            return left
        width, is_fit = trial.step - left.step, True
        step = left.step + SHRINK * width
        if trial.slope > 0 and math.isfinite(trial.value + trial.slope):
            step = max(cubic_minimum(left, trial, noise), left.step + 1e-3 * width)
    return left


def cubic_minimum(left: Trial, right: Trial, noise: float = 0.0) -> float:
    """Algorithm 4.4, for left.slope < 0 <= right.slope. Without usable values, the secant."""
    width, rise = right.step - left.step, right.value - left.value
    if abs(rise) <= noise:
        return right.step - width * right.slope / (right.slope - left.slope)
    u1 = left.slope + right.slope - 3 * rise / width
    u2 = math.hypot(u1, math.sqrt(-left.slope) * math.sqrt(right.slope))
    return right.step - width * (right.slope + u2 - u1) / (right.slope - left.slope + 2 * u2)
