"""When a search may stop: the gap between the best point and the bound, and the time limit."""

from __future__ import annotations

from sgpsolve.core.tolerances import ABSOLUTE_GAP, DEFAULT_GAP, ROUNDING

DEFAULT_TIME_LIMIT = 60.0

AIM = 0.9
"""The search closes this share of the allowed gap, and leaves the rest for the final local solve,
which may move the objective within the check's tolerance."""


def allowed_gap(value: float, constant: float, size: float, relative: float) -> float:
    """Return what may separate an objective value from the bound, for it to be called global.

    `size` is that of the objective's varying terms. Neither its `constant` nor small units may
    make a gap look closed.
    """
    varying = min(abs(value), abs(value - constant))
    return max(relative * varying, ABSOLUTE_GAP * min(size, 1.0), 10 * ROUNDING * abs(constant))


def relative_gap(best: float | None, bound: float | None) -> float | None:
    """Return their distance over the best value, or near 0 the distance itself."""
    if best is None or bound is None:
        return None
    distance = abs(best - bound)
    is_near_zero = DEFAULT_GAP * abs(best) < distance <= ABSOLUTE_GAP
    return distance if is_near_zero or not best else distance / abs(best)
