"""Any row of the operator table, as a Curve."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from sgpsolve.branch.curves import Curve
from sgpsolve.core import estimators, intervals
from sgpsolve.core.operators import Operator


class TableCurve(Curve):
    def __init__(self, operator: Operator) -> None:
        self.operator, self._enclosures = operator, intervals.curve_of(operator)

    def __reduce__(self) -> tuple[type[TableCurve], tuple[Operator]]:
        return TableCurve, (self.operator,)

    def value(self, s: float) -> float:
        return float(self.operator.value(np.array([s]))[0])

    def inverse(self, w: float) -> float:
        return 1.0  # only a place to try an estimator, and one that is in every domain

    def direction(self, low: float, high: float) -> int:
        return _shape(self.operator, low, high)[0]

    def curvature(self, low: float, high: float) -> int:
        return _shape(self.operator, low, high)[1]

    def image(self, low: float, high: float) -> tuple[float, float]:
        return self._enclosures.image(low, high)

    def preimage(self, low: float, high: float, least: float, most: float) -> tuple[float, float]:
        return self._enclosures.preimage(low, high, least, most)

    def line(self, low: float, high: float, at: float, side: int) -> tuple[float, float]:
        return _line(self.operator, low, high, at, side)


# The table works on arrays, which is slow for one number, and most ranges stay the same from one
# linear program to the next.
@lru_cache(maxsize=4096)
def _shape(operator: Operator, low: float, high: float) -> tuple[int, int]:
    rising, falling, convex, concave = intervals.shape(operator, np.array([low]), np.array([high]))
    return (1 if rising[0] else -int(falling[0])), (1 if convex[0] else -int(concave[0]))


@lru_cache(maxsize=16384)
def _line(operator: Operator, low: float, high: float, at: float, side: int) -> tuple[float, float]:
    estimate = estimators.below if side > 0 else estimators.above
    slope, intercept = estimate(operator, np.array([low]), np.array([high]), np.array([at]))
    return float(slope[0]), float(intercept[0])
