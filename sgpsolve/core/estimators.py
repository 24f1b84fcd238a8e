"""Lines that lie below or above an operator on an interval, for linear relaxations.

Each line touches the convex or concave envelope at the given point, or nearly, so the gap vanishes
with the interval. Intercepts are moved outward to cover rounding, and are infinite where there is
no such line.
"""

from __future__ import annotations

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask
from sgpsolve.core import intervals
from sgpsolve.core.intervals.pieces import pieces_of
from sgpsolve.core.operators import Operator
from sgpsolve.core.tolerances import ROUNDING, TINY

TANGENTS = 9
"""Tangents to each convex piece of a mixed interval. They miss it by 1/64 of its secant's gap."""
MOST_PIECES = 16
"""With more pieces than this, four periods of a sine, a level line is about as good as any."""
INSET = 1e-6
"""The share of the way in from an end with an infinite slope at which the tangent is taken."""
DERIVATIVE_ERROR = 10 * ROUNDING
"""The relative error of a slope. Closed forms lose a digit to cancellation beside their series."""
FAR = 1e3
"""A tangent's error is covered to this many times 1 + |s| away. Beyond that, the function has
curved away from it by more than the rounding of its slope."""


class Lines(NamedTuple):
    slope: Floats
    intercept: Floats


def below(
    operator: Operator, lower: Floats, upper: Floats, at: Floats, whole: bool = False
) -> Lines:
    """op(s) >= slope·s + intercept on each interval. With `whole`, a table needs this only at its
    entries, which allows a higher line."""
    with np.errstate(all="ignore"):
        return _Underestimator(operator, 1.0).lines(lower, upper, at, whole)


def above(
    operator: Operator, lower: Floats, upper: Floats, at: Floats, whole: bool = False
) -> Lines:
    with np.errstate(all="ignore"):
        slope, intercept = _Underestimator(operator, -1.0).lines(lower, upper, at, whole)
    return Lines(-slope, -intercept)


