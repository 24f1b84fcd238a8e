"""Interval arithmetic on plain numbers, rounded outward.

An interval is two floats, and is empty if the first is the larger. An infinite end is not a member,
so 0·inf is 0. Results that are certainly exact, such as 0·x and 1·x, are not widened.
"""

from __future__ import annotations

import sys
from math import exp, inf, log

from sgpsolve.core import tolerances

LARGEST = sys.float_info.max
LARGEST_LOG = 709.0
UNDERFLOW = tolerances.TINY
"""Below this a result may have lost its relative accuracy, so it is rounded to 0 or to this."""
ONE_OPERATION = 2 * tolerances.EPSILON
"""Covers the error of one sum, product or `pow` (under one ulp), and that of applying it."""
ROOT_ERROR = 1e-12
"""The rounding of 1/a changes x^(1/a) by |ln x^(1/a)| ulps, which is at most 710."""


def down(x: float) -> float:
    """Return a number no greater than the one that was rounded to x."""
    if x > 0:
        return min(x, LARGEST) * (1 - ONE_OPERATION)
    return x * (1 + ONE_OPERATION)


def up(x: float) -> float:
    return -down(-x)


def product_down(a: float, b: float) -> float:
    if a == 0 or b == 0:
        return 0.0
    result = a * b
    if abs(a) == 1 or abs(b) == 1:
        return result
    if abs(result) < UNDERFLOW:
        return 0.0 if (a > 0) == (b > 0) else -UNDERFLOW
    return down(result)


def product(a_low: float, a_high: float, b_low: float, b_high: float) -> tuple[float, float]:
    if b_low >= 0:
        low = product_down(a_low, b_low if a_low >= 0 else b_high)
        return low, -product_down(-a_high, b_high if a_high >= 0 else b_low)
    if b_high <= 0:
        return product(-a_high, -a_low, -b_high, -b_low)
    low = min(product_down(a_low, b_high), product_down(a_high, b_low))
    return low, -min(product_down(-a_low, b_low), product_down(-a_high, b_high))


def quotient(
    low: float, high: float, p_low: float, p_high: float, d_low: float, d_high: float
) -> tuple[float, float]:
    """Return the hull of the x in [low, high] with x·d in p, for some d that is not 0."""
    result_low, result_high = inf, -inf
    if d_high > 0:
        a, b = _magnitude_power(max(d_low, 0.0), d_high, -1.0, ONE_OPERATION)
        a, b = product(p_low, p_high, a, b)
        if max(a, low) <= min(b, high):
            result_low, result_high = max(a, low), min(b, high)
    if d_low < 0:
        a, b = _magnitude_power(max(-d_high, 0.0), -d_low, -1.0, ONE_OPERATION)
        a, b = product(-p_high, -p_low, a, b)
        if max(a, low) <= min(b, high):
            return min(result_low, max(a, low)), max(result_high, min(b, high))
    return result_low, result_high


def power(low: float, high: float, exponent: float) -> tuple[float, float]:
    """Return the range of x^exponent. The exponent must be whole if x can be negative."""
    if exponent == 1:
        return low, high
    if low >= 0:
        return _magnitude_power(low, high, exponent, ONE_OPERATION)
    if exponent % 2 == 0:
        return _magnitude_power(max(-high, 0.0), max(-low, high), exponent, ONE_OPERATION)
    a, b = _magnitude_power(max(-high, 0.0), -low, exponent, ONE_OPERATION)
    if high <= 0:
        return -b, -a
    return -b, _magnitude_power(0.0, high, exponent, ONE_OPERATION)[1]


def root(
    low: float, high: float, p_low: float, p_high: float, exponent: float
) -> tuple[float, float]:
    """Return the hull of the x in [low, high] with x^exponent in p."""
    if exponent == 1:
        return max(low, p_low), min(high, p_high)
    result_low, result_high = _unsigned_root(max(low, 0.0), high, p_low, p_high, exponent)
    if low < 0:
        if exponent % 2 != 0:
            p_low, p_high = -p_high, -p_low
        a, b = _unsigned_root(max(-high, 0.0), -low, p_low, p_high, exponent)
        return min(result_low, -b), max(result_high, -a)
    return result_low, result_high


def _unsigned_root(
    low: float, high: float, p_low: float, p_high: float, exponent: float
) -> tuple[float, float]:
    if p_high < 0 or (p_high == 0 and exponent < 0):
        return inf, -inf
    a, b = _magnitude_power(max(p_low, 0.0), p_high, 1 / exponent, ROOT_ERROR)
    if max(a, low) > min(b, high):
        return inf, -inf
    return max(a, low), min(b, high)


def _magnitude_power(low: float, high: float, exponent: float, error: float) -> tuple[float, float]:
    """Return the range of x^exponent for x >= 0, where each power has this relative error."""
    if exponent < 0:
        low, high = high, low
    least, most = raised(low, exponent), raised(high, exponent)
    if low != 1:
        least = min(least, LARGEST) * (1 - error) if least >= UNDERFLOW else 0.0
    if high != 1 and 0 < high < inf:
        most = max(most * (1 + error), UNDERFLOW)
    return least, most


def raised(x: float, exponent: float) -> float:
    """Return x^exponent for x >= 0, with infinity where Python would raise an exception."""
    if exponent == 0:
        return 1.0
    if x == 0:
        return 0.0 if exponent > 0 else inf
    if exponent == -1:
        return 1 / x
    if exponent == 2:
        return x * x
    if exponent == 1:
        return x
    try:
        result: float = x**exponent
    except OverflowError:
        return inf
    return result


def exponential(s: float) -> float:
    """Return e^s, with infinity where Python would raise an exception."""
    return exp(s) if s < LARGEST_LOG else inf


def logarithm(s: float) -> float:
    """Return ln s, with minus infinity where Python would raise an exception."""
    return log(s) if s > 0 else -inf
