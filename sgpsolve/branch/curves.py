"""The functions of one variable that every reformulation is built from. Compiled.

A `side` is +1 for a line below the function and -1 for one above. A line that does not exist
has an infinite intercept. Other functions come from the operator table, through table_curve.py.
"""

from __future__ import annotations

from math import exp, expm1, inf, log, log1p, pow
from typing import Any

from sgpsolve.branch.outward import down, exponential, logarithm, power, up

STEEPEST_LINE = 1e11
"""A steeper line than this would be lost in the linear program's rounding."""

END_SHARE = 0.15
"""A split leaves at least this share of an interval on each side, so that both parts shrink."""

BEND = 3.0
"""ln(1 + e^d) is within 0.05 of a straight line once d is this far from 0."""


def split_interval(low: float, high: float, at: float) -> float:
    """Near the relaxation's point, drawn toward the middle."""
    if low == -inf or high == inf:
        if low < 0 < high:
            return 0.0
        end = low if high == inf else -high
        point = max(2 * abs(at), 10 * end, 1.0) if abs(at) < 1e3 * (1 + end) else 10 * (1 + end)
        return point if high == inf else -point
    margin = END_SHARE * (high - low)
    return min(max(0.75 * at + 0.125 * (low + high), low + margin), high - margin)


class Curve:
    """The methods here serve a function that is monotone, and either convex or concave."""

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), ()

    def value(self, s: float) -> float:
        raise NotImplementedError

    def slope(self, s: float) -> float:
        raise NotImplementedError

    def inverse(self, w: float) -> float:
        """Beyond the function's range, the end of the domain on that side."""
        raise NotImplementedError

    def direction(self, low: float, high: float) -> int:
        """+1 if it rises throughout the interval, -1 if it falls, and otherwise 0."""
        return 1

    def curvature(self, low: float, high: float) -> int:
        """+1 if it is convex throughout the interval, -1 if concave, and otherwise 0."""
        return 1

    def image(self, low: float, high: float) -> tuple[float, float]:
        a, b = self.value(low), self.value(high)
        return down(min(a, b)), up(max(a, b))

    def preimage(self, low: float, high: float, least: float, most: float) -> tuple[float, float]:
        """An interval around the points of [low, high] whose values are in [least, most]."""
        a, b = self.inverse(down(least)), self.inverse(up(most))
        return down(min(a, b)), up(max(a, b))

    def line(self, low: float, high: float, at: float, side: int) -> tuple[float, float]:
        """The slope and intercept of an estimator on the interval that is tightest at `at`."""
        if self.curvature(low, high) == side:
            return self.tangent(at, side)
        return self.secant(low, high, side)

    def split(self, low: float, high: float, at: float) -> float:
        return split_interval(low, high, at)

    def tangent(self, at: float, side: int) -> tuple[float, float]:
        return self.through(at, self.slope(at), side)

    def secant(self, low: float, high: float, side: int) -> tuple[float, float]:
        """Whatever rounding does to the slope, the line is on the right side at both ends."""
        slope = (self.value(high) - self.value(low)) / (high - low) if high > low else 0.0
        a, b = self.through(low, slope, side)[1], self.through(high, slope, side)[1]
        return (slope if abs(slope) < STEEPEST_LINE else 0.0), side * min(side * a, side * b)

    def through(self, at: float, slope: float, side: int) -> tuple[float, float]:
        value = self.value(at)
        size = abs(value) + abs(slope * at)
        if not (abs(slope) < STEEPEST_LINE and size < inf):
            return 0.0, -side * inf
        return slope, value - slope * at - side * (up(size) - size)


class Exp(Curve):
    def value(self, s: float) -> float:
        return exponential(s)

    def slope(self, s: float) -> float:
        return exponential(s)

    def inverse(self, w: float) -> float:
        return logarithm(w)

    def preimage(self, low: float, high: float, least: float, most: float) -> tuple[float, float]:
        """An upper end of 0 may have come from underflow."""
        return (
            down(logarithm(down(least))),
            up(logarithm(max(up(most), 1e-300))),
        )


class Log(Curve):
    def value(self, s: float) -> float:
        return logarithm(s)

    def slope(self, s: float) -> float:
        return 1 / s if s > 0 else inf

    def inverse(self, w: float) -> float:
        return exponential(w)

    def curvature(self, low: float, high: float) -> int:
        return -1


class Softplus(Curve):
    """ln(1 + e^d), by which ln(e^u + e^v) = v + softplus(u - v)."""

    def value(self, s: float) -> float:
        return max(s, 0.0) + log1p(exp(-abs(s)))

    def slope(self, s: float) -> float:
        return 1 / (1 + exponential(-s))

    def inverse(self, w: float) -> float:
        return w + log(-expm1(-w)) if w > 0 else -inf

    def preimage(self, low: float, high: float, least: float, most: float) -> tuple[float, float]:
        a, b = self.inverse(down(least)), self.inverse(max(up(most), 1e-300))
        return down(a), up(b)

    def split(self, low: float, high: float, at: float) -> float:
        """Where the function bends, however wide the interval is."""
        return split_interval(max(low, min(high, 0.0) - BEND), min(high, max(low, 0.0) + BEND), at)


