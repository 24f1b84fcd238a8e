"""The check's loops over the terms and entries of a matrix. No engine uses them.

Each method writes its results into the last of the arrays that it is given.
"""

from __future__ import annotations

from math import inf

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask
from sgpsolve.algebra.elementwise import (
    add_at,
    each,
    exp,
    fill,
    largest,
    log,
    maximum,
    maximum_at,
    minimum,
    multiply_at,
    total,
    where,
)
from sgpsolve.core.terms import STEEPEST, TermMatrix
from sgpsolve.core.tolerances import TINY

UNDEFINED = np.nan


class Termwise:
    def __init__(self, matrix: TermMatrix) -> None:
        self.term_row, self.coefficients = matrix.term_row, matrix.coefficients
        self.row, self.term, self.column = matrix.entry_row, matrix.entry_term, matrix.entry_column
        self.exponents, self.entries = matrix.exponents, len(matrix.exponents)
        self.rows, self.terms = matrix.row_count, matrix.term_count

    def multiply(self, bases: Floats, values: Floats) -> None:
        """Multiply out each term, power by power. `bases` has a value for each entry."""
        fill(values, 1.0)
        for k in each(self.entries):
            multiply_at(values, self.term[k], bases[k] ** self.exponents[k])
        in_range = 0.0
        for t in each(self.terms):
            values[t] *= self.coefficients[t]
            in_range += total((abs(values[t]) > TINY) & (abs(values[t]) < inf))
        if self.entries and in_range < self.terms:
            self._multiply_by_logs(bases, values)

    def _multiply_by_logs(self, bases: Floats, values: Floats) -> None:
        """Redo the terms whose partial products may have left the range of floating point."""
        logs, signs = np.zeros(self.terms), np.ones(self.terms)
        for k in each(self.entries):
            base, exponent = bases[k], self.exponents[k]
            add_at(logs, self.term[k], exponent * log(abs(base)))
            sign = where(base < 0, -1.0, 1.0) ** exponent
            multiply_at(signs, self.term[k], where((base == 0) & (exponent < 0), UNDEFINED, sign))
        for t in each(self.terms):
            size = exp(logs[t] + log(abs(self.coefficients[t])))
            by_logs = where(self.coefficients[t] < 0, -size, size) * signs[t]
            values[t] = where((abs(values[t]) > TINY) & (abs(values[t]) < inf), values[t], by_logs)

    def differentiate(self, bases: Floats, values: Floats, slopes: Floats) -> None:
        """Write the derivative of each entry's term."""
        zeros = 0.0
        for k in each(self.entries):
            slopes[k] = self.exponents[k] * values[self.term[k]] / bases[k]
            zeros += total(bases[k] == 0)
        if zeros:
            self._differentiate_at_zeros(bases, slopes)

    def _differentiate_at_zeros(self, bases: Floats, slopes: Floats) -> None:
        """Work from each term without its zero factors, and the order to which those vanish."""
        others, rest, orders = np.empty(self.entries), np.empty(self.terms), np.zeros(self.terms)
        for k in each(self.entries):
            others[k] = where(bases[k] == 0, 1.0, bases[k])
            add_at(orders, self.term[k], where(bases[k] == 0, self.exponents[k], 0.0))
        self.multiply(others, rest)
        for k in each(self.entries):
            order = orders[self.term[k]] - where(bases[k] == 0, 1.0, 0.0)
            of_zero = where(order < 0, STEEPEST, where(order == 0, 1.0, 0.0))
            slopes[k] = self.exponents[k] * rest[self.term[k]] * of_zero / others[k]

    def add_slopes(self, slopes: Floats, weights: Floats, sums: Floats, magnitudes: Floats) -> None:
        """Add each entry's weighted slope, and the magnitude of that, to those of its column."""
        for k in each(self.entries):
            part = where(weights[k] == 0, 0.0, slopes[k] * weights[k])
            add_at(sums, self.column[k], part)
            add_at(magnitudes, self.column[k], abs(part))

    def count_factors(self, chosen: Mask, counts: Floats) -> None:
        """Count the chosen columns in each term."""
        fill(counts, 0.0)
        for k in each(self.entries):
            add_at(counts, self.term[k], chosen[self.column[k]])

    def largest_terms(self, values: Floats, sizes: Floats) -> None:
        """Find the magnitude of each row's largest term, which is at least TINY."""
        fill(sizes, TINY)
        for t in each(self.terms):
            maximum_at(sizes, self.term_row[t], abs(values[t]))


