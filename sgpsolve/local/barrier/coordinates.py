"""The engine's unknowns w for a program: which are logarithms, their bounds, and where to start."""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.core.program import Program
from sgpsolve.local.barrier.style import Style

SAFETY_RANGE = 70.0
"""A logarithm with no bound gets one this far out, some thirty powers of ten. The check knows
nothing of it, so a point that rests on it is never called optimal."""
AUXILIARY_RANGE = 400.0
LONGEST_LOG_MOVE = 5.0
"""A longer step can overshoot to where a variable has no gradient to come back by."""
DIVERGED = 1e18


class Coordinates:
    """Bound k reads `gap[k] = sign[k] * (w[index[k]] - limit[k]) >= 0`. Slacks come last."""

    def __init__(self, program: Program, style: Style) -> None:
        logarithmic = program.positive & (style.logarithmic | (program.lower == 0))
        logarithmic &= not style.plain
        if program.logarithms is not None:
            logarithmic[program.logarithms.column] = True
        self.logarithmic, self.count = logarithmic, program.variable_count
        self.all_logarithmic = bool(logarithmic.all())
        start, lower, upper = program.start, program.lower, program.upper
        self.least_sizes: Floats = np.where(lower > 0, lower, program.sizes)
        if style.plain:  # a positive variable has no natural size but its start
            self.least_sizes = np.where(program.positive, np.minimum(start, 1.0), program.sizes)
        self.longest_moves = np.full(self.count, style.longest_move)
        """In one step, relative to `sizes`."""
        if logarithmic.any():
            safety = np.full(self.count, SAFETY_RANGE)
            if program.auxiliaries is not None:  # exp(x) is vast long before x is
                safety[-program.auxiliaries.size :] = AUXILIARY_RANGE
            start, lower, upper = (
                np.where(logarithmic, np.log(x), x) for x in (start, lower, upper)
            )
            lower = np.where(logarithmic & (lower == -np.inf), np.minimum(start, 0) - safety, lower)
            upper = np.where(logarithmic & (upper == np.inf), np.maximum(start, 0) + safety, upper)
            self.least_sizes[logarithmic] = 1.0
            own = logarithmic & (safety == SAFETY_RANGE)
            self.longest_moves[own] = min(style.longest_move, LONGEST_LOG_MOVE)
        extent = np.maximum(
            np.where(lower > -np.inf, -lower, 0), np.where(upper < np.inf, upper, 0)
        )
        self.horizons: Floats = np.maximum(DIVERGED * self.least_sizes, 2 * extent)
        """A variable larger than this has run to infinity."""
        self._linear = 1.0 - logarithmic
        margin = style.bound_margin * np.minimum(upper - lower, self.sizes(start))
        self.start: Floats = np.minimum(np.maximum(start, lower + margin), upper - margin)

        slacks = program.constraint_count - int(np.count_nonzero(program.is_equality))
        limits = np.concatenate((upper, lower, np.zeros(slacks)))
        finite = np.isfinite(limits).nonzero()[0]
        is_lower = finite >= self.count
        self.index, self.sign, self.limit = (
            finite - self.count * is_lower,
            2.0 * is_lower - 1,
            limits[finite],
        )
        self.slack_bounds = slice(len(finite) - slacks, None)

    def gaps(self, w: Floats) -> Floats:
        gaps: Floats = self.sign * (w[self.index] - self.limit)
        return gaps

    def sizes(self, w: Floats) -> Floats:
        """What counts as a large move of each variable, slacks left out."""
        if self.all_logarithmic:
            return self.least_sizes
        sizes: Floats = np.maximum(abs(w[: self.count]) * self._linear, self.least_sizes)
        return sizes

    def magnitudes(self) -> Floats:
        """Each |x| at the start, or its natural size if that is more."""
        return np.where(self.logarithmic, np.exp(self.start), self.sizes(self.start))
