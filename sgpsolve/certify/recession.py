"""The certificate of `unbounded`: a feasible path that improves all the way to the horizon.

The horizon is near the edge of floating point, so an optimum that the path has missed could not
be represented anyway.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, marked
from sgpsolve.certify.lifted import HELD, LiftedPoint, LiftedProblem, State

HORIZON = np.log(1e140)
"""For an unknown or its reciprocal. One more step still leaves its square a finite number."""
TERM_HORIZON = np.log(1e250)
LEAST_TRAVEL = np.log(1e4)
"""A path must have come this far, or a model in extreme units would be at the horizon at once."""
SLOW = 0.1
"""An unknown that moves at under this share of the fastest, as x does in exp(-x), is still of
ordinary size at the horizon. A row could yet stop it, so it is tried this much further out:"""
FURTHER = np.log(1e30)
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


def is_at_horizon(
    problem: LiftedProblem, first: LiftedPoint, last: LiftedPoint, steady: Mask
) -> bool:
    running = steady & (last.z != 0)
    if not running.any():
        return False
    if np.abs(np.log(np.abs(last.z) / first.scales))[running].max() < LEAST_TRAVEL:
        return False
    return _is_at_pole(problem, last, running) or _is_at_edge(problem, last, running)


def _is_at_pole(problem: LiftedProblem, last: LiftedPoint, running: Mask) -> bool:
    """A divisor, or the argument of a logarithm, is 0 to within the rounding of its terms."""
    own = slice(problem.count, None)
    unresolved = np.abs(last.z[own]) < HELD * last.sizes[problem.defining_rows]
    return bool((unresolved & (running & problem.avoids_zero)[own]).any())


def _is_at_edge(problem: LiftedProblem, last: LiftedPoint, running: Mask) -> bool:
    matrix, logs = problem.matrix, np.log(np.abs(last.z))
    terms = marked(matrix.entry_term[running[matrix.entry_column]], matrix.term_count)
    terms[matrix.entry_term[(last.z == 0)[matrix.entry_column]]] = False
    extreme = np.abs(np.log(np.abs(last.terms[terms]))).max(initial=0.0)
    return bool(np.abs(logs[running]).max() > HORIZON or extreme > TERM_HORIZON)


def recession_ray(
    problem: LiftedProblem, path: Sequence[State], confirmed: Sequence[State], steady: Floats
) -> Runaway | None:
    """What runs away on a path at the horizon, if nothing could stop it further out."""
    last, model = path[-1].point, problem.check.model
    rates = np.where(last.z != 0, steady * last.scales / last.z, 0.0)
    if len(path) < 3 or not _is_open(problem, path[-1], rates):
        return None
    has_limit = not _gains_without_end(problem, confirmed if len(confirmed) > 3 else path)
    objective = model.sense * float(confirmed[-1].point.rows[0])
    if has_limit and not _is_at_edge(problem, last, rates != 0):
        return None
    if limits := running_variables(problem, last, rates):
        return Runaway(limits, has_limit, objective)
    if has_limit or _may_be_zero_over_zero(problem, last):
        return None
    at_pole = _variables_under(problem, (rates < 0) & problem.avoids_zero)
    limits = {model.variable_names[j]: float(last.z[j]) for j in at_pole}
    return Runaway(limits, has_limit, objective) if limits else None


def running_variables(
    problem: LiftedProblem, point: LiftedPoint, rates: Floats
) -> dict[str, float]:
    """Where each variable goes at these rates of ln|z|. Empty if all may reach where they go."""
    if not ((rates > 0) | (rates < 0) & problem.avoids_zero)[: problem.count].any():
        return {}
    ends, names = (
        np.where(rates > 0, np.copysign(np.inf, point.z), 0.0),
        problem.check.model.variable_names,
    )
    return {names[j]: float(ends[j]) for j in np.flatnonzero(rates[: problem.count]).tolist()}


def _is_open(problem: LiftedProblem, state: State, rates: Floats) -> bool:
    z, (may_grow, may_shrink) = state.point.z, problem.open_ends(state.point.z)
    if ((rates > 0) & ~may_grow | (rates < 0) & ~may_shrink).any():
        return False
    slow = rates * (np.abs(rates) < SLOW * np.abs(rates).max())
    if not slow.any():
        return True
    far = problem.at(z * np.exp(FURTHER * slow / np.abs(slow).max()))
    return not (far.rows > HELD * far.sizes)[1:][~state.working[1:]].any()


def _gains_without_end(problem: LiftedProblem, path: Sequence[State]) -> bool:
    first, second, third = (state.point for state in path[-3:])
    own = problem.matrix.term_row == 0

    def rate(before: LiftedPoint, after: LiftedPoint) -> float:
        travel = np.abs(np.log(after.scales / before.scales)).max()
        gain = (before.terms[own] - after.terms[own]).sum() - HELD * np.abs(after.terms[own]).sum()
        return float(gain / travel)

    return rate(second, third) > UNDIMINISHED * rate(first, second) > 0


def _may_be_zero_over_zero(problem: LiftedProblem, point: LiftedPoint) -> bool:
    """Then the path owes its gain to the rounding allowed in the definitions, and not to a pole."""
    own = slice(problem.count, problem.check.model.rows.column_count)
    unresolved = ~problem.avoids_zero & (np.abs(point.z) < UNRESOLVED * problem.largest_scales)
    return bool(unresolved[own].any())


def _variables_under(problem: LiftedProblem, columns: Mask) -> list[int]:
    """The variables that these intermediates and arguments are made of."""
    parts, count = problem.check.model.intermediates, problem.count
    if parts is None:
        return []
    used = columns[: count + len(parts)].copy()
    used[count + problem.functions] |= columns[count + len(parts) :]
    for members, products, _ in reversed(problem.check.evaluator.levels):
        matrix = products.matrix
        used[matrix.entry_column[used[count + members][matrix.entry_row]]] = True
    movable = (problem.lower < problem.upper)[:count]
    return np.flatnonzero(used[:count] & movable).tolist()
