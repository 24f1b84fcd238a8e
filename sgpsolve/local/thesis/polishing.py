"""Newton's method on the Kuhn-Tucker equations, once the active constraints are known."""

from __future__ import annotations

from time import perf_counter
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices
from sgpsolve.core.tolerances import TINY
from sgpsolve.local.thesis.log_program import LogPoint, LogProgram

MOST_STEPS = 8
"""Quadratic convergence takes an error of 0.3 to rounding in five or six."""
LONGEST_STEP = 1.0
"""A longer step in z, which is a factor of e in x, means the point is not yet near a solution."""
CONTRACTION = 0.7
"""Each step must be this much shorter than the last. At a singular minimum the ratio is 1/2 for a
cubic and 2/3 for a quartic."""
SHORT_STEP = 1e-2
"""After so short a step the signs of multipliers and slacks are settled, and can be judged."""
DEPENDENT = 1e-7
"""Below this singular value, near the square root of the roundoff, a combination of the unit
normals counts as zero."""
FLAT = 1e-10
"""Below this part of the largest, a curvature is lost in the error of the null-space basis."""
NEGATIVE = 1e-6
"""A curvature below minus this part of the largest marks a saddle. It is the error of a Hessian
that comes from differences."""


class Polished(NamedTuple):
    point: LogPoint | None
    """None if the active set was wrong or the start too far away."""
    weights: Floats
    steps: int


def polish(
    program: LogProgram, point: LogPoint, weights: Floats, tolerance: float, deadline: float
) -> Polished:
    """`weights` are 1 and the multipliers. A row is active if it is an equality or has one."""
    weights = weights.copy()
    active, free = _active_set(program, point, weights)
    longest = LONGEST_STEP
    for steps in range(1, MOST_STEPS + 1):
        if perf_counter() > deadline:
            return Polished(None, weights, steps - 1)
        hessian = program.hessian(point, weights)[free][:, free]
        gradient = (weights @ point.gradients)[free]
        step = _newton_step(
            hessian, gradient, point.gradients[active][:, free], point.values[active]
        )
        if step is None:
            break
        length = float(np.abs(step[0]).max(initial=0.0))
        z = point.z.copy()
        z[free] += step[0]
        if not length <= longest or (z < program.lower).any() or (z > program.upper).any():
            break
        point, longest = program.at(z), CONTRACTION * length
        weights[active] += step[1]
        if _error(program, point, signed := _with_right_signs(program, weights)) <= tolerance:
            return Polished(point, signed, steps)
        if length < SHORT_STEP and _is_wrong_set(program, point, weights, active):
            break
    return Polished(None, weights, steps)


def fit_multipliers(program: LogProgram, point: LogPoint, weights: Floats) -> Floats:
    """The weights nearest to these that best balance the gradients, without moving the point.

    For a large K, λ + 2K·h magnifies every error in h, and makes a good point look poor.
    """
    active, free = _active_set(program, point, weights)
    gradient, fitted = (weights @ point.gradients)[free], weights.copy()
    if np.isfinite(gradient.sum()):
        fitted[active] -= gradient @ _factor(point.gradients[active][:, free])[0]
    return _with_right_signs(program, fitted)


def _active_set(program: LogProgram, point: LogPoint, weights: Floats) -> tuple[Indices, Indices]:
    """The active rows, and the variables that are off their bounds."""
    is_active = weights > 0
    is_active[: 1 + program.equality_count] = True
    is_free = (point.z > program.lower) & (point.z < program.upper)
    return is_active.nonzero()[0][1:], is_free.nonzero()[0]


def _factor(jacobian: Floats) -> tuple[Floats, Floats]:
    """Its pseudo-inverse, and rows that span its null space."""
    norms = np.maximum(np.sqrt((jacobian * jacobian).sum(axis=1)), 1e-150)
    left, singular, right = np.linalg.svd(jacobian / norms[:, None])
    rank = np.count_nonzero(singular > DEPENDENT)
    return (right[:rank].T / singular[:rank]) @ left[:, :rank].T / norms, right[rank:]


def _newton_step(
    hessian: Floats, gradient: Floats, jacobian: Floats, residuals: Floats
) -> tuple[Floats, Floats] | None:
    """Changes of z and of the multipliers, or None where the point is not near a minimum.

    Dependent rows are met by least squares, and their multipliers change as little as they can.
    """
    if not np.isfinite(hessian.sum() + gradient.sum()):
        return None
    inverse, tangents = _factor(jacobian)
    step = -inverse @ residuals
    if len(tangents):
        curvatures, axes = np.linalg.eigh(tangents @ hessian @ tangents.T)
        flat = FLAT * np.abs(hessian).max() + TINY
        if curvatures[0] < -NEGATIVE / FLAT * flat:
            return None
        axes = tangents.T @ axes
        step -= axes @ ((gradient + hessian @ step) @ axes / np.maximum(curvatures, flat))
    return step, -(gradient + hessian @ step) @ inverse


def _error(program: LogProgram, point: LogPoint, weights: Floats) -> float:
    violations = (np.abs(point.values) / program.row_sizes(point))[program.equalities]
    return max(program.optimality_error(point, weights), float(violations.max(initial=0.0)))


def _with_right_signs(program: LogProgram, weights: Floats) -> Floats:
    weights = weights.copy()
    weights[program.inequalities] = np.maximum(weights[program.inequalities], 0.0)
    return weights


def _is_wrong_set(program: LogProgram, point: LogPoint, weights: Floats, active: Indices) -> bool:
    """Whether an active inequality has a negative multiplier, or another one is violated."""
    margins = -point.values
    margins[active] = weights[active]
    return bool((margins[program.inequalities] < 0).any())
