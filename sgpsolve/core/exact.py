"""A model's exact functions: intermediates evaluated in order, and the chain rule back."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, largest_by, marked
from sgpsolve.core.model import Intermediates
from sgpsolve.core.operators import EXP, LOG, Form
from sgpsolve.core.terms import TermMatrix
from sgpsolve.core.tolerances import CANCELLATION


class ExactFunctions:
    """Call with NumPy's warnings off: a value outside its function's domain comes out as NaN."""

    def __init__(self, intermediates: Intermediates, variable_count: int) -> None:
        self.arguments = intermediates.arguments
        self.variable_count = variable_count
        self.intermediates = intermediates
        self.is_exp, self.is_log = intermediates.using(EXP), intermediates.using(LOG)
        depths = self.arguments.depths(variable_count)
        self._levels = [
            (np.flatnonzero(depths == depth), self.arguments.select_rows(depths == depth))
            for depth in range(depths.max(initial=-1) + 1)
        ]

    def extend(self, x: Floats) -> Floats:
        """The variables followed by the intermediates."""
        point = np.concatenate([x, np.ones(self.arguments.row_count)])
        for members, arguments in self._levels:
            terms = exact_terms(arguments, point)
            values = arguments.row_sums(terms)
            # A sum of squares, once multiplied out, can round to just below zero.
            rounding = CANCELLATION * arguments.row_sums(np.abs(terms))
            values[(values < 0) & (values > -rounding)] = 0.0
            kinds = self.intermediates.kinds[members]
            for kind in set(kinds.tolist()):
                operator, own = self.intermediates.operators[kind], kinds == kind
                if operator.form in (Form.LARGEST, Form.SMALLEST):
                    sign = 1.0 if operator.form is Form.LARGEST else -1.0
                    peaks = largest_by(arguments.term_row, sign * terms, len(members), -np.inf)
                    values[own] = sign * peaks[own]
                values[own] = operator.value(values[own])
            point[self.variable_count + members] = values
        return point

    def argument_weights(self, point: Floats, gradient: Floats) -> Floats:
        """Reverse mode: the derivative by each argument, given `gradient` by every column."""
        gradient, weights = gradient.copy(), np.zeros(self.arguments.row_count)
        outer = self.arguments.values(point)
        for kind, operator in enumerate(self.intermediates.operators):
            own = self.intermediates.kinds == kind
            outer[own] = operator.slope(outer[own])
        for members, arguments in reversed(self._levels):
            weights[members] = gradient[self.variable_count + members] * outer[members]
            gradient += arguments.gradient(point, weights[members])
        return weights

    def pull_back(self, point: Floats, gradient: Floats) -> Floats:
        """A gradient by every column, as a gradient by the variables alone."""
        through = self.arguments.gradient(point, self.argument_weights(point, gradient))
        return (gradient + through)[: self.variable_count]

    def under_root(self, terms: TermMatrix) -> Mask:
        """The intermediates that these rows, or other intermediates, take a fractional power of."""
        return self._raised(terms, lambda exponents: exponents % 1 != 0)

    def dividing(self, terms: TermMatrix) -> Mask:
        return self._raised(terms, lambda exponents: exponents < 0)

    def _raised(self, terms: TermMatrix, chosen: Callable[[Floats], Mask]) -> Mask:
        columns = [part.entry_column[chosen(part.exponents)] for part in (terms, self.arguments)]
        return marked(np.concatenate(columns), terms.column_count)[self.variable_count :]

    def needed_by(self, terms: TermMatrix) -> Mask:
        """The intermediates that these rows use, directly or through others."""
        used = np.zeros(terms.column_count, bool)
        used[terms.entry_column] = True
        for members, arguments in reversed(self._levels):
            live = used[self.variable_count + members][arguments.term_row][arguments.entry_term]
            used[arguments.entry_column[live]] = True
        return used[self.variable_count :]


def outside_domain(terms: TermMatrix, point: Floats) -> Mask:
    """The entries that divide by zero or take a fractional power of a negative number."""
    at = point[terms.entry_column]
    divides_by_zero: Mask = (at == 0) & (terms.exponents < 0)
    outside: Mask = divides_by_zero | (at < 0) & (terms.exponents % 1 != 0) | np.isnan(at)
    return outside


def exact_terms(terms: TermMatrix, point: Floats) -> Floats:
    """Term values, with NaN for each term that is undefined at this point."""
    values = terms.term_values(point)
    values[terms.entry_term[outside_domain(terms, point)]] = np.nan
    return values
