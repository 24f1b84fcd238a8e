"""The user's model as a program: minimise, rows <= 0 or == 0, and nothing but signomials."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.core.box import Box
from sgpsolve.core.exact import ExactFunctions, exact_terms
from sgpsolve.core.model import Model, ObjectiveFunction
from sgpsolve.core.program import Program
from sgpsolve.core.terms import TermMatrix
from sgpsolve.presolve.lifting import lift


def standard_form(
    model: Model, box: Box, start: Floats, keep_objective: bool = False, other_signs: bool = False
) -> Program:
    """`keep_objective` leaves an algebraic objective whole, as a function (section 4.7).

    A model with intermediates needs a finite `start`; see `lift`.
    """
    signs = model.row_signs[model.rows.term_row]
    program = Program(
        terms=replace(model.rows, coefficients=model.rows.coefficients * signs),
        is_equality=model.directions == 0,
        lower=box.lower,
        upper=box.upper,
        positive=box.positive,
        start=start,
        objective_function=_to_minimise(model),
    )
    if model.intermediates is None:
        return program
    exact = ExactFunctions(model.intermediates, len(start))
    objective_row = np.arange(program.terms.row_count) == 0
    objective = program.terms.select_rows(objective_row)
    if keep_objective and exact.needed_by(objective).any():
        constraints = program.terms.select_terms(program.terms.term_row > 0)
        function = _algebraic_objective(objective, exact)
        program = replace(program, terms=constraints, objective_function=function)
    return lift(program, exact, other_signs)


def _to_minimise(model: Model) -> ObjectiveFunction | None:
    function = model.objective_function
    if function is None:
        return None

    def minimised(x: Floats) -> tuple[float, Floats]:
        value, gradient = function(x)
        return model.sense * float(value), model.sense * np.asarray(gradient, float)

    return minimised


def _algebraic_objective(objective: TermMatrix, exact: ExactFunctions) -> ObjectiveFunction:
    def function(x: Floats) -> tuple[float, Floats]:
        point = exact.extend(x)
        gradient = exact.pull_back(point, objective.gradient(point, np.ones(1)))
        return float(exact_terms(objective, point).sum()), gradient

    return function
