"""Reads problem text in tests, and shows the resulting model in terms that are easy to assert."""

import numpy as np
import pytest

from sgpsolve.core.exact import ExactFunctions, exact_terms
from sgpsolve.formats.loading import parse
from sgpsolve.modeling.errors import ProblemError

XY = "variables:\n  x: {}\n  y: {}\n"


def read(text, **constants):
    return parse(text if isinstance(text, bytes) else text.encode(), "p.yaml", constants)


def errors(text, **constants):
    with pytest.raises(ProblemError) as caught:
        read(text, **constants)
    return str(caught.value).split("\n")


def rows(problem):
    """Each row as {"x y^2": coefficient}, with the intermediates named u0, u1, ..."""
    model = problem.model.expanded or problem.model
    extra = model.rows.column_count - len(model.variable_names)
    names = [*model.variable_names, *(f"u{k}" for k in range(extra))]

    def product(powers):
        return " ".join(names[j] if a == 1 else f"{names[j]}^{a:g}" for j, a in powers)

    return [{product(powers): c for powers, c in row.items()} for row in model.rows.to_rows()]


def summary(problem):
    model = problem.model
    bounds = np.array(
        [problem.box.lower, problem.box.upper, np.nan_to_num(problem.start, nan=-7.0)]
    ).tolist()
    relations = list(zip(model.constraint_names, model.directions.tolist(), strict=True))
    return model.variable_names, bounds, model.sense, relations, rows(problem)


def row_values(problem, x):
    model, point = problem.model, np.array(x, float)
    with np.errstate(all="ignore"):
        if model.intermediates:
            point = ExactFunctions(model.intermediates, len(point)).extend(point)
        return model.rows.row_sums(exact_terms(model.rows, point))
