"""A feasible path that improves all the way to the edge of floating point, or to a pole.

An optimum that such a path has missed could not be represented anyway.
"""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, sum_by
from sgpsolve.certify.newton.lifted import HELD, LiftedPoint, LiftedProblem, State
from sgpsolve.certify.newton.restoration import restore, tangent

EDGE = np.log(1e140)
"""For a variable, and for the gross slope along the ray over the objective's first size, or for
their reciprocals. One more step still leaves a square finite."""
LEAST_TRAVEL = np.log(1e4)
"""A path must have come this far, or a model in extreme units would be at the edge at once."""
FURTHER = np.log(1e30)
"""In exp(-x), x is still of ordinary size at the edge. A row could yet stop it, so an unknown
that is short of the edge by this factor is tried that much further out."""
RESTORATIONS = 20
"""Enough for the other variables to follow that far."""
LEAST_RATE, SMALL = 1e-3, 1e-6
"""A term grows along a ray above this rate, and is too small to see below this share of it."""
UNDIMINISHED = 0.9
"""If each e-fold step gains this share of what the one before did, the gain has no limit."""
UNRESOLVED = 1e-10
"""A difference below this share of its scale may be all rounding."""


class Runaway(NamedTuple):
    limits: dict[str, float]
    """Variable to where it goes: 0, inf, -inf, or a pole of one of the model's functions."""
    has_limit: bool
    """True if the objective nears a finite value, False if it improves without end."""
    objective: float
    """The best that was confirmed on the way, in the model's own sense."""


class RayEnd(Enum):
    EDGE = auto()
    """Of floating point."""
    POLE = auto()
    """A divisor, or the argument of a logarithm, is 0 to within the rounding of its terms."""
    ROUNDING = auto()
    """Slope and curvature are lost among parts that cancel, as in n·(2^(1/n) - 1) for large n."""


def edge_or_pole(problem: LiftedProblem, path: Sequence[State], ray: Floats) -> RayEnd | None:
    first, last = path[0], path[-1].point
    running = (ray != 0) & (last.z != 0)
    if not running.any():
        return None
    gross = _gross_slope(problem, path[-1], ray)
    size = np.abs(first.point.terms[problem.matrix.term_row == 0]).sum()
    travel = np.abs(np.log(np.abs(last.z) / first.point.scales))
    before = _gross_slope(problem, first, ray)
    if not max(travel[running].max(), abs(np.log(gross) - np.log(before))) >= LEAST_TRAVEL:
        return None
    is_far = (np.abs(np.log(np.abs(last.z))) > EDGE) & running
    if (
        is_far[: problem.count].any()
        or max(abs(np.log(gross) - np.log(size)), np.log(gross)) > EDGE
    ):
        return RayEnd.EDGE
    own = slice(problem.count, None)
    unresolved = np.abs(last.z[own]) < HELD * last.sizes[problem.defining_rows]
    return RayEnd.POLE if (unresolved & (running & problem.avoids_zero)[own]).any() else None


def has_growing_cost(problem: LiftedProblem, before: State, after: State, ray: Floats) -> bool:
    """Tell whether a cost too small to see grows along a step, and so will end the ray."""
    point, matrix = after.point, problem.matrix
    ray = tangent(problem, after, problem.with_values_following(point, ray))
    weights = problem.by_chain_rule(point, after.weights)
    size = float(problem.gradient(point, weights)[1] @ np.abs(ray))
    rises = sum_by(matrix.entry_term, point.slopes * ray[matrix.entry_column], matrix.term_count)
    parts = point.terms * weights[matrix.term_row]
    earlier = before.point.terms * problem.by_chain_rule(*before[:2])[matrix.term_row]
    grows = (rises / point.terms > LEAST_RATE) & (parts / earlier > 1 + LEAST_RATE)
    rises *= weights[matrix.term_row]
    return bool(rises[grows & (np.abs(rises) < SMALL * size)].sum() > 0)


def _gross_slope(problem: LiftedProblem, state: State, ray: Floats) -> float:
    """Return the sum of the magnitudes of the parts of the slope along the ray."""
    gross = problem.gradient(state.point, state.weights)[1]
    return float(gross @ np.abs(problem.with_values_following(state.point, ray)))


