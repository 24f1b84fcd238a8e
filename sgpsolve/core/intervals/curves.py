"""Images and inverse images of intervals under a piecewise monotone function of one variable."""

from __future__ import annotations

from array import array
from math import inf, isnan, sqrt
from typing import Any

import numpy as np

from sgpsolve.core import tolerances
from sgpsolve.core.intervals import arithmetic
from sgpsolve.core.intervals.pieces import pieces_of
from sgpsolve.core.operators import Operator

ROUNDING, TINY = tolerances.ROUNDING, tolerances.TINY
NOT_KNOWN = float("nan")
FURTHEST = 1e300
"""Stands for an infinite end during bisection."""
BISECTION_ACCURACY = 1e-4
"""The share of the remaining interval that bisection may leave untrimmed. It is well below the
gain that makes propagation go round again, and a second pass refines it further."""
MOST_BISECTIONS = 80
"""Enough to find the exponent of a crossing anywhere in the floats, and then all its digits."""
BINOMIAL_ERROR = 1e-12
"""The rounding of p - q changes x^(p - q) by up to 710 ulps."""


class Curve:
    """Between neighbouring `edges` the function rises (direction 1), falls (-1) or is unknown (0).

    Call with NumPy's warnings off.
    """

    def __init__(self, edges: list[float], directions: list[int], least: float, most: float):
        self.edges, self.directions = array("d", edges), array("d", directions)
        self.piece_count, self.least, self.most = len(directions), least, most

    def enclose(self, s: float) -> tuple[float, float]:
        """Bounds on the value at s: `least` and `most` where it cannot be computed."""
        raise NotImplementedError

    def guess_inverse(self, value: float) -> float:
        return NOT_KNOWN

    def image(self, low: float, high: float) -> tuple[float, float]:
        low, high = max(low, self.edges[0]), min(high, self.edges[self.piece_count])
        least, most = inf, -inf
        if low > high:
            return least, most
        first, last = self._spanned(low, high)
        for k in range(first, last + 1):
            start, end = max(low, self.edges[k]), min(high, self.edges[k + 1])
            a, b = self._piece_image(k, start, end)
            least, most = min(least, a), max(most, b)
            if least <= self.least and most >= self.most:
                break
        return least, most

    def preimage(self, low: float, high: float, least: float, most: float) -> tuple[float, float]:
        """An interval that holds every s in [low, high] with a value in [least, most]."""
        low, high = max(low, self.edges[0]), min(high, self.edges[self.piece_count])
        if low > high or max(least, self.least) > min(most, self.most):
            return inf, -inf
        low = self._first_within(low, high, least, most, 1)
        if low > high:
            return inf, -inf
        return low, self._first_within(low, high, least, most, -1)

    def _spanned(self, low: float, high: float) -> tuple[int, int]:
        first, last = self._piece_at(low), self._piece_at(high)
        while last > first and self.edges[last] == high:
            last -= 1
        return first, last

    def _piece_at(self, s: float) -> int:
        first, last = 0, self.piece_count - 1
        while first < last:
            middle = (first + last + 1) // 2
            if self.edges[middle] <= s:
                first = middle
            else:
                last = middle - 1
        return first

    def _piece_image(self, k: int, start: float, end: float) -> tuple[float, float]:
        if self.directions[k] > 0:
            return self.enclose(start)[0], self.enclose(end)[1]
        if self.directions[k] < 0:
            return self.enclose(end)[0], self.enclose(start)[1]
        if self.edges[k] == self.edges[k + 1]:
            return inf, -inf
        return self.least, self.most

    def _first_within(self, low: float, high: float, least: float, most: float, way: int) -> float:
        """How far one can go up from `low` (way 1) or down from `high` (way -1), with every
        value on the way certainly outside [least, most]."""
        first, last = self._spanned(low, high)
        for step in range(last - first + 1):
            k = first + step if way > 0 else last - step
            start, end = max(low, self.edges[k]), min(high, self.edges[k + 1])
            a, b = self._piece_image(k, start, end)
            if max(a, least) > min(b, most):
                continue
            if way < 0:
                start, end = end, start
            rising = way * self.directions[k]
            if rising > 0 and a < least:
                return self._crossing(start, end, least, 1.0)
            if rising < 0 and b > most:
                return self._crossing(start, end, most, -1.0)
            return start
        return way * inf

    def _crossing(self, outside: float, end: float, level: float, side: float) -> float:
        """The last point found, from `outside` to `end`, that is still short of the level."""
        guess = self.guess_inverse(level - side * 4 * ROUNDING * abs(level))
        if min(outside, end) <= guess <= max(outside, end) and self._is_short(guess, level, side):
            return guess
        inside = end
        for _ in range(MOST_BISECTIONS):
            middle = _between(outside, inside)
            if self._is_short(middle, level, side):
                outside = middle
            else:
                inside = middle
            if abs(inside - outside) < BISECTION_ACCURACY * min(abs(end - outside), abs(outside)):
                break
        return outside

    def _is_short(self, s: float, level: float, side: float) -> bool:
        low, high = self.enclose(s)
        return high < level if side > 0 else low > level


