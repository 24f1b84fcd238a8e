"""The curves that have closed forms. Relaxations spend most of their time in these."""

from __future__ import annotations

from math import exp, expm1, inf, log, log1p, pow
from typing import Any

from sgpsolve.bounds.curve import Curve, split_interval
from sgpsolve.bounds.intervals import exponential, logarithm, power, product, raised
from sgpsolve.bounds.shapes import CONCAVE, CONVEX, FALLING, RISING

UNDEFINED = float("nan")
BEND = 3.0
"""ln(1 + e^d) is within 0.05 of a straight line once d is this far from 0."""
BINOMIAL_ERROR = 1e-12
"""The rounding of p - q changes x^(p - q) by up to 710 ulps."""


class Exp(Curve):
    def __init__(self) -> None:
        super().__init__([-inf, inf], [RISING | CONVEX], 0.0)

    def __reduce__(self) -> tuple[Any, ...]:
        return Exp, ()

    def value(self, s: float) -> float:
        return exponential(s)

    def slope(self, s: float) -> float:
        return exponential(s)

    def inverse(self, w: float, sign: float) -> float:
        return logarithm(w)


class Log(Curve):
    def __init__(self) -> None:
        super().__init__([0.0, inf], [RISING | CONCAVE])

    def __reduce__(self) -> tuple[Any, ...]:
        return Log, ()

    def value(self, s: float) -> float:
        return logarithm(s)

    def slope(self, s: float) -> float:
        return 1 / s if s > 0 else inf

    def inverse(self, w: float, sign: float) -> float:
        return exponential(w)


class Softplus(Curve):
    """ln(1 + e^d), by which ln(e^u + e^v) = v + softplus(u - v)."""

    def __init__(self) -> None:
        super().__init__([-inf, inf], [RISING | CONVEX], 0.0)

    def __reduce__(self) -> tuple[Any, ...]:
        return Softplus, ()

    def value(self, s: float) -> float:
        return max(s, 0.0) + log1p(exp(-abs(s)))

    def slope(self, s: float) -> float:
        return 1 / (1 + exponential(-s))

    def inverse(self, w: float, sign: float) -> float:
        return w + log(-expm1(-w)) if w > 0 else -inf

    def split(self, low: float, high: float, at: float) -> float:
        """Split where the function bends, however wide the interval is."""
        return split_interval(max(low, min(high, 0.0) - BEND), min(high, max(low, 0.0) + BEND), at)


class Entropy(Curve):
    """s·ln s, which is least at 1/e."""

    def __init__(self) -> None:
        super().__init__([0.0, exp(-1.0), inf], [FALLING | CONVEX, RISING | CONVEX])

    def __reduce__(self) -> tuple[Any, ...]:
        return Entropy, ()

    def value(self, s: float) -> float:
        return s * log(s) if s > 0 else 0.0

    def slope(self, s: float) -> float:
        return 1 + log(s) if s > 0 else -inf


