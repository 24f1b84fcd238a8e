"""Names the function that is undefined at a point, as the reason for a failure."""

from __future__ import annotations

import numpy as np

from sgpsolve.certify.point.assessment import Assessment, Assessor
from sgpsolve.core.operators import IDENTITY


def domain_violation(assessor: Assessor, at: Assessment) -> str | None:
    """Return a clause about the first function that is undefined at this point, if any is."""
    model, count = assessor.model, len(at.x)
    point, arguments = at.point, assessor.evaluator.extend(at.x).arguments
    faulty = np.isnan(point) | model.dividing & (point == 0) | model.under_root & (point < 0)
    if not faulty.any():
        return None
    column, parts = int(faulty.argmax()), model.intermediates
    if parts is None or column < count:
        return f"{model.variable_names[column]} is a divisor but is 0"
    operator, text = parts.operator(column - count), parts.texts[column - count]
    if np.isnan(point[column]):
        return f"the logarithm needs {text} above 0, but it is {arguments[column - count]:.6g}"
    if operator is not IDENTITY:
        text = f"{operator.name}({text})"
    if point[column] == 0:
        return f"{text} is a divisor but is 0"
    return f"a fractional power needs {text} to be at least 0, but it is {point[column]:.6g}"
