"""Conversion factors in expression trees, marked so that the trees as written can be had back."""

from __future__ import annotations

from collections.abc import Sequence

from sgpsolve.modeling.expression import (
    Call,
    Expression,
    Number,
    Power,
    Product,
    Sum,
    bottom_up,
    children,
)


class _Conversion(float):
    """The value of a number that converts units. The mark survives copying and pickling."""

    __slots__ = ()


def scaled(node: Expression, factor: float) -> Expression:
    return node if factor == 1 else Product([Number(_Conversion(factor)), node])


def shifted(node: Expression, offset: float) -> Expression:
    return Sum([Number(_Conversion(offset)), node], [1, 1]) if offset else node


def is_conversion(node: Expression) -> bool:
    return type(node) is Number and type(node.value) is _Conversion


def without_factors(roots: Sequence[Expression]) -> list[Expression]:
    """The trees before `scaled` and `shifted`. What they shared is still shared."""
    changed: dict[Expression, Expression] = {}
    for node in bottom_up(roots):
        below = children(node)
        if below and is_conversion(below[0]):
            rest = [changed.get(part, part) for part in below[1:]]
            neutral = Number(float(type(node) is Product))
            changed[node] = rest[0] if len(rest) == 1 else rebuilt(node, [neutral, *rest])
        elif changed and any(part in changed for part in below):
            changed[node] = rebuilt(node, [changed.get(part, part) for part in below])
    return [changed.get(root, root) for root in roots]


def rebuilt(node: Expression, parts: Sequence[Expression]) -> Expression:
    """The same operation on other operands."""
    if isinstance(node, Sum):
        return Sum(parts, node.signs)
    if isinstance(node, Product):
        return Product(parts[: len(node.factors)], parts[len(node.factors) :])
    if isinstance(node, Call):
        return Call(node.function, *parts)
    return Power(*parts)