class Entropy(Curve):
    """s·ln s, which is least at 1/e."""

    def value(self, s: float) -> float:
        return s * log(s) if s > 0 else 0.0

    def slope(self, s: float) -> float:
        return 1 + log(s) if s > 0 else -inf

    def inverse(self, w: float) -> float:
        return abs(w) / 10  # only a place to try a tangent; `preimage` does not use it

    def direction(self, low: float, high: float) -> int:
        return 1 if self.slope(low) > 0 else -1 if self.slope(high) < 0 else 0

    def image(self, low: float, high: float) -> tuple[float, float]:
        least = self.value(min(max(exp(-1.0), low), high))
        return down(least), up(max(self.value(low), self.value(high)))

    def preimage(self, low: float, high: float, least: float, most: float) -> tuple[float, float]:
        return 0.0, up(1 + max(most, 0.0))  # since s·ln s >= s - 1


class Power(Curve):
    """s^p for s >= 0."""

    def __init__(self, exponent: float) -> None:
        self.exponent = exponent

    def __reduce__(self) -> tuple[Any, ...]:
        return Power, (self.exponent,)

    def value(self, s: float) -> float:
        return power(max(s, 0.0), self.exponent)

    def slope(self, s: float) -> float:
        return self.exponent * power(max(s, 0.0), self.exponent - 1)

    def inverse(self, w: float) -> float:
        return power(max(w, 0.0), 1 / self.exponent)

    def direction(self, low: float, high: float) -> int:
        return 1 if self.exponent > 0 else -1

    def curvature(self, low: float, high: float) -> int:
        return -1 if 0 < self.exponent < 1 else 1


class SignedPower(Curve):
    """|s|^p for s of either sign, times `parity` (1 or -1) where s is negative. Either p >= 1, or
    p < 0 and there is a pole at 0.
    """

    def __init__(self, exponent: float, parity: int) -> None:
        self.half, self.parity = Power(exponent), parity
        self.reach = _tangent_reach(exponent) if parity < 0 and exponent > 1 else 0.0

    def __reduce__(self) -> tuple[Any, ...]:
        return SignedPower, (self.half.exponent, self.parity)

    def value(self, s: float) -> float:
        return self.half.value(s) if s >= 0 else self.parity * self.half.value(-s)

    def slope(self, s: float) -> float:
        return self.half.slope(s) if s >= 0 else -self.parity * self.half.slope(-s)

    def inverse(self, w: float) -> float:
        return self.half.inverse(w) if w >= 0 else -self.half.inverse(-w)

    def direction(self, low: float, high: float) -> int:
        rising = self.half.direction(low, high)
        if low >= 0 or self.reach:
            return rising
        return -self.parity * rising if high < 0 else 0

    def curvature(self, low: float, high: float) -> int:
        if low >= 0 or (self.parity > 0 and self.half.exponent > 0):
            return 1
        return self.parity if high <= 0 else 0

    def image(self, low: float, high: float) -> tuple[float, float]:
        least, most = self.half.image(max(low, 0.0), max(high, 0.0))
        if low >= 0:
            return least, most
        a, b = self.half.image(max(-high, 0.0), -low)
        if self.parity < 0:
            a, b = -b, -a
        if high > 0:
            return min(least, a), max(most, b)
        return a, b

    def _sizes(self, least: float, most: float) -> tuple[float, float]:
        if most < 0:
            return inf, -inf
        return self.half.preimage(0.0, inf, least, most)

    def preimage(self, low: float, high: float, least: float, most: float) -> tuple[float, float]:
        a, b = self._sizes(least, most)
        if self.parity < 0:
            least, most = -most, -least
        c, d = self._sizes(least, most)
        if a > high or b < low or a > b:
            return -d, -c
        if -d > high or -c < low or c > d:
            return a, b
        return -d, b

    def line(self, low: float, high: float, at: float, side: int) -> tuple[float, float]:
        curvature = self.curvature(low, high)
        if curvature == side:
            return self.tangent(at, side)
        if curvature:
            return self.secant(low, high, side)
        if not self.reach:
            return 0.0, -side * inf
        # Liberti and Pantelides (2003): the line from one end that touches the other branch.
        near, far = (low, high) if side > 0 else (-high, -low)
        touch = -self.reach * near
        if touch * (1 - 1e-6) > far:
            return self.secant(low, high, side)
        return self.tangent(side * max(side * at, touch), side)

    def split(self, low: float, high: float, at: float) -> float:
        return split_interval(low, high, at) if self.curvature(low, high) else 0.0


def _tangent_reach(exponent: float) -> float:
    """The tangent to s^p at r passes through (-1, -1). Gives r, or very slightly more."""
    low, high = 0.0, 1.0
    for _ in range(40):
        r = (low + high) / 2
        if pow(r, exponent - 1) * ((exponent - 1) * r + exponent) < 1:
            low = r
        else:
            high = r
    return high + 1e-12
