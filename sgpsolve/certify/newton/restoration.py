"""Moves on the lifted problem, and the way back onto its rows after one."""

from __future__ import annotations

from time import perf_counter

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, marked, sum_by
from sgpsolve.certify.newton.kkt import KktSystem
from sgpsolve.certify.newton.lifted import HELD, OFF_ZERO, LiftedPoint, LiftedProblem, State
from sgpsolve.core.tolerances import TINY

NEAR, SLOW = 1e-3, 0.4
"""This near the rows, steps that leave this share of the error have met rows that conflict."""
LONGEST = 8.0
"""In scales or e-folds. A longer step can throw an unknown that hardly matters onto a plateau."""
CHEAPEST = 1e8
"""Restoration prefers the unknowns that matter least, by a factor of at most this."""


def moved(problem: LiftedProblem, point: LiftedPoint, step: Floats) -> Floats:
    """Return z after a step by z/σ, which is taken in ln|z| where that suits, within the bounds."""
    z = point.z
    z = np.where(point.in_logs, z * np.exp(step * point.scales / z), z + step * point.scales)
    z[(np.abs(z) < OFF_ZERO * point.scales) & ~point.in_logs] = 0.0
    within: Floats = np.minimum(np.maximum(z, problem.lower), problem.upper)
    return problem.with_exact_values(within)


def restore(
    problem: LiftedProblem, z: Floats, working: Mask, diagonal: Floats, most_steps: int
) -> tuple[LiftedPoint, Mask] | None:
    """Find the nearest point at which the working rows hold, with any that are violated on the way.

    These are Gauss-Newton steps. A row whose unknowns all move in logarithms is taken as
    ln P = ln Q, which is nearly linear however far apart its sides are.
    """
    worst = np.inf
    units = cheapness(diagonal)
    for taken in range(most_steps + 1):
        if perf_counter() > problem.deadline:
            raise TimeoutError
        point = problem.at(z)
        working = working | (point.rows > HELD * point.sizes)
        working[0] = False
        before, worst = (
            worst,
            float(np.abs(point.rows / point.sizes).max(initial=0.0, where=working)),
        )
        if not (worst < np.inf and np.isfinite(point.rows).all()):
            return None
        if worst <= HELD:
            return point, working
        if taken == most_steps or (taken > 1 and SLOW * before < worst < NEAR):
            return None
        step = _gauss_newton_step(problem, point, working, units)
        if step is None:
            return None
        step[problem.values] = 0.0
        z = moved(problem, point, step * min(1.0, LONGEST / np.abs(step).max(initial=TINY)))
    return None


def sharpened(problem: LiftedProblem, state: State, diagonal: Floats) -> State:
    """Take one more restoration step, which brings the working rows from HELD down to rounding."""
    step = _gauss_newton_step(problem, state.point, state.working, cheapness(diagonal))
    return (
        state
        if step is None
        else state._replace(point=problem.at(moved(problem, state.point, step)))
    )


def tangent(problem: LiftedProblem, state: State, direction: Floats) -> Floats:
    """Return the nearest direction that keeps to the working rows, to first order."""
    point, _, working = state
    free, ones = (problem.lower < point.z) & (point.z < problem.upper), np.ones(len(direction))
    system = KktSystem(problem.kkt, point.slopes, working, free, ones)
    changes = problem.row_changes(point.slopes, direction)
    return direction + system.solve(0 * ones, changes)[0] if system.factor(1.0) else direction


def cheapness(diagonal: Floats) -> Floats:
    """Return units for a least-change step, which favour the unknowns that matter least."""
    units: Floats = np.clip(diagonal.max(initial=0.0) / (diagonal + TINY), 1.0, CHEAPEST) ** 0.5
    return units


def _gauss_newton_step(
    problem: LiftedProblem, point: LiftedPoint, working: Mask, units: Floats
) -> Floats | None:
    """Return a step that leaves each unknown on its bound, if the rows can be met that way."""
    matrix, terms = problem.matrix, point.terms
    above, below = matrix.row_sums(terms.clip(0)), matrix.row_sums((-terms).clip(0))
    by_ratio = ~marked(matrix.entry_row[~point.in_logs[matrix.entry_column]], matrix.row_count)
    by_ratio |= problem.positive_calls
    by_ratio &= (above > 0) & (below > 0) & (np.abs(point.rows) > NEAR * point.sizes)
    sides = np.where(terms > 0, above[matrix.term_row], below[matrix.term_row])
    slopes = (
        point.slopes
        / np.where(by_ratio[matrix.term_row], sides, point.sizes[matrix.term_row])[
            matrix.entry_term
        ]
    )
    residuals = np.where(by_ratio, np.log(above / below), point.rows / point.sizes) * working
    descent = -sum_by(matrix.entry_column, slopes * residuals[matrix.entry_row], len(units))
    inside = (problem.lower < point.z) & (point.z < problem.upper)
    inward = (point.z < problem.upper) & (descent > 0) | (point.z > problem.lower) & (descent < 0)
    step = None
    for free in (inside, inside | inward)[: 1 + bool((inward & ~inside).any())]:
        system = KktSystem(problem.kkt, slopes, working, free, units)
        if free.any() and system.factor(1.0):
            step = system.solve(np.zeros(len(free)), residuals)[0]
            left = residuals + problem.row_changes(slopes, step)
            if np.abs(left * working).max() < 0.5 * np.abs(residuals).max():
                break
    return step
