"""The values that a discrete variable may take."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Sequence
from numbers import Real

import numpy as np

from sgpsolve.core.box import Box, Domains
from sgpsolve.modeling.arithmetic import value_of
from sgpsolve.modeling.errors import InputError
from sgpsolve.modeling.expression import Expression, Variable
from sgpsolve.modeling.units.rounding import tidy

ON_BOUND = 1e-12
"""A member this near a bound, relatively, is within it: 0.3/0.1 is not quite 3 in floating point.
It allows for thousands of roundings, and is far below any difference that an author means."""

LARGEST_COUNT = 2.0**53
"""Beyond this many steps, floating point cannot tell one multiple from the next."""


class Choices(list[str]):
    """The names of the rows that a `choose` variable picks from."""

    contents: Sequence[str] = ()
    """If they are a table's: what each row holds, as in "inches 20, price 130"."""


def is_discrete(variable: Variable) -> bool:
    listed = variable.values is not None or variable.choices is not None
    return bool(listed or variable.integer or variable.binary or variable.step is not None)


def outermost_members(variable: Variable, lower: float, upper: float) -> tuple[float, float]:
    """The least and the greatest value that the variable may take within these bounds."""
    _check_one_kind(variable)
    if variable.values is not None:
        members = _catalogue(variable, -math.inf if variable.lower is None else lower, upper)
        if not members:
            raise _empty(variable, "none of its values", lower, upper)
        return members[0], members[-1]
    step = _step(variable)
    first, last = _count(lower / step, 1.0), _count(upper / step, -1.0)
    if variable.binary:
        first, last = max(first, 0.0), min(last, 1.0)
    elif variable.lower is None:
        first = 1.0
    if variable.choices is not None:
        first, last = max(first, 1.0), min(last, len(variable.choices))
    if first > last:
        kind = "no whole number" if step == 1 else f"no multiple of {step:g}"
        raise _empty(variable, "neither 0 nor 1" if variable.binary else kind, lower, upper)
    return first * step, last * step


def domains_of(variables: Sequence[Variable], box: Box) -> Domains | None:
    """For variables that have passed `outermost_members`. None if all are continuous."""
    steps, catalogues = np.zeros(len(variables)), {}
    for j, variable in enumerate(variables):
        if variable.values is not None:
            catalogues[j] = np.array(_catalogue(variable, box.lower[j], box.upper[j]))
        elif is_discrete(variable):
            steps[j] = _step(variable)
    return Domains(steps, catalogues) if catalogues or steps.any() else None


def _check_one_kind(variable: Variable) -> None:
    name = variable.name
    if variable.step is not None and variable.values is not None:
        raise InputError(f"{name} has both a step and values", "Keep one of them")
    if variable.binary and (variable.step is not None or variable.values is not None):
        raise InputError(f"{name} is binary, and has a step or values too", "Keep one of them")


def _count(quotient: float, inwards: float) -> float:
    """The nearest whole number of steps, on the inner side of a bound."""
    if abs(quotient) > LARGEST_COUNT:
        return quotient
    nearest = round(quotient)
    if abs(quotient - nearest) <= ON_BOUND * abs(quotient):
        return float(nearest)
    return float(math.ceil(quotient) if inwards > 0 else math.floor(quotient))


def _step(variable: Variable) -> float:
    step = 1.0 if variable.step is None else _member(variable, "the step", variable.step)
    if step <= 0:
        raise InputError(f"the step of {variable.name} is {step:g}", "Give a positive step")
    return step


def _catalogue(variable: Variable, lower: float, upper: float) -> list[float]:
    """The distinct values within the bounds, rising."""
    given: object = variable.values
    if isinstance(given, str) or not isinstance(given, Collection):
        cause = f"the values of {variable.name} are not a list"
        raise InputError(cause, "List the numbers that it may take, as in [1.5, 2, 3]")
    members = sorted({_member(variable, "a value", value) for value in given})
    if not members:
        cause = f"the list of values of {variable.name} is empty"
        raise InputError(cause, "List the numbers that it may take, as in [1.5, 2, 3]")
    first = bisect_left(members, lower - ON_BOUND * abs(lower))
    return members[first : bisect_right(members, upper + ON_BOUND * abs(upper))]


def _member(variable: Variable, role: str, given: object) -> float:
    value = value_of(given) if isinstance(given, Expression) else given
    if not isinstance(value, float | Real) or not math.isfinite(value):
        cause = f"{role} of {variable.name} is {value!r}, which is not a finite number"
        raise InputError(cause, "Give a finite number")
    if variable.integer and not float(value).is_integer():
        cause = f"{variable.name} is an integer, but {role} is {value:g}"
        raise InputError(
            cause, "Remove integer: a step or a list of values makes it discrete already"
        )
    return float(value) if variable.units is None else tidy(float(value))


def _empty(variable: Variable, members: str, lower: float, upper: float) -> InputError:
    cause = f"{variable.name} can take no value: {members} lies between {lower:g} and {upper:g}"
    if variable.lower is None and variable.values is None and not variable.binary:
        return InputError(
            cause, "Widen its bounds. With no lower bound it is positive: add lower: 0"
        )
    return InputError(cause, "Widen its bounds, or correct its values")
