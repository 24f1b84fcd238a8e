"""Copies of expression trees in which some constants have other values."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from sgpsolve.modeling.arithmetic import value_of
from sgpsolve.modeling.evaluation import operands
from sgpsolve.modeling.expression import (
    Constant,
    Expression,
    Variable,
    bottom_up,
    children,
)
from sgpsolve.modeling.units.factors import rebuilt
from sgpsolve.modeling.usage import declared_expressions


def all_nodes(roots: Iterable[Expression]) -> Iterator[Expression]:
    """Every node after all that it depends on, constants' formulas and variables' bounds too."""
    return bottom_up(roots, below=_dependencies)


def substituted(
    nodes: Iterable[Expression], values: Mapping[Constant, float]
) -> dict[Expression, Expression]:
    """A copy of each of `nodes`, as `all_nodes` orders them, that depends on these constants."""
    copies: dict[Expression, Expression] = {}
    for node in nodes:
        if type(node) is Constant and node in values:
            constant = copies[node] = copy.copy(node)
            constant.value, constant.formula = values[node], None
        elif not copies.keys().isdisjoint(_dependencies(node)):
            copies[node] = _copy(node, copies)
    return copies


def _dependencies(node: Expression) -> Sequence[Expression]:
    return declared_expressions(node) if type(node) is Variable else operands(node)


def _copy(node: Expression, copies: Mapping[Expression, Expression]) -> Expression:
    def new(old: Any) -> Any:
        return copies.get(old, old) if isinstance(old, Expression) else old

    if type(node) is Constant:
        constant = copy.copy(node)
        constant.formula = formula = new(node.formula)
        constant.value = value_of(formula)
        return constant
    if type(node) is Variable:
        variable = copy.copy(node)
        for key in ("lower", "upper", "start", "step"):
            setattr(variable, key, new(getattr(node, key)))
        variable.values = None if node.values is None else [*map(new, node.values)]
        return variable
    return rebuilt(node, [*map(new, children(node))])
