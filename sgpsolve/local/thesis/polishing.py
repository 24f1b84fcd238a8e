"""Newton's method on the Kuhn-Tucker equations, once the active constraints are known."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices
from sgpsolve.local.thesis.log_program import LogProgram, Point

MOST_STEPS = 8
LONGEST_STEP = 1.0
"""A longer step in z means the point is not yet near a solution."""
DEPENDENT = 1e-7
"""Below this singular value, a combination of the unit normals counts as zero."""
FLAT = 1e-10
"""Below this part of the largest, a curvature counts as zero."""


class Finish(NamedTuple):
    point: Point | None
    """None if the active set was wrong or the start too far away."""
    weights: Floats
    steps: int


def finish(program: LogProgram, point: Point, weights: Floats, tolerance: float) -> Finish:
    """`weights` are 1 and the multipliers. A row is active if it is an equality or has one."""
    weights = weights.copy()
    active, free = _active_set(program, point, weights)
    longest = LONGEST_STEP
    for steps in range(1, MOST_STEPS + 1):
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
        point, longest = program.at(z), 0.7 * length
        weights[active] += step[1]
        if _error(program, point, signed := _with_right_signs(program, weights)) <= tolerance:
            return Finish(point, signed, steps)
        if length < 1e-2 and _is_wrong_set(program, point, weights, active):
            break
    return Finish(None, weights, steps)


def fit_multipliers(program: LogProgram, point: Point, weights: Floats) -> Floats:
    """The weights nearest to these that best balance the gradients, without moving the point.

    For a large K, λ + 2K·h magnifies every error in h, and makes a good point look poor.
    """
    active, free = _active_set(program, point, weights)
    gradient, fitted = (weights @ point.gradients)[free], weights.copy()
    if np.isfinite(gradient.sum()):
        fitted[active] -= gradient @ _factor(point.gradients[active][:, free])[0]
    return _with_right_signs(program, fitted)


def _active_set(program: LogProgram, point: Point, weights: Floats) -> tuple[Indices, Indices]:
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
        flat = FLAT * np.abs(hessian).max() + 1e-300
        if curvatures[0] < -1e4 * flat:
            return None
        axes = tangents.T @ axes
        step -= axes @ ((gradient + hessian @ step) @ axes / np.maximum(curvatures, flat))
    return step, -(gradient + hessian @ step) @ inverse


def _error(program: LogProgram, point: Point, weights: Floats) -> float:
    violations = (np.abs(point.values) / program.row_sizes(point))[program.equalities]
    return max(program.optimality_error(point, weights), float(violations.max(initial=0.0)))


def _with_right_signs(program: LogProgram, weights: Floats) -> Floats:
    weights = weights.copy()
    weights[program.inequalities] = np.maximum(weights[program.inequalities], 0.0)
    return weights


def _is_wrong_set(program: LogProgram, point: Point, weights: Floats, active: Indices) -> bool:
    """Whether an active inequality has a negative multiplier, or another one is violated."""
    margins = -point.values
    margins[active] = weights[active]
    return bool((margins[program.inequalities] < 0).any())
