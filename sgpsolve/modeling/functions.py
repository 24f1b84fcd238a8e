"""The functions of a model written in Python. Given arrays, they work element by element."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from numbers import Real
from typing import Any, Protocol, cast, overload

from sgpsolve.modeling import expression
from sgpsolve.modeling.arrays import ExpressionArray, Operand, elementwise
from sgpsolve.modeling.expression import Call, Expression, as_expression
from sgpsolve.modeling.families import flattened

Scalar = Expression | float


class _Unary(Protocol):
    @overload
    def __call__(self, argument: Scalar) -> Expression: ...  # type: ignore[overload-overlap]

    @overload
    def __call__(self, argument: Operand) -> ExpressionArray: ...


class _Binary(Protocol):
    @overload
    def __call__(self, a: Scalar, b: Scalar) -> Expression: ...  # type: ignore[overload-overlap]

    @overload
    def __call__(self, a: Operand, b: Operand) -> ExpressionArray: ...


class _Extremum(Protocol):
    @overload
    def __call__(self, operands: Iterable[Scalar], /) -> Expression: ...

    @overload
    def __call__(self, *operands: Scalar) -> Expression: ...  # type: ignore[overload-overlap]

    @overload
    def __call__(self, first: Operand, second: Operand, /, *more: Operand) -> ExpressionArray: ...


def _apply(build: Callable[..., Expression], *operands: Any) -> Any:
    if all(isinstance(operand, Expression | Real) for operand in operands):
        return build(*map(as_expression, operands))
    return elementwise(lambda *each: build(*map(as_expression, each)), *operands)


def _unary(name: str, description: str, build: Callable[..., Expression] | None = None) -> _Unary:
    def function(argument: Operand) -> Any:
        return _apply(build or (lambda node: Call(name, node)), argument)

    function.__name__, function.__qualname__, function.__doc__ = name, name, description
    return cast(_Unary, function)


sqrt = _unary("sqrt", "The square root.", expression.sqrt)
exp = _unary("exp", "The exponential.")
log = _unary("log", "The natural logarithm.")
log10 = _unary("log10", "The logarithm to base 10.", lambda a: expression.log(a) / math.log(10))
sin = _unary("sin", "The sine of an angle in radians.")
cos = _unary("cos", "The cosine of an angle in radians.")
tan = _unary("tan", "The tangent of an angle in radians.")
atan = _unary("atan", "The arc tangent, in radians.")
tanh = _unary("tanh", "The hyperbolic tangent.")


def _binary(function: Callable[..., Any]) -> _Binary:
    return function


def _extremum(function: Callable[..., Any]) -> _Extremum:
    return function


@_binary
def logmean(a: Operand, b: Operand) -> Any:
    """The logarithmic mean (a - b)/ln(a/b), which is a where a = b."""
    return _apply(lambda *ends: Call("logmean", *ends), a, b)


@_extremum
def maximum(*operands: Any) -> Any:
    """The largest of several operands, or of the elements of one list or array."""
    return _extreme("max", operands)


@_extremum
def minimum(*operands: Any) -> Any:
    """The smallest of several operands, or of the elements of one list or array."""
    return _extreme("min", operands)


def _extreme(function: str, operands: tuple[Any, ...]) -> Any:
    def build(*nodes: Expression) -> Expression:
        """max(max(a, b), c) is max(a, b, c), so that a reduction makes one call."""
        nested = (
            node.arguments if type(node) is Call and node.function == function else (node,)
            for node in nodes
        )
        return Call(function, *(argument for arguments in nested for argument in arguments))

    if len(operands) == 1 and isinstance(operands[0], Iterable):
        operands = tuple(map(as_expression, flattened(operands[0])))
    if not operands:
        raise TypeError(f"{function}imum needs at least one expression.")
    return _apply(build, *operands)
