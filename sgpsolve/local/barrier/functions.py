"""The program in the engine's coordinates: values, Jacobian and Hessian on fixed patterns.

The unknowns w are ln x for logarithmic variables, x for the rest, and then one slack for each
inequality. A row of logarithmic variables is written ln P - ln Q; any other keeps its terms.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices, Mask, largest_by, marked, sum_by
from sgpsolve.core.program import Calls, Program
from sgpsolve.local.barrier.hessian import TermHessians
from sgpsolve.local.barrier.log_sums import LogSums

NEARLY_ZERO = 1e-100
"""Added to x, so that a derivative can be taken as term/x even where x is zero."""

Entries = tuple[Indices, Indices, Floats]
"""Rows, columns and values."""


class Point(NamedTuple):
    w: Floats
    rows: Floats
    """The scaled objective, then the scaled constraints with their slacks."""
    weights: Floats
    """For each curved term: its value in a plain row, its signed share of P or Q in a log row."""
    x: Floats


class Functions:
    """Whatever is linear in w is split off once, and only curved terms are evaluated."""

    def __init__(
        self, program: Program, logarithmic: Mask, magnitudes: Floats, objective: float
    ) -> None:
        """At `magnitudes` each row's largest term becomes 1, and the objective's `objective`."""
        terms = self._terms = program.terms
        self._logarithmic, logarithms = logarithmic, np.count_nonzero(logarithmic)
        self._any_logarithmic, self._any_linear = logarithms > 0, logarithms < len(logarithmic)
        self.variable_count, self.row_count = program.variable_count, terms.row_count
        self.slack_rows = 1 + (~program.is_equality).nonzero()[0]
        self.size = self.variable_count + len(self.slack_rows)

        lengths = np.bincount(terms.entry_term, minlength=terms.term_count)
        counted = (lengths > 0) | (terms.term_row > 0)
        self.objective_constant = float(terms.coefficients.dot(~counted))
        self.has_objective = bool(len(terms.entry_row) and terms.entry_row[0] == 0)
        self.log_rows = _log_rows(program, logarithmic, counted)
        self._any_log_rows = bool(self._any_logarithmic and self.log_rows.any())
        self.all_log_rows = bool(self._any_log_rows and self.log_rows.all())
        term_sizes = np.abs(terms.term_values(magnitudes)) * counted
        largest = largest_by(terms.term_row, term_sizes, terms.row_count)
        if program.calls is not None:  # a function's value may happen to be 0 at the start
            largest[program.calls.row] = np.maximum(largest[program.calls.row], 1e-3)
        self.row_scales: Floats = np.where(self.log_rows | (largest == 0), 1.0, 1 / largest)
        self.objective_breadth = _breadth(term_sizes[terms.term_row == 0])
        self.row_scales[0] *= objective * (self.objective_breadth if self.log_rows[0] else 1.0)
        self._plain_units: Floats = self.row_scales[1:] / self.row_scales[0]

        slacks = np.arange(self.variable_count, self.size)
        linear: list[Entries] = [(self.slack_rows, slacks, np.ones(len(slacks)))]
        if program.logarithms is not None:
            row, column, coefficients = program.logarithms
            linear.append((row, column, coefficients * self.row_scales[row]))
        in_log_row = self.log_rows[terms.term_row] & counted
        linear.append(self._split_plain_rows(counted & ~in_log_row, lengths))
        self._sums: LogSums | None = None
        if self._any_log_rows:
            linear.append(self._split_log_rows(in_log_row))
        self.linear_row, self.linear_column, self.linear_slope = map(
            np.concatenate, zip(*linear, strict=True)
        )
        self._objective_linear = (self.linear_row == 0).nonzero()[0]
        self._objective_curved = int(self.plain.term_row.searchsorted(1))
        self._calls = program.calls
        self.called = self.slack_rows[:0] if program.calls is None else program.calls.column
        self._index_derivatives()

    def _split_plain_rows(self, chosen: Mask, lengths: Indices) -> Entries:
        """Keep the constants and the curved terms; return the linear entries."""
        terms = self._terms
        scaled = terms.coefficients * self.row_scales[terms.term_row]
        self.constants = terms.row_sums(scaled * (chosen & (lengths == 0)))
        alone = (chosen & (lengths == 1))[terms.entry_term]
        linear = alone & (terms.exponents == 1) & ~self._logarithmic[terms.entry_column]
        term = terms.entry_term[linear]
        curved = chosen & (lengths > 0)
        curved[term] = False
        self.plain = terms.select_terms(curved)
        self._plain_coefficients, self._plain_starts = scaled[curved], self.plain.term_starts()[:-1]
        self._multilinear = bool((self.plain.exponents == 1).all())
        return terms.term_row[term], terms.entry_column[linear], scaled[term]

    def _split_log_rows(self, chosen: Mask) -> Entries:
        """A side with one term is linear in w, and is returned. The others are kept as sums."""
        terms = self._terms
        side = 2 * terms.term_row + (terms.coefficients < 0)
        single = chosen & (np.bincount(side, chosen)[side] == 1)
        signs = np.copysign(self.row_scales[terms.term_row], terms.coefficients)
        self.constants += terms.row_sums(signs * np.log(np.abs(terms.coefficients)) * single)
        if (summed := chosen & ~single).any():
            self._sums = LogSums(terms.select_terms(summed), self.row_scales)
        if self.log_rows[0]:
            self._objective_sign = float(np.sign(terms.coefficients[terms.entry_term[0]]))
        linear = single[terms.entry_term]
        slopes = signs[terms.entry_term[linear]] * terms.exponents[linear]
        return terms.entry_row[linear], terms.entry_column[linear], slopes

    def _index_derivatives(self) -> None:
        """List the Jacobian's entries (curved ones first) and the Hessian's upper triangle."""
        plain, sums = self.plain, self._sums
        row, column = plain.entry_row, plain.entry_column
        self._entry_term, self._exponents = plain.entry_term, plain.exponents
        self.plain_entries = len(row)
        self.side_row = self.side_of_entry = row[:0]
        self.side_sign = self._exponents[:0]
        if sums is not None:
            row = np.concatenate((row, sums.terms.entry_row // 2))
            column = np.concatenate((column, sums.terms.entry_column))
            self._entry_term = np.concatenate(
                (self._entry_term, plain.term_count + sums.terms.entry_term)
            )
            self._exponents = np.concatenate((self._exponents, sums.terms.exponents))
            self.side_row, self.side_sign = sums.row, sums.sign
            self.side_of_entry = sums.side_of_term[sums.terms.entry_term]
        self.curved_entries, self._curved_column = len(row), column
        self.curved_inequalities = bool(marked(row, self.row_count)[self.slack_rows].any())
        self.jacobian_row = np.concatenate((row, self.linear_row))
        self.jacobian_column = np.concatenate((column, self.linear_column))
        self.jacobian = np.concatenate((np.zeros(len(row)), self.linear_slope))
        if self._calls is not None:
            self.jacobian_row = np.append(self.jacobian_row, self._calls.row)
            self.jacobian_column = np.append(self.jacobian_column, self.called)
            self.jacobian = np.append(self.jacobian, np.zeros(len(self.called)))
        self._curved_slopes = self.jacobian[: len(row)]

        self.hessian = TermHessians(self._entry_term, column, self._exponents, self._logarithmic)
        self.divisors: Floats | None = None

    def evaluate(self, w: Floats) -> Point:
        x = w[: self.variable_count] + NEARLY_ZERO
        if self._any_logarithmic:
            np.exp(x, out=x, where=self._logarithmic if self._any_linear else True)
        linear = self.linear_slope * w[self.linear_column]
        rows = self.constants + sum_by(self.linear_row, linear, self.row_count)
        weights: Floats = self._plain_coefficients
        if self.plain_entries:
            powers = x[self.plain.entry_column]
            if not self._multilinear:
                powers **= self.plain.exponents
            weights = weights * np.multiply.reduceat(powers, self._plain_starts)
            rows += np.bincount(self.plain.term_row, weights, self.row_count)
        if self._sums is not None:
            logs, shares = self._sums.evaluate(w)
            rows += np.bincount(self.side_row, logs, self.row_count)
            weights = np.concatenate((weights, shares)) if self.plain_entries else shares
        if self._calls is not None:
            rows[self._calls.row] += self._call(self._calls, "value", x)
        return Point(w, rows, weights, x)

    def _call(self, calls: Calls, part: str, x: Floats) -> Floats:
        values = x[calls.column]
        for kind in set(calls.kinds.tolist()):
            own = calls.kinds == kind
            values[own] = getattr(calls.operators[kind], part)(values[own])
        return values * self.row_scales[calls.row]

    def call_curvatures(self, weights: Floats) -> Floats:
        """The calls' part of the Hessian's diagonal, in the order of `called`."""
        return np.zeros(0) if self._calls is None else self._bends * weights[self._calls.row]

    def differentiate(self, point: Point) -> None:
        """Fill `jacobian` and `divisors` for this point."""
        np.multiply(self._exponents, point.weights[self._entry_term], out=self._curved_slopes)
        if self._any_linear:
            self.divisors = (
                np.where(self._logarithmic, 1.0, point.x) if self._any_logarithmic else point.x
            )
            self._curved_slopes /= self.divisors[self._curved_column]
        if self._calls is not None:
            in_logs = self._logarithmic[self.called]
            rates = np.where(in_logs, point.x[self.called], 1.0)
            slopes = self._call(self._calls, "slope", point.x) * rates
            self.jacobian[-len(slopes) :] = slopes
            self._bends = self._call(self._calls, "second", point.x) * rates**2 + slopes * in_logs

    def varying_objective(self, point: Point) -> float:
        """In the program's units, without `objective_constant`."""
        value = float(point.rows[0] / self.row_scales[0])
        if self.log_rows[0]:
            return self._objective_sign * math.exp(min(self._objective_sign * value, 700))
        return value

    def objective_terms(self, point: Point) -> Floats:
        """The scaled varying terms of an objective that is not under a logarithm."""
        own = self._objective_linear
        linear = self.linear_slope[own] * point.w[self.linear_column[own]]
        return np.concatenate((linear, point.weights[: self._objective_curved]))

    def multiplier_units(self, point: Point) -> Floats:
        """What turns the engine's multipliers into the program's. Where P = Q, d ln P is dP/P."""
        if not self._any_log_rows:
            return self._plain_units
        terms = self._terms
        sides = terms.row_sums(np.abs(terms.term_values(point.x))) / 2
        sides[0] = abs(self.varying_objective(point))
        scales = np.where(self.log_rows, self.row_scales / sides, self.row_scales)
        units: Floats = scales[1:] / scales[0]
        return units


def _log_rows(program: Program, logarithmic: Mask, counted: Mask) -> Mask:
    """Constraints with two sides, and an objective with one, in logarithmic variables alone."""
    terms = program.terms
    if not logarithmic.any():
        return np.zeros(terms.row_count, bool)
    has_plus = marked(terms.term_row[counted & (terms.coefficients > 0)], terms.row_count)
    has_minus = marked(terms.term_row[counted & (terms.coefficients < 0)], terms.row_count)
    chosen = has_plus & has_minus
    chosen[0] = has_plus[0] != has_minus[0]
    chosen[terms.entry_row[~logarithmic[terms.entry_column]]] = False
    if program.logarithms is not None:
        chosen[program.logarithms.row] = False
    if program.calls is not None:
        chosen[program.calls.row] = False
    return chosen


def _breadth(term_sizes: Floats) -> float:
    """How many of the largest term the terms amount to."""
    largest = term_sizes.max(initial=0.0)
    return float(term_sizes.sum() / largest) if largest > 0 else 1.0
