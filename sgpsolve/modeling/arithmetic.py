"""Arithmetic on plain numbers and constants, with a Fault wherever there is no real answer."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from sgpsolve.core.operators import call
from sgpsolve.core.tolerances import CANCELLATION
from sgpsolve.modeling.errors import Fault
from sgpsolve.modeling.expression import (
    Call,
    Constant,
    Expression,
    Number,
    Power,
    Product,
    Sum,
    Variable,
    bottom_up,
)


def out_of_range() -> Fault:
    return Fault(
        "a number here is outside the range of floating point (1e-308 to 1e308)",
        "Change the units so that the numbers are nearer 1",
    )


def division_by_zero() -> Fault:
    return Fault("division by zero", "Check the divisor, and the constants in it")


def total(values: Sequence[float]) -> float:
    """The sum, with what is only rounding noise (0.1 + 0.2 - 0.3) made exactly zero."""
    try:
        result = math.fsum(values)
    except (OverflowError, ValueError):
        raise out_of_range() from None
    noise = CANCELLATION * max(map(abs, values), default=0.0)
    return 0.0 if abs(result) < noise else result


def power(base: float, exponent: float) -> float:
    if base == 0 and exponent < 0:
        raise division_by_zero()
    try:
        return math.pow(base, exponent)
    except OverflowError:
        raise out_of_range() from None
    except ValueError:
        cause = f"the negative number {base:g} is raised to the fractional power {exponent:g}"
        raise Fault(cause, "Check its sign, or move the minus outside the power") from None


def apply(function: str, arguments: Sequence[float]) -> float:
    result = call(function, arguments)
    if math.isnan(result):
        shown = ", ".join(f"{argument:g}" for argument in arguments)
        remedy = "Make its argument positive" if len(arguments) == 1 else "Give positive arguments"
        raise Fault(f"{function}({shown}) is undefined", remedy)
    if math.isinf(result) and all(map(math.isfinite, arguments)):
        raise out_of_range()
    return result


def value_of(root: Expression) -> float:
    """The value of an expression in numbers and constants. It may be infinite, but not NaN."""
    if isinstance(root, Number | Constant):
        result = root.value
    else:
        values: dict[Expression, float] = {}
        for node in bottom_up([root]):
            values[node] = _evaluate(node, values)
        result = values[root]
    if math.isnan(result):
        raise Fault("the value is not a number (NaN)", "Give a number")
    return result


def _evaluate(node: Expression, values: Mapping[Expression, float]) -> float:
    if isinstance(node, Number | Constant):
        return node.value
    if isinstance(node, Sum):
        return total([sign * values[p] for p, sign in zip(node.parts, node.signs, strict=True)])
    if isinstance(node, Product):
        return _quotient([values[f] for f in node.factors], [values[d] for d in node.divisors])
    if isinstance(node, Power):
        return power(values[node.base], values[node.exponent])
    if isinstance(node, Call):
        return apply(node.function, [values[argument] for argument in node.arguments])
    assert isinstance(node, Variable)
    raise Fault(
        f"the variable {node.name} stands where a fixed number is needed",
        "Use numbers and constants here, and put relations between variables in a constraint",
    )


def _quotient(factors: list[float], divisors: list[float]) -> float:
    if 0 in divisors:
        raise division_by_zero()
    result = math.prod(factors, start=1.0)
    for divisor in divisors:
        result /= divisor
    if math.isinf(result) and all(map(math.isfinite, factors)):
        raise out_of_range()
    return result
