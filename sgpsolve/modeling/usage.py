"""Which named constants have any bearing on a problem."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain

from sgpsolve.modeling.evaluation import operands
from sgpsolve.modeling.expression import Constant, Constraint, Expression, Variable, bottom_up


def written_expressions(
    objective: Expression,
    constraints: Sequence[Constraint],
    variables: Sequence[Variable],
    definitions: Mapping[str, Expression],
) -> Iterator[Expression]:
    """Every expression of a problem, apart from the formulas of its constants."""
    return chain(
        [objective],
        (side for constraint in constraints for side in (constraint.left, constraint.right)),
        definitions.values(),
        chain.from_iterable(map(declared_expressions, variables)),
    )


def declared_expressions(variable: Variable) -> list[Expression]:
    """Those of a variable's bounds, start, step and values that are not plain numbers."""
    given = [variable.lower, variable.upper, variable.start, variable.step]
    if isinstance(variable.values, Sequence):
        given += variable.values
    return [node for node in given if isinstance(node, Expression)]


def unused_constants(constants: Sequence[Constant], roots: Iterable[Expression]) -> list[Constant]:
    """Those that no root reaches, directly or through the formulas of other constants."""
    unseen: set[Expression] = set(constants)
    for node in bottom_up(roots, below=operands):
        if not unseen:  # a sweep asks at every point, so a large model is not walked to its end
            break
        unseen.discard(node)
    return [constant for constant in constants if constant in unseen]
