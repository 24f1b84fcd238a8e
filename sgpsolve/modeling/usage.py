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
    given = (node for v in variables for node in (v.lower, v.upper, v.start))
    return chain(
        [objective],
        (side for constraint in constraints for side in (constraint.left, constraint.right)),
        definitions.values(),
        (node for node in given if isinstance(node, Expression)),
    )


def unused_constants(constants: Sequence[Constant], roots: Iterable[Expression]) -> list[Constant]:
    """Those that no root reaches, directly or through the formulas of other constants."""
    unseen: set[Expression] = set(constants)
    for node in bottom_up(roots, below=operands):
        if not unseen:  # a sweep asks at every point, so a large model is not walked to its end
            break
        unseen.discard(node)
    return [constant for constant in constants if constant in unseen]
