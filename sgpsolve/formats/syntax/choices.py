"""An element whose index is a `choose` variable, such as price[size[p]]."""

from __future__ import annotations

from collections.abc import Sequence

from sgpsolve.core.operators import LOOKUP
from sgpsolve.formats.syntax.members import Chosen, Label, Member, Value, element_name
from sgpsolve.formats.syntax.scope import Scope
from sgpsolve.formats.syntax.unknown import not_a_number
from sgpsolve.modeling.expression import (
    Call,
    Constant,
    Expression,
    Number,
    Product,
    Sum,
    Variable,
    bottom_up,
)


def chosen_element(scope: Scope, name: str, subscripts: Sequence[Member | Chosen]) -> Value:
    """A lookup among the elements that could be meant, or if they are members, a further choice."""
    choices = [subscript for subscript in subscripts if isinstance(subscript, Chosen)]
    if not choices:
        return scope.element(name, tuple(m for m in subscripts if not isinstance(m, Chosen)))
    variable, count = choices[0].variable, len(choices[0].options)
    scope.budget.spend(count)
    entries = [chosen_element(scope, name, _taking(subscripts, variable, k)) for k in range(count)]
    numbers = [entry for entry in entries if isinstance(entry, Expression)]
    if len(numbers) == count:
        return _lookup(scope, variable, numbers)
    labels = [entry for entry in entries if isinstance(entry, Label)]
    if len(labels) < count:
        other = next(entry for entry in entries if not isinstance(entry, Expression))
        raise not_a_number(element_name(name, (variable.name,)), other)
    return Chosen(variable, [label.index for label in labels], labels[0].not_a_number)


def _taking(
    subscripts: Sequence[Member | Chosen], variable: Variable, option: int
) -> list[Member | Chosen]:
    taken: list[Member | Chosen] = []
    for subscript in subscripts:
        decided = isinstance(subscript, Chosen) and subscript.variable is variable
        taken += (
            subscript.options[option] if isinstance(subscript, Chosen) and decided else [subscript]
        )
    return taken


def _lookup(scope: Scope, variable: Variable, entries: list[Expression]) -> Expression:
    """The operator takes only numbers. Other entries are each multiplied by a 0 or a 1."""
    if len(entries) == 1:
        return entries[0]
    formulas = [entry for entry in entries if not isinstance(entry, Constant | Number)]
    if not any(isinstance(node, Variable) for node in bottom_up(formulas)):
        return Call(LOOKUP, variable, *entries)
    scope.budget.spend(len(entries) ** 2)
    parts = []
    for position, entry in enumerate(entries):
        indicator = [Number(float(k == position)) for k in range(len(entries))]
        parts.append(Product([Call(LOOKUP, variable, *indicator), entry]))
    return Sum(parts, [1] * len(parts))
