"""Walks over expression trees, without recursion."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Iterator, Sequence

from sgpsolve.modeling.expression.nodes import Call, Expression, Power, Product, Sum
from sgpsolve.modeling.expression.symbols import Variable


def children(node: Expression) -> Sequence[Expression]:
    """The operands of a node. A constant's formula and a variable's bounds are not among them."""
    if type(node) is Product:
        return [*node.factors, *node.divisors] if node.divisors else node.factors
    if type(node) is Sum:
        return node.parts
    if type(node) is Power:
        return node.base, node.exponent
    return node.arguments if type(node) is Call else ()


def bottom_up(
    roots: Iterable[Expression],
    skip: Container[Expression] = (),
    below: Callable[[Expression], Iterable[Expression]] = children,
) -> Iterator[Expression]:
    """Every node once, after all that lie below it, however deep the trees are."""
    seen: set[Expression] = set()
    path: list[Expression] = []
    waiting = [iter(roots)]
    while waiting:
        for node in waiting[-1]:
            if node not in seen and node not in skip:
                seen.add(node)
                if lower := below(node):
                    path.append(node)
                    waiting.append(iter(lower))
                    break
                yield node
        else:
            waiting.pop()
            if path:
                yield path.pop()


def has_variables(root: Expression) -> bool:
    return any(type(node) is Variable for node in bottom_up([root]))
