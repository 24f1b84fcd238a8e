"""What a report needs to know of the problem as written: its terms, and what sets its limits."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Mapping

from sgpsolve.algebra.arrays import Floats
from sgpsolve.core.result import Result, TermShare
from sgpsolve.modeling.evaluation import Values
from sgpsolve.modeling.excerpt import excerpt
from sgpsolve.modeling.expression import (
    Constant,
    Expression,
    Product,
    Sum,
    Variable,
    bottom_up,
    has_variables,
)
from sgpsolve.modeling.problem import Problem
from sgpsolve.modeling.units.factors import without_factors
from sgpsolve.postsolve.sensitivity import tree_values

MOST_ROWS = MOST_TERMS = 20
"""The constraints that are broken down, and the terms kept of each: more than a screen shows.
The limit keeps the time that this adds to a solve, and the size of a result, from growing."""
LONGEST_SUM = 1000
"""A sum of more terms is not broken down: no screenful describes it, and evaluating every term's
tree would take a good part of the solve's time."""


def explain(problem: Problem, result: Result, x: Floats) -> None:
    """Fill in `constants`, `set_by` and `term_shares`, from the constraints and bounds there."""
    result.constants = {name: constant.value for name, constant in problem.constants.items()}
    if problem.constants:
        limits = ((name, _sole_constant(node, problem)) for name, node in _limits(problem, result))
        result.set_by = {name: constant for name, constant in limits if constant}
    if result.status in ("optimal", "feasible"):
        result.term_shares = _term_shares(problem, result, x)


def _limits(problem: Problem, result: Result) -> Iterator[tuple[str, Expression]]:
    for constraint, row in zip(problem.constraints, result.constraints, strict=True):
        if row.active:
            yield row.name, constraint.right
    variables = {variable.name: variable for variable in problem.variables}
    for bound in result.active_bounds:
        variable = variables[bound.variable]
        written = variable.upper if bound.side == "upper" else variable.lower
        if isinstance(written, Expression) and variable not in problem.links.held:
            yield f"{bound.variable}.{bound.side}", written


def _sole_constant(limit: Expression, problem: Problem) -> str | None:
    """The first named constant in a limit that has no variables."""
    first = None
    for node in bottom_up([limit]):
        if type(node) is Variable:
            return None
        if first is None and type(node) is Constant and node.name in problem.constants:
            first = node.name
    return first


def _term_shares(problem: Problem, result: Result, x: Floats) -> dict[str, list[TermShare]]:
    names = {node: name for name, node in problem.definitions.items()}
    sums = {name: side for name, side in _sides(problem, result) if side is not None}
    terms = {name: list(_terms(side, names)) for name, side in sums.items()}
    terms = {name: row for name, row in terms.items() if len(row) <= LONGEST_SUM}
    values = tree_values(problem, [term for row in terms.values() for term, _ in row], x)
    shares = {name: _shares(row, values) for name, row in terms.items()}
    texts = _texts(problem, [term for row in shares.values() for term, _ in row])
    return {
        name: [TermShare(texts[term], share) for term, share in row]
        for name, row in shares.items()
        if row
    }


def _sides(problem: Problem, result: Result) -> Iterator[tuple[str, Sum | None]]:
    """The objective, and the smaller side of the active constraints that matter most."""
    if isinstance(problem.objective, Expression):
        yield "objective", _as_sum(problem.objective)
    rows = result.constraints
    active = [i for i, row in enumerate(rows) if row.active and row.name != "objective"]
    for i in sorted(heapq.nlargest(MOST_ROWS, active, key=lambda i: abs(rows[i].elasticity or 0))):
        constraint = problem.constraints[i]
        smaller = constraint.right if constraint.relation == ">=" else constraint.left
        side = _as_sum(smaller)
        if side is None and constraint.relation == "==":
            side = _as_sum(constraint.right)
        yield rows[i].name, side


def _as_sum(node: Expression) -> Sum | None:
    """The sum that `node` is, or is a fixed multiple of."""
    while type(node) is Product and not any(map(has_variables, node.divisors)):
        varying = [factor for factor in node.factors if has_variables(factor)]
        if len(varying) != 1:
            return None
        [node] = varying
    return node if type(node) is Sum else None


def _terms(root: Sum, names: Mapping[Expression, str]) -> Iterator[tuple[Expression, int]]:
    """A sum within the sum is opened once, unless it has a name of its own."""
    opened: set[Expression] = set()
    waiting: list[tuple[Expression, int]] = [(root, 1)]
    while waiting:
        node, sign = waiting.pop()
        if type(node) is Sum and node not in opened and (node is root or node not in names):
            opened.add(node)
            waiting += reversed(
                [(p, sign * s) for p, s in zip(node.parts, node.signs, strict=True)]
            )
        else:
            yield node, sign


def _shares(terms: list[tuple[Expression, int]], values: Values) -> list[tuple[Expression, float]]:
    sizes = [abs(values[term]) for term, _ in terms]
    total = sum(sizes)
    if len(terms) < 2 or not 0 < total < math.inf:
        return []
    if len(terms) > MOST_TERMS:
        largest = heapq.nlargest(MOST_TERMS, range(len(terms)), key=sizes.__getitem__)
        terms = [terms[k] for k in sorted(largest)]
    return [
        (term if sign > 0 else Sum([term], [-1]), sign * values[term] / total + 0.0)
        for term, sign in terms
    ]


def _texts(problem: Problem, terms: list[Expression]) -> dict[Expression, str]:
    """Without the factors that convert units, and with the definitions by name."""
    written = [*terms, *problem.definitions.values()]
    if problem.declared_units is not None:
        written = without_factors(written)
    names = dict(zip(written[len(terms) :], problem.definitions, strict=True))
    return {term: excerpt(node, names) for term, node in zip(terms, written, strict=False)}
