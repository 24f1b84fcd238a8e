"""Any entry of the operator table, as a Curve."""

from __future__ import annotations

import math
from bisect import bisect_left
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.bounds.curve import Curve
from sgpsolve.bounds.elementary import Exp, Log
from sgpsolve.bounds.shapes import CONCAVE, CONVEX, FALLING, RISING
from sgpsolve.core import operators
from sgpsolve.core.operators import Operator
from sgpsolve.core.tolerances import ROUNDING

PERIODS = 1024
"""How many periods either side of 0 are listed. Beyond them only the whole range is known."""
TANGENTS = 8
"""Tangents to each convex piece of a mixed interval miss it by 1/64 of its secant's gap."""
MOST_PIECES = 16
"""With more pieces than this, four periods of a sine, a level line is about as good as any."""

Corner = tuple[float, float]


@lru_cache(maxsize=1024)
def curve_of(operator: Operator) -> Curve:
    if operator is operators.EXP or operator is operators.LOG:
        return Exp() if operator is operators.EXP else Log()
    return OperatorCurve(operator)


class OperatorCurve(Curve):
    def __init__(self, operator: Operator) -> None:
        super().__init__(*_pieces(operator), operator.least, operator.most, operator.noise)
        self.operator = operator
        # Most ranges stay the same from one linear program to the next.
        self._line = lru_cache(maxsize=4096)(self._polygon_line)

    def __reduce__(self) -> tuple[Any, ...]:
        return curve_of, (self.operator,)

    def value(self, s: float) -> float:
        return float(self.operator.value(np.float64(s)))  # type: ignore[arg-type]

    def slope(self, s: float) -> float:
        return float(self.operator.slope(np.float64(s)))  # type: ignore[arg-type]

    def inverse(self, w: float, sign: float) -> float:
        inverse: Any = self.operator.inverse
        return float(inverse(w)) if inverse else math.nan

    def enclose(self, s: float) -> tuple[float, float]:
        table = self.operator.table
        if table and s % 1 == 0 and 1 <= s <= len(table):
            return table[int(s) - 1], table[int(s) - 1]
        low, high = super().enclose(s)
        if self.operator.period:  # sin(pi*n) is 0 only to the rounding of its argument
            margin = ROUNDING * abs(s * self.slope(s)) if abs(s) < math.inf else 0.0
            low, high = max(low - margin, self.least), min(high + margin, self.most)
        if self.operator.keeps_sign:
            return max(low, 0.0) if s >= 0 else low, min(high, 0.0) if s <= 0 else high
        return low, high

    def envelope(self, low: float, high: float, at: float, side: int) -> tuple[float, float]:
        return self._line(low, high, at, side)

    def _polygon_line(self, low: float, high: float, at: float, side: int) -> tuple[float, float]:
        """Take it from a polygon below side·f: of chords where that is concave, else tangents."""
        first, last = self.spanned(low, high)
        if last - first >= MOST_PIECES + 2 * len(self.operator.table) or high - low == math.inf:
            return 0.0, -side * math.inf
        corners: list[Corner] = []
        for k in range(first, last + 1):
            start, end = max(low, self.edges[k]), min(high, self.edges[k + 1])
            if self.shapes[k] & (CONCAVE if side > 0 else CONVEX):
                corners += [(s, side * self.intercept(s, 0.0, side)) for s in (start, end)]
            elif self.shapes[k] & (CONVEX | CONCAVE):
                corners += self._tangent_corners(start, end, at, side)
            else:
                return 0.0, -side * math.inf
        slope, intercept = _hull_edge(corners, at)
        return side * slope, side * intercept

    def _tangent_corners(self, start: float, end: float, at: float, side: int) -> list[Corner]:
        points = {start + (end - start) * k / TANGENTS for k in range(TANGENTS)}
        touching = sorted({*points, end, min(max(at, start), end)})
        lines = [(s, *self.tangent(s, side)) for s in touching]
        corners = [(s, side * (m * s + b)) for s, m, b in lines]
        for (left, m, b), (right, n, c) in pairwise(lines):
            meeting = min(max(left, (c - b) / (m - n) if m != n else left), right)
            corners.append((meeting, min(side * (m * meeting + b), side * (n * meeting + c))))
        return corners


def _hull_edge(corners: list[Corner], at: float) -> tuple[float, float]:
    """Return the edge under `at` of the corners' lower convex hull (Andrew's monotone chain)."""
    if not all(math.isfinite(height) for _, height in corners):
        return 0.0, -math.inf
    hull: list[Corner] = []
    for corner in sorted(corners):
        if hull and corner[0] == hull[-1][0]:
            continue
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], corner):
            hull.pop()
        hull.append(corner)
    after = min(max(bisect_left(hull, (at,)), 1), len(hull) - 1)
    slope = _slope(hull[after - 1], hull[after]) if after else 0.0
    return slope, min(y - slope * x - ROUNDING * (abs(y) + abs(slope * x)) for x, y in corners)


def _slope(first: Corner, second: Corner) -> float:
    return (second[1] - first[1]) / (second[0] - first[0])


def _pieces(operator: Operator) -> tuple[list[float], list[int]]:
    """Cut the domain at the operator's breaks and poles, and find the shape of each piece."""
    start = 0.0 if operator.needs_positive else operator.span[0]
    breaks, poles = np.array(operator.breaks, float), np.array(operator.poles, float)
    if operator.period:
        shifts = operator.period * np.arange(-PERIODS, PERIODS)[:, None]
        breaks, poles = (shifts + breaks).ravel(), (shifts + poles).ravel()
    kinks = breaks if operator.pieces else breaks[:0]
    margins = ROUNDING * np.abs(poles)
    inner = np.concatenate([breaks, kinks, poles - margins, poles + margins])
    inner = np.sort(inner[(start < inner) & (inner < operator.span[1])])
    edges = np.concatenate([[start], inner, [operator.span[1]]])
    with np.errstate(all="ignore"):
        inside = _interior_points(edges[:-1], edges[1:])
        slope, second = operator.slope(inside), operator.second(inside)
    second = np.where(np.isin(inside, kinks), 1.0, second)
    shapes = RISING * (slope >= 0) + FALLING * (slope <= 0)
    shapes += CONVEX * (second >= 0) + CONCAVE * (second <= 0)
    shapes[edges.searchsorted(poles - margins)] = 0
    if operator.period:
        shapes[[0, -1]] = 0
    return edges.tolist(), shapes.tolist()


def _interior_points(lower: Floats, upper: Floats) -> Floats:
    """Return the middle of each interval, or a point at most 1 from its finite end."""
    low = np.where(lower > -math.inf, lower, np.minimum(upper - 2, -1.0))
    return (low + np.where(upper < math.inf, upper, low + 2)) / 2