class Power(Curve):
    """|s|^p, times `parity` where s is negative. With a parity of 0 the domain is s >= 0.

    With a parity of 1 or -1, either p >= 1, or p < 0 and there is a pole at 0.
    """

    def __init__(self, exponent: float, parity: int = 0) -> None:
        self.exponent, self.parity = exponent, parity
        self.touching = _touching_point(exponent) if parity < 0 and exponent > 1 else 0.0
        right = (RISING if exponent > 0 else FALLING) | (CONCAVE if 0 < exponent < 1 else CONVEX)
        left = right ^ (RISING | FALLING) if parity > 0 else right ^ (CONVEX | CONCAVE)
        if not parity:
            super().__init__([0.0, inf], [right], 0.0)
        elif exponent > 0:
            super().__init__([-inf, 0.0, inf], [left, right], 0.0 if parity > 0 else -inf)
        else:
            super().__init__([-inf, 0.0, 0.0, inf], [left, 0, right], 0.0 if parity > 0 else -inf)

    def __reduce__(self) -> tuple[Any, ...]:
        return Power, (self.exponent, self.parity)

    def value(self, s: float) -> float:
        if s == 0 and self.parity < 0 and self.exponent < 0:
            return UNDEFINED
        if s >= 0 or not self.parity:
            return raised(max(s, 0.0), self.exponent)
        return self.parity * raised(-s, self.exponent)

    def slope(self, s: float) -> float:
        if s >= 0 or not self.parity:
            return self.exponent * raised(max(s, 0.0), self.exponent - 1)
        return -self.parity * self.exponent * raised(-s, self.exponent - 1)

    def inverse(self, w: float, sign: float) -> float:
        if sign > 0 or not self.parity:
            return raised(max(w, 0.0), 1 / self.exponent)
        return -raised(max(self.parity * w, 0.0), 1 / self.exponent)

    def envelope(self, low: float, high: float, at: float, side: int) -> tuple[float, float]:
        """Return the line from one end that touches the other branch of an odd power.

        It is the convex envelope (Liberti and Pantelides, 2003).
        """
        if not self.touching:
            return 0.0, -side * inf
        near, far = (low, high) if side > 0 else (-high, -low)
        touch = -self.touching * near
        if touch * (1 - 1e-6) > far:
            return self.secant(low, high, side)
        return self.tangent(side * max(side * at, touch), side)

    def split(self, low: float, high: float, at: float) -> float:
        return split_interval(low, high, at) if self.curvature(low, high) else 0.0


def _touching_point(exponent: float) -> float:
    """Return the r, or very slightly more, at which the tangent to s^p passes through (-1, -1)."""
    low, high = 0.0, 1.0
    for _ in range(40):
        r = (low + high) / 2
        if pow(r, exponent - 1) * ((exponent - 1) * r + exponent) < 1:
            low = r
        else:
            high = r
    return high + 1e-12


class Binomial(Curve):
    """a·x^p + b·x^q, with p > q, whose range is less than the sum of its terms' ranges.

    It serves propagation alone, so it has enclosures but no estimators.
    """

    def __init__(self, a: float, p: float, b: float, q: float) -> None:
        self.a, self.p, self.b, self.q = a, p, b, q
        edges, shapes = _half_line(a, p, b, q)
        if p % 1 == 0 and q % 1 == 0:
            mirrored, backwards = _half_line(_signed(a, p, -1.0), p, _signed(b, q, -1.0), q)
            edges = [-edge for edge in reversed(mirrored[1:])] + edges
            shapes = [bits and bits ^ (RISING | FALLING) for bits in reversed(backwards)] + shapes
        super().__init__(edges, shapes)

    def enclose(self, s: float) -> tuple[float, float]:
        """Bound it as x^r·(a·x^(p - r) + b·x^(q - r)), with r the power that dominates at x."""
        if s == 0 and self.q > 0:
            return 0.0, 0.0
        if s == 0:
            return self.least, self.most
        size, a, b = abs(s), _signed(self.a, self.p, s), _signed(self.b, self.q, s)
        if size >= 1:
            b *= raised(size, self.q - self.p)
        else:
            a *= raised(size, self.p - self.q)
        low, high = power(size, size, self.p if size >= 1 else self.q)
        error = BINOMIAL_ERROR * (abs(a) + abs(b))
        return product(a + b - error, a + b + error, low, high)


def _signed(coefficient: float, exponent: float, s: float) -> float:
    """Return the c' with c·s^exponent = c'·|s|^exponent."""
    return -coefficient if s < 0 and exponent % 2 != 0 else coefficient


def _half_line(a: float, p: float, b: float, q: float) -> tuple[list[float], list[int]]:
    """Return the edges and shapes of a·x^p + b·x^q for x >= 0, where p > q."""
    near, far = RISING if b * q > 0 else FALLING, RISING if a * p > 0 else FALLING
    if near == far:
        return [0.0, inf], [far]
    stationary = raised(abs(b * q / (a * p)), 1 / (p - q))
    if not 1e-300 < stationary < 1e300:
        return [0.0, inf], [0]
    return [0.0, stationary, inf], [near, far]
