"""Schemes I-IV of chapter 5: each pairs a step rule with a penalty rule."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from sgpsolve.core.options import Options
from sgpsolve.local.protocol import Subproblem

LARGEST_PENALTY = 1e12  # Rule 2 as printed has no cap
THESIS_THETA = 1.0
DEFAULT_THETA = 0.25

StepRule = Callable[[Sequence[Subproblem], float], float]
PenaltyRule = Callable[[Sequence[Subproblem], float, Options], float]


def hestenes_powell_step(solved: Sequence[Subproblem], penalty: float) -> float:
    """α = 2K (5.10)."""
    return 2 * penalty


def cubic_fit_step(solved: Sequence[Subproblem], penalty: float) -> float:
    """Algorithm 5.1: after even iterations, maximise a cubic fitted to d0 along the step."""
    base = 2 * penalty
    if len(solved) % 2:
        return base
    odd, even = solved[-2:]
    direction = base * even.weights * even.residuals
    peak = cubic_maximum(
        rise=even.lagrangian - odd.lagrangian,
        first_slope=float(odd.residuals @ direction),
        last_slope=float(even.residuals @ direction),
    )
    return base * min(max(peak, 1.0), 2.0)  # step 5 keeps α within [2K, 4K]


def cubic_maximum(rise: float, first_slope: float, last_slope: float) -> float:
    """The first maximum beyond t = 1 of the cubic with these data at t = 0 and t = 1.

    Infinite if it rises for ever. Data that no concave function has give 1, the plain step:
    they come from inexact subproblems, or from a nonconvex Lagrangian.
    """
    if not first_slope >= rise >= last_slope > 0:
        return 1.0
    # About t = 1 the slope is last_slope + linear·s + quadratic·s².
    quadratic = 3 * (first_slope + last_slope - 2 * rise)
    linear = 2 * first_slope + 4 * last_slope - 6 * rise
    discriminant = linear * linear - 4 * quadratic * last_slope
    if discriminant < 0 or math.sqrt(discriminant) <= linear:
        return math.inf
    return 1 + 2 * last_slope / (math.sqrt(discriminant) - linear)


def raise_when_slow(solved: Sequence[Subproblem], penalty: float, options: Options) -> float:
    """Rule 1: keep K while the violation falls by the factor θ."""
    theta = options.theta or (THESIS_THETA if options.thesis else DEFAULT_THETA)
    if len(solved) < 2 or solved[-1].violation < theta * solved[-2].violation:
        return penalty
    return raise_always(solved, penalty, options)


def raise_always(solved: Sequence[Subproblem], penalty: float, options: Options) -> float:
    """Rule 2: K0, φK0, φ²K0, ..."""
    return max(penalty, min(options.phi * penalty, LARGEST_PENALTY))


class Scheme(NamedTuple):
    step: StepRule
    next_penalty: PenaltyRule


SCHEMES = {
    "I": Scheme(hestenes_powell_step, raise_when_slow),
    "II": Scheme(hestenes_powell_step, raise_always),
    "III": Scheme(cubic_fit_step, raise_when_slow),
    "IV": Scheme(cubic_fit_step, raise_always),
}
