"""Logarithms fake stationarity: a variable whose terms have all but vanished has no gradient in z,
however much raising those terms again would gain."""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.local.thesis.log_program import LogProgram, Point

DORMANT = 1e-4
AWAKE = 1e-2
"""A variable's influence is the largest relative slope that it gives to any active row."""
UNBALANCED = 1e-2
"""The part of the pulls on a variable that must be left over for it to want to move."""


def wake_dormant(program: LogProgram, point: Point, row_weights: Floats) -> Floats | None:
    """A new z with influence restored to the dormant variables that want it, if there are any."""
    sizes = program.row_sizes(point)
    sizes[0] = program.error_unit(point)
    slopes = np.abs(point.gradients)
    influence = ((row_weights != 0) / sizes * slopes.T).max(axis=1)
    dormant = (influence < DORMANT) & (influence > 0)
    if not dormant.any():
        return None

    # Terms c·exp(a·z) grow as they are followed downhill if c < 0, when the curvature is negative.
    gradient = row_weights @ point.gradients
    curvature = program.hessian(point, row_weights).diagonal()
    waking = dormant & (curvature < 0)
    waking &= np.abs(gradient) > UNBALANCED * (np.abs(row_weights) @ slopes)
    move = np.where(waking, np.clip(gradient / curvature, -5, 5) * np.log(AWAKE / influence), 0.0)
    z = np.clip(point.z + move, program.lower, program.upper)
    return z if (np.abs(z - point.z) > 1).any() else None
