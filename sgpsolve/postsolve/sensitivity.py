"""What the named constants are worth at a solution, and what the trees come to there."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeVar

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.modeling.arithmetic import value_of
from sgpsolve.modeling.derivatives import constant_derivatives
from sgpsolve.modeling.domains import is_discrete
from sgpsolve.modeling.evaluation import Values, evaluate, operands
from sgpsolve.modeling.expression import Expression, Variable, bottom_up
from sgpsolve.modeling.lowest_terms import NEAR_ZERO
from sgpsolve.modeling.problem import Problem

_Weighted = Iterator[tuple[float, Expression]]
_T = TypeVar("_T")


def constant_sensitivities(
    problem: Problem,
    x: Floats,
    multipliers: Floats,
    bound_multipliers: Floats,
    *,
    weights: Mapping[int, Sequence[float] | Floats] | None = None,
    shifts: Mapping[int, float] | None = None,
) -> dict[str, float]:
    """d(objective)/d(constant), in the problem's own sense, without solving again.

    By the envelope theorem it is the partial derivative of the Lagrangian at the solution.
    `multipliers` are the λ of L = f + λ(left - right), with f the function minimised, and
    `bound_multipliers` are ∂L/∂x: positive on a lower bound and negative on an upper one.

    The last two are keyed by the numbers of the model's intermediates. At a nonsmooth point,
    `weights` gives the subgradient that made L stationary: for max and min the weight of each
    operand, and for abs its one slope. `shifts` are added to sums that were kept whole.
    """
    smooth = [constant for constant in problem.constants.values() if not constant.is_index]
    if not smooth:
        return {}
    weighted = [*_lagrangian(problem, multipliers), *_bounds(problem, x, bound_multipliers)]
    replaced, singular = _rewrites_to_differentiate(problem, x)
    slopes = {k: [*map(float, each)] for k, each in (weights or {}).items()}
    return constant_derivatives(
        weighted,
        _point(problem, x),
        [constant for constant in smooth if constant not in singular],
        replaced,
        _by_node(problem.links.whole, shifts),
        _by_node(problem.links.nonsmooth, slopes),
    )


def definition_values(problem: Problem, x: Floats) -> dict[str, float]:
    """The value of each definition at x. One that is undefined there is left out."""
    if not problem.definitions:
        return {}
    values = tree_values(problem, [*problem.definitions.values()], x)
    found = ((name, values[expression]) for name, expression in problem.definitions.items())
    return {name: value for name, value in found if math.isfinite(value)}


def objective_value(problem: Problem, x: Floats) -> float:
    """From the expression as written. NaN if it is undefined at x, or is a Python function."""
    written = problem.objective
    if not isinstance(written, Expression):
        return math.nan
    return tree_values(problem, [written], x)[written] + 0.0


def tree_values(problem: Problem, roots: Sequence[Expression], x: Floats) -> Values:
    """Of the problem's own nodes, with a logarithmic mean taking its limit at equal ends."""
    return evaluate(roots, _point(problem, x), problem.links.rewrites.trees)


def _lagrangian(problem: Problem, multipliers: Floats) -> _Weighted:
    if isinstance(problem.objective, Expression):
        yield 1.0, problem.objective
    for i in np.flatnonzero(multipliers).tolist():
        weight = problem.model.sense * float(multipliers[i])
        yield weight, problem.constraints[i].left
        yield -weight, problem.constraints[i].right


def _bounds(problem: Problem, x: Floats, multipliers: Floats) -> _Weighted:
    for j in np.flatnonzero(multipliers).tolist():
        variable, weight = problem.variables[j], problem.model.sense * float(multipliers[j])
        if variable in problem.links.held:
            continue
        bound = variable.lower if multipliers[j] > 0 else variable.upper
        if is_discrete(variable):
            yield from _member(variable, float(x[j]), weight)
        elif isinstance(bound, Expression):
            yield weight, bound


def _member(variable: Variable, value: float, weight: float) -> _Weighted:
    """The same multiple of the step, or entry of the list, stays chosen as the constants move."""
    if isinstance(variable.step, Expression):
        yield weight * value / value_of(variable.step), variable.step
    for entry in variable.values or ():
        if isinstance(entry, Expression) and value_of(entry) == value:
            yield weight, entry
            break


def _rewrites_to_differentiate(
    problem: Problem, x: Floats
) -> tuple[dict[Expression, Expression], set[Expression]]:
    """The rewrites to use, and the constants that have no derivative for lack of one.

    Where a quotient cancels only for the present constants, changing one makes a true pole. Away
    from it the quotient is differentiated as written; near it those constants are left out.
    """
    rewrites = problem.links.rewrites
    replaced, singular = dict(rewrites.trees), set[Expression]()
    if rewrites.coincidences:
        values = tree_values(problem, [c.distance for c in rewrites.coincidences], x)
        near = [c for c in rewrites.coincidences if not abs(values[c.distance]) > NEAR_ZERO]
        for node in {c.node for c in rewrites.coincidences} - {c.node for c in near}:
            replaced.pop(node, None)
        singular.update(bottom_up([f for c in near for f in c.factors], below=operands))
    return replaced, singular


def _by_node(
    numbers: Mapping[Expression, int], given: Mapping[int, _T] | None
) -> dict[Expression, _T]:
    return {node: given[k] for node, k in numbers.items() if k in given} if given else {}


def _point(problem: Problem, x: Floats) -> Values:
    return dict(zip(problem.variables, x.tolist(), strict=True))
