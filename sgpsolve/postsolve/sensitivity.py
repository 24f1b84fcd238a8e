"""What the named constants are worth at a solution, and what the definitions come to there."""

from __future__ import annotations

import math

from sgpsolve.algebra.arrays import Floats
from sgpsolve.modeling.evaluation import Values, constant_derivatives, evaluate
from sgpsolve.modeling.expression import Expression
from sgpsolve.modeling.problem import Problem


def constant_sensitivities(
    problem: Problem, x: Floats, multipliers: Floats, bound_multipliers: Floats
) -> dict[str, float]:
    """d(objective)/d(constant), in the problem's own sense, without solving again.

    By the envelope theorem it is the partial derivative of the Lagrangian at the solution.
    `multipliers` are the λ of L = f + λ(left - right), with f the function minimised, and
    `bound_multipliers` are ∂L/∂x: positive on a lower bound and negative on an upper one.
    """
    if not problem.constants:
        return {}
    sense = 1.0 if problem.sense == "minimize" else -1.0
    weighted: list[tuple[float, Expression]] = []
    if isinstance(problem.objective, Expression):
        weighted.append((1.0, problem.objective))
    for constraint, multiplier in zip(problem.constraints, multipliers.tolist(), strict=True):
        if multiplier:
            weighted.append((sense * multiplier, constraint.left))
            weighted.append((-sense * multiplier, constraint.right))
    for variable, multiplier in zip(problem.variables, bound_multipliers.tolist(), strict=True):
        bound = variable.lower if multiplier > 0 else variable.upper
        if multiplier and isinstance(bound, Expression):
            weighted.append((sense * multiplier, bound))
    smooth = [constant for constant in problem.constants.values() if not constant.is_index]
    return constant_derivatives(weighted, _point(problem, x), smooth)


def definition_values(problem: Problem, x: Floats) -> dict[str, float]:
    """The value of each definition at x. One that is undefined there is left out."""
    if not problem.definitions:
        return {}
    values = evaluate(problem.definitions.values(), _point(problem, x))
    found = ((name, values[expression]) for name, expression in problem.definitions.items())
    return {name: value for name, value in found if math.isfinite(value)}


def _point(problem: Problem, x: Floats) -> Values:
    return dict(zip(problem.variables, x.tolist(), strict=True))