def _between(a: float, b: float) -> float:
    """The midpoint, taken in the exponent where the ends differ by orders of magnitude."""
    if min(a, b) < 0 < max(a, b):
        return 0.0
    near, far = min(abs(a), abs(b), FURTHEST), min(max(abs(a), abs(b)), FURTHEST)
    if far <= 4 * near:
        middle = (near + far) / 2
    elif near == 0:
        middle = min(far / 4, 1.0, far * far)
    else:
        middle = sqrt(near) * sqrt(far)
    return min(max(middle if a + b > 0 else -middle, min(a, b)), max(a, b))


class OperatorCurve(Curve):
    """A row of the operator table."""

    def __init__(self, operator: Operator) -> None:
        pieces = pieces_of(operator)
        rising, falling = pieces.shapes.rising, pieces.shapes.falling
        directions = rising.astype(int) - (falling & ~rising)
        super().__init__(pieces.edges.tolist(), directions.tolist(), operator.least, operator.most)
        self.value: Any = operator.value
        self.inverse: Any = operator.inverse
        self.noise, self.keeps_sign = operator.noise, operator.keeps_sign
        self.table = dict(enumerate(operator.table, 1))

    def enclose(self, s: float) -> tuple[float, float]:
        if self.table and s in self.table:
            return self.table[int(s)], self.table[int(s)]
        value = float(self.value(np.float64(s)))
        if isnan(value):
            return self.least, self.most
        if abs(value) == inf:
            low, high = min(value, FURTHEST), max(value, -FURTHEST)
        else:
            # Functions vanish exactly at 0 or 1. Anywhere else, a 0 may be an underflow.
            error = ROUNDING * (abs(value) + self.noise) + (0.0 if s == 0 or s == 1 else TINY)
            low, high = value - error, value + error
        if self.keeps_sign:
            low, high = max(low, 0.0) if s >= 0 else low, min(high, 0.0) if s <= 0 else high
        return max(low, self.least), min(high, self.most)

    def guess_inverse(self, value: float) -> float:
        return float(self.inverse(value)) if self.inverse else NOT_KNOWN


class Binomial(Curve):
    """a·x^p + b·x^q, with p > q, whose range is less than the sum of its terms' ranges.

    Each term may be off by the relative `tolerance`.
    """

    def __init__(self, a: float, p: float, b: float, q: float, tolerance: float) -> None:
        self.a, self.p, self.b, self.q = a, p, b, q
        self.error = max(tolerance, BINOMIAL_ERROR)
        edges, directions = _half_line(a, p, b, q)
        if p % 1 == 0 and q % 1 == 0:
            mirrored, backwards = _half_line(_signed(a, p, -1.0), p, _signed(b, q, -1.0), q)
            edges = [-edge for edge in reversed(mirrored[1:])] + edges
            directions = [-direction for direction in reversed(backwards)] + directions
        super().__init__(edges, directions, -inf, inf)

    def enclose(self, s: float) -> tuple[float, float]:
        """As x^r·(a·x^(p - r) + b·x^(q - r)), with r the power that dominates at x."""
        if s == 0 and self.q > 0:
            return 0.0, 0.0
        if s == 0:
            return self.least, self.most
        size, a, b = abs(s), _signed(self.a, self.p, s), _signed(self.b, self.q, s)
        if size >= 1:
            b *= arithmetic.raised(size, self.q - self.p)
        else:
            a *= arithmetic.raised(size, self.p - self.q)
        low, high = arithmetic.power(size, size, self.p if size >= 1 else self.q)
        error = self.error * (abs(a) + abs(b))
        return arithmetic.product(a + b - error, a + b + error, low, high)


def _signed(coefficient: float, exponent: float, s: float) -> float:
    """The c' with c·s^exponent = c'·|s|^exponent."""
    return -coefficient if s < 0 and exponent % 2 != 0 else coefficient


def _half_line(a: float, p: float, b: float, q: float) -> tuple[list[float], list[int]]:
    """The edges and directions of a·x^p + b·x^q for x >= 0, where p > q."""
    near, far = 1 if b * q > 0 else -1, 1 if a * p > 0 else -1
    if near == far:
        return [0.0, inf], [far]
    stationary = arithmetic.raised(abs(b * q / (a * p)), 1 / (p - q))
    if not TINY < stationary < FURTHEST:
        return [0.0, inf], [0]
    return [0.0, stationary, inf], [near, far]
