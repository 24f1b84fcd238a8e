"""Remedies that depend on how the problem was written, added to a verdict's message."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask
from sgpsolve.certify.infeasible.conflict import Conflict
from sgpsolve.certify.point.evaluation import Evaluator
from sgpsolve.certify.unbounded.ray import Runaway
from sgpsolve.core.box import Box
from sgpsolve.core.model import Model
from sgpsolve.core.phrases import listed
from sgpsolve.modeling.evaluation import Values
from sgpsolve.modeling.expression import Constraint, Expression, Variable, bottom_up
from sgpsolve.modeling.problem import Problem
from sgpsolve.pipeline.verdict import Verdict
from sgpsolve.postsolve.sensitivity import tree_values

MOST_CHANGES = 3
"""More do not fit a sentence. The report's table has them all."""


def with_advice(problem: Problem, verdict: Verdict) -> Verdict:
    advice = None
    if verdict.at is not None and verdict.conflict is not None:
        parts = (
            _loosening(problem, verdict.conflict, verdict.at.x),
            _positivity(problem, verdict.conflict),
        )
        advice = " ".join(filter(None, parts)) or None
    elif verdict.at is not None and verdict.runaway is not None:
        advice = _allowing_zero(problem.model, problem.box, verdict.runaway, verdict.at.x)
    return verdict if advice is None else replace(verdict, message=f"{verdict.message} {advice}")


def _positivity(problem: Problem, conflict: Conflict) -> str | None:
    """Name the lower bounds in a conflict that were never written."""
    members = {*conflict.names, *(f"{name}.lower" for name in conflict.positive)}
    names = [
        variable.name
        for variable in problem.variables
        if f"{variable.name}.lower" in members
        and variable.lower is None
        and not (
            variable.binary or variable.values or variable.choices or variable in problem.links.held
        )
    ]
    if not names:
        return None
    return (
        f"By default {listed(names)} {'is' if len(names) == 1 else 'are'} strictly positive, which "
        f"is part of the conflict: set {listed([f'{name}.lower' for name in names])} to 0 or less "
        "if that is not meant."
    )


def _loosening(problem: Problem, conflict: Conflict, x: Floats) -> str | None:
    """Changes that make the conflict hold at x, which is within the bounds.

    They are read off that point, since `relaxation` is a factor on some rows and a shift on others.
    """
    names = set(conflict.names)
    members = [constraint for constraint in problem.constraints if constraint.name in names]
    others = names - {member.name for member in members}
    only_bounds = all(name.endswith((".lower", ".upper")) for name in others)
    if conflict.relaxation is None or not only_bounds or not 0 < len(members) <= MOST_CHANGES:
        return None
    sides = [side for member in members for side in (member.left, member.right)]
    values = tree_values(problem, sides, x)
    if not all(math.isfinite(values[side]) for side in sides):
        return None
    changes = [_change(member, values) for member in members if _misses(member, values)]
    return f"For example, {listed(changes)}." if changes else None


def _misses(constraint: Constraint, values: Values) -> bool:
    excess = values[constraint.left] - values[constraint.right]
    return {"<=": excess > 0, ">=": excess < 0, "==": excess != 0}[constraint.relation]


def _change(constraint: Constraint, values: Values) -> str:
    left, right, name = values[constraint.left], values[constraint.right], constraint.name
    if _is_number(constraint.right):
        return _move(f"the right side of {name}", right, left)
    if _is_number(constraint.left):
        return _move(f"the left side of {name}", left, right)
    if left * right > 0:
        return f"multiply the right side of {name} by {left / right:.7g}"
    return f"add {left - right:.7g} to the right side of {name}"


def _move(side: str, old: float, new: float) -> str:
    return f"{'raise' if new > old else 'lower'} {side} from {old + 0.0:.7g} to {new + 0.0:.7g}"


def _is_number(side: Expression) -> bool:
    return not any(isinstance(node, Variable) for node in bottom_up([side]))


def _allowing_zero(model: Model, box: Box, runaway: Runaway, x: Floats) -> str | None:
    """Only where 0 is the limit's sole obstacle: not if another variable must grow without end."""
    if not runaway.has_limit or any(runaway.limits.values()):
        return None
    vanishing = np.array([name in runaway.limits for name in model.variable_names])
    barred = vanishing & box.positive & (box.lower == 0)
    if not barred.any() or not _is_defined(model, np.where(vanishing, 0.0, x)):
        return None
    names = listed([model.variable_names[j] for j in np.flatnonzero(barred)])
    negative = ", or a negative bound to go below it" if _may_be_negative(model, barred) else ""
    return (
        f"By default {names} {'is' if barred.sum() == 1 else 'are'} strictly positive: "
        f"write `lower: 0` to allow 0{negative}."
    )


def _is_defined(model: Model, x: Floats) -> bool:
    evaluator = Evaluator(model)
    bases = evaluator.extend(x).point[model.rows.entry_column]
    return bool(np.isfinite(evaluator.rows.of(bases)).all())


def _may_be_negative(model: Model, variables: Mask) -> bool:
    """Whether they take only integer powers. A function of them may have a domain of its own."""
    rows, columns, parts = model.rows, np.flatnonzero(variables), model.intermediates
    in_function = parts is not None and np.isin(parts.arguments.entry_column, columns).any()
    fractional = (rows.exponents[np.isin(rows.entry_column, columns)] % 1).any()
    return not (in_function or fractional or model.objective_function is not None)
