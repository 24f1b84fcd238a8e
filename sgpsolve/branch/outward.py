"""Interval arithmetic on single numbers, rounded outward. Compiled; see outward.pxd."""

from __future__ import annotations

from math import exp, inf, log, pow

MARGIN = 1e-13
"""The relative amount by which each computed end is moved outward. A root taken as x^(1/p) is
off by the unit roundoff times |ln x|, which is at most 745."""

HUGE = 1e300
"""What an overflowing lower end becomes, so that overflow alone never empties an interval."""

LEAST = 1e-300
"""Results that are smaller than this may have underflowed."""


def down(value: float) -> float:
    if value > HUGE:
        return HUGE
    if 0 < value < LEAST:
        return 0.0
    return value - MARGIN * abs(value)


def up(value: float) -> float:
    return -down(-value)


def exponential(s: float) -> float:
    """Like the two functions below, it gives an infinity where Python would raise an error."""
    return exp(s) if s < 709 else inf


def logarithm(s: float) -> float:
    return log(s) if s > 0 else -inf


def power(s: float, exponent: float) -> float:
    """Of s >= 0."""
    if exponent == 2:
        return s * s
    if exponent == 1 or exponent == 0:
        return s if exponent else 1.0
    if s <= 0:
        return 0.0 if exponent > 0 else inf
    return inf if exponent * log(s) > 709 else pow(s, exponent)


def times(a: float, b: float) -> float:
    """0 times an infinite end is 0, since the end itself is never reached."""
    return a * b if a != 0 and b != 0 else 0.0


def product(a_low: float, a_high: float, b_low: float, b_high: float) -> tuple[float, float]:
    p, q = times(a_low, b_low), times(a_low, b_high)
    r, s = times(a_high, b_low), times(a_high, b_high)
    return down(min(p, q, r, s)), up(max(p, q, r, s))


def quotient(w_low: float, w_high: float, b_low: float, b_high: float) -> tuple[float, float]:
    """The hull of every a with a·b = w."""
    if b_low < 0 < b_high or (b_low <= 0 <= b_high and w_low <= 0 <= w_high):
        return -inf, inf
    if b_low == 0 and b_high == 0:
        return inf, -inf
    least = 1 / b_high if b_high != 0 else -inf
    most = 1 / b_low if b_low != 0 else inf
    return product(w_low, w_high, least, most)
