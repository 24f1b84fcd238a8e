"""What changes between subproblems: μ falls, and the weights that scale the scheme's K follow."""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.local.barrier.iterate import Iterate
from sgpsolve.local.barrier.vectors import largest_magnitude

STIFF = 1e10
"""2K·w stops here, for the factorisation's sake, unless the tolerance cannot be met otherwise."""
STIFFEST = 1e20
SMALLEST_ROW, LARGEST_ROW = 1e-4, 100.0
"""A row's weight follows the size of its terms, within these multiples of it at the start."""
ORDINARY_BREADTH = 20.0
LARGEST_PENALTY_TERM = 1e7
"""A broad objective's weight comes in only as the violation falls, keeping w·c² below this."""
LAGGING_WEIGHT = 5.0
ENDGAME = 1e-7
PLATEAU = 3


class Schedule:
    def __init__(self, iterate: Iterate) -> None:
        self.iterate = iterate
        # An objective of n like terms has multipliers of about n, and n rows in a chain can each
        # add their error to it. The penalty has to outweigh both.
        broad = max(1.0, iterate.functions.objective_breadth / ORDINARY_BREADTH) ** 2
        self._weight, self._stiffness = iterate.style.penalty, 0.0
        self._broad_weight = min(self._weight * broad, STIFF)
        self._stiff = self._ceiling = max(STIFF, 1e3 * self._broad_weight)
        self._violations: list[float] = []

    def begin(self, multipliers: Floats, penalty: float) -> None:
        """Set up the subproblem for this λ and K."""
        if self._weight < self._broad_weight:
            violation = largest_magnitude(self.iterate.point.rows[1:])
            bearable = LARGEST_PENALTY_TERM / max(violation * violation, 1e-9)
            self._weight = max(self._weight, min(self._broad_weight, bearable))
        self._stiffness = min(penalty * self._weight, self._ceiling)
        self.iterate.become_exact()
        self.iterate.estimates = multipliers
        self.iterate.stiffen(self._stiffness)

    def update(self, solved: bool, row_sizes: Floats, tolerance: float) -> None:
        """Lower μ, or raise the weights if the multipliers have yet to catch up with it."""
        iterate, style, barrier = self.iterate, self.iterate.style, self.iterate.barrier
        if style.adaptive and not iterate.functions.all_log_rows:
            sizes = np.minimum(np.maximum(row_sizes[1:], SMALLEST_ROW), LARGEST_ROW)
            iterate.row_measures = 1 / sizes
        rows = abs(iterate.point.rows[1:])
        self._violations.append(largest_magnitude(rows * iterate.row_measures))
        if not (solved or barrier < ENDGAME):
            return
        # μ raises the objective by about μ for each bound, so both are measured for each bound.
        bounds = max(len(iterate.gaps), 1)
        drift = float(rows.dot(abs(iterate.y[1:]))) / bounds
        least = 0.2 * tolerance * float(row_sizes[0]) / bounds
        if style.adaptive and drift > style.drift * barrier and self._stiffness < self._stiff:
            self._weight *= LAGGING_WEIGHT
            return
        iterate.barrier = max(least, min(style.shrink * barrier, min(barrier, 1.0) ** style.power))
        if style.adaptive:
            self._weight *= max(1.0, barrier / iterate.barrier) ** 0.5
        if barrier <= 2 * least and drift > least and self._is_slow():
            self._ceiling, self._weight = min(30 * self._ceiling, STIFFEST), 10 * self._weight

    def is_stuck(self) -> bool:
        """Has the violation stayed the same under the largest penalty?"""
        recent = self._violations[-PLATEAU:]
        level = len(recent) == PLATEAU and min(recent) > max(1e-7, 0.9 * max(recent))
        return level and self._stiffness >= STIFF / 10

    def _is_slow(self) -> bool:
        return len(self._violations) > 1 and self._violations[-1] > 0.2 * self._violations[-2]
