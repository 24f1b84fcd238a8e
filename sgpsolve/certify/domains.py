"""The domains of a model's functions: as constraints, and as the reason for a failure."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sgpsolve.certify.optimality import Assessment, OptimalityCheck
from sgpsolve.core.model import Model
from sgpsolve.core.operators import IDENTITY
from sgpsolve.core.terms import TermMatrix


def with_domains(check: OptimalityCheck) -> Model:
    """The model with `argument >= 0` as a constraint for each root or logarithm of a signomial."""
    model, count = check.model, len(check.box)
    if (parts := model.intermediates) is None:
        return model
    arguments, is_open = parts.arguments, parts.where(lambda row: row.needs_positive)
    chosen = is_open | check.evaluator.under_root[count:] & parts.using(IDENTITY)
    chosen[arguments.entry_row[arguments.entry_column >= count]] = False
    names = [
        f"the domain {parts.texts[k]} {'>' if is_open[k] else '>='} 0"
        for k in np.flatnonzero(chosen).tolist()
    ]
    return replace(
        model,
        rows=TermMatrix.stack([model.rows, arguments.select_rows(chosen)]),
        constraint_names=model.constraint_names + names,
        directions=np.append(model.directions, -np.ones(len(names))),
        multiply_out=None,
    )


def domain_violation(check: OptimalityCheck, at: Assessment) -> str | None:
    """A clause about the first function that is undefined at this point, if any is."""
    evaluator, count = check.evaluator, len(at.x)
    point, arguments = at.point, evaluator.extend(at.x).arguments
    faulty = (
        np.isnan(point) | evaluator.dividing & (point == 0) | evaluator.under_root & (point < 0)
    )
    if not faulty.any():
        return None
    column, parts = int(faulty.argmax()), check.model.intermediates
    if parts is None or column < count:
        return f"{check.model.variable_names[column]} is a divisor but is 0"
    operator, text = parts.operator(column - count), parts.texts[column - count]
    if np.isnan(point[column]):
        return f"the logarithm needs {text} above 0, but it is {arguments[column - count]:.6g}"
    if operator is not IDENTITY:
        text = f"{operator.name}({text})"
    if point[column] == 0:
        return f"{text} is a divisor but is 0"
    return f"a fractional power needs {text} to be at least 0, but it is {point[column]:.6g}"
