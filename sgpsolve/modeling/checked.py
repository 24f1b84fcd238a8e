"""Arithmetic on plain numbers and constants, with an error wherever there is no real answer."""

from __future__ import annotations

import math
from collections.abc import Sequence

from sgpsolve.core.operators import call
from sgpsolve.modeling.errors import InputError
from sgpsolve.modeling.evaluation import Replaced, evaluate, exact_sum, real_power
from sgpsolve.modeling.expression import (
    Call,
    Constant,
    Expression,
    Number,
    Power,
    Product,
    children,
)


def out_of_range() -> InputError:
    return InputError(
        "a number here is outside the range of floating point (1e-308 to 1e308)",
        "Change the units so that the numbers are nearer 1",
    )


def division_by_zero() -> InputError:
    return InputError("division by zero", "Check the divisor, and the constants in it")


def total(values: Sequence[float]) -> float:
    result = exact_sum(values)
    if math.isnan(result):
        raise out_of_range()
    return result


def power(base: float, exponent: float) -> float:
    result = real_power(base, exponent)
    if not math.isnan(result):
        return result
    if base == 0:
        raise division_by_zero()
    if base < 0 and exponent % 1:
        cause = f"the negative number {base:g} is raised to the fractional power {exponent:g}"
        raise InputError(cause, "Check its sign, or move the minus outside the power")
    raise out_of_range()


def apply(function: str, arguments: Sequence[float]) -> float:
    result = call(function, arguments)
    if math.isnan(result):
        shown = ", ".join(f"{argument:g}" for argument in arguments)
        remedy = "Make its argument positive" if len(arguments) == 1 else "Give positive arguments"
        raise InputError(f"{function}({shown}) is undefined", remedy)
    if math.isinf(result) and all(map(math.isfinite, arguments)):
        raise out_of_range()
    return result


def value_as_written(root: Expression, replaced: Replaced | None = None) -> float:
    """The value of an expression in numbers and constants. It may be infinite, but not NaN."""
    if isinstance(root, Number | Constant):
        result = root.value
    else:
        try:
            values = evaluate([root], {}, replaced)
        except KeyError as missing:
            raise InputError(
                f"the variable {missing.args[0].name} stands where a fixed number is needed",
                "Use numbers and constants here, "
                "and put relations between variables in a constraint",
            ) from None
        for node, value in values.items():
            if not math.isfinite(value) and not (replaced and node in replaced):
                _explain(node, [values[operand] for operand in children(node)])
        result = values[root]
    if math.isnan(result):
        raise InputError("the value is not a number (NaN)", "Give a number")
    return result


def _explain(node: Expression, operands: list[float]) -> None:
    """Raise the reason why `node` is not finite, unless an operand already was not."""
    if isinstance(node, Product) and 0 in operands[len(node.factors) :]:
        raise division_by_zero()
    if not operands or any(map(math.isnan, operands)):
        return
    if isinstance(node, Power):
        power(*operands)
    elif isinstance(node, Call):
        apply(node.function, operands)
    elif all(map(math.isfinite, operands)):
        raise out_of_range()
