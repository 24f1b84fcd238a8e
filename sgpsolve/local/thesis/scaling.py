"""What the default mode adds to the multiplier method: scales, and a first estimate of λ."""

from __future__ import annotations

import math

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.local.thesis.log_program import SCALE_DRIFT, LogPoint, LogProgram

LEAST_SLOPE = 1e-2
"""An equality whose terms cancel in its gradient is still given this slope, relative to them,
which keeps its weight within 1e4 of an ordinary one."""
NEARLY_MET = 1e-4
"""An equality with ln(P/Q) below this has a penalty of 1e-8, which no longer steers the search."""
MULTIPLIER_DAMPING = 0.1
"""Added to the Gram matrix of unit normals. It shrinks a well-determined λ by only a tenth."""


def new_objective_scale(program: LogProgram, point: LogPoint, least_ratio: float) -> float | None:
    """The objective's present size, if its scale is missing or has drifted from that.

    It is at least `least_ratio` times the old scale.
    """
    if not program.plain[0] or math.isnan(point.cost):
        return None
    scale = program.objective_scale
    size = max(program.cost_size(point), least_ratio * (scale or 0.0), 1e-200)
    return size if scale is None or not 1 / SCALE_DRIFT <= size / scale <= SCALE_DRIFT else None


def has_outrun_its_scale(program: LogProgram, point: LogPoint) -> bool:
    """Whether the objective has fallen so far, with the equalities met, that the penalties dwarf
    it. Going on without a new scale would mean creeping along a narrow valley."""
    if program.cost_size(point) >= (program.objective_scale or 0.0) / SCALE_DRIFT**3:
        return False
    return bool((np.abs(point.values[program.equalities]) < NEARLY_MET).all())


def function_floor(start: LogPoint) -> float:
    """A size for a user's function near zero, where it has no terms to be measured by."""
    size = max(abs(start.cost), float(np.abs(start.gradients[0]).max(initial=0.0)))
    return size if 0 < size < 1 else 1.0


def penalty_weights(program: LogProgram, point: LogPoint) -> Floats:
    """w such that missing an equality by a distance d in z costs d² of the objective."""
    sizes = program.row_sizes(point)
    jacobian = point.gradients[program.equalities]
    least = np.maximum(LEAST_SLOPE * sizes[program.equalities], 1e-100)
    objective_size = 1.0 if program.objective_scale is not None else sizes[0]
    weights: Floats = objective_size / ((jacobian * jacobian).sum(axis=1) + least**2)
    return weights


def estimate_multipliers(program: LogProgram, point: LogPoint) -> Floats:
    """The λ that best cancels the objective's gradient, damped where equalities are dependent."""
    free = (point.z > program.lower) & (point.z < program.upper)
    jacobian = point.gradients[program.equalities] * free
    norms = np.sqrt((jacobian * jacobian).sum(axis=1)) + 1e-100
    normals = jacobian / norms[:, None]
    gram = normals @ normals.T + MULTIPLIER_DAMPING * np.eye(len(norms))
    estimate: Floats = -np.linalg.solve(gram, normals @ point.gradients[0]) / norms
    return np.nan_to_num(estimate)
