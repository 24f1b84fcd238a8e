"""Derivatives of expression trees with respect to the named constants, by a reverse sweep."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from sgpsolve.core.operators import LOOKUP, call, partials
from sgpsolve.core.tolerances import EPSILON
from sgpsolve.modeling.evaluation import (
    LEAVES,
    Below,
    Replaced,
    Values,
    evaluate,
    operands,
    quotient,
    real_power,
    through,
)
from sgpsolve.modeling.expression import Call, Constant, Expression, Power, Product, Sum

DIFFERENCE_STEP = EPSILON ** (1 / 3)
"""The relative step at which a central difference's rounding and truncation errors are equal."""


def constant_derivatives(
    weighted: Sequence[tuple[float, Expression]],
    point: Mapping[Expression, float],
    constants: Sequence[Constant],
    replaced: Replaced | None = None,
    shifts: Mapping[Expression, float] | None = None,
    slopes: Mapping[Expression, Sequence[float]] | None = None,
) -> dict[str, float]:
    """The derivative of Σ weight·expression with respect to each constant.

    A constant passes its effect on to those it is computed from. One whose derivative does not
    exist, such as the exponent of a negative number, is left out. `slopes` gives the partial
    derivatives to use at nonsmooth nodes; the other arguments are those of `evaluate`.
    """
    roots = [expression for _, expression in weighted]
    values = evaluate(roots, point, replaced, shifts, operands)
    vanished = _vanished(values, point)
    given = {**(slopes or {}), **dict.fromkeys(replaced or (), (1.0,))}
    adjoints: Values = {}
    for weight, expression in weighted:
        adjoints[expression] = adjoints.get(expression, 0.0) + weight
    for node, below in reversed(_above(constants, values, through(replaced, operands)).items()):
        if node in adjoints and node not in vanished:
            adjoint, chooses = adjoints[node], type(node) is Call
            local = given.get(node) or _partials(node, values)
            for operand, partial in zip(below, local, strict=True):
                if partial or not chooses:  # an operand that max passes over has no say, even NaN
                    adjoints[operand] = adjoints.get(operand, 0.0) + adjoint * partial
    found = ((constant.name, adjoints.get(constant, 0.0)) for constant in constants)
    return {name: derivative for name, derivative in found if math.isfinite(derivative)}


def _above(
    constants: Sequence[Constant], values: Values, operands_of: Below
) -> dict[Expression, Sequence[Expression]]:
    """The nodes that depend on these constants, each after and with its operands."""
    found: dict[Expression, Sequence[Expression]] = {}
    known: set[Expression] = set(constants)
    for node in values:
        if type(node) not in LEAVES and not known.isdisjoint(below := operands_of(node)):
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
        by_base = exponent * real_power(base, exponent - 1) if exponent else 0.0
        logarithm = math.log(base) if base > 0 else math.nan
        by_exponent = 0.0 if base == 0 and exponent > 0 else values[node] * logarithm
        return by_base, by_exponent
    if isinstance(node, Call):
        arguments = [values[argument] for argument in node.arguments]
        if node.function == LOOKUP and arguments[0] % 1 > 0:
            return _between_entries(arguments)
        return partials(node.function, arguments)
    return (1.0,)  # a constant and its formula


def _product_partials(node: Product, values: Values) -> list[float]:
    value = values[node]
    factors = [values[factor] for factor in node.factors]
    if 0 in factors:
        slopes = [0.0] * len(factors)
        first = factors.index(0)
        others = math.prod(factors[:first]) * math.prod(factors[first + 1 :])
        slopes[first] = quotient(others, math.prod(values[d] for d in node.divisors))
    else:
        slopes = [value / factor for factor in factors]
    if node.divisors:
        slopes += [quotient(-value, values[divisor]) for divisor in node.divisors]
    return slopes


def _between_entries(arguments: list[float]) -> list[float]:
    """A relaxed choice rests on a cubic through four entries. Differences give their effect."""
    slopes = [partials(LOOKUP, arguments)[0], *[0.0] * (len(arguments) - 1)]
    before = int(arguments[0])
    near = range(max(before - 1, 1), min(before + 3, len(arguments)))
    step = DIFFERENCE_STEP * (max(abs(arguments[k]) for k in near) or 1.0)
    for k in near:
        above, below = (
            call(LOOKUP, [*arguments[:k], arguments[k] + change, *arguments[k + 1 :]])
            for change in (step, -step)
        )
        slopes[k] = (above - below) / (2 * step)
    return slopes
