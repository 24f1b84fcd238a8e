"""Values of expression trees, and their derivatives with respect to the named constants.

Nothing here recurses or raises: each node is visited once however deep or shared it is, and a
value outside a function's domain is NaN.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from operator import mul

from sgpsolve.core.operators import call, partials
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
_LEAVES = frozenset({Number, Variable})


def evaluate(roots: Iterable[Expression], point: Mapping[Expression, float]) -> Values:
    """The value of every node under `roots`, operands first. `point` gives the variables'."""
    values: Values = {}
    value_of = values.__getitem__
    for node in bottom_up(roots, below=operands):
        # A failed isinstance costs several times as much as this test, and no node is subclassed.
        if type(node) is Product:
            value = math.prod(map(value_of, node.factors))
            values[node] = _divide(value, _denominator(node, values)) if node.divisors else value
        elif type(node) is Sum:
            values[node] = sum(map(mul, node.signs, map(value_of, node.parts)), 0.0)
        elif type(node) is Power:
            values[node] = _power(values[node.base], values[node.exponent])
        elif type(node) is Number or type(node) is Constant:
            values[node] = node.value
        elif type(node) is Call:
            values[node] = call(node.function, [*map(value_of, node.arguments)])
        else:
            values[node] = point[node]
    return values


def constant_derivatives(
    weighted: Sequence[tuple[float, Expression]],
    point: Mapping[Expression, float],
    constants: Sequence[Constant],
) -> dict[str, float]:
    """The derivative of Σ weight·expression with respect to each constant, by a reverse sweep.

    A constant passes its effect on to those it is computed from. One whose derivative does not
    exist, such as the exponent of a negative number, is left out.
    """
    values = evaluate([expression for _, expression in weighted], point)
    vanished = _vanished(values, point)
    adjoints = dict.fromkeys(values, 0.0)
    for weight, expression in weighted:
        adjoints[expression] += weight
    reached: set[Expression] = {expression for _, expression in weighted}
    for node, below in reversed(_above(constants, values).items()):
        if node in reached and node not in vanished:
            reached.update(below)
            adjoint = adjoints[node]
            for operand, partial in zip(below, _partials(node, values), strict=True):
                adjoints[operand] += adjoint * partial
    found = ((constant.name, adjoints.get(constant, 0.0)) for constant in constants)
    return {name: derivative for name, derivative in found if math.isfinite(derivative)}


def operands(node: Expression) -> Sequence[Expression]:
    """The children of a node, or the formula of a constant."""
    if type(node) in _LEAVES:
        return ()
    if type(node) is Constant:
        return () if node.formula is None else (node.formula,)
    return children(node)


def _above(constants: Sequence[Constant], values: Values) -> dict[Expression, Sequence[Expression]]:
    """The nodes that depend on these constants, each after and with its operands."""
    found: dict[Expression, Sequence[Expression]] = {}
    known: set[Expression] = set(constants)
    for node in values:
        if type(node) not in _LEAVES and not known.isdisjoint(below := operands(node)):
            known.add(node)
            found[node] = below
    return found


def _vanished(values: Values, point: Mapping[Expression, float]) -> set[Expression]:
    """Nodes that a variable at 0 holds at 0 whatever the constants are.

    The chain rule would make ∞·0 of sqrt(c·x) at x = 0, where the derivative in c is plainly 0.
    """
    vanished: set[Expression] = set()
    for node in [node for node, value in values.items() if value == 0]:
        if isinstance(node, Product):
            held = not vanished.isdisjoint(node.factors)
        elif isinstance(node, Sum):
            held = vanished.issuperset(node.parts)
        elif isinstance(node, Power):
            held = node.base in vanished
        else:
            held = node in point
        if held:
            vanished.add(node)
    return vanished


def _partials(node: Expression, values: Values) -> Sequence[float]:
    """The derivative of a node with respect to each of its operands."""
    if isinstance(node, Product):
        return _product_partials(node, values)
    if isinstance(node, Sum):
        return node.signs
    if isinstance(node, Power):
        base, exponent = values[node.base], values[node.exponent]
        by_base = exponent * _power(base, exponent - 1) if exponent else 0.0
        by_exponent = 0.0 if base == 0 and exponent > 0 else values[node] * _log(base)
        return by_base, by_exponent
    if isinstance(node, Call):
        return partials(node.function, [values[argument] for argument in node.arguments])
    return (1.0,)  # a constant and its formula


def _product_partials(node: Product, values: Values) -> list[float]:
    value = values[node]
    factors = [values[factor] for factor in node.factors]
    if 0 in factors:
        slopes = [0.0] * len(factors)
        first = factors.index(0)
        others = math.prod(factors[:first]) * math.prod(factors[first + 1 :])
        slopes[first] = _divide(others, _denominator(node, values))
    else:
        slopes = [value / factor for factor in factors]
    if node.divisors:
        slopes += [_divide(-value, values[divisor]) for divisor in node.divisors]
    return slopes


def _denominator(node: Product, values: Values) -> float:
    return math.prod([values[divisor] for divisor in node.divisors]) if node.divisors else 1.0


def _divide(numerator: float, denominator: float) -> float:
    return numerator / denominator if denominator else math.nan


def _power(base: float, exponent: float) -> float:
    try:
        return math.pow(base, exponent)
    except (ValueError, OverflowError):
        return math.nan


def _log(argument: float) -> float:
    return math.log(argument) if argument > 0 else math.nan
