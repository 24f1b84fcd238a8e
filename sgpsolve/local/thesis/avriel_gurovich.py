"""Method I of section 3.6: Avriel and Gurovich's condensation of the penalty terms."""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.local.thesis.ggp import GgpEngine
from sgpsolve.local.thesis.kelley import Cut, GeometricProgram
from sgpsolve.local.thesis.lagrangian import AugmentedLagrangian
from sgpsolve.local.thesis.log_program import LogPoint

LEAST_SHARE = 1e-9
"""The least α of (3.29). The exponent 2/α is the method's weakness: it is infinite where an
equality holds exactly. At this α the rounding error of ln P leaves ln u six digits."""
BOX_SHARE = 0.01
"""α is also at least this times the square of the move limit. A step d along an equality needs a
u of order d², so a smaller α would confine the steps to a corner of the box. At 0.3 the bound on u
is too loose to guarantee descent."""


class BoundedPenalties(GeometricProgram):
    """Each h² in ℓ is replaced by u², where u >= |P - Q| (3.26). The thesis writes z for u.

    Condensing Q + u and P + u (3.28) leaves two lower bounds on u, each convex in logarithms.
    The larger is taken as u (3.30), so the program gains no variable.
    """

    def __init__(
        self, lagrangian: AugmentedLagrangian, anchor: LogPoint, radius: float, kept: list[Cut]
    ) -> None:
        program = lagrangian.program
        equalities = np.arange(1, 1 + program.equality_count)
        self._rows = np.stack((equalities, equalities + program.row_count))
        least_share = max(LEAST_SHARE, BOX_SHARE * min(radius, 1.0) ** 2)
        least = least_share * program.row_sizes(anchor)[equalities]
        u = np.maximum(np.abs(anchor.values[equalities]), least)
        others = anchor.factors[self._rows[::-1]]
        self._log_u, self._logs = np.log(u), np.log(others + u)
        self._shares = u / (others + u)  # α and β of (3.29), for u and then for x
        self._slopes = (1 - self._shares)[..., None] * anchor.condensed.exponents[self._rows[::-1]]
        super().__init__(lagrangian, anchor, radius, kept)

    def _objective_side(self, point: LogPoint, side: int) -> tuple[float, Floats]:
        penalties = self.lagrangian.penalties
        log, slope = self._log_of_terms(point, side, 0 * penalties)
        if side or not len(penalties):
            return log, slope
        log_u, slopes_u = self._least_u(point)
        logs = np.append(log, np.log(penalties) + 2 * log_u)
        total = float(np.logaddexp.reduce(logs))
        return total, np.exp(logs - total) @ np.vstack((slope, 2 * slopes_u))

    def _least_u(self, point: LogPoint) -> tuple[Floats, Floats]:
        """ln u and its gradient: the larger of ln E/α (3.31) and ln F/β (3.32)."""
        condensed = self._logs + self._slopes @ (point.z - self.anchor.z)
        bounds = self._log_u + (point.condensed.logs[self._rows] - condensed) / self._shares
        slopes = (point.condensed.exponents[self._rows] - self._slopes) / self._shares[..., None]
        larger = bounds.argmax(axis=0), np.arange(len(self._log_u))
        return bounds[larger], slopes[larger]


class AvrielGurovichEngine(GgpEngine):
    """GGP, except in how the penalty terms are condensed. Without equalities the two agree."""

    name = "the Avriel-Gurovich method"
    approximation = BoundedPenalties
