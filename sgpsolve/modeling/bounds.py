"""A variable's bounds and start as numbers, checked against one another."""

from __future__ import annotations

import math
from numbers import Real
from typing import NamedTuple

from sgpsolve.modeling.arithmetic import value_of
from sgpsolve.modeling.domains import is_discrete, outermost_members
from sgpsolve.modeling.errors import ErrorLog, InputError
from sgpsolve.modeling.expression import Expression, Variable
from sgpsolve.modeling.units.conversion import held_unit
from sgpsolve.modeling.units.unit import unit_of

SMALL_START = 1e-3
"""Where a strictly positive variable starts if it was told to start at zero or below."""


class Bounds(NamedTuple):
    lower: float = 0.0
    upper: float = math.inf
    start: float = math.nan
    positive: bool = True


def bounds_of(variable: Variable, log: ErrorLog) -> Bounds:
    """The bounds, with the start moved inside them. Errors and warnings go to `log`."""
    try:
        lower = _number(variable, "lower bound", variable.lower, 0.0)
        upper = _number(variable, "upper bound", variable.upper, math.inf)
        start = _number(variable, "start", variable.start, math.nan)
        positive = variable.lower is None or lower > 0
        _check(variable, lower, upper, start)
        if is_discrete(variable):
            was_inside = lower <= start <= upper
            lower, upper = outermost_members(variable, lower, upper)
            positive = lower > 0
            start = min(max(start, lower), upper) if was_inside else start
    except InputError as error:
        log.add(error, variable.line)
        return Bounds()
    if start < lower or start > upper or (positive and start == 0):
        inside = min(max(start, lower), upper)
        if positive and inside == 0:
            inside = SMALL_START * min(1.0, upper)
        given, used = _as_declared(variable, start, inside)
        text = f"the start {given:g} of {variable.name} is outside its bounds; using {used:g}"
        log.warn(text, variable.line)
        start = inside
    return Bounds(lower, upper, start, positive)


def _as_declared(variable: Variable, *values: float) -> list[float]:
    """For a message: in degC, where the model holds the variable in K."""
    try:
        offset = unit_of(variable.units).offset - held_unit(variable).offset
    except InputError:  # reported already
        offset = 0.0
    return [round(value - offset, 9) if offset else value for value in values]


def _number(variable: Variable, role: str, given: object, default: float) -> float:
    if given is None:
        return default
    if isinstance(given, Expression):
        return value_of(given)
    if not isinstance(given, float | Real) or math.isnan(given):
        cause = f"the {role} of {variable.name} is {given!r}, which is not a number"
        raise InputError(cause, "Give a number, or leave it out")
    return float(given)


def _check(variable: Variable, lower: float, upper: float, start: float) -> None:
    name = variable.name
    if variable.lower is None and is_discrete(variable):
        lower = min(upper, 0.0)  # its domain says where it starts
    elif variable.lower is None and upper <= 0:
        raise InputError(
            f"{name} has no lower bound, so it is strictly positive, but its upper is {upper:g}",
            "Add a lower bound: -inf lets it be negative, and 0 lets it be zero",
        )
    if lower > upper:
        lower, upper = _as_declared(variable, lower, upper)
        cause = f"the lower bound {lower:.15g} of {name} is above its upper bound {upper:.15g}"
        raise InputError(cause, "Swap them, or correct the one that is wrong")
    if lower == math.inf or upper == -math.inf:
        cause = f"the bounds of {name} are both {lower}"
        raise InputError(cause, "Write lower: -inf for no lower bound, and upper: inf for no upper")
    if math.isinf(start):
        raise InputError(f"the start of {name} is infinite", "Give a finite start, or leave it out")
