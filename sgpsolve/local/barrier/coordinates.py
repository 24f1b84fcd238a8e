"""The engine's unknowns w within one box: which are logarithms, their bounds, and their start."""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask
from sgpsolve.core.program import Program
from sgpsolve.local.barrier.parameters import Parameters
from sgpsolve.local.barrier.structure import Structure

SAFETY_RANGE = 70.0
"""A logarithm with no bound gets one this far out, some thirty powers of ten. The check knows
nothing of it, so a point that rests on it is never called optimal."""
AUXILIARY_RANGE = 400.0
"""The same for an auxiliary variable, which may be a high power of the others. An exponential gets
none, since its logarithm is its argument, which stays exact when the value underflows."""
LONGEST_LOG_MOVE = 5.0
"""A longer step can overshoot to where a variable has no gradient to come back by."""
DIVERGED = 1e18
"""Times a variable's scale. Beside this, the terms of ordinary size are lost in rounding."""


def logarithmic_variables(program: Program, parameters: Parameters) -> Mask:
    logarithmic: Mask = program.positive & (parameters.logarithmic | (program.lower == 0))
    logarithmic &= not parameters.plain
    if program.logarithms is not None:
        logarithmic[program.logarithms.column] = True
    return logarithmic


class Coordinates:
    """Bound k reads `gap[k] = sign[k] * (w[index[k]] - limit[k]) >= 0`. Slacks come last."""

    def __init__(self, program: Program, parameters: Parameters, structure: Structure) -> None:
        logarithmic, count = structure.logarithmic, program.variable_count
        start, lower, upper = program.start, program.lower, program.upper
        self.least_scales: Floats = np.where(lower > 0, lower, program.sizes)
        """A variable's scale, which is what counts as a large move, is this or else |x|."""
        if parameters.plain:  # a positive variable has no natural size but its start
            self.least_scales = np.where(program.positive, np.minimum(start, 1.0), program.sizes)
        self.longest_moves = np.full(count, parameters.longest_move)
        """In one step, relative to the scales."""
        if logarithmic.any():
            start, lower, upper = self._take_logarithms(program, structure)
        limits = np.concatenate((upper, lower, np.zeros(len(structure.slack_rows))))
        finite = np.isfinite(limits).nonzero()[0]
        is_lower = finite >= count
        self.index, self.sign = finite - count * is_lower, 2.0 * is_lower - 1
        self.limit = limits[finite]

        scales = np.maximum(np.abs(start) * ~logarithmic, self.least_scales)
        margin = parameters.bound_margin * np.minimum(upper - lower, scales)
        self.start: Floats = np.minimum(np.maximum(start, lower + margin), upper - margin)
        self.largest_sizes: Floats = DIVERGED * np.append(
            self.least_scales, np.ones(structure.size - count)
        )
        """A variable larger than this has run to infinity."""
        np.maximum.at(self.largest_sizes, self.index, 2 * np.abs(self.limit))

    def _take_logarithms(
        self, program: Program, structure: Structure
    ) -> tuple[Floats, Floats, Floats]:
        logarithmic = structure.logarithmic
        safety = np.full(len(logarithmic), SAFETY_RANGE)
        if (definitions := structure.definitions) is not None:
            safety[-definitions.size :] = AUXILIARY_RANGE
            safety[definitions.is_exponential] = np.inf
        given = np.array((program.start, program.lower, program.upper))
        start, lower, upper = np.log(given, out=given, where=logarithmic)
        lower = np.where(logarithmic & (lower == -np.inf), np.minimum(start, 0) - safety, lower)
        upper = np.where(logarithmic & (upper == np.inf), np.maximum(start, 0) + safety, upper)
        self.least_scales[logarithmic] = 1.0
        own = logarithmic & (safety == SAFETY_RANGE)
        np.minimum(self.longest_moves, LONGEST_LOG_MOVE, out=self.longest_moves, where=own)
        return start, lower, upper
