"""The check on a model whose differences are kept whole, where nothing cancels."""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Floats, largest_by
from sgpsolve.certify.kinks import assess_at_kinks
from sgpsolve.certify.optimality import ROUNDING, Assessment, OptimalityCheck
from sgpsolve.certify.runaway import Runaway
from sgpsolve.certify.valleys import falls_in_valley

STEPS = 10.0 ** np.arange(-12, -0.9, 0.5)
"""Parts of each variable's own size."""
RAY_FACTOR = 1e3


class FactoredCheck(OptimalityCheck):
    def _row_sizes(self, point: Floats, terms: Floats, slopes: Floats) -> Floats:
        """(x - a)·(x - b) has the size of a·(x - b), so that x is held as closely as by x <= a."""
        sizes, rows = super()._row_sizes(point, terms, slopes), self.model.rows
        if self.exact is None:
            return sizes
        _, parts = self.exact.measure_arguments(point)
        is_sum = ~(self.exact.is_exp | self.exact.is_log)
        spans = np.append(np.zeros(len(self.sizes)), parts * is_sum)[rows.entry_column]
        whole = (rows.exponents > 0) & (rows.exponents % 1 == 0)
        opened = np.where(whole, np.abs(slopes) * spans, 0.0)
        return np.maximum(sizes, largest_by(rows.entry_row, opened, rows.row_count))

    def confirms_optimum(self, at: Assessment, tolerance: float) -> bool:
        """An objective near 0 can be steep with nothing left to gain, so the gain is measured."""
        if falls_in_valley(self, at, tolerance):
            return False
        if assess_at_kinks(self, at, tolerance).holds(tolerance):
            return True
        slack = np.maximum(np.abs(at.residuals) - ROUNDING * at.row_sizes, 0.0)
        gain = float(np.abs(at.multipliers) @ slack) + self._gain_downhill(at)
        return at.violation <= tolerance and gain <= tolerance * at.objective_size

    def confirms_runaway(
        self, runaway: Runaway, expanded: Assessment, at: Assessment, tolerance: float
    ) -> bool:
        """The point must be as the multiplied-out model saw it, and the way to a limit open."""
        allowed = max(tolerance, expanded.violation)
        error = abs(expanded.objective - at.objective)
        if not (error <= tolerance * at.objective_size and at.violation <= allowed):
            return False
        if not runaway.has_limit or runaway.rates is None:
            return True
        further = at.x * RAY_FACTOR ** (runaway.rates / np.abs(runaway.rates).max())
        return self.assess(further, at.multipliers).violation <= 10 * allowed

    def _gain_downhill(self, at: Assessment) -> float:
        """The Lagrangian's largest fall along its gradient, as far as the slope accounts for it."""
        model = self.model
        room = np.where(at.gradient > 0, at.x - model.lower, model.upper - at.x)
        downhill = -at.gradient * np.minimum(room, at.reach)
        direction = at.reach * downhill / np.abs(downhill).max(initial=1e-300)
        gains = [0.0]
        for step in STEPS:
            moved = self.assess(at.x + step * direction, at.multipliers)
            fall = model.sense * (at.objective - moved.objective)
            fall += float(at.multipliers @ (at.residuals - moved.residuals))
            gains.append(min(fall, float(at.gradient @ (at.x - moved.x))))
        return float(np.nanmax(gains))
