"""A function of one variable on an interval: its range, its inverse image and lines that bound it.

Everything here follows from a function's value, its slope, and the places where it turns or
changes curvature. Results are rounded outward. A `side` is +1 for a line below the function and
-1 for one above, and a line that does not exist has an infinite intercept.
"""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from math import inf, isnan, sqrt

from sgpsolve.bounds.shapes import CONCAVE, CONVEX, FALLING, RISING
from sgpsolve.core import tolerances

ROUNDING, TINY = tolerances.ROUNDING, tolerances.TINY
NOT_KNOWN = float("nan")
FURTHEST = 1e300
"""Stands for an infinite end during bisection."""
BISECTION_ACCURACY = 1e-4
"""The share of the remaining interval that bisection may leave untrimmed. It is well below the
gain that makes propagation go round again, and a second pass refines it further."""
MOST_BISECTIONS = 80
"""Enough to find the exponent of a crossing anywhere in the floats, and then all its digits."""
LINE_MARGIN = 10 * ROUNDING
"""Covers the relative error of a slope, which can lose a digit to cancellation."""
STEEPEST_LINE = 1e11
"""A steeper line than this would be lost in a linear program's rounding."""
END_SHARE = 0.15
"""A split leaves at least this share of an interval on each side, so that both parts shrink."""


