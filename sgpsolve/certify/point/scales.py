"""What each row and each variable is measured against, so that no verdict depends on units.

A row's size is its largest term. That fails only where every term vanishes together, as in
x·y == 0 or in the balance of an unused pipe. Such a row takes the size that its terms would have
if the columns near 0 stood at their scales. A variable's scale is its natural size, but no more
than the change that would alter a tight row, of terms that do not vanish, by that row's size.
So a trace amount that some row depends on is never mistaken for a zero.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, largest_by, marked
from sgpsolve.certify.point.evaluation import Evaluator, Extended
from sgpsolve.certify.point.termwise import Vanishing
from sgpsolve.core.box import Box
from sgpsolve.core.terms import TermMatrix
from sgpsolve.core.tolerances import ROUNDING, TINY
from sgpsolve.presolve.scaling import model_sizes

NEAR_ZERO = 1e-2
"""A column below this share of its scale is near 0. Engines aim two digits beyond the tolerance,
so they can hold a row of larger values relative to those values."""
TIGHT = 1e-2
"""A row whose slack is below this share of its size restricts its variables."""
RESOLUTION = 1e-8
"""The share of the objective's floor that the default tolerance can tell from 0."""
MOST_PASSES = 8
"""Each pass carries a small scale one row further. Longer chains of trace amounts are rare."""


class Sizes(NamedTuple):
    rows: Floats
    """For each row of the term matrix, the objective's first."""
    columns: Floats
    """The scale of each variable and intermediate; never below its magnitude."""
    objective_floor: float
    """The size of the objective's vanishing terms with their columns at scale."""


class Scales:
    def __init__(self, evaluator: Evaluator, box: Box) -> None:
        self._evaluator, model, positive = evaluator, evaluator.model, box.positive
        if (parts := model.intermediates) is not None:
            positive = np.append(positive, parts.where(lambda row: row.is_positive))
            self._needs_positive = parts.where(lambda row: row.needs_positive)
            self._has_corners = parts.where(lambda row: not row.is_smooth)
        self.natural = model_sizes(model, box)
        self.avoids_zero: Mask = positive | model.dividing
        """The columns that cannot be 0, by their bounds or by a function's domain."""
        if parts is not None:
            self.avoids_zero[_sole_factors(parts.arguments, self._needs_positive)] = True
        self.least: Floats = self.natural * ~self.avoids_zero[: len(box)]
        """The natural size of each variable that may be 0, and 0 for the others."""
        self._may_vanish = np.count_nonzero(self.avoids_zero) < len(self.avoids_zero)

    def at(self, found: Extended, terms: Floats, slopes: Floats, residuals: Floats) -> Sizes:
        evaluator, magnitudes = self._evaluator, np.abs(found.point)
        sizes = np.empty(evaluator.model.rows.row_count)
        evaluator.rows.termwise.largest_terms(terms, sizes)
        if not self._may_vanish:
            return Sizes(sizes, magnitudes, 0.0)
        scales = self._natural_scales(found, magnitudes)
        vanishing = Vanishing(evaluator.rows.termwise, evaluator.count, magnitudes)
        tight = self._tight_rows(residuals, sizes)
        for _ in range(MOST_PASSES):
            some_vanish = vanishing.mark(scales, NEAR_ZERO)
            vanishing.narrow(slopes, sizes, tight, scales)
            if vanishing.is_settled(scales, NEAR_ZERO):
                break
        if not some_vanish:
            return Sizes(sizes, scales, 0.0)
        floor = min(vanishing.open(scales, sizes), 1.0)
        return Sizes(sizes, scales, max(floor, self._least_square(vanishing, magnitudes)))

    def _tight_rows(self, residuals: Floats, sizes: Floats) -> Mask:
        """Mark the tight rows of the term matrix. The objective is never tight."""
        tight = np.zeros(len(sizes), bool)
        tight[1:] = self._evaluator.model.directions * residuals >= -TIGHT * sizes[1:]
        return tight

    def _least_square(self, vanishing: Vanishing, magnitudes: Floats) -> float:
        """Return a floor above 1, for the square of a difference from a huge constant, which
        rounding keeps from 0.

        In (x^2 - 1e18)^2 it leaves some 1e5.
        """
        rows, parts = self._evaluator.model.rows, self._evaluator.model.intermediates
        if parts is None:
            return 0.0
        squared = (rows.entry_column >= self._evaluator.count) & (rows.exponents >= 2)
        squared &= (rows.entry_row == 0) & (np.asarray(vanishing.zero_factors)[rows.entry_term] > 0)
        if not squared.any():
            return 0.0
        arguments, column = parts.arguments, rows.entry_column[squared]
        is_constant = ~marked(arguments.entry_term, arguments.term_count)
        constants = np.abs(arguments.row_sums(arguments.coefficients * is_constant))
        ratios = np.log(ROUNDING * constants[column - self._evaluator.count]) - np.log(
            magnitudes[column] + TINY
        )
        logs = np.asarray(vanishing.logs)[rows.entry_term[squared]]
        at_rounding = logs + rows.exponents[squared] * ratios
        return float(np.exp(at_rounding.max()) / RESOLUTION)

    def _natural_scales(self, found: Extended, magnitudes: Floats) -> Floats:
        """Scale each intermediate by the change that its argument's largest term makes."""
        count, scales = self._evaluator.count, magnitudes.copy()
        scales[:count] = np.maximum(scales[:count], self.least)
        for members, products, own_terms in self._evaluator.levels:
            matrix, columns = products.matrix, count + members
            at_scale = np.where(magnitudes < NEAR_ZERO * scales, scales, magnitudes)
            terms = np.where(
                self._needs_positive[members][matrix.term_row],
                found.terms[own_terms],
                products.of(at_scale[matrix.entry_column]),
            )
            slopes = np.where(self._has_corners[members], 1.0, np.abs(found.outer_slopes[members]))
            changes = slopes * largest_by(matrix.term_row, np.abs(terms), len(members))
            scales[columns] = np.fmax(scales[columns], changes * ~self.avoids_zero[columns])
        return scales


def _sole_factors(arguments: TermMatrix, chosen: Mask) -> Mask:
    """Mark the columns in those of the chosen arguments that are a single term."""
    single = np.bincount(arguments.term_row, minlength=arguments.row_count) == 1
    return marked(
        arguments.entry_column[(chosen & single)[arguments.entry_row]], arguments.column_count
    )
