"""What kind of problem a model is, and how large."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Mask, marked
from sgpsolve.core.box import Box
from sgpsolve.core.model import Model

GEOMETRIC = "geometric program"


class Classification(NamedTuple):
    kind: str
    variables: int
    inequalities: int
    equalities: int
    terms: int
    """Counted as the thesis does: a constraint's right-hand side is not one of its terms.
    Terms inside functions count too."""
    degree_of_difficulty: int


def classify(model: Model, box: Box) -> Classification:
    model = model.expanded or model
    variables, equalities = len(box), int(np.count_nonzero(model.directions == 0))
    rows = model.rows
    terms = rows.term_count - int(marked(rows.term_row, rows.row_count)[1:].sum())
    if not model.is_signomial:
        kind = "algebraic program"
        terms += model.intermediates.arguments.term_count if model.intermediates else 0
    elif is_geometric(model, box):
        kind = GEOMETRIC
    else:
        kind = "signomial program"
    inequalities = len(model.directions) - equalities
    return Classification(kind, variables, inequalities, equalities, terms, terms - variables - 1)


def is_geometric(model: Model, box: Box) -> bool:
    """Is the model convex in ln x: a posynomial minimised, or a monomial maximised, subject to
    posynomial <= monomial and monomial == monomial? A constant in the objective is immaterial.
    """
    return model.is_signomial and bool((geometric_sides(model, box) | ~stated_sides(model)).all())


def stated_sides(model: Model) -> Mask:
    """[0, i] if the model asks for row i <= 0, and [1, i] if for row i >= 0. For the objective
    the two stand for minimising and maximising."""
    signs = np.concatenate(([model.sense], model.directions))
    return np.array([signs >= 0, signs <= 0])


def geometric_sides(model: Model, box: Box) -> Mask:
    """The sides of each row that a geometric program could hold, arranged as `stated_sides`."""
    rows = model.rows
    counted = (rows.term_row > 0) | marked(rows.entry_term, rows.term_count)
    keys = rows.term_row + rows.row_count * (rows.coefficients > 0)
    subtracted = np.bincount(keys[counted], minlength=2 * rows.row_count).reshape(2, -1)
    added = subtracted[::-1]
    fits: Mask = (subtracted <= 1) | (added == 0)
    fits[:, 0] = (subtracted[:, 0] == 0) | (subtracted[:, 0] + added[:, 0] == 1)
    positive = np.zeros(rows.column_count, bool)
    positive[: len(box)] = box.positive
    fits[:, rows.entry_row[~positive[rows.entry_column]]] = False
    return fits


def linear_rows(model: Model) -> Mask:
    rows = model.rows
    bent = (rows.exponents != 1) | (rows.entry_column >= model.variable_count)
    bent[1:] |= rows.entry_term[1:] == rows.entry_term[:-1]
    return ~marked(rows.entry_row[bent], rows.row_count)