class Curve:
    """Piece k runs from `edges[k]` to `edges[k + 1]`, and has the bits of `shapes[k]`.

    A kink or a pole is a piece of its own, so an interval that crosses it takes on its shape. No
    value is outside [least, most], and the rounding of one is relative to |value| + noise. Call
    with NumPy's warnings off.
    """

    def __init__(
        self,
        edges: Sequence[float],
        shapes: Sequence[int],
        least: float = -inf,
        most: float = inf,
        noise: float = 0.0,
    ) -> None:
        self.edges, self.shapes = array("d", edges), array("i", shapes)
        self.piece_count = len(shapes)
        self.least, self.most, self.noise = least, most, noise

    def value(self, s: float) -> float:
        raise NotImplementedError

    def slope(self, s: float) -> float:
        raise NotImplementedError

    def inverse(self, w: float, sign: float) -> float:
        """Guess where the function is w, on the side of 0 that has this sign if it matters."""
        return NOT_KNOWN

    def enclose(self, s: float) -> tuple[float, float]:
        """Bound the value at s, by `least` and `most` where it cannot be computed."""
        value = self.value(s)
        if isnan(value):
            return self.least, self.most
        if abs(value) == inf:
            return min(value, FURTHEST), max(value, -FURTHEST)
        # Functions vanish exactly at 0 or 1. Anywhere else, a 0 may be an underflow.
        error = ROUNDING * (abs(value) + self.noise) + (0.0 if s == 0 or s == 1 else TINY)
        return max(value - error, self.least), min(value + error, self.most)

    def shape(self, low: float, high: float) -> int:
        """Return the bits that hold throughout the part of the interval that is in the domain."""
        first, last = self.spanned(low, high)
        bits = self.shapes[first]
        while bits and first < last:
            first += 1
            bits &= self.shapes[first]
        return bits

    def direction(self, low: float, high: float) -> int:
        """Return +1 if it rises throughout the interval, -1 if it falls, and otherwise 0."""
        bits = self.shape(low, high)
        return 1 if bits & RISING else -1 if bits & FALLING else 0

    def curvature(self, low: float, high: float) -> int:
        """Return +1 if it is convex throughout the interval, -1 if concave, and otherwise 0."""
        bits = self.shape(low, high)
        return 1 if bits & CONVEX else -1 if bits & CONCAVE else 0

    def image(self, low: float, high: float) -> tuple[float, float]:
        low, high = max(low, self.edges[0]), min(high, self.edges[self.piece_count])
        least, most = inf, -inf
        if low > high:
            return least, most
        first, last = self.spanned(low, high)
        for k in range(first, last + 1):
            start, end = max(low, self.edges[k]), min(high, self.edges[k + 1])
            a, b = self._piece_image(k, start, end)
            least, most = min(least, a), max(most, b)
            if least <= self.least and most >= self.most:
                break
        return least, most

    def preimage(self, low: float, high: float, least: float, most: float) -> tuple[float, float]:
        """Return an interval that holds every s in [low, high] with a value in [least, most]."""
        low, high = max(low, self.edges[0]), min(high, self.edges[self.piece_count])
        if low > high or max(least, self.least) > min(most, self.most):
            return inf, -inf
        low = self._first_within(low, high, least, most, 1)
        if low > high:
            return inf, -inf
        return low, self._first_within(low, high, least, most, -1)

    def line(self, low: float, high: float, at: float, side: int) -> tuple[float, float]:
        """Return the slope and intercept of an estimator on the interval, tightest at `at`."""
        low, high = max(low, self.edges[0]), min(high, self.edges[self.piece_count])
        at, curvature = min(max(at, low), high), self.curvature(low, high)
        if curvature == side:
            return self.tangent(at, side)
        return self.secant(low, high, side) if curvature else self.envelope(low, high, at, side)

    def tangent(self, at: float, side: int) -> tuple[float, float]:
        slope = self.slope(at)
        intercept = self.intercept(at, slope, side)
        return (slope if abs(intercept) < inf else 0.0), intercept

    def secant(self, low: float, high: float, side: int) -> tuple[float, float]:
        """Return a line that is on the right side at both ends, however its slope is rounded."""
        slope = (self.value(high) - self.value(low)) / (high - low) if high > low else 0.0
        a, b = self.intercept(low, slope, side), self.intercept(high, slope, side)
        intercept = side * min(side * a, side * b)
        return (slope if abs(intercept) < inf else 0.0), intercept

    def envelope(self, low: float, high: float, at: float, side: int) -> tuple[float, float]:
        """Return an estimator on an interval where the curvature changes, if one is known."""
        return 0.0, -side * inf

    def split(self, low: float, high: float, at: float) -> float:
        """Choose where to split the interval, given a relaxation's point."""
        return split_interval(low, high, at)

    def intercept(self, at: float, slope: float, side: int) -> float:
        """Return that of the line with this slope that just clears the function at a point."""
        value = self.value(at)
        size = abs(value) + abs(slope * at) + self.noise * (1 + abs(at))
        if not (abs(slope) < STEEPEST_LINE and size < inf):
            return -side * inf
        return value - slope * at - side * (LINE_MARGIN * size + TINY)

    def spanned(self, low: float, high: float) -> tuple[int, int]:
        """Return the first and the last piece that the interval enters."""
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
        if self.shapes[k] & RISING:
            return self.enclose(start)[0], self.enclose(end)[1]
        if self.shapes[k] & FALLING:
            return self.enclose(end)[0], self.enclose(start)[1]
        if self.edges[k] == self.edges[k + 1]:
            return inf, -inf
        return self.least, self.most

    def _first_within(self, low: float, high: float, least: float, most: float, way: int) -> float:
        """Go up from `low` (way 1) or down from `high` (way -1), for as long as every value is
        certainly outside [least, most]."""
        first, last = self.spanned(low, high)
        for step in range(last - first + 1):
            k = first + step if way > 0 else last - step
            start, end = max(low, self.edges[k]), min(high, self.edges[k + 1])
            a, b = self._piece_image(k, start, end)
            if max(a, least) > min(b, most):
                continue
            if way < 0:
                start, end = end, start
            rising = way if self.shapes[k] & RISING else -way if self.shapes[k] & FALLING else 0
            if rising > 0 and a < least:
                return self._crossing(start, end, least, 1.0)
            if rising < 0 and b > most:
                return self._crossing(start, end, most, -1.0)
            return start
        return way * inf

    def _crossing(self, outside: float, end: float, level: float, side: float) -> float:
        """Go from `outside` toward `end`, to the last point found that is short of the level."""
        margin = 4 * (ROUNDING * (abs(level) + self.noise) + TINY)
        guess = self.inverse(level - side * margin, 1.0 if min(outside, end) >= 0 else -1.0)
        guess += LINE_MARGIN * abs(guess) * (1.0 if outside > end else -1.0)
        if guess <= outside < end or end < outside <= guess:
            return outside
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


def split_interval(low: float, high: float, at: float) -> float:
    """Choose a point near `at`, drawn toward the middle of the interval."""
    if low == -inf or high == inf:
        if low < 0 < high:
            return 0.0
        end = low if high == inf else -high
        point = max(2 * abs(at), 10 * end, 1.0) if abs(at) < 1e3 * (1 + end) else 10 * (1 + end)
        return point if high == inf else -point
    margin = END_SHARE * (high - low)
    return min(max(0.75 * at + 0.125 * (low + high), low + margin), high - margin)


def _between(a: float, b: float) -> float:
    """Return the midpoint, taken in the exponent where the ends differ by orders of magnitude."""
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
