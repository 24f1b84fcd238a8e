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

from sgpsolve.algebra.arrays import Floats, Mask, largest_by, marked, sum_by
from sgpsolve.certify.evaluation import Evaluator, Extended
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
        self.avoids_zero: Mask = positive | evaluator.dividing
        """The columns that cannot be 0, by their bounds or by a function's domain."""
        if parts is not None:
            self.avoids_zero[_sole_factors(parts.arguments, self._needs_positive)] = True

    def at(self, found: Extended, terms: Floats, slopes: Floats, residuals: Floats) -> Sizes:
        rows, count = self._evaluator.model.rows, self._evaluator.count
        largest = largest_by(rows.term_row, np.abs(terms), rows.row_count, TINY)
        magnitudes = np.abs(found.point)
        if self.avoids_zero.all():
            return Sizes(largest, magnitudes, 0.0)
        scales = self._natural_scales(found, magnitudes)
        directions = self._evaluator.model.directions
        tight = np.concatenate(([False], directions * residuals >= -TIGHT * largest[1:]))
        spans = np.where(
            rows.entry_column < count, largest[rows.entry_row] / np.abs(slopes), np.inf
        )
        near_zero = magnitudes < NEAR_ZERO * scales
        for _ in range(MOST_PASSES):
            vanishing = marked(rows.entry_term[near_zero[rows.entry_column]], rows.term_count)
            lasting = marked(rows.term_row[~vanishing], rows.row_count)
            binding = (lasting & tight)[rows.entry_row]
            np.fmin.at(scales, rows.entry_column[binding], spans[binding])
            np.maximum(scales, magnitudes, out=scales)
            before, near_zero = near_zero, magnitudes < NEAR_ZERO * scales
            if np.count_nonzero(near_zero) == np.count_nonzero(before):
                break
        if not vanishing.any():
            return Sizes(largest, scales, 0.0)
        gaps = np.log(np.where(before, scales, 1.0) / np.where(before, magnitudes + TINY, 1.0))
        logs = np.log(np.abs(rows.coefficients)) + rows.term_logs(np.log(magnitudes + TINY))
        in_objective = vanishing & (rows.term_row == 0)
        floor = np.exp((logs + rows.term_logs(gaps))[in_objective].max(initial=-np.inf))
        opened = np.exp(logs + self._opening(rows, gaps))
        floors = np.minimum(largest_by(rows.term_row, opened, rows.row_count), 1.0)
        return Sizes(
            np.fmax(largest, floors * ~lasting),
            scales,
            max(min(float(floor), 1.0), self._least_square(logs, magnitudes, in_objective)),
        )

    def _least_square(self, logs: Floats, magnitudes: Floats, chosen: Mask) -> float:
        """A floor above 1, for the square of a difference from a huge constant, which rounding
        keeps from 0. In (x^2 - 1e18)^2 it leaves some 1e5.
        """
        rows, parts = self._evaluator.model.rows, self._evaluator.model.intermediates
        squared = (rows.entry_column >= self._evaluator.count) & (rows.exponents >= 2)
        squared &= chosen[rows.entry_term]
        if parts is None or not squared.any():
            return 0.0
        arguments, column = parts.arguments, rows.entry_column[squared]
        is_constant = ~marked(arguments.entry_term, arguments.term_count)
        constants = np.abs(arguments.row_sums(arguments.coefficients * is_constant))
        ratios = np.log(ROUNDING * constants[column - self._evaluator.count]) - np.log(
            magnitudes[column] + TINY
        )
        at_rounding = logs[rows.entry_term[squared]] + rows.exponents[squared] * ratios
        return float(np.exp(at_rounding.max()) / RESOLUTION)

    def _opening(self, rows: TermMatrix, gaps: Floats) -> Floats:
        """ln of the factor by which each term grows as its columns near 0 go to their scales.

        Only one difference counts, and only to first order: (x - a)·(x - b) has the size of
        a·(x - b), so that x is held as closely as it would be by x <= a.
        """
        own, gap = rows.entry_column < self._evaluator.count, gaps[rows.entry_column]
        growth = sum_by(rows.entry_term, rows.exponents * gap * own, rows.term_count)
        if own.all():
            return growth
        first_order = np.minimum(rows.exponents, 1.0) * gap * ~own
        return growth + largest_by(rows.entry_term, first_order, rows.term_count)

    def _natural_scales(self, found: Extended, magnitudes: Floats) -> Floats:
        """An intermediate's is the change that the largest term of its argument makes to it."""
        count, scales = self._evaluator.count, magnitudes.copy()
        scales[:count] = np.maximum(scales[:count], self.natural * ~self.avoids_zero[:count])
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
    """The columns in those of the chosen arguments that are a single term."""
    single = np.bincount(arguments.term_row, minlength=arguments.row_count) == 1
    return marked(
        arguments.entry_column[(chosen & single)[arguments.entry_row]], arguments.column_count
    )
