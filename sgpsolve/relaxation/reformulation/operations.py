"""Powers, products, extremes and sums of exponentials, written in a graph's columns."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache, reduce

from sgpsolve.bounds.curve import Curve
from sgpsolve.bounds.elementary import Entropy, Exp, Log, Power, Softplus
from sgpsolve.relaxation.reformulation.builder import (
    CONSTANT,
    Affine,
    Builder,
    combine,
    constant_of,
    difference,
)

EXP, LOG, SOFTPLUS, ENTROPY = Exp(), Log(), Softplus(), Entropy()


@cache
def power_curve(exponent: float, parity: int = 0) -> Curve:
    return Power(exponent, parity)


SQUARE, ABSOLUTE = power_curve(2.0, 1), power_curve(1.0, 1)


class Operations(Builder):
    def __init__(self) -> None:
        super().__init__()
        self.square_roots: dict[int, int] = {}
        """For the column of each square, the column that is squared."""
        self.reciprocals: dict[int, int] = {}
        """Those that are known without a curve, as a table's are."""

    def exp(self, expression: Affine) -> Affine:
        if (number := constant_of(expression)) is not None and number < 700:
            return {CONSTANT: math.exp(number)}
        return {self.apply(EXP, self.as_column(expression)): 1.0}

    def log(self, expression: Affine) -> Affine:
        if (number := constant_of(expression)) is not None and number > 0:
            return {CONSTANT: math.log(number)}
        scale, column = self.as_multiple(expression)
        if scale < 0:
            scale, column = 1.0, self.as_column(expression)
        self.restrict(column, 0.0, math.inf)
        self.nonzero.add(column)
        return combine([(1.0, {self.apply(LOG, column): 1.0, CONSTANT: math.log(scale)})])

    def absolute(self, expression: Affine) -> Affine:
        low, high = self.range(expression)
        if low >= 0 or high <= 0:
            return combine([(1.0 if low >= 0 else -1.0, expression)])
        scale, column = self.as_multiple(expression)
        return {self.apply(ABSOLUTE, column): abs(scale)}

    def power(self, column: int, exponent: float) -> int:
        if exponent == 1 or (exponent > 0 and self.is_binary(column)):
            return column
        if exponent == -1 and column in self.reciprocals:
            return self.reciprocals[column]
        if exponent == 2:
            square = self.products[column, column] = self.apply(SQUARE, column)
            self.square_roots[square] = column
            if self.is_whole({column: 1.0}):
                self.steps[square] = 1.0
            return square
        if not exponent.is_integer():
            self.restrict(column, 0.0, math.inf)
        if exponent < 0:
            self.nonzero.add(column)
        parity = 0 if self.lower[column] >= 0 else -1 if exponent % 2 else 1
        return self.apply(power_curve(exponent, parity), column)

    def times(self, a: int, b: int) -> int:
        return self.power(a, 2.0) if a == b else self.multiply(a, b)

    def product(self, factors: dict[int, float]) -> Affine:
        """Multiply powers of columns, keeping the product convex or concave where it is."""
        if not factors:
            return {CONSTANT: 1.0}
        above = {j: a for j, a in factors.items() if a > 0}
        below = {j: -a for j, a in factors.items() if a < 0}
        if len(factors) > 1 and all(self.lower[j] > 0 for j in factors):
            has_roots = len(factors) > 2 and any(a % 1 for a in factors.values())
            if has_roots or not above:
                return self.exp(combine((a, self.log({j: 1.0})) for j, a in factors.items()))
        if not below or len(factors) == 1:
            column = self._monomial(factors)
        elif not above:
            column = self.power(self._monomial(below), -1.0)
        else:
            column = self._divide(self._monomial(above), below)
        if len(factors) == 2 and sum(factors.values()) == 1:
            a, b = sorted(factors, key=lambda j: -factors[j])
            if self.lower[b] >= 0 and (self.lower[a] >= 0 or factors[a] == 2):
                curve = SQUARE if factors[a] == 2 else power_curve(factors[a])
                self.note_perspective(column, a, b, curve)
        return {column: 1.0}

    def _monomial(self, factors: dict[int, float]) -> int:
        return reduce(self.times, [self.power(j, factors[j]) for j in sorted(factors)])

    def _divide(self, top: int, factors: dict[int, float]) -> int:
        """w = a·(1/b) keeps the convexity of 1/b, and a = w·b adds McCormick rows of its own."""
        bottom = self._monomial(factors)
        if len(factors) == 1:
            reciprocal = self._monomial({j: -a for j, a in factors.items()})
        else:
            reciprocal = self.power(bottom, -1.0)
        quotient = self.times(top, reciprocal)
        if self.lower[bottom] >= 0 and top != bottom:
            self.note_quotient(quotient, top, bottom)
        return quotient

    def is_sum_of_squares(self, expression: Affine) -> bool:
        return len(expression) > 1 and all(
            a > 0 and (j == CONSTANT or j in self.square_roots) for j, a in expression.items()
        )

    def norm(self, squares: Affine) -> int:
        """Return the root u of a sum of squares, written with perspectives as u = Σ c·s²/u."""
        known = len(self.lower)
        root = self.power(self.as_column(squares), 0.5)
        if root >= known:
            shares: Affine = {}
            for j, weight in squares.items():
                base = self.column(1.0, 1.0) if j == CONSTANT else self.square_roots[j]
                shares[self.perspective(base, root, SQUARE)] = weight
            self.define(root, shares)
        return root

    def largest(self, parts: Sequence[Affine]) -> Affine:
        """Return the maximum, by max(a, b) = (a + b + |a - b|)/2."""
        if len(parts) == 1:
            return parts[0]
        a, b = self.largest(parts[: len(parts) // 2]), self.largest(parts[len(parts) // 2 :])
        low, high = self.range(difference(a, b))
        if low >= 0 or high <= 0:
            return a if low >= 0 else b
        peak = self.as_column(combine([(0.5, a), (0.5, b), (0.5, self.absolute(difference(a, b)))]))
        ranges = self.range(a), self.range(b)
        self.restrict(peak, max(low for low, _ in ranges), max(high for _, high in ranges))
        for part in (a, b):
            self.imply(difference({peak: 1.0}, part), 0.0, math.inf)
        return {peak: 1.0}

    def log_sum_exp(self, parts: Sequence[Affine]) -> Affine:
        """Return ln Σ exp, two halves at a time, by ln(e^u + e^v) = v + softplus(u - v)."""
        if len(parts) == 1:
            return parts[0]
        u, v = (
            self.log_sum_exp(parts[: len(parts) // 2]),
            self.log_sum_exp(parts[len(parts) // 2 :]),
        )
        gap = difference(u, v)
        if (number := constant_of(gap)) is not None:
            return combine([(1.0, v), (1.0, {CONSTANT: SOFTPLUS.value(number)})])
        # Bounds reach v only weakly, since it appears twice, so v is the one that needs them less.
        widths = [high - low for low, high in (self.range(u), self.range(v))]
        if (widths[0], gap[max(gap)]) < (widths[1], 0):
            v, gap = u, difference(v, u)
        return combine([(1.0, v), (1.0, {self.apply(SOFTPLUS, self.as_column(gap)): 1.0})])
