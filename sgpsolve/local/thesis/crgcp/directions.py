"""Search directions in the space of the nonbasic variables."""

from __future__ import annotations

import math
from time import perf_counter

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices, Mask
from sgpsolve.core.tolerances import TINY

DAMPING = 0.1
"""Times the reduced gradient, the least curvature that a Newton step assumes. It keeps a step
along a flat direction near 10 in z, and vanishes at the minimum, where Newton's rate returns."""
NEGLIGIBLE_SLOPE = 1e-9
"""Bland's rule passes over slopes below this part of the steepest, whose signs may be rounding."""


def movers(slopes: Floats, sides: Floats, numbers: Indices, degenerate: bool) -> Mask:
    """The variables off their bounds, and those on one whose slope is steeper than any of these.

    Holding the others back prevents zigzagging. At a `degenerate` point only the lowest-numbered
    variable may leave its bound, which is Bland's rule against cycling.
    """
    free: Mask = sides == 0
    steepness = np.abs(slopes)
    released: Mask = steepness > (steepness * free).max()
    if degenerate and released.any():
        if (steepness * free).max() > NEGLIGIBLE_SLOPE * steepness.max():
            return free
        released &= steepness > NEGLIGIBLE_SLOPE * steepness.max()
        released = numbers == numbers[released].min()
    return free | released


def newton_direction(
    slopes: Floats, sides: Floats, moving: Mask, tangents: Floats, hessian: Floats, deadline: float
) -> Floats:
    """The second-order step in the reduced space, with curvature made positive.

    A variable that this step would push back through its bound is held after all.
    """
    direction = np.zeros(len(slopes))
    while math.isfinite(hessian.sum()) and perf_counter() <= deadline:
        columns, slope = tangents[:, moving], slopes[moving]
        curvatures, axes = np.linalg.eigh(columns.T @ hessian @ columns)
        curvatures = np.abs(curvatures)
        least = max(DAMPING * np.abs(slope).max(), 1e-15 * curvatures.max(), TINY)
        direction[moving] = -axes @ (slope @ axes / np.maximum(curvatures, least))
        outward = direction * sides < 0
        if not outward.any():
            return direction
        moving = moving & ~outward
        if not slopes[moving].any():
            break
        direction[:] = 0.0
    return -slopes
