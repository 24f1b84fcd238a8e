"""An operator's domain, cut into pieces on which it is monotone and has one curvature."""

from __future__ import annotations

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices, Mask
from sgpsolve.core.operators import Operator
from sgpsolve.core.tolerances import ROUNDING

PERIODS = 1024
"""How many periods either side of 0 are listed. Beyond them only the whole range is known."""


class Shape(NamedTuple):
    """What is certain of a function on each of some intervals. A constant is all four."""

    rising: Mask
    falling: Mask
    convex: Mask
    concave: Mask


class Pieces:
    """Piece k runs from `edges[k]` to `edges[k + 1]`.

    A kink or a pole is a piece of its own, so an interval that crosses it takes on its shape. Such
    a piece has no width, unless it is a pole whose place has to be rounded.
    """

    def __init__(self, operator: Operator) -> None:
        start = 0.0 if operator.needs_positive else operator.span[0]
        breaks, poles = np.array(operator.breaks, float), np.array(operator.poles, float)
        if operator.period:
            shifts = operator.period * np.arange(-PERIODS, PERIODS)[:, None]
            breaks, poles = (shifts + breaks).ravel(), (shifts + poles).ravel()
        kinks = breaks if operator.pieces else breaks[:0]
        margins = ROUNDING * np.abs(poles)
        inner = np.concatenate([breaks, kinks, poles - margins, poles + margins])
        inner = np.sort(inner[(start < inner) & (inner < operator.span[1])])
        self.edges: Floats = np.concatenate([[start], inner, [operator.span[1]]])

        with np.errstate(all="ignore"):
            inside = interior_point(self.edges[:-1], self.edges[1:])
            slope, second = operator.slope(inside), operator.second(inside)
        unknown = np.zeros(len(inside), bool)
        unknown[self.edges.searchsorted(poles - margins)] = True
        if operator.period:
            unknown[[0, -1]] = True
        second = np.where(np.isin(inside, kinks), 1.0, second)
        signs = np.array([slope >= 0, slope <= 0, second >= 0, second <= 0]) & ~unknown
        self.shapes = Shape(*signs)
        self._failures = np.insert((~signs).cumsum(axis=1), 0, 0, axis=1)

    def spanned(self, lower: Floats, upper: Floats) -> tuple[Indices, Indices]:
        """The first piece that each interval enters, and one past the last."""
        inner = self.edges[1:-1]
        first = inner.searchsorted(lower, "right")
        return first, np.maximum(inner.searchsorted(upper, "left"), first) + 1

    def shape(self, lower: Floats, upper: Floats) -> Shape:
        first, end = self.spanned(lower, upper)
        return Shape(*(self._failures[:, first] == self._failures[:, end]))


def interior_point(lower: Floats, upper: Floats) -> Floats:
    """The middle of each interval, or a point at most 1 from its finite end."""
    low = np.where(lower > -math.inf, lower, np.minimum(upper - 2, -1.0))
    return (low + np.where(upper < math.inf, upper, low + 2)) / 2


_KNOWN: WeakKeyDictionary[Operator, Pieces] = WeakKeyDictionary()


def pieces_of(operator: Operator) -> Pieces:
    if operator not in _KNOWN:
        _KNOWN[operator] = Pieces(operator)
    return _KNOWN[operator]
