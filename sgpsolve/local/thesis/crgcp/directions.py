"""Search directions in the space of the nonbasic variables."""

from __future__ import annotations

import math

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices, Mask

DAMPING = 0.1
"""Times the reduced gradient, the least curvature that a Newton step assumes."""


def movers(slopes: Floats, sides: Floats, numbers: Indices, degenerate: bool) -> Mask:
    """The variables off their bounds, and those on one whose slope is steeper than any of these.

    Holding the others back prevents zigzagging. At a `degenerate` point only the lowest-numbered
    variable may leave its bound, which is Bland's rule against cycling.
    """
    free: Mask = sides == 0
    steepness = np.abs(slopes)
    released: Mask = steepness > (steepness * free).max()
    if degenerate and released.any():
        if (steepness * free).max() > 1e-9 * steepness.max():
            return free
        released &= steepness > 1e-9 * steepness.max()
        released = numbers == numbers[released].min()
    return free | released


def newton_direction(
    slopes: Floats, sides: Floats, moving: Mask, tangents: Floats, hessian: Floats
) -> Floats:
    """The second-order step in the reduced space, with curvature made positive.

    A variable that this step would push back through its bound is held after all.
    """
    direction = np.zeros(len(slopes))
    while math.isfinite(hessian.sum()):
        columns, slope = tangents[:, moving], slopes[moving]
        curvatures, axes = np.linalg.eigh(columns.T @ hessian @ columns)
        curvatures = np.abs(curvatures)
        least = max(DAMPING * np.abs(slope).max(), 1e-15 * curvatures.max(), 1e-300)
        direction[moving] = -axes @ (slope @ axes / np.maximum(curvatures, least))
        outward = direction * sides < 0
        if not outward.any():
            return direction
        moving = moving & ~outward
        if not slopes[moving].any():
            break
        direction[:] = 0.0
    return -slopes
