"""What NumPy's functions do when they are given expressions (NEP 13 and NEP 18)."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from sgpsolve.modeling import functions
from sgpsolve.modeling.arrays import ExpressionArray, elementwise, matrix_product, objects, wrapped
from sgpsolve.modeling.expression import Expression, as_expression

_UFUNCS: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": operator.pow,
    "float_power": operator.pow,
    "negative": operator.neg,
    "positive": operator.pos,
    "absolute": abs,
    "fabs": abs,
    "less_equal": operator.le,
    "greater_equal": operator.ge,
    "equal": operator.eq,
    # Each of these three raises an error that says what to write instead.
    "less": operator.lt,
    "greater": operator.gt,
    "not_equal": operator.ne,
    "square": lambda a: a**2,
    "reciprocal": lambda a: 1 / a,
    "cbrt": lambda a: a ** (1 / 3),
    "hypot": lambda a, b: functions.sqrt(a**2 + b**2),
    "log2": lambda a: functions.log(a) / math.log(2),
    "log1p": lambda a: functions.log(1 + a),
    "expm1": lambda a: functions.exp(a) - 1,
    "radians": lambda a: a * (math.pi / 180),
    "deg2rad": lambda a: a * (math.pi / 180),
    "arctan": functions.atan,
    **{
        name: getattr(functions, name)
        for name in ("sqrt", "exp", "log", "log10", "sin", "cos", "tan", "tanh")
    },
    "maximum": functions.maximum,
    "minimum": functions.minimum,
}


def apply_ufunc(ufunc: np.ufunc, method: str, inputs: Sequence[Any], options: Any) -> Any:
    name = ufunc.__name__
    if "out" in options:
        raise TypeError("an array of numbers cannot hold expressions. Write a = a + x, not a += x.")
    if name == "matmul":
        return matrix_product(*inputs)
    if name not in _UFUNCS:
        raise TypeError(
            f"np.{name} cannot be used in a model. Its functions are powers, sqrt, exp, log, "
            "abs, maximum, minimum, logmean, sin, cos, tan, arctan and tanh."
        )
    if method == "__call__":
        plain = [each.item() if isinstance(each, np.generic) else each for each in inputs]
        if all(isinstance(each, Expression | float | int) for each in plain):
            return _UFUNCS[name](*plain)  # as in cost[i]*x, which loops do many times
        return elementwise(_UFUNCS[name], *inputs)
    # Declaring an identity, even None, is what lets a reduction run over several axes.
    each = np.frompyfunc(_UFUNCS[name], 2, 1, identity=ufunc.identity)
    return wrapped(getattr(each, method)(*map(objects, inputs), **options))


def apply_function(function: Any, args: Sequence[Any], kwargs: Mapping[str, Any]) -> Any:
    """Most functions only add, multiply and rearrange, which NumPy can do with any objects."""
    if function in _OWN_VERSIONS:
        return _OWN_VERSIONS[function](*args, **kwargs)
    return wrapped(
        function(*map(_unwrapped, args), **{k: _unwrapped(v) for k, v in kwargs.items()})
    )


def _unwrapped(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return type(value)(map(_unwrapped, value))
    return objects(value) if isinstance(value, Expression | ExpressionArray) else value


def _reduction(ufunc: np.ufunc) -> Callable[..., Any]:
    def reduce(a: Any, axis: Any = None, keepdims: bool = False) -> Any:
        result = apply_ufunc(ufunc, "reduce", [a], {"axis": axis, "keepdims": keepdims})
        return result if isinstance(result, ExpressionArray) else as_expression(result)

    return reduce


def _mean(a: Any, axis: Any = None, keepdims: bool = False) -> Any:
    total = np.sum(a, axis=axis, keepdims=keepdims)
    return total / (objects(a).size // objects(total).size)


def _dot(a: Any, b: Any) -> Any:
    return matrix_product(a, b) if np.ndim(a) and np.ndim(b) else elementwise(operator.mul, a, b)


def _clip(a: Any, a_min: Any = None, a_max: Any = None) -> Any:
    above = a if a_min is None else functions.maximum(a, a_min)
    return above if a_max is None else functions.minimum(above, a_max)


def _norm(x: Any, ord: float | None = None, axis: int | None = None) -> Any:
    if ord is not None and axis is None and np.ndim(x) > 1:
        raise TypeError("of a matrix's norms, a model may use only the default. Give axis=.")
    if ord == math.inf:
        return np.max(abs(x), axis=axis)
    if ord in (None, 2):
        return functions.sqrt(np.sum(x**2, axis=axis))
    if not isinstance(ord, int | float) or ord < 1:
        raise TypeError(f"a model may use norms of order 1 to np.inf, not {ord!r}.")
    return np.sum(abs(x) ** ord, axis=axis) ** (1 / ord)


_OWN_VERSIONS: dict[Any, Callable[..., Any]] = {
    np.sum: _reduction(np.add),
    np.prod: _reduction(np.multiply),
    np.max: _reduction(np.maximum),
    np.amax: _reduction(np.maximum),
    np.min: _reduction(np.minimum),
    np.amin: _reduction(np.minimum),
    np.mean: _mean,
    np.dot: _dot,
    np.clip: _clip,
    np.linalg.norm: _norm,
}
