"""L(r) = (r - 1)/ln r, the logarithmic mean of r and 1, with no loss of digits near r = 1.

With t = ln r it is E(t) = (e^t - 1)/t, the integral of e^(t·q) over q from 0 to 1.
"""

from __future__ import annotations

import math

import numpy as np

from sgpsolve.algebra.arrays import Floats

SERIES_BELOW = 0.5
"""|t| under which the closed forms cancel, and the series below is exact to rounding."""
_SERIES = np.array([1 / math.factorial(k + 1) for k in reversed(range(18))])
_SLOPE_SERIES = np.polyder(_SERIES)
_BEND_SERIES: Floats = np.polysub(np.polyder(_SERIES, 2), _SLOPE_SERIES)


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


def _log(r: Floats) -> Floats:
    return np.log(np.where(r > 0, r, np.nan))