class Vanishing:
    """The terms that vanish at a point, and what follows for the scales; see `scales.py`.

    The first `count` columns are variables. `magnitudes` are those of the columns at the point.
    """

    def __init__(self, matrix: Termwise, count: int, magnitudes: Floats) -> None:
        self._matrix, self._count, self._magnitudes = matrix, count, magnitudes
        self._near_zero = np.zeros(len(magnitudes), bool)
        self.zero_factors, self.logs = np.zeros(self._matrix.terms), np.zeros(self._matrix.terms)
        """For each term: how many of its columns are near 0, and ln of its magnitude."""
        self._lasting = np.zeros(self._matrix.rows)
        """For each row, how many of its terms have no such column."""

    def mark(self, scales: Floats, share: float) -> bool:
        """Take the columns below this share of their scales as near 0. Does any term vanish?"""
        matrix, vanishing = self._matrix, 0.0
        for j in each(len(scales)):
            self._near_zero[j] = self._magnitudes[j] < share * scales[j]
        matrix.count_factors(self._near_zero, self.zero_factors)
        fill(self._lasting, 0.0)
        for t in each(matrix.terms):
            add_at(self._lasting, matrix.term_row[t], self.zero_factors[t] == 0)
            vanishing += total(self.zero_factors[t])
        return vanishing > 0

    def is_settled(self, scales: Floats, share: float) -> bool:
        """Are the marked columns still the ones near 0?"""
        changes = 0.0
        for j in each(len(scales)):
            changes += total(self._near_zero[j] != (self._magnitudes[j] < share * scales[j]))
        return changes == 0

    def narrow(self, slopes: Floats, sizes: Floats, tight: Mask, scales: Floats) -> None:
        """No variable's scale is more than would alter a tight, lasting row by that row's size."""
        matrix, limits = self._matrix, np.empty(len(scales))
        fill(limits, -inf)  # negated, so that the largest is the narrowest
        for k in each(matrix.entries):
            i, j = matrix.row[k], matrix.column[k]
            span = sizes[i] / abs(slopes[k])
            binds = tight[i] & (self._lasting[i] > 0) & (j < self._count) & (span < inf)
            maximum_at(limits, j, where(binds, -span, -inf))
        for c in each(len(scales)):
            scales[c] = maximum(minimum(scales[c], -limits[c]), self._magnitudes[c])

    def open(self, scales: Floats, sizes: Floats) -> float:
        """Move the columns near 0 to their scales. A row with no lasting term takes the size that
        it has there, up to 1. Returns the largest of the objective's vanishing terms there.

        For a row only one difference counts, and only to first order: (x - a)·(x - b) has the size
        of a·(x - b), so that x is held as closely as it would be by x <= a.
        """
        matrix, floors = self._matrix, np.zeros(self._matrix.rows)
        own, others, first = np.zeros(matrix.terms), np.zeros(matrix.terms), np.zeros(matrix.terms)
        for k in each(matrix.entries):
            t, j, exponent = matrix.term[k], matrix.column[k], matrix.exponents[k]
            magnitude = self._magnitudes[j] + TINY
            gap = log(where(self._near_zero[j], scales[j] / magnitude, 1.0))
            add_at(self.logs, t, exponent * log(magnitude))
            add_at(own, t, where(j < self._count, exponent * gap, 0.0))
            add_at(others, t, where(j < self._count, 0.0, exponent * gap))
            maximum_at(first, t, where(j < self._count, 0.0, minimum(exponent, 1.0) * gap))
        peak = -inf
        for u in each(matrix.terms):
            self.logs[u] += log(abs(matrix.coefficients[u]))
            maximum_at(floors, matrix.term_row[u], exp(self.logs[u] + (own[u] + first[u])))
            in_objective = (matrix.term_row[u] == 0) & (self.zero_factors[u] > 0)
            peak = largest(peak, where(in_objective, self.logs[u] + (own[u] + others[u]), -inf))
        for i in each(matrix.rows):
            floor = minimum(floors[i], 1.0) * (self._lasting[i] == 0)
            # Like fmax, which ignores a NaN.
            sizes[i] = where((floor != floor) | (floor <= sizes[i]), sizes[i], floor)
        return float(exp(peak))
