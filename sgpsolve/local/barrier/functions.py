"""The scaled rows and their first derivatives, on the patterns that `structure` lays out."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.algebra.elementwise import (
    add_at,
    copy,
    each,
    exp,
    fill,
    largest,
    log,
    maximum_at,
    total,
    where,
)

if TYPE_CHECKING:
    from sgpsolve.local.barrier.structure import Structure

NEARLY_ZERO = 1e-100
"""As in `products`, whose terms this divides again."""
VANISHED = 1e-200
"""A row whose terms are all below this has underflowed, and tells nothing of its scale."""
LEAST_CALL = 1e-3
"""The least size of a row with a call, since a function's value may happen to be 0 at the start."""


class Point:
    """The unknowns, with what has been evaluated there. Arrays by row begin with the objective."""

    def __init__(self, structure: Structure, bounds: int) -> None:
        self.w, self.gaps = np.zeros(structure.size), np.zeros(bounds)
        self.rows = np.zeros(structure.row_count)
        """The scaled objective f, then the scaled constraints c with their slacks."""
        self.residuals = np.zeros(structure.row_count)
        """r, which the constraints are to equal; see `Iterate`."""
        self.terms = np.zeros(len(structure.term_row))
        """Each curved term's value in a plain row, or its signed share of its sum in a log row."""
        self.log_sums = np.zeros(len(structure.sum_row))


