"""A result in the terms that its problem declares: chosen rows, units and descriptions."""

from __future__ import annotations

from sgpsolve.core.result import Result
from sgpsolve.modeling.domains import Choices
from sgpsolve.modeling.problem import Problem
from sgpsolve.modeling.units.rounding import tidy
from sgpsolve.postsolve.folded import price_folded_variables

READING_DECIMALS = 12
"""A temperature near 300 K has no more, so what follows them is the rounding of its offset."""


def in_declared_terms(problem: Problem, result: Result) -> None:
    """Call it once. The model's numbers are in the declared units already, but for offsets."""
    price_folded_variables(problem, result)
    if not problem.has_objective:
        result.sense = None
    result.units, result.descriptions = dict(problem.units), dict(problem.descriptions)
    if problem.domains is not None:
        _name_members(problem, result)
    if problem.offsets:
        _subtract_offsets(problem.offsets, result)


def _name_members(problem: Problem, result: Result) -> None:
    for variable in problem.variables:
        value = result.variables.get(variable.name)
        if value is None:
            continue
        if variable.choices is not None and value.is_integer():
            result.choices[variable.name] = variable.choices[int(value) - 1]
            if isinstance(variable.choices, Choices) and variable.choices.contents:
                texts = variable.description, variable.choices.contents[int(value) - 1]
                result.descriptions[variable.name] = ": ".join(filter(None, texts))
        elif variable.step is not None and not value.is_integer():
            result.variables[variable.name] = tidy(value)  # 0.3, where 3*0.1 is a little more


def _subtract_offsets(offsets: dict[str, float], result: Result) -> None:
    def reading(name: str, value: float) -> float:
        return round(value - offsets[name], READING_DECIMALS) if name in offsets else value

    result.variables = {name: reading(name, value) for name, value in result.variables.items()}
    result.active_bounds = [
        bound._replace(value=reading(bound.variable, bound.value)) for bound in result.active_bounds
    ]
