"""L(r) = (r - 1)/ln r, the logarithmic mean of r and 1, with no loss of digits near r = 1.

With t = ln r it is E(t) = (e^t - 1)/t, the integral of e^(t·q) over q from 0 to 1. E is
known as exprel. Both E and ln E are convex.
"""

from __future__ import annotations

import math

import numpy as np

from sgpsolve.algebra.arrays import Floats

SERIES_BELOW = 0.5
"""|t| under which the closed forms cancel, and the series below is exact to rounding."""
_SERIES = np.array([1 / math.factorial(k + 1) for k in reversed(range(18))])
_SLOPE_SERIES = np.polyder(_SERIES)
_SECOND_SERIES = np.polyder(_SERIES, 2)
_BEND_SERIES: Floats = np.polysub(_SECOND_SERIES, _SLOPE_SERIES)


def value(r: Floats) -> Floats:
    t = _log(r)
    return np.where(t == 0, 1.0, (r - 1) / t)


def slope(r: Floats) -> Floats:
    """E'(t)/r."""
    t = _log(r)
    closed = (t - 1 + 1 / r) / (t * t)
    return np.where(np.abs(t) < SERIES_BELOW, np.polyval(_SLOPE_SERIES, t) / r, closed)


def second(r: Floats) -> Floats:
    """(E''(t) - E'(t))/r²."""
    t = _log(r)
    closed = (2 * (r - 1) - t * (r + 1)) / t**3
    bend: Floats = np.where(np.abs(t) < SERIES_BELOW, np.polyval(_BEND_SERIES, t), closed) / r / r
    return bend


def exprel(t: Floats) -> Floats:
    """e^t is taken in two halves, since it overflows a little before E does."""
    half = np.exp(np.maximum(t, 0.0) / 2)
    return half * _falling_exprel(np.abs(t)) * half


def exprel_slope(t: Floats) -> Floats:
    closed = (np.exp(t) - exprel(t)) / t
    return np.where(np.abs(t) < SERIES_BELOW, np.polyval(_SLOPE_SERIES, t), closed)


def exprel_second(t: Floats) -> Floats:
    closed = (np.exp(t) - 2 * exprel_slope(t)) / t
    return np.where(np.abs(t) < SERIES_BELOW, np.polyval(_SECOND_SERIES, t), closed)


def log_exprel(t: Floats) -> Floats:
    """ln E(t), from E(t) = e^t·E(-t)."""
    return np.maximum(t, 0.0) + _log(_falling_exprel(np.abs(t)))


def log_slope(t: Floats) -> Floats:
    closed = -1 / np.expm1(-t) - 1 / t
    return np.where(np.abs(t) < SERIES_BELOW, exprel_slope(t) / exprel(t), closed)


def log_second(t: Floats) -> Floats:
    near_zero = exprel_second(t) / exprel(t) - log_slope(t) ** 2
    return np.where(np.abs(t) < SERIES_BELOW, near_zero, t**-2.0 - np.sinh(t / 2) ** -2 / 4)


def _falling_exprel(t: Floats) -> Floats:
    """E(-t)."""
    return np.where(t == 0, 1.0, -np.expm1(-t) / t)


def _log(r: Floats) -> Floats:
    return np.log(np.where(r > 0, r, np.nan))
