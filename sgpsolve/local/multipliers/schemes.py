"""Schemes I-IV of chapter 5 and the exterior penalty: each is a step rule and a penalty rule."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from sgpsolve.core.options import Options
from sgpsolve.local.protocol import Subproblem

LARGEST_PENALTY = 1e12
"""Rule 2 as printed has no cap. Beyond this, rounding in 2K·h swamps the objective's gradient."""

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
    theta = options.theta or options.parameters.theta
    if len(solved) < 2 or solved[-1].violation < theta * solved[-2].violation:
        return penalty
    return raise_always(solved, penalty, options)


def raise_always(solved: Sequence[Subproblem], penalty: float, options: Options) -> float:
    """Rule 2: K0, φK0, φ²K0, ..."""
    return max(penalty, min(options.phi * penalty, LARGEST_PENALTY))


class Scheme(NamedTuple):
    step: StepRule
    next_penalty: PenaltyRule
    updates_multipliers: bool = True
    """False holds λ at 0, which leaves the exterior penalty function (3.2)."""


SCHEMES = {
    "I": Scheme(hestenes_powell_step, raise_when_slow),
    "II": Scheme(hestenes_powell_step, raise_always),
    "III": Scheme(cubic_fit_step, raise_when_slow),
    "IV": Scheme(cubic_fit_step, raise_always),
    "penalty": Scheme(hestenes_powell_step, raise_always, updates_multipliers=False),
}


def unused_settings(options: Options) -> list[str]:
    """Warnings of settings that the user gave and the scheme does not read."""
    reads_theta = SCHEMES[options.scheme].next_penalty is raise_when_slow
    if not options.scheme_given or options.theta is None or reads_theta:
        return []
    return [
        f"theta has no effect under scheme {options.scheme}, which raises K every time; "
        "only Schemes I and III use it."
    ]
