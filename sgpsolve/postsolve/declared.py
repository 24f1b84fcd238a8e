"""A result in the terms that its problem declares: the names of chosen rows, and units."""

from __future__ import annotations

from sgpsolve.core.result import Result
from sgpsolve.modeling.problem import Problem


def in_declared_terms(problem: Problem, result: Result) -> None:
    if not problem.has_objective:
        result.sense = None
    for variable in problem.variables:
        value = result.variables.get(variable.name)
        if variable.choices is not None and value is not None and value.is_integer():
            result.choices[variable.name] = variable.choices[int(value) - 1]
