"""The functions of one variable that every reformulation is built from. Compiled.

A `side` is +1 for a line below the function and -1 for one above. A line that does not exist
has an infinite intercept. Other functions come from the operator table, through table_curve.py.
"""

from __future__ import annotations

import math

from sgpsolve.branch import outward

INF = float("inf")

STEEPEST_LINE = 1e11
"""A steeper line than this would be lost in the linear program's rounding."""

END_SHARE = 0.15
"""A split leaves at least this share of an interval on each side, so that both parts shrink."""

BEND = 3.0
"""ln(1 + e^d) is within 0.05 of a straight line once d is this far from 0."""


def split_interval(low: float, high: float, at: float) -> float:
    """Near the relaxation's point, drawn toward the middle."""
    if low == -INF or high == INF:
        if low < 0 < high:
            return 0.0
        end = low if high == INF else -high
        point = max(2 * abs(at), 10 * end, 1.0) if abs(at) < 1e3 * (1 + end) else 10 * (1 + end)
        return point if high == INF else -point
    margin = END_SHARE * (high - low)
    return min(max(0.75 * at + 0.125 * (low + high), low + margin), high - margin)


class Curve:
    """The methods here serve a function that is monotone, and either convex or concave."""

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
        return outward.down(min(a, b)), outward.up(max(a, b))

    def preimage(self, low: float, high: float, least: float, most: float) -> tuple[float, float]:
        """An interval around the points of [low, high] whose values are in [least, most]."""
        a, b = self.inverse(outward.down(least)), self.inverse(outward.up(most))
        return outward.down(min(a, b)), outward.up(max(a, b))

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
        if not (abs(slope) < STEEPEST_LINE and size < INF):
            return 0.0, -side * INF
        return slope, value - slope * at - side * (outward.up(size) - size)


class Exp(Curve):
    def value(self, s: float) -> float:
        return outward.exponential(s)

    def slope(self, s: float) -> float:
        return outward.exponential(s)

    def inverse(self, w: float) -> float:
        return outward.logarithm(w)

    def preimage(self, low: float, high: float, least: float, most: float) -> tuple[float, float]:
        """An upper end of 0 may have come from underflow."""
        return (
            outward.down(outward.logarithm(outward.down(least))),
            outward.up(outward.logarithm(max(outward.up(most), 1e-300))),
        )


class Log(Curve):
    def value(self, s: float) -> float:
        return outward.logarithm(s)

    def slope(self, s: float) -> float:
        return 1 / s if s > 0 else INF

    def inverse(self, w: float) -> float:
        return outward.exponential(w)

    def curvature(self, low: float, high: float) -> int:
        return -1


class Softplus(Curve):
    """ln(1 + e^d), by which ln(e^u + e^v) = v + softplus(u - v)."""

    def value(self, s: float) -> float:
        return max(s, 0.0) + math.log1p(math.exp(-abs(s)))

    def slope(self, s: float) -> float:
        return 1 / (1 + outward.exponential(-s))

    def inverse(self, w: float) -> float:
        return w + math.log(-math.expm1(-w)) if w > 0 else -INF

    def preimage(self, low: float, high: float, least: float, most: float) -> tuple[float, float]:
        a, b = self.inverse(outward.down(least)), self.inverse(max(outward.up(most), 1e-300))
        return outward.down(a), outward.up(b)

    def split(self, low: float, high: float, at: float) -> float:
        """Where the function bends, however wide the interval is."""
        return split_interval(
            max(low, min(high, 0.0) - BEND), min(high, max(low, 0.0) + BEND), at
        )


class Entropy(Curve):
    """s·ln s, which is least at 1/e."""

    def value(self, s: float) -> float:
        return s * math.log(s) if s > 0 else 0.0

    def slope(self, s: float) -> float:
        return 1 + math.log(s) if s > 0 else -INF

    def inverse(self, w: float) -> float:
        return abs(w) / 10  # only a place to try a tangent; `preimage` does not use it

    def direction(self, low: float, high: float) -> int:
        return 1 if self.slope(low) > 0 else -1 if self.slope(high) < 0 else 0

    def image(self, low: float, high: float) -> tuple[float, float]:
        least = self.value(min(max(math.exp(-1.0), low), high))
        return outward.down(least), outward.up(max(self.value(low), self.value(high)))

    def preimage(self, low: float, high: float, least: float, most: float) -> tuple[float, float]:
        return 0.0, outward.up(1 + max(most, 0.0))  # since s·ln s >= s - 1


class Power(Curve):
    """s^p for s >= 0."""

    def __init__(self, exponent: float) -> None:
        self.exponent = exponent

    def value(self, s: float) -> float:
        return outward.power(max(s, 0.0), self.exponent)

    def slope(self, s: float) -> float:
        return self.exponent * outward.power(max(s, 0.0), self.exponent - 1)

    def inverse(self, w: float) -> float:
        return outward.power(max(w, 0.0), 1 / self.exponent)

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
        least, most = self.half.image(max(low, 0.0), high) if high >= 0 else (INF, -INF)
        if low >= 0:
            return least, most
        a, b = self.half.image(max(-high, 0.0), -low)
        if self.parity < 0:
            a, b = -b, -a
        return (min(least, a), max(most, b)) if high > 0 else (a, b)

    def preimage(self, low: float, high: float, least: float, most: float) -> tuple[float, float]:
        a, b = self.half.preimage(0.0, INF, least, most) if most >= 0 else (INF, -INF)
        if self.parity < 0:
            least, most = -most, -least
        c, d = self.half.preimage(0.0, INF, least, most) if most >= 0 else (INF, -INF)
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
            return 0.0, -side * INF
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
        if math.pow(r, exponent - 1) * ((exponent - 1) * r + exponent) < 1:
            low = r
        else:
            high = r
    return high + 1e-12
