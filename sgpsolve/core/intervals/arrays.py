"""What a row of the operator table does to intervals, given as arrays of lower and upper ends.

Results are rounded outward. An empty interval has its lower end above its upper.
"""

from __future__ import annotations

from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.core.intervals.curves import OperatorCurve
from sgpsolve.core.intervals.pieces import Shape, pieces_of
from sgpsolve.core.operators import Operator

_CURVES: WeakKeyDictionary[Operator, OperatorCurve] = WeakKeyDictionary()


def curve_of(operator: Operator) -> OperatorCurve:
    """For the image or preimage of one interval, given as plain numbers."""
    if operator not in _CURVES:
        _CURVES[operator] = OperatorCurve(operator)
    return _CURVES[operator]


def image(operator: Operator, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    return _each(curve_of(operator).image, lower, upper)


def preimage(
    operator: Operator, lower: Floats, upper: Floats, least: Floats, most: Floats
) -> tuple[Floats, Floats]:
    """The hull of the s in [lower, upper] whose value is in [least, most]."""
    return _each(curve_of(operator).preimage, lower, upper, least, most)


def shape(operator: Operator, lower: Floats, upper: Floats) -> Shape:
    """Monotonicity and curvature on the part of each interval that is in the domain."""
    return pieces_of(operator).shape(lower, upper)


def _each(function: Callable[..., tuple[float, float]], *ends: Floats) -> tuple[Floats, Floats]:
    with np.errstate(all="ignore"):
        results = list(map(function, *(end.tolist() for end in ends)))
    lower, upper = np.array(results, float).reshape(-1, 2).T
    return lower, upper