class _Underestimator:
    """Of sign·op(s)."""

    def __init__(self, operator: Operator, sign: float) -> None:
        self.operator, self.sign, self.pieces = operator, sign, pieces_of(operator)

    def lines(self, lower: Floats, upper: Floats, at: Floats, whole: bool) -> Lines:
        edges = self.pieces.edges
        lower, upper = np.maximum(lower, edges[0]), np.minimum(upper, edges[-1])
        at = np.minimum(np.maximum(at, lower), upper)
        convex, concave = self._curvatures(self.pieces.shape(lower, upper))
        slope, intercept = np.zeros(len(at)), np.full(len(at), np.nan)
        if whole and self.operator.table:
            for i in np.flatnonzero(np.ceil(lower) <= upper).tolist():
                s = np.arange(np.ceil(lower[i]), np.floor(upper[i]) + 1)
                slope[i], intercept[i] = _hull_edge(s, self._value(s), at[i])
        else:
            if convex.any():
                slope[convex], intercept[convex] = self._tangents(
                    lower[convex], upper[convex], at[convex]
                )
            if (bowed := concave & ~convex).any():
                slope[bowed], intercept[bowed] = self._secants(lower[bowed], upper[bowed])
            for i in np.flatnonzero(~(convex | concave)).tolist():
                slope[i], intercept[i] = self._mixed(lower[i], upper[i], at[i])
        if (failed := ~np.isfinite(slope + intercept)).any():
            least, most = intervals.image(self.operator, lower[failed], upper[failed])
            slope[failed], intercept[failed] = 0.0, least if self.sign > 0 else -most
        return Lines(slope, intercept)

    def _curvatures(self, shape: intervals.Shape) -> tuple[Mask, Mask]:
        return (shape.convex, shape.concave) if self.sign > 0 else (shape.concave, shape.convex)

    def _value(self, s: Floats) -> Floats:
        """Rounded down. At an end of the domain it is the limit there."""
        value = self.sign * self.operator.value(s)
        least = self.operator.least if self.sign > 0 else -self.operator.most
        error = ROUNDING * (np.abs(value) + self.operator.noise)
        lowered: Floats = np.fmax(value - error - TINY * (s != 0), least)
        return lowered

    def _tangents(self, lower: Floats, upper: Floats, at: Floats) -> Lines:
        slope = self.sign * self.operator.slope(at)
        if (steep := ~np.isfinite(slope)).any():
            inward = np.where(at == lower, np.fmin(upper - at, 1.0), np.fmax(lower - at, -1.0))
            at = np.where(steep, at + INSET * inward, at)
            slope = self.sign * self.operator.slope(at)
        distance = np.minimum(np.maximum(at - lower, upper - at), FAR * (1 + np.abs(at)))
        error = DERIVATIVE_ERROR * (np.abs(slope) + self.operator.noise) * (np.abs(at) + distance)
        value = self._value(at)
        return Lines(slope, value - slope * at - error - ROUNDING * np.abs(value))

    def _secants(self, lower: Floats, upper: Floats) -> Lines:
        ends = np.array([lower, upper])
        values = self._value(ends)
        slope = np.where(upper > lower, (values[1] - values[0]) / (upper - lower), 0.0)
        return Lines(slope, _intercept(ends, values, slope))

    def _mixed(self, lower: float, upper: float, at: float) -> tuple[float, float]:
        """From a polygon below the function: chords of concave pieces, tangents to convex ones."""
        first, end = self.pieces.spanned(np.array(lower), np.array(upper))
        convex, concave = (part[first:end] for part in self._curvatures(self.pieces.shapes))
        too_many = end - first > MOST_PIECES + len(self.operator.table) * 2
        if too_many or not (convex | concave).all() or np.isinf(upper - lower):
            return np.nan, np.nan
        corners = np.clip(self.pieces.edges[first : end + 1], lower, upper)
        start, stop = corners[:-1][convex, None], corners[1:][convex, None]
        touching = start + (stop - start) * np.linspace(0.0, 1.0, TANGENTS)
        touching = np.sort(np.hstack([touching, np.clip(at, start, stop)]))
        s, heights = self._tangent_corners(touching[:, :-1].ravel(), touching[:, 1:].ravel())
        s, heights = np.append(corners, s), np.append(self._value(corners), heights)
        return _hull_edge(s, heights, at)

    def _tangent_corners(self, left: Floats, right: Floats) -> tuple[Floats, Floats]:
        """Corners of a polygon below a convex stretch: its ends, and where their tangents meet."""
        first, second = self._tangents(left, right, left), self._tangents(left, right, right)
        meeting = (second.intercept - first.intercept) / (first.slope - second.slope)
        meeting = np.fmin(np.fmax(meeting, left), right)
        s = np.concatenate([left, meeting, meeting, right])
        slope = np.concatenate([first.slope, first.slope, second.slope, second.slope])
        intercept = np.concatenate([first.intercept] * 2 + [second.intercept] * 2)
        return s, slope * s + intercept


def _hull_edge(s: Floats, heights: Floats, at: float) -> tuple[float, float]:
    """The edge under `at` of the points' lower convex hull (Andrew's monotone chain)."""
    if not np.isfinite(heights).all():
        return np.nan, np.nan
    hull: list[tuple[float, float]] = []
    for x, y in sorted(zip(s.tolist(), heights.tolist(), strict=True)):
        if hull and x == hull[-1][0]:
            continue
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], (x, y)):
            hull.pop()
        hull.append((x, y))
    after = min(max(bisect_left(hull, (at,)), 1), len(hull) - 1)
    slope = _slope(hull[after - 1], hull[after]) if after else 0.0
    return slope, float(_intercept(s, heights, np.array(slope)))


def _slope(first: tuple[float, float], second: tuple[float, float]) -> float:
    return (second[1] - first[1]) / (second[0] - first[0])


def _intercept(s: Floats, heights: Floats, slope: Floats) -> Floats:
    """The highest that keeps a line of this slope below the points, which run down axis 0."""
    rise = slope * s
    highest: Floats = (heights - rise - ROUNDING * (np.abs(heights) + np.abs(rise))).min(axis=0)
    return highest
