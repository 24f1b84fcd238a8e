"""The operators of a .nl file, and what each is in terms of sgpsolve's own functions."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from functools import partial

from sgpsolve.core.operators import FUNCTIONS, Form
from sgpsolve.modeling.errors import InputError
from sgpsolve.modeling.expression import (
    Call,
    Expression,
    Number,
    Power,
    Product,
    Sum,
    exp,
    log,
    sqrt,
)

PLUS, MINUS, TIMES, DIVIDE, POWER, NEGATE, SQRT, SUM_LIST = 0, 1, 2, 3, 5, 16, 39, 54
LESS, AT_MOST, EQUAL, AT_LEAST, GREATER, UNEQUAL = 22, 23, 24, 28, 29, 30
IF, PIECEWISE_LINEAR = 35, 64

LIST = 0
"""In place of a number of operands: the file gives it, after the operator."""

# The sign of each operand; in a product, -1 marks a divisor.
ADDING = {PLUS: (1, 1), MINUS: (1, -1), NEGATE: (-1,)}
MULTIPLYING = {TIMES: (1, 1), DIVIDE: (1, -1)}


def _arcsine(x: Expression) -> Expression:
    """By the half-angle formula, which holds at ±1 too."""
    return 2 * Call("atan", Product([x], [1 + sqrt(1 - x**2)]))


def _plus(a: Expression, b: Expression, sign: int = 1) -> Expression:
    """Unlike `a + b`, this leaves a shared sum `a` as one node."""
    return Sum([a, b], [1, sign])


def _piecewise_linear(*operands: Expression) -> Expression:
    """Slopes alternate with breakpoints, and the variable comes last. The value at 0 is 0."""
    slopes, breakpoints, x = operands[0:-1:2], operands[1:-1:2], operands[-1]
    parts: list[Expression] = [Product([slopes[0], x])]
    for before, after, at in zip(slopes, slopes[1:], breakpoints, strict=False):
        hinge = Call("max", _plus(x, at, -1), Number(0.0)) - Call("max", -at, Number(0.0))
        parts.append(Product([_plus(after, before, -1), hinge]))
    return Sum(parts, [1] * len(parts))


EXACT: dict[int, tuple[int, Callable[..., Expression]]] = {
    POWER: (2, Power),
    6: (2, lambda a, b: Call("max", _plus(a, b, -1), Number(0.0))),  # less
    SQRT: (1, sqrt),
    40: (1, lambda x: (exp(x) - exp(-x)) / 2),  # sinh
    42: (1, lambda x: log(x) / math.log(10)),  # log10
    45: (1, lambda x: (exp(x) + exp(-x)) / 2),  # cosh
    47: (1, lambda x: (log(1 + x) - log(1 - x)) / 2),  # atanh
    50: (1, lambda x: log(_plus(x, sqrt(x**2 + 1)))),  # asinh
    51: (1, _arcsine),
    52: (1, lambda x: log(_plus(x, sqrt(x**2 - 1)))),  # acosh
    53: (1, lambda x: math.pi / 2 - _arcsine(x)),  # acos
    PIECEWISE_LINEAR: (LIST, _piecewise_linear),
    # AMPL's library has codes of its own for x^c, x^2 and c^x.
    76: (2, Power),
    77: (1, lambda x: x**2),
    78: (2, Power),
    **{
        row.nl_code: (1 if row.form is Form.UNARY else LIST, partial(Call, name))
        for name, row in FUNCTIONS.items()
        if row.nl_code is not None
    },
}
"""The number of operands of each function, and the expression that it is."""

ON_NUMBERS: dict[int, tuple[str, int, Callable[..., float]]] = {
    4: ("mod", 2, math.fmod),
    13: ("floor", 1, math.floor),
    14: ("ceil", 1, math.ceil),
    20: ("or", 2, lambda a, b: bool(a or b)),
    21: ("and", 2, lambda a, b: bool(a and b)),
    LESS: ("<", 2, operator.lt),
    AT_MOST: ("<=", 2, operator.le),
    EQUAL: ("==", 2, operator.eq),
    AT_LEAST: (">=", 2, operator.ge),
    GREATER: (">", 2, operator.gt),
    UNEQUAL: ("!=", 2, operator.ne),
    34: ("not", 1, operator.not_),
    48: ("atan2", 2, math.atan2),
    55: ("div", 2, lambda a, b: math.trunc(a / b)),
}
"""Functions that jump, and so are read only where their operands are numbers or parameters."""

# fmt: off
_OTHER_NAMES = {
    IF: "if-then-else", 56: "precision", 57: "round", 58: "trunc", 59: "count", 60: "numberof",
    61: "numberof", 62: "atleast", 63: "atmost", 65: "if-then-else", 66: "exactly",
    67: "!atleast", 68: "!atmost", 69: "!exactly", 70: "forall", 71: "exists", 72: "==>",
    73: "<==>", 74: "alldiff", 75: "!alldiff",
}
# fmt: on

OPERAND_COUNTS = (
    {code: len(signs) for code, signs in (ADDING | MULTIPLYING).items()}
    | {code: count for code, (count, _) in EXACT.items()}
    | {code: count for code, (_, count, _) in ON_NUMBERS.items()}
    | {SUM_LIST: LIST, IF: 3}
)


def on_numbers(code: int, values: Sequence[float]) -> float:
    name, _, function = ON_NUMBERS[code]
    try:
        return float(function(*values))
    except (ArithmeticError, ValueError):
        shown = ", ".join(f"{value:g}" for value in values)
        raise InputError(f"{name}({shown}) is undefined", "Check the numbers in it") from None


def unsupported(code: int, line: int | None) -> InputError:
    name = ON_NUMBERS[code][0] if code in ON_NUMBERS else _OTHER_NAMES.get(code)
    subject = f"the operator '{name}' (o{code})" if name else f"the operator o{code}"
    if code == IF:
        cause = f"{subject} is supported only where it spells min, max, abs or the logarithmic mean"
        return InputError(cause, "State the choice with a binary variable", line)
    cause = f"{subject} is not supported" + " on variables" * (code in ON_NUMBERS)
    return InputError(cause, "State it with continuous functions, or with integer variables", line)


def signed_sum(parts: Sequence[Expression], signs: Sequence[int]) -> Expression:
    if not parts:
        return Number(0.0)
    return parts[0] if len(parts) == 1 and signs[0] > 0 else Sum(parts, signs)
