"""A model's terms in any solver's arithmetic, and the form that every solver's answer takes."""

import math
from functools import cache
from typing import NamedTuple

from sgpsolve import load, solve
from sgpsolve.core.operators import IDENTITY
from sgpsolve.studies.bundled import bundled_problems


class Answer(NamedTuple):
    status: str
    x: list[float] | None
    seconds: float
    """Of processor time, so that other work on the machine does not count."""
    is_global: bool = False
    bound: float | None = None


class Untranslatable(Exception):
    """The model has a function that a peer lacks."""


@cache
def warm_up(engine="barrier"):
    """Load the solver's modules before any timing, as a peer's are."""
    solve(load(bundled_problems()["alkylation"]), engine=engine)


def row_terms(model, x, functions):
    """The terms of every row, at numbers or symbols. `functions` has pow, and others by name."""
    columns = list(x)

    def terms(row):
        return [
            math.prod(
                (columns[j] if a == 1 else functions.pow(columns[j], a) for j, a in powers),
                start=coefficient,
            )
            for powers, coefficient in row.items()
        ]

    if (parts := model.intermediates) is not None:
        for k, row in enumerate(parts.arguments.to_rows()):
            columns.append(_applied(parts.operator(k), terms(row), functions))
    return [terms(row) for row in model.rows.to_rows()]


def _applied(operator, terms, functions):
    if operator is IDENTITY:
        return sum(terms)
    if hasattr(functions, operator.name):
        takes_terms = operator.name in ("max", "min")
        return getattr(functions, operator.name)(terms if takes_terms else sum(terms))
    if hasattr(functions, "other"):
        return functions.other(operator, sum(terms))
    raise Untranslatable(operator.name)
