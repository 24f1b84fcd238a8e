"""Fixed variables, which is how JuMP writes a model's parameters."""

from __future__ import annotations

import math
from collections.abc import Mapping

from sgpsolve.modeling.expression import Constant, Expression, Power, Variable, bottom_up, children
from sgpsolve.modeling.units.factors import rebuilt


def fold_fixed(variables: list[Variable]) -> dict[str, Constant]:
    """The constant that stands for each fixed variable, by the variable's name.

    x^p is then defined for negative x if p is whole, and p*x is linear. The variable stays in
    the problem, held at the constant, so that the answer has a value for every column.
    """
    taken = {variable.name for variable in variables}
    parameters = {}
    for variable in variables:
        value = variable.lower
        if isinstance(value, float) and value == variable.upper and math.isfinite(value):
            name = f"{variable.name}.value"
            while name in taken:
                name += "_"
            parameters[variable.name] = variable.lower = variable.upper = Constant(name, value)
            variable.start = None
    return parameters


def unfolded(root: Expression, variables: Mapping[Expression, Variable]) -> Expression:
    """`root` with `variables` in place of their constants again, except in exponents.

    This is for a row of fixed variables alone. If they were fixed at an earlier solution, it holds
    only to within a tolerance, which the check can allow only if it sees the row's separate terms.
    """
    new: dict[Expression, Expression] = {}
    for node in bottom_up([root]):
        if isinstance(node, Power):
            new[node] = Power(new[node.base], node.exponent)
        elif parts := children(node):
            new[node] = rebuilt(node, [new[part] for part in parts])
        else:
            new[node] = variables.get(node, node)
    return new[root]