def runaway_along(
    problem: LiftedProblem,
    path: Sequence[State],
    confirmed: Sequence[State],
    steady: Floats,
    end: RayEnd,
) -> Runaway | None:
    """Return what runs away on a path at the edge, if nothing could stop it further out."""
    last, model = path[-1].point, problem.model
    rates = _rates_if_open(
        problem, path[-1], np.where(last.z != 0, steady * last.scales / last.z, 0)
    )
    if len(path) < 3 or rates is None:
        return None
    first = path[0].point
    has_left = np.log(np.abs(last.z) / first.scales) > FURTHER  # the last step need not show it
    rates = np.where((rates == 0) & has_left & problem.open_ends(last.z)[0], 1.0, rates)
    is_endless = _gains_without_end(problem, confirmed if len(confirmed) > 3 else path)
    has_limit = end is RayEnd.ROUNDING or not is_endless
    objective = model.sense * float(confirmed[-1].point.rows[0])
    if has_limit and end is RayEnd.POLE:  # as at a pinch, where only the area runs away
        rates = np.maximum(rates, 0.0)
    if limits := running_variables(problem, last, rates):
        return Runaway(limits, has_limit, objective)
    if has_limit or _may_be_zero_over_zero(problem, last):
        return None
    at_pole = np.flatnonzero(problem.variables_under((rates < 0) & problem.avoids_zero)).tolist()
    limits = {model.variable_names[j]: float(last.z[j]) for j in at_pole}
    return Runaway(limits, has_limit, objective) if limits else None


def running_variables(
    problem: LiftedProblem, point: LiftedPoint, rates: Floats
) -> dict[str, float]:
    """Return where each variable goes at these rates of ln|z|, or nothing if all may get there."""
    if not ((rates > 0) | (rates < 0) & problem.avoids_zero)[: problem.count].any():
        return {}
    ends = np.copysign(np.where(rates > 0, np.inf, 0.0), point.z)
    names = problem.model.variable_names
    return {names[j]: float(ends[j]) for j in np.flatnonzero(rates[: problem.count]).tolist()}


def _rates_if_open(problem: LiftedProblem, state: State, rates: Floats) -> Floats | None:
    """Add the rates of variables that must make way further out, or return None if none can."""
    z, (may_grow, may_shrink) = state.point.z, problem.open_ends(state.point.z)
    if ((rates > 0) & ~may_grow | (rates < 0) & ~may_shrink).any():
        return None
    slow = rates * (np.abs(np.log(np.abs(z))) < EDGE - 2 * FURTHER)
    if not slow.any():
        return rates
    far = problem.with_exact_values(z * np.exp(FURTHER * slow / np.abs(slow).max()))
    point, idle = problem.at(far), ~state.working & (np.arange(len(state.working)) > 0)
    if not (idle & (point.rows > HELD * point.sizes)).any():
        return rates
    pinned = np.flatnonzero(rates[: problem.count])
    fixed = problem.fixed(pinned, far[pinned])
    found = restore(fixed, far, state.working, np.ones(len(z)), RESTORATIONS)
    if found is None:
        return None
    moves = np.nan_to_num(np.log(np.abs(found[0].z / z)), posinf=0.0, neginf=0.0)
    return np.where((rates == 0) & (np.abs(moves) > LEAST_TRAVEL), moves / FURTHER, rates)


def _gains_without_end(problem: LiftedProblem, path: Sequence[State]) -> bool:
    start = path[0].point
    if problem.gain(start, path[-1].point) > np.exp(FURTHER) * start.sizes[0]:
        return True
    first, second, third = (state.point for state in path[-3:])
    own = problem.matrix.term_row == 0

    def rate(before: LiftedPoint, after: LiftedPoint) -> float:
        travel = np.abs(np.log(after.scales / before.scales)).max()
        gain = problem.gain(before, after) - HELD * np.abs(after.terms[own]).sum()
        return float(gain / travel)

    return rate(second, third) > UNDIMINISHED * rate(first, second) > 0


def _may_be_zero_over_zero(problem: LiftedProblem, point: LiftedPoint) -> bool:
    """Then the path owes its gain to the rounding allowed in the definitions, and not to a pole."""
    own = slice(problem.count, problem.model.rows.column_count)
    unresolved = ~problem.avoids_zero & (np.abs(point.z) < UNRESOLVED * problem.largest_scales)
    return bool(unresolved[own].any())
