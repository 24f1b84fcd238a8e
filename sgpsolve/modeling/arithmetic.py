"""The value of an expression in numbers and constants."""

from __future__ import annotations

from sgpsolve.modeling.checked import value_as_written
from sgpsolve.modeling.expression import Constant, Expression, Number
from sgpsolve.modeling.removable import remove_singularities


def value_of(root: Expression) -> float:
    """It may be infinite, but NaN is an InputError. A logarithmic mean may have equal ends."""
    if isinstance(root, Number | Constant):
        return value_as_written(root)
    return value_as_written(root, remove_singularities([root], {}).trees)
