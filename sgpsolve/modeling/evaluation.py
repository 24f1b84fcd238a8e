"""Values of expression trees.

Nothing here recurses or raises: each node is visited once however deep or shared it is, and a
value outside a function's domain is NaN.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from operator import mul

from sgpsolve.core.operators import call
from sgpsolve.core.tolerances import CANCELLATION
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
    children,
)

Values = dict[Expression, float]
Replaced = Mapping[Expression, Expression]
Below = Callable[[Expression], Sequence[Expression]]

LEAVES = frozenset({Number, Variable})


def evaluate(
    roots: Iterable[Expression],
    point: Mapping[Expression, float],
    replaced: Replaced | None = None,
    shifts: Mapping[Expression, float] | None = None,
    below: Below = children,
) -> Values:
    """The value of every node under `roots`, operands first. `point` gives the variables'.

    A node in `replaced` takes the value of the tree there, and `shifts` are added to their nodes.
    """
    values: Values = {}
    value_of = values.__getitem__
    for node in bottom_up(roots, below=through(replaced, below)):
        # A failed isinstance costs several times as much as this test, and no node is subclassed.
        if replaced and node in replaced:
            value = values[replaced[node]]
        elif type(node) is Product:
            value = math.prod(map(value_of, node.factors), start=1.0)
            for divisor in node.divisors:
                value = quotient(value, values[divisor])
        elif type(node) is Number or type(node) is Constant:
            value = node.value
        elif type(node) is Sum:
            value = exact_sum([*map(mul, node.signs, map(value_of, node.parts))])
        elif type(node) is Power:
            value = real_power(values[node.base], values[node.exponent])
        elif type(node) is Call:
            value = call(node.function, [*map(value_of, node.arguments)])
        else:
            value = point[node]
        values[node] = value + shifts.get(node, 0.0) if shifts else value
    return values


def operands(node: Expression) -> Sequence[Expression]:
    """The children of a node, or the formula of a constant."""
    if type(node) in LEAVES:
        return ()
    if type(node) is Constant:
        return () if node.formula is None else (node.formula,)
    return children(node)


def through(replaced: Replaced | None, below: Below) -> Below:
    """`below`, except that a replaced node has its replacement as its one operand."""
    if not replaced:
        return below
    return lambda node: (replaced[node],) if node in replaced else below(node)


def exact_sum(values: Sequence[float]) -> float:
    """The sum, with what is only rounding noise (0.1 + 0.2 - 0.3) made exactly zero."""
    try:
        result = math.fsum(values)
    except (OverflowError, ValueError):
        return math.nan
    noise = CANCELLATION * max(map(abs, values), default=0.0)
    return 0.0 if abs(result) < noise else result


def quotient(numerator: float, denominator: float) -> float:
    return numerator / denominator if denominator else math.nan


def real_power(base: float, exponent: float) -> float:
    try:
        return math.pow(base, exponent)
    except (ValueError, OverflowError):
        return math.nan
