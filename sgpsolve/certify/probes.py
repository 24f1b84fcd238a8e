"""Runaway variables in models beyond signomials, which have no rates: found by evaluating."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask
from sgpsolve.certify.boxed import BoxedModel as Model
from sgpsolve.certify.influence import WEIGHTY
from sgpsolve.certify.optimality import Assessment, OptimalityCheck
from sgpsolve.certify.runaway import Runaway, along

OUTWARD_FACTORS = (1e1, 1e3, 1e6, 1e12)
MOST_PROBED = 200
FAR_OUT = 1e4
NOISE = 1e-13
AT_REST, TURNING = 1e-3, 1e-9
AT_POLE = 1e-9
"""An argument this small, relative to its terms, is at its function's pole."""
POLE_DISTANCES = (1e-4, 1e-6, 1e-8)
POLE_GAIN = 1e-5
"""Less than this may be the rounding of a 0/0, such as a logarithmic mean of equal values."""


def push_outward(check: OptimalityCheck, at: Assessment, tolerance: float) -> Runaway | None:
    """Does taking variables to 0 or infinity only improve a feasible point?

    From a point that is no optimum, a limit counts only if all else is at rest on the way to it.
    """
    together = np.zeros(len(at.x))
    for rates in filter(np.any, _outward_trials(check, at)):
        if (runaway := follow_ray(check, at, rates, tolerance)) is not None:
            if at.holds(tolerance) or not runaway.has_limit:
                return runaway
            together = np.where(rates, rates, together)
    if not together.any():
        return None
    far = check.assess(at.x * OUTWARD_FACTORS[-1] ** together, at.multipliers)
    model = check.model
    room = np.minimum(np.where(far.gradient > 0, at.x - model.lower, model.upper - at.x), at.reach)
    unrest = np.abs(far.gradient * room)[together == 0].sum()
    at_rest = unrest <= AT_REST * max(far.objective_size, abs(far.objective))
    return follow_ray(check, at, together, tolerance) if at_rest else None


def open_ends(model: Model, x: Floats) -> tuple[Mask, Mask]:
    """The variables whose magnitude may grow without end, and those that may near 0 for ever."""
    return np.isinf(np.where(x > 0, model.upper, model.lower)), model.positive & (model.lower == 0)


def _outward_trials(check: OptimalityCheck, at: Assessment) -> list[Floats]:
    """Each variable alone, the way its gradient points; then all that are far out, together."""
    model, count, sizes = check.model, len(at.x), np.abs(at.x) / check.sizes
    may_grow, may_shrink = open_ends(model, at.x)
    near_zero = ~model.positive & (model.lower == 0) & (sizes > 0) & (sizes < 1 / FAR_OUT)
    for j in np.flatnonzero(near_zero)[:MOST_PROBED]:  # as good as positive, under a logarithm
        at_zero = check.assess(at.x * (np.arange(count) != j), at.multipliers)
        may_shrink[j] = not np.isfinite(at_zero.objective)
    outward = at.gradient * at.x < 0
    free = np.flatnonzero(np.where(outward, may_grow, may_shrink) & (at.gradient != 0))
    trials = [(np.arange(count) == j) * (1.0 if outward[j] else -1.0) for j in free[:MOST_PROBED]]
    growing, shrinking = may_grow * (sizes > FAR_OUT) * 1.0, may_shrink * (sizes < 1 / FAR_OUT)
    return [*trials, growing, -1.0 * shrinking, growing - shrinking]


def follow_ray(
    check: OptimalityCheck,
    at: Assessment,
    rates: Floats,
    tolerance: float,
    way: Sequence[Floats] = (),
) -> Runaway | None:
    """Does the cost only fall through the points x·factor^rates, or those of `way` if given?"""
    points = [at.x, *(way or [at.x * factor**rates for factor in OUTWARD_FACTORS])]
    # The gain may pass through a row, as in X == V/(1 + V), so it is the Lagrangian's.
    weighty = np.abs(at.multipliers) * at.row_sizes > WEIGHTY * at.objective_size
    multipliers = at.multipliers * (weighty & at.holds(tolerance))
    for prices in (0 * multipliers, multipliers)[: 1 + int(multipliers.any())]:
        costs = _falling_costs(check, points, prices, tolerance)
        if not costs:
            continue
        gain = costs[0] - costs[-1]
        # A priced row must stay tight. One that goes slack is no gain to the objective.
        real = (
            NOISE < gain / at.objective_size < 10 * tolerance
            if prices.any()
            else gain > NOISE * abs(costs[0])
        )
        if real and not any(_turns_back(check, x, rates, prices) for x in points[1:]):
            # The first step is one power of ten, and the last is six.
            slowing = (costs[-2] - costs[-1]) / 6 < 0.9 * (costs[0] - costs[1])
            return along(check.model, at.x, rates, has_limit=slowing)
    return None


def _turns_back(check: OptimalityCheck, x: Floats, rates: Floats, prices: Floats) -> bool:
    """Then the last long step has jumped over a minimum."""
    at = check.assess(x, prices)
    return bool(at.gradient @ (rates * x) > TURNING * at.objective_size)


def approach_pole(check: OptimalityCheck, at: Assessment, tolerance: float) -> Runaway | None:
    """Does the objective improve, undiminished, as a divisor or a logarithm's argument nears 0?"""
    model, exact = check.model, check.exact
    if exact is None:
        return None
    values, sizes = exact.measure_arguments(at.point)
    for k in np.flatnonzero(np.abs(values) < AT_POLE * sizes)[:MOST_PROBED]:
        slope = exact.argument_gradient(at.point, k, np.copysign(sizes[k], values[k])) * at.reach
        away = at.reach * slope / (slope @ slope)
        costs = _falling_costs(
            check, [at.x + d * away for d in POLE_DISTANCES], 0 * at.multipliers, tolerance
        )
        if costs and costs[1] - costs[2] > 0.9 * (costs[0] - costs[1]) > POLE_GAIN * abs(costs[0]):
            limits = {model.variable_names[j]: float(at.x[j]) for j in np.flatnonzero(slope)}
            return Runaway(limits, has_limit=False)
    return None


def between(model: Model, near: Assessment, far: Assessment) -> Runaway | None:
    """From the optima in a box and in a far larger one."""
    gain = model.sense * (near.objective - far.objective)
    rates = np.nan_to_num(np.log10(np.abs(far.x / near.x)), posinf=0.0, neginf=0.0)
    rates *= (rates > 2) | (rates < -2) & model.positive
    if gain <= 0 or not rates.any():
        return None
    return along(model, far.x, rates, has_limit=gain < 1e-3 * max(abs(near.objective), 1.0))


def _falling_costs(
    check: OptimalityCheck, points: Iterable[Floats], multipliers: Floats, tolerance: float
) -> list[float]:
    """The Lagrangian at each point; nothing, if one is infeasible or it ever rises."""
    costs: list[float] = []
    for x in points:
        at = check.assess(x, multipliers)
        # Without its constant, which would round away a vanishing cost.
        own = at.terms[check.objective_terms]
        objective = float(own.sum()) if len(own) else at.objective
        cost = check.model.sense * objective + float(multipliers @ at.residuals)
        if at.violation > tolerance or (costs and not cost <= costs[-1] + NOISE / 100 * abs(cost)):
            return []
        costs.append(cost)
    return costs
