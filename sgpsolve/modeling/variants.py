"""A problem with other values for its constants, or with some of its variables held."""

from __future__ import annotations

import copy
import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from sgpsolve.core.box import Box
from sgpsolve.modeling.arithmetic import value_of
from sgpsolve.modeling.compilation import collection_paused
from sgpsolve.modeling.domains import ON_BOUND, domains_of, is_discrete, outermost_members
from sgpsolve.modeling.errors import InputError, ProblemError, nearest, quoted
from sgpsolve.modeling.expression import Constant, Constraint, Expression, Variable
from sgpsolve.modeling.problem import Problem
from sgpsolve.modeling.substitution import substituted
from sgpsolve.modeling.units.conversion import Converter
from sgpsolve.modeling.units.unit import quantity, unit_of


def with_constants(problem: Problem, values: Mapping[str, Any]) -> Problem:
    """A value is a number, or text with units. A family's name takes one or an array of them.

    A problem file is read again, since a constant may decide an index or a range in it.
    """
    if not values:
        return problem
    if problem.reread is not None:
        return problem.reread(values)
    try:
        changed = {
            problem.constants[name]: _constant_value(problem, name, value)
            for name, value in by_element(values, problem.constants, "constant")
        }
        with collection_paused():
            return _rebuilt(problem, substituted(problem.nodes(), changed))
    except InputError as error:
        raise ProblemError.of(None, error) from None


def with_fixed(problem: Problem, values: Mapping[str, Any]) -> Problem:
    """Only the box changes, so the model is shared. Text names a `choose` variable's row."""
    if not values:
        return problem
    column_of = {name: j for j, name in enumerate(problem.model.variable_names)}
    box = problem.box
    lower, upper, start = box.lower.copy(), box.upper.copy(), problem.start.copy()
    held = set(problem.links.held)
    try:
        for name, value in by_element(values, {v.name: v for v in problem.variables}, "variable"):
            j = column_of[name]
            lower[j] = upper[j] = start[j] = _held_value(problem, j, value)
            held.add(problem.variables[j])
    except InputError as error:
        raise ProblemError.of(None, error) from None
    variant = object.__new__(Problem)
    vars(variant).update(vars(problem), reread=None)
    variant.box, variant.start = Box(lower, upper, box.positive | (lower > 0)), start
    variant.domains = domains_of(problem.variables, variant.box)
    variant.links = replace(problem.links, held=frozenset(held))
    return variant


def by_element(
    values: Mapping[str, Any], known: Mapping[str, Variable | Constant], kind: str
) -> Iterator[tuple[str, Any]]:
    """Each of the `known` names that `values` sets, by itself or through its family."""
    for name, value in values.items():
        if name in known:
            yield name, value
        elif not (family := [s for key, s in known.items() if key.startswith(f"{name}[")]):
            raise _unknown(str(name), known, kind)
        elif isinstance(value, Mapping) or _has_member_labels(name, value, known):
            yield from by_element({f"{name}[{k}]": v for k, v in value.items()}, known, kind)
        else:
            names = [symbol.name for symbol in family]
            yield from zip(names, _spread(name, family, value), strict=True)


def _has_member_labels(name: str, value: Any, known: Collection[str]) -> bool:
    """As a pandas Series may. Its order then does not matter."""
    labels = list(value.keys()) if hasattr(value, "keys") else []
    return any(isinstance(label, str) and f"{name}[{label}]" in known for label in labels)


def _spread(name: str, family: list[Variable | Constant], value: Any) -> list[Any]:
    array = np.asarray(value, object)
    if array.ndim == 0:
        return [array.item()] * len(family)
    if family[0].place:  # made in Python, so the problem has only the elements that it uses
        if all(len(s.place) == array.ndim and np.less(s.place, array.shape).all() for s in family):
            return [array[symbol.place] for symbol in family]
    elif array.size == len(family):
        return list(array.flat)
    cause = f"values of the shape {array.shape} do not fit {family[0].name} to {family[-1].name}"
    raise InputError(cause, f"Give one number for all of {name}, or one for each element")


def _unknown(name: str, known: Collection[str], kind: str) -> InputError:
    meant = nearest(name, known if "[" in name else {n.partition("[")[0] for n in known})
    remedy = f"Did you mean {meant}?" if meant else f"Give the name of one of the problem's {kind}s"
    return InputError(f"the problem has no {kind} named {quoted(name)}", remedy)


def _constant_value(problem: Problem, name: str, given: object) -> float:
    if name in problem.folded.values():
        cause = f"{name} cannot be set: it is a fixed variable of an .nl file"
        raise InputError(cause, "Convert the file to YAML, and change it there")
    return _in_units_of(problem.constants[name], given)


def _in_units_of(symbol: Variable | Constant, given: object) -> float:
    if isinstance(given, str) and (measured := quantity(given)) is not None:
        return value_of(Converter().expressed(measured, unit_of(symbol.units), symbol.name))
    if not isinstance(given, Real) or math.isnan(given):
        raise InputError(
            f"the value {given!r} for {symbol.name} is not a number", "Give one number"
        )
    return float(given)


def _rebuilt(problem: Problem, copies: Mapping[Expression, Expression]) -> Problem:
    def new(node: Any) -> Any:
        return copies.get(node, node)

    def new_constraint(old: Constraint) -> Constraint:
        constraint = copy.copy(old)
        constraint.left, constraint.right = new(old.left), new(old.right)
        return constraint

    return problem.replaced(
        objective=new(problem.objective),
        constraints=[*map(new_constraint, problem.constraints)],
        variables=[*map(new, problem.variables)],
        definitions={name: new(node) for name, node in problem.definitions.items()},
        constants=[*map(new, problem.constants.values())],
    )


def _held_value(problem: Problem, j: int, given: object) -> float:
    variable, name = problem.variables[j], problem.variables[j].name
    if name in problem.folded:
        cause = f"{name} cannot be held: the .nl file has fixed it already"
        raise InputError(cause, "Change its value in the file")
    if isinstance(given, str) and variable.choices is not None:
        if given not in variable.choices:
            raise _unknown(given, variable.choices, f"choice for {name}")
        given = list(variable.choices).index(given) + 1
    shown, offset = _in_units_of(variable, given), problem.offsets.get(name, 0.0)
    value, lower, upper = shown + offset, problem.box.lower[j], problem.box.upper[j]
    cause = f"{name} cannot be held at {shown:g}"
    nearest_inside = float(min(max(value, lower), upper))
    if not math.isfinite(value) or not math.isclose(value, nearest_inside, rel_tol=ON_BOUND):
        bounds = f"{lower - offset:g} to {upper - offset:g}"
        raise InputError(
            f"{cause}: its bounds are {bounds}", "Choose a value within them, or widen them"
        )
    if value == 0 and problem.box.positive[j]:
        raise InputError(f"{cause}: it is strictly positive", "Give it a lower bound of 0")
    return _member(variable, nearest_inside, cause) if is_discrete(variable) else nearest_inside


def _member(variable: Variable, value: float, cause: str) -> float:
    pinned = copy.copy(variable)
    pinned.lower = value
    try:
        return outermost_members(pinned, value, value)[0]
    except InputError:
        raise InputError(
            f"{cause}: it is discrete", "Choose one of the values it may take"
        ) from None
