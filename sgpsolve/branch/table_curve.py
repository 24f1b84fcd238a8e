"""Any row of the operator table, as a Curve."""

from __future__ import annotations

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
        shape = intervals.shape(self.operator, *np.array([[low], [high]]))
        return 1 if shape.rising[0] else -1 if shape.falling[0] else 0

    def curvature(self, low: float, high: float) -> int:
        shape = intervals.shape(self.operator, *np.array([[low], [high]]))
        return 1 if shape.convex[0] else -1 if shape.concave[0] else 0

    def image(self, low: float, high: float) -> tuple[float, float]:
        return self._enclosures.image(low, high)

    def preimage(self, low: float, high: float, least: float, most: float) -> tuple[float, float]:
        return self._enclosures.preimage(low, high, least, most)

    def line(self, low: float, high: float, at: float, side: int) -> tuple[float, float]:
        estimate = estimators.below if side > 0 else estimators.above
        slope, intercept = estimate(
            self.operator, np.array([low]), np.array([high]), np.array([at])
        )
        return float(slope[0]), float(intercept[0])