class Functions:
    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self.variable_count, self.row_count = structure.variable_count, structure.row_count
        self.logarithmic, self.log_rows = structure.logarithmic, structure.log_rows
        self.slack_rows = structure.slack_rows
        self.row, self.column = structure.jacobian_row, structure.jacobian_column
        self.term_row, self.sum_of_term = structure.term_row, structure.sum_of_term
        self.entry_term, self.exponents = structure.entry_term, structure.exponents
        self.sum_row, self._products = structure.sum_row, structure.products
        self.plain_terms, self.first_linear = structure.plain_terms, len(structure.entry_term)
        self.first_call = self.first_linear + len(structure.linear_row)
        self.first_slack = len(self.row) - len(self.slack_rows)

        self.scales = np.ones(self.row_count)
        self.constants, self.sum_scales = structure.constants.copy(), structure.sum_sign.copy()
        self._coefficients = structure.coefficients.copy()
        jacobian = np.ones(len(self.row))
        jacobian[self.first_linear : self.first_call] = structure.linear_slope
        self.jacobian, self.reciprocals = jacobian, np.ones(self.variable_count)
        """1/x, or 1 for a logarithmic variable."""
        self.call_curvatures = np.zeros(self.first_slack - self.first_call)
        self._peaks, self._totals = np.empty(len(self.sum_row)), np.empty(len(self.sum_row))

    def rescale(self, point: Point, objective: float) -> None:
        """Make each plain row's largest term at this point 1, and the objective's `objective`."""
        self.evaluate(point)
        self.largest_terms(point, self.scales)
        for k in each(self.first_call, self.first_slack):
            maximum_at(self.scales, self.row[k], LEAST_CALL * self.jacobian[k])
        self.objective_breadth = self._breadth(point)
        for i in each(self.row_count):
            self.scales[i] = where(self.scales[i] > VANISHED, 1 / self.scales[i], 1.0)
        self.scales[0] *= objective * (self.objective_breadth if self.log_rows[0] else 1.0)
        for i in each(self.row_count):
            self.constants[i] *= self.scales[i]
        for t in each(self.plain_terms):
            self._coefficients[t] *= self.scales[self.term_row[t]]
        for k in each(len(self.sum_row)):
            self.sum_scales[k] *= self.scales[self.sum_row[k]]
        for k in each(self.first_linear, self.first_call):
            self.jacobian[k] *= self.scales[self.row[k]]

    def largest_terms(self, point: Point, sizes: Floats) -> None:
        """Write each plain row's largest term, without its slack, and each log row's scale."""
        for i in each(self.row_count):
            sizes[i] = where(self.log_rows[i], self.scales[i], abs(self.constants[i]))
        for k in each(self.first_linear, self.first_call):
            size = abs(self.jacobian[k] * point.w[self.column[k]])
            maximum_at(sizes, self.row[k], where(self.log_rows[self.row[k]], 0.0, size))
        for t in each(self.plain_terms):
            maximum_at(sizes, self.term_row[t], abs(point.terms[t]))

    def _breadth(self, point: Point) -> float:
        """How many of its largest term the objective's terms amount to."""
        whole = peak = 0.0
        for t in each(len(self.term_row)):
            size = where(self.term_row[t] == 0, abs(point.terms[t]), 0.0)
            whole, peak = whole + total(size), largest(peak, size)
        for k in each(
            self.first_linear, self.first_linear if self.log_rows[0] else self.first_call
        ):
            size = where(self.row[k] == 0, abs(self.jacobian[k] * point.w[self.column[k]]), 0.0)
            whole, peak = whole + total(size), largest(peak, size)
        return whole / peak if VANISHED < peak < 1 / VANISHED else 1.0

    def evaluate(self, point: Point) -> None:
        copy(point.rows, self.constants)
        for k in each(self.first_linear, self.first_call):
            add_at(point.rows, self.row[k], self.jacobian[k] * point.w[self.column[k]])
        for k in each(self.first_slack, len(self.row)):
            point.rows[self.row[k]] += point.w[self.column[k]]
        self._products.evaluate(point.w, self._coefficients, point.terms, self.plain_terms)
        for t in each(self.plain_terms):
            add_at(point.rows, self.term_row[t], point.terms[t])
        if len(self.sum_row):
            self._add_log_sums(point)
        if self.first_call < self.first_slack:
            self._add_calls(point, self.structure.calls.values(point.w))

    def _add_log_sums(self, point: Point) -> None:
        """ln Σ exp(z) = peak + ln Σ exp(z - peak), which cannot overflow."""
        fill(self._peaks, -1e308)
        fill(self._totals, 0.0)
        for t in each(self.plain_terms, len(self.term_row)):
            point.terms[t] += self._coefficients[t]
            maximum_at(self._peaks, self.sum_of_term[t], point.terms[t])
        for t in each(self.plain_terms, len(self.term_row)):
            point.terms[t] = exp(point.terms[t] - self._peaks[self.sum_of_term[t]])
            add_at(self._totals, self.sum_of_term[t], point.terms[t])
        for k in each(len(self.sum_row)):
            point.log_sums[k] = self._peaks[k] + log(self._totals[k])
            add_at(point.rows, self.sum_row[k], self.sum_scales[k] * point.log_sums[k])
            self._totals[k] = self.sum_scales[k] / self._totals[k]
        for t in each(self.plain_terms, len(self.term_row)):
            point.terms[t] *= self._totals[self.sum_of_term[t]]

    def _add_calls(self, point: Point, values: Floats) -> None:
        rows = self.row[self.first_call : self.first_slack]
        for k in each(len(rows)):
            point.rows[rows[k]] += self.scales[rows[k]] * values[k]

    def differentiate(self, point: Point) -> None:
        """Fill `jacobian`: a term's derivative by x is its exponent times the term, over x."""
        for j in each(self.variable_count):
            self.reciprocals[j] = where(self.logarithmic[j], 1.0, 1 / (point.w[j] + NEARLY_ZERO))
        for k in each(self.first_linear):
            slope = self.exponents[k] * point.terms[self.entry_term[k]]
            self.jacobian[k] = slope * self.reciprocals[self.column[k]]
        if self.first_call < self.first_slack:
            first, second = self.structure.calls.derivatives(point.w)
            self._set_calls(first, second)

    def _set_calls(self, first: Floats, second: Floats) -> None:
        rows = self.row[self.first_call : self.first_slack]
        slopes = self.jacobian[self.first_call : self.first_slack]
        for k in each(len(rows)):
            slopes[k] = self.scales[rows[k]] * first[k]
            self.call_curvatures[k] = self.scales[rows[k]] * second[k]

    def varying_objective(self, point: Point) -> float:
        """In the program's units, without its constant."""
        value, sign = point.rows[0] / self.scales[0], self.structure.objective_sign
        return float(sign * exp(min(sign * value, 700.0)) if sign else value)

    def multiplier_units(self, point: Point, units: Floats) -> None:
        """Write what turns each of the engine's multipliers into the program's.

        Where P = Q, d ln P is dP/P, so a log row counts as divided by (P + Q)/2.
        """
        copy(units, self.structure.log_constants)
        self._add_monomial_logs(point, units, self.structure.monomial_exponent)
        for k in each(len(self.sum_row)):
            add_at(units, self.sum_row[k], point.log_sums[k])
        differences = self._without_slacks(point)
        for i in each(self.row_count):  # `units` holds ln P + ln Q, and `differences` ln P - ln Q
            mean = (exp((units[i] + differences[i]) / 2) + exp((units[i] - differences[i]) / 2)) / 2
            units[i] = self.scales[i] / where(self.log_rows[i], mean, 1.0)
        size = abs(self.varying_objective(point)) if self.log_rows[0] else 1.0
        for i in each(self.row_count):
            units[i] *= size / self.scales[0]

    def _add_monomial_logs(self, point: Point, logs: Floats, exponents: Floats) -> None:
        rows, columns = self.row[self.first_linear :], self.column[self.first_linear :]
        for k in each(len(exponents)):
            add_at(logs, rows[k], exponents[k] * point.w[columns[k]])

    def _without_slacks(self, point: Point) -> Floats:
        rows = point.rows.copy()
        for k in each(self.first_slack, len(self.row)):
            rows[self.row[k]] -= point.w[self.column[k]]
        return rows
