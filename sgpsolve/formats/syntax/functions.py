"""The functions that an expression may call: the operator table's rows, and a few spellings."""

from __future__ import annotations

from collections.abc import Callable

from sgpsolve.core.operators import FUNCTIONS, Form
from sgpsolve.modeling.errors import InputError, nearest, quoted
from sgpsolve.modeling.expression import Call, Expression, Number, Product, Sum, log, sqrt

_DERIVED: dict[str, Callable[[Expression], Expression]] = {
    "sqrt": sqrt,
    "ln": log,
    "log10": lambda argument: Product([log(argument)], [log(10)]),
}
_ARGUMENTS = {Form.UNARY: ("x",), Form.PERSPECTIVE: ("a", "b")}
_INSTEAD = {
    "pow": "Write a power as x^2",
    "power": "Write a power as x^2",
    "arctan": "Write atan",
    "maximum": "Write max",
    "minimum": "Write min",
    "fabs": "Write abs",
    "lmtd": "Write logmean(a, b)",
    "norm": "Write sqrt(a^2 + b^2)",
    "hypot": "Write sqrt(a^2 + b^2)",
    "mean": "Write sum(x)/len(x)",
    "card": "Write len",
    "sinh": "Write (exp(x) - exp(-x))/2",
    "cosh": "Write (exp(x) + exp(-x))/2",
    "log2": "Write log(x)/log(2)",
    "asin": "Write atan(x/sqrt(1 - x^2))",
    "acos": "Write pi/2 - atan(x/sqrt(1 - x^2))",
    "sign": "Write x/abs(x), or x*abs(x)^(p - 1) for a power p that keeps the sign",
    "ceil": "Declare n: {integer: true}, with x <= n <= x + 1",
    "floor": "Declare n: {integer: true}, with x - 1 <= n <= x",
    "round": "Declare n: {integer: true}, with x - 0.5 <= n <= x + 0.5",
    "if": "Write (a if i > 1 else b) for indices. For variables, use max, min or a binary",
}

NAMES = (*_DERIVED, *FUNCTIONS, "sum", "prod", "len")
AGGREGATES = frozenset(
    ["sum", "prod", *(name for name, row in FUNCTIONS.items() if row.form not in _ARGUMENTS)]
)
"""Those that take any number of arguments."""
ALWAYS_BUILT_IN = frozenset([*_DERIVED, "exp", "log", "sum", "prod"])
"""Format 1 lets a file call these even if it declares the same name."""


def applied(function: str, arguments: list[Expression]) -> Expression:
    if function in AGGREGATES:
        return _aggregate(function, arguments)
    needed = _ARGUMENTS[Form.UNARY if function in _DERIVED else FUNCTIONS[function].form]
    if len(arguments) != len(needed):
        count = "one argument" if len(needed) == 1 else "two arguments"
        remedy = f"Write {function}({', '.join(needed)}), with a decimal point in any number"
        raise InputError(f"{function} takes {count}, not {len(arguments)}", remedy)
    return _DERIVED[function](*arguments) if function in _DERIVED else Call(function, *arguments)


def _aggregate(function: str, parts: list[Expression]) -> Expression:
    if function == "sum":
        return Sum(parts, [1] * len(parts)) if parts else Number(0.0)
    if function == "prod":
        return Product(parts) if parts else Number(1.0)
    if not parts:
        remedy = f"Check the range, or write {function}(x[i] for i in S, default=0)"
        raise InputError(f"the {function} of an empty range has no value", remedy)
    return Call(function, *parts) if len(parts) > 1 else parts[0]


def unknown_function(name: str) -> InputError:
    guess = nearest(name, NAMES)
    remedy = f"Did you mean {guess}?" if guess else f"The functions are {', '.join(NAMES)}"
    return InputError(f"unknown function {quoted(name)}", _INSTEAD.get(name.lower(), remedy))
