"""Products of powers of the unknowns, and the auxiliary variables that sums of them define."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices, Mask
from sgpsolve.algebra.elementwise import add_at, each, exp, fill, log, multiply_at, power, where

NEARLY_ZERO = 1e-100
"""Added to x, so that a derivative can be taken as term/x even where x is zero."""


class Products:
    """Term t is its coefficient, times exp(Σ a·w) over its logarithmic variables, times Π w^a
    over the others. The arguments list each factor's term, column, exponent and kind.
    """

    def __init__(self, term: Indices, column: Indices, exponent: Floats, in_logs: Mask) -> None:
        logs_first = (~np.asarray(in_logs)).argsort(kind="stable")
        self._term, self._column = term[logs_first], column[logs_first]
        self._exponent = exponent[logs_first]
        self._log_factors = int(np.count_nonzero(in_logs))

    def evaluate(self, w: Floats, coefficients: Floats, values: Floats, count: int) -> None:
        """Write the first `count` terms' values, and for any later term its Σ a·w alone."""
        fill(values, 0.0)
        if self._log_factors:
            for k in each(self._log_factors):
                add_at(values, self._term[k], self._exponent[k] * w[self._column[k]])
            for t in each(count):
                values[t] = coefficients[t] * exp(values[t])
        else:
            for t in each(count):
                values[t] = coefficients[t]
        for k in each(self._log_factors, len(self._term)):
            factor = power(w[self._column[k]] + NEARLY_ZERO, self._exponent[k])
            multiply_at(values, self._term[k], factor)


class Level:
    """Auxiliary variables that depend only on earlier levels.

    Member k is the sum of its terms, plus `log_weight[k] * w[log_source[k]]`, plus its call if it
    has one. For an exponential, that is the member's logarithm.
    """

    def __init__(
        self,
        products: Products,
        terms: tuple[Indices, Floats],
        members: tuple[Indices, Mask],
        logarithms: tuple[Indices, Floats],
        add_calls: Callable[[Floats, Floats], None] | None,
    ) -> None:
        self._products, self._add_calls = products, add_calls
        self._member_of_term, self._coefficients = terms
        self._column, self._takes_log = members
        self._log_source, self._log_weight = logarithms
        self._terms, self._sums = np.empty(len(terms[0])), np.empty(len(members[0]))

    def complete(self, w: Floats) -> None:
        count = len(self._terms)
        self._products.evaluate(w, self._coefficients, self._terms, count)
        for k in each(len(self._sums)):
            self._sums[k] = self._log_weight[k] * w[self._log_source[k]]
        for t in each(count):
            add_at(self._sums, self._member_of_term[t], self._terms[t])
        if self._add_calls is not None:
            self._add_calls(np.asarray(w), np.asarray(self._sums))
        for k in each(len(self._sums)):
            w[self._column[k]] = where(self._takes_log[k], log(self._sums[k]), self._sums[k])
